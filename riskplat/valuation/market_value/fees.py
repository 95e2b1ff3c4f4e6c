"""The fee at which a block, or one of its products, is worth nothing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq

from riskplat.display import Shown, caution_lines
from riskplat.errors import InputError, did_you_mean
from riskplat.market import Rates
from riskplat.products import GMMB, GMWB
from riskplat.products.gmwb import NoFairFee
from riskplat.products.inforce import Portfolio
from riskplat.products.inforce.portfolio import with_fee
from riskplat.products.inforce.terms import BASES, has_rider
from riskplat.scenarios import Source
from riskplat.valuation.market_value.greeks import Greeks
from riskplat.valuation.market_value.jobs import Valued, value_rows
from riskplat.valuation.market_value.result import too_few_paying
from riskplat.valuation.market_value.revaluation import MarketMove
from riskplat.valuation.market_value.setup import Setup, lay_out

FEES = "fee", "rider_fee", *(f"{rider}_rider_fee" for rider in BASES)
# A higher fee also makes the guarantee dearer, so the value need not fall all the way.
_TRIALS = 0.0, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25
_TOLERANCE = 1e-7
_SLOPE_STEP = 0.0005


@dataclass(frozen=True, repr=False)
class FairFee(Shown):
    """What `fair_fee` gives.

    Attributes
    ----------
    fee, std_error
        An annual decimal, and its error from sampling.
    solved_for
        The column that it is for.
    cautions
        Sentences that must be shown with it.
    """

    fee: float
    std_error: float
    solved_for: str
    cautions: tuple[str, ...]

    def __repr__(self) -> str:
        headline = (
            f"The fair {self.solved_for} is {self.fee:.4%} a year, with a standard error of "
            f"{self.std_error:.4%}."
        )
        return "\n".join([headline, *caution_lines(self.cautions)])


def fair_fee(
    block: Portfolio | GMMB | GMWB,
    source: Source,
    *,
    solve_for: str = "fee",
    product: str | None = None,
    rate: float | Rates | None = None,
    paths: int | None = None,
    seed: int | None = None,
    declared_neutral: bool = False,
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
) -> FairFee:
    """The lowest fee, the same for every policy, that makes the `value` zero.

    Every trial is on the same paths. The error is that of the value there, over the value's slope.

    Parameters
    ----------
    block, source, rate, paths, seed, declared_neutral
        As for `value`.
    solve_for
        "fee", on the account; "rider_fee", on the base; or one rider's, such as "death_rider_fee".
        The other fees stay as they are, and count as income.
    product
        A name in the column product, to price its policies alone.
    workers, client, progress
        As for `project`.

    Returns
    -------
    FairFee
        The ``fee`` and its ``std_error``. It is an error if no fee from 0 to 25% is fair.

    Examples
    --------
    The closed form gives 1.12%:

    >>> neutral = rp.lognormal_economy(0.169, 0.03)
    >>> fair = rp.fair_fee(rp.GMMB(), neutral, paths=20_000, seed=1)
    >>> print(f"{fair.fee:.2%} ± {fair.std_error:.2%}")
    1.10% ± 0.02%
    """
    execution = {"workers": workers, "client": client, "progress": progress}
    setup = Setup.checked(block, source, rate, paths, seed, declared_neutral, execution)
    portfolio = setup.grid.portfolio
    check_fee(portfolio, solve_for)
    rows = _priced_rows(portfolio, solve_for, product)

    @cache
    def valued_at(fee: float) -> Valued:
        grid = lay_out(with_fee(portfolio, solve_for, fee), setup.economy)
        return value_rows(replace(setup, grid=grid), Greeks(), [MarketMove()], execution, rows)

    def value_at(fee: float) -> float:
        return float(valued_at(fee).totals.mean[0, 0])

    fee = _lowest_root(value_at, solve_for)
    low, high = max(fee - _SLOPE_STEP, 0.0), fee + _SLOPE_STEP
    slope = (value_at(high) - value_at(low)) / (high - low)
    error = float(valued_at(fee).totals.std_error[0, 0]) / abs(slope)
    return FairFee(fee, error, solve_for, (*setup.cautions, *too_few_paying(setup, valued_at(fee))))


def check_fee(portfolio: Portfolio, name: str) -> None:
    if not isinstance(name, str) or name not in FEES:
        raise InputError(f"there is no fee {name!r} to solve for. {did_you_mean(str(name), FEES)}")
    rider = name.removesuffix("_rider_fee")
    if rider in BASES and not has_rider(portfolio.policies, rider).any():
        raise InputError(f"no policy has a {rider} rider; solve for another fee.")


def _priced_rows(portfolio: Portfolio, solve_for: str, product: str | None) -> np.ndarray:
    policies, chosen = portfolio.policies, np.ones(len(portfolio), bool)
    if product is not None:
        if "product" not in policies:
            raise InputError(
                "the block was read without products; give it those, or leave product out."
            )
        if not (chosen := (policies["product"] == product).to_numpy()).any():
            hint = did_you_mean(str(product), policies["product"].unique())
            raise InputError(f"no policy is of the product {product!r}. {hint}")
    rider = solve_for.removesuffix("_rider_fee")
    if rider in BASES and not has_rider(policies, rider)[chosen].any():
        raise NoFairFee(f"no policy of {product!r} has a {rider} rider.")
    return np.flatnonzero(chosen)


def _lowest_root(value_at: Callable[[float], float], name: str) -> float:
    if value_at(0.0) <= 0:
        raise NoFairFee(
            f"no {name} is needed: with none, the other income covers the benefits and expenses, "
            f"and the value is {value_at(0.0):,.2f}. Lower another fee, or solve for it."
        )
    for low, high in pairwise(_TRIALS):
        if value_at(high) <= 0:
            return float(brentq(value_at, low, high, xtol=_TOLERANCE))
    best = min(_TRIALS, key=value_at)
    raise NoFairFee(
        f"no {name} up to {_TRIALS[-1]:.0%} pays for the benefits and expenses: the value is still "
        f"{value_at(best):,.2f} at {best:.1%}, its least. Make the guarantee less generous."
    )
