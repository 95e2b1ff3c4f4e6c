"""First guesses at hidden regimes: dates grouped by their dependence in moving windows."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtri

from riskplat.numerics import Floats, Indices

_REGROUPINGS = 10
_DOUBT = 0.02  # the weight of a date in the regimes to which it is not assigned


def moving_windows(u: Floats, regimes: int, widths: Sequence[int]) -> Floats:
    """Guesses (start, regime, date) at the regimes' probabilities.

    A pair's dependence about a date is measured by the mean squared gap of its normal scores in the
    window. For each width, k-means groups the dates from two first guesses: bands of overall
    dependence, and bands along the direction in which the pairs differ most.
    """
    scores = ndtri(u).T
    gaps = np.array([(first - second) ** 2 for first, second in combinations(scores, 2)])
    groupings = []
    for width in (width for width in widths if width * regimes * 2 <= len(u)):
        local = np.log(uniform_filter1d(gaps, width, axis=1) + 1e-4).T
        local -= local.mean(axis=0)
        overall = local.mean(axis=1)
        groupings.append(_grouped(local, overall, regimes))
        if len(gaps) > 1:
            contrast = local - overall[:, None]
            direction = np.linalg.eigh(contrast.T @ contrast)[1][:, -1]
            groupings.append(_grouped(local, contrast @ direction, regimes))
    assigned = np.array(groupings)[:, None] == np.arange(regimes)[:, None]
    return (assigned + _DOUBT) / (1 + regimes * _DOUBT)


def _grouped(features: Floats, key: Floats, count: int) -> Indices:
    """Lloyd's k-means, from equal bands of ``key``. It stops short of emptying a group."""
    groups = key.argsort(kind="stable").argsort() * count // len(key)
    for _ in range(_REGROUPINGS):
        members = (groups == np.arange(count)[:, None]).astype(float)
        centres = members @ features / members.sum(axis=1, keepdims=True)
        nearest = (2 * features @ centres.T - (centres**2).sum(axis=1)).argmax(axis=1)
        if np.bincount(nearest, minlength=count).min() < 2:
            break
        groups = nearest
    return groups
