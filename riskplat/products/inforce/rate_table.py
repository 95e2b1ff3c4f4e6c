"""Rates by policy year or by age, and by moneyness."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from riskplat.numerics import Floats
from riskplat.products.inforce.years import completed


class RateTable:
    """A table of rates by policy year or by age, and perhaps by moneyness."""

    def __init__(
        self,
        rates: Mapping[int, float | Sequence[float]],
        *,
        by: str = "policy year",
        moneyness: Sequence[float] = (0.0,),
    ) -> None:
        self.by, self.moneyness = by, tuple(moneyness)
        self._from = np.array(list(rates))
        self._values = np.array(list(rates.values()), float).reshape(len(rates), -1)

    def at(self, age: Floats, duration: Floats) -> Floats:
        """The rates at these exact ages and years since issue, with the bands as a last axis."""
        key = completed(age) if self.by == "age" else completed(duration) + 1
        return self._values[np.searchsorted(self._from, key, side="right") - 1]
