"""Means and standard errors from sums over paths, which jobs can add up."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from riskplat.numerics import Floats


def sums_over_paths(by_path: Floats, group: int) -> Floats:
    """ΣT, ΣT² and ΣnT as (3, ...), where T is the total of a group of n paths (..., path)."""
    paths = by_path.shape[-1]
    if group == 1:
        total = by_path.sum(axis=-1)
        return np.array([total, np.einsum("...p,...p->...", by_path, by_path), total])
    starts = np.arange(0, paths, group)
    totals, sizes = np.add.reduceat(by_path, starts, axis=-1), np.minimum(paths - starts, group)
    return np.array([totals, totals**2, totals * sizes]).sum(axis=-1)


class Estimates(NamedTuple):
    mean: Floats
    std_error: Floats

    @classmethod
    def of(cls, sums: Floats, paths: int, group: int) -> Estimates:
        """The groups are independent. The last may be short."""
        total, squares, by_size = sums
        mean, (whole, rest) = total / paths, divmod(paths, group)
        groups = whole + bool(rest)
        spread = squares - 2 * mean * by_size + mean**2 * (whole * group**2 + rest**2)
        return cls(mean, np.sqrt(np.maximum(spread, 0.0) * groups / (groups - 1)) / paths)
