"""Running batches of policies on a part of the paths, and putting their totals in present value."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riskplat.hedging.block import _kernel as k
from riskplat.hedging.block._setup import Batch, Setup
from riskplat.hedging.block._valuation import deltas
from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH, aligned
from riskplat.numerics.streams import BLOCK
from riskplat.scenarios import Draw


class Totals(NamedTuple):
    """One segment's sums over its policies, as the kernel leaves them; and each hedge's price."""

    flows: Floats
    holdings: Floats
    prices: Floats


def growth_of(draw: Draw, part: range) -> Floats:
    """Each fund's factor in each step, as (pack, step, fund, WIDTH)."""
    funds, per_block = len(draw.source.assets), BLOCK // WIDTH
    growth = aligned((-(-len(part) // BLOCK) * per_block, draw.steps, funds, WIDTH))
    for place, returns in draw.blocks(part):
        by_pack = returns.reshape(draw.steps, funds, per_block, WIDTH).transpose(2, 0, 1, 3)
        with np.errstate(over="ignore"):  # The results are checked.
            np.exp(by_pack, out=growth[place.start // WIDTH :][:per_block])
    return growth[: -(-len(part) // WIDTH)]


def add_up(
    setup: Setup, growth: Floats, batches: Sequence[Batch]
) -> tuple[dict[int, Totals], Floats]:
    """The batches' totals by segment, and the kernel's last state."""
    packs, steps, funds, _ = growth.shape
    state, hedges = aligned((k.STATES, steps + 1, WIDTH)), len(setup.hedges)
    totals: dict[int, Totals] = {}
    for segment, rows in batches:
        if segment not in totals:
            flows = aligned((packs, steps, k.FLOWS, WIDTH))
            holdings = aligned((packs, hedges, k.HOLDINGS, steps, funds, WIDTH))
            flows[:], holdings[:] = 0.0, 0.0
            totals[segment] = Totals(flows, holdings, np.zeros(hedges))
        flows, holdings, prices = totals[segment]
        policies = setup.on_steps(rows)
        tables, own = deltas(setup, rows, policies)
        k.project_policies(growth, policies, setup.multiplier, tables, state, flows, holdings)
        prices += own
    return totals, state


class Ledger:
    """Amounts by segment, step and path; a hedge's have a further axis in front.

    ``cash`` is as paid. Everything else is in present value, and an outgo is positive.
    """

    def __init__(self, setup: Setup, growth: Floats, totals: Sequence[Totals], paths: int) -> None:
        def by_path(packed: Floats) -> Floats:
            return np.moveaxis(packed, 0, -2).reshape(*packed.shape[1:-1], len(packed) * WIDTH)[
                ..., :paths
            ]

        flows = np.stack([by_path(each.flows) for each in totals]).transpose(2, 0, 1, 3)
        self.policies, self.accounts, self.lapses = flows[[k.POLICIES, k.ACCOUNTS, k.LAPSES]]
        discount = np.exp(setup.log_discount)[:, None]
        start, end, expenses = discount[:-1], discount[1:], setup.portfolio.expenses
        per_policy = expenses.per_policy * (1 + expenses.inflation) ** setup.times[:-1, None]
        spent = (per_policy * self.policies + expenses.of_account * self.accounts) * setup.step
        self.end, self.chargeable = end, flows[k.CHARGEABLE]
        self.cash = {
            "fees": flows[k.FEES],
            "expenses": spent,
            "surrender_charges": flows[k.SURRENDER_CHARGES],
            "death_benefits": flows[k.ON_DEATH],
            "maturity_benefits": flows[k.AT_MATURITY],
        }
        self.benefits = (flows[k.ON_DEATH] + flows[k.AT_MATURITY]) * end
        self.income = flows[k.FEES] * start + flows[k.SURRENDER_CHARGES] * end
        self.loss = self.benefits - self.income + spent * start

        # From here (hedge, segment, step, fund, path), until the funds are added up.
        holdings = np.stack([by_path(each.holdings) for each in totals], axis=2)
        held, settling = holdings[:, k.HELD], holdings[:, k.SETTLING]
        grown = held * by_path(growth)
        trades = settling - grown
        trades[:, :, :-1] += held[:, :, 1:]
        # The block trades its net amount. A segment that trades against it is credited.
        traded = (trades * np.sign(trades.sum(axis=1, keepdims=True))).sum(axis=3)
        rates = np.array([hedge.cost for hedge in setup.hedges.values()]).reshape(-1, 1, 1, 1)
        self.held = held.sum(axis=3)
        self.costs = rates * traded * end
        self.gain = grown.sum(axis=3) * end - self.held * start - self.costs
        self.prices = sum(each.prices for each in totals)

    def released(self, working_reserve: str) -> Floats:
        """A − W at each step's end: the part of the accounts that can meet a deficiency."""
        released = np.zeros_like(self.accounts)
        if working_reserve != "account":
            at_start = self.accounts if working_reserve == "none" else self.chargeable
            released[:, :-1] = at_start[:, 1:]
        return released

    @property
    def deficiency(self) -> Floats:
        """The accumulated deficiency at each step's end: unhedged, then under each hedge."""
        return np.concatenate([self.loss[None], self.loss - self.gain]).cumsum(axis=2)
