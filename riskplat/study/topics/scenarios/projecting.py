"""Each model's one job: its projection, wealth ratios and martingale test."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from riskplat.analytics import Basis, Outcome, at_estimates, compare, martingale_test
from riskplat.scenarios import Setting, Source, risk_neutral
from riskplat.study.losses import loss_tables
from riskplat.study.model_tables import cautions_of, description, each_by_model
from riskplat.study.reading import place
from riskplat.study.schema import Study
from riskplat.study.state import Plan, Work
from riskplat.study.topics.scenarios.fitting import FitsByCase
from riskplat.study.topics.scenarios.wealth import index_levels, wealth_ratios
from riskplat.study.yields import exported_rates


class Shared(NamedTuple):
    """What every model's run needs. ``kept`` names the models whose paths are stored."""

    study: Study
    basis: Basis | None
    kept: list[str]
    setting: Setting | None
    moving: bool


class ModelRun(NamedTuple):
    tables: dict[str, pd.DataFrame]
    paths: xr.Dataset | None
    outcome: Outcome | None
    cautions: str


@dataclass(frozen=True, eq=False)
class ModelOutcomes:
    """By model, what a comparison of the models needs of the projection. Empty if there is none."""

    by_model: dict[str, Outcome]


def project_sources(plan: Plan, _: object, work: Work) -> None:
    """The study's own contract and horizon under every model, each given the same seed."""
    study, scenarios = plan.study, plan.study.scenarios
    assert scenarios
    fitted = work.find(FitsByCase)
    by_interest = [*plan.unfitted, *fitted.each[0].ranked.index] if fitted else work.sources
    order = [name for name in by_interest if name in work.sources]
    basis = work.find(Basis)
    kept = order if scenarios.export else order[: scenarios.keep_paths]
    shared = Shared(study, basis, kept, plan.setting, plan.moving)
    term = basis.contract.term if basis else math.nan
    with place(study, "joint" if study.joint else "scenarios"):
        runs = work.each_model(_run_model, shared, label="Projecting", stage="projected", term=term)
    work.sources = {name: work.sources[name] for name in order if name in runs}

    cautions = {name: run.cautions for name, run in runs.items()}
    work.tables |= each_by_model({name: run.tables for name, run in runs.items()}, cautions)
    if stored := {name: run.paths for name, run in runs.items() if run.paths is not None}:
        paths = [own.assign_coords(model=name) for name, own in stored.items()]
        arrays = xr.concat(paths, "model", data_vars="all", combine_attrs="drop_conflicts")
        arrays["cautions"] = ("model", [cautions[name] for name in stored])
        work.arrays = arrays.assign(work.arrays.data_vars)
    work.share(ModelOutcomes({name: run.outcome for name, run in runs.items() if run.outcome}))


def split_hedging_error(plan: Plan, _: object, work: Work) -> None:
    """Each hedge's error in its parts, for a study with parameter risk and no [model_risk]."""
    done = work.get(ModelOutcomes).by_model
    if plan.study.model_risk or not done:
        return
    fitted = work.get(FitsByCase).each[0]
    if not done.keys() & fitted.sources.keys():
        return
    every: dict[str, Source] = {**fitted.sources, **plan.unfitted}
    sources = {name: every[name] for name in done}
    basis = work.get(Basis)
    table = compare(basis, sources, fitted.ranked, done, **work.execution).hedging_error
    table.insert(0, "term", basis.contract.term)
    work.tables["hedging_error"] = table


def _run_model(shared: Shared, name: str, source: Source, **execution: Any) -> ModelRun:
    study, basis, kept, setting, moving = shared
    scenarios = study.scenarios
    assert scenarios
    tables = {}
    paths = xr.Dataset()
    outcome = None
    cautions = cautions_of(source)
    if basis:
        paths = basis.project(source, **execution)
        cautions = paths.attrs["cautions"]  # The projection may add its own.
        tables = loss_tables(paths, basis.contract, study.report)
        compared = study.model_risk or (scenarios.parameter_risk and basis.hedges)
        if compared and not study.joint:
            outcome = basis.outcome(source, paths, **execution)
        # These differ from model to model, so they cannot stay attributes of the whole.
        own = "source", "cautions", "notes"
        paths = paths.drop_dims("table_check", errors="ignore")
        paths.attrs = {k: v for k, v in paths.attrs.items() if k not in own}
    drawn = setting.around(source) if setting else source
    if scenarios.risk_neutral or study.option:
        plain = setting.around(at_estimates(source)) if setting else at_estimates(source)
        rate = study.valuation.rate if study.valuation and not setting else None
        neutral = risk_neutral(plain, rate)
        drawn = neutral if scenarios.risk_neutral else drawn
        tables["martingale_test"] = _martingale_test(study, neutral, rate, execution)
    if scenarios.years is not None:
        levels = index_levels(drawn, scenarios.years, scenarios, **execution)
        tables["wealth_ratios"] = wealth_ratios(levels)
        if scenarios.export:
            # The data's "asset" is the copula's columns, which these funds are not.
            apart = study.joint and setting and (setting.funds or setting.in_copula)
            by_fund = apart and "asset" in levels.dims
            paths["index_level"] = levels.rename(asset="fund") if by_fund else levels
        if scenarios.export and moving:
            paths.update(exported_rates(study, drawn, execution))
    tables["models"] = description(at_estimates(source), fitted=name not in scenarios.unfitted)
    return ModelRun(tables, paths if name in kept else None, outcome, cautions)


def _martingale_test(
    study: Study, neutral: Source, rate: float | None, execution: dict[str, Any]
) -> pd.DataFrame:
    """On the risk-neutral paths that the study uses: its scenario set's, and its option's."""
    scenarios = study.scenarios
    assert scenarios
    spans = {study.option.term} if study.option else set()
    spans |= {scenarios.years} if scenarios.risk_neutral and scenarios.years else set()
    paths, seed = scenarios.paths, scenarios.seed
    table = pd.concat(
        martingale_test(neutral, rate=rate, years=years, paths=paths, seed=seed, **execution)
        for years in spans
    )
    table = table.drop_duplicates(["asset", "years"]).sort_values("years")
    return pd.concat(table[table["asset"] == asset] for asset in table["asset"].unique())
