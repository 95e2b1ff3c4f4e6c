"""Regime structures: how many regimes, how they follow one another, and what they remember."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskplat.numerics import Floats

#: Whose past feeds a regime's next variance. Kernels switch on it.
OWN, AVERAGED, POOLED, REALISED = range(4)

_MEMORY = {
    "": OWN,  # one regime, or a constant variance in each
    "Haas": OWN,  # a recursion for each regime, side by side
    "Klaassen": AVERAGED,  # the previous regimes', weighted by their odds given the next
    "Scale": AVERAGED,  # the same, of one recursion that each regime multiplies by a scale
    "Gray": POOLED,  # the mean and variance of the return, over all regimes
    "path": REALISED,  # the regime that in fact came before: MS-GARCH
}


@dataclass(frozen=True)
class RegimeStructure:
    """
    Attributes
    ----------
    mixture
        Whether regimes are independent over time: the rows of the transition matrix are equal.
    full
        Whether α, γ and β switch too.
    """

    regimes: int = 1
    mixture: bool = False
    variant: str = ""
    full: bool = False

    @property
    def memory(self) -> int:
        return _MEMORY[self.variant]

    def switches(self, symbol: str) -> bool:
        if self.regimes == 1 or symbol in ("skew", "power"):
            return False
        if symbol in ("alpha", "gamma", "beta"):
            return self.full
        return (symbol, self.variant) not in (("mu", "Haas"), ("omega", "Scale"))

    @cached_property
    def rows(self) -> tuple[dict[str, int], ...]:
        """For each row of the transition matrix, its parameters' names and columns.

        A row's last entry off the diagonal is what the others leave, and so is a mixture's last.
        """
        regimes = range(self.regimes)
        if self.regimes == 1:
            return ()
        if self.mixture:
            return ({f"weight_{j + 1}": j for j in regimes[:-1]},)
        rows = []
        for i in regimes:
            others = [j for j in regimes if j != i]
            rows.append({f"p_{i + 1}{j + 1}": j for j in [i, *others[:-1]]})
        return tuple(rows)

    def transition(self, probabilities: Floats) -> Floats:
        """The matrix (from, to, lane), from the parameters (parameter, lane) of `rows`."""
        matrix = np.empty((self.regimes, self.regimes, probabilities.shape[1]))
        matrix[0] = 1.0
        for i, row in enumerate(self.rows):
            given = probabilities[i * len(row) : (i + 1) * len(row)]
            matrix[i] = np.maximum(1 - given.sum(axis=0), 0.0)  # below zero only by rounding
            matrix[i, list(row.values())] = given
        if self.mixture:
            matrix[1:] = matrix[0]
        return matrix

    def probabilities(self, transition: Floats) -> Floats:
        """The inverse of `transition`."""
        entries = [transition[i, j] for i, row in enumerate(self.rows) for j in row.values()]
        return np.reshape(entries, (-1, transition.shape[2]))
