"""Policies on packs of paths, step by step. Amounts here are not discounted.

Two kernels differ only in where a hedge's exposures come from: closed forms, or value tables. In
both, all the policies take each step together, while its totals are in the fastest cache.
"""

from typing import NamedTuple

from riskplat.numerics import Floats
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import Pack, Packs, broadcast, larger, multiply_add, packs
from riskplat.projection.account import drifting_mix, mix
from riskplat.projection.cash_flows import ACCOUNTS, CHARGES_IF_ALL_SURRENDER, POLICIES
from riskplat.projection.hedges.delta_tables import DeltaTables, Shifts
from riskplat.projection.hedges.exposures import (
    DELTA,
    add_delta,
    add_greeks,
    add_settlement,
    carry_deltas,
    path_shift,
    spread,
)
from riskplat.projection.hedges.value_tables import ValueTables, greeks_at
from riskplat.projection.state import ACCOUNT, IN_FORCE, MIX_LEVEL, NEARLY_EMPTY
from riskplat.projection.step import Terms, mature, start, take_step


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
    traded_shares: Floats  # (policy, fund); empty if the hedges trade the funds themselves


@kernel
def project_policies(
    terms: Terms,
    paths: KernelPaths,
    tables: DeltaTables,
    shifts: Shifts,
    workspace: Workspace,
    totals: Floats,
    exposures: Floats,
) -> None:
    """Add policies to ``totals`` and ``exposures``, which are laid out as in `Totals`."""
    policies = terms.policies
    traded = paths.traded_shares if len(paths.traded_shares) else terms.funds.shares
    states, deltas = packs(workspace.states), packs(workspace.deltas)
    for pack in range(len(paths.growth)):
        by_fund, sums, exposed = (
            packs(paths.growth)[pack],
            packs(totals)[pack],
            packs(exposures)[pack],
        )
        bonds = packs(paths.bonds)[min(pack, len(paths.bonds) - 1)]
        _start_pack(terms, 0, len(policies), workspace)
        for step in range(min(len(terms.periods), len(by_fund))):
            factors = packs(shifts.factors)[pack, step]
            for hedge in range(len(tables.rebalancing)):
                for i in range(len(policies)):
                    if step < policies[i].steps:
                        add_delta(
                            tables,
                            shifts.loadings,
                            factors,
                            hedge,
                            i,
                            step,
                            traded[i],
                            states[i],
                            deltas[i],
                            exposed[step],
                        )
            _move_levels(by_fund[step], workspace)
            for i in range(len(policies)):
                if step >= policies[i].steps:
                    continue
                factor = _advance(terms, i, step, by_fund[step], bonds[step], workspace, sums[step])
                if step + 1 < policies[i].steps:
                    if len(paths.traded_shares):
                        factor = mix(by_fund[step], traded[i])
                    carry_deltas(tables, step, factor, deltas[i])
                    continue
                for hedge in range(len(tables.rebalancing)):
                    barrier = tables.log_barrier[hedge, i]
                    add_settlement(barrier, traded[i], states[i], exposed[step, hedge])
                mature(terms, i, step, bonds[step], states[i], sums[step])


@kernel
def project_on_tables(
    terms: Terms,
    paths: KernelPaths,
    tables: ValueTables,
    hedge: int,
    every: int,
    key_moves: Floats,
    workspace: Workspace,
    totals: Floats,
    exposures: Floats,
    greeks: Floats,
) -> None:
    """The same for the policies of one hedge's tables, which may fill ``greeks`` too.

    ``totals`` may be one pack, if they are not wanted. If the paths end before the policies do,
    the Greeks on their last date are still added.
    """
    policies = terms.policies
    traded = paths.traded_shares if len(paths.traded_shares) else terms.funds.shares
    states, deltas = packs(workspace.states), packs(workspace.deltas)
    for pack in range(len(paths.growth)):
        by_fund, sums = packs(paths.growth)[pack], packs(totals)[min(pack, len(totals) - 1)]
        bonds = packs(paths.bonds)[min(pack, len(paths.bonds) - 1)]
        exposed, further = packs(exposures)[pack], packs(greeks)[pack]
        _start_pack(terms, tables.first, tables.end, workspace)
        for step in range(min(len(terms.periods), len(further))):
            for i in range(tables.first, tables.end):
                if step >= policies[i].steps:
                    continue
                if step % every == 0:
                    shares = tables.key_shares[step, i]
                    shift = path_shift(shares, packs(key_moves)[pack, step])
                    value, deltas[i, 0], gamma, rho = greeks_at(tables, i, step, shift, states[i])
                    add_greeks(
                        value, gamma, rho, traded[i], shares, states[i], further[step, hedge]
                    )
                if step < len(by_fund):
                    delta = states[i, IN_FORCE] * deltas[i, 0]
                    _spread_delta(
                        delta, terms, i, traded[i], workspace, exposed[step, hedge, DELTA]
                    )
            if step == len(by_fund):
                break
            _move_levels(by_fund[step], workspace)
            for i in range(tables.first, tables.end):
                if step >= policies[i].steps:
                    continue
                factor = _advance(terms, i, step, by_fund[step], bonds[step], workspace, sums[step])
                if step + 1 == policies[i].steps:
                    add_settlement(float("inf"), traded[i], states[i], exposed[step, hedge])
                    mature(terms, i, step, bonds[step], states[i], sums[step])
                elif (step + 1) % every:
                    if len(paths.traded_shares):
                        factor = mix(by_fund[step], traded[i])
                    deltas[i, 0] *= factor


@inline
def _start_pack(terms: Terms, first: int, end: int, workspace: Workspace) -> None:
    funds, levels = terms.funds, packs(workspace.levels)
    for i in range(first, end):
        start(terms, i, packs(workspace.states)[i])
        for fund in range(funds.shares.shape[1]):
            kept = 1.0 if terms.policies[i].drifts else funds.kept[i, fund]
            workspace.units[i, fund] = funds.shares[i, fund] * kept
    for fund in range(len(levels)):
        levels[fund] = broadcast(1.0)


@inline
def _move_levels(growth: Packs, workspace: Workspace) -> None:
    levels = packs(workspace.levels)
    for fund in range(len(levels)):
        levels[fund] *= growth[fund]


@inline
def _advance(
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


@inline
def _spread_delta(
    delta: Pack, terms: Terms, i: int, traded: Floats, workspace: Workspace, by_fund: Packs
) -> None:
    """Funds that drift take it in their present shares; `Engine` passes it on to their indices."""
    if not terms.policies[i].drifts:
        spread(delta, traded, by_fund)
        return
    units, levels = workspace.units[i], packs(workspace.levels)
    each = delta / larger(packs(workspace.states)[i, MIX_LEVEL], NEARLY_EMPTY)
    for fund in range(len(units)):
        if units[fund]:
            by_fund[fund] = multiply_add(units[fund] * levels[fund], each, by_fund[fund])
