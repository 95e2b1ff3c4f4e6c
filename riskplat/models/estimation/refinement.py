"""Estimates refined from given starts: the user's, or an MS-GARCH model's at a smaller depth."""

from collections.abc import Callable

import numpy as np

from riskplat.models.estimation import mcem
from riskplat.models.estimation.nesting import embed, nested
from riskplat.models.estimation.search import Estimate, calm_first, leaders
from riskplat.models.estimation.search_space import SearchSpace
from riskplat.models.filtering.particle_filters import quick_loglik
from riskplat.models.parts.specification import Specification
from riskplat.numerics import Floats
from riskplat.numerics.optimiser import Searches

_FEW_PARTICLES = 64  # up to here, every mode is followed; beyond, only the best
_USUAL_ITERATIONS = 15


def shallower_modes(specification: Specification, simpler: tuple[Estimate, ...]) -> Floats:
    """Starts for MS-GARCH, from the estimates of the models that `nested` lists for it."""
    pairs = zip(nested(specification), simpler, strict=True)
    starts = np.hstack([embed(model, result.modes, specification) for model, result in pairs])
    return starts if specification.regimes**specification.depth <= _FEW_PARTICLES else starts[:, :1]


def refine(
    y: Floats,
    specification: Specification,
    starts: Floats,
    max_iterations: int,
    report: Callable[[int, int], None],
) -> Estimate:
    """The maxima above ``starts`` (parameter, start)."""
    space, options = SearchSpace(specification, y), specification.estimator
    if options.method == "mcem":
        theta, covariance, converged = mcem.estimate(
            space, starts[:, 0], schedule=options.schedule, seed=options.seed, report=report
        )
        unknown = np.full((len(specification.free),) * 2, np.nan)
        return Estimate(theta[:, None], converged, unknown if covariance is None else covariance)

    # MS-GARCH starts from a numbered regime, so renumbering changes its likelihood: search again.
    for _ in range(2):
        x = space.coordinates(starts).T
        searches = Searches(space.contributions, x, space.low, space.high, space.kinked)
        everyone = np.arange(len(x))
        for done in range(max_iterations):
            if (searches.converged | ~np.isfinite(searches.value)).all():
                break
            report(done, max(_USUAL_ITERATIONS, done + 2))
            searches.advance(everyone, 1)
        best = leaders(space, searches, everyone, 3)
        modes = space.parameters(searches.x[best].T)
        if specification.path_dependent and len(best) > 1:
            # Collapsing flatters some modes more than others, so the true likelihood ranks them.
            order = np.argsort([-quick_loglik(specification, theta, y).loglik for theta in modes.T])
            best, modes = best[order], modes[:, order]
        starts = np.transpose([calm_first(specification, theta, y) for theta in modes.T])
        if np.allclose(starts[:, 0], modes[:, 0], rtol=1e-9, atol=0):
            break
    report(1, 1)
    return Estimate(modes, bool(searches.converged[best[0]]))
