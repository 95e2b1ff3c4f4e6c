"""A block's value a year ahead on each scenario, from value tables; and those tables' errors."""

from __future__ import annotations

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from riskplat import limits
from riskplat.errors import DataWarning, InputError
from riskplat.hedging import DeltaHedge
from riskplat.hedging.attribution import yardstick
from riskplat.market import Rates
from riskplat.market.past_rates import PastRates
from riskplat.numerics import Floats
from riskplat.numerics.packs import by_lane
from riskplat.parallel import Job, run_jobs
from riskplat.products import GMMB, GMWB
from riskplat.products.inforce import Expenses, Portfolio
from riskplat.projection.engine import Engine
from riskplat.projection.jobs import share_out
from riskplat.projection.one_row import as_block
from riskplat.projection.summary import present_value
from riskplat.projection.tranche import Tranche
from riskplat.scenarios import Draw, Economy, Source, count_steps
from riskplat.valuation.table_check import CheckedState, TableCheck

# Path-steps in a job. The tables are made again for each span of paths.
_SPAN_SIZE = 200_000
_NO_EXPENSES = "The value tables hold no expenses, so these figures are before expenses."
_MEANINGS = {
    "value": "the value then of the policies in force, not discounted",
    "outgo": "benefits less income until then, in present value",
    "discount": "the value today of 1 then",
    "loss": "the value then and the outgo until then, in present value, less the value today",
}


def value_ahead(
    block: Portfolio | GMMB | GMWB,
    source: Source,
    *,
    volatility: Any,
    correlation: Any = None,
    years: float = 1.0,
    rate: float | Rates | None = None,
    paths: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
) -> xr.Dataset:
    """The distribution of a block's value a year ahead, without nested simulation.

    The block is projected on the source until then. Each policy's value, its benefits less its
    income, is read from value tables: under Black and Scholes, and at the path's interest rates.
    Expenses are left out, and so is any hedge.

    Parameters
    ----------
    block
        A Portfolio; or a GMMB or a GMWB, which is valued as a block of one policy.
    source, rate, paths, seed, workers, client, progress
        As for `project`. The scenarios are usually of the real world, and need only reach so far.
    volatility, correlation
        What the market prices with, today and then, as for `DeltaHedge`.
    years
        How far ahead: a whole number of the scenarios' steps.

    Returns
    -------
    xarray.Dataset
        value_today; and by path: value, which is not discounted, outgo and discount; and loss, the
        present value of the value and the outgo, less value_today. The VaR 99.5 of the loss is the
        usual measure of one-year capital. `table_errors` gives the check of the tables.

    Examples
    --------
    >>> source = rp.model("NORM").fix({"mu": 0.006, "sigma": 0.0488}, periods_per_year=12)
    >>> ahead = rp.value_ahead(
    ...     rp.GMMB(fee=0.0112), source, volatility=0.169, rate=0.03, paths=20_000, seed=1
    ... )
    >>> round(rp.value_at_risk(ahead["value"], 0.995))
    16
    """
    economy = Economy.of(source, rate)
    if isinstance(economy.rates, PastRates):
        raise InputError(
            "each window of history starts from its own curve; give one rate or curve."
        )
    steps = count_steps(years, economy.periods_per_year, "years")
    basis = DeltaHedge(volatility, every=steps, correlation=correlation)  # read today, and then
    engine = yardstick(as_block(block, economy), economy, basis, "the market")
    if steps >= len(engine.grid.times):
        raise InputError(
            f"years is {years:g}, and the last policy ends after {engine.grid.times[-1]:g}; give "
            "fewer."
        )
    draw = Draw.checked(economy, years, paths, seed, "years")
    limits.check_policies(len(engine.grid.steps), steps * len(engine.grid.steps), draw.paths)
    as_one_segment = [np.arange(len(engine.grid.steps))]
    works = [work[0] for work in share_out(engine, as_one_segment, whole_segments=False)]
    spans = draw.spans(_SPAN_SIZE)
    jobs = [Job(_value_span, (span, work)) for span in spans for work in works]
    execution = {"workers": workers, "client": client, "progress": progress}
    done = iter(
        run_jobs(jobs, _AheadRun(engine, economy, draw), label="Valuing ahead", **execution)
    )
    by_span = [[next(done) for _ in works] for _ in spans]
    today, value, outgo = np.hstack([sum(own[:-1] for own in parts) for parts in by_span])
    discount = np.hstack([parts[0][-1] for parts in by_span])
    figures = {"value": value, "outgo": outgo, "discount": discount}
    figures["loss"] = discount * value + outgo - today
    check = TableCheck.of(engine, economy, draw)
    cautions = [*engine.cautions, *check.cautions]
    if engine.grid.portfolio.expenses != Expenses():
        cautions.append(_NO_EXPENSES)
    for caution in cautions:
        warnings.warn(caution, DataWarning, stacklevel=2)
    variables = {
        name: ("path", figures[name], {"long_name": own}) for name, own in _MEANINGS.items()
    }
    return xr.Dataset(
        {"value_today": today[0], **variables, **check.variables},
        coords=draw.coordinates,
        attrs={
            "years": draw.steps * engine.grid.step,
            "source": source.name,
            "seed": draw.seed,
            "notes": " ".join([*engine.grid.notes, *check.notes]),
            "cautions": " ".join([*economy.cautions, *cautions]),
        },
    )


def table_errors(results: xr.Dataset) -> pd.DataFrame:
    """How a run's value tables compared with nested simulation.

    Parameters
    ----------
    results
        Of `project` or `value_ahead`.

    Returns
    -------
    pandas.DataFrame
        A row for each hedge and sampled state, and none if there were no tables. For one policy:
        its size, the greatest of its account and its bases; its value by the table and by
        simulation; and their difference per 100 of the size, with its standard error.

    Examples
    --------
    >>> contract, hedges = rp.GMWB(fee=0.005), {"monthly": rp.DeltaHedge(0.2)}
    >>> losses = rp.project(contract, rp.AcademyModel(), rate=0.05, hedges=hedges, paths=99, seed=1)
    >>> bool(rp.table_errors(losses)["error"].abs().max() < 0.2)
    True
    """
    if not isinstance(results, xr.Dataset):
        raise InputError(f"results is a {type(results).__name__}; give the result of project.")
    names = CheckedState._fields if "check_hedge" in results else ()
    columns = [results[f"check_{name}"].to_numpy().tolist() for name in names]
    states = map(CheckedState._make, zip(*columns, strict=True))
    rows = [(*state, *state.errors) for state in states]
    return pd.DataFrame(rows, columns=[*CheckedState._fields, "error", "error_se"])


class _AheadRun(NamedTuple):
    engine: Engine
    economy: Economy
    draw: Draw


def _value_span(run: _AheadRun, span: range, tranches: list[np.ndarray]) -> Floats:
    """By path: these rows' value today and then, and their outgo between; and the discount."""
    engine, market = run.engine, run.economy.market(run.draw, span)
    totals = engine.add_up((Tranche.of(engine.grid, rows) for rows in tranches), market)
    with np.errstate(invalid="ignore", over="ignore"):  # The results are checked.
        outgo = present_value(engine.grid, market, totals, ("benefit", "income"))
    today, then = by_lane(totals.greeks[:, [0, -1], 0, 0])
    figures = np.array([today, then, outgo.sum(axis=0), market.discount[-1]])[:, : len(span)]
    run.draw.require_finite(figures, span)
    return figures
