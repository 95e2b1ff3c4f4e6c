"""What moved between two runs."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from riskplat.errors import InputError
from riskplat.study.columns import TableSpec, error_of, is_error
from riskplat.study.results import Results
from riskplat.study.store.batch import BATCH, DONE, read_batch, runs_in
from riskplat.study.store.loading import load_results
from riskplat.study.store.manifest import made_by
from riskplat.study.topic import spec_of

ABSENT, PRESENT = "(absent)", "(present)"
# A figure that is nearly zero is measured against this share of the largest in its column.
_NEGLIGIBLE = 1e-3
_ROUNDING = 1e-9  # by which a figure may move with the software


class Difference(NamedTuple):
    """One difference. ``relative`` is infinite where it is not one of amount."""

    part: str
    item: str
    row: str
    column: str
    before: Any
    after: Any
    change: float = math.nan
    std_error: float = math.nan
    relative: float = math.inf

    @property
    def place(self) -> str:
        return ", ".join(filter(None, (self.item, self.row, self.column)))


def compare(
    before: Results | str | os.PathLike[str], after: Results | str | os.PathLike[str]
) -> pd.DataFrame:
    r"""List the inputs, assumptions, versions and results that differ between two runs.

    Rows of tables are matched by their keys (model, position, level ...), not by their order.
    A figure with standard errors s₁ and s₂ has z = change / √(s₁² + s₂²). That treats the runs as
    independent. Runs with one seed share their noise, so a small z can then still be a real move.

    Parameters
    ----------
    before, after : Results, str or Path
        Results or their folders; or two batches' folders, whose studies are matched by name.

    Returns
    -------
    pandas.DataFrame
        A row a difference, and none if the runs agree to the bit: study; part ("study", "input",
        "assumption", "version", "table" or "array"); item, row and column; before and after;
        change, std_error and z. For an array, it is the element that moved most. Between two
        versions of the software, a move of under a billionth of the figure is not listed.

    Examples
    --------
    >>> from pathlib import Path
    >>> study = "contract.fee = 0.01\nvaluation.rate = 0.03\nvaluation.volatility = {}"
    >>> _ = Path("before.toml").write_text(study.format(0.16))
    >>> _ = Path("after.toml").write_text(study.format(0.18))
    >>> moves = rp.compare(rp.run_study("before.toml"), rp.run_study("after.toml"))
    >>> moves.set_index("item").loc[["valuation.volatility"], ["part", "before", "after"]]
                                part before after
    item
    valuation.volatility  assumption   0.16  0.18
    """
    old, new = _by_name(before), _by_name(after)
    if (list(old) == [""]) != (list(new) == [""]):
        raise InputError("One of the two is a batch; give two batches, or two studies' subfolders.")
    rows: list[tuple[Any, ...]] = []
    for name in old | new:
        pair = [runs.get(name, ABSENT) for runs in (old, new)]
        if any(isinstance(run, str) for run in pair):
            # Two failures are listed too: their results were not found to agree.
            first, second = (run if isinstance(run, str) else DONE for run in pair)
            moves = [Difference("study", name, "", "", first, second)]
        else:
            loaded = [run if isinstance(run, Results) else load_results(run) for run in pair]
            moves = [*changed_basis(*loaded), *moved_results(*loaded)]
            if any(move.part == "version" for move in moves):
                moves = [move for move in moves if move.relative > _ROUNDING]
        rows += [(name, *move) for move in moves]
    table = pd.DataFrame(rows, columns=["study", *Difference._fields], dtype=object)
    table = table.drop(columns="relative").astype({"change": float, "std_error": float})
    return table.assign(z=table["change"] / table["std_error"].where(table["std_error"] > 0))


def _by_name(run: Results | str | os.PathLike[str]) -> dict[str, Any]:
    """Each study's results or folder, or else the status with which it failed."""
    if isinstance(run, Results):
        return {"": run}
    folder = Path(run)
    runs = runs_in(folder)
    if list(runs) == [""] or not (folder / BATCH).exists():
        return dict(runs)
    entries, _ = read_batch(folder)
    return {entry.name: entry.status for entry in entries} | dict(runs)


def changed_basis(old: Results, new: Results) -> Iterator[Difference]:
    """Inputs, assumptions and versions."""
    later = _basis(new)
    for part, first in _basis(old).items():
        second = later[part]
        for name in first | second:
            a, b = first.get(name, ABSENT), second.get(name, ABSENT)
            if a != b:
                # A resolved assumption, such as a fair fee, is a figure that rounding can move.
                amounts = type(a) is type(b) is float and math.isfinite(b - a)
                relative = abs(b - a) / max(abs(a), abs(b)) if amounts else math.inf
                yield Difference(part, name, "", "", a, b, _change(a, b), relative=relative)


def _basis(run: Results) -> dict[str, dict[str, Any]]:
    made = made_by(run)
    return {
        "input": run.inputs,
        "assumption": dict(settings(run.study.model_dump(mode="json"))),
        "version": made["versions"] | {"platform": made["platform"]},
    }


