"""``[portfolio]``: the policies, their assumptions, their rate and their hedges."""

from __future__ import annotations

import posixpath
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from riskplat.errors import InputError
from riskplat.hedging import DeltaHedge
from riskplat.inputs import LIFELIB_PRODUCTS
from riskplat.products import inforce
from riskplat.study.assumptions import ASSUMPTIONS, NO_EFFECT, assumptions_of
from riskplat.study.cases import resolve_hedges, resolve_volatility
from riskplat.study.columns import TableSpec
from riskplat.study.funds import all_hold, of_one_fund
from riskplat.study.hedge_assumptions import resolve_assumptions
from riskplat.study.input_files import locate
from riskplat.study.keys.contract import Valuation
from riskplat.study.keys.portfolio import PortfolioSection, ReserveSection
from riskplat.study.keys.scenarios import Scenarios
from riskplat.study.reading import place
from riskplat.study.schema import Study
from riskplat.study.state import Plan, Work
from riskplat.study.topic import NoEffect, RunStage, Topic
from riskplat.study.yields import read_study_curve

_RESERVE_PATHS = 1000


@dataclass(frozen=True, eq=False)
class Block:
    """A portfolio with all that is needed to project it."""

    portfolio: inforce.Portfolio
    rate: Any  # a number, a YieldCurve or a Setting
    hedges: dict[str, DeltaHedge]


def _implies(study: Study) -> Study:
    """A portfolio implies [reserve]. Its scenarios are costly, so by default there are fewer."""
    if study.value and not (study.scenarios or study.reserve or study.hedges):
        return study  # It is only valued.
    reserve, scenarios = study.reserve or ReserveSection(), study.scenarios or Scenarios()
    if reserve.paths is None and "paths" not in scenarios.model_fields_set and not scenarios.sets:
        reserve = reserve.model_copy(update={"paths": _RESERVE_PATHS})
    return study.model_copy(update={"reserve": reserve})


def _check(study: Study) -> None:
    assert study.portfolio
    if study.option:
        raise InputError("[option] and [portfolio] do not go together; give each a study.")
    if not (study.valuation or study.portfolio.curve or (study.scenarios and study.scenarios.sets)):
        _require_rates(study.rates)


def _require_rates(given: object) -> None:
    if not given:
        raise InputError(
            "[portfolio] needs a [valuation] section with a rate, or a [portfolio.curve]."
        )


def _prepare(plan: Plan) -> Block:
    """The block. The study's hedges are resolved."""
    assert plan.study.portfolio
    portfolio = _read(plan, plan.study.portfolio)
    plan.notes += portfolio.notes
    plan.exhibits["Reconciliation of the in-force file"] = portfolio.reconciliation
    if (riders := portfolio.rider_totals)["rider"].isin(["withdrawal", "income"]).any():
        plan.exhibits["By rider (above, only maturity guarantees count as in the money)"] = riders
    _record_products(plan, plan.study.portfolio)
    return Block(portfolio, _rate(plan), _hedges(plan, portfolio))


def _run(_: Plan, block: Block, work: Work) -> None:
    work.tables["inforce"] = block.portfolio.reconciliation
    if len(riders := block.portfolio.rider_totals):
        work.tables["riders"] = riders


def _record_products(plan: Plan, section: PortfolioSection) -> None:
    """lifelib's model points are checked against a file beside them, so that is an input too."""
    name = posixpath.join(posixpath.dirname(section.file.replace("\\", "/")), LIFELIB_PRODUCTS)
    lifelib = section.layout == "lifelib" or "premium_pp" in section.columns.values()
    if lifelib and locate(plan.study._folder, name).is_file():
        plan.read(name)
        plan.notes.append(f"{name}: Any spec_id was checked against these products.")


def _read(plan: Plan, section: PortfolioSection) -> inforce.Portfolio:
    options = section.model_dump(exclude={"file", "curve", *ASSUMPTIONS})
    options |= assumptions_of(plan, section)
    return inforce.read_inforce(plan.read(section.file), **options)


def _rate(plan: Plan) -> Any:
    study = plan.study
    assert study.portfolio
    if not (section := study.portfolio.curve):
        _require_rates(study.valuation or plan.setting)
        return plan.rate
    curve = read_study_curve(plan, section, "portfolio")
    if not plan.with_own_rates:
        plan.notes.append(f"The portfolio is discounted on {curve.description}.")
    if plan.setting and plan.setting.rates is None:
        plan.change_setting(rates=curve)
    return replace(plan.setting, rates=curve) if plan.setting else curve


def _hedges(plan: Plan, portfolio: inforce.Portfolio) -> dict[str, DeltaHedge]:
    written = plan.written.valuation
    historical = written is not None and written.volatility == "historical"
    contract, several = plan.study.contract, len(plan.assets) > 1
    if historical and contract and several and not all_hold(portfolio, contract.funds, plan.assets):
        resolve_assumptions(plan, other_mixes=True)
    if historical and not contract:
        with place(plan.study, "valuation"):
            _resolve_historical(plan)
    valuation = plan.study.valuation or Valuation()  # Only its volatility is read.
    plan.study, hedges = resolve_hedges(
        plan.study, valuation, plan.periods_per_year, models=plan.to_learn_from
    )
    return hedges


def _resolve_historical(plan: Plan) -> None:
    if all(hedge.volatility is not None for hedge in plan.written.hedges.values()):
        one_series = isinstance(plan.returns, pd.Series)  # It has no effect, and is only recorded.
        volatility = (
            resolve_volatility("historical", plan.returns, plan.notes) if one_series else None
        )
        plan.resolve("valuation", volatility=volatility)
    elif len(plan.assets) == 1:
        plan.resolve("valuation", volatility=of_one_fund(plan, plan.returns))
    else:  # Each hedge has the funds' own.
        plan.resolve("valuation", volatility=None)


TOPIC: Topic[Block] = Topic(
    section="portfolio",
    scenarios="optional",
    uses=("hedges",),
    implies=_implies,
    check=_check,
    prepare=_prepare,
    no_effect=(
        NoEffect(
            ("curve",),
            lambda plan, _: plan.models == plan.with_own_rates,
            "the scenarios have their own rates",
        ),
        NoEffect(
            ("deductions_per_year",),
            lambda plan, _: (
                not TOPIC.of(plan).portfolio.policies[["fee", "fund_charge"]].any(axis=None)
            ),
            "no policy has a fee or a fund charge",
            "give the policies their fees",
        ),
        NoEffect(
            ("dayfirst",),
            lambda _, own: own.valuation_date is None,
            "without a valuation_date no dates are read",
        ),
        *NO_EFFECT,
    ),
    run={RunStage.MEASURE: _run},
    tables=(
        TableSpec(
            "inforce",
            "Reconciliation of the in-force file",
            "Only a count of 0 leaves a row out. In the money is of maturity guarantees alone.",
        ),
        TableSpec(
            "riders",
            "The riders in force",
            "A policy counts under each of its riders. In the money is what accounts lack of the "
            "base; a withdrawal base counts there for at most its balance.",
            keys=("rider",),
        ),
    ),
    place=140,
)
