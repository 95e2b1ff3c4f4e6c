"""Maximum likelihood from many deterministic starts, among them the simpler models' estimates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riskplat.models.estimation.nesting import embed, nested
from riskplat.models.estimation.search_space import SearchSpace
from riskplat.models.filtering.likelihood import History, history
from riskplat.models.parts.specification import Specification
from riskplat.models.parts.variance import CONSTANT
from riskplat.numerics import Floats, Indices
from riskplat.numerics.optimiser import Climbs, lanes_at_once
from riskplat.numerics.packs import WIDTH

MAX_ITERATIONS = 500

# With regimes the likelihood has many modes, the more so the more parameters. The best of many
# spread points are climbed, and after each round of iterations half of the climbs go on.
_CLIMBS, _CLIMBS_OF_A_PLAIN_MODEL, _POINTS_PER_CLIMB = 80, 16, 6
_ROUNDS = (8, 8, 10, 14)
_SPREAD_WITHOUT_REGIMES, _CLIMBED_WITHOUT_REGIMES = 15, 3
_ROUNDS_WITHOUT_REGIMES = (5,)
_MODES_PASSED_ON = 3


class Estimate(NamedTuple):
    """The best modes found, as (parameter, mode), best first; and whether the best converged."""

    modes: Floats
    converged: bool
    covariance: Floats | None = None  # if the estimator has one of its own


def estimate(
    y: Floats, specification: Specification, max_iterations: int, *simpler: Estimate
) -> Estimate:
    """Fit a model, given the estimates of the models that `nested` lists for it."""
    if specification == Specification():  # NORM, which every fit starts from, has a closed form
        return Estimate(np.array([[y.mean()], [y.std()]]), True)
    space = SearchSpace(specification, y)
    inherited = [
        space.coordinates(embed(model, result.modes, specification))
        for model, result in zip(nested(specification), simpler, strict=True)
    ]
    climbs, kept = _start(space, inherited)
    left = max_iterations
    for iterations in _ROUNDS if specification.regimes > 1 else _ROUNDS_WITHOUT_REGIMES:
        climbs.advance(kept, min(iterations, left))
        left -= min(iterations, left)
        if climbs.converged[kept].all():
            break
        kept = leaders(space, climbs, kept, max(3, len(kept) // 2))
    climbs.advance(kept, left)

    # A climb may have run into a collapsed regime since it was chosen; then others take its place.
    finished, everyone = set(kept.tolist()), np.arange(len(climbs.x))
    while (best := leaders(space, climbs, everyone, _MODES_PASSED_ON))[0] not in finished:
        climbs.advance(best, left)
        finished.update(best.tolist())

    modes = space.parameters(climbs.x[best].T)
    converged = bool(climbs.converged[best[0]])
    if specification.regimes > 1 and inherited:
        modes, converged = _no_worse_than(space, np.hstack(inherited), modes, converged)
    ordered = [calm_first(specification, theta, y) for theta in modes.T]
    return Estimate(np.transpose(ordered), converged)


def _start(space: SearchSpace, inherited: list[Floats]) -> tuple[Climbs, Indices]:
    model = space.specification
    if model.regimes == 1:
        points = np.hstack([space.spread(_SPREAD_WITHOUT_REGIMES), *inherited])
        starts = _best(space, points, _CLIMBED_WITHOUT_REGIMES if inherited else 1)
    else:
        plain = (model.regimes, model.law_name, model.form) == (2, "NORM", CONSTANT)
        count = (_CLIMBS_OF_A_PLAIN_MODEL if plain else _CLIMBS) // 2
        kinds = (
            ["crashes"]
            + ["lasting"] * (not model.structure.mixture)
            + ["lulls"] * (model.regimes > 2)
        )
        spreads = (space.spread(count * _POINTS_PER_CLIMB, kind) for kind in kinds)
        starts = np.hstack([*inherited, *(_best(space, points, count) for points in spreads)])
    climbs = Climbs(
        space.contributions, starts.T, space.low, space.high, space.kinked, len(space.y)
    )
    return climbs, np.arange(starts.shape[1])


def _loglik(space: SearchSpace, points: Floats) -> Floats:
    with np.errstate(all="ignore"):
        most = lanes_at_once(len(space.y))
        few = np.split(points, range(most, points.shape[1], most), axis=1)
        totals = np.concatenate([space.contributions(some).sum(axis=0) for some in few])
        return np.nan_to_num(totals, nan=-np.inf)


def _best(space: SearchSpace, points: Floats, count: int) -> Floats:
    return points[:, np.argsort(-_loglik(space, points), kind="stable")[:count]]


def leaders(space: SearchSpace, climbs: Climbs, among: Indices, count: int) -> Indices:
    """The highest distinct climbs with no collapsed regime, or the highest if all have one."""
    order = among[np.argsort(-climbs.value[among], kind="stable")]
    if space.specification.regimes == 1:
        # Climbs that have come close to the best are on its hill.
        apart = np.abs(climbs.x[order] - climbs.x[order[0]]).max(axis=1) > 0.05
        return np.append(order[0], order[apart])[:count]
    with np.errstate(invalid="ignore"):
        distinct = order[np.diff(climbs.value[order], prepend=np.inf) < -1e-3]
    found: list[int] = []
    for first in range(0, len(distinct), WIDTH):
        some = distinct[first : first + WIDTH]
        filtered = history(space.specification, space.parameters(climbs.x[some].T), space.y)
        sound = np.isfinite(filtered.loglik) & ~collapsed(filtered, space.y).any(axis=0)
        found += some[sound].tolist()
        if len(found) >= count:
            break
    return np.array(found[:count]) if found else order[:1]


def _no_worse_than(
    space: SearchSpace, inherited: Floats, modes: Floats, converged: bool
) -> tuple[Floats, bool]:
    """Fall back on a simpler model's estimate where every climb above it ended in a collapse."""
    points = np.hstack([space.coordinates(modes[:, :1]), inherited])
    values = _loglik(space, points)
    if values.max() <= values[0] + 1e-6:
        return modes, converged
    return space.parameters(points[:, [values.argmax()]]), False


