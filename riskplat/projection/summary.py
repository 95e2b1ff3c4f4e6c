"""The kernel's totals, cut down to what a ledger needs: most rows go once they are discounted."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from riskplat.market import MarketPaths
from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH, by_lane
from riskplat.projection.cash_flows import LAPSES, CashFlow
from riskplat.projection.engine import Engine, Totals
from riskplat.projection.grid import Grid


class LedgerSummary(NamedTuple):
    """Of some policies. Those of other policies on the same paths add to it. Outgo is positive."""

    counts: Floats  # (row, step, path): the kernel's rows that are counted at a step's start
    net_outgo: Floats  # (step, path): benefits and expenses less income, in present value
    targets: Floats  # (hedge, step, path): the same, of the kinds of cash flow that each values
    exposures: Floats  # (hedge, EXPOSURE_ROWS, fund, step, path)
    greeks: Floats  # (hedge, `Engine.greek_rows`, step, path)
    values: Floats  # (hedge): what each takes its target to be worth today
    cash_flow_values: Floats  # (cash flow, path): present values over all steps
    lapses: Floats  # (path), over all steps
    sums: Floats  # (row, step): each of the kernel's rows, over the paths

    def plus(self, other: LedgerSummary) -> LedgerSummary:
        with np.errstate(invalid="ignore", over="ignore"):  # The results are checked.
            return LedgerSummary(*map(np.add, self, other))


@np.errstate(invalid="ignore", over="ignore")
def summarise(
    engine: Engine, market: MarketPaths, totals: Totals, paths: int | None = None
) -> LedgerSummary:
    """With ``paths``, only so many count in the sums; the others fill the last pack."""
    grid, rows = engine.grid, totals.rows
    whole_packs, spare = divmod(paths or len(rows) * WIDTH, WIDTH)
    sums = rows[:whole_packs].sum(axis=0)
    sums[..., :spare] += rows[-1, ..., :spare]
    targets = [present_value(grid, market, totals, valuer.kinds) for valuer in engine.valuers]
    values = [
        flow.sign * np.einsum("sp,sp->p", by_lane(rows[:, :, flow.row]), _discount(market, flow))
        for flow in grid.cash_flows
    ]
    return LedgerSummary(
        counts=by_lane(rows[:, :, :LAPSES].swapaxes(1, 2)),
        net_outgo=present_value(grid, market, totals, ("benefit", "expense", "income")),
        targets=np.reshape(targets, (-1, *market.discount[1:].shape)),
        exposures=by_lane(np.moveaxis(totals.exposures, 1, -2)),
        greeks=by_lane(np.moveaxis(totals.greeks[:, :-1], 1, -2)),
        values=totals.values,
        cash_flow_values=np.array(values),
        lapses=rows[:, :, LAPSES].sum(axis=1).ravel(),
        sums=sums.sum(axis=2).T,
    )


def present_value(
    grid: Grid, market: MarketPaths, totals: Totals, kinds: Collection[str]
) -> Floats:
    """Of the cash flows of these kinds, by step and path. An outgo is positive."""
    total = np.zeros(market.discount[1:].shape)
    for flow in grid.cash_flows:
        if flow.kind in kinds:
            total += flow.sign * by_lane(totals.rows[:, :, flow.row]) * _discount(market, flow)
    return total


def _discount(market: MarketPaths, flow: CashFlow) -> Floats:
    return market.discount[:-1] if flow.timing == "start" else market.discount[1:]
