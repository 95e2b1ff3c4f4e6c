"""Numbers as people write them: 1,234.5 or 1.234,5, $12, (3.1), 4.2%."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

MARKS = {".": "point", ",": "comma"}
_MISSING = frozenset(
    {"", ".", "..", "...", "-", "--", "–", "—", "nan", "null", "none", "nd", "holiday"}
    | {"na", "n/a", "n.a.", "#n/a", "#na", "#n/a n/a", "#nv", "<na>", "bank holiday"}
)
# Stand in a workbook's cell for a value that the file does not hold.
UNCALCULATED, MERGED = "#UNCALCULATED FORMULA", "#MERGED CELL"
CURES = {
    UNCALCULATED: "is a formula with no saved value; recalculate the workbook in a spreadsheet, "
    "and save it",
    MERGED: "is merged with another cell; unmerge them, and give each its own value",
}
# Error values as spreadsheets show them, in any language: #REF!, #NAME?, #WERT!, Err:502.
_ERROR = re.compile(
    rf"#[¡¿]?[A-ZÀ-Ý][A-ZÀ-Ý/0_]+[!?]|#N/[AD]( .*)?|#NV|#GETTING_DATA|Err:\d{{3}}|{'|'.join(CURES)}"
)
_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹]|USD|CAD|EUR|GBP|CHF|JPY|AUD)"
_DRESSED = re.compile(
    rf"(?P<before>[-+(]?)\s*{_CURRENCY}?\s*(?P<inside>[-+(]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,'’\s]*\d)?\.?)(?P<exponent>[eE][-+]?\d+)?"
    rf"\s*(?:%|{_CURRENCY})?(?P<after>[-)]?)%?",
)
# The full-width characters of East Asian keyboards, and typographers' minus signs.
_TO_ASCII = {0xFEE0 + code: code for code in range(0x21, 0x7F)} | str.maketrans("−–", "--")
_NEGATIVE = {"": False, "+": False, "-": True, "()": True}
_PLAIN = re.compile(r"-?\d{1,99}(\.\d+)?", re.ASCII)
_SIMPLE = re.compile(r"-?(\d{1,99}|\d{0,99}[.,]\d+)", re.ASCII)  # with one mark or the other
_DIGIT = re.compile(r"\d")
_LONGEST = 400  # characters in a number
_SHAPE = str.maketrans("23456789", "11111111")
_DIGITS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}((,\d\d)*(,\d{3})+|(['’\s]\d{3})+))(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.'’\s]\d{3})+)(,\d+)?"),
}


class StoredNumber(str):
    """A number that a workbook stores as one, so that its decimal mark is in no doubt."""

    __slots__ = ()


class StoredPercent(StoredNumber):
    """A stored number that is formatted as a percentage: 0.02, shown as 2%. Never divide it."""

    __slots__ = ()


class StoredWithSign(StoredNumber):
    """A stored number whose format adds a percent sign as mere text: 2, shown as 2%."""

    __slots__ = ()


def is_error(cell: str) -> bool:
    """Whether a cell has an error value, or something else in place of the value that is due."""
    return cell.startswith(("#", "Err:")) and bool(_ERROR.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def bare_numbers(cells: Iterable[str], decimal: str) -> np.ndarray | None:
    """All the cells at once, NaN where blank; None if any has more than digits, sign and mark."""
    import pyarrow as pa
    import pyarrow.compute as pc

    try:
        text = pa.array(list(cells), pa.large_string())
        if decimal == ",":
            if pc.any(pc.match_substring(text, ".")).as_py():
                return None
            text = pc.replace_substring(text, ",", ".")
        blank = pc.equal(text, "")
        text = pc.if_else(blank, None, text) if blank.true_count else text
        values = text.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
    except ValueError:
        return None
    return values if np.isfinite(values).sum() == len(values) - blank.true_count else None


def is_number(cell: str) -> bool:
    if _SIMPLE.fullmatch(cell):
        return True
    return bool(_DIGIT.search(cell)) and any(to_number(cell, mark) is not None for mark in MARKS)


def to_number(cell: str, decimal: str) -> float | None:
    """The number as written (4.2% gives 4.2); None if it is none with this decimal mark."""
    if isinstance(cell, StoredNumber) or (decimal == "." and _PLAIN.fullmatch(cell)):
        value = float(cell)
        return value if math.isfinite(value) else None
    # Spreadsheets keep a number as text by writing '12 or ="12".
    bare = cell.translate(_TO_ASCII).lstrip("'=").strip("\"'")
    parts = _DRESSED.fullmatch(bare) if len(bare) <= _LONGEST else None
    if not parts or not _DIGITS[decimal].fullmatch(parts["digits"]):
        return None
    negative = _NEGATIVE.get(parts["before"] + parts["inside"] + parts["after"])
    digits = re.sub(rf"[^\d{decimal}]", "", parts["digits"]).replace(",", ".")
    value = float(digits + (parts["exponent"] or ""))
    if negative is None or not math.isfinite(value):
        return None
    return -value if negative else value


def shown_mark(cells: Sequence[str]) -> str | None:
    """The decimal mark that most of the first telling cells need. 1.5 tells; 1.234 does not."""
    votes: list[str] = []
    silent = set()  # whether a cell tells depends on its shape, and a long column has few
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, StoredNumber):
            if (shape := cell.translate(_SHAPE)) in silent:
                continue
            fitting = [mark for mark in MARKS if to_number(cell, mark) is not None]
            if len(fitting) == 1:
                votes += fitting
            else:
                silent.add(shape)
            if len(votes) == 25:
                break
    return max(MARKS, key=votes.count) if votes else None


def depends_on_mark(cell: str) -> bool:
    if ("." not in cell and "," not in cell) or isinstance(cell, StoredNumber):
        return False
    point, comma = to_number(cell, "."), to_number(cell, ",")
    return point is not None and comma is not None and point != comma
