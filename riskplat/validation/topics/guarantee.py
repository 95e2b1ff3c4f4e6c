"""The GMMB's closed forms and hedged losses (Augustyniak 2013, chapter 5)."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd
import xarray as xr

from riskplat.analytics import effectiveness, risk_measures
from riskplat.hedging import DeltaHedge, project
from riskplat.models import model
from riskplat.products import GMMB, BarrierLapse
from riskplat.validation.check import ROUNDING, SEED, THESIS, Check, Known, Recorded
from riskplat.validation.data import HEDGED_LOSSES
from riskplat.validation.figures import Figure, count, near

RATE, VOLATILITY, FEE, PATHS = 0.03, 0.169, 0.0112, 100_000
# The thesis has as many paths, so a difference has √2 times our standard error. With four of
# those, a right implementation misses one of the 40 figures less than once in 300 seeds.
_ERRORS = 4 * math.sqrt(2)
_NOISE = "rounding, and four standard errors of the difference between two runs of this size"
_MEASURES = {
    "mean": "mean",
    "stdev": "standard deviation",
    "aad": "mean absolute loss",
    "cte95": "CTE 95",
    "var99": "VaR 99",
}


def closed_forms() -> Iterator[Figure]:
    for name, lapse, fee in [
        ("no lapse", None, 0.011188),
        ("barrier 143.5, charge 4%", BarrierLapse(143.5, 0.04), 0.012879),
        ("barrier 143.5, no charge", BarrierLapse(143.5), 0.020584),
        ("barrier 126.9, charge 4%", BarrierLapse(126.9, 0.04), 0.011188),
        ("barrier 213.3, charge 4%", BarrierLapse(213.3, 0.04), 0.011188),
    ]:
        ours = GMMB(lapse=lapse).fair_fee(rate=RATE, volatility=VOLATILITY)
        yield near(f"Fair fee: {name}", fee, ours, 5e-7, ROUNDING)
    contract = GMMB(fee=FEE, lapse=BarrierLapse(150, 0.04))
    ours = float(contract.net_liability(rate=RATE, volatility=VOLATILITY))
    yield near("Net liability: fee 1.12%, barrier 150, charge 4%", 0.5528278, ours, 5e-8, ROUNDING)


def _daily(contract: GMMB, hedges: dict[str, DeltaHedge], paths: int, **how: Any) -> xr.Dataset:
    params = {"mu": 0.072 / 252, "sigma": VOLATILITY / math.sqrt(252)}
    source = model("NORM").fix(params, periods_per_year=252)
    return project(contract, source, rate=RATE, hedges=hedges, paths=paths, seed=SEED, **how)


def rebalancing(paths: int = PATHS) -> xr.Dataset:
    """The losses of table 5.3."""
    steps = {"annual": 252, "monthly": 21, "weekly": 5, "daily": 1}
    hedges = {name: DeltaHedge(VOLATILITY, every=every) for name, every in steps.items()}
    return _daily(GMMB(fee=FEE), hedges, paths, workers=1)


def lapse(paths: int = PATHS, **how: Any) -> xr.Dataset:
    """The losses of cases II to IV of table 5.6."""
    hedges = {
        "II": DeltaHedge(VOLATILITY),
        "III": DeltaHedge(VOLATILITY, lapse=BarrierLapse(175, 0.04)),
        "IV": DeltaHedge(VOLATILITY, lapse=None),
    }
    return _daily(GMMB(fee=FEE, lapse=BarrierLapse(150, 0.04)), hedges, paths, **how)


def _hedged_losses(table: pd.DataFrame, losses: xr.Dataset, cases: list[str]) -> Iterator[Figure]:
    published = table.set_index(["scenarios", "case"]).loc["black-scholes"]
    ours = risk_measures(losses)
    for case in cases:
        for measure, words in _MEASURES.items():
            own, error = ours.loc[case, [measure, f"{measure}_se"]]
            name = f"Case {case}: {words}" if case.isupper() else f"{case.title()}: {words}"
            gap = 0.05 + _ERRORS * error
            yield near(name, published.loc[case, measure], own, gap, _NOISE, error)
    yield count("Cautions on the projection", 0, bool(losses.attrs["cautions"]))


def table_5_3(table: pd.DataFrame) -> Iterator[Figure]:
    cases = ["unhedged", "annual", "monthly", "weekly", "daily"]
    return _hedged_losses(table, rebalancing(), cases)


def table_5_6(table: pd.DataFrame, losses: xr.Dataset) -> Iterator[Figure]:
    return _hedged_losses(table, losses, ["II", "III", "IV"])


def regressions(losses: xr.Dataset) -> Iterator[Figure]:
    rows = effectiveness(losses, band=(0, 0.9))
    for case, coefficient, published, rounding in [
        ("III", "slope", 0.65, 0.005),
        ("III", "intercept", -5.8, 0.05),
        ("IV", "slope", -0.16, 0.005),
    ]:
        own, error = rows.loc[(case, "band")][[coefficient, f"{coefficient}_se"]]
        gap = rounding + _ERRORS * error
        yield near(f"Case {case}: {coefficient}", published, own, gap, _NOISE, error)


_DAILY = f"{PATHS:,} daily Black–Scholes paths"
_CASES = "Policyholders lapse at 150; the daily hedge assumes 150 (II), 175 (III) or no lapse (IV)."
CHECKS = [
    Check(
        "Fair fees and the net liability",
        f"{THESIS}, chapter 5, taken to more digits by an independent calculation; the net "
        "liability also by QuantLib",
        closed_forms,
        "Premium and guarantee 100, ten years, rate 3%, volatility 16.9%.",
    ),
    Check(
        "Losses by frequency of rebalancing",
        f"{THESIS}, table 5.3",
        table_5_3,
        "The net loss at maturity, with a fee of 1.12% and a mean log-return of 7.2%.",
        _DAILY,
        files=(HEDGED_LOSSES,),
    ),
    Check(
        "Hedged losses with lapses",
        f"{THESIS}, table 5.6",
        table_5_6,
        _CASES,
        _DAILY,
        files=(HEDGED_LOSSES,),
        shared=(lapse,),
        known={
            "Case II: mean": Known(
                "We take the surrender charge on the barrier, as section 5.4.3 says. Taken on the "
                "account, which has passed the barrier by the day's end, the mean would be 0.74.",
                0.780,
                0.01,
            )
        },
    ),
    Check(
        "The hedge's gain against the unhedged loss",
        f"{THESIS}, section 5.4.4 and figure 5.7",
        regressions,
        f"Least squares below the 90th percentile of the unhedged loss. {_CASES}",
        _DAILY,
        shared=(lapse,),
    ),
]
RECORDED = [
    Recorded(
        "Hedged losses under MS-GARCH with parameter risk",
        f"{THESIS}, tables 5.3, 5.4 and 5.6",
        "13 of the 20 hedged standard deviations and CTEs are within 20%, and the worst is 47% "
        "low. The correlations of the estimates decide these figures, and the thesis gives none.",
        "evidence/thesis-hedging.md",
        disagrees=True,
    )
]
