"""A file with a row a policy, less its row of totals."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from riskplat.inputs.cells.numbers import to_number
from riskplat.inputs.tables.records import Records
from riskplat.inputs.tables.table import FileTable

#: The file beside lifelib's model points that describes their products.
LIFELIB_PRODUCTS = "product_spec_table.xlsx"
_TOTAL = re.compile(r"((grand|sub)[ -]?)?(totals?|sum):?(?P<more> \D*)?", re.IGNORECASE)
_SEXES = frozenset({"m", "f", "male", "female"})


def policy_records(table: FileTable, dayfirst: bool | None) -> Records:
    """The rows of policies. A last row labelled "Total" gives `totals`; any other is a fault."""
    labelled = np.zeros(len(table.lines), bool)
    for row, first in enumerate(table.columns[0].cells):
        if not first or _TOTAL.fullmatch(first):
            labelled[row] = _says_total(tuple(column.cells[row] for column in table.columns))
    last = {column.name: column.cells[-1] for column in table.columns}
    totals: dict[str, float] = {}
    if labelled[-1] and len(labelled) > 1 and not _could_be_policy(tuple(last.values())):
        table.notes.add(f"The totals on {table.noun} {table.lines[-1]} are not a policy.")
        columns = [replace(column, cells=column.cells[:-1]) for column in table.columns]
        table, labelled = replace(table, columns=columns, lines=table.lines[:-1]), labelled[:-1]
        for column in columns:
            if column.holds_numbers() and last[column.name]:
                total = to_number(last[column.name], table.decimal_mark(column))
                totals |= {} if total is None else {column.name: total}
    records = replace(Records.of_table(table, dayfirst), totals=totals)
    records.faults.add(labelled, "is a total among the policies; delete it", lambda _: "this")
    return records


def _says_total(row: tuple[str, ...]) -> bool:
    """More words may make it a name, such as that of a Total Return fund."""
    label = _TOTAL.fullmatch(next(filter(None, row), ""))
    return label is not None and not (label["more"] and _could_be_policy(row))


def _could_be_policy(row: tuple[str, ...]) -> bool:
    return all(row) or not _SEXES.isdisjoint(map(str.casefold, row))
