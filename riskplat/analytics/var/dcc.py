"""Dynamic conditional correlation (Engle 2002), as a Gaussian copula of normal scores z.

    Q(t + 1) = (1 − a − b) Q̄ + a z(t) z(t)' + b Q(t),   Q(1) = Q̄,

where Q̄ is the mean of zz' in the fitted sample. The correlation is Q scaled to a unit diagonal.
"""

from dataclasses import dataclass

import numpy as np

from riskplat.numerics import Floats
from riskplat.numerics.optimiser import Searches

# The search moves a, and b as a share of the room that a leaves below the greatest a + b.
_GREATEST_PERSISTENCE = 0.999
_LOW, _HIGH = np.array([0.0, 0.0]), np.array([0.5, 1.0])
_STARTS = np.array([(a, share) for a in (0.005, 0.02, 0.08) for share in (0.3, 0.9, 0.98)])
_SEARCHES, _MAX_ITERATIONS = 2, 200


@dataclass(frozen=True, eq=False)
class Dcc:
    a: float
    b: float
    target: Floats
    converged: bool = True

    @property
    def flags(self) -> dict[str, str]:
        return {} if self.converged else {"not converged": "The DCC fit did not converge."}

    def correlations(self, z: Floats) -> Floats:
        """(date, asset, asset), each given the scores before it; the last is for the next date."""
        from scipy.signal import lfilter

        news = np.zeros((len(z) + 1, *self.target.shape))
        news[1:] = z[:, :, None] * z[:, None, :] - self.target
        q = self.target + lfilter([self.a], [1.0, -self.b], news, axis=0)
        deviation = np.sqrt(q.diagonal(0, 1, 2))
        return q / (deviation[:, :, None] * deviation[:, None, :])

    def log_densities(self, z: Floats) -> Floats:
        """−½ (ln |R| + z'R⁻¹z − z'z) at each date."""
        factor = np.linalg.cholesky(self.correlations(z)[:-1])
        white = np.zeros_like(z)
        for i in range(z.shape[1]):  # forward substitution, for all dates at once
            white[:, i] = (z[:, i] - (factor[:, i] * white).sum(axis=1)) / factor[:, i, i]
        return (0.5 * (z**2 - white**2) - np.log(factor.diagonal(0, 1, 2))).sum(axis=1)


def fit_dcc(z: Floats, max_iterations: int = _MAX_ITERATIONS) -> Dcc:
    """Maximise the likelihood of scores (date, asset) in a and b."""
    target = z.T @ z / len(z)

    def at(x: Floats, converged: bool = True) -> Dcc:
        return Dcc(float(x[0]), float(x[1] * (_GREATEST_PERSISTENCE - x[0])), target, converged)

    def contributions(points: Floats) -> Floats:
        return np.transpose([at(x).log_densities(z) for x in points.T])

    best = np.argsort(-contributions(_STARTS.T).sum(axis=0), kind="stable")[:_SEARCHES]
    searches = Searches(contributions, _STARTS[best], _LOW, _HIGH)
    searches.advance(np.arange(_SEARCHES), max_iterations)
    highest = searches.value.argmax()
    return at(searches.x[highest], bool(searches.converged[highest]))
