"""A zero-mass model fitted to amounts."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from riskplat.copulas.claims.amounts import Amounts
from riskplat.copulas.claims.chain import likeliest, posterior
from riskplat.copulas.claims.fixed import FixedZeroMass
from riskplat.copulas.hierarchical.shapes import parents
from riskplat.display import Shown
from riskplat.inference.reporting import END_OF_DATA, Criteria, by_regime, label
from riskplat.numerics import Floats, Indices
from riskplat.numerics.em import AS_GOOD_AS_ZERO

_FEW_CLAIMS = 10
_OUTLYING = 1e-3  # the chance that any amount in the data is so far out
_TIED = 0.1  # of a region's claims, at one amount


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ZeroMassFit(FixedZeroMass, Criteria, Shown):
    """A maximum likelihood fit, whose regimes are numbered by rising mean total amount.

    Read `cautions` before using it: they travel with every figure that rests on the fit. The trees'
    structures are not counted in ``n_params``, and so not in `aic` or `bic`.
    """

    data: Amounts
    converged: bool
    n_params: int
    collapsed: tuple[int, ...]

    @property
    def observations(self) -> int:
        return len(self.data.values)

    @property
    def loglik(self) -> float:
        return self._posterior[0]

    @property
    def regime_probabilities(self) -> pd.DataFrame:
        """Each regime's probability in each period, given the whole of its sequence."""
        return by_regime(self._posterior[1].T, self.data.periods)

    @property
    def states(self) -> Indices:
        """The likeliest path of regimes through each sequence (Viterbi's), numbered from 0."""
        return likeliest(self._densities, self.transition, self.initial, self.data)

    @property
    def occurrence(self) -> pd.DataFrame:
        """Observed and modelled shares of periods with zeros, and with claims together.

        The modelled share is exact, for sequences as long as those of the data.
        """
        law, time_in = self.initial, np.zeros(self.regimes)
        for step in range(self.data.lengths.max()):
            time_in += law * (self.data.lengths > step).sum() / self.observations
            law = law @ self.transition
        claims, rows = pd.DataFrame(self.data.positive, columns=self.columns), []
        for regions, chances in self._chances().items():
            some, names = claims[list(regions or self.columns)], " and ".join(regions)
            both = len(regions) == 2
            event = f"claims in {names}" if both else f"no claim in {names or 'any region'}"
            rows.append((event, (some == both).all(axis=1).mean(), time_in @ chances))
        return pd.DataFrame(rows, columns=["event", "observed", "modelled"]).set_index("event")

    @property
    def flags(self) -> dict[str, str]:
        return dict(self._flags)

    def summary(self) -> str:
        """The fit as text: criteria, margins, trees, the chain and cautions."""
        names = list(self.regime_probabilities)
        chain = pd.DataFrame(self.transition, names, [f"to {j + 1}" for j in range(self.regimes)])
        chain = chain.assign(**{"initial": self.initial, "long-run share": self.copula.weights})
        lines = [
            self.name,
            f"{self.observations} periods in {len(self.data.firsts)} sequence"
            f"{'s' * (len(self.data.firsts) > 1)}, "
            + ("converged" if self.converged else "NOT CONVERGED"),
            f"log-likelihood {self.loglik:.2f}   AIC {self.aic:.2f}   BIC {self.bic:.2f}",
            self.margins.to_string(float_format="{:.5g}".format),
            *map("{}: {}".format, names, self.copula.trees),
            chain.to_string(float_format="{:.4f}".format),
        ]
        return "\n".join(lines + [f"Caution: {caution}" for caution in self.cautions])

    def _first_law(self, start: str) -> Floats:
        if start == END_OF_DATA:
            return self._posterior[1][:, -1] @ self.transition
        return super()._first_law(start)

    @cached_property
    def _densities(self) -> Floats:
        return self._log_densities(self.data)

    @cached_property
    def _posterior(self) -> tuple[float, Floats, Floats]:
        return posterior(self._densities, self.transition, self.initial, self.data)

    @cached_property
    def _flags(self) -> dict[str, str]:
        found = {
            "not converged": "The fit did not converge: these are not maximum likelihood estimates."
            * (not self.converged),
            "collapsed regime": " ".join(
                f"Regime {j + 1} has collapsed onto a few periods or onto equal amounts, which "
                "inflates the likelihood."
                for j in self.collapsed
            ),
            "spare regime": self._spare_regime(),
            "few claims": self._few_claims(),
            "boundary": self._bounded(),
            "few points": f"{self.observations} periods are few for {self.n_params} parameters."
            * (self.observations < 10 * self.n_params),
            "ties": self._ties(),
            "outlier": self._outlier(),
        }
        return {flag: text for flag, text in found.items() if text}

    def _spare_regime(self) -> str:
        for i, j in combinations(range(self.regimes), 2):
            if np.abs(self._densities[i] - self._densities[j]).mean() < 0.05:
                return f"Regimes {i + 1} and {j + 1} are alike: fewer regimes describe these data."
        return ""

    def _few_claims(self) -> str:
        claims = self._posterior[1] @ self.data.positive
        j, k = np.unravel_index(claims.argmin(), claims.shape)
        return (
            f"Regime {j + 1} has about {claims[j, k]:.0f} claims in {self.columns[k]!r}, too few "
            "to estimate their size or dependence."
        ) * bool(claims[j, k] < _FEW_CLAIMS)

    def _bounded(self) -> str:
        found = [f"p_{i}{j} is zero" for i, j in np.argwhere(self.transition < AS_GOOD_AS_ZERO) + 1]
        found += [
            f"no sequence starts in regime {j + 1}" for j in np.flatnonzero(self.initial < 1e-4)
        ]
        for j, tree in enumerate(self.copula.components, start=1):
            tau = tree.node_taus
            gains = tau - np.append(tau, 0.0)[parents(tree.joins)]
            for holds, words in (
                (gains[-1] < 1e-6, "no dependence at its root (a tree has no negative dependence)"),
                (
                    (gains[:-1] < 1e-6).any(),
                    "a node with its parent's theta, so its tree is in doubt",
                ),
                (tau.max() > 0.98, "almost perfect dependence"),
            ):
                found += [f"regime {j} has {words}"] * bool(holds)
        for (j, region), chance in self.margins["occurrence"].items():
            if chance > 1 - AS_GOOD_AS_ZERO and "occurrence" in self.margin.parameters:
                found.append(f"regime {j} always has a claim in {region!r}")
        return f"The estimate is on a bound: {'; '.join(found)}." * bool(found)

    def _ties(self) -> str:
        for name, y in zip(self.columns, self.data.values.T, strict=True):
            amounts, counts = np.unique(y[y > 0], return_counts=True)
            if counts.max() > max(_TIED * counts.sum(), 2):
                return (
                    f"{counts.max()} of the {counts.sum()} claims in {name!r} are exactly "
                    f"{amounts[counts.argmax()]:g}. The margins have no mass but that at zero, so "
                    "they do not describe counts, fixed benefits or a policy limit."
                )
        return ""

    def _outlier(self) -> str:
        depths = np.array([self._density(j, self.data.values).depth for j in range(self.regimes)])
        beyond = np.tensordot(self.copula.weights, -np.expm1(-depths), 1)
        row, k = np.unravel_index(beyond.argmin(), beyond.shape)
        return (
            f"The amount {self.data.values[row, k]:g} in {self.columns[k]!r} at "
            f"{label(self.data.periods, int(row))} is too large for the model, which gives it a "
            f"chance of {beyond[row, k]:.0e} a period: simulated tails are too light."
        ) * bool(beyond[row, k] * beyond.size < _OUTLYING)
