"""Running a study: fit, simulate, project, measure."""

from __future__ import annotations

import os
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from riskplat.errors import InputError
from riskplat.hedging import project
from riskplat.models import Fit, FixedModel, fit_models, ranking
from riskplat.study import _tables
from riskplat.study._plan import Plan, plan_study
from riskplat.study._read import place
from riskplat.study._results import TABLES, Results
from riskplat.study._schema import Study
from riskplat.study._wealth import index_levels, wealth_ratios


def run_study(
    study: Study | str | os.PathLike[str],
    *,
    workers: int | None = None,
    client: Any = None,
    progress: bool = False,
) -> Results:
    """Run a study. Everything that can be checked is checked before anything is computed.

    Parameters
    ----------
    study : Study, str or Path
        A study from `read_study`, or its file.
    workers : int, optional
        The number of threads; by default one a core. Results do not depend on it.
    client : dask.distributed.Client, optional
        A cluster to run on instead.
    progress : bool
        Show progress bars on standard error.

    Returns
    -------
    Results
        For `write_report`. Nothing has been written yet.
    """
    return run_plan(plan_study(study), workers=workers, client=client, progress=progress)


def run_plan(
    plan: Plan, *, workers: int | None = None, client: Any = None, progress: bool = False
) -> Results:
    """The second half of `run_study`, for a study that `plan_study` has checked."""
    study, notes = plan.study, list(plan.notes)
    execution = {"workers": workers, "client": client}
    tables: dict[str, pd.DataFrame] = {}
    fits: dict[str, Fit] = {}
    arrays = xr.Dataset()

    if plan.contract and study.valuation:
        rate, volatility = study.valuation.rate, float(study.valuation.volatility)
        tables |= _tables.closed_forms(plan.contract, rate, volatility, notes)

    if scenarios := study.scenarios:
        sources: dict[str, FixedModel] = {}
        if scenarios.models:
            with place(study, "scenarios"):
                fits = fit_models(scenarios.models, plan.returns, progress=progress, **execution)
                if missing := [name for name in scenarios.models if name not in fits]:
                    raise InputError(f"{missing[0]} could not be fitted; remove it from models.")
                stationary = scenarios.start == "stationary"
                for name, fit in fits.items():
                    sources[name] = fit.from_stationary_state() if stationary else fit
            tables["fits"] = ranking(fits).reset_index()
        sources |= plan.given

        parts: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)
        paths = []
        for name, source in sources.items():
            parts["models"][name] = _tables.description(source, fitted=name in fits)
            parts["parameters"][name] = _tables.parameters(fits.get(name, source))
            with place(study, "scenarios"):
                own_tables, own_paths = _run_model(plan, source, progress and name, execution)
            paths.append(own_paths.assign_coords(model=name))
            for key, table in own_tables.items():
                parts[key][name] = table
        tables |= {key: _tables.by_model(part, sources) for key, part in parts.items()}
        arrays = xr.concat(paths, "model", data_vars="all", combine_attrs="drop_conflicts")
        arrays["cautions"] = ("model", [_tables.cautions_of(each) for each in sources.values()])

    if plan.returns is not None:
        arrays = arrays.assign(_history(plan.returns, fits))
    in_order = {key: tables[key] for key in sorted(tables, key=TABLES.index)}
    return Results(study, notes, dict(plan.inputs), in_order, arrays)


def _run_model(
    plan: Plan, source: FixedModel, label: str | bool, execution: dict[str, Any]
) -> tuple[dict[str, pd.DataFrame], xr.Dataset]:
    """One model's tables and paths. Every model is given the same seed."""
    scenarios, valuation = plan.study.scenarios, plan.study.valuation
    assert scenarios
    tables, paths = {}, xr.Dataset()
    if plan.contract and valuation:
        paths = project(
            plan.contract,
            source,
            rate=valuation.rate,
            hedges=plan.hedges,
            paths=scenarios.paths,
            seed=scenarios.seed,
            progress=label and f"Projecting {label}",
            **execution,
        )
        tables = _tables.projection(paths, plan.contract, plan.study.report)
        # These two differ from model to model, so they cannot stay attributes of the whole.
        paths.attrs = {k: v for k, v in paths.attrs.items() if k not in ("source", "cautions")}
    if scenarios.years is not None:
        levels = index_levels(
            source,
            scenarios.years,
            scenarios,
            progress=label and f"Simulating {label}",
            **execution,
        )
        tables["wealth_ratios"] = wealth_ratios(levels)
        if scenarios.export:
            paths["index_level"] = levels.drop_attrs()
    return tables, paths


def _history(returns: pd.Series, fits: dict[str, Fit]) -> dict[str, xr.DataArray]:
    dates = {"date": returns.index.to_numpy()}
    history = {"returns": xr.DataArray(returns.to_numpy(), coords=dates)}
    for name in ("residuals", "conditional_volatility") if fits else ():
        values = np.array([getattr(fit, name) for fit in fits.values()])
        history[name] = xr.DataArray(values, coords={"fitted_model": list(fits), **dates})
    return history
