"""``[reserve]``: the portfolio under every model; under one, its sensitivities and its working."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from riskplat import checks
from riskplat.analytics import check_band, effectiveness, risk_measures
from riskplat.analytics.reserving import (
    ShockedBasis,
    changes,
    check_reserves,
    reserves,
    shocked_bases,
)
from riskplat.analytics.reserving.cash_flow_values import cash_flow_values
from riskplat.errors import InputError, did_you_mean
from riskplat.hedging import project
from riskplat.models import model
from riskplat.products.inforce.terms import BASES
from riskplat.projection.engine import Engine
from riskplat.projection.grid import Grid
from riskplat.projection.reserve import RESERVE_FIGURES, variable_name
from riskplat.projection.sizes import check_size
from riskplat.projection.trace import find_cohort, find_policy, trace
from riskplat.scenarios import Economy, Source
from riskplat.scenarios.funds import FundMap
from riskplat.study.columns import AAD_NOTE, REGRESSION_NOTE, TableSpec
from riskplat.study.keys.portfolio import ReserveSection
from riskplat.study.losses import ERRORS_NOTE, TABLE_CHECKS, checked_tables
from riskplat.study.model_tables import cautioned, each_by_model
from riskplat.study.reading import place
from riskplat.study.schema import Study
from riskplat.study.state import Plan, Work
from riskplat.study.topic import NoEffect, RunStage, Topic
from riskplat.study.topics.portfolio import TOPIC as PORTFOLIO
from riskplat.study.topics.portfolio import Block


class _ModelReserves(NamedTuple):
    tables: dict[str, pd.DataFrame]
    losses: xr.Dataset | None
    cautions: str


class LeadProjection(NamedTuple):
    """Shared, so that a review of model risk need not project the block on this source again."""

    source: Source
    losses: xr.Dataset


def _check(study: Study) -> None:
    if not study.portfolio:
        raise InputError("[reserve] needs policies; add a [portfolio] section with their file.")


def _prepare(plan: Plan) -> list[ShockedBasis]:
    """The bases of the sensitivities, once the block is known to fit the scenarios."""
    block = PORTFOLIO.of(plan)
    # Files of one fund each keep that fund's name, which the policies' must match.
    with place(plan.study, "portfolio"):
        economies = {name: Economy.of(own, block.rate) for name, own in plan.unfitted.items()}
        rates_by_funds = {economy.assets: economy.rates for economy in economies.values()}
        if len(plan.unfitted) < len(plan.models):
            rates_by_funds[plan.assets] = block.rate.rates if plan.setting else block.rate
        for assets, rates in rates_by_funds.items():
            mapped = FundMap.of(assets, plan.setting.funds if plan.setting else {})
            layout = plan.periods_per_year, assets, mapped
            engine = Engine(block.portfolio, rates, block.hedges, *layout)
            plan.notes += [*engine.notes, *engine.cautions]
        for economy in economies.values():
            economy.available_paths(len(engine.grid.times) - 1)
    plan.spans.append(engine.grid.times[-1])
    reserve = _checked(plan.study, engine.grid, plan.unfitted)
    assert reserve.paths
    check_size(engine, reserve.paths, plan.kept_models)
    plan.resolve("reserve", paths=reserve.paths, model=reserve.model)
    shocks = None if isinstance(reserve.sensitivities, bool) else reserve.sensitivities
    if reserve.sensitivities is False:
        return []
    indices = plan.assets if plan.study.funds or plan.with_own_rates else ()
    bases = list(shocked_bases(block.portfolio, shocks, reserve.equity_funds, indices))
    if lead := economies.get(reserve.model or next(iter(economies), "")):
        for basis in bases:
            basis.on(lead)  # refuses a shock that its scenarios cannot follow
    return bases


def _checked(study: Study, grid: Grid, unfitted: Mapping[str, Source]) -> ReserveSection:
    reserve, scenarios = study.reserve, study.scenarios
    assert reserve and scenarios
    paths = checks.whole("paths", scenarios.paths if reserve.paths is None else reserve.paths)
    for label, source in unfitted.items():
        if paths > (source.available_paths(1) or paths):
            raise InputError(f"paths is {paths:,}, more than {label!r} holds; give fewer.")
    check_reserves(paths, reserve.levels, reserve.e_factor, list(study.hedges))
    if study.hedges:
        check_band(paths, study.report.band)
    if reserve.equity_funds and not reserve.sensitivities:
        raise InputError("equity_funds serves the sensitivities; ask for them, or remove it.")
    if reserve.trace.policy is not None:
        find_cohort(grid, find_policy(grid.portfolio, reserve.trace.policy), reserve.trace.cohort)
    elif reserve.trace.cohort is not None:
        raise InputError("the cohort to trace is part of one policy; give that policy too.")
    if not 0 <= (reserve.trace.path or 0) < paths:
        raise InputError(f"the path to trace is {reserve.trace.path}; give 0 to {paths - 1}.")
    name = reserve.model
    models = [*unfitted, *scenarios.models]
    if name is not None and name not in models:
        if study.joint:
            raise InputError("the study has one joint model; remove model.")
        with suppress(InputError):
            name = model(name).name
        if name not in models:
            raise InputError(f"the study has no model {name!r}. {did_you_mean(name, models)}")
    return reserve.model_copy(update={"paths": paths, "model": name})


def _run(plan: Plan, shocked: list[ShockedBasis], work: Work) -> None:
    """The first of the sources leads, unless ``[reserve]`` names one."""
    study = plan.study
    block = PORTFOLIO.of(plan)
    assert study.reserve and study.scenarios
    lead = study.reserve.model or next(iter(work.sources))
    order = sorted(work.sources, key=lambda name: name != lead)
    shared = study, block, order[: max(study.scenarios.keep_paths, 1)]
    done = work.each_model(_run_model, shared, label="Reserving", stage="reserved")
    if lead not in done:  # Another model's figures must not stand in for it unasked.
        reason = next(failure.reason for failure in work.failures if failure.model == lead)
        raise InputError(f"{lead} gives no reserve. {reason} Or name another model in [reserve].")
    runs = {name: done[name] for name in order if name in done}
    tables = {name: own.tables for name, own in runs.items()}
    source, losses = work.sources[lead], runs[lead].losses
    assert losses is not None
    tables[lead] |= _working(study, block, shocked, source, losses, work.execution)
    if study.model_risk:
        work.share(LeadProjection(source, losses))
    work.tables |= each_by_model(tables, {name: own.cautions for name, own in runs.items()})
    work.add_arrays(_arrays(runs, study.reserve))


def _arrays(runs: dict[str, _ModelReserves], reserve: ReserveSection) -> dict[str, xr.DataArray]:
    """The kept models' scenarios, under the study's own working reserve; the lead's fans."""
    variables = {name: variable_name(name, reserve.definition) for name in RESERVE_FIGURES}
    if reserve.working_reserve is None:
        variables["scenario_reserve_none"] = "scenario_reserve_none"
    kept = list(variables.values())
    stored = {name: own.losses[kept] for name, own in runs.items() if own.losses is not None}
    models = pd.Index(list(stored), name="reserve_model", dtype=object)
    arrays = xr.concat(list(stored.values()), models, data_vars="all").rename(path="scenario")
    arrays = arrays.drop_vars("maturity", errors="ignore")
    cautions = " ".join(f"{name}: {runs[name].cautions}" for name in stored if runs[name].cautions)
    lead = next(iter(runs.values())).losses
    assert lead is not None
    found = {name: arrays[own] for name, own in variables.items()}
    found |= {name: lead[name] for name in ("account_fan", "deficiency_fan")}
    return {name: cautioned(array, cautions) for name, array in found.items()}


