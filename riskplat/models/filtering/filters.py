"""What filtering says of a series of returns, by the exact filter or the collapsing one."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from riskplat.models.filtering import collapsing, particles
from riskplat.models.filtering.likelihood import FilterHistory, history
from riskplat.models.parts.coefficients import regime_law
from riskplat.models.parts.specification import Specification
from riskplat.models.parts.start import Start
from riskplat.numerics import Floats
from riskplat.numerics.chains import smooth


class ExactFilter:
    """For models in which a return's law depends on the past returns and its own regime alone.

    Attributes
    ----------
    history
        By time and regime.
    tails
        The probability of a lower return and of a higher one, as (2, time).
    smoothed
        The regimes' probabilities given all the returns.
    start
        The state for the coming return.
    """

    def __init__(self, specification: Specification, theta: Floats, y: Floats) -> None:
        self._specification, self._theta, self._y = specification, theta, y
        self._values = specification.values(theta[:, None])

    @cached_property
    def history(self) -> FilterHistory:
        return history(self._specification, self._theta, self._y)

    @cached_property
    def loglik(self) -> float:
        return float(self.history.loglik)

    @cached_property
    def tails(self) -> Floats:
        return self._tails(self.history.prior[:, :, None], self.history.innovation[:, :, None])

    @cached_property
    def smoothed(self) -> Floats:
        transition = self._specification.structure.transition(self._values["p"])[:, :, 0]
        return smooth(self.history.posterior, transition)

    @cached_property
    def start(self) -> Start:
        return Start(self.history.next_prior[:, None], self.history.next_level[:, None])

    def _tails(self, prior: Floats, innovation: Floats) -> Floats:
        """From the components (time, regime, particle) of each return's law."""
        law = self._specification.law
        below, above = tails = np.zeros((2, len(prior)))
        for j in range(self._specification.regimes):
            given = regime_law(self._specification, self._values, j)
            below += (prior[:, j] * law.cdf(innovation[:, j], **given)).sum(axis=1)
            above += (prior[:, j] * law.cdf(-innovation[:, j], **law.mirrored(**given))).sum(axis=1)
        return tails / tails.sum(axis=0)


class _Pass(NamedTuple):
    history: FilterHistory
    tails: Floats
    start: Start


class CollapsingFilter(ExactFilter):
    """For MS-GARCH. A regime's σ is the root mean square over the paths that end in it."""

    @cached_property
    def loglik(self) -> float:
        return float(
            collapsing.contributions(self._specification, self._theta[:, None], self._y).sum()
        )

    @cached_property
    def history(self) -> FilterHistory:
        return self._pass.history

    @cached_property
    def tails(self) -> Floats:
        return self._pass.tails

    @cached_property
    def start(self) -> Start:
        return self._pass.start

    @cached_property
    def smoothed(self) -> Floats:
        regimes = self._specification.regimes
        smoothed = np.empty((len(self._y), regimes))
        later = None
        for t, weight in self._collapse(self._y).backwards():
            if later is not None:
                # Merged paths share their children's smoothed weight in their filtered proportions.
                merging = weight.reshape(-1, regimes)
                share = later.sum(axis=0) / np.maximum(merging.sum(axis=1), 1e-300)
                weight = (merging * share[:, None]).reshape(regimes, -1)
            smoothed[t], later = weight.sum(axis=1), weight
        return smoothed

    def _collapse(self, y: Floats) -> collapsing.Collapse:
        (model,) = particles.path_models(self._specification, self._theta[:, None], self._y)
        return collapsing.Collapse(model, self._specification.depth, y)

    @cached_property
    def _pass(self) -> _Pass:
        # One more return, whose value does not matter, makes the children that paths start from.
        y = np.append(self._y, self._y[-1])
        collapse = self._collapse(y)
        parts = []
        for stretch in collapse.stretches():
            record = collapse.recorded(stretch)
            prior, level = record[particles.PRIOR], record[particles.LEVEL]
            sigma = self._specification.variance.sigma(level, self._values)
            innovation = (y[stretch, None, None] - self._values["mu"]) / sigma
            weight = prior + 1e-300
            typical = np.sqrt((weight * sigma**2).sum(axis=2) / weight.sum(axis=2))
            posterior = record[particles.WEIGHT].sum(axis=2)
            parts.append((prior.sum(axis=2), posterior, typical, self._tails(prior, innovation).T))
        priors, posteriors, sigmas, tails = (
            np.concatenate(part)[:-1] for part in zip(*parts, strict=True)
        )
        alive = prior[-1].sum(axis=0) > 0
        start = Start(prior[-1][:, alive], level[-1][:, alive])
        innovations = (self._y[:, None] - self._values["mu"].T) / sigmas
        shallow = history(self._specification, self._theta, self._y)
        deep = shallow._replace(
            prior=priors, posterior=posteriors, sigma=sigmas, innovation=innovations
        )
        return _Pass(deep, tails.T, start)


def run_filter(specification: Specification, theta: Floats, y: Floats) -> ExactFilter:
    kind = CollapsingFilter if specification.depth > 1 else ExactFilter
    return kind(specification, theta, y)
