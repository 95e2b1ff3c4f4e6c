"""Running a study: fit, simulate, project, measure."""

from __future__ import annotations

import math
import os
import warnings
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from riskplat.analytics import Basis, Outcome, at_estimates, each_model
from riskplat.errors import FitWarning, InputError
from riskplat.models import Fit
from riskplat.scenarios import Source
from riskplat.study import _tables
from riskplat.study._fitting import Failure, Fitted, fit_arrays, fit_study, saved
from riskplat.study._plan import Plan, plan_study
from riskplat.study._read import place
from riskplat.study._results import TABLES, Results
from riskplat.study._review import basis_of, hedging_error, review
from riskplat.study._schema import Study
from riskplat.study._wealth import index_levels, wealth_ratios


class _Shared(NamedTuple):
    """What every model's run needs. ``kept`` names the models whose paths are stored."""

    study: Study
    basis: Basis | None
    kept: list[str]


class _ModelRun(NamedTuple):
    tables: dict[str, pd.DataFrame]
    paths: xr.Dataset | None
    outcome: Outcome | None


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
    execution = {"workers": workers, "client": client, "progress": progress}
    tables: dict[str, pd.DataFrame] = {}
    files: dict[str, bytes] = {}
    fits: dict[str, Fit] = {}
    arrays = xr.Dataset()

    if plan.cases and study.valuation:
        main = plan.cases[0]
        tables |= _tables.closed_forms(main.contract, study.valuation.rate, main.volatility, notes)

    if study.scenarios:
        with place(study, "scenarios"):
            fitted = _fit_each_sample(plan, execution)
            terms = [case.contract.term for case in plan.cases] or [math.nan]
            failures = [
                Failure(term, *failed)
                for term, own in zip(terms, fitted, strict=True)
                for failed in own.failed
            ]
            own_tables, arrays, outcomes = _run_models(plan, fitted[0], failures, execution)
            tables |= own_tables
            if study.model_risk:
                tables |= review(plan, fitted, outcomes, failures, notes, execution)
            elif outcomes:
                tables |= hedging_error(plan, fitted[0], outcomes, execution)
        if failures:
            tables["failures"] = pd.DataFrame(failures)
        for failure in failures:
            if failure.stage != "fitted":  # fit_models has warned of those.
                message = f"{failure.model} could not be {failure.stage}. {failure.reason}"
                warnings.warn(message, FitWarning, stacklevel=3)
        for own in fitted if study.scenarios.save_fits else ():
            files |= saved(own)
        fits = fitted[0].fits

    if (known := plan.samples[0]) is not None:
        arrays = arrays.assign(fit_arrays(known, fits))
    in_order = {key: tables[key] for key in sorted(tables, key=TABLES.index)}
    return Results(study, notes, dict(plan.inputs), in_order, arrays, files)


def _fit_each_sample(plan: Plan, execution: dict[str, Any]) -> list[Fitted]:
    """Terms that are issued on one date share their fits."""
    by_length: dict[int, Fitted] = {}
    lengths = [0 if known is None else len(known) for known in plan.samples]
    for length, known in zip(lengths, plan.samples, strict=True):
        if length not in by_length:
            by_length[length] = fit_study(plan.study, known, execution)
    return [by_length[length] for length in lengths]


def _run_models(
    plan: Plan, fitted: Fitted, failures: list[Failure], execution: dict[str, Any]
) -> tuple[dict[str, pd.DataFrame], xr.Dataset, dict[str, Outcome]]:
    """The study's own contract and horizon under every model, each given the same seed."""
    scenarios = plan.study.scenarios
    assert scenarios
    sources: dict[str, Source] = {**fitted.sources, **plan.given}
    by_interest = [*plan.given, *(name for name in fitted.ranked.index if name in sources)]
    kept = by_interest if scenarios.export else by_interest[: scenarios.keep_paths]
    shared = _Shared(plan.study, basis_of(plan, plan.cases[0]) if plan.cases else None, kept)
    runs, failed = each_model(_run_model, shared, sources, label="Projecting", **execution)
    term = shared.basis.contract.term if shared.basis else math.nan
    failures += [Failure(term, name, "projected", reason) for name, reason in failed.items()]
    if not runs:
        raise InputError(failures[-1].reason)

    tables = {
        key: _tables.by_model({name: run.tables[key] for name, run in runs.items()}, sources)
        for key in next(iter(runs.values())).tables
    }
    every = {**fitted.fits, **plan.given}
    parameters = {name: _tables.parameters(source) for name, source in every.items()}
    tables["parameters"] = _tables.by_model(parameters, every)
    if fitted.fits:
        tables["fits"] = fitted.ranked.reset_index()

    arrays = xr.Dataset()
    if stored := {name: run.paths for name, run in runs.items() if run.paths is not None}:
        paths = [own.assign_coords(model=name) for name, own in stored.items()]
        arrays = xr.concat(paths, "model", data_vars="all", combine_attrs="drop_conflicts")
        arrays["cautions"] = ("model", [_tables.cautions_of(sources[name]) for name in stored])
    return tables, arrays, {name: run.outcome for name, run in runs.items() if run.outcome}


def _run_model(shared: _Shared, name: str, source: Source, **execution: Any) -> _ModelRun:
    study, basis, kept = shared
    scenarios = study.scenarios
    assert scenarios
    tables, paths, outcome = {}, xr.Dataset(), None
    if basis:
        paths = basis.project(source, **execution)
        tables = _tables.projection(paths, basis.contract, study.report)
        if study.model_risk or (scenarios.parameter_risk and basis.hedges):
            outcome = basis.outcome(source, paths, **execution)
        # These two differ from model to model, so they cannot stay attributes of the whole.
        paths.attrs = {k: v for k, v in paths.attrs.items() if k not in ("source", "cautions")}
    if scenarios.years is not None:
        levels = index_levels(source, scenarios.years, scenarios, **execution)
        tables["wealth_ratios"] = wealth_ratios(levels)
        if scenarios.export:
            paths["index_level"] = levels.drop_attrs()
    tables["models"] = _tables.description(at_estimates(source), fitted=name not in scenarios.given)
    return _ModelRun(tables, paths if name in kept else None, outcome)
