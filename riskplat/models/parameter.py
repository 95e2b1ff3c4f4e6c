"""How a part of a model describes each of its parameters."""

import math
from dataclasses import dataclass
from typing import Literal

from riskplat.numerics import Floats

#: Parameters by symbol, each as (regime, lane), or (1, lane) where the regimes share it.
Values = dict[str, Floats]


@dataclass(frozen=True)
class Parameter:
    """One symbol of a model, such as beta.

    Attributes
    ----------
    valid
        The closed range of values that define a model.
    box, starts
        Where estimation searches, and where it starts, for returns of unit variance.
    neutral
        The value at which the parameter has no effect, which gives a simpler model.
    axis
        The scale on which the optimiser moves it.
    regime_starts
        Where it starts in the first regime and in the later ones, if it switches and they differ.
    """

    symbol: str
    valid: tuple[float, float]
    box: tuple[float, float]
    starts: tuple[float, float]
    neutral: float = 0.0
    axis: Literal["linear", "log", "reciprocal"] = "linear"
    regime_starts: tuple[tuple[float, float], tuple[float, float]] | None = None


ANY = (-math.inf, math.inf)
ABOVE_ZERO = (1e-300, math.inf)
NOT_NEGATIVE = (0.0, math.inf)
