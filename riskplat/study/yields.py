"""What a study says of rates that move: whose they are, their fans, and their export."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from riskplat.errors import DataWarning, InputError
from riskplat.market import YieldCurve, as_rates, read_curve
from riskplat.parallel import compute
from riskplat.scenarios import BondFund, Economy, Source, risk_neutral, simulate_yields
from riskplat.scenarios.martingale import BOND_TERM
from riskplat.scenarios.yields import checked_terms, simulate_discount
from riskplat.study.columns import WORDING, TableSpec
from riskplat.study.keys.portfolio import Curve
from riskplat.study.model_tables import stacked
from riskplat.study.reading import place
from riskplat.study.schema import Study
from riskplat.study.state import Plan, Work

#: The name of the rates of ``[rates]`` in the tables. Other rates have their source's.
SHARED = "Hull–White"
FAN_PATHS = 5000
_PERCENTILES = (2.0, 30.0, 50.0, 70.0, 98.0)
_USUAL_YEARS = 10
_OLDEST_CURVE = pd.Timedelta(days=7)

YIELD_TABLES = (
    TableSpec("martingale_test", "The mean of the discounted index, which should be 1", place=70),
    TableSpec(
        "model_rates",
        "The interest rates that each model had",
        wording=(*WORDING, "description"),
        place=85,
    ),
    TableSpec(
        "yield_fans",
        "Percentiles of the simulated yields",
        "Zero-coupon yields, continuously compounded.",
        keys=("rates", "yield_term", "years", "percentile"),
        place=85,
    ),
)


def horizon(plan: Plan) -> float:
    """The years of the study's longest paths: a whole number of steps."""
    study = plan.study
    spans = [*plan.spans, *(case.contract.term for case in plan.cases)]
    spans += [plan.option.term] if plan.option else []
    spans += [study.scenarios.years] if study.scenarios and study.scenarios.years else []
    return float(max(spans, default=_USUAL_YEARS))


def read_study_curve(plan: Plan, keys: Curve, section: str) -> YieldCurve:
    with place(plan.study, section, "curve"):
        curve = read_curve(plan.read(keys.file), **keys.model_dump(exclude={"file"}))
    plan.notes += curve.notes
    if stale := stale_curve(plan.study):
        warnings.warn(stale, DataWarning, stacklevel=2)
    return curve


def stale_curve(study: Study) -> str:
    """A sentence, if the block's curve is of another date than its valuation."""
    block = study.portfolio
    curve = block and (study.rates.curve if study.rates else block.curve)
    if not (block and block.valuation_date and curve and curve.date):
        return ""
    gap = pd.to_datetime(curve.date, errors="coerce") - pd.to_datetime(
        block.valuation_date, errors="coerce"
    )
    if not abs(gap) > _OLDEST_CURVE:  # The readers report a date that is none.
        return ""
    return (
        f"The curve is of {curve.date}, but the block is valued on {block.valuation_date}; give "
        "that day's curve, unless the difference is meant."
    )


def check_yields(plan: Plan) -> None:
    with place(plan.study, "report"):
        checked_terms("yield_terms", plan.study.report.yield_terms)


def check_curve(plan: Plan, rates: Any) -> None:
    """Bonds bought at the horizon need today's curve up to their maturity."""
    funds = plan.setting.funds.values() if plan.setting else ()
    terms = [fund.duration for fund in funds if isinstance(fund, BondFund)]
    terms += [BOND_TERM, *plan.study.report.yield_terms] if plan.moving else []
    try:
        as_rates(rates).curve.log_discount(horizon(plan) + max(terms, default=0))
    except InputError as error:
        raise InputError(f"{error} Bonds at the end of the paths need those rates.") from None


def describe_rates(plan: Plan, _: object, work: Work) -> None:
    """Each model's rates, and a fan for each kind that moves."""
    study, scenarios = plan.study, plan.study.scenarios
    assert scenarios
    if not plan.moving:
        return
    rows, fans = [], {}
    for name, source in work.sources.items():
        economy = Economy.of(source, plan.rate)
        rates = name if name in plan.with_own_rates else SHARED if study.rates else "fixed"
        rows.append((name, rates, as_rates(economy.rates).description))
        if rates != "fixed" and rates not in fans:
            drawn = risk_neutral(economy) if scenarios.risk_neutral else economy
            fans[rates] = fan(study, drawn, horizon(plan), scenarios.seed, work.execution)
    work.tables["model_rates"] = pd.DataFrame(rows, columns=["model", "rates", "description"])
    if fans:
        work.tables["yield_fans"] = stacked(fans, "rates")


def fan(
    study: Study, economy: Source, years: float, seed: int, execution: dict[str, Any]
) -> pd.DataFrame:
    """Percentiles today, at each year end and at the horizon."""
    paths = min(economy.available_paths(1) or FAN_PATHS, FAN_PATHS)
    lazy = simulate_yields(economy, study.report.yield_terms, years=years, paths=paths, seed=seed)
    times = lazy["time"].to_numpy()
    dates = np.unique(np.r_[np.searchsorted(times, np.arange(years) - 1e-9), len(times) - 1])
    yields = compute(lazy.isel(time=dates), **execution)
    found = yields.quantile(np.divide(_PERCENTILES, 100), "path")
    found = found.assign_coords(quantile=list(_PERCENTILES))
    found = found.rename(term="yield_term", time="years", quantile="percentile")
    return found.transpose("yield_term", "years", ...).to_dataframe("rate").reset_index()


def exported_rates(
    study: Study, economy: Source, execution: dict[str, Any]
) -> dict[str, xr.DataArray]:
    """The yields and the discount factors on the exported paths."""
    assert study.scenarios
    sample = study.scenarios.model_dump(include={"years", "paths", "seed"})
    yields = simulate_yields(economy, study.report.yield_terms, **sample).rename(term="yield_term")
    lazy = {"yields": yields, "discount_factors": simulate_discount(economy, **sample)}
    return {name: compute(array, **execution).drop_attrs() for name, array in lazy.items()}
