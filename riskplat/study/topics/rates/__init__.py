"""``[rates]``: Hull–White rates for every model that has none of its own."""

from __future__ import annotations

from riskplat.errors import InputError
from riskplat.study.columns import TableSpec
from riskplat.study.keys.joint import Joint
from riskplat.study.keys.scenarios import Scenarios
from riskplat.study.schema import Study
from riskplat.study.state import Plan
from riskplat.study.topic import NoEffect, Phase, RunStage, Topic
from riskplat.study.topics.rates import planning, running
from riskplat.study.yields import YIELD_TABLES


def _implies(study: Study) -> Study:
    """With the rates, even one asset has a copula."""
    assert study.rates
    scenarios = study.scenarios or Scenarios()
    if study.rates.correlation != "copula" or not study.data or scenarios.models:
        return study
    return study.model_copy(update={"joint": study.joint or Joint(), "scenarios": scenarios})


def _check(study: Study) -> None:
    rates, valuation = study.rates, study.valuation
    assert rates
    if study.portfolio and study.portfolio.curve:
        raise InputError("the block's rates move; rename [portfolio.curve] to [rates.curve].")
    if not rates.curve and not (valuation and valuation.rate is not None):
        raise InputError("[rates] needs today's rates: a [rates.curve], or a rate in [valuation].")
    if not rates.history and any(planning.is_fitted(rates, x) for x in planning.PARAMETERS):
        raise InputError(
            "[rates] needs reversion and volatility, or a [rates.history] for what is fitted. Left "
            "empty, that section is the bundled Treasury history."
        )
    links_value = study.value and rates.correlation != "copula"
    if not study.scenarios and (rates.excess or not (rates.correlation is None or links_value)):
        raise InputError(
            "excess and correlation in [rates] join the rates to models of returns; add "
            "[scenarios], or remove them."
        )
    if study.var_backtest and (rates.excess or rates.correlation == "copula"):
        raise InputError("[var_backtest] needs the data as they are; give it a study of its own.")
    if study.scenarios:
        _check_models(study)


def _check_models(study: Study) -> None:
    rates, scenarios, review = study.rates, study.scenarios, study.model_risk
    assert rates and scenarios
    if rates.correlation == "copula" and not study.joint:
        raise InputError(
            'with correlation = "copula" in [rates], the study has one joint model; name its '
            "margins in [joint], or give the correlation as a number."
        )
    if rates.correlation == "copula" and (review or scenarios.parameter_risk):
        raise InputError(
            "[model_risk] and parameter_risk would treat the rates' column of the copula as an "
            "asset; give correlation in [rates] as a number."
        )
    if rates.correlation == "copula" and study.changes:
        raise InputError(
            "[changes] would treat the rates' column of the copula as an asset; give correlation "
            "in [rates] as a number."
        )
    if review and (review.cutoff or review.maturity):
        raise InputError(
            "[rates] starts from today's curve, and [model_risk] issues the contract in the past; "
            "remove cutoff and maturity, or [rates]."
        )
    if rates.correlation is not None and (
        scenarios.parameter_risk or (review and review.bootstrap)
    ):
        raise InputError(
            "bootstraps and parameter risk have no normal shocks for the rates to follow; remove "
            "them, or correlation in [rates]."
        )


def _uses_history(plan: Plan) -> bool:
    keys = plan.written.rates
    assert keys
    with_data = keys.excess or keys.correlation == "copula" or plan.study.model_risk
    return planning.fits(plan) or bool(with_data and plan.study.data)


TOPIC: Topic[None] = Topic(
    section="rates",
    scenarios="optional",
    implies=_implies,
    check=_check,
    resolve={Phase.DATA: planning.resolve_rates, Phase.MODELS: planning.join_to_models},
    prepare=planning.prepare,
    no_effect=(
        NoEffect(
            ("history",),
            lambda plan, _: not _uses_history(plan),
            "reversion and volatility are given",
            "leave those out to have them fitted",
        ),
        NoEffect(
            ("history.start", "history.end", "history.terms"),
            lambda plan, _: not planning.fits(plan),
            "the rates are not fitted",
        ),
        NoEffect(
            ("term_premium",),
            lambda plan, _: not planning.in_real_world(plan),
            "only risk-neutral paths are drawn",
        ),
    ),
    run={RunStage.MEASURE: running.measure_effect, RunStage.FINISH: running.describe},
    tables=(
        TableSpec("rate_parameters", "The parameters of the Hull–White rates", "Annual decimals."),
        *YIELD_TABLES,
        TableSpec(
            "rate_effect",
            "Each figure with moving rates, and with today's forward rates fixed",
            "Both are projected on the same seed.",
        ),
    ),
    place=85,
)
