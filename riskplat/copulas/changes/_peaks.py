"""The maxima of smooth curves that are known on an even grid.

A log-likelihood on a grid of parameters is a running sum over dates. So one pass gives the maximum
likelihood of every leading stretch, where a fit for each would cost the square of the length.
"""

from riskplat.numerics import Floats
from riskplat.numerics.bfgs import Indices
from riskplat.numerics.jit import inline, kernel


@inline
def _highest(values: Floats) -> int:
    best = 0
    for g in range(1, len(values)):
        if values[g] > values[best]:
            best = g
    return best


@inline
def _peak(values: Floats, best: int) -> float:
    """The top of the quartic through the five points around the highest, within the grid."""
    last = len(values) - 1
    centre = min(max(best, 2), last - 2)
    middle = values[centre]
    odd, far_odd = values[centre + 1] - values[centre - 1], values[centre + 2] - values[centre - 2]
    even = values[centre + 1] + values[centre - 1] - 2 * middle
    far_even = values[centre + 2] + values[centre - 2] - 2 * middle
    a, b = (8 * odd - far_odd) * (1 / 12), (16 * even - far_even) * (1 / 24)
    c, d = (far_odd - 2 * odd) * (1 / 12), (far_even - 4 * even) * (1 / 24)
    x = float(best - centre)
    low, high = max(x - 1, -2.0), min(x + 1, 2.0)
    for _ in range(2):  # Newton's steps
        bend = 2 * b + x * (6 * c + x * 12 * d)
        if bend < 0:
            x = min(max(x - (a + x * (2 * b + x * (3 * c + x * 4 * d))) / bend, low), high)
    return max(middle + x * (a + x * (b + x * (c + x * d))), values[best])


@kernel
def running_peaks(table: Floats, orders: Indices, total: Floats, out: Floats) -> None:
    """``out[r, t]`` is the peak of the sum of the table's rows ``orders[r, :t + 1]``."""
    for r in range(len(orders)):
        for g in range(len(total)):
            total[g] = 0.0
        best = 0
        for t in range(orders.shape[1]):
            row = table[orders[r, t]]
            # The highest point seldom moves, and a count vectorises where a search does not.
            top, higher = total[best] + row[best], 0
            for g in range(len(total)):
                value = total[g] + row[g]
                total[g] = value
                higher += value > top
            if higher:
                best = _highest(total)
            out[r, t] = _peak(total, best)


@kernel
def peaks(curves: Floats, out: Floats) -> None:
    """The peak of each column."""
    for i in range(len(out)):
        out[i] = _peak(curves[:, i], _highest(curves[:, i]))
