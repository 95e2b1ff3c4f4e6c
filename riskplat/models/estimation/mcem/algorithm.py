"""The MCEM-MCML algorithm (Augustyniak 2013, section 2.3)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from riskplat.errors import InputError
from riskplat.models.estimation.mcem.gibbs import Chains
from riskplat.models.estimation.mcem.surface import Surface
from riskplat.models.estimation.search_space import SearchSpace
from riskplat.models.parts.specification import Specification
from riskplat.numerics import Floats
from riskplat.numerics.optimiser import Searches
from riskplat.numerics.streams import REGIMES, generator

#: The paths sampled at each EM iteration and, last, for MCML (tables 2.1 and 2.2).
SCHEDULES = {
    1: (500, 1000, 2500, 5000, 10_000),
    2: (*[500] * 10, *[1000] * 18, 2500, 5000, 40_000),
}

_DISCARDED_SWEEPS = 50
_MCML_ROUNDS = 10
_FEW_STEPS, _MOST_STEPS = 20, 200  # of the optimiser; only the last search needs to arrive
_SMALL_STEP, _SMALL_NOISE = 0.5, 0.25  # in standard errors


class Result(NamedTuple):
    """All the parameters, the covariance of the free ones if there is one, and the verdict."""

    theta: Floats
    covariance: Floats | None
    converged: bool


def require_supported(specification: Specification) -> None:
    """Raise `InputError` unless MCEM can fit this model."""
    parts = specification.path_dependent, specification.variance_name, specification.law_name
    if parts != (True, "GARCH", "NORM"):
        raise InputError(
            f"method='mcem' fits only MS-GARCH with normal shocks, such as 'MS-GARCH (NORM)' or "
            f"'MS3-GARCH (NORM; full)'. Leave out method= to fit {specification.name}."
        )


def estimate(
    space: SearchSpace,
    start: Floats,
    *,
    schedule: int,
    seed: int,
    report: Callable[[int, int], None],
) -> Result:
    """Maximum likelihood by Monte Carlo EM, finished by Monte Carlo maximum likelihood.

    Each iteration samples paths S of the regimes given the returns and the current θ*. EM then
    maximises the mean of ln f(y, S | θ), and MCML the mean of f(y, S | θ) / f(y, S | θ*).

    The paths come from 32 Gibbs chains side by side, their number rounded up to a multiple of 32.
    Each chain is thus shorter than the thesis's one. To make up for it they start apart, carry over
    between iterations, and discard 50 sweeps whenever θ* changes.

    MCML goes only as far as its weights keep an effective sample of a tenth of the paths. It is
    repeated on new paths, ten times at most, until it has converged: the optimiser reached a
    maximum within that range, the information is positive definite, no parameter moved by more than
    half its standard error, and the chains' scatter puts each one's Monte Carlo error below a
    quarter of its standard error.

    Parameters
    ----------
    start
        All the parameters, in the unit of the returns.
    report
        Called with the paths done and the most that may be needed.
    """
    if schedule not in SCHEDULES:
        raise InputError(f"schedule is {schedule}; give 1 (quick) or 2 (more precise).")
    *em_sizes, mcml_size = SCHEDULES[schedule]
    done, total = 0, sum(em_sizes) + _MCML_ROUNDS * mcml_size
    report(done, total)

    x = space.coordinates(start[:, None])[:, 0]
    theta = space.parameters(x[:, None])[:, 0]
    chains = Chains(space.specification, theta, space.y, generator(seed, 0, REGIMES))
    for size in em_sizes:
        surface = Surface(space, chains, x, size, _DISCARDED_SWEEPS)
        search = Searches(surface.expected, x[None], space.low, space.high)
        search.advance(np.arange(1), _FEW_STEPS)
        x = search.x[0]
        done += size
        report(done, total)

    for _ in range(_MCML_ROUNDS):
        surface = Surface(space, chains, x, mcml_size, _DISCARDED_SWEEPS)
        x, result = _mcml(space, surface, x)
        if result.converged:
            break
        done += mcml_size
        report(done, total)
    report(total, total)
    return result


def _mcml(space: SearchSpace, surface: Surface, origin: Floats) -> tuple[Floats, Result]:
    search = Searches(surface.likelihood, origin[None], space.low, space.high)
    search.advance(np.arange(1), _FEW_STEPS)
    if surface.usable(search.x[0]):  # otherwise new paths will do more than further steps
        search.advance(np.arange(1), _MOST_STEPS)
    x = search.x[0]
    before, theta = space.parameters(np.column_stack([origin, x])).T.copy()
    errors = surface.errors(x)
    if errors is None:
        return x, Result(theta, None, False)
    inside = ~space.on_bound(x)
    step = np.abs(theta - before)[space.specification.is_free][inside]
    std_errors = np.sqrt(np.diag(errors.covariance))[inside]
    converged = (
        search.converged[0]
        and surface.usable(x)
        and (step <= _SMALL_STEP * std_errors).all()
        and (errors.monte_carlo[inside] <= _SMALL_NOISE * std_errors).all()
    )
    return x, Result(theta, errors.covariance, bool(converged))
