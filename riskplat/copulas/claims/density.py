"""The censored copula likelihood of one period in one regime.

With S the regions that have a claim, f(y) = ∂C/∂u_S (F₁(y₁), …, F_d(y_d)) × Π_S fₖ(yₖ). A zero says
only that its uniform is at most Fₖ(0), so C is evaluated there and not differentiated.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riskplat.copulas.claims.margins import ClaimMargin
from riskplat.copulas.families.archimedean import Archimedean
from riskplat.copulas.hierarchical.derivative import Derivatives, Mask
from riskplat.copulas.hierarchical.tree import Tree
from riskplat.numerics import Floats

#: The range of −ln F in which both F and 1 − F are ordinary floating-point numbers.
_DEPTHS = 1e-300, 700.0


class Region(NamedTuple):
    """What one region's margin makes of its amounts."""

    depth: Floats  # −ln F(y), which keeps the digits that F(y) loses for a large claim
    log_density: Floats  # ln f(y), and 0 for a zero, whose mass is in the copula's part

    @classmethod
    def of(cls, margin: ClaimMargin, values: Floats, y: Floats) -> "Region":
        positive, log_mass = y > 0, margin.log_cdf(values, np.zeros(1))[0]
        depth = np.full(len(y), -log_mass)
        log_density = np.full(len(y), 0.0 if log_mass > -np.inf else -np.inf)
        depth[positive] = -margin.log_cdf(values, y[positive])
        log_density[positive] = margin.log_density(values, y[positive])
        return cls(depth.clip(*_DEPTHS), log_density)


class Density:
    """ln f(y) for each period under given margins, as a function of the tree."""

    def __init__(self, family: type[Archimedean], regions: Sequence[Region], positive: Mask):
        self.depth = np.column_stack([region.depth for region in regions])
        self._margins = sum(region.log_density for region in regions)
        self._copula = Derivatives(family, self.depth, positive)

    def __call__(self, tree: Tree) -> Floats:
        return self._margins + self._copula(np.array([tree.joins]), tree.theta[None])[0]
