"""A table of results: its title, and which columns name its rows or hold errors or wording."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass

#: Columns and arrays of sentences about the figures, which a later release may word otherwise.
WORDING = ("cautions", "grave", "note", "reason", "selection", "specification")

AAD_NOTE = "AAD is the average absolute deviation, and s.e. a standard error."
FITS_NOTE = "The five residual tests are p-values. A lower AIC or BIC is better."
REGRESSION_NOTE = (
    "The hedge's gain is regressed on the unhedged loss, on all paths and in the band."
)

_USUAL_KEYS = (
    "term", "model", "position", "hedge", "sample", "quantity", "part", "asset", "parameter",
    "segment", "level", "assumption", "shock", "years", "percentile", "stage", "regime", "node",
    "region",
)  # fmt: skip

# The figures to which a column std_error belongs.
_MEASURED = ("estimate", "value", "mean", "wealth_ratio", "reserve", "over_surrender_value", "cte")


@dataclass(frozen=True)
class TableSpec:
    """One table of a study's results. ``title`` and ``note`` head its sheet in the workbook.

    Two runs' rows are matched by those of the ``keys`` that the table has, and a rerun may word
    the ``wording`` columns otherwise. ``place`` moves it away from its topic's other tables.
    """

    name: str
    title: str = ""
    note: str = ""
    keys: tuple[str, ...] = _USUAL_KEYS
    wording: tuple[str, ...] = WORDING
    place: int | None = None

    def keys_in(self, columns: Iterable[str]) -> list[str]:
        """The columns that tell the rows apart."""
        return [column for column in columns if column in self.keys]


def is_error(column: str) -> bool:
    return column.endswith(("_se", "std_error"))


def error_of(column: str, columns: Collection[str]) -> str:
    """The column with a figure's standard error; empty if there is none."""
    if f"{column}_se" in columns:
        return f"{column}_se"
    return "std_error" if column in _MEASURED and "std_error" in columns else ""
