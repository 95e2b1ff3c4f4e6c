"""The checks on a change analysis's arguments and data, which a study also makes in its plan."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtri

from riskplat import checks, limits
from riskplat.copulas.changes.segmentation import Stretches, level_of_a_scan
from riskplat.copulas.ranks import FEWEST_POINTS, Ranks, residual_frame
from riskplat.copulas.structure import POINTS_PER_PARAMETER, Structure, usual_families
from riskplat.errors import InputError
from riskplat.inference.diagnostics import ljung_box
from riskplat.inference.goodness import FEWEST_REPLICATES
from riskplat.inference.selection import one_or_more

_USUAL_MIN_LENGTH = 30
_LAGS, _CLUSTERED = 10, 0.001  # of the test for volatility that clusters, and its level


def checked_stretches(
    residuals: Any, families: str | Sequence[str] | None, min_length: int | None
) -> Stretches:
    frame = residual_frame(residuals)
    count, dimension = frame.shape
    if families is None:
        families = usual_families(Ranks.of(frame).opposed)
    structures = [Structure.of(name, 1, False, 0) for name in one_or_more("families", families)]
    for structure in structures:
        structure.require_dimension(dimension)
    most = max(structure.n_params(dimension) for structure in structures)
    least = max(FEWEST_POINTS, POINTS_PER_PARAMETER * most, dimension + 1)
    if min_length is None:
        min_length = max(least, _USUAL_MIN_LENGTH)
    min_length = checks.whole("min_length", min_length, least)
    if count < 2 * min_length:
        shorter = f", or a min_length from {least}" if count >= 2 * least else ""
        raise InputError(
            f"There are {count} dates, and a change needs min_length = {min_length} on each side. "
            f"Give longer series{shorter}."
        )
    return Stretches(frame, tuple(dict.fromkeys(s.members[0] for s in structures)), min_length)


def checked_replicates(replicates: int, level: float, families: int) -> int:
    """Enough that the smallest p-value, 1/(replicates + 1), can show a change."""
    needed = math.ceil(1 / level_of_a_scan(level, families) - 1e-9) - 1
    if limits.check_replicates(checks.whole("replicates", replicates, FEWEST_REPLICATES)) < needed:
        raise InputError(
            f"replicates is {replicates}, too few to show any change at the level {level:g}; give "
            f"at least {needed}."
        )
    return int(replicates)


def data_flags(frame: pd.DataFrame) -> dict[str, str]:
    """The tests take dates as independent. Ljung and Box's test of the squared scores checks it."""
    squares = ndtri(Ranks.of(frame).u[0].T) ** 2
    statistics = np.array([ljung_box(each, _LAGS) for each in squares])
    if chdtrc(_LAGS, statistics.max()) * len(statistics) >= _CLUSTERED:
        return {}
    return {
        "clustered volatility": (
            f"The volatility of {frame.columns[statistics.argmax()]!r} clusters or shifts, which "
            "these tests can mistake for a change in dependence. Give them the residuals of a "
            "model that follows it, such as GARCH."
        )
    }
