"""Tables of the policies' values, and how a kernel reads a value and its Greeks from them.

`riskplat.valuation.tables` fills them, and docs/methods/value-tables.md gives the method. A
policy's value is a sum of *components*, usually one a rider. With A the account and U a benefit
base times a scale, a component is worth

    (A + U) × w(u, level, shift),    u = A / (A + U).

So u runs from 0, an empty account, to 1, a spent guarantee. The *level* places a second amount
that matters, and the *shift* is a parallel move of the rates. A *layer* holds w on one date.
"""

from typing import Any, NamedTuple

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import (
    Pack,
    Packs,
    absolute,
    broadcast,
    floor,
    four_in_a_row,
    in_every_lane,
    larger,
    multiply_add,
    smaller,
    where,
)
from riskplat.projection.state import ACCOUNT, BALANCE, NEARLY_EMPTY

#: In place of a row of the state: the constant 1.
ONE = -1
#: On moving rates there are so many shifts, this far apart. The middle one is 0.
SHIFTS, SHIFT_GAP = 5, 0.025
# By power and shift: the weight of each shift's table in the polynomial through them all.
_LAGRANGE = np.linalg.inv(np.vander(np.arange(SHIFTS) - SHIFTS // 2, increasing=True))
_ON_A_NODE = 1e-9


class Component(NamedTuple):
    """The rows of the state that give one component's coordinates."""

    nodes: Any  # u is j / nodes, for j from 0; none if the policy has no such component
    unit: Any  # times a layer's scale, it is U
    moving: Any  # M
    anchor: Any  # times a layer's ratio, it is F
    ends: Any  # whether it ends with the withdrawal balance; its last node then holds that state


class Layer(NamedTuple):
    """One component at a step's start. Its level k is v = lowest + k × gap, for v = M / (M + F)."""

    first: Any  # the place in the values of its (shift, level, node)
    levels: Any
    scale: Any
    ratio: Any
    lowest: Any
    gap: Any


class ValueTables(NamedTuple):
    """For the policies of a tranche from ``first`` up to ``end``, per policy in force."""

    first: int
    end: int
    shifts: int  # 1 if the rates are fixed
    components: np.ndarray  # (policy, component) of Component
    layers: np.ndarray  # (step, policy, component) of Layer
    values: Floats
    key_shares: Floats  # (step, policy, key): how its rho is spread; no keys if rates are fixed


@inline
def greeks_at(
    tables: ValueTables, i: int, step: int, shift: Pack, state: Packs
) -> tuple[Pack, Pack, Pack, Pack]:
    """Policy i's value V, A ∂V/∂A, A² ∂²V/∂A², and ∂V/∂shift."""
    value = delta = gamma = rho = broadcast(0.0)
    x = _within(shift * (1 / SHIFT_GAP), -SHIFTS / 2, SHIFTS / 2)
    for c in range(tables.components.shape[1]):
        component, layer = tables.components[i, c], tables.layers[step, i, c]
        if not component.nodes:
            continue
        size, u, place, at, level = locate(component, layer, state)
        for k in range(tables.shifts):
            weight, slope, first = broadcast(1.0), broadcast(0.0), place
            if tables.shifts > 1:
                weight, slope = _shift_weight(k, x)
                first = place + k * layer.levels * component.nodes
            w, by_u, by_u_twice = read(tables.values, component, layer, first, at, level)
            value += weight * size * w
            delta += weight * state[ACCOUNT] * multiply_add(1.0 - u, by_u, w)
            gamma += weight * size * (u * (1.0 - u)) * (u * (1.0 - u)) * by_u_twice
            rho += slope * size * w
    return value, delta, gamma, rho


@inline
def delta_at(tables: ValueTables, i: int, step: int, state: Packs) -> Pack:
    """A ∂V/∂A alone, on fixed rates, which is much the quicker."""
    by_account = broadcast(0.0)
    for c in range(tables.components.shape[1]):
        component, layer = tables.components[i, c], tables.layers[step, i, c]
        if component.nodes:
            _, u, place, at, level = locate(component, layer, state)
            w, by_u, _ = read(tables.values, component, layer, place, at, level)
            by_account += multiply_add(1.0 - u, by_u, w)
    return state[ACCOUNT] * by_account


@inline
def amount_in(row: float, state: Packs) -> Pack:
    return broadcast(1.0) if row == ONE else state[int(row)]


@inline
def locate(component: Component, layer: Layer, state: Packs) -> tuple[Pack, Pack, Pack, Pack, Pack]:
    """A + U; u; the place of the first node to read; and the places of u and v from there."""
    size = larger(state[ACCOUNT] + layer.scale * amount_in(component.unit, state), NEARLY_EMPTY)
    u = _within(state[ACCOUNT] / size, 0.0, 1.0)
    at = u * component.nodes
    if component.ends:
        at = where(state[BALANCE] > 0.0, at, component.nodes - 1.0)
    node = _within(floor(at) - 1.0, 0.0, component.nodes - 4.0)
    place, level = node + layer.first, broadcast(0.0)
    if layer.levels > 1:
        moving = amount_in(component.moving, state)
        both = larger(moving + layer.ratio * amount_in(component.anchor, state), NEARLY_EMPTY)
        position = (moving / both - layer.lowest) * (1 / layer.gap)
        position = _within(position, 0.0, layer.levels - 1.0)
        middle = _within(floor(position + 0.5), 1.0, layer.levels - 2.0)
        place, level = multiply_add(middle - 1.0, component.nodes, place), position - middle
    return size, u, place, at - node, level


@inline
def read(
    values: Floats, component: Component, layer: Layer, place: Pack, at: Pack, level: Pack
) -> tuple[Pack, Pack, Pack]:
    """w and two derivatives in u, by a cubic through four nodes and a parabola through levels."""
    if layer.levels == 1:
        a, b, c, d = four_in_a_row(values, place)
    elif in_every_lane(absolute(level - floor(level + 0.5)) < _ON_A_NODE):
        a, b, c, d = four_in_a_row(values, place + (floor(level + 0.5) + 1.0) * component.nodes)
    else:
        a = b = c = d = broadcast(0.0)
        for k in range(3):
            weight = _quadratic(k, level)
            e, f, g, h = four_in_a_row(values, place + k * component.nodes)
            a, b, c, d = a + weight * e, b + weight * f, c + weight * g, d + weight * h
    second, third = (a + c) * 0.5 - b, (d - a) * (1 / 6) + (b - c) * 0.5
    first, x = (c - a) * 0.5 - third, at - 1.0
    w = b + x * (first + x * (second + x * third))
    slope = first + x * (2.0 * second + 3.0 * x * third)
    curvature = 2.0 * second + 6.0 * x * third
    return w, slope * component.nodes, curvature * (component.nodes * component.nodes)


@inline
def _within(x: Pack, least: float, most: float) -> Pack:
    """NaN gives the least, so that a path that has exploded reads no memory outside the table."""
    return smaller(larger(x, least), most)


@inline
def _quadratic(k: int, x: Pack) -> Pack:
    """The weight at x of the point at k − 1, in the parabola through −1, 0 and 1."""
    return 1.0 - x * x if k == 1 else 0.5 * x * (x + (k - 1.0))


@inline
def _shift_weight(k: int, x: Pack) -> tuple[Pack, Pack]:
    """The weight of shift k at x gaps from 0, and its derivative with respect to the rate."""
    weight, slope = broadcast(_LAGRANGE[SHIFTS - 1, k]), broadcast(0.0)
    for power in range(SHIFTS - 2, -1, -1):
        slope = multiply_add(slope, x, weight)
        weight = multiply_add(weight, x, _LAGRANGE[power, k])
    return weight, slope * (1 / SHIFT_GAP)
