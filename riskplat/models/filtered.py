"""A model with known parameters, run over observed returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from riskplat.models.coefficients import law_parameters
from riskplat.models.diagnostics import diagnostics
from riskplat.models.fixed import END_OF_DATA, FixedModel
from riskplat.models.likelihood import History, history
from riskplat.models.sample import Sample, label
from riskplat.models.simulation import Start
from riskplat.numerics import Floats
from riskplat.numerics.markov import smooth

_IMPOSSIBLE = 1e-15  # a tail probability: about eight normal deviations
_WILD = 15  # deviations
_LEAST_TAIL = 1e-300


@dataclass(frozen=True, eq=False, repr=False)
class FilteredModel(FixedModel):
    """A model, its parameters and the returns that it has seen. It projects from their end."""

    sample: Sample

    @property
    def returns(self) -> pd.Series:
        return self.sample.series(self.sample.y, "return")

    @property
    def observations(self) -> int:
        return len(self.sample.y)

    @property
    def loglik(self) -> float:
        return float(self._history.loglik)

    @property
    def pit(self) -> pd.Series:
        """The probability transform F(return | past): independent uniforms under the model."""
        return self.sample.series(self._tails[0], "pit")

    @property
    def residuals(self) -> pd.Series:
        """Rosenblatt's residuals Φ⁻¹(pit): independent standard normals under the model."""
        below, above = np.maximum(self._tails, _LEAST_TAIL)
        return self.sample.series(np.where(below < above, ndtri(below), -ndtri(above)), "residual")

    @property
    def conditional_volatility(self) -> pd.Series:
        """The deviation of each return given those before it, annualised."""
        prior, mu = self._history.prior, self._values["mu"].T
        mean = (prior * mu).sum(axis=1, keepdims=True)
        variance = (prior * (self._history.sigma**2 + (mu - mean) ** 2)).sum(axis=1)
        return self.sample.series(np.sqrt(variance * self.periods_per_year), "volatility")

    @property
    def filtered_probabilities(self) -> pd.DataFrame:
        """Each regime's probability at each date, given the returns up to that date."""
        return self._by_regime(self._history.posterior)

    @property
    def regime_probabilities(self) -> pd.DataFrame:
        """Each regime's probability at each date, given all the returns (smoothed)."""
        return self._by_regime(smooth(self._history.posterior, self.transition))

    @property
    def flags(self) -> dict[str, str]:
        y, tail = self.sample.y, self._tails.min(axis=0)
        if tail.min() < _IMPOSSIBLE:
            worst = int(tail.argmin())
            odds = f"{tail[worst]:.0e}" if tail[worst] > _LEAST_TAIL else f"under {_LEAST_TAIL:g}"
            fault = f"has a tail probability of {odds} under the model"
        else:
            worst = int(np.abs(y - y.mean()).argmax())
            rest = np.delete(y, worst)
            if len(y) < 10 or not abs(y[worst] - rest.mean()) > _WILD * rest.std() > 0:
                return super().flags
            fault = f"is {abs(y[worst] - rest.mean()) / rest.std():.0f} deviations from the rest"
        return super().flags | {
            "outlier": f"The return of {y[worst]:.4g} at {label(self.sample.index, worst)} "
            f"{fault}, and weighs heavily on the results: check that figure."
        }

    def diagnostics(self, lags: int = 10) -> pd.DataFrame:
        """Tests that the residuals are independent and normal: a statistic and a p-value each."""
        table = diagnostics(self.residuals.to_numpy(), lags)
        return table.assign(cautions=" ".join(self.cautions)) if self.cautions else table

    def plot(self) -> Any:
        """A matplotlib figure of the returns, volatility, regimes and the residuals' Q-Q plot."""
        from riskplat.models.plot import plot

        return plot(self)

    def available_paths(self, steps: int) -> None:
        volatility = self.sample.y.std() * np.sqrt(self.periods_per_year)
        if volatility > 3:
            self._refuse_units(volatility)
        super().available_paths(steps)

    def _by_regime(self, probabilities: Floats) -> pd.DataFrame:
        columns = [f"regime_{j + 1}" for j in range(self.specification.regimes)]
        return pd.DataFrame(probabilities, index=self.sample.index, columns=columns, copy=True)

    @cached_property
    def _history(self) -> History:
        return history(self.specification, self.theta, self.sample.y)

    @cached_property
    def _tails(self) -> Floats:
        """The probability of a lower return and of a higher one, as (2, time)."""
        law, shock = self.specification.law, law_parameters(self.specification, self._values)
        tails = np.zeros((2, self.observations))
        for j, (prior, z) in enumerate(
            zip(self._history.prior.T, self._history.shock.T, strict=True)
        ):
            given = {symbol: value[j % len(value), 0] for symbol, value in shock.items()}
            tails[0] += prior * law.cdf(z, **given)
            tails[1] += prior * law.cdf(-z, **law.mirrored(**given))
        return tails / tails.sum(axis=0)

    @cached_property
    def _start(self) -> Start:
        if self.start == END_OF_DATA:
            return Start(self._history.next_prior, self._history.next_level)
        return self._stationary_start()
