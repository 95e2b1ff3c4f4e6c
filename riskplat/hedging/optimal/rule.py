"""The regressions that correct the Black–Scholes delta, and the holdings that they give.

Amounts are in present value. A period runs from one rebalancing to the next.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from riskplat.numerics import Floats

#: A state beyond this share of the training paths, at either end, is read as if it were there.
EDGE = 0.0005
_INDEX_POWERS, _VARIANCE_POWERS = 4, 3
_FEEDBACK_POWERS = 3
_FEATURES = 2 * _INDEX_POWERS * _VARIANCE_POWERS
# Coefficients are drawn to zero, which settles those that the paths leave open: the corrections'
# as by a tenth of a path, and the feedback's as by so many more years with no premium.
_RIDGE_PATHS, _RIDGE_YEARS = 0.1, 10.0


class Periods(NamedTuple):
    """By period and path. The first four are known at its start, and the last two at its end."""

    log_index: Floats
    log_variance: Floats
    delta: Floats
    gamma: Floats
    #: The index's return over cash, for as long as the hedge is open.
    excess_return: Floats
    #: The delta hedge's: the outgo and the rise in the Black–Scholes value, less the gain.
    error: Floats

    def one(self, period: int) -> Periods:
        return Periods(*(np.asarray(by_period[period], float) for by_period in self))


class Rule(NamedTuple):
    """Arrays are by period."""

    ranges: Floats  # (period, 2, 2): of the log-index and of the log-variance
    value: Floats  # (period, feature): of what is to be added to the Black–Scholes value
    holding: Floats  # (period, feature): of what is to be added to its delta
    feedback: Floats  # (period, power of 1 / volatility): of the holding for each 1 of shortfall

    def holdings(self, periods: Periods) -> Floats:
        """The money in the index beyond the delta, by period and path.

        It is linear in the delta, the gamma and the error.
        """
        holdings = np.empty(periods.error.shape)
        behind = np.zeros_like(holdings[0])  # the hedge's errors so far, less the value at first
        for k in range(len(holdings)):
            now = periods.one(k)
            features = _features(now, self.ranges[k])
            value = self.value[k] @ features
            if k == 0:
                behind -= value
            feedback = self.feedback[k] @ _of_calm(now.log_variance, self.ranges[k, 1])
            holdings[k] = self.holding[k] @ features + feedback * (behind + value)
            behind += now.error - holdings[k] * now.excess_return
        return holdings


def fit_rule(periods: Periods, in_a_year: int, feedback: bool) -> Rule:
    """Work back from the last period. ``in_a_year`` periods share their feedback."""
    count, paths = periods.error.shape
    ranges = _ranges(periods, in_a_year)
    values, holdings = np.zeros((2, count, _FEATURES))
    size = max(float(np.abs(delta).mean()) for delta in periods.delta) or 1.0
    later_value = np.zeros(paths)
    for k in reversed(range(count)):
        now = periods.one(k)
        features = _features(now, ranges[k])
        scale = _typical(now.excess_return)
        regressors = np.vstack([features, features * (now.excess_return / scale)]) / size
        found = _least_squares(regressors, now.error + later_value, _RIDGE_PATHS) / size
        values[k], holdings[k] = found[:_FEATURES], found[_FEATURES:] / scale
        later_value = values[k] @ features
    rule = Rule(ranges, values, _smoothed(holdings, in_a_year), np.zeros((count, _FEEDBACK_POWERS)))
    if feedback:
        for first in range(0, count, in_a_year):
            year = slice(first, first + in_a_year)
            rule.feedback[year] = _feedback(periods, year, ranges[first, 1], in_a_year)
    return rule


def _feedback(periods: Periods, year: slice, limits: Floats, in_a_year: int) -> Floats:
    """The a that minimises E(1 − aR)², which is E R / E R², given the variance."""
    returns = periods.excess_return[year].ravel().astype(float)
    scale = _typical(returns)
    regressors = _of_calm(periods.log_variance[year].ravel(), limits)
    regressors *= returns / scale
    return _least_squares(regressors, np.ones(len(returns)), _RIDGE_YEARS * in_a_year) / scale


def _smoothed(coefficients: Floats, in_a_year: int) -> Floats:
    """Means over two months either side, and less near the ends, where the rule changes fast.

    One date has few paths in a crisis, and their noise would decide the worst losses.
    """
    smoothed, last = np.empty_like(coefficients), len(coefficients) - 1
    for k in range(len(coefficients)):
        reach = min(in_a_year // 6, k // 4, (last - k) // 4)
        smoothed[k] = coefficients[k - reach : k + reach + 1].mean(axis=0)
    return smoothed


def _typical(returns: Floats) -> float:
    """The root mean square, on the paths where the hedge is open."""
    count = np.count_nonzero(returns)
    return float(np.sqrt(np.sum(returns**2) / count)) if count else 1.0


def _least_squares(regressors: Floats, target: Floats, ridge: float) -> Floats:
    products = regressors @ regressors.T + ridge * np.eye(len(regressors))
    return np.linalg.solve(products, regressors @ target)


def _ranges(periods: Periods, in_a_year: int) -> Floats:
    """The variance has one range for each year, as the feedback has."""
    ranges, ends = np.empty((len(periods.error), 2, 2)), [EDGE, 1 - EDGE]
    for first in range(0, len(ranges), in_a_year):
        year = slice(first, first + in_a_year)
        ranges[year, 0] = np.quantile(periods.log_index[year], ends, axis=1).T
        ranges[year, 1] = np.quantile(periods.log_variance[year], ends)
    return ranges


def _features(now: Periods, ranges: Floats) -> Floats:
    """(feature, path): the delta and the gamma, times polynomials in the index and the variance."""
    of_index = _powers(now.log_index, ranges[0], _INDEX_POWERS)
    of_variance = _powers(now.log_variance, ranges[1], _VARIANCE_POWERS)
    of_state = (of_index[:, None] * of_variance).reshape(-1, len(now.delta))
    return np.vstack([of_state * now.delta, of_state * now.gamma])


def _of_calm(log_variance: Floats, limits: Floats) -> Floats:
    """Polynomials in 1 / volatility. Its range starts at 0, so a bet shrinks in any storm."""
    calmest = np.exp(-limits[0] / 2)
    return _powers(np.exp(-log_variance / 2), np.array([0.0, calmest]), _FEEDBACK_POWERS)


def _powers(state: Floats, limits: Floats, count: int) -> Floats:
    """Chebyshev's polynomials on a range, which lie between −1 and 1, and are flat beyond it."""
    low, high = limits
    place = np.clip((2 * state - low - high) / max(high - low, 1e-4), -1.0, 1.0)
    powers = np.empty((count, len(state)))
    powers[0], powers[1] = 1.0, place
    for n in range(2, count):
        powers[n] = 2 * place * powers[n - 1] - powers[n - 2]
    return powers
