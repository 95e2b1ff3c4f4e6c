"""From a history of prices or returns to log-returns over whole periods."""

from __future__ import annotations

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs.cells.dates import DAY
from riskplat.inputs.meaning.frequency import DAILY, WEEKLY
from riskplat.inputs.series.faults import (
    check_blanks,
    check_frequency,
    check_spacing,
    check_values,
    note_jumps,
    without_spare_rows,
)
from riskplat.inputs.series.history import FileHistory
from riskplat.inputs.series.periods import period_ends
from riskplat.inputs.series.sampling import Sampling
from riskplat.inputs.series.window import Window
from riskplat.words import counted


def log_returns(
    history: FileHistory, kind: str, sampling: Sampling, window: Window
) -> pd.DataFrame:
    """Log-returns at the target frequency. Only the rows that they use must be free of faults."""
    prices = kind == "prices"
    history = _trimmed(history, window)
    filled = history.take(history.complete)
    ends = _selected(filled, period_ends(filled, prices, sampling, window), window)

    # The row before the first return matters if it is a price, or bounds a sum of returns.
    first = max(ends[0], 0) if prices or sampling.resampled else ends[0] + 1
    used = filled.take(slice(first, ends[-1] + 1))
    inside = (history.dates >= used.dates[0]) & (history.dates <= used.dates[-1])
    blanks = history.take(~history.complete & (inside | window.holds(history.dates)))
    check_frequency(used, prices, sampling)
    check_blanks(without_spare_rows(blanks, used, prices, sampling), prices, sampling)
    check_spacing(used, prices, sampling)

    moved = filled.take(slice(ends[0] + 1, ends[-1] + 1))
    check_values(used if prices else moved, kind)
    if prices:
        moves = np.diff(np.log(used.values), axis=0)
    else:
        moves = np.log1p(moved.values) if kind == "simple" else moved.values
    note_jumps(moved, moves)

    closes = filled.take(ends[1:])
    _note_result(closes, prices, sampling, window)
    return pd.DataFrame(
        np.add.reduceat(moves, ends[:-1] - ends[0]),
        index=closes.index(),
        columns=[column.name for column in history.columns],
    )


def _trimmed(history: FileHistory, window: Window) -> FileHistory:
    """Without the rows before every column has started and after any has stopped."""
    first, last = np.flatnonzero(history.complete)[[0, -1]]
    asked = window.holds(history.dates)
    for count, side, row in (
        (asked[:first].sum(), "before", first),
        (asked[last + 1 :].sum(), "after", last),
    ):
        if count:
            history.table.notes.add(
                f"Dropped {counted(count, 'row')} without a value {side} {history.label(row)}.",
                odd=True,
            )
    return history.take(slice(first, last + 1))


def _selected(history: FileHistory, ends: np.ndarray, window: Window) -> np.ndarray:
    name, dates = history.table.name, history.dates[ends[1:]]
    if not dates.size:
        raise InputError(f"{name} does not cover one whole period; give a longer history.")
    chosen = np.flatnonzero(window.holds(dates))
    if not chosen.size:
        raise InputError(
            f"{name} has returns from {dates[0]} to {dates[-1]}, and none between start and end; "
            "change them."
        )
    return ends[chosen[0] : chosen[-1] + 2]


def _note_result(closes: FileHistory, prices: bool, sampling: Sampling, window: Window) -> None:
    notes, dates, target = closes.table.notes, closes.dates, sampling.target
    if target and sampling.resampled:
        rule = "taking the last price" if prices else "compounding the returns"
        notes.add(f"Resampled to {target.name} by {rule} of each calendar {target.period}.")
        if sampling.native is WEEKLY:
            notes.add(f"Weeks straddle {target.period}s, so their ends are approximate.", odd=True)
    noun = f"{target.name} log-return" if target else "log-return"
    dated = f" from {dates[0]} to {dates[-1]}" if closes.dated else ""
    notes.add(f"Read {counted(len(dates), noun)}{dated}, {sampling.per_year:g} to a year.")
    if target is None:
        return

    def period(date: np.datetime64) -> int:
        return int(pd.Period(date, (WEEKLY if target is DAILY else target).code).ordinal)

    if window.start is not None and period(dates[0]) > period(window.start - DAY) + 1:
        notes.add(f"start is {window.start}, but the first return is for {dates[0]}.", odd=True)
    if window.end is not None and period(dates[-1]) < period(window.end + DAY) - 1:
        notes.add(f"end is {window.end}, but the last return is for {dates[-1]}.", odd=True)
