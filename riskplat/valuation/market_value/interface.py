"""The market value and Greeks of a block, today and over a grid of market moves."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.market import Rates
from riskplat.products import GMMB, GMWB
from riskplat.products.inforce import Portfolio
from riskplat.scenarios import Source
from riskplat.valuation.market_value.greeks import Greeks
from riskplat.valuation.market_value.jobs import Valued, value_rows
from riskplat.valuation.market_value.result import MarketValue, market_value, too_few_paying
from riskplat.valuation.market_value.revaluation import MarketMove
from riskplat.valuation.market_value.setup import Setup

_OWN_BOND_FUNDS = (
    "A move of the rates leaves today's value of every fund in the scenarios as it is. If one "
    "holds bonds, that part is missing: add its delta times minus its duration to rho."
)


def value(
    block: Portfolio | GMMB | GMWB,
    source: Source,
    *,
    rate: float | Rates | None = None,
    paths: int | None = None,
    seed: int | None = None,
    greeks: bool | str | Sequence[str] = False,
    key_rates: Sequence[float] | None = None,
    declared_neutral: bool = False,
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
) -> MarketValue:
    """The market-consistent value of a block, by policy, segment and rider, with its Greeks.

    The value V is the mean present value of benefits and expenses less income, over risk-neutral
    paths. Each Greek is a difference of V on the same paths, and is per unit of its move:

    - "delta <index>" is ∂V/∂ln S. Mapped funds move with their indices.
    - "gamma" is ∂²V/∂x², where all equity indices move by the share x. Of one index, S² ∂²V/∂S².
    - "vega" is to a parallel move of the implied volatilities, or of a model's long-run ones.
    - "rho" is to a parallel move of the continuously compounded zero rates. It moves discounting,
      the funds' drift, annuity prices and a `BondFund` today. "rho 10Y" and the rest add up to it.

    Parameters
    ----------
    block
        A Portfolio; or a GMMB or a GMWB, which is valued as a block of one policy.
    source
        What `risk_neutral` or `lognormal_economy` gives. A source of the real world is refused.
    rate
        As for `project`. By default, that for which the source was made risk-neutral.
    paths, seed, workers, client, progress
        As for `project`.
    greeks
        True for all that the source allows, or some of "delta", "gamma", "vega", "rho" and
        "key-rate rho".
    key_rates
        Terms in years. By default 1, 2, 3, 5, 7, 10, 20 and 30.
    declared_neutral
        True says that a scenario file or `Paths` is risk-neutral. It must pass `martingale_test`.

    Returns
    -------
    MarketValue
        The ``total`` with its ``std_error``, and the tables ``by_policy``, ``by_segment``,
        ``by_rider`` and ``greeks``.

    Examples
    --------
    A maturity guarantee at its fair fee is worth nothing, to within the error:

    >>> neutral = rp.lognormal_economy(0.169, 0.03)
    >>> valued = rp.value(rp.GMMB(fee=0.0112), neutral, paths=10_000, seed=1, greeks=True)
    >>> abs(valued.total) < 2 * valued.std_error
    True
    >>> valued.greeks.loc[["delta index", "gamma", "vega", "rho"]].round(1)
                 value  std_error
    greek
    delta index  -34.1        0.3
    gamma         53.7        2.2
    vega          91.3        1.1
    rho         -339.5        3.7
    """
    execution = {"workers": workers, "client": client, "progress": progress}
    setup = Setup.checked(block, source, rate, paths, seed, declared_neutral, execution)
    wanted = Greeks.checked(greeks, key_rates, setup.economy)
    valued = value_rows(setup, wanted, [MarketMove()], execution)
    return market_value(
        setup, valued, _cautions(setup, wanted, valued, declared_neutral and wanted.rho)
    )


def value_grid(
    block: Portfolio | GMMB | GMWB,
    source: Source,
    *,
    equity_moves: Sequence[float] = (-0.3, -0.2, -0.1, 0.0, 0.1, 0.2),
    rate_moves: Sequence[float] = (-0.01, 0.0, 0.01),
    rate: float | Rates | None = None,
    paths: int | None = None,
    seed: int | None = None,
    greeks: bool | str | Sequence[str] = ("delta", "rho"),
    key_rates: Sequence[float] | None = None,
    declared_neutral: bool = False,
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
) -> pd.DataFrame:
    """A block's `value` and Greeks just after each pair of an equity move and a rate move.

    All are on the same paths, so the changes are more precise than the values.

    Parameters
    ----------
    block, source, rate, paths, seed, greeks, key_rates, declared_neutral
        As for `value`.
    equity_moves
        Shares by which every index moves, but for bond and money funds: −0.2 is a fall of a fifth.
    rate_moves
        Amounts added to every continuously compounded zero rate: 0.01 is 100 basis points.
    workers, client, progress
        As for `project`.

    Returns
    -------
    pandas.DataFrame
        A row for each equity_move and rate_move: value and std_error; the change from today's value
        and change_se; each Greek there, with its error under the ending ``_se``; and cautions.

    Examples
    --------
    >>> neutral = rp.lognormal_economy(0.169, 0.03)
    >>> grid = rp.value_grid(rp.GMMB(fee=0.0112), neutral, paths=10_000, seed=1)
    >>> grid.pivot(index="equity_move", columns="rate_move", values="change").round(1)
    rate_move    -0.01   0.00   0.01
    equity_move
    -0.3          19.2   13.4    8.6
    -0.2          13.3    8.1    4.0
    -0.1           8.2    3.7    0.2
     0.0           3.9    0.0   -3.0
     0.1           0.2   -3.2   -5.7
     0.2          -3.1   -5.9   -8.0
    """
    execution = {"workers": workers, "client": client, "progress": progress}
    asked = checked_shocks(equity_moves, rate_moves)
    setup = Setup.checked(block, source, rate, paths, seed, declared_neutral, execution)
    wanted = Greeks.checked(greeks, key_rates, setup.economy)
    shocks = list(dict.fromkeys([MarketMove(), *asked]))
    valued = value_rows(setup, wanted, shocks, execution)
    (means, errors), changes = valued.totals, valued.changes
    table = pd.DataFrame(shocks, columns=["equity_move", "rate_move"]).assign(
        value=means[:, 0], std_error=errors[:, 0], change=changes.mean, change_se=changes.std_error
    )
    for k, name in enumerate(valued.greeks, 1):
        table[name], table[f"{name}_se"] = means[:, k], errors[:, k]
    moves_rates = wanted.rho or any(shock.rate for shock in shocks)
    cautions = _cautions(setup, wanted, valued, declared_neutral and moves_rates)
    in_order = table.iloc[[shocks.index(shock) for shock in asked]].reset_index(drop=True)
    return in_order.assign(cautions=" ".join(cautions))


def checked_shocks(equity_moves: Any, rate_moves: Any) -> list[MarketMove]:
    equities = _moves("equity_moves", equity_moves, -0.99, 3.0)
    rates = _moves("rate_moves", rate_moves, -0.1, 0.1)
    return [MarketMove(*pair) for pair in product(equities, rates)]


def _moves(name: str, moves: Any, low: float, high: float) -> list[float]:
    if np.ndim(moves) != 1 or not len(moves):
        raise InputError(f"{name} is {moves!r}; give a list of decimals, such as [-0.01, 0, 0.01].")
    checked = [checks.decimal(f"one of {name}", move, low, high) for move in moves]
    if len(set(checked)) < len(checked):
        raise InputError(f"{name} has a move twice; give each once.")
    return checked


def _cautions(
    setup: Setup, greeks: Greeks, valued: Valued, may_miss_bonds: bool
) -> tuple[str, ...]:
    own = [_OWN_BOND_FUNDS] if may_miss_bonds else []
    return *setup.cautions, *greeks.cautions, *own, *too_few_paying(setup, valued)
