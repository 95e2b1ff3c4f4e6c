"""Mixed partial derivatives of a tree's cdf, of any order, by one pass from the leaves to the root.

At a node let T be Σ ψ⁻¹(child) for Gumbel, or one more for Clayton, and Dₖ = (θT)ᵏ |∂ᵏ/∂Tᵏ|. The
derivative of any function of T in the chosen coordinates below the node is Σ qₖ Dₖ. Two rules carry
the coefficients q upwards:

- Faà di Bruno's formula restates a child's Dₙ as Σ aₙₖ sᵏ Dₖ of its parent, where s is the child's
  share of the parent's T, and aₙ₊₁,ₖ = (n θ_child − k θ_parent) aₙₖ + aₙ,ₖ₋₁.
- Leibniz's rule multiplies the two children's polynomials.

As θ_child ≥ θ_parent no summand is negative, so nothing cancels. The scale is kept as a logarithm.
"""

import numpy as np
from numpy.typing import NDArray

from riskplat.copulas.families.archimedean import NEAR_ZERO, Archimedean, Clayton, Gumbel
from riskplat.copulas.families.kernels import evaluate, packed
from riskplat.numerics import Floats, Indices
from riskplat.numerics.elementary import exp, expm1, log, log1p
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import WIDTH, Pack, Packs, aligned, broadcast, packs, where

Mask = NDArray[np.bool_]
#: The families that these formulas, and a tree's draws, are written for.
NESTABLE = (Gumbel, Clayton)
_ABSENT = -1e4  # stands for ln(−ln u) at u = 1


class Derivatives:
    """Points of an upright copula, given as −ln u, ready for many trees.

    ``mask`` (point, asset) is true for the coordinates in which the cdf is differentiated.
    """

    def __init__(self, family: type[Archimedean], depth: Floats, mask: Mask) -> None:
        self._gumbel = family is Gumbel
        self._count, self._dimension = depth.shape
        height, factor = depth, depth
        if self._gumbel:
            height = np.log(depth, out=np.full(depth.shape, _ABSENT), where=depth > 0)
            factor = depth - height
        self._points = packed(np.hstack([height, factor * mask, mask])[None])

    def __call__(self, joins: Indices, theta: Floats) -> Floats:
        """Logarithms (tree, point), from joins (tree, node, 2) and θ (tree, node).

        A tree that leaves some assets out gives the derivative of the others' margin.
        """
        size = self._dimension
        work = aligned((2 * size + 1, size + 3, WIDTH))
        lifts = np.zeros((2 * size - 1, size + 1, size + 1))
        orders = np.ones(2 * size, np.intp)
        trees = np.array(joins, np.intp, order="C"), np.maximum(theta, NEAR_ZERO, order="C")
        samples = np.zeros(len(joins), np.intp)
        given = self._gumbel, *trees, orders, lifts, work
        return evaluate(_derivatives, self._points, self._count, samples, *given)


@kernel
def _derivatives(
    points: Floats,
    samples: Indices,
    gumbel: bool,
    joins: Indices,
    theta: Floats,
    orders: Indices,
    lifts: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """A row of ``work`` holds a leaf's or a node's q, then its log scale and its height.

    The height is ln(−ln C) for Gumbel and −ln C for Clayton; ``orders`` counts the leaves below.
    """
    features, rows, result = packs(points), packs(work), packs(out)
    size, nodes = points.shape[2] // 3, joins.shape[1]
    scale, height, root, spare = size + 1, size + 2, size + nodes - 1, 2 * size - 1
    for tree in range(len(out)):
        for node in range(nodes):
            orders[size + node] = orders[joins[tree, node, 0]] + orders[joins[tree, node, 1]]
            # Above the root stands the θ of independence, which turns T into −ln C.
            above = 1.0 if gumbel else 0.0
            for later in range(node + 1, nodes):
                if joins[tree, later, 0] == size + node or joins[tree, later, 1] == size + node:
                    above = theta[tree, later]
            _fill_lift(lifts[size + node], orders[size + node], theta[tree, node], above)
        for pack in range(out.shape[1]):
            point = features[samples[tree], pack]
            for node in range(nodes):
                left = joins[tree, node, 0]
                right = joins[tree, node, 1]
                own = size + node
                for side in range(2):
                    leaf = joins[tree, node, side]
                    if leaf < size:
                        chosen = point[2 * size + leaf]
                        rows[leaf, 0], rows[leaf, 1] = 1.0 - chosen, chosen
                        rows[leaf, scale], rows[leaf, height] = point[size + leaf], point[leaf]
                strength = theta[tree, node]
                joint = _joint_height(rows[left, height], rows[right, height], strength, gumbel)
                total = broadcast(0.0)
                for side in range(2):
                    child = joins[tree, node, side]
                    log_share = strength * (rows[child, height] - joint)
                    total += rows[child, scale] + _weigh(rows[child], orders[child], log_share)
                _multiply(rows[left], orders[left], rows[right], orders[right], rows[spare])
                rows[own, scale] = total + _lift(rows[spare], lifts[own], orders[own], rows[own])
                rows[own, height] = joint
            value, top = rows[root, scale], rows[root, height]
            if gumbel:
                value += _weigh(rows[root], orders[root], top) - exp(top)
                total = broadcast(0.0)
                for k in range(orders[root] + 1):
                    total += rows[root, k]
                result[tree, pack] = value + log(total)
            else:
                result[tree, pack] = value - top


@inline
def _fill_lift(lift: Floats, order: int, child: float, parent: float) -> None:
    lift[0, 0] = 1.0
    for n in range(order):
        for k in range(1, n + 2):
            kept = max(n * child - k * parent, 0.0) * lift[n, k] if k <= n else 0.0
            lift[n + 1, k] = kept + lift[n, k - 1]


@inline
def _joint_height(first: Pack, second: Pack, theta: float, gumbel: bool) -> Pack:
    high, low = where(first > second, first, second), where(first > second, second, first)
    rest = exp(theta * (low - high))
    if not gumbel:
        rest *= 0.0 - expm1(-theta * low, exp(-theta * low))
    return high + log1p(rest) * (1.0 / theta)


@inline
def _weigh(summands: Packs, order: int, log_share: Pack) -> Pack:
    """Multiply summand k by shareᵏ. The lowest power, which may underflow, is returned as a log."""
    if order == 1:
        return summands[1] * log_share
    share, power, lowest, seen = exp(log_share), broadcast(1.0), broadcast(0.0), broadcast(0.0)
    for k in range(order + 1):
        seen += summands[k]
        summands[k] *= power
        power = where(seen > 0.0, power * share, 1.0)
        lowest += where(seen > 0.0, 0.0, 1.0)
    return lowest * log_share


@inline
def _multiply(first: Packs, order: int, second: Packs, other_order: int, out: Packs) -> None:
    for k in range(order + other_order + 1):
        total = broadcast(0.0)
        for i in range(max(0, k - other_order), min(k, order) + 1):
            total += first[i] * second[k - i]
        out[k] = total


@inline
def _lift(summands: Packs, lift: Floats, order: int, out: Packs) -> Pack:
    """Restate the summands for the parent, scaled to add up to one. Gives the scale's log."""
    whole = broadcast(0.0)
    for k in range(order + 1):
        total = broadcast(0.0)
        for n in range(k, order + 1):
            total += summands[n] * lift[n, k]
        out[k] = total
        whole += total
    inverse = 1.0 / whole
    for k in range(order + 1):
        out[k] *= inverse
    return log(whole)
