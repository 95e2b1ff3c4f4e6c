"""Calibration criteria: limits on the percentiles of wealth ratios."""

from __future__ import annotations

import re
from collections.abc import Callable
from os import PathLike

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs.cells.headings import fold
from riskplat.inputs.tables.table import Column, FileTable, read_table
from riskplat.words import counted

AT_MOST, AT_LEAST = "at most", "at least"
_HEADINGS = {
    "years": ("years", "year", "horizon"),
    "percentile": ("percentile", "percentile%"),
    "limit": ("limit", "wealthratio"),
    "rule": ("rule",),
}
_FORMS = (
    "give the columns years, percentile and limit; or percentile, and a column for each horizon "
    'headed "1 year", "5 years" and so on'
)


def read_criteria(path: str | PathLike[str]) -> pd.DataFrame:
    """A row a criterion, from a file with those rows or with a grid of percentiles by horizons."""
    try:
        return _from_table(read_table(path))
    except InputError as error:
        if not re.search(r"with sheet|decimal=|check decimal", str(error)):
            raise
        raise InputError(
            f"{error} Criteria take no such option: give a file of one sheet, with decimal points."
        ) from None


def _from_table(table: FileTable) -> pd.DataFrame:
    by_name = {fold(column.name): column for column in reversed(table.columns)}
    years, percentile, limit, rule = (
        next((by_name[name] for name in names if name in by_name), None)
        for names in _HEADINGS.values()
    )
    if percentile is None or (years is None) != (limit is None):
        raise InputError(f"{table.name} is no table of criteria; {_FORMS}.")
    formatted = percentile.percent_formats()  # 2.5% is stored as 0.025
    percentiles = table.numbers(percentile)
    percentiles[formatted] = (100 * percentiles[formatted]).round(12)
    frame = pd.DataFrame({"percentile": percentiles})
    if rule:
        frame["rule"] = list(rule.cells)
    if years and limit:
        frame = frame.assign(years=table.numbers(years), limit=table.numbers(limit))
    else:
        horizons = [column for column in table.columns if column not in (percentile, rule)]
        if not horizons:
            raise InputError(f"{table.name} has no horizons; {_FORMS}.")
        for column in horizons:
            table.refuse_errors(column)
        grids = [frame.assign(years=_years(table, c), limit=table.numbers(c)) for c in horizons]
        frame = pd.concat(grids).dropna(subset="limit")  # a blank in a grid is no criterion
    signed = percentile.shows_percent() or "%" in percentile.name
    criteria = _checked(frame, table.name, table.where, signed)
    table.notes.add(f"Read {counted(len(criteria), 'calibration point')}.")
    table.notes.issue(table.name)
    criteria.attrs["notes"] = table.notes.about(table.name)
    return criteria


def frame_criteria(frame: pd.DataFrame) -> pd.DataFrame:
    """The same from a DataFrame with a row a criterion."""
    columns = {}
    for role, names in _HEADINGS.items():
        own = [frame[c] for name in names for c in frame.columns if fold(str(c)) == name]
        if not own and role != "rule":
            raise InputError(f"criteria has no column {role!r}; give years, percentile and limit.")
        if own:
            columns[role] = own[0].astype(str).reset_index(drop=True)
    signed = bool(columns["percentile"].str.contains("%").any())
    columns["percentile"] = columns["percentile"].str.rstrip("% ")
    for role in ("years", "percentile", "limit"):
        columns[role] = pd.to_numeric(columns[role], errors="coerce").astype(float)
    return _checked(
        pd.DataFrame(columns), "criteria", lambda row: f"criteria, row {frame.index[row]}", signed
    )


def _years(table: FileTable, column: Column) -> float:
    heading = re.fullmatch(r"(\d+(?:[.,]\d+)?)[- ]?(years?|yrs?|y)?", column.name.casefold())
    if not heading:
        raise InputError(f"{table.name}: the heading {column.name!r} is no horizon; {_FORMS}.")
    return float(heading[1].replace(",", "."))


def _checked(
    frame: pd.DataFrame, name: str, where: Callable[[int], str], signed: bool
) -> pd.DataFrame:
    """``frame`` is indexed by the rows that ``where`` names. ``signed``: percentiles have a %."""

    def refuse(bad: pd.Series, fault: str) -> None:
        if bad.any():
            raise InputError(f"{where(frame.index[bad.to_numpy()][0])}: {fault}.")

    if frame.empty:
        raise InputError(f"{name} holds no criteria; give at least one.")
    years, percentile, limit = frame["years"], frame["percentile"], frame["limit"]
    refuse(~((years > 0) & (years <= 100)), "give a horizon in years, above 0 and at most 100")
    refuse(~((percentile > 0) & (percentile < 100)), "give a percentile between 0 and 100")
    refuse(~((limit > 0) & np.isfinite(limit)), "give the limit as a wealth ratio, such as 0.78")
    if percentile.max() < 1 and not signed:
        raise InputError(
            f"{name}: every percentile is below 1, as if they were decimals; write 2.5 for the "
            "2.5th, and 0.5% with its sign for the 0.5th."
        )
    most_log = np.where(percentile < 50, 1 + 0.12 * years, 2 + 0.2 * years)
    refuse(
        np.log(limit) > most_log,
        "the limit is far too large for a wealth ratio; write 0.78 for 78%",
    )
    rule = frame.get("rule", pd.Series("", frame.index)).fillna("").str.strip().str.casefold()
    usual = np.where(percentile < 50, AT_MOST, np.where(percentile > 50, AT_LEAST, ""))
    frame = frame.assign(rule=np.where(rule.isin(["", "nan", "none"]), usual, rule))
    refuse(
        ~frame["rule"].isin([AT_MOST, AT_LEAST]),
        f'give "{AT_MOST}" or "{AT_LEAST}" in a column rule; only the tails can do without',
    )
    keys = ["years", "percentile", "rule"]
    refuse(frame.duplicated(keys), "this horizon and percentile come twice; delete one")
    return frame[[*keys, "limit"]].sort_values(keys).reset_index(drop=True)