def settings(section: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each key of a study that has a value, by its dotted name."""
    for key, value in section.items():
        if isinstance(value, dict):
            yield from settings(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, value


def moved_results(old: Results, new: Results) -> Iterator[Difference]:
    """Tables cell by cell, and then arrays."""
    yield from (
        Difference("table", name, "", "", *was) for name, was in _unmatched(old.tables, new.tables)
    )
    for name, table in old.tables.items():
        if name in new.tables:
            yield from _moved_cells(spec_of(name, new.study), table, new.tables[name])
    before, after = old.arrays.data_vars, new.arrays.data_vars
    yield from (Difference("array", name, "", "", *was) for name, was in _unmatched(before, after))
    for variable, array in before.items():
        if variable in after:
            yield from _moved_elements(str(variable), array, after[variable])


def _unmatched(first: Any, second: Any) -> Iterator[tuple[Any, tuple[str, str]]]:
    yield from ((name, (PRESENT, ABSENT)) for name in first if name not in second)
    yield from ((name, (ABSENT, PRESENT)) for name in second if name not in first)


def _labels(table: pd.DataFrame, keys: list[str]) -> dict[str, int]:
    """Each row's position, by its keys in words. Rows with equal keys are told apart by order."""
    labels = {}
    seen = Counter[str]()
    for position, values in enumerate(table[keys].to_numpy(object)):
        label = ", ".join(
            value if isinstance(value, str) else f"{key} {value}".removesuffix(".0")
            for key, value in zip(keys, values, strict=True)
            if not _blank(value)
        )
        seen[label] += 1
        labels[label if seen[label] == 1 else f"{label} #{seen[label]}"] = position
    return labels


def _moved_cells(spec: TableSpec, old: pd.DataFrame, new: pd.DataFrame) -> Iterator[Difference]:
    name = spec.name
    if added := [key for key in spec.keys_in(new.columns) if key not in old]:
        # A new key has multiplied the rows. The old ones are those of the value that agrees best.
        groups = new.groupby(added, dropna=False, sort=False)
        moves = [list(_moved_cells(spec, old, own.drop(columns=added))) for _, own in groups]
        yield from (Difference("table", name, "", key, ABSENT, PRESENT) for key in added)
        if moves:
            yield from min(moves, key=lambda own: sum(min(move.relative, 1) for move in own))
            return
        new = new.drop(columns=added)
    keys = [key for key in spec.keys_in(old.columns) if key in new]
    first, second = _labels(old, keys), _labels(new, keys)
    yield from (Difference("table", name, row, "", *was) for row, was in _unmatched(first, second))
    yield from (Difference("table", name, "", column, *was) for column, was in _unmatched(old, new))
    rows = [row for row in first if row in second]
    old, new = old.iloc[[first[row] for row in rows]], new.iloc[[second[row] for row in rows]]
    shared = [column for column in old if column in new and column not in keys]
    for column in shared:
        a, b = old[column].tolist(), new[column].tolist()
        apart = distance(old[column].to_numpy(), new[column].to_numpy())
        errors = np.full(len(rows), math.nan)
        if not is_error(column) and (error := error_of(column, old.columns)) in new:
            errors = np.hypot(old[error].to_numpy(float), new[error].to_numpy(float))
        for k in np.flatnonzero(apart):
            change = _change(a[k], b[k])
            yield Difference(
                "table", name, rows[k], column, a[k], b[k], change, errors[k], apart[k]
            )


def _moved_elements(name: str, old: xr.DataArray, new: xr.DataArray) -> Iterator[Difference]:
    def shape(array: xr.DataArray) -> str:
        return " × ".join(f"{size:,} {dimension}" for dimension, size in array.sizes.items())

    for dimension, labels in old.indexes.items():
        # A further position or segment leaves the others comparable; further paths do not.
        others = new.indexes.get(dimension, labels)
        if labels.inferred_type == "string" and set(labels) < set(others):
            for label in others.difference(labels):
                yield Difference("array", name, f"{dimension} {label}", "", ABSENT, PRESENT)
            new = new.sel({dimension: labels})
    if dict(old.sizes) != dict(new.sizes):
        yield Difference("array", name, "", "", shape(old), shape(new))
        return
    for dimension, labels in old.indexes.items():
        if not labels.equals(others := new.get_index(dimension)):
            if len(gone := labels.difference(others)):
                yield Difference("array", name, f"{dimension} {gone[0]}", "", PRESENT, ABSENT)
                return
            new = new.sel({dimension: labels})
    a, b = old.to_numpy().ravel(), new.transpose(*old.dims).to_numpy().ravel()
    if count := np.count_nonzero(apart := distance(a, b)):
        k = apart.argmax()
        first = a.item(k)
        second = b.item(k)
        row = f"{count:,} of {a.size:,} values"
        change = _change(first, second)
        yield Difference("array", name, row, "", first, second, change, relative=apart[k])


def _blank(value: Any) -> bool:
    return bool(pd.isna(value)) or value == ""


def _change(before: Any, after: Any) -> float:
    numbers = all(type(value) in (int, float) for value in (before, after))
    return after - before if numbers else math.nan


def distance(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Zero where equal; else the relative difference of finite numbers, and otherwise infinity."""
    if not {a.dtype.kind, b.dtype.kind} <= set("iuf"):
        pairs = zip(*(pd.Series(x).tolist() for x in (a, b)), strict=True)
        same = [(_blank(x) and _blank(y)) or x == y for x, y in pairs]
        return np.where(same, 0.0, math.inf)
    apart = np.where((a == b) | (np.isnan(a) & np.isnan(b)), 0.0, math.inf)
    finite = np.isfinite(a) & np.isfinite(b)
    if (moved := finite & (apart > 0)).any():
        floor = _NEGLIGIBLE * np.abs(a[finite]).max()
        x, y = a[moved].astype(float), b[moved].astype(float)
        apart[moved] = np.abs(y - x) / np.maximum(np.maximum(np.abs(x), np.abs(y)), floor)
    return apart
