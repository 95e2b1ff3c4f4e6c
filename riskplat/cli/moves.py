"""What ``riskplat compare`` prints."""

from __future__ import annotations

import math
import re
from typing import Any

import pandas as pd

from riskplat.study import is_error

_BASIS = {"input": "Inputs", "assumption": "Assumptions", "version": "Versions"}
_MOST_A_TABLE = 5
_CLEAR = 2
_ERRORS = (
    "A move in s.e. is over √(s₁² + s₂²), as for independent runs; noise alone exceeds 2 once in "
    "twenty. Runs with one seed share their noise, so there a smaller move can be real too."
)


def show_moves(moves: pd.DataFrame, every: bool) -> None:
    """Each study's changed basis in full, and each table's largest moves."""
    if moves.empty:
        print("No difference: the inputs, assumptions, versions, tables and arrays are the same.")
    for name, own in moves.groupby("study", sort=False):
        if name:
            print(f"== {name}")
        if (first := own.iloc[0])["part"] == "study":
            print(f"Not compared: {first['before']} before, and {first['after']} after.\n")
            continue
        for part, heading in _BASIS.items():
            rows = own[own["part"] == part]
            print(f"{heading}: the same" if rows.empty else f"{heading}:")
            for row in rows.itertuples():
                print(f"  {row.item}: {'its content changed' if _hashes(row) else _step(row)}")
        print("Results:" if own["part"].isin(["table", "array"]).any() else "Results: the same")
        for table, rows in own[own["part"] == "table"].groupby("item", sort=False):
            _show_table(table, rows, every)
        if len(arrays := own[own["part"] == "array"]):
            print(f"  Arrays that differ: {', '.join(arrays['item'])}.")
        print()
    if moves["z"].notna().any():
        print(_ERRORS)
    if len(moves) and moves["study"].iloc[0]:
        print("Any study that is not listed is the same in both batches.")


def _show_table(name: str, rows: pd.DataFrame, every: bool) -> None:
    clear = (rows["z"].abs() > _CLEAR).sum()
    beyond = f", {clear:,} by more than {_CLEAR} s.e." if rows["z"].notna().any() else ""
    print(f"  {name}: {len(rows):,} changed{beyond}")
    if not every:
        # Rows and verdicts that changed come first, then the clearest moves; errors come last.
        rank = rows["z"].abs().fillna(0).where(rows["change"].notna(), math.inf)
        rank = rank.where(~rows["column"].map(is_error).astype(bool), -1)
        rows = rows.loc[rank.sort_values(ascending=False, kind="stable").index]
    for row in (rows if every else rows[:_MOST_A_TABLE]).itertuples():
        place = ", ".join(filter(None, (row.row, row.column))) or "the whole table"
        place = re.sub(
            r"(?<=period_end )\d+\.\d{5,}", lambda years: f"{float(years[0]):.4f}", place
        )
        print(f"    {place}: {_step(row)}")
    if not every and len(rows) > _MOST_A_TABLE:
        print(f"    and {len(rows) - _MOST_A_TABLE:,} more, which --all lists")


def _hashes(row: Any) -> bool:
    return row.part == "input" and len(row.before) == len(row.after) == 64


def _step(row: Any) -> str:
    words = f"{_shown(row.before)} -> {_shown(row.after)}"
    if math.isnan(row.change):
        return words
    errors = "" if math.isnan(row.z) else f", {row.z:+.1f} s.e."
    sign = "+" if row.change > 0 else ""
    return f"{words} ({sign}{_shown(row.change)}{errors})"


def _shown(value: Any) -> str:
    if not isinstance(value, float):
        return str(value) or "(empty)"
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"
