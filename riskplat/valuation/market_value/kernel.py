"""The present value of each policy's cash flows on packs of paths.

Every cash flow is in proportion to the number in force. So that number is discounted as it goes,
and what the projection's own step adds up is already a present value.
"""

from typing import NamedTuple

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import Pack, Packs, broadcast, packs
from riskplat.projection.account import drifting_mix, mix
from riskplat.projection.cash_flows import CASH_FLOWS, EXPENSES, FEES, TOTAL_ROWS
from riskplat.projection.state import ACCOUNT, IN_FORCE, Policy
from riskplat.projection.step import Terms, mature, start, take_step

KINDS = "benefit", "expense", "income"
#: Policies that take each step together, while the funds' returns are in the fastest cache.
TOGETHER = 8
_ROWS = np.array([flow.row for flow in CASH_FLOWS])
_KIND_OF = np.array([KINDS.index(flow.kind) for flow in CASH_FLOWS])


class Market(NamedTuple):
    """Some packs of paths. Arrays end in lanes."""

    growth: Floats  # (pack, step, fund): each fund's factor
    levels: Floats  # likewise, what 1 has grown to; with no funds if no policy's funds drift
    interest: Floats  # (pack, step): the factor of cash; one pack serves fixed rates
    discount: Floats  # its inverse
    bonds: Floats  # as `MarketPaths.bonds`


class StepRates(NamedTuple):
    """What holds for all policies and paths."""

    extra_interest: Floats  # (step): the factor that a move of the curve adds to cash and to funds
    per_policy: Floats  # (step): a step's expense
    of_account: float


class Workspace(NamedTuple):
    """What the kernel writes over, for the policies that go together."""

    states: Floats  # (TOGETHER, STATE_ROWS, WIDTH)
    totals: Floats  # (TOGETHER, TOTAL_ROWS, WIDTH)
    units: Floats  # (TOGETHER, fund): see `drifting_mix`
    history: Floats  # empty: nothing is recorded


@kernel
def value_policies(
    terms: Terms,
    chosen: np.ndarray,
    market: Market,
    chosen_packs: np.ndarray,
    rates: StepRates,
    workspace: Workspace,
    by_kind: Floats,
    by_flow: Floats,
) -> None:
    """Write ``by_kind`` (policy, KINDS, pack, WIDTH), and add to ``by_flow`` (flow, ...)."""
    policies, funds, units = terms.policies, terms.funds, workspace.units
    states, totals = packs(workspace.states), packs(workspace.totals)
    history = packs(workspace.history)
    for pack in chosen_packs:
        growth, levels = packs(market.growth)[pack], packs(market.levels)[pack]
        own = min(pack, len(market.interest) - 1)
        interest, discount = packs(market.interest)[own], packs(market.discount)[own]
        bonds = packs(market.bonds)[min(pack, len(market.bonds) - 1)]
        for first in range(0, len(chosen), TOGETHER):
            group, steps = chosen[first : first + TOGETHER], 0
            for k in range(len(group)):
                _open(terms, group[k], states[k], totals[k], units[k])
                steps = max(steps, int(policies[group[k]].steps))
            for step in range(steps):
                extra = rates.extra_interest[step]
                to_start, to_today = interest[step] * extra, discount[step] * (1 / extra)
                for k in range(len(group)):
                    i, state, sums = group[k], states[k], totals[k]
                    policy = policies[i]
                    if step >= policy.steps:
                        continue
                    if policy.drifts:
                        factor = drifting_mix(levels[step], units[k], funds.kept[i], state)
                    else:
                        factor = mix(growth[step], units[k])
                    _pay_expenses(rates, step, state, sums)
                    state[IN_FORCE] *= to_today
                    fees = sums[FEES]
                    sums[FEES] = broadcast(0.0)
                    take_step(terms, i, step, factor * extra, bonds[step], state, sums, history)
                    _add_fees(policy, fees, to_start, sums)
                    if step + 1 == policy.steps:
                        mature(terms, i, step, bonds[step], state, sums)
            for k in range(len(group)):
                _close(totals[k], packs(by_kind)[group[k], :, pack], packs(by_flow)[:, pack])


@inline
def _open(terms: Terms, i: int, state: Packs, totals: Packs, units: Floats) -> None:
    start(terms, i, state)
    for row in range(TOTAL_ROWS):
        totals[row] = broadcast(0.0)
    for fund in range(len(units)):
        kept = 1.0 if terms.policies[i].drifts else terms.funds.kept[i, fund]
        units[fund] = terms.funds.shares[i, fund] * kept


@inline
def _pay_expenses(rates: StepRates, step: int, state: Packs, totals: Packs) -> None:
    if rates.per_policy[step] or rates.of_account:
        each = rates.per_policy[step] + rates.of_account * state[ACCOUNT]
        totals[EXPENSES] += state[IN_FORCE] * each


@inline
def _add_fees(policy: Policy, earlier: Pack, to_start: Pack, totals: Packs) -> None:
    """The fee alone falls at a step's start, and so was discounted for a step too many."""
    if policy.charge:
        totals[FEES] = earlier + totals[FEES] * to_start


@inline
def _close(totals: Packs, by_kind: Packs, by_flow: Packs) -> None:
    for kind in range(len(by_kind)):
        by_kind[kind] = broadcast(0.0)
    for flow in range(len(_ROWS)):
        by_kind[_KIND_OF[flow]] += totals[_ROWS[flow]]
        by_flow[flow] += totals[_ROWS[flow]]
