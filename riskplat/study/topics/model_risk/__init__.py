"""``[model_risk]``: every model on every term, with shocks, bootstraps and history beside them."""

from __future__ import annotations

from typing import Any

from riskplat.errors import InputError
from riskplat.study.columns import AAD_NOTE, FITS_NOTE, TableSpec
from riskplat.study.keys.model_risk import Term
from riskplat.study.schema import Study
from riskplat.study.state import Plan
from riskplat.study.topic import NoEffect, PathSize, Phase, RunStage, Topic
from riskplat.study.topics.model_risk.review import run_review
from riskplat.study.topics.model_risk.terms import resolve_review, split_at_issue


def _check(study: Study) -> None:
    if not (study.contract and study.scenarios and study.scenarios.models):
        raise InputError("[model_risk] needs a [contract], and models to fit in [scenarios].")


def _size(plan: Plan) -> PathSize:
    """Every model's tail: the number and the excess of each path in it, for each position."""
    levels = plan.study.report.cte_levels
    tail = 1 - (0.95 if 0.95 in levels else max(levels))
    return PathSize(0, round(2 * tail * len(plan.models) * (1 + len(plan.hedges))))


def _term_uses_volatility(plan: Plan, term: Term) -> bool:
    main, others = plan.cases[0], plan.as_written("model_risk")["other_terms"]
    written: dict[str, Any] = next((own for own in others if own["term"] == term.term), {})
    fee = written.get("fee", plan.as_written("contract").get("fee"))
    return fee == "fair" or any(own.volatility == main.volatility for own in main.hedges.values())


TOPIC: Topic[None] = Topic(
    section="model_risk",
    check=_check,
    resolve={Phase.DATA: split_at_issue, Phase.PATHS: resolve_review},
    size=_size,
    no_effect=(
        NoEffect(
            ("volatility",),
            lambda plan, own: not _term_uses_volatility(plan, own),
            "that term's fee is given and no hedge has the valuation's volatility",
            'set its fee = "fair"',
            within="other_terms.*",
        ),
    ),
    run={RunStage.REVIEW: run_review},
    tables=(
        TableSpec("terms", "The terms under review"),
        TableSpec("fits_by_term", "The fits to the returns known at each issue date", FITS_NOTE),
        TableSpec("model_risk", "Risk measures under every model", AAD_NOTE),
        TableSpec("model_range", "The range of the CTE across models, and its weighted average"),
        TableSpec(
            "shocks",
            "The CTE before and after a shock to a parameter",
            keys=("term", "model", "quantity", "position"),
            place=42,
        ),
        TableSpec(
            "history",
            "What the contract would have cost, by maturity date",
            keys=("term", "quantity", "position", "maturity"),
            place=42,
        ),
    ),
    place=40,
)
