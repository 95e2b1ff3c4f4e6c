"""The columns of a file or a DataFrame, read so that a bad cell is recorded and reading goes on."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.inputs.cells.dates import unordered_dates
from riskplat.inputs.cells.headings import headed_divisor
from riskplat.inputs.cells.numbers import (
    CURES,
    MARKS,
    StoredPercent,
    bare_numbers,
    is_error,
    is_number,
    to_number,
)
from riskplat.inputs.notes import Notes
from riskplat.inputs.tables.row_faults import RowFaults
from riskplat.inputs.tables.rows import cell_text
from riskplat.inputs.tables.table import FileTable

# "#N/A" and the like are not here: a failed look-up is not a way to say "none".
_EMPTY = frozenset({"", ".", "-", "–", "—", "none", "null"})
_INFINITE = frozenset({"inf", "infinity"})


@dataclass
class Records:
    name: str
    headings: dict[str, tuple[str, ...]]  # by column, its heading on each row of the header
    faults: RowFaults
    notes: Notes
    _cells: dict[str, Sequence[str] | np.ndarray]  # text, or a frame's numbers
    _table: FileTable | None = None
    _dayfirst: bool | None = None
    totals: dict[str, float] = field(default_factory=dict)  # those that the file itself states

    @classmethod
    def of_table(cls, table: FileTable, dayfirst: bool | None = None) -> Records:
        checks.optional_flag("dayfirst", dayfirst)
        faults = RowFaults(table.name, table.lines, table.noun)
        faults.add(
            np.isin(table.lines, table.ragged),
            "do not fit the header; give each column one, close any quotation mark, and put "
            f"quotes round a cell that holds {table.delimiter!r}",
            lambda _: "the cells",
        )
        return cls(
            table.name,
            {column.name: column.labels for column in table.columns},
            faults,
            table.notes,
            {column.name: column.cells for column in table.columns},
            table,
            dayfirst,
        )

    @classmethod
    def of_frame(cls, frame: pd.DataFrame) -> Records:
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"frame is a {type(frame).__name__}; give a DataFrame, or read a file with "
                "read_inforce(path)."
            )
        labels = frame.index.to_numpy()
        if frame.index.name is not None and frame.index.name not in frame.columns:
            frame = frame.reset_index()
        cells: dict[str, Sequence[str] | np.ndarray] = {}
        for name, values in frame.items():
            if str(name) in cells:
                raise InputError(f"The frame has two columns {name!r}; keep one.")
            # Whole numbers stay as they are, since a float would round a long policy number.
            plain = isinstance(values.dtype, np.dtype) and values.dtype.kind in "iuf"
            cells[str(name)] = values.to_numpy() if plain else _as_text(values)
        faults = RowFaults("The frame", labels, "row")
        return cls("The frame", {name: (name,) for name in cells}, faults, Notes(), cells)

    @property
    def is_file(self) -> bool:
        return self._table is not None

    @property
    def titles(self) -> str:
        return self._table.titles if self._table else ""

    def find(self, name: str) -> str:
        """The file's column that answers to a name."""
        assert self._table is not None
        return self._table.column(str(name)).name

    def add_constant(self, name: str, value: object) -> str:
        return self.add_column(name, [cell_text(value)] * len(self.faults.labels))

    def add_column(self, name: str, cells: Sequence[str] | np.ndarray) -> str:
        """Texts or numbers that are not the source's own, and so have no heading."""
        self._cells[name] = cells
        self.headings[name] = ()
        return name

    def replace_cells(self, column: str, values: np.ndarray) -> None:
        self._cells[column] = values

    def refuse(self, column: str, rows: np.ndarray, fault: str) -> None:
        def lead(row: int) -> str:
            cell = self._cells[column][row]
            text = "" if pd.isna(cell) else cell_text(cell)
            return f"{column} {str(text)[:40]!r}" if text else f"{column} (blank)"

        if not rows.any():
            return
        if self.is_file:
            cells = np.array(list(self._cells[column]), dtype=object)
            for mark, cure in CURES.items():
                self.faults.add(rows & (cells == mark), cure, lambda _: column)
                rows = rows & (cells != mark)
        self.faults.add(rows, fault, lead)

    def texts(self, column: str) -> np.ndarray:
        cells = self._cells[column]
        cells = _as_text(pd.Series(cells)) if isinstance(cells, np.ndarray) else cells
        return np.array(list(map(str, cells)), dtype=object)

    def says(self, column: str, words: Collection[str]) -> np.ndarray:
        """Which cells hold one of these words, in any letter case."""
        cells = self._cells[column]
        if isinstance(cells, np.ndarray):
            return np.zeros(len(cells), bool)
        return np.array([cell.casefold() in words for cell in cells])

    def labels(self, column: str) -> np.ndarray:
        """As `texts`, where any text will do but an error value."""
        texts = self.texts(column)
        errors = np.array(list(map(is_error, texts.tolist())), bool)
        self.refuse(column, errors, "is an error value; correct it")
        return texts

    def numbers(self, column: str, endless: Collection[str] = ()) -> tuple[np.ndarray, np.ndarray]:
        """Floats, NaN where empty or refused, and which cells are empty.

        ``endless`` are further words for infinity.
        """
        values, empty, percent = self._parse(column, endless)
        self.refuse(column, percent, "is a percentage; give the number itself")
        if (formatted := self.percent_formats(column) & (values != 0)).any():
            fault = "is formatted as a percentage; give the number itself, formatted as a number"
            self.refuse(column, formatted, fault)
            percent = percent | formatted
        return np.where(percent, np.nan, values), empty

    def rates(self, column: str, divisor: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """As `numbers`, in decimals. ``divisor`` is 100 for percent; else the heading says."""
        values, empty, percent = self._parse(column)
        if percent.any():
            self.notes.add(f"Cells of {column!r} with a percent sign were divided by 100.")
        if (formatted := self.percent_formats(column)).any():
            self.notes.add(f"Cells of {column!r} formatted as percentages were read as shown.")
        bare = ~percent & ~formatted & ~np.isnan(values)
        if divisor is None:
            divisor = headed_divisor(" ".join(self.headings[column]))
            # A spreadsheet shows 0.015 as 1.5%, and may export it without the format.
            if divisor > 1 and 0 < np.abs(values[bare]).max(initial=0) <= 0.1:
                raise InputError(
                    f"{self.name}: the heading of {column!r} says percent or basis points, but "
                    f"its numbers ({self.faults.place(int(bare.argmax()))}: {values[bare][0]:g}) "
                    "are as small as decimals; take the unit out of the heading if they are "
                    "decimals, or else write them with a percent sign."
                )
        if divisor == 1 and self._table is not None and self.headings[column]:
            self._table.note_signs_as_text([self._table.column(column)], "add '%' to the heading")
        if divisor > 1 and bare.any():
            self.notes.add(f"The numbers in {column!r} were divided by {divisor:,}.")
        values = values / np.select([percent, formatted], [100, 1], divisor)
        self._refuse_other_units(column, values, bare, divisor)
        return values, empty

    def percent_formats(self, column: str) -> np.ndarray:
        """Which cells a workbook shows as percentages."""
        if self._table is None or self._table.delimiter or not self.headings[column]:
            return np.zeros(len(self.faults.labels), bool)
        return np.array([type(cell) is StoredPercent for cell in self._cells[column]])

    def _refuse_other_units(
        self, column: str, rates: np.ndarray, bare: np.ndarray, divisor: int
    ) -> None:
        """A bare number among percentages may be in either unit, and its neighbours show which."""
        sizes = np.abs(rates)
        if not bare.any() or not (shown := np.flatnonzero(~bare & (sizes > 0))).size:
            return
        ratios = sizes / np.interp(np.arange(len(rates)), shown, sizes[shown])
        doubtful = ratios > 30 if divisor == 1 else (ratios > 0) & (ratios < 1 / 30)
        fault = "is far from the percentages round it; enter it again with its percent sign"
        self.refuse(column, bare & doubtful, fault)

    def dates(
        self, last_years: Mapping[str, int], undated: Mapping[str, np.ndarray] | None = None
    ) -> dict[str, np.ndarray]:
        """Columns of dates, NaT where refused. See `unordered_dates` for ``last_years``.

        ``undated`` gives by column the rows that need no date.
        """
        cells = {column: self.texts(column) for column in last_years}
        dates = unordered_dates(cells, last_years, self._dayfirst, self.name, self.notes)
        for column, values in dates.items():
            bad = np.isnat(values) & ~(undated or {}).get(column, np.False_)
            self.refuse(column, bad, "is not a date; write it like 2020-12-31")
        return dates

    def whole_numbers(self, column: str, most: int) -> np.ndarray:
        """A column that names the rows, such as ages: each from 0 to ``most``, and once."""
        values, empty = self.numbers(column)
        bad = empty | (values != np.clip(np.round(values), 0, most)) & ~np.isnan(values)
        self.refuse(column, bad, f"is not a whole number from 0 to {most}; correct it")
        self.refuse_repeats(column, values)
        return values

    def refuse_repeats(self, column: str, values: np.ndarray) -> None:
        repeated = pd.Series(values).duplicated().to_numpy() & ~np.isnan(values)
        self.refuse(column, repeated, "is on an earlier line too; give it once")

    def _parse(
        self, column: str, endless: Collection[str] = ()
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The numbers as written, the empty cells, and the cells with a percent sign."""
        cells = self._cells[column]
        none = np.zeros(len(cells), bool)
        if isinstance(cells, np.ndarray):
            return cells.astype(float), np.isnan(cells), none
        mark = "."
        if self._table is not None and self.headings[column]:
            mark = self._table.decimal_mark(self._table.column(column))
        if (values := bare_numbers(cells, mark)) is not None:
            return values, np.isnan(values), none
        number = lru_cache(maxsize=4096, typed=True)(to_number)  # fees and charges repeat
        values = np.array([number(cell, mark) for cell in cells], dtype=float)
        empty, other_mark = none.copy(), none.copy()
        for row in np.flatnonzero(np.isnan(values)).tolist():
            word = cells[row].casefold()
            empty[row] = word in _EMPTY
            other_mark[row] = not empty[row] and word not in _INFINITE and is_number(cells[row])
            if word in _INFINITE or word in endless:
                values[row] = np.inf
        fault = f"is not a number with a decimal {MARKS[mark]}; correct it, or check decimal"
        self.refuse(column, other_mark, fault)
        self.refuse(column, np.isnan(values) & ~empty & ~other_mark, "is not a number; correct it")
        percent = np.array(["%" in cell or "％" in cell for cell in cells]) & ~np.isnan(values)
        return values, empty, percent


def _as_text(values: pd.Series) -> list[str]:
    pairs = zip(values.tolist(), values.isna().tolist(), strict=True)
    return ["" if missing else cell_text(value) for value, missing in pairs]
