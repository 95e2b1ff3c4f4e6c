"""A model as its parts: a shock law, a variance equation and a regime structure."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from riskplat import checks
from riskplat.errors import InputError, did_you_mean
from riskplat.models.laws import LAWS, Law
from riskplat.models.parameter import ABOVE_ZERO, ANY, Parameter, Values
from riskplat.models.parts.estimator import Estimator
from riskplat.models.parts.structure import REALISED, RegimeStructure
from riskplat.models.parts.variance import EQUATIONS, LOG, Variance
from riskplat.numerics import Floats
from riskplat.numerics.markov import stationary_law

_MU = Parameter("mu", ANY, (-30, 30), (-0.05, 0.05), regime_starts=((-0.1, 0.5), (-2, 0.3)))
_SCALE = Parameter("scale", ABOVE_ZERO, (1, 1000), (1.3, 6), 1.0, "log")
#: The symbol of all transition probabilities and mixture weights.
PROBABILITY = Parameter("p", (0, 1), (1e-6, 1 - 1e-6), (0, 1), regime_starts=((0.5, 0.99), (0, 1)))


@dataclass(frozen=True)
class Specification:
    """
    Attributes
    ----------
    holds
        Pairs of a parameter's name, or a symbol for all its regimes, and the value it is held at.
    """

    law_name: str = "NORM"
    variance_name: str = ""
    structure: RegimeStructure = RegimeStructure()  # noqa: RUF009 (it is frozen)
    holds: tuple[tuple[str, float], ...] = ()
    estimator: Estimator = Estimator()  # noqa: RUF009

    @property
    def law(self) -> Law:
        return LAWS[self.law_name]

    @property
    def variance(self) -> Variance:
        return EQUATIONS[self.variance_name]

    @property
    def regimes(self) -> int:
        return self.structure.regimes

    @property
    def path_dependent(self) -> bool:
        return self.structure.memory == REALISED

    @cached_property
    def depth(self) -> int:
        """How many of the latest regimes the filter tells apart."""
        return self.estimator.depth(self.regimes) if self.path_dependent else 1

    def first_prior(self, transition: Floats) -> Floats:
        """The law (regime, lane) of the first observed return's regime."""
        if self.path_dependent and self.estimator.initial != "stationary":
            return transition[0 if self.estimator.initial == "calm" else -1]
        return stationary_law(transition)

    @cached_property
    def form(self) -> int:
        return self.variance.form(self.held.get("power"))

    @cached_property
    def name(self) -> str:
        options = [self.law_name, "full"] if self.structure.full else [self.law_name]
        for name, value in self.holds:
            options.append(f"{'pow' if name == 'power' else name}={repr(value).removesuffix('.0')}")
        options += self.estimator.options()
        if head := self._head():
            return f"{head} ({'; '.join(options)})"
        return f"{self.law_name} ({'; '.join(options[1:])})" if self.holds else self.law_name

    def _head(self) -> str:
        """The name before its bracket: the regimes, the variance equation and the variant."""
        if self.regimes == 1:
            return self.variance_name
        chain = "MIX" if self.structure.mixture else "RS"
        variant = self.structure.variant
        if self.path_dependent:
            chain, variant = "MS", ""
        elif variant == "Klaassen" and (chain, self.variance_name) != ("RS", "GARCH"):
            variant = ""  # Klaassen's is the default, and is named only where the thesis names it
        if self.regimes > 2:
            chain += str(self.regimes)
        return "-".join(filter(None, [chain, self.variance_name, variant]))

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Every parameter, held or not, by name."""
        scale = [_SCALE] if self.structure.variant == "Scale" else []
        named = {}
        for parameter in (_MU, *self.variance.parameters, *scale, *self.law.parameters):
            if self.structure.switches(parameter.symbol):
                first = 2 if parameter is _SCALE else 1  # the first regime's scale is 1
                for regime in range(first, self.regimes + 1):
                    named[f"{parameter.symbol}_{regime}"] = parameter
            else:
                named[parameter.symbol] = parameter
        return named | {name: PROBABILITY for row in self.structure.rows for name in row}

    @cached_property
    def rows(self) -> dict[str, slice]:
        """Where each symbol's parameters lie among `parameters`."""
        symbols = [parameter.symbol for parameter in self.parameters.values()]
        rows = {s: slice(symbols.index(s), symbols.index(s) + symbols.count(s)) for s in symbols}
        return {"p": slice(len(symbols), len(symbols))} | rows

    @cached_property
    def held(self) -> dict[str, float]:
        """The held parameters' values, in the order of `parameters`. A name outranks its symbol."""
        holds = dict(self.holds)
        found = {name: holds.get(name, holds.get(p.symbol)) for name, p in self.parameters.items()}
        return {name: value for name, value in found.items() if value is not None}

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The names of the parameters that are estimated, or given to `fix`."""
        return tuple(name for name in self.parameters if name not in self.held)

    @cached_property
    def is_free(self) -> NDArray[np.bool_]:
        return np.array([name not in self.held for name in self.parameters])

    def values(self, theta: Floats) -> Values:
        """By symbol, from all the parameters as (parameter, lane)."""
        return {symbol: theta[rows] for symbol, rows in self.rows.items()}

    def vector(self, params: Mapping[str, float]) -> Floats:
        """All the parameters, checked, from the free ones by name."""
        for name in params:
            if name in self.held and params[name] != self.held[name]:
                raise InputError(f"{self.name} holds {name} at {self.held[name]:g}; leave it out.")
            if name not in self.parameters:
                hint = did_you_mean(str(name), self.free)
                raise InputError(f"{self.name} has no parameter {name!r}. {hint}")
        if missing := [name for name in self.free if name not in params]:
            raise InputError(
                f"{self.name} needs {', '.join(missing)}; give all of {', '.join(self.free)}."
            )
        given = {**params, **self.held}
        theta = np.array([self.checked(name, given[name]) for name in self.parameters])
        for rule, broken in self._joint_rules(theta[:, None]).items():
            if broken[0]:
                raise InputError(f"{self.name}: {rule}")
        return theta

    def checked(self, name: str, value: float) -> float:
        """One parameter's value, if it is within its own range."""
        value = checks.number(name, value)
        low, high = self.parameters[name].valid
        if low <= value <= high:
            return value
        allowed = f"from {low:g} to {high:g}" if high < np.inf else f"of at least {low:g}"
        allowed = "above zero" if (low, high) == ABOVE_ZERO else allowed
        raise InputError(f"{self.name}: {name} is {value:g}; give a number {allowed}.")

    def admissible(self, theta: Floats) -> NDArray[np.bool_]:
        """Which lanes of (parameter, lane) define a model."""
        low, high = np.transpose([parameter.valid for parameter in self.parameters.values()])
        inside = ((theta >= low[:, None]) & (theta <= high[:, None])).all(axis=0)
        with np.errstate(invalid="ignore"):
            return inside & ~np.any(list(self._joint_rules(theta).values()), axis=0)

    def _joint_rules(self, theta: Floats) -> dict[str, NDArray[np.bool_]]:
        values = self.values(theta)
        rows = values["p"].reshape(-1, max(self.regimes - 1, 1), theta.shape[1])
        law = stationary_law(self.structure.transition(values["p"]))
        _, down = self.variance.weights(values)
        excessive = (rows.sum(axis=1) > 1 + 1e-12).any(axis=0)
        negative = (down + np.zeros_like(theta[:1]) < -1e-12).any(axis=0) & (self.form != LOG)
        return {
            "the probabilities of leaving one regime add up to more than 1; lower them.": excessive,
            "two regimes are never left; give staying probabilities below 1.": np.isnan(law[0]),
            "alpha + gamma is below zero, so the variance can be too; raise gamma.": negative,
        }
