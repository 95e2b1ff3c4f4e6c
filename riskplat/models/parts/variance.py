"""Variance equations. Each is one recursion on a *level* h, which is σ², σ^power or log σ²:

    next h = ω + up × rise + down × fall + β h

In the power family, rise and fall are |ε|^power for a positive and for a negative residual. In
EGARCH they are the positive and negative parts of the innovation z, each less its mean.
"""

from typing import Any

import numpy as np

from riskplat.models.parameter import ABOVE_ZERO, ANY, NOT_NEGATIVE, Parameter, Values
from riskplat.numerics import Floats

#: What the level is. Kernels switch on it.
CONSTANT, SQUARE, ABSOLUTE, ANY_POWER, LOG = range(5)

_OMEGA = Parameter(
    "omega", NOT_NEGATIVE, (1e-8, 100), (0.01, 0.2), regime_starts=((0.001, 0.1), (0.03, 1.0))
)
_ALPHA = Parameter("alpha", NOT_NEGATIVE, (0, 5), (0.01, 0.2))
_BETA = Parameter("beta", NOT_NEGATIVE, (0, 1.5), (0.65, 0.95))


class Variance:
    """What an equation supplies. The defaults are those of GARCH: σ² = ω + αε² + βσ²."""

    name = "GARCH"
    parameters: tuple[Parameter, ...] = (_OMEGA, _ALPHA, _BETA)
    #: Names of the equations that are special cases of this one.
    simpler: tuple[str, ...] = ("",)
    #: Whether estimation moves up and down, which need only be positive, in place of α and γ.
    searched_as_weights = False
    #: Whether the likelihood is free of kinks in the mean.
    smooth = True

    def form(self, held_power: float | None) -> int:
        return SQUARE

    def power(self, values: Values) -> Any:
        return 2.0

    def intercept(self, values: Values) -> Floats:
        return values["omega"]

    def weights(self, values: Values) -> tuple[Any, Any]:
        """Up and down, from α and γ."""
        return values["alpha"], values["alpha"]

    def from_weights(self, up: Floats, down: Floats, values: Values) -> Values:
        """α and γ, from up and down."""
        return {"alpha": up}

    def level(self, sigma: Any, values: Values) -> Floats:
        return sigma ** self.power(values)

    def sigma(self, level: Floats, values: Values) -> Floats:
        return level ** (1 / self.power(values))

    def rescaled(self, values: Values, factor: float) -> Values:
        """The parameters that change when the returns are multiplied by a factor."""
        return {"omega": values["omega"] * factor ** self.power(values)}

    def __repr__(self) -> str:
        return self.name or "constant"


class Constant(Variance):
    """σ is a parameter."""

    name, simpler = "", ()
    parameters = (
        Parameter(
            "sigma", ABOVE_ZERO, (0.01, 100), (0.8, 1.25), 0, "log", ((0.4, 1.0), (0.7, 2.5))
        ),
    )

    def form(self, held_power: float | None) -> int:
        return CONSTANT

    def intercept(self, values: Values) -> Floats:
        return values["sigma"] ** 2

    def weights(self, values: Values) -> tuple[Any, Any]:
        return 0.0, 0.0

    def rescaled(self, values: Values, factor: float) -> Values:
        return {"sigma": values["sigma"] * factor}


class GJR(Variance):
    """σ² = ω + (α + γ 1[ε < 0]) ε² + βσ² (Glosten, Jagannathan and Runkle 1993)."""

    name, simpler, searched_as_weights = "GJR GARCH", ("GARCH",), True
    parameters = (_OMEGA, _ALPHA, Parameter("gamma", ANY, (-5, 5), (0, 0.2)), _BETA)

    def weights(self, values: Values) -> tuple[Any, Any]:
        return values["alpha"], values["alpha"] + values["gamma"]

    def from_weights(self, up: Floats, down: Floats, values: Values) -> Values:
        return {"alpha": up, "gamma": down - up}


class APARCH(Variance):
    """σ^δ = ω + α(|ε| − γε)^δ + βσ^δ, with δ = power (Ding, Granger and Engle 1993)."""

    name, simpler, searched_as_weights, smooth = "APARCH", ("GJR GARCH",), True, False
    parameters = (
        _OMEGA,
        _ALPHA,
        Parameter("gamma", (-1, 1), (-1, 1), (0, 0.8)),
        _BETA,
        Parameter("power", (0.1, 5), (0.25, 4), (0.8, 2.2), 2.0, "log"),
    )

    def form(self, held_power: float | None) -> int:
        return SQUARE if held_power == 2 else ABSOLUTE if held_power == 1 else ANY_POWER

    def power(self, values: Values) -> Any:
        return values["power"]

    def weights(self, values: Values) -> tuple[Any, Any]:
        alpha, gamma, power = values["alpha"], values["gamma"], values["power"]
        return alpha * (1 - gamma) ** power, alpha * (1 + gamma) ** power

    def from_weights(self, up: Floats, down: Floats, values: Values) -> Values:
        low, high = up ** (1 / values["power"]), down ** (1 / values["power"])
        both = low + high
        gamma = (high - low) / np.where(both > 0, both, 1.0)
        return {"alpha": (both / 2) ** values["power"], "gamma": gamma}


class EGARCH(Variance):
    """log σ² = ω + α(|z| − E|z|) + γz + β log σ² (Nelson 1991)."""

    name, smooth = "EGARCH", False
    parameters = (
        Parameter("omega", ANY, (-10, 10), (-0.05, 0.05), regime_starts=((-0.5, 0), (-0.1, 0.8))),
        Parameter("alpha", ANY, (-2, 3), (0.02, 0.3)),
        Parameter("gamma", ANY, (-2, 2), (-0.25, 0.02)),
        Parameter("beta", ANY, (-1, 1.5), (0.7, 0.99)),
    )

    def form(self, held_power: float | None) -> int:
        return LOG

    def weights(self, values: Values) -> tuple[Any, Any]:
        return values["alpha"] + values["gamma"], values["alpha"] - values["gamma"]

    def from_weights(self, up: Floats, down: Floats, values: Values) -> Values:
        return {"alpha": (up + down) / 2, "gamma": (up - down) / 2}

    def level(self, sigma: Any, values: Values) -> Floats:
        return 2 * np.log(sigma)

    def sigma(self, level: Floats, values: Values) -> Floats:
        return np.exp(level / 2)

    def rescaled(self, values: Values, factor: float) -> Values:
        return {"omega": values["omega"] + (1 - values["beta"]) * 2 * np.log(factor)}


EQUATIONS: dict[str, Variance] = {
    equation.name: equation for equation in (Constant(), Variance(), GJR(), APARCH(), EGARCH())
}
