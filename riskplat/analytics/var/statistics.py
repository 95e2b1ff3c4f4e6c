"""Tests of forecasts against outcomes. Arrays are (date, portfolio); p is 1 − level."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, chdtrc, ndtr, xlogy

from riskplat.numerics import Floats

BASEL_DAYS = 250
_YELLOW, _RED = 0.95, 0.9999


def kupiec(hits: NDArray[np.bool_], p: float) -> Floats:
    """2 ln of the likelihood ratio of the observed rate against p (Kupiec 1995): χ²(1)."""
    count = hits.sum(axis=0)
    rest = len(hits) - count
    return np.maximum(2 * (_best(count, rest) - xlogy(count, p) - xlogy(rest, 1 - p)), 0.0)


def independence(hits: NDArray[np.bool_]) -> Floats:
    """The same of a Markov chain against independence (Christoffersen 1998): χ²(1)."""
    before, after = hits[:-1], hits[1:]
    n11 = (before & after).sum(axis=0)
    n10, n01 = before.sum(axis=0) - n11, after.sum(axis=0) - n11
    n00 = len(after) - n11 - n10 - n01
    return np.maximum(2 * (_best(n01, n00) + _best(n11, n10) - _best(n01 + n11, n00 + n10)), 0.0)


def _best(yes: Floats, no: Floats) -> Floats:
    """The greatest log-likelihood of so many successes and failures."""
    return xlogy(yes, yes) + xlogy(no, no) - xlogy(yes + no, yes + no)


def shortfall_score(tail_probability: Floats, p: float) -> Floats:
    """Du and Escanciano's (2017) unconditional test: standard normal, and high if tails are thin.

    H = max(1 − u/p, 0), for u the forecast chance of a worse loss, has mean p/2 and variance
    p (1/3 − p/4) when the forecasts are right.
    """
    depth = np.maximum(1 - tail_probability.astype(float) / p, 0.0)
    return (depth.mean(axis=0) - p / 2) * np.sqrt(len(depth) / (p * (1 / 3 - p / 4)))


def zone(count: Any, dates: int, p: float) -> Any:
    """The Basel Committee's (1996) traffic light, by the chance of so many exceedances or fewer."""
    chance = np.where(count > 0, bdtr(count, dates, p), 0.0)
    return np.where(chance < _YELLOW, "green", np.where(chance < _RED, "yellow", "red"))


def backtests(
    loss: Floats, value: Floats, shortfall: Floats, tail_probability: Floats, level: float
) -> dict[str, Any]:
    """Each column of `VarBacktest.tests`, by portfolio."""
    p, hits = 1 - level, loss > value
    year = min(len(loss), BASEL_DAYS)
    running = np.vstack([np.zeros_like(hits[0]), hits]).cumsum(axis=0, dtype=np.int32)
    yearly = running[year:] - running[:-year]
    rate = hits.mean(axis=0)
    coverage, clustering = kupiec(hits, p), independence(hits)
    score = shortfall_score(tail_probability, p)
    mean_value, mean_shortfall = (x.mean(axis=0, dtype=float) for x in (value, shortfall))
    realised = mean_value + np.maximum(loss - value, 0.0).mean(axis=0) / p
    return {
        "forecasts": len(loss),
        "exceedances": running[-1],
        "rate": rate,
        "relative_error": rate / p - 1,
        "kupiec": coverage,
        "kupiec_p": chdtrc(1, coverage),
        "independence": clustering,
        "independence_p": chdtrc(1, clustering),
        "christoffersen": coverage + clustering,
        "christoffersen_p": chdtrc(2, coverage + clustering),
        "mean_var": mean_value,
        "mean_shortfall": mean_shortfall,
        "realised_shortfall": realised,
        "shortfall_z": score,
        "shortfall_p": 2 * ndtr(-np.abs(score)),
        "latest_exceedances": yearly[-1],
        "zone": zone(yearly[-1], year, p),
        "worst_exceedances": yearly.max(axis=0),
        "worst_zone": zone(yearly.max(axis=0), year, p),
    }
