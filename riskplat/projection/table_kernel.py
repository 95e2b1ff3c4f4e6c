"""Policies on packs of paths, with the exposures of one hedge from its value tables."""

import math
from typing import NamedTuple

from riskplat.numerics import Floats
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import Pack, Packs, larger, multiply_add, packs
from riskplat.projection.account import mix
from riskplat.projection.hedges.exposures import (
    DELTA,
    add_greeks,
    add_settlement,
    path_shift,
    spread,
)
from riskplat.projection.hedges.value_tables import ValueTables, delta_at, greeks_at
from riskplat.projection.state import IN_FORCE, MIX_LEVEL, NEARLY_EMPTY
from riskplat.projection.step import Terms, mature
from riskplat.projection.workspace import KernelPaths, Workspace, advance, move_levels, start_pack

#: So many packs take each step together, so that its layer of the tables is fetched once for all.
TOGETHER = 8


class Written(NamedTuple):
    """What the kernel adds to, as in `Totals`. Totals that are not wanted may be one pack."""

    totals: Floats
    exposures: Floats
    greeks: Floats


@kernel
def project_on_tables(
    terms: Terms,
    paths: KernelPaths,
    tables: ValueTables,
    hedge: int,
    every: int,
    key_moves: Floats,
    workspaces: Workspace,
    written: Written,
) -> None:
    """Add the policies of these tables. ``workspaces`` has a first axis for `TOGETHER` packs.

    If the paths end before the policies do, the Greeks on their last date are still added.
    """
    count, steps = len(paths.growth), paths.growth.shape[1]
    for first in range(0, count, TOGETHER):
        end = min(first + TOGETHER, count)
        for pack in range(first, end):
            start_pack(terms, tables.first, tables.end, _one_of(workspaces, pack - first))
        for step in range(min(len(terms.periods), steps + 1)):
            for pack in range(first, end):
                workspace = _one_of(workspaces, pack - first)
                if step % every == 0:
                    greeks = packs(written.greeks)[pack, step, hedge]
                    moves = packs(key_moves)[pack, step]
                    _rebalance(terms, paths, tables, step, moves, workspace, greeks)
                if step < steps:
                    _hold(terms, paths, tables, (hedge, every, pack, step), workspace, written)


@inline
def _one_of(workspaces: Workspace, number: int) -> Workspace:
    states, units, levels, deltas, history = workspaces
    return Workspace(states[number], units[number], levels[number], deltas[number], history)


@inline
def _rebalance(
    terms: Terms,
    paths: KernelPaths,
    tables: ValueTables,
    step: int,
    key_moves: Packs,
    workspace: Workspace,
    greeks: Packs,
) -> None:
    """Set each policy's delta afresh, and add any further Greeks."""
    states, deltas = packs(workspace.states), packs(workspace.deltas)
    for i in range(tables.first, tables.end):
        if step >= terms.policies[i].steps:
            continue
        if tables.shifts == 1 and not len(greeks):
            deltas[i, 0] = delta_at(tables, i, step, states[i])
            continue
        key_shares = tables.key_shares[step, i]
        shift = path_shift(key_shares, key_moves)
        value, deltas[i, 0], gamma, rho = greeks_at(tables, i, step, shift, states[i])
        add_greeks(value, gamma, rho, paths.traded_shares[i], key_shares, states[i], greeks)


@inline
def _hold(
    terms: Terms,
    paths: KernelPaths,
    tables: ValueTables,
    which: tuple[int, int, int, int],
    workspace: Workspace,
    written: Written,
) -> None:
    """Add each policy's delta to the exposures, and take its step."""
    hedge, every, pack, step = which
    states, deltas = packs(workspace.states), packs(workspace.deltas)
    growth, exposed = packs(paths.growth)[pack, step], packs(written.exposures)[pack, step, hedge]
    bonds = packs(paths.bonds)[min(pack, len(paths.bonds) - 1), step]
    sums = packs(written.totals)[min(pack, len(written.totals) - 1), step]
    for i in range(tables.first, tables.end):
        if step < terms.policies[i].steps:
            delta = states[i, IN_FORCE] * deltas[i, 0]
            _spread_delta(delta, terms, i, paths.traded_shares[i], workspace, exposed[DELTA])
    move_levels(growth, workspace)
    is_carried = (step + 1) % every > 0
    for i in range(tables.first, tables.end):
        if step >= terms.policies[i].steps:
            continue
        factor = advance(terms, i, step, growth, bonds, workspace, sums)
        if step + 1 == terms.policies[i].steps:
            add_settlement(math.inf, paths.traded_shares[i], states[i], exposed)
            mature(terms, i, step, bonds, states[i], sums)
        elif is_carried:
            if paths.trades_indices:
                factor = mix(growth, paths.traded_shares[i])
            deltas[i, 0] *= factor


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
