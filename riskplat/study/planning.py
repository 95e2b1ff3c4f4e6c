"""Everything about a study that can be checked and resolved before a model is fitted."""

from __future__ import annotations

import dataclasses
import os

import pandas as pd

from riskplat import checks, limits
from riskplat.analytics import check_band, check_levels, check_significance, require_cte
from riskplat.scenarios import count_steps
from riskplat.study.cases import Case, resolve_contract, resolve_hedges, resolve_volatility, split
from riskplat.study.funds import of_mix, set_of_funds
from riskplat.study.reading import place, read_study
from riskplat.study.schema import Study
from riskplat.study.sections import checked_sections
from riskplat.study.state import Plan
from riskplat.study.topic import prepare_topics
from riskplat.study.topics.data import read_data
from riskplat.study.topics.model_risk.terms import plan_review
from riskplat.study.topics.scenarios.sources import (
    check_fittable,
    check_funds,
    fitted_names,
    resolve_paths,
    shared_assets,
    shared_frequency,
    unfitted_sources,
)
from riskplat.study.topics.scenarios.wealth import check_wealth_ratios
from riskplat.study.unused_keys import warn_of_unused_keys


def plan_study(study: Study | str | os.PathLike[str]) -> Plan:
    """Check a study, read its data and resolve its assumptions. Nothing is fitted or projected.

    Parameters
    ----------
    study : Study, str or Path
        A study, or its file.

    Returns
    -------
    Plan
    """
    plan = _start(study if isinstance(study, Study) else read_study(study))
    known, later = _plan_data(plan)
    plan.written = plan.study  # with its models named, and before any volatility is resolved
    if plan.study.scenarios:
        plan.unfitted = unfitted_sources(plan.study, plan.notes, plan.inputs)
    _plan_contract(plan, known, later)
    if plan.study.scenarios:
        _plan_scenarios(plan)
        _plan_hedges(plan)
    if plan.study.model_risk:
        review, plan.cases = plan_review(plan.written, plan.cases[0], plan.returns, plan.notes)
        plan.resolve("model_risk", **dict(review))
    prepare_topics(plan)
    if plan.study.scenarios:
        _check_size(plan)
    warn_of_unused_keys(plan)
    plan.notes = list(dict.fromkeys(plan.notes))
    return plan


def _start(study: Study) -> Plan:
    with place(study):
        study = checked_sections(study)
    if not study.title:
        study = study.model_copy(update={"title": study._file.stem if study._file else "Study"})
    return Plan(study, study, [], {study._file.name: study._sha256} if study._file else {})


def _plan_data(plan: Plan) -> tuple[pd.Series | None, pd.Series | None]:
    """Read the returns, and check the models on them. Gives the account's, either side of issue."""
    study = plan.study
    if study.data:
        with place(study, "data"):
            plan.returns = returns = read_data(plan, study.data)
        about = f"{study.data.file}: " if study.data.file else ""
        plan.notes += [about + note for note in returns.attrs["notes"]]
    with place(study, "model_risk"):
        term = study.contract.term if study.contract else 0
        known, later = split(study.model_risk, plan.returns, term, plan.notes)
    if study.joint:
        from riskplat.study.topics.joint.resolving import plan_joint

        plan.study, plan.option, known = plan_joint(study, plan.returns, plan.notes)
    elif study.scenarios:
        with place(study, "scenarios"):
            plan.resolve("scenarios", models=fitted_names(study.scenarios, plan.returns))
        check_fittable(plan.study, known)
    return known, later


def _plan_contract(plan: Plan, known: pd.Series | None, later: pd.Series | None) -> None:
    """The valuation's basis, and the first case, so far without its hedges."""
    study = plan.study
    if not study.valuation:
        return
    with place(study, "valuation"):
        rate = checks.rate(study.valuation.rate)
        if not study.contract:
            return
        funds = set_of_funds(plan)
        if funds and study.valuation.volatility == "historical":
            volatility = of_mix(*funds, study.contract.funds, plan.notes)
        else:
            volatility = resolve_volatility(study.valuation.volatility, known, plan.notes)
    with place(study, "contract"):
        contract = resolve_contract(study.contract, rate, volatility, plan.notes)
    plan.resolve("valuation", volatility=volatility)
    plan.resolve("contract", fee=contract.fee)
    plan.cases = [Case(contract, volatility, {}, known, later)]


