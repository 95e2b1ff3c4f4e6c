"""Wealth ratios, and the index levels of an exported scenario set."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from riskplat import limits
from riskplat.analytics import check_levels, value_at_risk_with_error
from riskplat.errors import InputError
from riskplat.parallel import compute
from riskplat.scenarios import Source, count_steps, simulate
from riskplat.study.keys.scenarios import Scenarios
from riskplat.study.model_tables import stacked

if TYPE_CHECKING:
    import xarray as xr

# The horizons and percentiles of the C-3 Phase II calibration table, and the median.
_HORIZONS = (1, 5, 10, 20)
_PERCENTILES = (2.5, 5.0, 10.0, 50.0, 90.0, 95.0, 97.5)
_CSV_BYTES = 13  # of a factor and its comma


def check_wealth_ratios(scenarios: Scenarios, periods_per_year: float, indices: int) -> None:
    """Refuse a horizon, paths or an export that could not be made for so many ``indices``."""
    if scenarios.years is None:
        for key in ("export", "risk_neutral"):
            if getattr(scenarios, key):
                raise InputError(f"{key} needs the length of the paths; add years = 10, say.")
        return
    if scenarios.risk_neutral and scenarios.parameter_risk:
        raise InputError(
            "there are no risk-neutral paths with parameter risk; remove one of the two."
        )
    steps = count_steps(scenarios.years, periods_per_year, name="years")
    check_levels(scenarios.paths, (), [percentile / 100 for percentile in _PERCENTILES])
    bytes_a_value = 8 + _CSV_BYTES if scenarios.export == "csv" else 8
    size = bytes_a_value * indices * scenarios.paths * (steps + 1)
    if scenarios.export and size > limits.MOST_EXPORT:
        raise InputError(
            f"export would take {size / 1e9:,.2f} GB ({indices} × {scenarios.paths:,} paths × "
            f"{steps + 1:,} dates) and the limit is {limits.MOST_EXPORT / 1e9:g} GB; ask for fewer "
            "paths, years or models, or set export = false."
        )


def index_levels(
    source: Source, years: float, scenarios: Scenarios, **execution: Any
) -> xr.DataArray:
    """The index at every step for an export, and otherwise only at the horizons."""
    lazy = simulate(source, years=years, paths=scenarios.paths, seed=scenarios.seed)
    if not scenarios.export:
        lazy = lazy.isel(time=_horizons(lazy))
    measure = "risk-neutral" if scenarios.risk_neutral else "real-world"
    return compute(lazy, **execution).drop_attrs().assign_attrs(measure=measure)


def wealth_ratios(levels: xr.DataArray) -> pd.DataFrame:
    """Percentiles of what one unit has grown to at each horizon, with their standard errors."""
    if "asset" in levels.dims:
        each = {a: wealth_ratios(levels.sel(asset=a)) for a in levels.indexes["asset"]}
        return stacked(each, "asset")
    rows = [
        (float(at.time), percentile, *value_at_risk_with_error(at.to_numpy(), percentile / 100))
        for at in (levels.isel(time=step) for step in _horizons(levels))
        for percentile in _PERCENTILES
    ]
    return pd.DataFrame(rows, columns=["years", "percentile", "wealth_ratio", "std_error"])


def _horizons(levels: xr.DataArray) -> np.ndarray:
    """The positions of the usual horizons that the paths reach, and of the paths' end."""
    times = levels["time"].to_numpy()
    wanted = np.isclose(times[:, None], [*_HORIZONS, times[-1]], rtol=1e-12, atol=0)
    return np.flatnonzero(wanted.any(axis=1))
