"""Scenarios that the user already has."""

import numpy as np
from numpy.typing import ArrayLike

from riskplat import checks
from riskplat.errors import InputError
from riskplat.numerics import Floats
from riskplat.numerics.streams import BLOCK


class Paths:
    """A scenario source made of given index levels.

    Parameters
    ----------
    levels
        Positive levels, as (path, time) or (path, time, asset), time 0 included. Only their
        ratios matter.
    periods_per_year
        Steps in a year.
    """

    name = "given paths"
    cautions: tuple[str, ...] = ()

    def __init__(self, levels: ArrayLike, periods_per_year: float) -> None:
        self.periods_per_year = checks.positive("periods_per_year", periods_per_year)
        try:
            values = np.asarray(levels, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"levels is not an array of numbers ({error}).") from None
        if values.ndim not in (2, 3) or values.shape[1] < 2 or values.size == 0:
            raise InputError(
                f"levels has shape {values.shape}; give (path, time) or (path, time, asset), "
                "with time 0 and at least one step."
            )
        bad = np.argwhere(~(np.isfinite(values) & (values > 0)))
        if len(bad):
            raise InputError(
                f"levels is {values[tuple(bad[0])]:g} at path {bad[0][0]}, time {bad[0][1]}; "
                "give positive index levels, not returns."
            )
        values = np.atleast_3d(values)
        self._returns = np.log(values[:, 1:] / values[:, :-1]).transpose(1, 2, 0)
        self.assets = tuple(f"asset_{k + 1}" for k in range(values.shape[2]))

    def available_paths(self, steps: int) -> int:
        if steps > len(self._returns):
            raise InputError(
                f"{steps:,} steps are needed, but the {self.name} have {len(self._returns):,}; "
                "give longer paths or a shorter term."
            )
        return self._returns.shape[2]

    def fill(self, out: Floats, block: int, seed: int) -> None:
        held = self._returns[: len(out), :, block * BLOCK : (block + 1) * BLOCK]
        out[:, :, : held.shape[2]] = held
        out[:, :, held.shape[2] :] = 0.0
