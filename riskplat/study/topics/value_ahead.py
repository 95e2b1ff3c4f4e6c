"""``[value_ahead]``: the value a year ahead under every model, and the check of its tables."""

from __future__ import annotations

from typing import Any

import pandas as pd

from riskplat import checks
from riskplat.analytics import check_levels
from riskplat.analytics.ahead import value_ahead
from riskplat.analytics.measures import risk_measures
from riskplat.errors import InputError
from riskplat.hedging import DeltaHedge
from riskplat.scenarios import Source, count_steps
from riskplat.study.columns import TableSpec
from riskplat.study.losses import ERRORS_NOTE, TABLE_CHECKS, checked_tables
from riskplat.study.model_tables import each_by_model
from riskplat.study.state import Plan, Work
from riskplat.study.topic import RunStage, Topic
from riskplat.study.topics import portfolio

_PATHS = 10_000


def _prepare(plan: Plan) -> dict[str, Any]:
    """The arguments of `value_ahead`, but the source."""
    study, asked = plan.study, plan.study.value_ahead
    assert asked
    if not (study.scenarios and (study.contract or study.portfolio)):
        raise InputError(
            "there is nothing to value; add [scenarios] and a [portfolio] or a [contract]."
        )
    DeltaHedge(asked.volatility, correlation=asked.correlation)  # refuses a bad one
    steps = count_steps(asked.years, plan.periods_per_year, "years")
    held = [count for own in plan.unfitted.values() if (count := own.available_paths(steps))]
    paths = min([_PATHS, *held]) if asked.paths is None else checks.whole("paths", asked.paths)
    if paths > min(held, default=paths):
        raise InputError(f"paths is {paths:,}, more than the scenarios hold; give fewer.")
    check_levels(paths, [asked.level], [asked.level])
    plan.resolve("value_ahead", paths=paths)
    if study.portfolio:
        block = portfolio.TOPIC.of(plan)
        subject = {"block": block.portfolio, "rate": block.rate}
        last = block.portfolio.policies["term"].max()
    else:
        subject = {"block": plan.cases[0].contract, "rate": plan.rate}
        last = plan.cases[0].contract.term
    if steps > last * plan.periods_per_year + 0.5:
        raise InputError(
            f"years is {asked.years:g}, after the last maturity, {last:g}; give fewer."
        )
    return asked.model_dump() | subject | {"paths": paths, "seed": study.scenarios.seed}


def _run(_: Plan, options: dict[str, Any], work: Work) -> None:
    done = work.each_model(_run_model, options, label="Valuing ahead", stage="valued ahead")
    tables = {name: own for name, (own, _) in done.items()}
    work.tables |= each_by_model(tables, {name: own for name, (_, own) in done.items()})


def _run_model(
    options: dict[str, Any], _: str, source: Source, **execution: Any
) -> tuple[dict[str, pd.DataFrame], str]:
    options = dict(options)
    levels = [options.pop("level")]
    ahead = value_ahead(source=source, **options, **execution)
    measured = {
        name: risk_measures(ahead[name], cte_levels=levels, var_levels=levels)
        for name in ("value", "loss")
    }
    table = pd.concat(measured, names=["quantity"]).droplevel(1).reset_index()
    table.insert(1, "value_today", ahead["value_today"].item())
    checked = checked_tables(ahead).drop(columns="hedge")
    return {"value_ahead": table, "value_ahead_checks": checked}, ahead.attrs["cautions"]


TOPIC = Topic(
    section="value_ahead",
    scenarios="optional",
    prepare=_prepare,
    run={RunStage.MEASURE: _run},
    tables=(
        TableSpec(
            "value_ahead",
            "The value ahead, and the loss until then",
            "The value is not discounted. The loss is in present value. Both are before expenses.",
        ),
        TableSpec("value_ahead_checks", f"Its {TABLE_CHECKS}", ERRORS_NOTE),
    ),
    place=165,
)
