"""Running a study: fit, simulate, project, measure."""

from __future__ import annotations

import math
import os
import warnings
from typing import Any

import pandas as pd
import xarray as xr

from riskplat.analytics import Outcome
from riskplat.errors import FitWarning
from riskplat.models import Fit
from riskplat.study.model_tables import (
    by_model,
    cautions_of,
    closed_forms,
    each_by_model,
    parameter_table,
)
from riskplat.study.planning import plan_study
from riskplat.study.reading import place
from riskplat.study.results import TABLES, Results
from riskplat.study.schema import Study
from riskplat.study.state import JOINT, Failure, Plan, Work
from riskplat.study.topic import AFTER_PROJECTION, ALONE, BEFORE_PROJECTION, run_topics
from riskplat.study.topics.model_risk.review import basis_of, hedging_error, review
from riskplat.study.topics.scenarios.fitting import Fitted, fit_arrays, fit_study, saved
from riskplat.study.topics.scenarios.projecting import Shared, run_model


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
    study, fits = plan.study, {}
    work = Work({"workers": workers, "client": client, "progress": progress}, list(plan.notes))
    if plan.cases and study.valuation:
        main, rate = plan.cases[0], study.valuation.rate
        work.tables |= closed_forms(main.contract, rate, main.volatility, work.notes)
    if study.joint:
        _run_joint(plan, work)
    elif study.scenarios:
        with place(study, "scenarios"):
            fits = _run_each_model(plan, work)
    if isinstance(known := plan.samples[0], pd.Series) and not study.joint:
        work.add_arrays(fit_arrays(known, fits))
    run_topics(ALONE, plan, work)
    _export(plan, work)
    _list_failures(work)
    tables = {key: work.tables[key] for key in sorted(work.tables, key=TABLES.index)}
    return Results(study, work.notes, dict(plan.inputs), tables, work.arrays, work.files)


def _run_joint(plan: Plan, work: Work) -> None:
    """A study of several assets has one model, so its failure is the study's."""
    from riskplat.study.topics.joint.fitting import fit_joint, option_prices

    study = plan.study
    with place(study, "joint"):
        fitted = fit_joint(study, plan.returns, work)
        work.sources = {JOINT: fitted.source}
        run_topics(BEFORE_PROJECTION, plan, work)
        _project(plan, [JOINT], work)
    run_topics(AFTER_PROJECTION, plan, work)
    if plan.option:
        with place(study, "option"):
            work.tables["option_prices"] = option_prices(study, plan.option, fitted, work.execution)


def _run_each_model(plan: Plan, work: Work) -> dict[str, Fit]:
    """A study of models that stand side by side. Gives the fits of the first case."""
    assert plan.study.scenarios
    fitted = _fit_each_sample(plan, work.execution)
    terms = [case.contract.term for case in plan.cases] or [math.nan]
    for term, own in zip(terms, fitted, strict=True):
        work.failures += [Failure(term, *failed) for failed in own.failed]
        if plan.study.scenarios.save_fits:
            work.files |= saved(own)
    first = fitted[0]
    work.tables |= _fit_tables(plan, first)
    work.sources = {**first.sources, **plan.unfitted}
    run_topics(BEFORE_PROJECTION, plan, work)
    outcomes = _project(plan, [*plan.unfitted, *first.ranked.index], work)
    if plan.study.model_risk:
        work.tables |= review(plan, fitted, outcomes, work)
    elif outcomes:
        work.tables |= hedging_error(plan, first, outcomes, work.execution)
    run_topics(AFTER_PROJECTION, plan, work)
    return first.fits


def _fit_tables(plan: Plan, fitted: Fitted) -> dict[str, pd.DataFrame]:
    every = {k: v for k, v in (fitted.fits | plan.unfitted).items() if hasattr(v, "params")}
    if not every:  # Scenario sets have no parameters.
        return {}
    parameters = {name: parameter_table(source) for name, source in every.items()}
    ranking = {"fits": fitted.ranked.reset_index()} if fitted.fits else {}
    cautions = {name: cautions_of(source) for name, source in every.items()}
    return {"parameters": by_model(parameters, cautions), **ranking}


def _fit_each_sample(plan: Plan, execution: dict[str, Any]) -> list[Fitted]:
    """Terms that are issued on one date share their fits."""
    by_length: dict[int, Fitted] = {}
    lengths = [0 if known is None else len(known) for known in plan.samples]
    for length, known in zip(lengths, plan.samples, strict=True):
        if length not in by_length:
            by_length[length] = fit_study(plan.study, known, execution)
    return [by_length[length] for length in lengths]


def _project(plan: Plan, by_interest: list[str], work: Work) -> dict[str, Outcome]:
    """The study's own contract and horizon under every model, each given the same seed.

    The sources that are left in the work are those that could be projected, by interest.
    """
    scenarios = plan.study.scenarios
    assert scenarios
    order = [name for name in by_interest if name in work.sources]
    case = plan.cases[0] if plan.cases else None
    basis = basis_of(plan, case) if case or plan.hedges else None
    shared = Shared(plan.study, basis, order if scenarios.export else order[: scenarios.keep_paths])
    term = basis.contract.term if basis else math.nan
    runs = work.each_model(run_model, shared, label="Projecting", stage="projected", term=term)
    work.sources = {name: work.sources[name] for name in order if name in runs}

    cautions = {name: run.cautions for name, run in runs.items()}
    work.tables |= each_by_model({name: run.tables for name, run in runs.items()}, cautions)
    if stored := {name: run.paths for name, run in runs.items() if run.paths is not None}:
        paths = [own.assign_coords(model=name) for name, own in stored.items()]
        arrays = xr.concat(paths, "model", data_vars="all", combine_attrs="drop_conflicts")
        arrays["cautions"] = ("model", [cautions[name] for name in stored])
        work.arrays = arrays.assign(work.arrays.data_vars)
    return {name: run.outcome for name, run in runs.items() if run.outcome}


def _export(plan: Plan, work: Work) -> None:
    if plan.scenario_files:
        from riskplat.study.topics.scenarios.export import export

        with place(plan.study, "scenarios"):
            work.tables["scenario_files"], files = export(work.arrays, plan.scenario_files)
        work.files |= files


def _list_failures(work: Work) -> None:
    if work.failures:
        work.tables["failures"] = pd.DataFrame(work.failures)
    for failure in work.failures:
        if failure.stage != "fitted":  # fit_models has warned of those.
            message = f"{failure.model} could not be {failure.stage}. {failure.reason}"
            warnings.warn(message, FitWarning, stacklevel=4)
