"""Faults in the rows that returns are taken from: blanks, gaps, impossible values and jumps."""

from __future__ import annotations

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs._frequency import DAILY, WEEKLY
from riskplat.inputs._history import History
from riskplat.inputs._periods import Sampling
from riskplat.words import counted, first_few

_AVOID = "or set start or end to leave it out"
# Just under a three-for-two split, ln 1.5 = 0.405, and above any month of the US market.
_SPLIT_SIZE = 0.37


def check_blanks(blanks: History, prices: bool, sampling: Sampling) -> None:
    """Rows that lack a value are holidays in daily or weekly prices, and errors elsewhere."""
    if not blanks.rows.size:
        return
    missing = np.isnan(blanks.values)
    if not prices or sampling.native not in (DAILY, WEEKLY):
        at = int(missing[0].argmax())
        cell = blanks.columns[at].cells[blanks.rows[0]]
        holiday = sampling.native is DAILY
        raise InputError(
            f"{blanks.where(0, at)}: the {'price' if prices else 'return'} is missing "
            f"({repr(cell) if cell else 'blank'}); fill it in"
            + (", delete the line if the market was closed" if holiday else "")
            + (f", {_AVOID}." if blanks.dated else ".")
        )
    for column, rows in zip(blanks.columns, missing.T, strict=True):
        if rows.any():
            labels = [blanks.label(row) for row in np.flatnonzero(rows)]
            scope = " from every column" if len(blanks.columns) > 1 else ""
            blanks.table.notes.add(
                f"Dropped {counted(len(labels), 'date')}{scope} for want of a price in "
                f"{column.name!r}, as on holidays: {first_few(labels)}. Returns span the gaps.",
                odd=True,
            )


def check_values(history: History, kind: str) -> None:
    """Prices, and one plus simple returns, must have a logarithm."""
    floor = {"prices": 0, "simple": -1, "log": -np.inf}[kind]
    for row, column in np.argwhere(history.values <= floor)[:1]:
        cell = history.columns[column].cells[history.rows[row]]
        fault = (
            f'a price of {cell} is not above zero; correct it, or give kind="simple" or kind="log" '
            "if the column holds returns"
            if kind == "prices"
            else f"a return of {cell} loses everything or more; correct it, or check percent"
        )
        raise InputError(f"{history.where(row, column)}: {fault}.")


def check_spacing(history: History, prices: bool, sampling: Sampling) -> None:
    """A missing month is an error; a shorter gap in daily or weekly data is reported."""
    native, target = sampling.native, sampling.target
    if target is None:
        return
    steps = np.diff(history.dates).astype(int)
    if native and native not in (DAILY, WEEKLY):
        length = 365.25 / native.per_year
        _refuse_gap(history, steps > 1.5 * length, native.period)
        for row in np.flatnonzero(steps < length / 2)[:1]:
            raise InputError(
                f"{history.where(row + 1)}: {history.dates[row + 1]} follows {history.label(row)} "
                f"too closely for {native.name} data; delete one of them."
            )
        return
    if prices and target not in (DAILY, WEEKLY):  # only the price that closes a period matters
        ordinals = history.index().to_period(target.code).asi8
        _refuse_gap(history, np.diff(ordinals) > 1, target.period)
    else:
        _refuse_gap(history, steps > 28, "month")
    # Exchanges have closed for a week, but not for two weeks running.
    long = steps > (11 if native is WEEKLY else 7)
    if native is DAILY:
        long[1:] |= (steps[1:] > 5) & (steps[:-1] > 5)
    gaps = [f"{steps[row]} days before {history.label(row + 1)}" for row in np.flatnonzero(long)]
    if gaps:
        history.table.notes.add(f"The dates have gaps: {first_few(gaps)}.", odd=True)


def _refuse_gap(history: History, gaps: np.ndarray, period: str) -> None:
    for row in np.flatnonzero(gaps)[:1]:
        raise InputError(
            f"{history.where(row + 1)}: a {period} or more is missing between {history.dates[row]} "
            f"and {history.dates[row + 1]}; "
            f"add the missing rows, {_AVOID}."
        )


def note_jumps(history: History, returns: np.ndarray) -> None:
    """Reports moves as large as a share split that are far outside the series' usual range."""
    for column, moves in zip(history.columns, returns.T, strict=True):
        usual = 1.4826 * np.median(np.abs(moves))  # a standard deviation that jumps do not inflate
        rows = np.flatnonzero(np.abs(moves) > max(_SPLIT_SIZE, 5 * usual))
        if rows.size:
            changes = np.expm1(np.minimum(moves, 100))
            jumps = [f"{changes[row]:+.0%} at {history.label(row)}" for row in rows]
            history.table.notes.add(
                f"Column {column.name!r} jumps like a share split or a typing error: "
                f"{first_few(jumps)}. The returns were kept; use adjusted prices if it is a split.",
                odd=True,
            )
