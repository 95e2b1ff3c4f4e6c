"""Policies that have not started to withdraw, split by the age at which they will."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from riskplat.numerics import Floats
from riskplat.products.inforce.years import completed

_NOTHING = 1e-12


class Cohorts(NamedTuple):
    """Each row's cohorts in turn. A row that is not split is its own one cohort."""

    rows: np.ndarray
    shares: Floats
    start_ages: Floats  # infinite for never, and NaN where the row is not split

    def only(self, chosen: np.ndarray) -> Cohorts:
        return Cohorts(self.rows[chosen], self.shares[chosen], self.start_ages[chosen])


def split(
    rows: np.ndarray, age: Floats, undecided: np.ndarray, starts: Mapping[int, float] | None
) -> Cohorts:
    """``age`` and ``undecided`` are of these rows. Ages that are over are left out."""
    if not starts or not undecided.any():
        return Cohorts(rows, np.ones(len(rows)), np.full(len(rows), np.nan))
    ages = np.array([*starts, np.inf])
    shares = np.array([*starts.values(), 1 - sum(starts.values())])
    shares = np.where(shares > _NOTHING, shares, 0.0)
    shares = shares * (ages >= completed(age)[:, None]) * undecided[:, None]
    shares = np.column_stack([shares, ~shares.any(axis=1)])
    shares /= shares.sum(axis=1, keepdims=True)
    row, cohort = np.nonzero(shares)
    return Cohorts(rows[row], shares[row, cohort], np.append(ages, np.nan)[cohort])
