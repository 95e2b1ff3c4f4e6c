"""Running a study: fit, simulate, project, measure."""

from __future__ import annotations

import math
import os
import warnings
from typing import Any

import pandas as pd
import xarray as xr

from riskplat.analytics import Outcome, each_model
from riskplat.errors import FitWarning, InputError
from riskplat.models import Fit
from riskplat.scenarios import Source
from riskplat.study import _tables, _topics
from riskplat.study._fitting import Failure, Fitted, fit_arrays, fit_study, saved
from riskplat.study._model_run import Shared, run_model
from riskplat.study._plan import JOINT, Plan, plan_study
from riskplat.study._read import place
from riskplat.study._results import TABLES, Results
from riskplat.study._review import basis_of, hedging_error, review
from riskplat.study._schema import Study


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

    if study.joint:
        own_tables, arrays = _run_joint(plan, execution)
        tables |= own_tables
    elif study.scenarios:
        with place(study, "scenarios"):
            fitted = _fit_each_sample(plan, execution)
            terms = [case.contract.term for case in plan.cases] or [math.nan]
            failures = [
                Failure(term, *failed)
                for term, own in zip(terms, fitted, strict=True)
                for failed in own.failed
            ]
            first = fitted[0]
        candidates = {**first.sources, **plan.unfitted}
        sources, tested = _final_sources(plan, candidates, failures, execution)
        with place(study, "scenarios"):
            order = [name for name in (*plan.unfitted, *first.ranked.index) if name in sources]
            own_tables, arrays, outcomes = _run_models(plan, sources, order, failures, execution)
            tables |= tested | own_tables | _fit_tables(plan, first)
            if study.model_risk:
                tables |= review(plan, fitted, outcomes, failures, notes, execution)
            elif outcomes:
                tables |= hedging_error(plan, first, outcomes, execution)
        projected = {
            name: sources[name] for name in order if name in set(tables["models"]["model"])
        }
        tables, arrays = _with_further_runs(plan, projected, failures, tables, arrays, execution)
        if failures:
            tables["failures"] = pd.DataFrame(failures)
        for failure in failures:
            if failure.stage != "fitted":  # fit_models has warned of those.
                message = f"{failure.model} could not be {failure.stage}. {failure.reason}"
                warnings.warn(message, FitWarning, stacklevel=3)
        for own in fitted if study.scenarios.save_fits else ():
            files |= saved(own)
        fits = first.fits

    if isinstance(known := plan.samples[0], pd.Series) and not study.joint:
        arrays = arrays.assign(fit_arrays(known, fits))
    for topic in (topic for topic in _topics.ALONE if topic in plan.topics):
        with place(study, topic):
            part = _topics.module(topic).run(study, plan.topics[topic], execution)
        tables, arrays = tables | part.tables, arrays.assign(part.arrays)
    if plan.scenario_files:
        from riskplat.study._academy import export

        with place(study, "scenarios"):
            tables["scenario_files"], exported = export(arrays, plan.scenario_files)
        files |= exported
    in_order = {key: tables[key] for key in sorted(tables, key=TABLES.index)}
    return Results(study, notes, dict(plan.inputs), in_order, arrays, files)


def _run_joint(plan: Plan, execution: dict[str, Any]) -> tuple[dict[str, pd.DataFrame], xr.Dataset]:
    """A study of several assets has one model, so its failure is the study's."""
    from riskplat.study._joint import fit_joint, option_prices

    with place(plan.study, "joint"):
        fitted = fit_joint(plan.study, plan.returns, execution, plan.topics.get("changes"))
    sources, tested = _final_sources(plan, {JOINT: fitted.source}, [], execution)
    with place(plan.study, "joint"):
        tables, arrays, _ = _run_models(plan, sources, [JOINT], [], execution)
    tables, arrays = _with_further_runs(plan, sources, [], tables, arrays, execution)
    if plan.option:
        with place(plan.study, "option"):
            tables["option_prices"] = option_prices(plan.study, plan.option, fitted, execution)
    return tables | tested | fitted.tables, arrays.assign(fitted.arrays)


