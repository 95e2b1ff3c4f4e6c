"""Labels that stand for a range of numbers, such as "8+", "60-64" and "<50%"."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from riskplat.inputs.tables.records import Records

_NUMBER = r"(\d+(?:[.,]\d+)?|\.\d+) ?%?"
_RANGE = re.compile(rf"{_NUMBER} ?(?:[-–—−]|to) ?<? ?{_NUMBER}")
# Each way to give one end, by the relation that it states.
_ONE_END = {
    "=": re.compile(_NUMBER),
    "<": re.compile(rf"(?:<|under|below|less than) ?{_NUMBER}"),
    "≤": re.compile(rf"(?:≤|<=|up to) ?{_NUMBER}|{_NUMBER} (?:and|or|&) (?:under|below|less)"),
    ">": re.compile(rf"(?:>|over|above|more than) ?{_NUMBER}"),
    "≥": re.compile(
        rf"(?:≥|>=) ?{_NUMBER}|{_NUMBER} ?(?:\+|(?:and|or|&) (?:over|above|more|later|older|up))"
    ),
}


class LabelledRange(NamedTuple):
    """What a label says. An end that it does not give is NaN."""

    low: float
    high: float
    relation: str  # "to" for a range, or a key of _ONE_END


def band_of(label: str) -> LabelledRange | None:
    """A percent sign holds for both ends, as in "100-125%"."""
    text = " ".join(unicodedata.normalize("NFKC", label).casefold().split())

    def numbers(found: re.Match[str]) -> list[float]:
        divisor = 100 if "%" in text else 1
        return [float(each.replace(",", ".")) / divisor for each in found.groups() if each]

    if found := _RANGE.fullmatch(text):
        low, high = numbers(found)
        return LabelledRange(low, high, "to") if low <= high else None
    for relation, form in _ONE_END.items():
        if found := form.fullmatch(text):
            [end] = numbers(found)
            is_upper = relation in "<≤"
            return (
                LabelledRange(math.nan, end, relation)
                if is_upper
                else LabelledRange(end, math.nan, relation)
            )
    return None


def whole_bands(records: Records, column: str, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last whole number of each row's label, such as a range of ages.

    The first is NaN in "under 60". The last is infinite in "60+", and NaN in a plain "60". Bad
    labels are refused at once.
    """
    ends = np.full((len(records.faults.labels), 2), np.nan)
    bad = np.zeros(len(ends), bool)
    for row, text in enumerate(records.texts(column)):
        band = band_of(re.sub(r"(?i)^(policy )?(years?|yrs?|ages?) ?", "", text))
        if not band or "%" in text or any(x % 1 > 0 or x > most for x in (band.low, band.high)):
            bad[row] = True
        elif band.relation in ">≥":
            ends[row] = band.low + (band.relation == ">"), np.inf
        else:
            ends[row] = band.low, band.high - (band.relation == "<")
    fault = f"is not a whole number up to {most}, or a range such as 60-64 or 8+; correct it"
    records.refuse(column, bad | records.percent_formats(column), fault)
    records.faults.stop()
    return ends[:, 0], ends[:, 1]