def _plan_scenarios(plan: Plan) -> None:
    """The paths, steps and assets that all sources share."""
    plan.resolve("scenarios", paths=resolve_paths(plan.study, plan.unfitted, plan.notes))
    study, scenarios = plan.study, plan.study.scenarios
    assert scenarios
    with place(study, "scenarios"):
        fitted = plan.returns if study.joint or scenarios.models else None
        plan.periods_per_year = shared_frequency(fitted, plan.unfitted)
        plan.assets = shared_assets(study, plan.returns, plan.unfitted)
        checks.whole("paths", scenarios.paths)
        checks.whole("seed", scenarios.seed, minimum=0)
        checks.whole("keep_paths", scenarios.keep_paths, minimum=0)
        check_wealth_ratios(scenarios, plan.periods_per_year, len(plan.models) * len(plan.assets))
    with place(study, "report"):
        check_significance(study.report.significance)
    for case in plan.cases:
        with place(study, "contract"):
            count_steps(case.contract.term, plan.periods_per_year)
            if not study.joint:
                check_funds(case.contract.funds, plan.assets)


def _plan_hedges(plan: Plan) -> None:
    """Those of the contract, or else of the option; and the levels at which losses are measured."""
    study, scenarios = plan.study, plan.study.scenarios
    if not (plan.cases or (plan.option and study.hedges)):
        return
    assert scenarios and study.valuation
    liability = plan.cases[0].contract if plan.cases else plan.option
    plan.study, plan.hedges = resolve_hedges(
        study, study.valuation, plan.periods_per_year, liability
    )
    plan.cases = [dataclasses.replace(case, hedges=plan.hedges) for case in plan.cases]
    with place(study, "report"):
        check_levels(scenarios.paths, study.report.cte_levels, study.report.var_levels)
        check_band(scenarios.paths, study.report.band)
        if scenarios.parameter_risk and plan.hedges:
            require_cte(study.report.cte_levels)


def _check_size(plan: Plan) -> None:
    """On the longest paths that the study will draw. A portfolio checks its own."""
    scenarios = plan.study.scenarios
    assert scenarios
    years = [scenarios.years or 0, *(case.contract.term for case in plan.cases)]
    if plan.option:
        years.append(plan.option.term)
    if "calibration" in plan.topics:
        years += list(plan.topics["calibration"]["years"])
    steps = round(max(years) * plan.periods_per_year)
    assets = len(plan.assets)
    kept = len(plan.models) if scenarios.export else plan.kept_models
    with place(plan.study, "scenarios"):
        limits.check_projection(scenarios.paths, steps, assets, len(plan.hedges), kept)
        limits.check_paths(scenarios.paths, steps, assets, _numbers_a_path(plan))


def _numbers_a_path(plan: Plan) -> int:
    """About the most that any step but a projection holds for each path."""
    study, assets, held = plan.study, len(plan.assets), [1]
    if study.scenarios and study.scenarios.years:
        held.append(5 * assets)  # the horizons of the wealth ratios
    if study.calibration:
        held.append(21 + plan.topics["calibration"]["years"].nunique())  # and the fan's dates
    if study.option:
        held.append(8 * assets + 4)  # the final levels, and the control variates made of them
    if study.model_risk:
        # Every model's tail: the number and the excess of each path in it, for each position.
        tail = 1 - (0.95 if 0.95 in study.report.cte_levels else max(study.report.cte_levels))
        held.append(round(2 * tail * len(plan.models) * (1 + len(plan.hedges))))
    return max(held)
