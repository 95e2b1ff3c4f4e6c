"""One model's part of a study: its projection, wealth ratios and martingale test."""

from __future__ import annotations

from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from riskplat.analytics import Basis, Outcome, at_estimates, martingale_test
from riskplat.scenarios import Source, risk_neutral
from riskplat.study.model_tables import cautions_of, description, projection
from riskplat.study.schema import Study
from riskplat.study.topics.scenarios.wealth import index_levels, wealth_ratios


class Shared(NamedTuple):
    """What every model's run needs. ``kept`` names the models whose paths are stored."""

    study: Study
    basis: Basis | None
    kept: list[str]


class ModelRun(NamedTuple):
    tables: dict[str, pd.DataFrame]
    paths: xr.Dataset | None
    outcome: Outcome | None
    cautions: str


def run_model(shared: Shared, name: str, source: Source, **execution: Any) -> ModelRun:
    study, basis, kept = shared
    scenarios = study.scenarios
    assert scenarios
    tables, paths, outcome, cautions = {}, xr.Dataset(), None, cautions_of(source)
    if basis:
        paths = basis.project(source, **execution)
        cautions = paths.attrs["cautions"]  # The projection may add its own.
        tables = projection(paths, basis.contract, study.report)
        if study.model_risk or (scenarios.parameter_risk and basis.hedges):
            outcome = basis.outcome(source, paths, **execution)
        # These two differ from model to model, so they cannot stay attributes of the whole.
        paths.attrs = {k: v for k, v in paths.attrs.items() if k not in ("source", "cautions")}
    drawn = source
    if study.valuation and (scenarios.risk_neutral or study.option):
        neutral = risk_neutral(source, study.valuation.rate)
        drawn = neutral if scenarios.risk_neutral else source
        tables["martingale_test"] = _martingale_test(study, neutral, execution)
    if scenarios.years is not None:
        levels = index_levels(drawn, scenarios.years, scenarios, **execution)
        tables["wealth_ratios"] = wealth_ratios(levels)
        if scenarios.export:
            paths["index_level"] = levels
    tables["models"] = description(at_estimates(source), fitted=name not in scenarios.unfitted)
    return ModelRun(tables, paths if name in kept else None, outcome, cautions)


def _martingale_test(study: Study, neutral: Source, execution: dict[str, Any]) -> pd.DataFrame:
    """On the risk-neutral paths that the study uses: its scenario set's, and its option's."""
    scenarios = study.scenarios
    assert scenarios and study.valuation
    spans = {study.option.term} if study.option else set()
    spans |= {scenarios.years} if scenarios.risk_neutral and scenarios.years else set()
    rate, paths, seed = study.valuation.rate, scenarios.paths, scenarios.seed
    table = pd.concat(
        martingale_test(neutral, rate=rate, years=years, paths=paths, seed=seed, **execution)
        for years in spans
    )
    table = table.drop_duplicates(["asset", "years"]).sort_values("years")
    return pd.concat(table[table["asset"] == asset] for asset in neutral.assets)
