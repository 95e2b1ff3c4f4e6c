"""A contract of one term, with its assumptions resolved on what was known at its issue."""

from __future__ import annotations

import dataclasses
import math
import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.hedging import DeltaHedge
from riskplat.inputs import FREQUENCIES
from riskplat.products import GMMB, BarrierLapse
from riskplat.scenarios import count_steps
from riskplat.study import schema
from riskplat.study.reading import place

_LONG_WEEKEND = pd.Timedelta(days=4)


@dataclass(frozen=True, eq=False)
class Case:
    """A contract and its hedges. ``known`` and ``later`` are the returns either side of issue."""

    contract: GMMB
    volatility: float
    hedges: dict[str, DeltaHedge]
    known: pd.Series | None
    later: pd.Series | None


def split(
    review: schema.ModelRisk | None, returns: pd.Series | None, term: float, notes: list[str]
) -> tuple[pd.Series | None, pd.Series | None]:
    """The returns up to the issue date; and those of the term that followed, if all are there."""
    if returns is None or review is None or (review.cutoff is None and review.maturity is None):
        return returns, None
    if review.cutoff is not None and review.maturity is not None:
        raise InputError("give one of cutoff, the issue date of all terms, and maturity.")
    steps = count_steps(term, returns.attrs["periods_per_year"])
    if review.cutoff is not None:
        issue = _count_up_to("cutoff", review.cutoff, returns)
    else:
        issue = _count_up_to("maturity", str(review.maturity), returns) - steps
    if issue < 2:
        raise InputError(
            f"the data start on {returns.index[0]:%Y-%m-%d}, which leaves nothing to fit before "
            f"the {term:g}-year contract is issued; give a longer history, or a later "
            f"{'maturity' if review.cutoff is None else 'cutoff'}, or leave that key out."
        )
    known, later = returns.iloc[:issue], returns.iloc[issue : issue + steps]
    whole = len(later) == steps
    notes.append(
        f"The {term:g}-year contract is issued on {known.index[-1]:%Y-%m-%d}. Its fits and "
        f"assumptions rest on the {issue:,} returns up to then. "
        + (
            f"It matured on {later.index[-1]:%Y-%m-%d}."
            if whole
            else "The data end before it matures, so it has no realised figures."
        )
    )
    return known, later if whole else None


def _count_up_to(name: str, date: str, returns: pd.Series) -> int:
    if not isinstance(returns.index, pd.DatetimeIndex):
        raise InputError(f"{name} needs dated returns; give data with dates, or remove it.")
    try:
        period = pd.Period(date if re.fullmatch(r"\d{4}(-\d\d){0,2}", date) else "no date")
        reached = min(period.start_time, period.end_time.normalize() - _LONG_WEEKEND)
    except (ValueError, OverflowError):
        raise InputError(f'{name} is "{date}"; write it like "2009-02" or "2009-02-28".') from None
    if returns.index[-1] < reached:
        raise InputError(
            f"{name} is {date}, but the data end on {returns.index[-1]:%Y-%m-%d}; give a date "
            "within them."
        )
    return int((returns.index <= period.end_time).sum())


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
    terms: schema.Contract, rate: float, volatility: float, notes: list[str]
) -> GMMB:
    """The contract, with a number for its fee."""
    contract = GMMB(
        **terms.model_dump(exclude={"fee", "lapse"}),
        fee=0.0 if terms.fee == "fair" else terms.fee,
        lapse=_lapse(terms.lapse) if terms.lapse else None,
    )
    if terms.fee != "fair":
        return contract
    fee = contract.fair_fee(rate=rate, volatility=volatility)
    notes.append(
        f"The fair fee is {fee:.4%} a year: it makes the Black–Scholes net liability of the "
        f"{contract.term:g}-year contract zero at issue, at a rate of {rate:.2%} and a volatility "
        f"of {volatility:.2%}."
    )
    return dataclasses.replace(contract, fee=fee)


def resolve_hedges(
    study: schema.Study, valuation: schema.Valuation, periods_per_year: float, liability: Any = None
) -> tuple[schema.Study, dict[str, DeltaHedge]]:
    """The study with numbers in its hedges, and the hedges themselves."""
    hedges, resolved = {}, {}
    for name, hedge in study.hedges.items():
        with place(study, "hedges", name):
            hedges[name] = own = _hedge(name, hedge, valuation, periods_per_year)
            if liability:
                own.price(liability, valuation.rate)  # refuses one that does not suit
        numbers = {key: getattr(own, key) for key in ("volatility", "every", "correlation")}
        resolved[name] = hedge.model_copy(update=numbers)
    return study.model_copy(update={"hedges": resolved}), hedges


def _hedge(
    name: str, hedge: schema.Hedge, valuation: schema.Valuation, periods_per_year: float
) -> DeltaHedge:
    """The hedge, with numbers for its rebalancing and for what it takes from the valuation."""
    if name.strip().casefold() == "unhedged":
        raise InputError('"unhedged" names the position without a hedge; choose another name.')
    if hedge.volatility is None and valuation.volatility is None:
        raise InputError("volatility is missing; give an annual decimal such as 0.169.")
    rule = hedge.lapse
    return DeltaHedge(
        valuation.volatility if hedge.volatility is None else hedge.volatility,
        every=_steps(hedge.every, periods_per_year),
        cost=hedge.cost,
        target=hedge.target,
        lapse=_lapse(rule) if isinstance(rule, schema.Lapse) else None if rule == "none" else rule,
        correlation=valuation.correlation if hedge.correlation is None else hedge.correlation,
    )


def other_case(
    study: schema.Study, main: Case, other: schema.Term, returns: pd.Series, notes: list[str]
) -> Case:
    """The study's contract with another term. ``study`` still has its "fair" and "historical"."""
    assert study.contract and study.valuation
    count_steps(other.term, returns.attrs["periods_per_year"])
    known, later = split(study.model_risk, returns, other.term, notes)
    given = study.valuation.volatility if other.volatility is None else other.volatility
    volatility = resolve_volatility(given, known, notes)
    changes = other.model_dump(exclude_none=True, exclude={"volatility"})
    terms = study.contract.model_copy(update=changes)
    contract = resolve_contract(terms, study.valuation.rate, volatility, notes)
    hedges = {
        name: dataclasses.replace(hedge, volatility=volatility)
        if hedge.volatility == main.volatility
        else hedge
        for name, hedge in main.hedges.items()
    }
    return Case(contract, volatility, hedges, known, later)


def _lapse(rule: schema.Lapse) -> BarrierLapse:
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
