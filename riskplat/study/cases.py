"""A contract of one term, with its assumptions resolved on what was known at its issue."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.hedging import DeltaHedge, VarianceOptimalHedge
from riskplat.inputs import FREQUENCIES
from riskplat.market.covariance import is_by_asset
from riskplat.products import GMMB, BarrierLapse
from riskplat.scenarios import Source
from riskplat.study.keys.contract import Contract, Hedge, Lapse, Valuation
from riskplat.study.reading import place
from riskplat.study.schema import Study
from riskplat.study.strategies import strategy_of


@dataclass(frozen=True, eq=False)
class Case:
    """A contract and its hedges. ``known`` and ``later`` are the returns either side of issue."""

    contract: GMMB
    volatility: float
    hedges: dict[str, DeltaHedge]
    known: pd.Series | None
    later: pd.Series | None


def resolve_volatility(given: Any, known: pd.Series | None, notes: list[str]) -> float:
    """The valuation's volatility as a number."""
    if given is None:
        raise InputError(
            'volatility is missing; give an annual decimal such as 0.169, or "historical".'
        )
    if given != "historical":
        return checks.volatility(given)
    if known is None:
        raise InputError('volatility is "historical"; add a [data] section, or give a number.')
    periods_per_year = known.attrs["periods_per_year"]
    volatility = float(known.std(ddof=1)) * math.sqrt(periods_per_year)
    notes.append(
        f"The historical volatility is {volatility:.4%} a year: the standard deviation of the "
        f"{len(known):,} log-returns times the square root of {periods_per_year:g}."
    )
    return checks.volatility(volatility)


def resolve_contract(
    terms: Contract, rate: float, volatility: Any, notes: list[str], correlation: Any = None
) -> GMMB:
    """The contract, with a number for its fee."""
    contract = GMMB(
        **terms.model_dump(exclude={"fee", "lapse"}),
        fee=0.0 if terms.fee == "fair" else terms.fee,
        lapse=_lapse(terms.lapse) if terms.lapse else None,
    )
    if terms.fee != "fair":
        return contract
    fee = contract.fair_fee(rate=rate, volatility=volatility, correlation=correlation)
    assumed = (
        "the funds' volatilities"
        if is_by_asset(volatility)
        else f"a volatility of {volatility:.2%}"
    )
    notes.append(
        f"The fair fee is {fee:.4%} a year: it makes the Black–Scholes net liability of the "
        f"{contract.term:g}-year contract zero at issue, at a rate of {rate:.2%} and {assumed}."
    )
    return dataclasses.replace(contract, fee=fee)


def resolve_hedges(
    study: Study,
    valuation: Valuation,
    periods_per_year: float,
    liability: Any = None,
    assets: tuple[str, ...] = (),
    *,
    models: Mapping[str, Source],
) -> tuple[Study, dict[str, Any]]:
    """The study with numbers in its hedges, and the hedges, which may learn from ``models``."""
    hedges: dict[str, Any] = {}
    resolved = {}
    for name, hedge in study.hedges.items():
        with place(study, "hedges", name):
            hedges[name] = own = _hedge(name, hedge, valuation, periods_per_year)
            if hedge.strategy == "variance-optimal":
                hedges[name] = _variance_optimal(hedge, own, models)
            elif liability and valuation.rate is not None:
                own.on(liability, assets).price(liability, valuation.rate)  # refuses one unsuited
        numbers = {key: getattr(own, key) for key in ("volatility", "every", "correlation")}
        numbers["match"] = getattr(own, "match", None)
        resolved[name] = hedge.model_copy(update=numbers)
    return study.model_copy(update={"hedges": resolved}), hedges


def _hedge(name: str, hedge: Hedge, valuation: Valuation, periods_per_year: float) -> DeltaHedge:
    """The hedge, with numbers for its rebalancing and for what it takes from the valuation."""
    if name.strip().casefold() == "unhedged":
        raise InputError('"unhedged" names the position without a hedge; choose another name.')
    if hedge.volatility is None and valuation.volatility is None:
        raise InputError("volatility is missing; give an annual decimal such as 0.169.")
    lapse: Any = None if hedge.lapse == "none" else hedge.lapse
    if isinstance(lapse, Lapse):
        lapse = _lapse(lapse)
    return strategy_of(
        hedge,
        volatility=valuation.volatility if hedge.volatility is None else hedge.volatility,
        every=_steps(hedge.every, periods_per_year),
        cost=hedge.cost,
        target=hedge.target,
        lapse=lapse,
        correlation=hedge.correlation,
    )


def _variance_optimal(
    hedge: Hedge, delta: DeltaHedge, models: Mapping[str, Source]
) -> VarianceOptimalHedge:
    if hedge.lapse != "contract":
        raise InputError("a variance-optimal hedge learns the true lapses; remove lapse.")
    if hedge.trigger:
        raise InputError("a variance-optimal hedge trades by the calendar; remove trigger.")
    if is_by_asset(delta.volatility):
        raise InputError("a variance-optimal hedge trades one index; give it one volatility.")
    if hedge.trained_on is not None and hedge.trained_on not in models:
        known = f"give one of {', '.join(map(repr, models))}" if models else "add one"
        raise InputError(
            f"trained_on is {hedge.trained_on!r}, which is no model of [scenarios.given] or "
            f"[scenarios.academy]; {known}."
        )
    return VarianceOptimalHedge(
        delta.volatility,
        delta.every,
        delta.cost,
        delta.target,
        feedback=hedge.feedback,
        trained_on=None if hedge.trained_on is None else models[hedge.trained_on],
        training_paths=hedge.training_paths,
    )


def _lapse(rule: Lapse) -> BarrierLapse:
    return BarrierLapse(rule.barrier, charge=rule.charge)


def _steps(every: int | str, periods_per_year: float) -> int:
    """The scenario steps from one rebalancing to the next."""
    if isinstance(every, int):
        return every
    steps = periods_per_year / FREQUENCIES[every].per_year
    # A year of 252 or 365 days is no whole number of weeks, yet a week is 5 or 7 of its steps.
    by_the_day = 240 <= periods_per_year <= 366 and every in ("daily", "weekly")
    if by_the_day or steps.is_integer():
        return round(steps)
    raise InputError(
        f'every is "{every}", which is no whole number of steps when the scenarios have '
        f"{periods_per_year:g} a year; give a number of steps, or change the scenarios' frequency."
    )
