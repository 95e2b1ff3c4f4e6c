"""The section ``[var_backtest]``."""

from __future__ import annotations

from typing import Any

import pandas as pd

from riskplat import checks
from riskplat.analytics import check_significance
from riskplat.analytics.var import Design, checked_design, run_design
from riskplat.copulas import copula
from riskplat.errors import InputError
from riskplat.study._schema import Study
from riskplat.study._topics import Part
from riskplat.study.keys.var_backtest import Dependence, VarBacktest

_DIMENSIONS = {"model": "var_model", "level": "var_level", "date": "var_date"}
_ARRAYS = {
    "value_at_risk": "var_forecast",
    "expected_shortfall": "var_shortfall",
    "loss": "var_loss",
    "converged": "var_converged",
}


def plan(
    study: Study, returns: pd.Series | pd.DataFrame | None, notes: list[str], inputs: dict[str, str]
) -> tuple[VarBacktest, Design]:
    section = study.var_backtest
    assert section
    if returns is None:
        raise InputError("a backtest needs returns; add a [data] section.")
    check_significance(study.report.significance)
    design = checked_design(
        returns,
        {name: _dependence(f"model {name!r}", each) for name, each in section.models.items()},
        benchmark=_dependence("benchmark", section.benchmark),
        periods_per_year=None,
        **section.model_dump(exclude={"models", "benchmark"}),
    )
    for weight in design.weights.to_numpy().flat:  # the report shows losses as shares of value
        checks.decimal("a weight", weight, -10, 10)
    resolved = {
        "margins": {asset: margin.name for asset, margin in design.margins.items()},
        "levels": design.levels,
        "rolling_window": design.rolling_window,
    }
    return section.model_copy(update=resolved), design


def run(study: Study, design: Design, execution: dict[str, Any]) -> Part:
    """The tables cover every portfolio. Daily figures are kept for the first."""
    result = run_design(design, **execution)
    refits = result.refits
    tables = {
        "var_models": result.models.reset_index(),
        "var_rates": result.rates(study.report.significance).reset_index(),
        "var_tests": result.tests.reset_index(),
        "var_refits": refits.assign(date=refits["date"].astype(str)),
        "var_weights": result.weights.stack().rename("weight").reset_index(),
    }
    first = result.forecasts.isel(portfolio=0, drop=True).rename(_DIMENSIONS)
    return Part(tables, {stored: first[name].copy() for name, stored in _ARRAYS.items()})


def _dependence(place: str, given: Dependence | str) -> Any:
    if isinstance(given, str):
        return None if given == "none" else given
    try:
        if not given.hierarchical:
            return copula(given.copula, given.regimes)
        from riskplat.copulas.hierarchical import hac

        return hac(given.copula, regimes=given.regimes)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
