"""The kernels that fill value tables. They know no rider: each step is the projection's own."""

import math
from typing import NamedTuple

from riskplat.numerics import Floats
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import WIDTH, Pack, Packs, broadcast, lane, packs, where
from riskplat.projection.hedges.value_tables import (
    ONE,
    SHIFT_GAP,
    Component,
    Layer,
    ValueTables,
    greeks_at,
    locate,
    read,
)
from riskplat.projection.state import (
    ACCOUNT,
    BALANCE,
    BASE,
    IN_FORCE,
    INSTALMENT_RATE,
    RIDERS,
    STATE_ROWS,
    WITHDRAWAL,
)
from riskplat.projection.step import Terms, mature, start, take_step

#: How a row of the state moves with a level: in proportion to M, or up to M, as a ratchet would.
IN_STEP, AT_LEAST = 1.0, 2.0
# The most that a node passes to each neighbour in one pass of the diffusion; ½ is unstable.
_MOST_PASSED = 1 / 3


class HedgeView(NamedTuple):
    """The market that a hedge assumes, and what it values."""

    step: float  # in years
    log_discount: Floats  # (date), to the end of the last annuity
    volatilities: Floats  # (policy)
    yields: Floats  # (policy): what its funds give up of the rate
    signs: Floats  # (policy, component, row of the totals): 1 for outgo, −1 for income, or 0
    at_start: Floats  # (row of the totals): 1 if it falls at a step's start
    moving: Floats  # (policy, component, STATE_ROWS): IN_STEP, AT_LEAST or 0


class Scratch(NamedTuple):
    """Room for one policy. The first four end in lanes."""

    state: Floats  # (STATE_ROWS)
    totals: Floats  # (row of the totals)
    bonds: Floats  # (year)
    no_history: Floats  # (0, STATE_ROWS)
    counting: Floats  # (1, WIDTH): 0, 1, 2, ...
    lines: Floats  # (2, node)


@kernel
def follow_reference(terms: Terms, main_rows: Floats, scratch: Scratch, states: Floats) -> None:
    """Fill ``states`` (policy, date, row) on a path where the account stays at the main base.

    The bases then show what is certain of them: roll-ups, bonuses and planned withdrawals.
    """
    state, totals, bonds = packs(scratch.state), packs(scratch.totals), packs(scratch.bonds)
    for i in range(len(terms.policies)):
        start(terms, i, state)
        account = max(terms.policies[i].account, 1.0)
        for step in range(int(terms.policies[i].steps) + 1):
            if main_rows[i] != ONE and scratch.state[int(main_rows[i]), 0] > 0:
                account = scratch.state[int(main_rows[i]), 0]
            state[ACCOUNT], state[IN_FORCE] = broadcast(account), broadcast(1.0)
            for row in range(STATE_ROWS):
                states[i, step, row] = scratch.state[row, 0]
            if step < terms.policies[i].steps:
                history = packs(scratch.no_history)
                take_step(terms, i, step, broadcast(1.0), bonds, state, totals, history)


