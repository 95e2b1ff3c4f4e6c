"""A study's portfolio under every model; and under one, its sensitivities and its working."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from riskplat.analytics import effectiveness, risk_measures
from riskplat.analytics.reserving import changes, reserves
from riskplat.errors import InputError
from riskplat.hedging import project
from riskplat.projection.reserve import RESERVE_FIGURES, variable_name
from riskplat.projection.trace import trace
from riskplat.scenarios import Source
from riskplat.study.keys.portfolio import Reserve
from riskplat.study.model_tables import cautioned, each_by_model
from riskplat.study.schema import Study
from riskplat.study.state import Work
from riskplat.study.topics.portfolio import Block
from riskplat.study.topics.portfolio import prepare as prepare


class _Run(NamedTuple):
    tables: dict[str, pd.DataFrame]
    losses: xr.Dataset | None
    cautions: str


def run(study: Study, block: Block, work: Work) -> None:
    """The first of the sources leads, unless ``[reserve]`` names one."""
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
    tables[lead] |= _working(study, block, work.sources[lead], runs[lead].losses, work.execution)
    work.tables["inforce"] = block.portfolio.reconciliation
    work.tables |= each_by_model(tables, {name: own.cautions for name, own in runs.items()})
    work.add_arrays(_arrays(runs, study.reserve))


def _arrays(runs: dict[str, _Run], reserve: Reserve) -> dict[str, xr.DataArray]:
    """The scenarios of the models that are kept, under the study's own working reserve."""
    variables = {name: variable_name(name, reserve.definition) for name in RESERVE_FIGURES}
    if reserve.working_reserve is None:
        variables["scenario_reserve_none"] = "scenario_reserve_none"
    kept = list(variables.values())
    stored = {name: own.losses[kept] for name, own in runs.items() if own.losses is not None}
    models = pd.Index(list(stored), name="reserve_model", dtype=object)
    arrays = xr.concat(list(stored.values()), models, data_vars="all").rename(path="scenario")
    arrays = arrays.drop_vars("maturity", errors="ignore")
    cautions = " ".join(f"{name}: {runs[name].cautions}" for name in stored if runs[name].cautions)
    return {name: cautioned(arrays[own], cautions) for name, own in variables.items()}


def _sample(study: Study, block: Block) -> dict[str, Any]:
    assert study.reserve and study.scenarios
    return {"hedges": block.hedges, "paths": study.reserve.paths, "seed": study.scenarios.seed}


def _run_model(
    shared: tuple[Study, Block, list[str]], name: str, source: Source, **execution: Any
) -> _Run:
    study, block, kept = shared
    assert study.reserve
    losses = project(block.portfolio, source, rate=block.rate, **_sample(study, block), **execution)
    levels, e_factor = study.reserve.levels, study.reserve.e_factor
    under = partial(reserves, losses, levels=levels, e_factor=e_factor)
    tables = {
        "reserves": under(working_reserve=study.reserve.definition),
        "reserve_segments": under(working_reserve=study.reserve.definition, by_segment=True),
        "block_losses": risk_measures(losses, cte_levels=levels, var_levels=()),
    }
    if study.reserve.working_reserve is None:
        both = {"account": tables["reserves"], "none": under(working_reserve="none")}
        tables["working_reserves"] = pd.concat(both, names=["working_reserve"])
    if block.hedges:
        tables["block_effectiveness"] = effectiveness(losses, band=study.report.band)
    flat = {key: table.reset_index() for key, table in tables.items()}
    return _Run(flat, losses if name in kept else None, losses.attrs["cautions"])


def _working(
    study: Study, block: Block, source: Source, losses: Any, execution: dict[str, Any]
) -> dict[str, pd.DataFrame]:
    """By default the trace is of the row with most guaranteed, on the worst unhedged scenario."""
    reserve, sample = study.reserve, _sample(study, block)
    assert reserve
    flows = losses["mean_by_period"].to_dataset("item").to_dataframe(["segment", "period_end"])
    policy, path, rows = reserve.trace.policy, reserve.trace.path, block.portfolio.policies
    if policy is None:
        guaranteed = rows["count"] * rows[["guarantee", "death_guarantee"]].max(axis=1)
        policy = rows["policy_id"][guaranteed.idxmax()]
    if path is None:
        deficiency = losses[variable_name("greatest_deficiency", reserve.definition)]
        path = int(deficiency.to_numpy()[0].argmax())
    basis = {"rate": block.rate, "hedges": block.hedges, "seed": sample["seed"]}
    traced = trace(block.portfolio, source, policy=policy, path=path, **basis).reset_index()
    traced.insert(0, "policy_id", str(policy))
    traced.insert(1, "scenario", path)
    tables = {"cash_flows": flows.reset_index(), "trace": traced}
    if block.shocked:

        def moved(each: Any) -> xr.Dataset:
            label = execution["progress"] and f"Sensitivity to {each.assumption}, {each.shock:+g}"
            return each.project(source, **sample, **execution | {"progress": label})

        shocked = ((each, moved(each)) for each in block.shocked)
        table = changes(losses, shocked, reserve.levels, reserve.e_factor, reserve.definition)
        tables["reserve_sensitivities"] = table.reset_index()
    return tables
