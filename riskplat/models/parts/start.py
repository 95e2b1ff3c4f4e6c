"""The state from which a model's paths start."""

from typing import NamedTuple

import numpy as np

from riskplat.models.parts.recursion import LEVEL, PRIOR, STATE_ROWS
from riskplat.numerics import Floats
from riskplat.numerics.packs import (
    WIDTH,
    aligned,
)
from riskplat.numerics.streams import (
    CHUNK,
    STATES,
    generator,
)


class Start(NamedTuple):
    """States for the first return, as (regime, state): their chances, and the level in each.

    Only a filtered MS-GARCH model has several, one for each path of regimes that it tracked.
    """

    prior: Floats
    level: Floats

    def for_chunk(self, chunk: int, seed: int, purpose: int = STATES) -> "Start":
        """A state for each path, or the one state."""
        if self.prior.shape[1] == 1:
            return self
        chances = self.prior.sum(axis=0)
        bounds = np.cumsum(chances)
        chosen = np.searchsorted(bounds, generator(seed, chunk, purpose).random(CHUNK) * bounds[-1])
        return Start(self.prior[:, chosen] / chances[chosen], self.level[:, chosen])

    def packed(self) -> Floats:
        """A chunk's states for the recursion, as (pack, row, regime, WIDTH)."""
        regimes, packs = len(self.prior), CHUNK // WIDTH
        state = aligned((packs, STATE_ROWS, regimes, WIDTH))
        state.fill(1.0)
        for row, values in ((PRIOR, self.prior), (LEVEL, self.level)):
            by_path = values.shape[1] > 1
            state[:, row] = values.reshape(-1, packs, WIDTH).swapaxes(0, 1) if by_path else values
        return state
