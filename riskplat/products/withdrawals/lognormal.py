"""Exact expectations of a piecewise-linear function of a lognormal account.

Such a function is a straight line and a call at each node, in the amount by which its slope changes
there. So its expectation is its value at the forward, plus those amounts of the calls' time values.
Only nodes near the forward have any time value, so the matrices are sparse.
"""

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from riskplat.market.black_scholes import Values
from riskplat.numerics import Floats

_REACH = 6.5  # standard deviations, beyond which an option has no time value


def expectation(
    nodes: Floats, forward: Floats, deviation: Values, slope: bool = False
) -> sparse.csr_array:
    """The matrix from values at the nodes to their expectation at each forward.

    ``deviation`` is that of the account's logarithm. With ``slope``, it gives the expectation's
    derivative in the forward. Beyond the last node the function goes straight on.
    """
    count, gaps = len(nodes), np.diff(nodes)
    deviation = np.broadcast_to(deviation, forward.shape)
    slopes = sparse.diags_array([-1 / gaps, 1 / gaps], offsets=[0, 1], shape=(count - 1, count))
    slopes = slopes.tocsr()
    bends = slopes[1:] - slopes[:-1]

    strikes, reach = nodes[1:-1], np.exp(deviation * (_REACH + deviation / 2))
    first = np.searchsorted(strikes, forward / reach)
    widths = np.searchsorted(strikes, forward * reach) - first
    starts = np.concatenate([[0], np.cumsum(widths)])
    row = np.repeat(np.arange(len(forward)), widths)
    column = first[row] + np.arange(len(row)) - starts[row]
    options = _time_value(forward[row], strikes[column], deviation[row], slope)
    near = sparse.csr_array((options, column, starts), shape=(len(forward), count - 2))

    below = np.searchsorted(strikes, forward, side="right")
    straight = slopes[below]
    if not slope:
        at_node = sparse.eye_array(count, format="csr")[below]
        straight = at_node + sparse.diags_array(forward - nodes[below]) @ straight
    return straight + near @ bends


def put(forward: Values, strike: Values, deviation: Values, slope: bool = False) -> Floats:
    """The expected shortfall below the strike, or its derivative in the forward."""
    forward, strike = np.maximum(forward, 1e-100), np.maximum(strike, 1e-150)  # either may be 0
    intrinsic = -1.0 * (forward < strike) if slope else np.maximum(strike - forward, 0)
    return intrinsic + _time_value(forward, strike, deviation, slope)


def _time_value(forward: Values, strike: Values, deviation: Values, slope: bool) -> Floats:
    """Black's value of the put or the call, whichever is out of the money."""
    side = np.where(forward < strike, 1.0, -1.0)
    d1 = np.log(forward / strike) / deviation + deviation / 2
    if slope:
        return side * ndtr(side * d1)
    return side * (forward * ndtr(side * d1) - strike * ndtr(side * (d1 - deviation)))