def _with_further_runs(
    plan: Plan,
    sources: dict[str, Source],
    failures: list[Failure],
    tables: dict[str, pd.DataFrame],
    arrays: xr.Dataset,
    execution: dict[str, Any],
) -> tuple[dict[str, pd.DataFrame], xr.Dataset]:
    """The tables and arrays, with those of ``[portfolio]`` and ``[precision]``."""
    study = plan.study
    if block := plan.block:
        from riskplat.study._portfolio import run_portfolio

        with place(study, "portfolio"):
            part = run_portfolio(study, block, sources, failures, execution)
        tables, arrays = tables | part.tables, arrays.assign(part.arrays)
    if study.precision:
        from riskplat.study import _precision

        basis: dict[str, Any]
        if plan.cases and study.valuation:
            case = plan.cases[0]
            basis = {"contract": case.contract, "rate": study.valuation.rate, "hedges": case.hedges}
        else:
            assert block
            basis = {"contract": block.portfolio, "rate": block.rate, "hedges": block.hedges}
        with place(study, "precision"):
            tables = tables | {
                "precision": _precision.run(study, basis, sources, failures, execution)
            }
    return tables, arrays


def _final_sources(
    plan: Plan, sources: dict[str, Source], failures: list[Failure], execution: dict[str, Any]
) -> tuple[dict[str, Source], dict[str, pd.DataFrame]]:
    """The sources that every projection must use, after any adjustment; the tables of that."""
    if plan.criteria is None:
        return sources, {}
    from riskplat.study._calibration import run_calibration

    with place(plan.study, "calibration"):
        return run_calibration(plan.study, plan.criteria, sources, failures, execution)


def _fit_tables(plan: Plan, fitted: Fitted) -> dict[str, pd.DataFrame]:
    every = {k: v for k, v in (fitted.fits | plan.unfitted).items() if hasattr(v, "params")}
    if not every:  # Scenario sets have no parameters.
        return {}
    parameters = {name: _tables.parameters(source) for name, source in every.items()}
    ranking = {"fits": fitted.ranked.reset_index()} if fitted.fits else {}
    cautions = {name: _tables.cautions_of(source) for name, source in every.items()}
    return {"parameters": _tables.by_model(parameters, cautions), **ranking}


def _fit_each_sample(plan: Plan, execution: dict[str, Any]) -> list[Fitted]:
    """Terms that are issued on one date share their fits."""
    by_length: dict[int, Fitted] = {}
    lengths = [0 if known is None else len(known) for known in plan.samples]
    for length, known in zip(lengths, plan.samples, strict=True):
        if length not in by_length:
            by_length[length] = fit_study(plan.study, known, execution)
    return [by_length[length] for length in lengths]


def _run_models(
    plan: Plan,
    sources: dict[str, Source],
    by_interest: list[str],
    failures: list[Failure],
    execution: dict[str, Any],
) -> tuple[dict[str, pd.DataFrame], xr.Dataset, dict[str, Outcome]]:
    """The study's own contract and horizon under every model, each given the same seed."""
    scenarios = plan.study.scenarios
    assert scenarios
    kept = by_interest if scenarios.export else by_interest[: scenarios.keep_paths]
    case = plan.cases[0] if plan.cases else None
    shared = Shared(plan.study, basis_of(plan, case) if case or plan.hedges else None, kept)
    runs, failed = each_model(run_model, shared, sources, label="Projecting", **execution)
    term = shared.basis.contract.term if shared.basis else math.nan
    failures += [Failure(term, name, "projected", reason) for name, reason in failed.items()]
    if not runs:
        raise InputError(failures[-1].reason)

    cautions = {name: run.cautions for name, run in runs.items()}
    tables = {
        key: _tables.by_model({name: run.tables[key] for name, run in runs.items()}, cautions)
        for key in next(iter(runs.values())).tables
    }
    arrays = xr.Dataset()
    if stored := {name: run.paths for name, run in runs.items() if run.paths is not None}:
        paths = [own.assign_coords(model=name) for name, own in stored.items()]
        arrays = xr.concat(paths, "model", data_vars="all", combine_attrs="drop_conflicts")
        arrays["cautions"] = ("model", [cautions[name] for name in stored])
    return tables, arrays, {name: run.outcome for name, run in runs.items() if run.outcome}
