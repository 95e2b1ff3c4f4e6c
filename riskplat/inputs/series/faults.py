"""Faults in the rows that returns are taken from: blanks, gaps, impossible values and jumps."""

from __future__ import annotations

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs.cells.dates import DAY
from riskplat.inputs.meaning.frequency import DAILY, WEEKLY, Frequency, frequency_runs
from riskplat.inputs.series.history import FileHistory, note_spare_rows
from riskplat.inputs.series.sampling import Sampling
from riskplat.words import counted, first_few

_AVOID = "or set start or end to leave it out"
_UNEVEN = "Some steps are unlike the rest, but count as one period each"
# Just under a three-for-two split, ln 1.5 = 0.405, and above any month of the US market.
_SPLIT_SIZE = 0.37


def without_spare_rows(
    blanks: FileHistory, used: FileHistory, prices: bool, sampling: Sampling
) -> FileHistory:
    """Nothing is missing where a blank row lies between two values that are one period apart."""
    native = sampling.native
    if native is None or native is DAILY:
        return blanks
    steps = np.r_[0, used.days_between, 0][np.searchsorted(used.dates, blanks.dates)]
    spare = (steps >= native.shortest) & (steps <= native.longest)
    if not prices:  # one column's return would be lost with the row
        spare &= np.isnan(blanks.values).all(axis=1)
    note_spare_rows(blanks.take(spare))
    return blanks.take(~spare)


def check_frequency(history: FileHistory, prices: bool, sampling: Sampling) -> None:
    """Months must not pass for days, nor days for weeks, in a file that has some of each."""
    if not history.dated:
        return
    runs = frequency_runs(history.dates)
    others = [run for run in runs if run.frequency is not (sampling.native or runs[0].frequency)]
    if not others:
        return
    other = others[0]
    coarsest = min((run.frequency for run in runs), key=lambda each: each.per_year)
    closes = np.concatenate([history.dates[run.rows] for run in runs if run.frequency is coarsest])
    # Prices can be resampled if the sparse ones close their periods, as the others then will.
    closing = prices and _close_periods(closes, coarsest).all()
    target = sampling.target if sampling.resampled else None
    if closing and target and target.per_year <= coarsest.per_year:
        return
    usual = (sampling.native or runs[0].frequency).name
    if other.rows.start < 2 or (other is runs[0] and len(runs) > 1):
        row, change = other.rows.stop - 1, f"from {other.frequency.name} to {usual}"
        if len(runs) > 1 and runs[1].rows.start == row + 1:
            row += 1
    else:
        row, change = other.rows.start, f"from {usual} to {other.frequency.name}"
    cure = f'give frequency="{coarsest.name}", or ' if closing else ""
    raise InputError(
        f"{history.where(row)}: the frequency changes {change} at {history.dates[row]}; {cure}"
        f'keep one part, with end="{history.dates[max(row - 1, 0)]}" or '
        f'start="{history.dates[row] + DAY}".'
    )


def _close_periods(dates: np.ndarray, frequency: Frequency) -> np.ndarray:
    """Which dates are at the end of a calendar period, but for a weekend and holidays."""
    ends = pd.DatetimeIndex(dates).to_period(frequency.code).end_time.to_numpy(dates.dtype)
    return np.asarray(ends - dates <= (3 if frequency is WEEKLY else 6) * DAY)


def check_blanks(blanks: FileHistory, prices: bool, sampling: Sampling) -> None:
    """Rows that lack a value are holidays in daily or weekly prices, and errors elsewhere."""
    if not blanks.rows.size:
        return
    missing = np.isnan(blanks.values)
    if not prices or sampling.native not in (DAILY, WEEKLY):
        at = int(missing[0].argmax())
        cell = blanks.cell(0, at)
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


def check_values(history: FileHistory, kind: str) -> None:
    """Prices, and one plus simple returns, must have a logarithm."""
    floor = {"prices": 0, "simple": -1, "log": -np.inf}[kind]
    if (lost := history.values <= floor).any():
        row, column = np.argwhere(lost)[0]
        cell = history.cell(row, column)
        fault = (
            f'a price of {cell} is not above zero; correct it, or give kind="simple" or kind="log" '
            "if the column holds returns"
            if kind == "prices"
            else f"a return of {cell} loses everything or more; correct it, or check percent"
        )
        raise InputError(f"{history.where(row, column)}: {fault}.")


def check_spacing(history: FileHistory, prices: bool, sampling: Sampling) -> None:
    """A missing month is an error; a shorter gap in daily or weekly data is reported."""
    native, target = sampling.native, sampling.target
    steps = history.days_between
    if target is None:
        if history.dated and steps.size:
            _note_steps(history, np.abs(steps / np.median(steps) - 1) > 0.5)
        return
    if native and native not in (DAILY, WEEKLY):
        length = 365.25 / native.per_year
        _refuse_gap(history, steps > 1.5 * length, native.period)
        if (close := steps < length / 2).any():
            row = int(close.argmax())
            raise InputError(
                f"{history.where(row + 1)}: {history.dates[row + 1]} follows {history.label(row)} "
                f"too closely for {native.name} data; "
                + (
                    f"delete the one that does not close a {native.period}."
                    if prices
                    else f"compound the returns of each {native.period} into one."
                )
            )
        _note_steps(history, (steps < native.shortest) | (steps > native.longest))
        return
    if native is WEEKLY and not sampling.resampled:
        _note_steps(history, steps < 3)
    if prices and target not in (DAILY, WEEKLY):  # only the price that closes a period matters
        ordinals = history.index().to_period(target.code).asi8
        _refuse_gap(history, np.diff(ordinals) > 1, target.period)
        closes = _close_periods(history.dates, target)
        steps[closes[:-1] & closes[1:] & (steps >= target.shortest)] = 0  # a whole period, no gap
    else:
        _refuse_gap(history, steps > 28, "month")
    # Exchanges have closed for a week, but not for two weeks running.
    long = steps > (11 if native is WEEKLY else 7)
    if native is DAILY:
        long[1:] |= (steps[1:] > 5) & (steps[:-1] > 5)
    _note_steps(history, long, "The dates have gaps")


def _note_steps(history: FileHistory, odd: np.ndarray, sentence: str = _UNEVEN) -> None:
    days = history.days_between
    if steps := [f"{days[at]} days before {history.label(at + 1)}" for at in np.flatnonzero(odd)]:
        history.table.notes.add(f"{sentence}: {first_few(steps)}.", odd=True)


def _refuse_gap(history: FileHistory, gaps: np.ndarray, period: str) -> None:
    if gaps.any():
        row = int(gaps.argmax())
        raise InputError(
            f"{history.where(row + 1)}: a {period} or more is missing between {history.dates[row]} "
            f"and {history.dates[row + 1]}; add the missing rows, {_AVOID}."
        )


def note_jumps(history: FileHistory, returns: np.ndarray) -> None:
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
