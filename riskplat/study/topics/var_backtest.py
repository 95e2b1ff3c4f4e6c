"""The section ``[var_backtest]``."""

from __future__ import annotations

from typing import Any

from riskplat import checks
from riskplat.analytics import check_significance
from riskplat.analytics.var import Design, checked_design, run_design
from riskplat.copulas import copula
from riskplat.errors import InputError
from riskplat.study.keys.var_backtest import Dependence
from riskplat.study.model_tables import cautioned
from riskplat.study.schema import Study
from riskplat.study.state import Plan, Work

_DIMENSIONS = {"model": "var_model", "level": "var_level", "date": "var_date"}
_ARRAYS = {
    "value_at_risk": "var_forecast",
    "expected_shortfall": "var_shortfall",
    "loss": "var_loss",
    "converged": "var_converged",
}


def prepare(plan: Plan) -> Design:
    study, section, returns = plan.study, plan.study.var_backtest, plan.returns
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
    plan.resolve(
        "var_backtest",
        margins={asset: margin.name for asset, margin in design.margins.items()},
        levels=design.levels,
        rolling_window=design.rolling_window,
    )
    return design


def run(study: Study, design: Design, work: Work) -> None:
    """The tables cover every portfolio. Daily figures are kept for the first."""
    result = run_design(design, **work.execution)
    refits = result.refits
    work.tables |= {
        "var_models": result.models.reset_index(),
        "var_rates": result.rates(study.report.significance).reset_index(),
        "var_tests": result.tests.reset_index(),
        "var_refits": refits.assign(date=refits["date"].astype(str)),
        "var_weights": result.weights.stack().rename("weight").reset_index(),
    }
    first = result.forecasts.isel(portfolio=0, drop=True).rename(_DIMENSIONS)
    cautions = " ".join(result.cautions)
    work.add_arrays({new: cautioned(first[old].copy(), cautions) for old, new in _ARRAYS.items()})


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
