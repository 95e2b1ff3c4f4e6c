"""The Cramér–von Mises distance of a sample from independent uniforms."""

import numpy as np

from riskplat.numerics import Floats, Indices
from riskplat.numerics.jit import kernel


def cramer_von_mises(uniforms: Floats) -> float:
    """Sₙ = n ∫ (Dₙ(u) − Π u_q)² du, where Dₙ is the empirical cdf of ``uniforms`` (n, d).

    Sₙ = (1/n) Σₛ Σₜ Π_q (1 − max(V_sq, V_tq)) − 2¹⁻ᵈ Σₜ Π_q (1 − V_tq²) + n/3ᵈ. It costs
    O(n log n) in one and two dimensions, and O(n²d) in more.
    """
    count, dimension = uniforms.shape
    if dimension == 1:
        gaps = np.sort(uniforms[:, 0]) - (np.arange(count) + 0.5) / count
        return float(1 / (12 * count) + gaps @ gaps)
    # With the first coordinate ascending, a pair's larger value of it is the later point's.
    room = np.ascontiguousarray(1 - uniforms[np.argsort(uniforms[:, 0])].T)
    if dimension == 2:
        places = np.empty(count, dtype=np.intp)
        places[np.argsort(room[1])] = np.arange(1, count + 1)
        pairs = _pairs_in_the_plane(room, places, np.zeros(count + 1), np.zeros(count + 1))
    else:
        pairs = _pairs(room, np.empty(count))
    squares = (room * (2 - room)).prod(axis=0).sum()
    double_sum = 2 * pairs + room.prod(axis=0).sum()
    return float(double_sum / count - squares / 2 ** (dimension - 1) + count / 3**dimension)


@kernel
def _pairs_in_the_plane(room: Floats, places: Indices, counts: Floats, sums: Floats) -> float:
    """A Fenwick tree holds the count and the sum of the earlier points, by second coordinate."""
    total = 0.0
    for t in range(len(places)):
        smaller, their_sum, node = 0.0, 0.0, places[t]
        while node > 0:
            smaller, their_sum = smaller + counts[node], their_sum + sums[node]
            node -= node & -node
        total += room[0, t] * (their_sum + (t - smaller) * room[1, t])
        node = places[t]
        while node < len(counts):
            counts[node] += 1.0
            sums[node] += room[1, t]
            node += node & -node
    return total


@kernel
def _pairs(room: Floats, products: Floats) -> float:
    total = 0.0
    for t in range(room.shape[1]):
        for s in range(t):
            products[s] = room[0, t]
        for q in range(1, len(room)):
            for s in range(t):
                products[s] *= min(room[q, s], room[q, t])
        for s in range(t):
            total += products[s]
    return total
