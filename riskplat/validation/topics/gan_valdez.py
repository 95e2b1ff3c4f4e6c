"""The values and deltas of Gan and Valdez's (2017) synthetic policies, and the basis for them."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from riskplat.market import YieldCurve
from riskplat.products.inforce import Mortality, read_inforce
from riskplat.scenarios import Economy, MappedFund, lognormal_economy
from riskplat.validation.check import SEED, Check, Recorded
from riskplat.validation.data import VALUED_POLICIES
from riskplat.validation.figures import Figure, near
from riskplat.valuation import value

INDICES = "large cap", "small cap", "international", "fixed income", "money market"
# Their scenarios are not published. These volatilities and correlations were inferred by trial.
_VOLATILITIES = 0.1514, 0.2052, 0.1705, 0.0429, 0.0050
_CORRELATIONS = (
    (1.0, 0.8068, 0.7906, -0.1028, 0.0226),
    (0.8068, 1.0, 0.7025, -0.1887, -0.0215),
    (0.7906, 0.7025, 1.0, -0.1027, -0.0007),
    (-0.1028, -0.1887, -0.1027, 1.0, 0.1559),
    (0.0226, -0.0215, -0.0007, 0.1559, 1.0),
)
# Funds 1 to 5 are the indices themselves, and these are funds 6 to 10.
_BLENDS = (
    (0.6, 0.4, 0, 0, 0),
    (0.5, 0, 0.5, 0, 0),
    (0.5, 0, 0, 0.5, 0),
    (0, 0.3, 0.7, 0, 0),
    (0.2, 0.2, 0.2, 0.2, 0.2),
)
# By year from June 2014, in basis points. The last goes on.
_FORWARD_RATES = 28.0, 88.0, 189.7, 271.5, 322.7, 370.9, 371.1, 404.1, 404.3, 404.3, 406.1
# The 1996 IAM table's deaths per million, at ages 5, 10, ..., 115. Interpolation gives the ages
# between to 0.6% from 50 to 100, and to 1.6% from 30.
_DEATHS = {
    "M": (310, 358, 427, 500, 618, 709, 747, 1034, 1887, 3213, 4833, 6834, 10564, 17913, 29761,
          48449, 77080, 117140, 168615, 235563, 358668, 594592, 1_000_000),
    "F": (159, 119, 172, 245, 322, 383, 426, 549, 853, 1403, 2260, 3566, 5762, 9256, 16345,
          29786, 54057, 95846, 148351, 202865, 311150, 550947, 1_000_000),
}  # fmt: skip
#: The published values of the other seven types have faults.
SOUND = (
    *("ABRP", "ABRU", "ABSU", "DBAB", "DBIB", "DBMB"),
    *("DBRP", "IBRP", "IBRU", "MBRP", "MBRU", "MBSU"),
)
_PATHS = 1024


def economy() -> Economy:
    """Five lognormal indices and their ten funds, on their curve."""
    terms = np.arange(1, len(_FORWARD_RATES) + 1)
    zero_rates = np.cumsum(_FORWARD_RATES) / terms / 10_000
    blends = np.vstack([np.eye(len(INDICES)), _BLENDS])
    return lognormal_economy(
        dict(zip(INDICES, _VOLATILITIES, strict=True)),
        YieldCurve(terms.tolist(), zero_rates.tolist(), extrapolate=True),
        correlation=_CORRELATIONS,
        funds={
            f"Fund{number}": MappedFund(dict(zip(INDICES, blend, strict=True)))
            for number, blend in enumerate(blends, 1)
        },
    )


def mortality() -> dict[str, Mortality]:
    ages, tables = np.arange(5, 116), {}
    for sex, deaths in _DEATHS.items():
        log_rates = PchipInterpolator(ages[::5], np.log(np.divide(deaths, 1e6)))(ages)
        tables[sex] = Mortality(pd.Series(np.exp(log_rates).round(8), ages))
    return tables


def values_and_deltas(published: pd.DataFrame) -> Iterator[Figure]:
    path: Path = published.attrs["path"]
    block = read_inforce(path, layout="gan-valdez", mortality=mortality())
    valued = value(block, economy(), paths=_PATHS, seed=SEED, greeks="delta", workers=1)
    theirs = published.groupby("productType").sum()
    accounts = block.reconciliation.set_index("segment")["account_value"]
    why = "5% or 1% of the accounts, as their scenarios are not known, and three standard errors"
    for kind in SOUND:
        ours, total = valued.by_segment.loc[kind], theirs.loc[kind, "fmv"]
        gap = max(0.05 * abs(total), 0.01 * accounts[kind]) + 3 * ours["std_error"]
        yield near(f"Value of {kind}", total, ours["value"], gap, why, ours["std_error"])
    for number, index in enumerate(INDICES, 1):
        total = theirs.loc[list(SOUND), f"Delta{number}"].sum()
        delta = valued.by_segment.loc[list(SOUND), f"delta {index}"].sum()
        of_all_types = valued.greeks.loc[f"delta {index}"]
        error = abs(delta * of_all_types["std_error"] / of_all_types["value"])
        gap = 0.05 * abs(total) + 3 * error
        yield near(f"Delta, {index}", total, delta, gap, "5%, and three standard errors", error)


CHECKS = [
    Check(
        "Values and deltas of synthetic variable annuities",
        "Gan and Valdez (2017)",
        values_and_deltas,
        "Totals over a sample of their policies, on their curve, with volatilities and "
        "correlations that were inferred from their values. Seven types are left out, whose "
        "published values have faults: DBRU, DBSU, IBSU and the four with withdrawals.",
        f"{_PATHS:,} monthly paths",
        files=(VALUED_POLICIES,),
    )
]
RECORDED: list[Recorded] = []
