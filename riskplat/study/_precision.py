"""A study's CTE under every model, run until it is as precise as ``[precision]`` asks."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from riskplat.analytics import each_model
from riskplat.analytics.precision import FIRST_PATHS, check_precision, precise_cte
from riskplat.errors import InputError
from riskplat.scenarios import Source
from riskplat.study import _tables
from riskplat.study._fitting import Failure
from riskplat.study._schema import Study


def check(study: Study) -> None:
    asked, scenarios = study.precision, study.scenarios
    assert asked
    if not (scenarios and (study.contract or study.portfolio)):
        raise InputError(
            "there is no CTE to refine; add [scenarios] and a [contract] or a [portfolio]."
        )
    if scenarios.files:
        raise InputError("a scenario file has no more paths to add; remove one of the two.")
    if asked.sampling in ("importance", "sobol") and (study.joint or scenarios.parameter_risk):
        raise InputError(
            'several assets and parameter risk are sampled only at random; give sampling = "best".'
        )
    check_precision(**asked.model_dump(), hedges=list(study.hedges), paths=FIRST_PATHS)


def run(
    study: Study,
    basis: dict[str, Any],
    sources: dict[str, Source],
    failures: list[Failure],
    execution: dict[str, Any],
) -> pd.DataFrame:
    """``basis`` has the contract or portfolio, its rate and its hedges."""
    assert study.precision and study.scenarios
    options = basis | study.precision.model_dump() | {"seed": study.scenarios.seed}
    tables, failed = each_model(_run_model, options, sources, label="Refining", **execution)
    failures += [Failure(math.nan, name, "refined", reason) for name, reason in failed.items()]
    if not tables:
        raise InputError(failures[-1].reason)
    cautions = {
        name: table.get("cautions", pd.Series([""])).iloc[0] for name, table in tables.items()
    }
    return _tables.by_model(tables, cautions)


def _run_model(options: dict[str, Any], _: str, source: Source, **execution: Any) -> pd.DataFrame:
    return precise_cte(source=source, **options, **execution).reset_index()
