"""A study's portfolio under every model; and under one, its sensitivities and its working."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from riskplat.analytics import each_model, effectiveness, risk_measures
from riskplat.analytics.reserving import changes, reserves
from riskplat.errors import InputError
from riskplat.hedging import project
from riskplat.hedging.block import trace
from riskplat.scenarios import Source
from riskplat.study import _tables
from riskplat.study._fitting import Failure
from riskplat.study._portfolio_plan import Block
from riskplat.study._schema import Study
from riskplat.study._topics import Part

_STORED = ["scenario_reserve", "greatest_deficiency", "deficiency_time", "segment_reserve"]


class _Run(NamedTuple):
    tables: dict[str, pd.DataFrame]
    losses: xr.Dataset | None
    cautions: str


def run_portfolio(
    study: Study,
    block: Block,
    sources: dict[str, Source],
    failures: list[Failure],
    execution: dict[str, Any],
) -> Part:
    """``sources`` come in order of interest: the first leads, unless ``[reserve]`` names one."""
    assert study.reserve and study.scenarios
    lead = study.reserve.model or next(iter(sources))
    order = sorted(sources, key=lambda name: name != lead)
    kept = order[: max(study.scenarios.keep_paths, 1)]
    runs, failed = each_model(
        _run_model,
        (study, block, kept),
        {n: sources[n] for n in order},
        label="Reserving",
        **execution,
    )
    failures += [Failure(math.nan, name, "reserved", reason) for name, reason in failed.items()]
    if lead not in runs:  # Another model's figures must not stand in for it unasked.
        reason = next(failure.reason for failure in failures if failure.model == lead)
        raise InputError(f"{lead} gives no reserve. {reason} Or name another model in [reserve].")

    by_model = {name: run.tables for name, run in runs.items()}
    cautions = {name: run.cautions for name, run in runs.items()}
    by_model[lead] |= _working(study, block, sources[lead], runs[lead].losses, execution)
    tables = {
        key: _tables.by_model({n: own[key] for n, own in by_model.items() if key in own}, cautions)
        for key in by_model[lead]
    }
    stored = {name: run.losses[_STORED] for name, run in runs.items() if run.losses is not None}
    models = pd.Index(list(stored), name="reserve_model", dtype=object)
    arrays = xr.concat(list(stored.values()), models, data_vars="all").rename(path="scenario")
    arrays = arrays.drop_vars("maturity", errors="ignore")
    return Part(
        {"inforce": block.portfolio.reconciliation, **tables}, {k: arrays[k] for k in _STORED}
    )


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
    tables = {
        "reserves": reserves(losses, levels=levels, e_factor=e_factor),
        "reserve_segments": reserves(losses, levels=levels, e_factor=e_factor, by_segment=True),
        "block_losses": risk_measures(losses, cte_levels=levels, var_levels=()),
    }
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
        path = int(losses["greatest_deficiency"].to_numpy()[0].argmax())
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
        table = changes(losses, shocked, reserve.levels, reserve.e_factor)
        tables["reserve_sensitivities"] = table.reset_index()
    return tables