def _sample(study: Study, block: Block) -> dict[str, Any]:
    assert study.reserve and study.scenarios
    return {"hedges": block.hedges, "paths": study.reserve.paths, "seed": study.scenarios.seed}


def _run_model(
    shared: tuple[Study, Block, list[str]], name: str, source: Source, **execution: Any
) -> _ModelReserves:
    study, block, kept = shared
    assert study.reserve
    losses = project(block.portfolio, source, rate=block.rate, **_sample(study, block), **execution)
    levels, e_factor = study.reserve.levels, study.reserve.e_factor
    under = partial(reserves, losses, levels=levels, e_factor=e_factor)
    tables = {
        "reserves": under(working_reserve=study.reserve.definition),
        "reserve_segments": under(working_reserve=study.reserve.definition, by_segment=True),
        "cash_flow_values": cash_flow_values(losses, levels, study.reserve.definition),
        "block_losses": risk_measures(losses, cte_levels=levels, var_levels=()),
    }
    if study.reserve.working_reserve is None:
        both = {"account": tables["reserves"], "none": under(working_reserve="none")}
        tables["working_reserves"] = pd.concat(both, names=["working_reserve"])
    if block.hedges:
        tables["block_effectiveness"] = effectiveness(losses, band=study.report.band)
    flat = {key: table.reset_index() for key, table in tables.items()}
    for key in ("reserves", "reserve_segments"):  # A table can travel without its study.
        flat[key]["working_reserve"] = study.reserve.definition
    return _ModelReserves(flat, losses if name in kept else None, losses.attrs["cautions"])


