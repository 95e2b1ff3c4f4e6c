"""Simulated values on their way in, and their model's cautions on the way out."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from riskplat import checks
from riskplat.errors import InputError, did_you_mean

_LARGEST = 1e70  # Fourth powers must not overflow.
FEWEST_GROUPS = 15
OVERLAP = "Windows of history overlap: there are no standard errors."


def sample(name: str, values: ArrayLike) -> np.ndarray:
    """Finite floats, with the paths along the last axis."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values; give only the paths that count.")
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} is not an array of numbers; give one value a path, "
            "such as losses.unhedged_loss."
        ) from None
    if array.ndim == 0 or array.shape[-1] == 0:
        raise InputError(f"{name} holds no paths; give one value a path.")
    finite = np.isfinite(array)
    if not finite.all():
        raise InputError(
            f"{name} is NaN or infinite in {array.size - finite.sum():,} of {array.size:,} "
            f"values, first at position {np.argwhere(~finite)[0, -1]}. Mend what produced "
            "them: leaving them out would misstate the tail."
        )
    if (largest := np.abs(array).max(initial=0)) > _LARGEST:
        raise InputError(
            f"{name} reaches {largest:.3g}, too large to measure; use a stationary model."
        )
    return array


def variable_of(losses: xr.Dataset, name: str, dims: tuple[str, ...]) -> np.ndarray:
    """A projection's variable, with its dimensions in the given order."""
    if name not in losses.data_vars:
        names = [str(known) for known in losses.data_vars]
        raise InputError(f"losses has no variable {name!r}. {did_you_mean(name, names)}")
    if set(losses[name].dims) != set(dims):
        raise InputError(
            f"{name} has dimensions {losses[name].dims}, not {dims}; give the result of one "
            "projection, such as arrays.sel(model=name) or losses.sel(hedge=[name])."
        )
    return sample(name, losses[name].transpose(*dims))


def hedge_names(losses: xr.Dataset) -> list[str]:
    """The projection's hedges, in order."""
    if "hedge" not in losses.coords:
        return []
    return [str(name) for name in np.atleast_1d(losses["hedge"].values)]


def with_cautions(table: pd.DataFrame, losses: object) -> pd.DataFrame:
    """The table, with the cautions of the source behind it on every row."""
    cautions = getattr(losses, "attrs", {}).get("cautions", "")
    if "maturity" in getattr(losses, "coords", ()):
        errors = [name for name in table if name.endswith(("_se", "std_error", "_low", "_high"))]
        table = table.assign(**dict.fromkeys(errors, math.nan))
        cautions = f"{cautions} {OVERLAP}".strip()
    return table.assign(cautions=cautions) if cautions else table


def groups_of(losses: object) -> np.ndarray | None:
    """Each path's group, from 0, if it is groups and not paths that are independent."""
    if not isinstance(losses, xr.Dataset | xr.DataArray) or "group" not in losses.coords:
        return None
    labels, groups = np.unique(losses["group"], return_inverse=True)
    if len(labels) < FEWEST_GROUPS:
        raise InputError(
            f"these paths come in {len(labels)} groups, and their error needs {FEWEST_GROUPS}; "
            f"use at least {FEWEST_GROUPS * np.bincount(groups).max():,} paths."
        )
    return groups


def std_error(influence: np.ndarray, groups: np.ndarray | None = None) -> float:
    """Of an estimate that is, to first order, the mean of what each path adds to it."""
    if groups is None:
        return float(influence.std()) / math.sqrt(influence.size)
    totals = np.bincount(groups, influence - influence.mean())
    return math.sqrt(totals @ totals * totals.size / (totals.size - 1)) / influence.size


def probability(name: str, value: object) -> float:
    """A level from 0 up to, but not including, 1."""
    level = checks.decimal(name, value, 0, 1)
    if level == 1:
        raise InputError(f"{name} is 1; give a decimal below 1, such as 0.95.")
    return level


def paths_below(level: float, paths: int) -> float:
    """level × paths, made whole where it misses by rounding alone (0.55 × 100 > 55 in floats)."""
    count = level * paths
    return float(round(count)) if math.isclose(count, round(count), rel_tol=1e-13) else count