def regime_volatilities(filtered: History) -> Floats:
    """Each regime's geometric mean σ over the returns that it accounts for."""
    weight = filtered.posterior + 1e-300
    return np.exp((weight * np.log(filtered.sigma)).sum(axis=0) / weight.sum(axis=0))


def collapsed(filtered: History, y: Floats) -> NDArray[np.bool_]:
    """Whether each regime raises the likelihood by shrinking onto a few or equal returns."""
    with np.errstate(all="ignore"):
        narrowness = regime_volatilities(filtered) / y.std()
    count = filtered.posterior.sum(axis=0)
    return narrowness < np.where(count < 10, 0.3, np.where(count < 30, 0.1, 0.02))


def calm_first(specification: Specification, theta: Floats, y: Floats) -> Floats:
    """Number the regimes from calm to volatile, unless a hold has already named one."""
    if specification.regimes == 1 or any("_" in key for key, _ in specification.holds):
        return theta
    theta = theta[:, None].copy()
    values = specification.values(theta)
    if "scale" in values:
        order = np.argsort([1.0, *values["scale"][:, 0]], kind="stable")
        values["scale"].sort(axis=0)
    elif "sigma" in values:
        order = np.argsort(values["sigma"][:, 0], kind="stable")
    else:
        with np.errstate(all="ignore"):
            order = np.argsort(regime_volatilities(history(specification, theta[:, 0], y)))
    transition = specification.structure.transition(values["p"])
    for symbol, value in values.items():
        if symbol != "p" and len(value) == specification.regimes:
            value[:] = value[order]
    values["p"][:] = specification.structure.probabilities(transition[order][:, order])
    return theta[:, 0]
