"""For an auditor: each scenario's reserve, and formulas that redo the CTEs."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import xarray as xr
from xlsxwriter.utility import xl_range_abs

from riskplat.analytics.reserving import blended
from riskplat.projection.reserve import WORKING_RESERVES
from riskplat.reports.workbook.book import (
    HEADER,
    Book,
    Formula,
    SheetColumn,
    fits_one_sheet,
)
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