@kernel
def induct(
    terms: Terms,
    view: HedgeView,
    references: Floats,
    tables: ValueTables,
    in_packs: Floats,
    scratch: Scratch,
) -> None:
    """Fill the tables' values, of which ``in_packs`` is a view, from maturity back to today."""
    for i in range(tables.first, tables.end):
        variance = view.volatilities[i] ** 2 * view.step
        for c in range(tables.components.shape[1]):
            component = tables.components[i, c]
            nodes = int(component.nodes)
            passes = _plan_diffusion(variance, nodes, scratch.lines[0])
            for shift in range(tables.shifts if nodes else 0):
                for step in range(int(terms.policies[i].steps) - 1, -1, -1):
                    layer = tables.layers[step, i, c]
                    for level in range(int(layer.levels)):
                        first = int(layer.first + (shift * layer.levels + level) * nodes)
                        _fill_line(
                            terms,
                            view,
                            tables,
                            (i, c, shift, step, level),
                            references[i, step],
                            packs(in_packs)[first // WIDTH :],
                            scratch,
                        )
                        line = tables.values[first : first + nodes]
                        _diffuse(line, scratch.lines[0], scratch.lines[1], passes)


@inline
def _fill_line(
    terms: Terms,
    view: HedgeView,
    tables: ValueTables,
    which: tuple[int, int, int, int, int],
    reference: Floats,
    line: Packs,
    scratch: Scratch,
) -> None:
    """At each node: the step's cash flows and the next layer's value, if funds earned the rate."""
    i, c, shift, step, level = which
    component, layer = tables.components[i, c], tables.layers[step, i, c]
    state, signs, moving = packs(scratch.state), view.signs[i, c], view.moving[i, c]
    rate_shift = (shift - tables.shifts // 2) * SHIFT_GAP
    discount, growth = _open_market(terms, view, i, step, rate_shift, scratch)
    factor = _level_factor(component, layer, level, reference)
    unit = layer.scale
    if component.unit != ONE:
        unit *= _at_level(int(component.unit), component, factor, moving, reference)
    for pack in range(int(component.nodes) // WIDTH):
        u = (packs(scratch.counting)[0] + pack * WIDTH) * (1 / component.nodes)
        state[ACCOUNT], state[IN_FORCE] = unit * u / (1.0 - u), broadcast(1.0)
        for rider in range(RIDERS):
            for row in range(BASE + rider, BALANCE, RIDERS):
                if row == BASE + rider or terms.bases[i, rider].held:
                    state[row] = broadcast(_at_level(row, component, factor, moving, reference))
        state[BALANCE] = broadcast(_at_level(BALANCE, component, factor, moving, reference))
        state[INSTALMENT_RATE] = broadcast(reference[INSTALMENT_RATE])
        over_size = (1.0 - u) * (1 / unit)
        if component.ends:  # A ratchet revives the least balance, so none at all is a state apart.
            going_on = u < 1 - 1.5 / component.nodes
            for row in range(BASE + WITHDRAWAL, BALANCE, RIDERS):
                state[row] = where(going_on, state[row], 0.0)
            state[BALANCE] = where(going_on, state[BALANCE], 0.0)
            over_size = where(going_on, over_size, over_size / u)
        now, later = _cash_flows(terms, view, i, step, broadcast(growth), signs, scratch)
        if step + 1 < terms.policies[i].steps:
            after = tables.layers[step + 1, i, c]
            size, _, place, at, between = locate(component, after, state)
            place += shift * after.levels * component.nodes
            w, _, _ = read(tables.values, component, after, place, at, between)
            later += state[IN_FORCE] * size * w
        line[pack] = (now + discount * later) * over_size


@inline
def _level_factor(component: Component, layer: Layer, level: int, reference: Floats) -> float:
    """What the reference's moving rows are multiplied by, to stand at this level."""
    if layer.levels == 1:
        return 1.0
    v = layer.lowest + level * layer.gap
    anchor = 1.0 if component.anchor == ONE else reference[int(component.anchor)]
    return layer.ratio * anchor * v / ((1 - v) * reference[int(component.moving)])


@inline
def _at_level(
    row: int, component: Component, factor: float, moving: Floats, reference: Floats
) -> float:
    if moving[row] == IN_STEP:
        return factor * reference[row]
    if moving[row] == AT_LEAST and factor > 1:
        return max(reference[row], factor * reference[int(component.moving)])
    return reference[row]


@inline
def _open_market(
    terms: Terms, view: HedgeView, i: int, step: int, shift: float, scratch: Scratch
) -> tuple[float, float]:
    """The step's discount factor and the funds' mean growth. Sets the bonds, if they are needed."""
    logs = view.log_discount
    if terms.periods[step, i].annuity_rate:
        for year, later in enumerate(terms.annuities.payments):
            price = math.exp(logs[step + 1 + later] - logs[step + 1] - shift * year)
            packs(scratch.bonds)[year] = broadcast(price)
    interest = logs[step] - logs[step + 1] + shift * view.step
    return math.exp(-interest), math.exp(interest - view.yields[i] * view.step)


@inline
def _cash_flows(
    terms: Terms,
    view: HedgeView,
    i: int,
    step: int,
    growth: Pack,
    signs: Floats,
    scratch: Scratch,
) -> tuple[Pack, Pack]:
    """Take the step. Gives the net outgo at its start, and at its end."""
    state, totals, bonds = packs(scratch.state), packs(scratch.totals), packs(scratch.bonds)
    for row in range(len(signs)):
        if signs[row]:
            totals[row] = broadcast(0.0)
    take_step(terms, i, step, growth, bonds, state, totals, packs(scratch.no_history))
    if step + 1 == terms.policies[i].steps:
        mature(terms, i, step, bonds, state, totals)
    now = later = broadcast(0.0)
    for row in range(len(signs)):
        if signs[row] and view.at_start[row]:
            now += signs[row] * totals[row]
        elif signs[row]:
            later += signs[row] * totals[row]
    return now, later


@inline
def _plan_diffusion(variance: float, nodes: int, passed: Floats) -> int:
    """The passes of a step, always even, and what each node passes to its neighbours in one.

    A lognormal account with no drift makes w diffuse by ∂w/∂t = ½ σ² u² (1 − u)² ∂²w/∂u².
    """
    passes = 2 * math.ceil(variance * nodes * nodes / (64 * _MOST_PASSED))
    for j in range(nodes):
        passed[j] = 0.5 * variance / max(passes, 1) * (j * (nodes - j) / nodes) ** 2
    return passes


@inline
def _diffuse(line: Floats, passed: Floats, other: Floats, passes: int) -> None:
    other[0], other[len(line) - 1] = line[0], line[len(line) - 1]
    for _ in range(passes // 2):
        _pass(line, passed, other, len(line))
        _pass(other, passed, line, len(line))


@inline
def _pass(before: Floats, passed: Floats, after: Floats, nodes: int) -> None:
    for j in range(nodes - 2):
        here = before[j + 1]
        after[j + 1] = here + passed[j + 1] * (before[j] + before[j + 2] - 2.0 * here)


@kernel
def simulate(
    terms: Terms,
    view: HedgeView,
    tables: ValueTables,
    which: tuple[int, int, float],
    opening: Floats,
    shocks: Floats,
    scratch: Scratch,
    outgo: Floats,
    cash: Floats,
) -> float:
    """Project a policy from a state: ``which`` is the policy, the step, and the tables' shift.

    ``shocks`` (pack, step from then, WIDTH) multiply the funds' mean growth. ``outgo`` receives
    each path's present value, less the gains of the tables' own delta hedge, whose mean is zero
    whether or not they are right. ``cash`` (step, WIDTH) adds up the present value of V − A ∂V/∂A.
    Gives the tables' value of the opening state.
    """
    i, first, shift = which
    state, tabled = packs(scratch.state), 0.0
    signs = view.signs[i, -1]
    for pack in range(len(shocks)):
        for row in range(STATE_ROWS):
            state[row] = broadcast(opening[row])
        state[IN_FORCE] = broadcast(1.0)
        total, present = broadcast(0.0), 1.0
        for step in range(first, first + shocks.shape[1]):
            value, delta, _, _ = greeks_at(tables, i, step, broadcast(shift), state)
            if step == first:
                tabled = lane(value, 0)
            shock, in_force = packs(shocks)[pack, step - first], state[IN_FORCE]
            packs(cash)[step] += present * in_force * (value - delta)
            discount, growth = _open_market(terms, view, i, step, 0.0, scratch)
            now, later = _cash_flows(terms, view, i, step, growth * shock, signs, scratch)
            total += present * (now + discount * later - in_force * delta * (shock - 1.0))
            present *= discount
        packs(outgo)[pack] = total
    return tabled


@kernel
def read_today(terms: Terms, tables: ValueTables, scratch: Scratch, values: Floats) -> None:
    state = packs(scratch.state)
    for i in range(tables.first, tables.end):
        start(terms, i, state)
        values[i] = lane(greeks_at(tables, i, 0, broadcast(0.0), state)[0], 0)
