"""Control variates: figures that move with a payoff, and whose means are known exactly."""

import math
from dataclasses import dataclass

import numpy as np

from riskplat.market.stulz import Stulz
from riskplat.models import model
from riskplat.numerics import Floats
from riskplat.numerics.streams import CHUNK
from riskplat.products.options import MAX, MIN, Option
from riskplat.scenarios import JointModel

# With fewer paths than this that pay, a coefficient would be fitted to noise.
_FEWEST_TO_FIT = 15


@dataclass(frozen=True)
class LognormalPair:
    """Two risk-neutral lognormal assets that follow a joint model, given the same seed."""

    source: JointModel
    rate: float
    volatilities: tuple[float, float]
    correlation: float

    @classmethod
    def following(cls, joint: JointModel, rate: float) -> "LognormalPair | None":
        """The pair with the margins' initial volatilities and the regimes' long-run mean τ.

        None if the copula makes its scores from other random numbers than the Gaussian does.
        """
        from riskplat.copulas import copula  # here, so that a GMMB does not wait for it

        # Any τ gives a valid control; the Gaussian copula stops short of ±1.
        tau = float(np.clip(joint.copula.weights @ joint.copula.tau, -0.999, 0.999))
        gaussian, scores = copula("gaussian").fix(tau=tau), np.empty((2, 1, 2, CHUNK))
        for each, out in zip((joint.copula, gaussian), scores, strict=True):
            each.fill_scores(out, 0, 0)
        if np.corrcoef(scores[:, 0, 0]).min() < 0.5:
            return None
        per_year, margins = joint.periods_per_year, {}
        first, second = (margin.initial_volatility for margin in joint.margins.values())
        for asset, sigma in zip(joint.assets, (first, second), strict=True):
            params = {"mu": (rate - sigma**2 / 2) / per_year, "sigma": sigma / math.sqrt(per_year)}
            margins[asset] = model("NORM").fix(params, periods_per_year=per_year)
        source = JointModel(margins, gaussian)
        return cls(source, rate, (first, second), math.sin(math.pi * tau / 2))

    def surprises(self, option: Option, levels: Floats) -> list[Floats]:
        """Discounted payoffs less Stulz's prices, on the max and the min of the pair's levels."""
        market = (self.rate, self.volatilities, self.correlation)
        discount, surprises = math.exp(-self.rate * option.term), []
        for extreme, level in ((MAX, levels.max(axis=0)), (MIN, levels.min(axis=0))):
            formula = Stulz(option.side, extreme, option.strike, option.term, *market)
            payoff = np.maximum(option.side * (level - option.strike), 0.0)
            surprises.append(discount * payoff - formula.value(np.ones(2)))
        return surprises


def controlled(payoffs: Floats, surprises: Floats) -> Floats:
    """Each payoff less the part that surprises (control, path) of mean zero explain.

    The even paths' coefficients are fitted on the odd paths, and the reverse. No path meets a
    coefficient that it helped to fit, so the mean has no bias and the spread is not flattered.
    """
    adjusted = payoffs.copy()
    even, odd = slice(0, None, 2), slice(1, None, 2)
    for fitted, used in ((even, odd), (odd, even)):
        y, x = payoffs[fitted], surprises[:, fitted]
        if np.count_nonzero(y) >= _FEWEST_TO_FIT:
            x = x - x.mean(axis=1, keepdims=True)
            slopes = np.linalg.lstsq(x @ x.T, x @ (y - y.mean()), rcond=1e-12)[0]
            adjusted[used] -= slopes @ surprises[:, used]
    return adjusted
