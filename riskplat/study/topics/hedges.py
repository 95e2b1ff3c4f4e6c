"""``[hedges.NAME]``: those of the contract, or else of the option. A portfolio resolves its own."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from riskplat.errors import InputError
from riskplat.hedging.contracts.one_row import as_portfolio
from riskplat.projection.grid import Grid
from riskplat.scenarios import Economy
from riskplat.scenarios.funds import FundMap
from riskplat.study.hedge_assumptions import resolve_assumptions
from riskplat.study.keys.contract import Hedge
from riskplat.study.reading import place
from riskplat.study.schema import Study
from riskplat.study.state import Plan, Work
from riskplat.study.topic import NoEffect, Phase, RunStage, Topic, is_used
from riskplat.study.topics import hedge_analysis, trained_hedges


def _check(study: Study) -> None:
    if not is_used(study, "hedges"):
        raise InputError("there are hedges but nothing to hedge; add a [contract] section.")


def _prepare(plan: Plan) -> None:
    trained_hedges.check(plan)
    hedge_analysis.check(plan)
    for name, hedge in plan.hedges.items():
        if plan.measures_losses and not plan.study.hedges[name].is_plain:
            with place(plan.study, "hedges", name):
                for grid in _grids(plan):
                    plan.notes += [x for x in hedge.valuer(grid).cautions if x not in plan.notes]


def _grids(plan: Plan) -> Iterator[Grid]:
    """The contract as one policy on each kind of scenarios, for a hedge to refuse before a run."""
    economies = [Economy.of(source, plan.rate) for source in plan.unfitted.values()]
    markets = [(each.assets, each.rates) for each in economies]
    if len(plan.unfitted) < len(plan.models):
        markets.append((plan.assets, plan.setting.rates if plan.setting else plan.rate))
    for assets, rates in markets:
        mapped = FundMap.of(assets, plan.setting.funds if plan.setting else {})
        liabilities: list[Any] = [case.contract for case in plan.cases] or [plan.option]
        for liability in liabilities:
            policy = as_portfolio(liability, assets)
            yield Grid(policy, rates, plan.periods_per_year, assets, mapped)


def _run(plan: Plan, _: None, work: Work) -> None:
    hedge_analysis.run(plan, work)
    trained_hedges.run(plan, None, work)


def _has_lapses(plan: Plan) -> bool:
    if any(case.contract.lapse for case in plan.cases):
        return True
    if not plan.study.portfolio:
        return False
    from riskplat.study.topics import portfolio

    block = portfolio.TOPIC.of(plan).portfolio
    return bool(block.assigned.has("lapse") or np.isfinite(block.policies["barrier"]).any())


def _has_income(plan: Plan, hedge: Hedge) -> bool:
    """Whether the net liability differs from the guarantee, as this hedge sees it."""
    if plan.study.portfolio:
        return True
    for case in plan.cases:
        lapse = case.contract.lapse if hedge.lapse == "contract" else hedge.lapse
        if case.contract.fee or getattr(lapse, "charge", 0):
            return True
    return False


TOPIC: Topic[None] = Topic(
    section="hedges",
    check=_check,
    resolve={Phase.PATHS: resolve_assumptions},
    prepare=_prepare,
    run={RunStage.MEASURE: _run},
    tables=(*hedge_analysis.TABLES, trained_hedges.TABLE),
    no_effect=(
        NoEffect(
            ("feedback", "trained_on", "training_paths"),
            lambda _, own: own.strategy != "variance-optimal",
            "the hedge is not trained",
            'set strategy = "variance-optimal"',
            within="*",
        ),
        NoEffect(
            ("target", "lapse"),
            lambda plan, _: not (plan.cases or plan.study.portfolio),
            "an option has no fees and does not lapse",
            within="*",
        ),
        NoEffect(
            ("target",),
            lambda plan, own: not _has_income(plan, own),
            "with no fee or surrender charge, the net liability is the guarantee",
            "give the contract a fee",
            within="*",
        ),
        NoEffect(
            ("lapse",),
            lambda plan, own: own.lapse == "none" and not _has_lapses(plan),
            "no policy lapses",
            "give the contract or the portfolio its lapses",
            within="*",
        ),
        NoEffect(
            ("lapse.charge",),
            lambda _, own: own.target == "guarantee",
            "the guarantee is hedged without its income",
            'set target = "net"',
            within="*",
        ),
    ),
)
