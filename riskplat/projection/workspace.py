"""What the projection's kernels share: policies that go through one pack of paths."""

from typing import NamedTuple

from riskplat.numerics import Floats
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, broadcast, packs
from riskplat.projection.account import drifting_mix, mix
from riskplat.projection.cash_flows import ACCOUNTS, CHARGES_IF_ALL_SURRENDER, POLICIES
from riskplat.projection.state import ACCOUNT, IN_FORCE
from riskplat.projection.step import Terms, start, take_step


class Workspace(NamedTuple):
    """The arrays that a kernel writes over, on each pack. All but ``units`` end in lanes."""

    states: Floats  # (policy, STATE_ROWS)
    units: Floats  # (policy, fund): see `drifting_mix`
    levels: Floats  # (fund): what 1 has grown to; with no funds if no policy's funds drift
    deltas: Floats  # (policy, hedge): as each hedge last set them
    history: Floats  # (step, MOMENTS, STATE_ROWS); with no moments, nothing is recorded


class KernelPaths(NamedTuple):
    """The market, as `MarketPaths` has it, and what the hedges trade in it."""

    growth: Floats
    bonds: Floats
    traded_shares: Floats  # (policy, fund)
    trades_indices: bool  # whether those are of mapped funds' indices, and not the funds held


@inline
def start_pack(terms: Terms, first: int, end: int, workspace: Workspace) -> None:
    funds, levels = terms.funds, packs(workspace.levels)
    for i in range(first, end):
        start(terms, i, packs(workspace.states)[i])
        for fund in range(funds.shares.shape[1]):
            kept = 1.0 if terms.policies[i].drifts else funds.kept[i, fund]
            workspace.units[i, fund] = funds.shares[i, fund] * kept
    for fund in range(len(levels)):
        levels[fund] = broadcast(1.0)


@inline
def move_levels(growth: Packs, workspace: Workspace) -> None:
    levels = packs(workspace.levels)
    for fund in range(len(levels)):
        levels[fund] *= growth[fund]


@inline
def advance(
    terms: Terms, i: int, step: int, growth: Packs, bonds: Packs, workspace: Workspace, sums: Packs
) -> Pack:
    """Count policy i in, and take its step. Gives the factor of its funds."""
    state, units = packs(workspace.states)[i], workspace.units[i]
    accounts, charge = state[IN_FORCE] * state[ACCOUNT], terms.periods[step, i].surrender_charge
    sums[POLICIES] += state[IN_FORCE]
    sums[ACCOUNTS] += accounts
    if charge:
        sums[CHARGES_IF_ALL_SURRENDER] += accounts * charge
    if terms.policies[i].drifts:
        factor = drifting_mix(packs(workspace.levels), units, terms.funds.kept[i], state)
    else:
        factor = mix(growth, units)
    take_step(terms, i, step, factor, bonds, state, sums, packs(workspace.history)[step])
    return factor
