"""One policy on one scenario, period by period, from the same kernel as the whole block."""

from __future__ import annotations

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.errors import DataWarning, InputError
from riskplat.hedging.block._kernel import IN_FORCE, INDEX, PEAK
from riskplat.hedging.block._ledger import Ledger, add_up, growth_of
from riskplat.hedging.block._setup import Batch, Setup
from riskplat.hedging.delta import DeltaHedge, checked_hedges
from riskplat.numerics.packs import WIDTH, aligned
from riskplat.numerics.streams import BLOCK
from riskplat.products.inforce import Portfolio, YieldCurve
from riskplat.scenarios import Source


def trace(
    portfolio: Portfolio,
    source: Source,
    *,
    policy: str | int,
    path: int,
    rate: float | YieldCurve,
    hedges: Mapping[str, DeltaHedge] | None = None,
    seed: int | None = None,
) -> pd.DataFrame:
    """The working behind one row of a portfolio on one scenario, for an auditor to redo by hand.

    Parameters
    ----------
    portfolio, source, rate, hedges, seed
        As for `project`.
    policy, path
        The row's ``policy_id``, and the scenario's number, from 0.

    Returns
    -------
    pandas.DataFrame
        A row a period. Accounts and guarantees are per policy; counts and cash flows are for the
        whole row. Columns that start ``pv_`` are in present value, and the last
        ``pv_deficiency`` is the row's loss. A hedge's costs are those of this row traded alone.
    """
    if not isinstance(portfolio, Portfolio):
        raise InputError(f"portfolio is a {type(portfolio).__name__}; give a Portfolio.")
    row, path = find_policy(portfolio, policy), checks.whole("path", path, 0)
    setup, draw = Setup.checked(portfolio, source, rate, checked_hedges(hedges), path + 1, seed)
    for caution in setup.cautions:
        warnings.warn(caution, DataWarning, stacklevel=2)
    place = path % BLOCK
    packed = growth_of(draw, range(path - place, path + 1))
    growth = aligned((1, *packed.shape[1:]))
    growth[0] = packed[-1, :, :, place % WIDTH, None]
    rows = np.array([row])
    totals, state = add_up(setup, growth, [Batch(0, rows)])
    ledger, p = Ledger(setup, growth, [totals[0]], 1), setup.on_steps(rows)

    steps = int(p.steps[0])
    index, in_force, peak = state[[INDEX, IN_FORCE, PEAK], : steps + 1, 0]
    peak = np.maximum.accumulate(np.where(p.ratchets[0], peak, 0.0))
    account, discount = p.units[0] * index, np.exp(setup.log_discount)
    guarantees = {"guarantee": p.guarantee[0], "death_guarantee": p.death_guarantee[0]}
    columns = {
        "period": np.arange(1, steps + 1),
        "years": setup.times[1:],
        "in_force_start": in_force,
        "account_start": account,
        "fund_return": index[1:] / index[:-1] - 1,
        "account_end": account[1:],
        **{
            name: np.maximum(amount * p.roll_up[0, 1:], peak[:-1]) * (amount > 0)
            for name, amount in guarantees.items()
        },
        "deaths": in_force[:-1] * p.mortality[0],
        "lapses": ledger.lapses[0, :, 0],
        **{name: amounts[0, :, 0] for name, amounts in ledger.cash.items()},
        "accounts_in_force_end": ledger.released("none")[0, :, 0],
        "surrender_value_end": (ledger.released("none") - ledger.released("surrender value"))[
            0, :, 0
        ],
        "discount_start": discount,
        "discount_end": discount[1:],
        "pv_net_outgo": ledger.loss[0, :, 0],
        "pv_deficiency": ledger.deficiency[0, 0, :, 0],
    }
    for h, name in enumerate(setup.hedges):
        columns[f"holding ({name})"] = ledger.held[h, 0, :, 0]
        columns[f"pv_costs ({name})"] = ledger.costs[h, 0, :, 0]
        columns[f"pv_hedge_gain ({name})"] = ledger.gain[h, 0, :, 0]
        columns[f"pv_deficiency ({name})"] = ledger.deficiency[h + 1, 0, :, 0]
    table = pd.DataFrame({name: values[:steps] for name, values in columns.items()})
    if not np.isfinite(table.to_numpy()).all():
        raise InputError(f"{source.name} explodes on path {path:,}; use a stationary model.")
    return table.set_index("period")


def find_policy(portfolio: Portfolio, policy: str | int) -> int:
    """The position of a row."""
    ids = portfolio.policies["policy_id"]
    if not (found := np.flatnonzero(ids == str(policy))).size:
        raise InputError(f"There is no policy {policy!r}; give an id such as {ids.iloc[0]!r}.")
    return int(found[0])
