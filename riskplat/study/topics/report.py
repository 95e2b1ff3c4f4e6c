"""``[report]``: the levels at which other topics measure and test."""

from __future__ import annotations

from riskplat.analytics import check_band, check_levels, check_significance, require_cte
from riskplat.study.state import Plan
from riskplat.study.topic import NoEffect, Phase, Topic


def _check_levels(plan: Plan) -> None:
    scenarios, report = plan.study.scenarios, plan.study.report
    if not scenarios:
        return
    check_significance(report.significance)
    if plan.measures_losses:
        check_levels(scenarios.paths, report.cte_levels, report.var_levels)
        check_band(scenarios.paths, report.band)
        if scenarios.parameter_risk and plan.hedges:
            require_cte(report.cte_levels)


TOPIC: Topic[None] = Topic(
    section="report",
    scenarios="unused",
    resolve={Phase.PATHS: _check_levels},
    no_effect=(
        NoEffect(
            ("cte_levels", "var_levels"),
            lambda plan, _: plan.study.portfolio and not plan.measures_losses,
            "a portfolio is measured by CTEs at levels of its own",
            "give them as levels in [reserve]",
        ),
        NoEffect(
            ("cte_levels", "var_levels"),
            lambda plan, _: not plan.measures_losses,
            "no contract or hedged option is projected",
            "for a backtest give levels in [var_backtest]",
        ),
        NoEffect(
            ("band",),
            lambda plan, _: not plan.study.hedges,
            "there is no hedge whose effectiveness it would measure",
            "add [hedges.NAME]",
        ),
        NoEffect(
            ("hedge_analysis",),
            lambda plan, own: own.hedge_analysis and not plan.study.hedges,
            "there is no hedge to analyse",
            "add [hedges.NAME]",
        ),
        NoEffect(
            ("yield_terms",), lambda plan, _: not plan.moving, "rates are fixed", "add [rates]"
        ),
        NoEffect(
            ("significance",), lambda plan, _: not plan.fits_models, "no fit or forecast is tested"
        ),
    ),
)
