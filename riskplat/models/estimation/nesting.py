"""Which simpler models a model contains, and their parameters as its own."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from riskplat.models.parameter import Values
from riskplat.models.parts.estimator import Estimator
from riskplat.models.parts.names import CATALOGUE, parse
from riskplat.models.parts.specification import Specification
from riskplat.models.parts.structure import RegimeStructure
from riskplat.numerics import Floats

_NO_VARIANCE = ""


@cache
def _catalogued() -> frozenset[Specification]:
    return frozenset(parse(name) for name in CATALOGUE)


@cache
def nested(specification: Specification) -> tuple[Specification, ...]:
    """The models whose estimates this one starts from.

    For a model of the catalogue, these are the largest others of the catalogue within it. For any
    other model they are all that are one step simpler. MS-GARCH starts from its own approximations.
    """
    if specification.path_dependent:
        return _shallower(specification)
    if specification.regimes == 1 or specification not in _catalogued():
        return tuple(dict.fromkeys(_simpler(specification)))
    inside = [model for model in all_nested(specification) if model in _catalogued()]
    return tuple(m for m in inside if not any(m in all_nested(other) for other in inside))


def _shallower(model: Specification) -> tuple[Specification, ...]:
    """Klaassen's model leads to depth 1, and each depth to one a few deeper. MCEM starts at 1."""
    structure, depth = model.structure, model.depth
    if depth == 1 and model.estimator.method == "collapse":
        twin = replace(structure, variant="Klaassen")
        return (replace(model, structure=twin, estimator=Estimator()),)
    lower = depth - 4 if depth >= 7 and model.estimator.method == "collapse" else 1
    estimator = Estimator(initial=model.estimator.initial).changed(model.regimes, q=lower)
    steps = [replace(model, estimator=estimator)]
    if structure.full and lower == 1 and model.estimator.method == "collapse":
        steps += [
            step for step in _simpler(model) if step.structure == replace(structure, full=False)
        ]
    return tuple(steps)


@cache
def all_nested(specification: Specification) -> tuple[Specification, ...]:
    """Every model that is a special or limiting case of this one."""
    found: list[Specification] = []
    for step in _simpler(specification):
        found += [step, *all_nested(step)]
    return tuple(dict.fromkeys(found))


def _simpler(model: Specification) -> Iterator[Specification]:
    """The models that are one step simpler. A hold that is lost with its parameter is dropped."""
    structure, variance = model.structure, model.variance_name
    steps = [replace(model, law_name=name) for name in model.law.simpler]

    for name in model.variance.simpler if model.held.get("power", 2) == 2 else (_NO_VARIANCE,):
        if name != _NO_VARIANCE:
            steps.append(replace(model, variance_name=name))
        elif structure.variant != "Haas":  # which has one mean for all regimes
            plain = RegimeStructure(structure.regimes, structure.mixture)
            steps.append(replace(model, variance_name=name, structure=plain))
    if (
        variance == "GARCH"
        and structure == RegimeStructure(2, True, "Klaassen")
        and not model.holds
    ):
        steps.append(replace(model, holds=(("alpha", 0.0),)))
    if variance == "APARCH" and structure.regimes > 1 and "power" not in model.held:
        steps += [replace(model, holds=(*model.holds, ("power", power))) for power in (1.0, 2.0)]

    if structure.full:
        steps.append(replace(model, structure=replace(structure, full=False)))
    if structure.regimes > 1 and not structure.mixture and structure.variant != "path":
        steps.append(replace(model, structure=replace(structure, mixture=True)))
    if structure.regimes > 1:
        fewer = replace(structure, regimes=structure.regimes - 1)
        steps.append(replace(model, structure=fewer if fewer.regimes > 1 else RegimeStructure()))

    for step in steps:
        if not step.path_dependent:
            step = replace(step, estimator=Estimator())
        keys = {*step.parameters, *step.rows}
        step = replace(step, holds=tuple(hold for hold in step.holds if hold[0] in keys))
        if step.variance_name == "APARCH" and step.regimes == 1 and step.held == {"power": 2}:
            step = replace(step, variance_name="GJR GARCH", holds=())  # the same model
        if step.free:
            yield step


def embed(simpler: Specification, theta: Floats, richer: Specification) -> Floats:
    """The parameters (parameter, lane) at which ``richer`` is the ``simpler`` model."""
    old, equation = simpler.values(theta), richer.variance
    lanes = np.ones((1, theta.shape[1]))
    # An added regime is a copy of the last one, and shares its probability.
    copied = np.minimum(np.arange(richer.regimes), simpler.regimes - 1)
    transition = simpler.structure.transition(old.pop("p"))[copied][:, copied]
    transition /= np.bincount(copied)[copied][None, :, None]
    if "scale" in old:
        old["scale"] = np.vstack([lanes, old["scale"]])
    old = {symbol: value[copied] if len(value) > 1 else value for symbol, value in old.items()}

    new: Values = {
        p.symbol: richer.held.get(p.symbol, p.neutral) * lanes for p in richer.parameters.values()
    }
    new |= {symbol: value for symbol, value in old.items() if symbol in new}
    if "sigma" in old and "omega" in new:
        new["omega"] = equation.level(old["sigma"], new)
        if "scale" in new:
            new["scale"] = (old["sigma"] / old["sigma"][0]) ** 2
    elif simpler.variance_name != richer.variance_name:
        new |= equation.from_weights(*simpler.variance.weights(old), new)
    new["p"] = richer.structure.probabilities(transition)
    if "scale" in new:
        new["scale"] = new["scale"][1:] if len(new["scale"]) > 1 else new["scale"]

    result = np.empty((len(richer.parameters), theta.shape[1]))
    for symbol, rows in richer.rows.items():
        result[rows] = new[symbol][: rows.stop - rows.start]
    return result
