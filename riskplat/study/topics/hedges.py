"""``[hedges.NAME]``: those of the contract, or else of the option. A portfolio resolves its own."""

from __future__ import annotations

import numpy as np

from riskplat.errors import InputError
from riskplat.study import trained_hedges
from riskplat.study.hedge_assumptions import resolve_assumptions
from riskplat.study.keys.contract import Hedge
from riskplat.study.schema import Study
from riskplat.study.state import Plan
from riskplat.study.topic import NoEffect, Phase, RunStage, Topic, is_used


def _check(study: Study) -> None:
    if not is_used(study, "hedges"):
        raise InputError("there are hedges but nothing to hedge; add a [contract] section.")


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
    prepare=trained_hedges.check,
    run={RunStage.MEASURE: trained_hedges.run},
    tables=(trained_hedges.TABLE,),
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
