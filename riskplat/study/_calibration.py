"""``[calibration]``: every model against the criteria, and its adjustment if that is asked for."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from riskplat.analytics import check_levels, each_model
from riskplat.analytics.calibration import (
    C3_PHASE_II,
    calibrate_to,
    check_testable,
    criteria_of,
    examine,
    is_built_in,
)
from riskplat.errors import InputError, did_you_mean
from riskplat.scenarios import Source, count_steps
from riskplat.scenarios.governance import Adjusted
from riskplat.study._files import locate, read_input
from riskplat.study._fitting import Failure
from riskplat.study._schema import Study
from riskplat.study._tables import by_model, cautions_of, stacked


class _Tested(NamedTuple):
    """One model's rows of each table, and its source if that was adjusted."""

    tables: dict[str, pd.DataFrame]
    adjusted: Adjusted | None


def plan_calibration(
    study: Study,
    unfitted: Mapping[str, Source],
    assets: tuple[str, ...],
    periods_per_year: float,
    notes: list[str],
    inputs: dict[str, str],
) -> tuple[Study, pd.DataFrame]:
    """The study with the criteria's name resolved, and the criteria."""
    section, scenarios = study.calibration, study.scenarios
    assert section and scenarios
    if is_built_in(section.criteria):
        section = section.model_copy(update={"criteria": C3_PHASE_II})
        points = criteria_of(C3_PHASE_II, section.years)
    else:
        path = locate(study._folder, name := section.criteria)
        is_file = path.suffix or path.exists()  # else a misspelling of the built-in name
        points = criteria_of(read_input(study, name, inputs) if is_file else name, section.years)
        notes += points.attrs.pop("notes")
    if len(assets) == 1 and section.asset is not None:
        raise InputError("asset chooses among several, and the models have one; remove it.")
    if len(assets) > 1 and section.asset not in assets:
        hint = did_you_mean(section.asset or "", assets)
        raise InputError(f"give asset, the one of the study's assets to test. {hint}")
    for horizon in points["years"]:
        count_steps(horizon, periods_per_year, "a horizon")
    for source in unfitted.values():
        check_testable(source, points, section.asset)
    check_levels(scenarios.paths, (), sorted(set(points["percentile"] / 100)))
    return study.model_copy(update={"calibration": section}), points


def run_calibration(
    study: Study,
    points: pd.DataFrame,
    sources: Mapping[str, Source],
    failures: list[Failure],
    execution: dict[str, Any],
) -> tuple[dict[str, Source], dict[str, pd.DataFrame]]:
    """The sources to project, and the tables. One that cannot be calibrated is not projected."""
    done, failed = each_model(_test, (study, points), sources, label="Calibrating", **execution)
    term = study.contract.term if study.contract else math.nan
    failures += [Failure(term, name, "calibrated", reason) for name, reason in failed.items()]
    if not done:
        raise InputError(failures[-1].reason)
    final = {name: each.adjusted or sources[name] for name, each in done.items()}
    cautions = {name: cautions_of(source) for name, source in final.items()}
    tables = {
        key: by_model({name: each.tables[key] for name, each in done.items()}, cautions)
        for key in next(iter(done.values())).tables
    }
    return final, tables


def _test(
    shared: tuple[Study, pd.DataFrame], _name: str, source: Source, **execution: Any
) -> _Tested:
    study, points = shared
    section, scenarios = study.calibration, study.scenarios
    assert section and scenarios
    paths, seed, asset = scenarios.paths, scenarios.seed, section.asset
    adjusted, verified_on = None, ""
    if section.adjust:
        result = calibrate_to(source, points, paths, seed, asset, execution)
        tests, fans = {"before": result.before}, result.fans
        if isinstance(result.source, Adjusted):
            purpose = "to meet the calibration criteria"
            adjusted = dataclasses.replace(result.source, purpose=purpose)
            tests["after"], fresh = result.after, result.verified_seed
            verified_on = "its own paths" if fresh is None else f"fresh paths (seed {fresh})"
    else:
        before = examine(source, points, paths, seed, asset, execution)
        tests, fans = {"before": before.table}, {"before": before.fan}
    missed = ~tests["before"]["met"]
    summary = {
        "criteria": len(points),
        "missed": int(missed.sum()),
        "missed_clearly": int((missed & ~tests["before"]["close"]).sum()),
        "met_closely": int((~missed & tests["before"]["close"]).sum()),
        "adjusted": adjusted is not None,
        "drift": adjusted.drift if adjusted else 0.0,
        "volatility": adjusted.volatility if adjusted else 1.0,
        "verified_on": verified_on,
    }
    tests = {
        stage: table.drop(columns="cautions", errors="ignore") for stage, table in tests.items()
    }
    tables = {
        "calibration": stacked(tests, "stage"),
        "calibration_summary": pd.DataFrame([summary]),
        "calibration_fan": stacked(fans, "stage"),
    }
    return _Tested(tables, adjusted)
