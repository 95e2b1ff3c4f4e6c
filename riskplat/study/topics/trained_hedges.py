"""A study's variance-optimal hedges: each is always run where its model is wrong as well."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from riskplat.analytics.robustness import BASE, NO_PREMIUM, OTHER_MODEL, hedge_robustness
from riskplat.errors import InputError
from riskplat.hedging import VarianceOptimalHedge
from riskplat.projection.hedges.learning import require_training_source
from riskplat.scenarios import Economy
from riskplat.study.columns import TableSpec
from riskplat.study.reading import place
from riskplat.study.state import Plan, Work

TABLE = TableSpec(
    "hedge_robustness",
    "Each trained hedge beside the delta hedge, where its model is right and where it is wrong",
    "One rule, learnt from the model trained_on, is run in all three cases.",
    keys=("subject", "hedge", "case", "position"),
    place=30,
)


class _Trained(NamedTuple):
    """One hedge of the contract or of the block."""

    subject: str
    name: str
    hedge: VarianceOptimalHedge
    contract: Any
    rate: Any
    paths: int
    cte_levels: Sequence[float]


def check(plan: Plan) -> None:
    """Refuse what a run would refuse, whatever the fits."""
    study = plan.study
    if study.option and not plan.cases and _trained(plan.hedges):
        raise InputError("an option takes only a delta hedge; remove strategy.")
    for each in _each_trained(plan):
        if study.model_risk:
            require_training_source({each.name: each.hedge})
        with place(study, "hedges", each.name):
            for source in plan.unfitted.values():
                each.hedge.training_set(each.contract, Economy.of(source, each.rate), 0)


def run(plan: Plan, _: None, work: Work) -> None:
    """Under the model that it is trained on, or else the best fit; and under the next model."""
    study, tables = plan.study, []
    best_first = sorted(work.sources, key=lambda name: name in plan.unfitted)
    for each in _each_trained(plan):
        assert study.scenarios
        own = study.hedges[each.name].trained_on or best_first[0]
        if own not in work.sources:
            raise InputError(f"{own} could not be projected, so no hedge can be trained on it.")
        other = next((name for name in best_first if name != own), None)
        table = hedge_robustness(
            each.contract,
            Economy.of(work.sources[own], each.rate),
            each.hedge,
            other=Economy.of(work.sources[other], each.rate) if other else None,
            paths=each.paths,
            seed=study.scenarios.seed,
            cte_levels=each.cte_levels,
            **work.execution,
        ).reset_index()
        built_in = f"built-in {table['scenarios'].iloc[-1]}"
        names = {BASE: own, NO_PREMIUM: own, OTHER_MODEL: other or built_in}
        table["scenarios"] = table["case"].map(names)
        labels = pd.DataFrame(
            {"subject": each.subject, "hedge": each.name, "trained_on": own}, table.index
        )
        tables.append(labels.join(table))
    if tables:
        work.tables[TABLE.name] = pd.concat(tables, ignore_index=True)


def _each_trained(plan: Plan) -> Iterator[_Trained]:
    study = plan.study
    if plan.cases and study.scenarios:
        case = plan.cases[0]
        sample = study.scenarios.paths, study.report.cte_levels
        for name, hedge in _trained(case.hedges).items():
            yield _Trained("contract", name, hedge, case.contract, plan.rate, *sample)
    if study.portfolio:
        from riskplat.study.topics import portfolio

        block = portfolio.TOPIC.of(plan)
        assert study.reserve and study.reserve.paths
        sample = study.reserve.paths, study.reserve.levels
        for name, hedge in _trained(block.hedges).items():
            yield _Trained("block", name, hedge, block.portfolio, block.rate, *sample)


def _trained(hedges: Mapping[str, Any]) -> dict[str, VarianceOptimalHedge]:
    return {name: own for name, own in hedges.items() if isinstance(own, VarianceOptimalHedge)}
