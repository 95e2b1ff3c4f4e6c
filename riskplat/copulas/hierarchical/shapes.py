"""The shapes of binary trees, apart from any copula."""

from collections.abc import Iterator, Sequence

import numpy as np

from riskplat.numerics import Floats

#: For each node, the two that it joins: assets from 0, then nodes. The last node is the root.
Joins = tuple[tuple[int, int], ...]
MOST_ASSETS = 40  # beyond it the coefficients of a density could overflow


def leaves_below(joins: Joins) -> list[list[int]]:
    """For each asset and then each node, the assets that it holds."""
    below = [[leaf] for leaf in range(len(joins) + 1)]
    for left, right in joins:
        below.append(below[left] + below[right])
    return below


def parents(joins: Joins) -> list[int]:
    """Each node's parent, as a place in ``joins``; −1 for the root."""
    above = {child: node for node, pair in enumerate(joins) for child in pair}
    return [above.get(len(joins) + 1 + node, -1) for node in range(len(joins))]


def canonical(joins: Sequence[Sequence[int]], values: Floats) -> tuple[Joins, Floats]:
    """The one way to write a shape, with the nodes' values in the same order.

    The nodes may come in any order that has the root last. The branch with the lowest asset is put
    on the left, and nodes are numbered as their brackets close.
    """
    size = len(joins) + 1
    ordered: list[tuple[int, int]] = []
    places: list[int] = []

    def lowest(number: int) -> int:
        return number if number < size else min(map(lowest, joins[number - size]))

    def visit(number: int) -> int:
        if number < size:
            return number
        left, right = map(visit, sorted(joins[number - size], key=lowest))
        ordered.append((left, right))
        places.append(number - size)
        return size + len(ordered) - 1

    visit(2 * size - 2)
    return tuple(ordered), np.asarray(values, dtype=float)[places]


def interchanges(joins: Joins, values: Floats) -> Iterator[tuple[Joins, Floats]]:
    """The shapes in which a node has swapped one child for its sibling.

    The node and its parent both take the mean of their values, which keeps the values in order.
    """
    for node, parent in enumerate(parents(joins)[:-1]):
        number, merged = len(joins) + 1 + node, values.copy()
        sibling = sum(joins[parent]) - number
        merged[[node, parent]] = values[[node, parent]].mean()
        if sibling > len(joins):
            merged[[node, parent]] = min(merged[node], values[sibling - len(joins) - 1])
        for stays, leaves in (joins[node], joins[node][::-1]):
            changed = list(joins)
            changed[node], changed[parent] = (stays, sibling), (number, leaves)
            yield canonical(changed, merged)
