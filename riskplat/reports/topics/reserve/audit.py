"""For an auditor: each scenario's reserve, formulas that redo the CTEs, and the trace's legend."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from xlsxwriter.utility import xl_range_abs

from riskplat.analytics.reserving import blended
from riskplat.projection.cash_flows import CASH_FLOWS
from riskplat.projection.reserve import WORKING_RESERVES
from riskplat.reports.workbook.book import (
    HEADER,
    Book,
    Formula,
    SheetColumn,
    fits_one_sheet,
)
from riskplat.reports.workbook.headings import heading, sheet_column
from riskplat.study import Results

_SCENARIOS = "Scenario reserves"
_MONEY = "#,##0.00"
_AGREES = 1e-9
# Beyond this the sheet would take longer to write and to open than the reserve to compute.
_MOST_DETAIL = 1_000_000
_CHECK = (
    "Live formulas on the sheet “Scenario reserves”. With n scenarios the tail holds "
    "k = n × (1 − level) of them, perhaps with a fraction. The boundary is the largest reserve not "
    "wholly in the tail, and CTE = boundary + Σ max(reserve − boundary, 0) / k: the mean of the "
    "worst k. A blend is hedged + E × max(0, unhedged − hedged). The two figures agree if they "
    "differ by less than a billionth of the reserve."
)
_HEADINGS = {
    "Model": "", "Position": "", "Level": "0.0#%", "Scenarios": "#,##0", "In the tail": "#,##0.00",
    "Boundary": _MONEY, "E-factor": "0.0%", "Recomputed here": _MONEY,
    "Reported by riskplat": _MONEY, "Difference": "0.000000", "Agrees": "",
    "Working reserve": "", "Cautions": "",
}  # fmt: skip


def sheets(book: Book, results: Results) -> None:
    """The sheets "CTE check", "Scenario reserves" and "Scenario detail"."""
    assert results.study.reserve
    own = results.study.reserve.definition
    arrays = {own: results.arrays["scenario_reserve"]}
    if "scenario_reserve_none" in results.arrays:
        arrays["none"] = results.arrays["scenario_reserve_none"]
    series = {
        (rule, model, position): reserves.sel(reserve_model=model, position=position).to_numpy()
        for rule, reserves in arrays.items()
        for model in reserves.indexes["reserve_model"]
        for position in reserves.indexes["position"]
    }
    paths = results.arrays.sizes["scenario"]
    numbers = SheetColumn("Scenario", range(paths), "0")
    if fits_one_sheet(paths, 1 + len(series)):
        _check(book, results, series)
    else:
        why = (
            f"The {paths:,} scenarios do not fit on one sheet, so no formula recomputes the CTEs. "
            f"All of them are on the sheets “{_SCENARIOS}”, and in results.nc."
        )
        book.prose("CTE check", "The reserves, not recomputed", {"Excel's limit": [("", why)]})
    columns = [
        SheetColumn(
            f"{model}: {position}{'' if rule == own else ', by VM-21'}", values.tolist(), _MONEY
        )
        for (rule, model, position), values in series.items()
    ]
    note = (
        "The accounts plus the greatest present value of the block's accumulated deficiency, and "
        f"at least the surrender value; with {WORKING_RESERVES[own]}. Scenarios are numbered from "
        "0, as in the trace."
    )
    book.table(_SCENARIOS, "Each scenario's reserve", note, [numbers, *columns])
    _detail(book, results.arrays, results.tables["trace"]["model"].iloc[0], numbers)


def _check(book: Book, results: Results, series: dict[tuple[str, str, str], np.ndarray]) -> None:
    assert results.study.reserve
    e_factor = results.study.reserve.e_factor
    table = results.tables.get("working_reserves")
    if table is None:
        table = results.tables["reserves"].assign(working_reserve=results.study.reserve.definition)
    kept = table["model"].isin([model for _, model, _ in series])
    hedges = {blended(hedge): hedge for hedge in results.study.hedges}
    rows: list[list[Any]] = []
    found: dict[tuple[str, str, str, float], tuple[str, float]] = {}
    for at, row in enumerate(table[kept].itertuples(), HEADER + 2):
        if (key := (row.working_reserve, row.model, row.position)) in series:
            column = 1 + list(series).index(key)
            paths = len(series[key])
            cells = f"'{_SCENARIOS}'!{xl_range_abs(HEADER + 1, column, HEADER + paths, column)}"
            *working, again = _cte(cells, series[key], row.level, at)
            working.append(None)
        else:
            (h, hedged), (u, unhedged) = (
                found[row.working_reserve, row.model, name, row.level]
                for name in (hedges[row.position], "unhedged")
            )
            assert e_factor
            value = hedged + e_factor * max(0.0, unhedged - hedged)
            working = [None, None, None, e_factor]
            again = Formula(f"={h}+G{at}*MAX(0,{u}-{h})", value)
        found[*key, row.level] = f"H{at}", float(again.value)
        difference = float(again.value) - row.reserve
        agrees = "yes" if abs(difference) <= _AGREES * abs(row.reserve) else "NO"
        verdict = [
            Formula(f"=H{at}-I{at}", difference),
            Formula(f'=IF(ABS(J{at})<={_AGREES:.9f}*ABS(I{at}),"yes","NO")', agrees),
        ]
        figures = [row.level, *working, again, row.reserve, *verdict]
        rows.append([row.model, row.position, *figures, row.working_reserve, row.cautions])
    columns = [
        SheetColumn(title, values, form)
        for (title, form), values in zip(_HEADINGS.items(), zip(*rows, strict=True), strict=True)
        if title != "Cautions" or any(values)
    ]
    others = ", ".join(table["model"][~kept].unique())
    note = _CHECK
    if others:
        note += f" Scenarios were not kept for {others}; raise keep_paths to check those."
    book.table("CTE check", "The reserves, recomputed", note, columns, keys=3)


def _cte(cells: str, values: np.ndarray, level: float, at: int) -> list[Any]:
    """The cached values follow the formulas, and owe nothing to the figure that they check."""
    paths = len(values)
    tail = round(paths * (1 - level), 9)
    boundary = float(np.sort(values)[-min(math.floor(tail) + 1, paths)])
    cte = boundary + float(np.maximum(values - boundary, 0).sum()) / tail
    return [
        Formula(f"=COUNT({cells})", paths),
        Formula(f"=ROUND(D{at}*(1-C{at}),9)", tail),
        Formula(f"=LARGE({cells},MIN(INT(E{at})+1,D{at}))", boundary),
        Formula(f"=F{at}+SUMPRODUCT(({cells}>F{at})*({cells}-F{at}))/E{at}", cte),
    ]


def _detail(book: Book, arrays: xr.Dataset, model: str, numbers: SheetColumn) -> None:
    parts = arrays["segment_reserve"].sel(reserve_model=model)
    segments = list(parts.indexes["segment"]) if parts.size <= _MOST_DETAIL else []
    columns = [numbers]
    for position in parts.indexes["position"]:
        at = {"reserve_model": model, "position": position}
        own = {
            "greatest deficiency": arrays["greatest_deficiency"].sel(at),
            "years to it": arrays["deficiency_time"].sel(at),
            **{f"part of {name}": parts.sel(position=position, segment=name) for name in segments},
        }
        columns += [
            SheetColumn(f"{position}: {k}", v.to_numpy().tolist(), _MONEY) for k, v in own.items()
        ]
    note = (
        "The greatest deficiency is in present value, after the accounts beyond the working "
        "reserve are set against it. "
        + (
            "The segments' parts add up to the scenario's reserve."
            if segments
            else f"The segments' parts are {parts.size:,} figures, and are only in results.nc."
        )
        + " results.nc has the same for the other models whose scenarios were kept."
    )
    book.table("Scenario detail", f"Behind each scenario's reserve, under {model}", note, columns)


_TRACE = {
    "Period, Years": "The step, from 1, and the years from the valuation date to its end.",
    "In force at start": "Policies in force: the period before's, less its deaths and lapses.",
    "Account at start": "One policy's account: the period before's account at end.",
    "Fund return": "The simple return of the policy's mix of funds over the period.",
    "Account at end": "Account at start × (1 + fund return) × exp(−c Δ). Δ is the period in years, "
    "and c the policy's fee and fund charge together, as a continuous rate.",
    "Guarantee, Death guarantee": "Per policy, at the period's end: after roll-up, and after the "
    "ratchets of earlier dates.",
    "Deaths": "In force at start × the period's probability of death.",
    "Lapses": "(In force at start − deaths) × the period's lapse rate, with any dynamic "
    "multiplier. At a barrier all lapse; at maturity none do.",
    **{
        heading(flow.name): f"{flow.formula} {'Received' if flow.sign < 0 else 'Paid'} at "
        f"the period's {flow.timing}."
        for flow in CASH_FLOWS
    },
    "Accounts in force at end": "(In force at start − deaths − lapses) × account at end; nothing "
    "after maturity.",
    "Surrender value at end": "Those accounts, less the charge that a surrender would then bear.",
    "Discount at start, at end": "The value at the valuation date of 1 paid at that time.",
    "PV net outgo": "What is paid less what is received, each × the discount at its own time.",
    "PV deficiency": "The running sum of PV net outgo. Its last value is the row's loss. A "
    "reserve tests this less (accounts in force − working reserve) × discount at end.",
}
_HEDGED = {
    "Holding": "Money in the funds at the period's start; negative when sold short.",
    "PV costs": "The hedge's cost × the value traded at the period's end × discount at end, as if "
    "this row were traded alone.",
    "PV hedge gain": "Holding × ((1 + fund return) × discount at end − discount at start) − "
    "PV costs.",
    "PV deficiency": "The running sum of PV net outgo − PV hedge gain.",
}


def trace_legend(book: Book, results: Results) -> None:
    """The sheet that explains the trace's columns."""
    first = results.tables["trace"].iloc[0]
    what = (
        f"Policy {first['policy_id']} on scenario {first['scenario']} of {first['model']}. "
        "Accounts and guarantees are per policy; counts and cash flows are for the whole row "
        "of the in-force file. A scenario's reserve takes the greatest deficiency of the whole "
        "block, not the sum of the rows'. To trace another, set trace in [reserve]."
    )
    legend: dict[str, Iterable[tuple[str, str]]] = {
        "What is traced": [("", what)],
        "Columns": _TRACE.items(),
    }
    if results.study.hedges:
        legend["Columns for each hedge, whose name is in brackets"] = _HEDGED.items()
    book.prose("Trace legend", "The trace's columns and formulas", legend)


def trace_column(name: str, values: Sequence[Any]) -> SheetColumn:
    """account_start is "Account at start". A hedge's name, in brackets, stays as it is."""
    own, bracket, hedge = name.partition(" (")
    return sheet_column(re.sub(r"_(start|end)$", r"_at_\1", own) + bracket + hedge, values)
