"""The tables of ``[rates]``: its parameters, its martingale test, and what its moves add."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from riskplat.analytics import at_estimates, martingale_test
from riskplat.analytics.outcomes import combined
from riskplat.analytics.subjects import measure_losses
from riskplat.errors import InputError
from riskplat.products.options import Option
from riskplat.scenarios import Economy, risk_neutral
from riskplat.scenarios.martingale import BONDS
from riskplat.study.model_tables import by_model, stacked
from riskplat.study.state import Plan, Work
from riskplat.study.topics.rates.planning import PARAMETERS, is_fitted, stand_in
from riskplat.study.topics.subjects import subjects
from riskplat.study.yields import FAN_PATHS, SHARED, fan, horizon


def _lead(plan: Plan, work: Work) -> str | None:
    """The reserve's model, the best fit, or the first that has these rates."""
    fits = work.tables["fits"]["model"] if "fits" in work.tables else ()
    reserved = work.tables["reserves"]["model"][:1] if "reserves" in work.tables else ()
    order = [*reserved, *fits, *work.sources]
    return next((n for n in order if n in work.sources and n not in plan.with_own_rates), None)


def measure_effect(plan: Plan, _: None, work: Work) -> None:
    """Under one model, each figure again with rates that follow today's forward rates."""
    if not (lead := _lead(plan, work)) or (
        plan.measures_losses and not plan.study.report.cte_levels
    ):
        return
    # Still Hull–White, so that a correlation leaves the funds their random numbers.
    fixed = replace(plan.rate, rates=replace(plan.rate.rates, volatility=0.0, term_premium=0.0))
    rows = []
    for subject in subjects(plan):
        if isinstance(subject.contract, Option) and not subject.hedges:
            continue
        own, plain = (
            measure_losses(each, work.sources[lead], **work.execution)
            for each in (subject, replace(subject, rate=fixed))
        )
        for figure, tail in own.tails.items():
            row, base = {"model": lead, **figure._asdict()}, plain.tails[figure]
            row["value"], row["std_error"] = combined([(1, tail)], own.paths)
            row["fixed"], row["fixed_se"] = combined([(1, base)], own.paths)
            row["change"], row["change_se"] = combined([(1, tail), (-1, base)], own.paths)
            rows.append(row | {"cautions": own.cautions})
    if rows:
        work.tables["rate_effect"] = pd.DataFrame(rows)


def describe(plan: Plan, _: None, work: Work) -> None:
    study, years = plan.study, horizon(plan)
    seed = study.scenarios.seed if study.scenarios else 1
    alone = Economy(stand_in(("index",), plan.periods_per_year), plan.rate.rates)
    work.tables["rate_parameters"] = _parameters(plan)
    if not study.scenarios:
        fans = {SHARED: fan(study, alone, years, seed, work.execution)}
        work.tables["yield_fans"] = stacked(fans, "rates")
    if "martingale_test" in work.tables:
        return
    neutral, name = risk_neutral(alone), SHARED
    if lead := _lead(plan, work):
        with suppress(InputError):  # It has no risk-neutral version, so only bonds are tested.
            neutral, name = risk_neutral(plan.rate.around(at_estimates(work.sources[lead]))), lead
    table = martingale_test(neutral, years=years, paths=FAN_PATHS, seed=seed, **work.execution)
    if name == SHARED:
        table = table[table["asset"].isin(BONDS)]
    work.tables["martingale_test"] = by_model({name: table}, {name: " ".join(neutral.cautions)})


def _parameters(plan: Plan) -> pd.DataFrame:
    assert plan.written.rates
    rates, rows = plan.rate.rates, []
    for name in PARAMETERS:
        fitted = is_fitted(plan.written.rates, name)
        rows.append(
            {
                "parameter": name,
                "estimate": getattr(rates, name),
                "std_error": rates.std_errors[name] if fitted else math.nan,
                "origin": "fitted" if fitted else "given",
                "cautions": rates.estimate.cautions.get(name, "") if fitted else "",
            }
        )
    return pd.DataFrame(rows)