def _working(
    study: Study,
    block: Block,
    shocked: list[ShockedBasis],
    source: Source,
    losses: Any,
    execution: dict[str, Any],
) -> dict[str, pd.DataFrame]:
    """By default the trace is of the row with most guaranteed, on the worst unhedged scenario."""
    reserve = study.reserve
    sample = _sample(study, block)
    assert reserve
    flows = losses["mean_by_period"].to_dataset("item").to_dataframe(["segment", "period_end"])
    policy, path, rows = reserve.trace.policy, reserve.trace.path, block.portfolio.policies
    if policy is None:
        guaranteed = rows["count"] * rows.filter(BASES.values()).max(axis=1)
        policy = rows["policy_id"][guaranteed.idxmax()]
    if path is None:
        deficiency = losses[variable_name("greatest_deficiency", reserve.definition)]
        path = int(deficiency.to_numpy()[0].argmax())
    basis = {"rate": block.rate, "hedges": block.hedges, "seed": sample["seed"]}
    chosen: dict[str, Any] = {"policy": policy, "path": path, "cohort": reserve.trace.cohort}
    traced = trace(block.portfolio, source, **chosen, **basis).reset_index()
    traced.insert(0, "policy_id", str(policy))
    traced.insert(1, "scenario", path)
    tables = {"cash_flows": flows.reset_index(), "trace": traced}
    if len(checked := checked_tables(losses)):
        tables["table_checks"] = checked
    if shocked:

        def moved(each: ShockedBasis) -> xr.Dataset:
            label = execution["progress"] and f"Sensitivity to {each.assumption}, {each.shock:+g}"
            return each.project(
                Economy.of(source, block.rate), **sample, **execution | {"progress": label}
            )

        runs = ((each, moved(each)) for each in shocked)
        table = changes(losses, runs, reserve.levels, reserve.e_factor, reserve.definition)
        tables["reserve_sensitivities"] = table.reset_index().assign(
            working_reserve=reserve.definition
        )
    return tables


def _uses_equity_funds(plan: Plan) -> bool:
    """Files with rates of their own need them for the volatility shock too."""
    assert plan.study.scenarios
    in_files = any(files.rates for files in plan.study.scenarios.files.values())
    shocked = {each.assumption for each in TOPIC.of(plan)}
    return "equity" in shocked or (in_files and "volatility" in shocked)


TOPIC: Topic[list[ShockedBasis]] = Topic(
    section="reserve",
    check=_check,
    prepare=_prepare,
    no_effect=(
        NoEffect(
            ("equity_funds",),
            lambda plan, _: not _uses_equity_funds(plan),
            "no sensitivity moves equities",
            "add equity = [-0.1] to sensitivities",
        ),
    ),
    run={RunStage.MEASURE: _run},
    tables=(
        TableSpec(
            "reserves", "The CTE of the scenario reserves", "The standard error is of both amounts."
        ),
        TableSpec(
            "working_reserves",
            "The reserves by each rule",
            "The working reserve “none” is VM-21's.",
            keys=("model", "working_reserve", "position", "level"),
        ),
        TableSpec(
            "reserve_segments",
            "Each segment's part of the reserve",
            "The parts add up to the total.",
        ),
        TableSpec(
            "reserve_sensitivities", "Reserves under moved assumptions", "On common random numbers."
        ),
        TableSpec(
            "cash_flow_values",
            "The present value of each cash flow, by rider",
            "Means over the scenarios of each unhedged CTE; at level 0, over all. Income is "
            "negative. “policy” has what belongs to no rider, and “net” is a sum.",
            keys=("model", "level", "rider", "cash_flow"),
        ),
        TableSpec("block_losses", "The present value of the block's loss", AAD_NOTE),
        TableSpec(
            "block_effectiveness", "The effectiveness of the block's hedges", REGRESSION_NOTE
        ),
        TableSpec("table_checks", f"The block's {TABLE_CHECKS}", ERRORS_NOTE),
        TableSpec(
            "cash_flows",
            "Expected cash flows",
            "Means over the scenarios, not discounted.",
            keys=("model", "segment", "period_end"),
        ),
        TableSpec(
            "trace",
            "One policy on one scenario",
            "The next sheet explains each column.",
            keys=("model", "policy_id", "scenario", "period"),
        ),
    ),
    place=150,
)
