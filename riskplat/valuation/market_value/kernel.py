"""The present value of each policy's cash flows on packs of paths.

Every cash flow is in proportion to the number in force. So that number is discounted as it goes,
and what the projection's own step adds up is already a present value.
"""

from typing import Any, NamedTuple

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import Packs, broadcast, packs
from riskplat.projection.account import drifting_mix, mix
from riskplat.projection.cash_flows import CASH_FLOWS, EXPENSES, FEES, TOTAL_ROWS
from riskplat.projection.state import ACCOUNT, IN_FORCE
from riskplat.projection.step import Terms, mature, start, take_step

KINDS = "benefit", "expense", "income"
# A policy takes so many steps in a row, while its state and the funds' returns are in the cache.
_STEPS_AT_ONCE = 12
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


class PolicyArrays(NamedTuple):
    """What the kernel writes over, on each pack."""

    states: Floats  # (policy, STATE_ROWS, WIDTH)
    totals: Floats  # (policy, TOTAL_ROWS, WIDTH)
    units: Floats  # (policy, fund): see `drifting_mix`
    history: Floats  # empty: nothing is recorded


@kernel
def value_policies(
    terms: Terms,
    chosen: np.ndarray,
    market: Market,
    chosen_packs: np.ndarray,
    rates: StepRates,
    workspace: PolicyArrays,
    by_kind: Floats,
    by_flow: Floats,
) -> None:
    """Write ``by_kind`` (policy, KINDS, pack, WIDTH), and add to ``by_flow`` (flow, ...)."""
    states, totals, units = packs(workspace.states), packs(workspace.totals), workspace.units
    history = packs(workspace.history)[:0]  # so that the compiler drops the recording
    for pack in chosen_packs:
        for first in range(0, len(terms.periods), _STEPS_AT_ONCE):
            for i in chosen:
                state, sums, steps = states[i], totals[i], int(terms.policies[i].steps)
                if first == 0:
                    _open(terms, i, state, sums, units[i])
                for step in range(first, min(first + _STEPS_AT_ONCE, steps)):
                    # Unsigned, so that no index is tested for a count from the end.
                    place = np.uint64(i), np.uint64(pack), np.uint64(step)
                    _advance(terms, market, rates, place, units[i], state, sums, history)
                if first < steps <= first + _STEPS_AT_ONCE:
                    _close(sums, packs(by_kind)[i, :, pack], packs(by_flow)[:, pack])


@inline
def _advance(
    terms: Terms,
    market: Market,
    rates: StepRates,
    place: tuple[Any, Any, Any],
    units: Floats,
    state: Packs,
    totals: Packs,
    history: Packs,
) -> None:
    i, pack, step = place
    policy, extra = terms.policies[i], rates.extra_interest[step]
    own = pack if len(market.interest) > 1 else np.uint64(0)
    bonds = packs(market.bonds)[own, step]
    if policy.drifts:
        factor = drifting_mix(packs(market.levels)[pack, step], units, terms.funds.kept[i], state)
    else:
        factor = mix(packs(market.growth)[pack, step], units)
    _pay_expenses(rates, step, state, totals)
    state[IN_FORCE] *= packs(market.discount)[own, step] * (1 / extra)
    # The fee falls at the step's start, so this step's discount is taken off it again.
    if policy.charge:
        totals[FEES] *= packs(market.discount)[own, step] * (1 / extra)
    take_step(terms, i, step, factor * extra, bonds, state, totals, history)
    if policy.charge:
        totals[FEES] *= packs(market.interest)[own, step] * extra
    if step + 1 == policy.steps:
        mature(terms, i, step, bonds, state, totals)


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
def _close(totals: Packs, by_kind: Packs, by_flow: Packs) -> None:
    for kind in range(len(by_kind)):
        by_kind[kind] = broadcast(0.0)
    for flow in range(len(_ROWS)):
        by_kind[_KIND_OF[flow]] += totals[_ROWS[flow]]
        by_flow[flow] += totals[_ROWS[flow]]
