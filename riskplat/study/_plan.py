"""Everything about a study that can be checked and resolved before a model is fitted."""

from __future__ import annotations

import dataclasses
import math
import os
from dataclasses import dataclass

import pandas as pd

from riskplat import checks
from riskplat.analytics import check_band, check_levels
from riskplat.errors import InputError
from riskplat.hedging import DeltaHedge
from riskplat.inputs import dataset, read_returns
from riskplat.models import FixedModel, model
from riskplat.models.fitting import require_filter
from riskplat.models.sample import Sample
from riskplat.products import GMMB, BarrierLapse
from riskplat.scenarios import count_steps
from riskplat.study import _schema as schema
from riskplat.study._read import place, read_study
from riskplat.study._store import sha256
from riskplat.study._wealth import check_wealth_ratios

_TIMES_A_YEAR = {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4, "annual": 1}


@dataclass(frozen=True, eq=False)
class Plan:
    """A checked study with its data read and its objects built, ready for `run_plan`.

    ``study``, ``notes`` and ``inputs`` are as in `Results`.
    """

    study: schema.Study
    notes: list[str]
    inputs: dict[str, str]
    returns: pd.Series | None
    given: dict[str, FixedModel]
    contract: GMMB | None
    hedges: dict[str, DeltaHedge]


def plan_study(study: schema.Study | str | os.PathLike[str]) -> Plan:
    """Check a study, read its data and resolve its assumptions. Nothing is fitted or projected.

    Parameters
    ----------
    study : Study, str or Path
        A study, or its file.

    Returns
    -------
    Plan
    """
    if not isinstance(study, schema.Study):
        study = read_study(study)
    with place(study):
        _check_sections(study)
    notes: list[str] = []
    inputs = {study._file.name: study._sha256} if study._file else {}
    if not study.title:
        study = study.model_copy(update={"title": study._file.stem if study._file else "Study"})

    returns = None
    if study.data:
        with place(study, "data"):
            returns = _returns(study, study.data, inputs)
        notes += returns.attrs["notes"]
    if study.scenarios:
        with place(study, "scenarios"):
            names = _fitted_names(study.scenarios, returns)
        with place(study, "data"):
            for name in names:
                Sample.of(returns, None).require_fittable(name, len(model(name).parameters))
        study = _update(study, "scenarios", models=names)

    contract, given, hedges = None, {}, {}
    if study.contract and study.valuation:
        with place(study, "valuation"):
            rate = checks.rate(study.valuation.rate)
            volatility = checks.volatility(_volatility(study.valuation, returns, notes))
        with place(study, "contract"):
            contract = _contract(study.contract, rate, volatility, notes)
        study = _update(study, "valuation", volatility=volatility)
        study = _update(study, "contract", fee=contract.fee)

    if scenarios := study.scenarios:
        given = {name: _given(study, name, each) for name, each in scenarios.given.items()}
        with place(study, "scenarios"):
            periods_per_year = _shared_frequency(scenarios.models, returns, given)
            checks.whole("paths", scenarios.paths)
            checks.whole("seed", scenarios.seed, minimum=0)
            check_wealth_ratios(scenarios, periods_per_year)
        if contract:
            with place(study, "contract"):
                count_steps(contract.term, periods_per_year)
            resolved = {}
            for name, hedge in study.hedges.items():
                with place(study, "hedges", name):
                    hedges[name] = _hedge(name, hedge, volatility, periods_per_year)
                    hedges[name].assumed(contract)  # refuses a barrier below the account
                numbers = {"volatility": hedges[name].volatility, "every": hedges[name].every}
                resolved[name] = hedge.model_copy(update=numbers)
            study = study.model_copy(update={"hedges": resolved})
            with place(study, "report"):
                check_levels(scenarios.paths, study.report.cte_levels, study.report.var_levels)
                check_band(scenarios.paths, study.report.band)
    return Plan(study, notes, inputs, returns, given, contract, hedges)


def _update(study: schema.Study, section: str, **values: object) -> schema.Study:
    return study.model_copy(update={section: getattr(study, section).model_copy(update=values)})


def _check_sections(study: schema.Study) -> None:
    """A section that would be ignored is more likely a slip than a wish."""
    if study.hedges and not study.contract:
        raise InputError("there are hedges but nothing to hedge; add a [contract] section.")
    if study.valuation and not study.contract:
        raise InputError("there is a [valuation] but nothing to value; add a [contract] section.")
    if study.contract and not study.valuation:
        raise InputError("[contract] needs a [valuation] section with a rate and a volatility.")
    if not study.scenarios and (study.hedges or not study.contract):
        raise InputError(
            'there are no models; add a [scenarios] section with, say, models = ["NORM"].'
        )


