"""Rates by band of moneyness, as a kernel reads them."""

from typing import NamedTuple

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, broadcast, where
from riskplat.projection.state import ACCOUNT, Period

# A ratchet puts moneyness on 1, and rounding must not then take it into the band below.
_JUST_UNDER = 1 - 1e-12


class Bands(NamedTuple):
    """The share who leave in a step, by moneyness. Without bounds there is no such table."""

    bounds: Floats  # (band): the least moneyness of each
    shares: Floats  # (step, policy, band)


NO_BANDS = Bands(np.zeros(0), np.zeros((0, 0, 0)))


@inline
def by_band(table: Bands, i: int, period: Period, guaranteed: Pack, state: Packs) -> Pack:
    """Policy i's share in the band of its moneyness: what is guaranteed, over the account."""
    shares = table.shares[int(period.step) - 1, i]
    share = broadcast(shares[0])
    for band in range(1, len(shares)):
        bound = _JUST_UNDER * table.bounds[band]
        share = where(guaranteed >= bound * state[ACCOUNT], shares[band], share)
    return share
