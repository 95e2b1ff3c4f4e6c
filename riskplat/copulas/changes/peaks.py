"""The maxima of smooth curves that are known on an even grid.

A log-likelihood on a grid of parameters is a running sum over dates. So one pass gives the maximum
likelihood of every leading stretch, where a fit for each would cost the square of the length.
"""

import numpy as np

from riskplat.numerics import Floats, Indices
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import WIDTH, aligned, broadcast, packs

# A curve's summit is the five points around its highest, and then that point's place among them.
_PLACE, _SUMMIT = 5, 6


def running_peaks(curves: Floats, orders: Indices, one_peak: bool) -> Floats:
    """At ``[r, t]``, the peak of the sum of the columns ``orders[r, :t + 1]``.

    The grid's length is a multiple of `WIDTH`. With ``one_peak`` the sums are taken to have a
    single peak, which is followed from date to date and not searched for.
    """
    out, summits = np.empty(orders.shape), np.empty((_SUMMIT, orders.shape[1]))
    table = aligned((curves.shape[1], len(curves) // WIDTH, WIDTH))
    table.reshape(curves.T.shape)[...] = curves.T
    total = aligned(table.shape[1:])
    _running_peaks(table, orders, one_peak, total, total.reshape(-1), summits, out)
    return out


def peaks(curves: Floats) -> Floats:
    """The peaks along the first axis."""
    out = np.empty(curves.shape[1:])
    flat = np.ascontiguousarray(curves).reshape(len(curves), -1)
    _peaks(flat, np.empty((_SUMMIT, out.size)), out.reshape(-1))
    return out


@inline
def _highest(values: Floats) -> int:
    best = 0
    for g in range(1, len(values)):
        if values[g] > values[best]:
            best = g
    return best


@inline
def _keep_summit(values: Floats, best: int, summits: Floats, i: int) -> None:
    first = min(max(best - 2, 0), len(values) - 5)
    for j in range(5):
        summits[j, i] = values[first + j]
    summits[_PLACE, i] = best - first - 2


@inline
def _interpolate(summits: Floats, out: Floats) -> None:
    """The top of the quartic through each summit. As a loop of its own, this vectorises."""
    for i in range(len(out)):
        far_left, left, middle = summits[0, i], summits[1, i], summits[2, i]
        right, far_right, x = summits[3, i], summits[4, i], summits[_PLACE, i]
        odd, far_odd = right - left, far_right - far_left
        even, far_even = right + left - 2 * middle, far_right + far_left - 2 * middle
        a, b = (8 * odd - far_odd) * (1 / 12), (16 * even - far_even) * (1 / 24)
        c, d = (far_odd - 2 * odd) * (1 / 12), (far_even - 4 * even) * (1 / 24)
        highest = middle + x * (a + x * (b + x * (c + x * d)))
        low, high = max(x - 1, -2.0), min(x + 1, 2.0)
        for _ in range(2):  # Newton's steps
            bend = min(2 * b + x * (6 * c + x * 12 * d), -1e-12)
            x = min(max(x - (a + x * (2 * b + x * (3 * c + x * 4 * d))) / bend, low), high)
        out[i] = max(middle + x * (a + x * (b + x * (c + x * d))), highest)


@kernel
def _running_peaks(
    table: Floats,
    orders: Indices,
    one_peak: bool,
    packed: Floats,
    total: Floats,
    summits: Floats,
    out: Floats,
) -> None:
    """``packed`` and ``total`` are two views of the running sum."""
    summands, sums = packs(table), packs(packed)
    for r in range(len(orders)):
        for k in range(len(sums)):
            sums[k] = broadcast(0.0)
        best = len(total) // 2
        for t in range(orders.shape[1]):
            for k in range(len(sums)):
                sums[k] += summands[orders[r, t], k]
            if not one_peak:
                best = _highest(total)
            while best > 0 and total[best - 1] > total[best]:
                best -= 1
            while best < len(total) - 1 and total[best + 1] > total[best]:
                best += 1
            _keep_summit(total, best, summits, t)
        _interpolate(summits, out[r])


@kernel
def _peaks(curves: Floats, summits: Floats, out: Floats) -> None:
    for i in range(len(out)):
        _keep_summit(curves[:, i], _highest(curves[:, i]), summits, i)
    _interpolate(summits, out)
