"""Hull and White's (1990) short rate, fitted to today's curve and simulated exactly.

The short rate is r(t) = φ(t) + x(t), where φ makes the model reprice today's curve P(0, ·) and

    dx = −a x dt + η dW,   x(0) = 0.

With B(τ) = (1 − exp(−aτ)) / a and V(τ) = η² ∫ B² from 0 to τ (Brigo and Mercurio 2006),

    ln P(t, t + τ) = ln P(0, t + τ) − ln P(0, t) − B(τ) x(t) + [V(τ) − V(t + τ) + V(t)] / 2,
    ∫ r from 0 to t = −ln P(0, t) + V(t) / 2 + ∫ x.

Over a step, x and its integral are normal, and the two need only two normals.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.inference.reporting import warn_of_cautions
from riskplat.market.curve import YieldCurve
from riskplat.market.history import YieldHistory
from riskplat.market.hull_white_estimate import (
    MOST_PREMIUM,
    MOST_REVERSION,
    PREMIUM_TERM,
    RateEstimate,
    estimate,
)
from riskplat.market.rate_moves import Loadings, RateMoves
from riskplat.market.rate_paths import RatePaths
from riskplat.numerics import Floats, Words
from riskplat.numerics.jit import kernel
from riskplat.numerics.packs import WIDTH, aligned, broadcast, packs
from riskplat.numerics.streams import CHUNK, RATES, normals, streams

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# ∫ B² is τ³ times this series in aτ, which keeps the digits that the closed form loses near 0.
_SERIES, _SERIES_UP_TO = (1 / 3, -1 / 4, 7 / 60, -1 / 24, 31 / 2520, -1 / 320, 127 / 181440), 0.05


class _Update(NamedTuple):
    """x′ = decay x + x_drift + x_shock z + x_rest e, and likewise for the step's ∫ x.

    z is the step's move of W as a standard normal, and e an independent one.
    """

    decay: float
    x_drift: float
    x_shock: float
    x_rest: float
    duration: float
    integral_drift: float
    integral_shock: float
    integral_rest: float


@dataclass(frozen=True, init=False)
class HullWhite:
    """Interest rates that move at random and revert, and that reprice today's curve exactly.

    Rates are normal, so they can be negative. Give it to an `Economy`.

    Parameters
    ----------
    curve
        Today's `YieldCurve`, or one annual rate, continuously compounded.
    reversion
        The speed a at which a move of the short rate fades, a year: 0.05 halves it in 14 years.
    volatility
        The short rate's annual standard deviation η, as a decimal: 0.01 is one point.
    term_premium
        In the real world, what a ten-year zero-coupon bond earns a year over cash, on average.
        With a premium, rates stay below today's forward rates.
    estimate
        What `fit` adds: the standard errors, residuals and cautions.

    References
    ----------
    Hull, J. and White, A. (1990). Pricing interest-rate-derivative securities. *Review of Financial
    Studies* 3(4).

    Brigo, D. and Mercurio, F. (2006). *Interest Rate Models: Theory and Practice*, second edition.
    Springer.

    Examples
    --------
    Random rates make a ten-year put on a fund dearer:

    >>> rates = rp.HullWhite(0.03, reversion=0.05, volatility=0.01)
    >>> round(rates.forward_volatility(0.169, term=10), 4)
    0.1758
    """

    curve: YieldCurve
    reversion: float
    volatility: float
    term_premium: float
    estimate: RateEstimate | None = field(repr=False, compare=False)

    def __init__(
        self,
        curve: YieldCurve | float,
        reversion: float,
        volatility: float,
        term_premium: float = 0.0,
        *,
        estimate: RateEstimate | None = None,
    ) -> None:
        checked = {
            "curve": curve if isinstance(curve, YieldCurve) else YieldCurve.flat(curve),
            "reversion": checks.decimal("reversion", reversion, 0.0, MOST_REVERSION),
            "volatility": checks.decimal("volatility", volatility, 0.0, 0.05),
            "term_premium": checks.decimal(
                "term_premium", term_premium, -MOST_PREMIUM, MOST_PREMIUM
            ),
            "estimate": estimate,
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @classmethod
    def fit(
        cls,
        history: YieldHistory,
        *,
        curve: YieldCurve | float | None = None,
        terms: Sequence[float] | None = None,
        reversion: float | None = None,
        term_premium: float | None = None,
    ) -> HullWhite:
        """Estimate the model from the monthly returns of the bonds in a history of yields.

        Parameters
        ----------
        history
            From `read_yields` or `treasury_yields`, of three years or more. Month ends are used.
        curve
            Today's curve. By default that of the history's last date, extrapolated.
        terms
            The years whose volatilities are matched. By default 1, 2, 3, 5, 7, 10 and 20, as far as
            the history reaches.
        reversion, term_premium
            A value to hold, in place of the estimate.

        Examples
        --------
        >>> rates = rp.HullWhite.fit(rp.treasury_yields(), term_premium=0.01)
        >>> round(rates.reversion, 2), round(rates.volatility, 3)
        (0.05, 0.014)
        """
        if not isinstance(history, YieldHistory):
            raise InputError(
                f"history is a {type(history).__name__}; give read_yields(file, kind=...), "
                "treasury_yields() or YieldHistory(frame, kind, compounding)."
            )
        parameters, found = estimate(history, terms, reversion, term_premium)
        if curve is None:
            curve = history.curve(history.dates[-1], extrapolate=True)
        fitted = cls(curve, *parameters, estimate=found)
        warn_of_cautions("Hull–White", fitted.cautions)
        return fitted

    @property
    def std_errors(self) -> pd.Series:
        """Of a fit: the standard error of each parameter that was estimated."""
        return self._fitted.std_errors.copy()

    @property
    def residuals(self) -> pd.Series:
        """Of a fit: the short rate's standardised shocks, dated at their months' ends."""
        return self._fitted.residuals.copy()

    @property
    def volatilities(self) -> pd.DataFrame:
        """Of a fit: the annual volatility of zero rates by term, in the history and the model."""
        return self._fitted.volatilities.copy()

    @property
    def cautions(self) -> tuple[str, ...]:
        """Of a fit: what the history did not fix. A projection repeats them."""
        return tuple(self.estimate.cautions.values()) if self.estimate else ()

    def with_residuals(self, table: pd.Series | pd.DataFrame) -> pd.DataFrame:
        """Of a fit: a monthly table, in the months that have `residuals`, with these as "rates".

        Months are matched, so a table may be dated on their last trading days.

        Parameters
        ----------
        table
            Monthly returns, or a model's residuals, by date.
        """
        shocks = self.residuals.to_period("M")
        if not isinstance(getattr(table, "index", None), pd.DatetimeIndex):
            raise InputError("table must be a Series or a DataFrame with dates for its index.")
        frame = pd.DataFrame(table)
        months = frame.index.to_period("M")
        if len(months) < 2 or np.median(np.abs(np.diff(months.asi8))) != 1 or not months.is_unique:
            raise InputError("table must have a row a month; read it with frequency='monthly'.")
        if shocks.name in frame:
            raise InputError(f"table has a column {shocks.name!r} already; rename it.")
        if not (shared := months.isin(shocks.index)).any():
            raise InputError(
                f"table has no month from {shocks.index[0]} to {shocks.index[-1]}; fit the rates "
                "to a history of its period."
            )
        return frame[shared].assign(rates=shocks[months[shared]].to_numpy())

    @property
    def _fitted(self) -> RateEstimate:
        if self.estimate is None:
            raise InputError("These rates were given, not estimated; use HullWhite.fit(history).")
        return self.estimate

    @property
    def description(self) -> str:
        """A phrase for a report."""
        premium = f", a term premium of {self.term_premium:.2%}" if self.term_premium else ""
        return (
            f"Hull–White rates (reversion {self.reversion:.4g}, volatility {self.volatility:.2%}"
            f"{premium}) from {self.curve.description}"
        )

    def shifted(self, amount: float) -> HullWhite:
        """The same model on a curve with ``amount`` added to every rate.

        Parameters
        ----------
        amount
            An annual decimal: 0.01 is a rise of 100 basis points.
        """
        return replace(self, curve=self.curve.shifted(amount))

    def risk_neutral(self) -> HullWhite:
        """The same model without its term premium, as for pricing."""
        found = self.estimate
        if found:
            kept = {name: text for name, text in found.cautions.items() if name != "term_premium"}
            found = replace(found, cautions=kept)
        return replace(self, term_premium=0.0, estimate=found)

    def forward_volatility(self, volatility: float, term: float, correlation: float = 0.0) -> float:
        """The volatility at which Black and Scholes's formula prices an option under these rates.

        Use it with today's zero rate to the option's term.

        Parameters
        ----------
        volatility
            The annual volatility of a lognormal fund.
        term
            The option's years to maturity.
        correlation
            Between the fund's shocks and the short rate's.
        """
        sigma, term = checks.volatility(volatility), checks.positive("term", term)
        rho = checks.decimal("correlation", correlation, -1.0, 1.0)
        variance, covariance = self.interest_moments(term)
        return math.sqrt(sigma**2 + (variance + 2 * rho * sigma * covariance) / term)

    def interest_moments(self, term: float) -> tuple[float, float]:
        """The variance of the interest on cash over a term, and its covariance with the shocks W.

        Parameters
        ----------
        term
            In years.
        """
        return float(self._variance(term)), self.volatility * self._mean_duration(term) * term

    def paths(self, times: Floats, chunk: int, seed: int) -> RatePaths:
        """A chunk of paths, at equally spaced times from 0."""
        return self.paths_following(np.empty((0, CHUNK)), 0.0, times, chunk, seed)

    def paths_following(
        self, scores: Floats, correlation: float, times: Floats, chunk: int, seed: int
    ) -> RatePaths:
        """`paths` whose shocks have this correlation with independent normals (step, path)."""
        x, integral = (aligned((len(times), CHUNK // WIDTH, WIDTH)) for _ in range(2))
        given = np.ascontiguousarray(scores).reshape(-1, CHUNK // WIDTH, WIDTH)
        step = self._step(times[1] - times[0])
        _simulate(step, given, correlation, streams(seed, chunk, RATES), x, integral)
        expected = self.curve.log_discount(times) - self._variance(times) / 2
        log_discount = expected[:, None] - integral.reshape(-1, CHUNK)
        state = times, x.reshape(-1, CHUNK)
        return RatePaths(
            log_discount, partial(self._log_bond, *state), partial(self._moves, *state)
        )

    def _moves(self, times: Floats, x: Floats) -> RateMoves:
        """The move to a term τ is B(τ) [x + Cov(x, ∫ x)] + B(τ)² Var(x) / 2."""
        factors, eta = np.empty((len(times), 2, CHUNK)), self.volatility
        np.add(x, (eta * self._duration(times)[:, None]) ** 2 / 2, out=factors[:, 0])
        factors[:, 1] = eta**2 * self._duration(2 * times)[:, None] / 4
        return RateMoves(factors, self._loadings)

    def _loadings(self, terms: Floats) -> Loadings:
        duration = self._duration(terms)
        return Loadings(np.zeros(terms.shape, np.int64), duration, duration**2)

    def _log_bond(self, times: Floats, x: Floats, term: float | Floats) -> Floats:
        forward = self.curve.log_discount(times + term) - self.curve.log_discount(times)
        convexity = self._variance(term) - self._variance(times + term) + self._variance(times)
        return (forward + convexity / 2)[:, None] - np.reshape(self._duration(term), (-1, 1)) * x

    def _step(self, years: float) -> _Update:
        a, eta, root = self.reversion, self.volatility, math.sqrt(years)
        duration, mean = self._duration(years), self._mean_duration(years)
        spread = self._duration(years * (_NODES + 1) / 2) - mean
        rest = eta * math.sqrt(years * (_WEIGHTS @ spread**2) / 2)
        drift = -self.term_premium / self._duration(PREMIUM_TERM)
        return _Update(
            decay=math.exp(-a * years),
            x_drift=drift * duration,
            x_shock=eta * duration / root,
            x_rest=-a * rest,  # x′ + a ∫ x holds no noise but W's
            duration=duration,
            integral_drift=drift * mean * years,
            integral_shock=eta * mean * root,
            integral_rest=rest,
        )

    def _duration(self, years: Any) -> Any:
        """B: the fall in a bond's log-price for each unit that the short rate rises."""
        a = self.reversion
        return -np.expm1(-a * years) / a if a else years

    def _mean_duration(self, years: float) -> float:
        """The mean of B from 0 to so many years."""
        if self.reversion * years > 1:
            return (1 - self._duration(years) / years) / self.reversion
        return float(_WEIGHTS @ self._duration(years * (_NODES + 1) / 2)) / 2

    def _variance(self, years: Any) -> Any:
        """V: the variance of the short rate's integral over so many years."""
        u = self.reversion * np.asarray(years, dtype=float)
        far = np.maximum(u, _SERIES_UP_TO)
        closed = (far + 2 * np.expm1(-far) - np.expm1(-2 * far) / 2) / far**3
        factor = np.where(u < _SERIES_UP_TO, np.polynomial.polynomial.polyval(u, _SERIES), closed)
        return self.volatility**2 * years**3 * factor


@kernel
def _simulate(
    step: _Update,
    scores: Floats,
    correlation: float,
    stream: Words,
    x: Floats,
    integral: Floats,
) -> None:
    """Fill x and ∫ x, as (date, pack, WIDTH). ``scores`` may be empty."""
    levels, totals, own_part = packs(x), packs(integral), math.sqrt(1 - correlation**2)
    for k in range(len(stream)):
        levels[0, k], totals[0, k] = broadcast(0.0), broadcast(0.0)
    for t in range(len(x) - 1):
        for k in range(len(stream)):
            z, e = normals(packs(stream)[k])
            if len(scores):
                z = correlation * packs(scores)[t, k] + own_part * z
            now = levels[t, k]
            levels[t + 1, k] = step.decay * now + step.x_drift + step.x_shock * z + step.x_rest * e
            noise = step.integral_shock * z + step.integral_rest * e
            totals[t + 1, k] = totals[t, k] + step.duration * now + step.integral_drift + noise
