"""The section ``[var_backtest]``."""

from __future__ import annotations

from typing import Any

from riskplat import checks
from riskplat.analytics import check_significance
from riskplat.analytics.var import Design, checked_design, run_design
from riskplat.copulas import copula
from riskplat.errors import InputError
from riskplat.study.columns import TableSpec
from riskplat.study.keys.var_backtest import Dependence
from riskplat.study.model_tables import cautioned
from riskplat.study.state import Plan, Work
from riskplat.study.topic import NoEffect, RunStage, Topic

_DIMENSIONS = {"model": "var_model", "level": "var_level", "date": "var_date"}
_ARRAYS = {
    "value_at_risk": "var_forecast",
    "expected_shortfall": "var_shortfall",
    "loss": "var_loss",
    "converged": "var_converged",
}


def _prepare(plan: Plan) -> Design:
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


def _run(plan: Plan, design: Design, work: Work) -> None:
    """The tables cover every portfolio. Daily figures are kept for the first."""
    result = run_design(design, **work.execution)
    refits = result.refits
    work.tables |= {
        "var_models": result.models.reset_index(),
        "var_rates": result.rates(plan.study.report.significance).reset_index(),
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


def _one_asset(plan: Plan) -> bool:
    return len(TOPIC.of(plan).margins) == 1


TOPIC = Topic(
    section="var_backtest",
    scenarios="unused",
    uses=("data", "report.significance"),
    prepare=_prepare,
    no_effect=(
        NoEffect(
            ("benchmark", "rolling_window"),
            lambda plan, _: _one_asset(plan),
            "one asset has no dependence to model",
            "give [data] several",
        ),
        NoEffect(
            ("weights",),
            lambda plan, own: _one_asset(plan) and isinstance(own.weights, int) and own.weights > 1,
            "all portfolios of one asset are the same",
            "give [data] several",
        ),
        NoEffect(
            ("rolling_window",),
            lambda _, own: own.benchmark == "none",
            "there is no rolling benchmark",
            'set benchmark = "gaussian"',
        ),
    ),
    run={RunStage.FINISH: _run},
    tables=(
        TableSpec("var_models", "The models in the VaR backtest"),
        TableSpec("var_rates", "Exceedance rates over the portfolios"),
        TableSpec("var_tests", "Backtests by portfolio", keys=("model", "level", "portfolio")),
        TableSpec("var_refits", "Each fit made during the backtest", keys=("date", "part", "name")),
        TableSpec("var_weights", "The portfolios' weights", keys=("portfolio", "asset")),
    ),
    place=110,
)
