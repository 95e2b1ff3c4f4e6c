"""A study's risk against cost, and its split of each position's loss, under one model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from riskplat.analytics.hedge_analysis import analyse_hedges
from riskplat.analytics.outcomes import compared_level
from riskplat.errors import InputError
from riskplat.study.columns import TableSpec
from riskplat.study.state import Plan, Work

_KEYS = "subject", "model", "position", "part"
_WHEN = "A contract's amounts are at maturity, and a block's in present value."
TABLES = (
    TableSpec("risk_and_cost", "Each hedge's risk and its cost", _WHEN, _KEYS, place=28),
    TableSpec("loss_split", "Each position's loss, by its cause", _WHEN, _KEYS, place=28),
)


class _Analysed(NamedTuple):
    name: str
    contract: Any
    rate: Any
    hedges: Mapping[str, Any]
    paths: int
    level: float
    model: str | None = None


def check(plan: Plan) -> None:
    """Refuse an analysis that was asked for, and has no subject."""
    study = plan.study
    if study.report.hedge_analysis and not (study.scenarios and (plan.cases or study.portfolio)):
        raise InputError(
            "hedge_analysis needs [scenarios], and a [contract] or a [portfolio]; remove it."
        )
    if plan.cases and plan.cases[0].contract.on_best_fund and study.report.hedge_analysis:
        raise InputError("a guarantee of the best fund has no split; remove hedge_analysis.")


def run(plan: Plan, work: Work) -> None:
    """Under the model that [reserve] names, or else the best fit, or else the first given."""
    if not (plan.study.scenarios and _is_wanted(plan)):
        return
    best = min(work.sources, key=lambda name: name in plan.unfitted)
    costs, splits = {}, {}
    for subject in _subjects(plan):
        model = subject.model or (best if subject.name == "contract" else next(iter(work.sources)))
        found = analyse_hedges(
            subject.contract,
            work.sources[model],
            hedges=subject.hedges,
            rate=subject.rate,
            level=subject.level,
            paths=subject.paths,
            seed=plan.study.scenarios.seed,
            **work.execution,
        )
        shared = {"level": subject.level, "cautions": found.losses.attrs["cautions"]}
        table = found.risk_and_cost
        table = table.set_axis([*table.columns[:6], "cte", "cte_se", *table.columns[8:]], axis=1)
        costs[subject.name, model] = table.assign(**shared)
        splits[subject.name, model] = found.split.assign(**shared)
    for spec, tables in zip(TABLES, (costs, splits), strict=True):
        if tables:
            work.tables[spec.name] = pd.concat(tables, names=["subject", "model"]).reset_index()


def _is_wanted(plan: Plan) -> bool:
    if (asked := plan.study.report.hedge_analysis) is not None:
        return asked
    return any(not hedge.is_plain for hedge in plan.study.hedges.values())


def _subjects(plan: Plan) -> Iterator[_Analysed]:
    study = plan.study
    if plan.cases and study.scenarios:
        case, level = plan.cases[0], compared_level(study.report.cte_levels or [0.95])
        yield _Analysed(
            "contract", case.contract, plan.rate, case.hedges, study.scenarios.paths, level
        )
    if study.portfolio:
        from riskplat.study.topics import portfolio

        block, reserve = portfolio.TOPIC.of(plan), study.reserve
        assert reserve and reserve.paths
        sample = reserve.paths, max(reserve.levels), reserve.model
        yield _Analysed("block", block.portfolio, block.rate, block.hedges, *sample)