def _returns(study: schema.Study, data: schema.Data, inputs: dict[str, str]) -> pd.Series:
    options = data.model_dump(exclude_none=True, exclude={"dataset", "file"})
    if data.file is not None and data.dataset is None:
        file = study._folder / data.file
        returns = read_returns(file, **options)
        inputs[data.file] = sha256(file)
        return returns
    if data.dataset is not None and data.file is None:
        if misplaced := [key for key in options if key not in ("frequency", "start", "end")]:
            raise InputError(f"{misplaced[0]} describes a file, not a dataset; remove it.")
        return dataset(data.dataset, **options)
    raise InputError('give one of file = "prices.csv" and dataset = "us-market".')


def _volatility(valuation: schema.Valuation, returns: pd.Series | None, notes: list[str]) -> float:
    if valuation.volatility != "historical":
        return valuation.volatility
    if returns is None:
        raise InputError('volatility is "historical"; add a [data] section, or give a number.')
    periods_per_year = returns.attrs["periods_per_year"]
    volatility = float(returns.std(ddof=1)) * math.sqrt(periods_per_year)
    notes.append(
        f"The historical volatility is {volatility:.4%} a year: the standard deviation of the "
        f"{len(returns):,} log-returns times the square root of {periods_per_year:g}."
    )
    return volatility


def _lapse(rule: schema.Lapse) -> BarrierLapse:
    return BarrierLapse(rule.barrier, charge=rule.charge)


def _contract(terms: schema.Contract, rate: float, volatility: float, notes: list[str]) -> GMMB:
    contract = GMMB(
        **terms.model_dump(exclude={"fee", "lapse"}),
        fee=0.0 if terms.fee == "fair" else terms.fee,
        lapse=_lapse(terms.lapse) if terms.lapse else None,
    )
    if terms.fee != "fair":
        return contract
    fee = contract.fair_fee(rate=rate, volatility=volatility)
    notes.append(
        f"The fair fee is {fee:.4%} a year: it makes the Black–Scholes net liability zero at "
        f"issue, at a rate of {rate:.2%} and a volatility of {volatility:.2%}."
    )
    return dataclasses.replace(contract, fee=fee)


def _fitted_names(scenarios: schema.Scenarios, returns: pd.Series | None) -> tuple[str, ...]:
    names = tuple(model(name).name for name in scenarios.models)
    every_name = [*names, *scenarios.given]
    if not every_name:
        raise InputError(
            'there are no models; give models = ["NORM"] to fit, or a [scenarios.given.NAME].'
        )
    if repeated := [name for name in every_name if every_name.count(name) > 1]:
        raise InputError(f"two models are named {repeated[0]!r}; remove or rename one.")
    if names and returns is None:
        raise InputError("models are fitted to returns; add a [data] section.")
    for name in names:
        require_filter(model(name).specification)
    return names


def _given(study: schema.Study, name: str, given: schema.Given) -> FixedModel:
    with place(study, "scenarios", "given", name):
        source = model(given.model).fix(
            given.params, periods_per_year=given.periods_per_year, volatility=given.volatility
        )
        source.available_paths(steps=1)  # refuses parameters typed in percent or per year
    return source


def _shared_frequency(
    fitted: tuple[str, ...], returns: pd.Series | None, given: dict[str, FixedModel]
) -> float:
    """A hedge's ``every`` counts steps, so it must mean the same under each model."""
    by_origin = {repr(name): source.periods_per_year for name, source in given.items()}
    if fitted and returns is not None:
        by_origin["the data"] = returns.attrs["periods_per_year"]
    if len(set(by_origin.values())) > 1:
        listed = ", ".join(f"{origin} {periods:g}" for origin, periods in by_origin.items())
        raise InputError(
            f"the models differ in periods_per_year ({listed}); give them one frequency, "
            "or a study each."
        )
    return next(iter(by_origin.values()))


def _hedge(
    name: str, hedge: schema.Hedge, volatility: float, periods_per_year: float
) -> DeltaHedge:
    if name.strip().casefold() == "unhedged":
        raise InputError('"unhedged" names the position without a hedge; choose another name.')
    rule = hedge.lapse
    return DeltaHedge(
        volatility if hedge.volatility is None else hedge.volatility,
        every=_steps(hedge.every, periods_per_year),
        cost=hedge.cost,
        target=hedge.target,
        lapse=_lapse(rule) if isinstance(rule, schema.Lapse) else None if rule == "none" else rule,
    )


def _steps(every: int | str, periods_per_year: float) -> int:
    """The scenario steps from one rebalancing to the next."""
    if isinstance(every, int):
        return every
    steps = periods_per_year / _TIMES_A_YEAR[every]
    # A year of 252 or 365 days is no whole number of weeks, yet a week is 5 or 7 of its steps.
    by_the_day = 240 <= periods_per_year <= 366 and every in ("daily", "weekly")
    if by_the_day or steps.is_integer():
        return round(steps)
    raise InputError(
        f'every is "{every}", which is no whole number of steps when the scenarios have '
        f"{periods_per_year:g} a year; give a number of steps, or change the scenarios' frequency."
    )
