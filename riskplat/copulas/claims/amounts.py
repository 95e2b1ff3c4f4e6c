"""Amounts and their sequences as the user gives them, checked."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inference.reporting import label
from riskplat.numerics import Floats, Indices


@dataclass(frozen=True, eq=False)
class Amounts:
    """Amounts (period, region), and the rows at which independent sequences begin."""

    values: Floats
    periods: pd.Index
    columns: tuple[str, ...]
    firsts: Indices

    @classmethod
    def of(cls, amounts: Any, sequences: Any) -> "Amounts":
        try:
            frame = pd.DataFrame(amounts)
            values = np.array(frame.astype(float), order="C")
        except (TypeError, ValueError) as error:
            raise InputError(f"The amounts are not a table of numbers ({error}).") from None
        if frame.shape[1] < 2 or frame.empty:
            raise InputError(
                f"The amounts have shape {frame.shape}; give a row for each period, and a column "
                "for each of two or more regions."
            )
        columns = names_of(frame.columns)
        if (bad := np.argwhere(~np.isfinite(values) | (values < 0))).size:
            row, column = bad[0]
            raise InputError(
                f"The amount of column {columns[column]!r} at {label(frame.index, row)} is "
                f"{values[row, column]}; give finite amounts, with 0 for no claim and none below."
            )
        firsts = _firsts(sequences, frame.index)
        if isinstance(dates := frame.index, pd.DatetimeIndex | pd.PeriodIndex):
            backward = np.flatnonzero(~(dates[1:] > dates[:-1])) + 1
            if (rows := np.setdiff1d(backward, firsts)).size:
                raise InputError(
                    f"The date {label(dates, rows[0])} is out of order or repeated; give one row a "
                    "period, oldest first within each sequence."
                )
        return cls(values, frame.index, columns, firsts)

    @cached_property
    def positive(self) -> np.ndarray:
        return self.values > 0

    @cached_property
    def lengths(self) -> Indices:
        return np.diff(self.firsts, append=len(self.values))

    @cached_property
    def by_length(self) -> list[Indices]:
        """Rows as (sequence, time). Sequences of one length are filtered side by side."""
        return [
            self.firsts[self.lengths == n, None] + np.arange(n) for n in np.unique(self.lengths)
        ]


def names_of(columns: Any) -> tuple[str, ...]:
    """The regions' names; unnamed ones are numbered from 1."""
    names = tuple(map(str, columns + 1 if isinstance(columns, pd.RangeIndex) else columns))
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two columns are named {twice[0]!r}; give each region once.")
    return names


def _firsts(sequences: Any, periods: pd.Index) -> Indices:
    if sequences is None:
        return np.zeros(1, dtype=np.intp)
    if np.asarray(sequences, dtype=object).shape != (len(periods),):
        raise InputError(
            f"sequences must have a label, such as the year, for each of the {len(periods)} rows."
        )
    if isinstance(sequences, pd.Series) and not (
        isinstance(periods, pd.RangeIndex) or sequences.index.equals(periods)
    ):
        raise InputError("sequences has another index than the amounts; give both the same rows.")
    codes, labels = pd.factorize(np.asarray(sequences, dtype=object))
    if (blank := codes < 0).any():
        row = blank.argmax()
        raise InputError(f"sequences has no label at {label(periods, row)}; give every row one.")
    if (resumed := np.diff(codes) < 0).any():
        row = resumed.argmax() + 1
        raise InputError(
            f"The sequence {labels[codes[row]]!r} resumes at {label(periods, row)}, after another; "
            "keep the rows of each together, oldest first."
        )
    return np.flatnonzero(np.diff(codes, prepend=-1))
