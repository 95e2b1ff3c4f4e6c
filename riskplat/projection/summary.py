"""The kernel's totals, cut down to what a ledger needs: most rows go once they are discounted."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from riskplat.market import MarketPaths
from riskplat.numerics import Floats
from riskplat.numerics.packs import by_lane
from riskplat.projection.cash_flows import LAPSES
from riskplat.projection.engine import Engine, Totals


class Summary(NamedTuple):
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

    def plus(self, other: Summary) -> Summary:
        with np.errstate(invalid="ignore", over="ignore"):  # The results are checked.
            return Summary(*map(np.add, self, other))


@np.errstate(invalid="ignore", over="ignore")
def summarise(engine: Engine, market: MarketPaths, totals: Totals, paths: int) -> Summary:
    """Only so many ``paths`` count in the sums; the others fill the last pack."""
    flows, rows = engine.grid.cash_flows, by_lane(totals.rows.swapaxes(1, 2))
    discount = {"start": market.discount[:-1], "end": market.discount[1:]}

    def present_value(kinds: Collection[str]) -> Floats:
        total = np.zeros(rows.shape[1:])
        for flow in flows:
            if flow.kind in kinds:
                total += flow.sign * rows[flow.row] * discount[flow.timing]
        return total

    targets = [present_value(valuer.kinds) for valuer in engine.valuers]
    values = [f.sign * np.einsum("sp,sp->p", rows[f.row], discount[f.timing]) for f in flows]
    return Summary(
        counts=rows[:LAPSES].copy(),
        net_outgo=present_value(("benefit", "expense", "income")),
        targets=np.reshape(targets, (-1, *rows.shape[1:])),
        exposures=by_lane(np.moveaxis(totals.exposures, 1, -2)),
        greeks=by_lane(np.moveaxis(totals.greeks[:, :-1], 1, -2)),
        values=totals.values,
        cash_flow_values=np.array(values),
        lapses=rows[LAPSES].sum(axis=0),
        sums=rows[:, :, :paths].sum(axis=2),
    )
