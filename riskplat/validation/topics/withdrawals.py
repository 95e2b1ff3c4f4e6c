"""Fair fees of withdrawal and maturity guarantees, by induction and through a block.

The papers were not consulted. Each figure was recomputed by a separate program, and is attributed.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from riskplat.hedging import project
from riskplat.models import model
from riskplat.numerics import Floats
from riskplat.products import GMWB
from riskplat.products.inforce import Mortality, Portfolio
from riskplat.scenarios import Paths
from riskplat.scenarios.sampling import GROUP, sobol
from riskplat.validation.check import SEED, Check, Recorded
from riskplat.validation.data import ANNUITANTS_AT_40, ANNUITANTS_AT_65
from riskplat.validation.figures import Figure, above, near

PATHS, RATE, VOLATILITY, BASIS_POINT = 2**15, 0.04, 0.15, 1e-4
_STATIC = {0.04: 17.69, 0.05: 28.33, 0.07: 53.31, 0.08: 66.99, 0.10: 95.81, 0.15: 171.85}
_OPTIMAL = {(1, 0.2): 129.18, (2, 0.2): 133.60, (1, 0.3): 293.44, (2, 0.3): 302.58}
_GRIDS = "the error of the two calculations' grids"


def static_fees() -> Iterator[Figure]:
    for withdrawal_rate, published in _STATIC.items():
        fee = GMWB(withdrawal_rate=withdrawal_rate).fair_fee(rate=0.05, volatility=0.2)
        name = f"Withdrawals of {withdrawal_rate:.0%} a year, basis points"
        yield near(name, published, fee / BASIS_POINT, 0.1, _GRIDS)


def optimal_fees() -> Iterator[Figure]:
    for (per_year, volatility), published in _OPTIMAL.items():
        contract = GMWB(100, 0.1, per_year, behaviour="optimal", penalty=0.1)
        fee = contract.fair_fee(rate=0.05, volatility=volatility)
        how_often = "Yearly" if per_year == 1 else "Half-yearly"
        name = f"{how_often}, volatility {volatility:.0%}, basis points"
        yield near(name, published, fee / BASIS_POINT, 0.3, _GRIDS)


def _block(table: pd.DataFrame, fees: Floats, **terms: Any) -> Portfolio:
    """A man at the table's first age, in a segment for each fee."""
    names = [f"fee {k}" for k in range(len(fees))]
    policy = {"count": 1, "age": table["age"].min(), "sex": "M", "duration": 0.0}
    policy |= {"account_value": 100.0} | terms
    policies = pd.DataFrame({"policy_id": names, "segment": names, "fee": fees} | policy)
    return Portfolio(policies, mortality=Mortality(table.set_index("age")["qx"]))


def _net_liabilities(block: Portfolio) -> tuple[Floats, Floats]:
    """By segment, on the same paths; and their standard errors."""
    params = {"mu": RATE - VOLATILITY**2 / 2, "sigma": VOLATILITY}
    source = sobol(model("NORM").fix(params, periods_per_year=1))
    losses = project(block, source, rate=RATE, paths=PATHS, seed=SEED, workers=1)
    by_path = losses.segment_loss.sel(position="unhedged").to_numpy()
    # Sobol paths are independent only from group to group.
    by_group = by_path.reshape(len(by_path), -1, GROUP).mean(axis=2)
    return by_group.mean(axis=1), by_group.std(axis=1, ddof=1) / np.sqrt(by_group.shape[1])


def _fair_fee(
    name: str, published: float, rounding: float, table: pd.DataFrame, **terms: Any
) -> Figure:
    """Where the parabola through the net liabilities at three fees crosses zero."""
    fees = published * np.array([0.8, 1.0, 1.2])
    values, errors = _net_liabilities(_block(table, fees * BASIS_POINT, **terms))
    liability = Polynomial.fit(fees, values, 2)
    roots = np.real(liability.roots()).astype(float)
    fee = roots[np.abs(roots - published).argmin()]
    error = errors[1] / abs(liability.deriv()(fee))
    why = "rounding, and three standard errors"
    return near(f"{name}, basis points", published, fee, rounding + 3 * error, why, error)


def lifetime_fees(table: pd.DataFrame) -> Iterator[Figure]:
    rider = {"withdrawal_base": 100.0, "withdrawal_rate": 0.05, "withdrawals_per_year": 1}
    yield _fair_fee("No ratchet", 35.50, 0.005, table, guarantee=0, **rider)
    yield _fair_fee("Yearly ratchet", 64.92, 0.005, table, guarantee=0, ratchet=True, **rider)


def maturity_fees(table: pd.DataFrame) -> Iterator[Figure]:
    rider: dict[str, Any] = {"guarantee": 100.0, "term": 25}
    yield _fair_fee("Return of the premium", 7.5, 0.05, table, **rider)
    yield _fair_fee("Yearly ratchet", 76.3, 0.05, table, ratchet=True, **rider)
    # No fee can take more than the whole account, as this path does.
    crash = Paths(np.append(1.0, np.full(25, 1e-12))[None], periods_per_year=1)
    block = _block(table, np.zeros(1), roll_up=0.06, **rider)
    least = project(block, crash, rate=RATE, workers=1).guarantee_cost.item()
    why = "no fee is fair if this is more than the premium"
    yield above("Roll-up of 6%: the guarantee's value with an empty account", 100, least, why)


_GMWB = "Premium 100, rate 5%, no deaths or lapses, and a continuous fee on the account."
_BLOCK = (
    "Through a block's projection, at a rate of 4% and a volatility of 15%, with a continuous fee "
    "on the account and no lapses. The dead get their account at the year's end."
)
_PATHS = f"{PATHS:,} annual Sobol paths for each fair fee"
CHECKS = [
    Check(
        "Fair fees of a GMWB with static withdrawals",
        "Recomputed; attributed to Luo and Shevchenko (2015)",
        static_fees,
        f"By backward induction. {_GMWB} Quarterly instalments, and a volatility of 20%.",
    ),
    Check(
        "Fair fees of a GMWB with optimal withdrawals",
        "Recomputed; attributed to Chen and Forsyth (2008)",
        optimal_fees,
        f"By backward induction. {_GMWB} Instalments of 10% a year, and a penalty of 10%.",
    ),
    Check(
        "Fair fees of withdrawals for life",
        "Recomputed; attributed to Forsyth and Vetzal (2014)",
        lifetime_fees,
        f"A man of 65 draws 5% of the base at each year's end. {_BLOCK}",
        _PATHS,
        files=(ANNUITANTS_AT_65,),
    ),
    Check(
        "Fair fees of maturity benefits with deaths",
        "Recomputed; attributed to Bauer, Kling and Russ (2008)",
        maturity_fees,
        f"A man of 40, for 25 years; his year of birth, 1966, is our guess at theirs. {_BLOCK}",
        _PATHS,
        files=(ANNUITANTS_AT_40,),
    ),
]
RECORDED: list[Recorded] = []
