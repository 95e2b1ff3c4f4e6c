"""How many steps a year a file's headings and titles state."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from riskplat.errors import InputError
from riskplat.inputs.cells.headings import DAYS, PER_YEAR, words
from riskplat.inputs.tables.table import FileTable

_ADJECTIVES = {
    "daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4,
    "semiannual": 2, "halfyearly": 2, "annual": 1, "yearly": 1,
}  # fmt: skip
_ADJECTIVE = rf"\b(?P<adjective>{'|'.join(_ADJECTIVES)})\b"
_STEP_IS = (
    r"(?:projection |scenario |data )?(?:time ?step|step(?: length| size)?|dt|frequency|time unit)"
    r"(?: ?\((?P<unit>year|month)s\))?(?: of| is)?[ :=,]+"
)
# Each must be a whole clause: "Rebalancing frequency: quarterly" says nothing of the steps.
_STATES_STEP = [
    re.compile(rf"(?:^|[,;] ){form}(?:\.?$|[,;])")
    for form in (
        rf"{_ADJECTIVE} (?:time ?)?steps",
        rf"{_STEP_IS}{_ADJECTIVE}",
        rf"{_STEP_IS}(?:one |a |(?P<length>[\d.]+(?:/\d+)?) ?)?(?P<noun>{'|'.join(PER_YEAR)})",
        rf"{_STEP_IS}(?P<length>0?\.\d+|1/\d+)",
        r"(?P<count>\d+) (?:time ?)?(?:steps|periods) (?:per|a) year",
        r"(?:time ?)?(?:steps|periods) (?:per|a) year[ :=,]+(?P<count>\d+)",
        rf"^{_ADJECTIVE}(?: total| log| simple| growth| accumulation)*[ -](?:returns|factors)$",
    )
]
_HEADED_STEP = re.compile(rf"{_ADJECTIVE}( total| log| simple)* ((ret|return|factor)s?\b|%)")


def is_daily(per_year: float) -> bool:
    """From the days of a thin market to those of the calendar."""
    return 200 <= per_year <= 366


class Step(NamedTuple):
    """A number of steps in a year, and the words that state it."""

    per_year: float
    source: str
    dated: bool = False  # only dates show whether a day is any day or a trading day

    @property
    def some_days(self) -> bool:
        return not self.dated and is_daily(self.per_year)

    def allows(self, per_year: float) -> bool:
        if self.some_days:
            return is_daily(per_year)
        return abs(per_year / self.per_year - 1) <= 0.035

    def contrast(self) -> str:
        return f"By {self.source} there are {self.per_year:.4g} steps a year"


def steps_a_year(
    table: FileTable, given: float | None, shown: Sequence[Step | None], headings: Sequence[str]
) -> float | None:
    """What the file's times show; else what was given; else what a heading or a title states."""
    per_year = _agreed(table.name, given, shown)
    titled = _titled_step(table.titles)
    if per_year is None and (stated := headed_step(headings) or titled):
        per_year = _agreed(table.name, None, [stated])
        table.notes.add(f"{stated.contrast()}.")
    if per_year and titled and not titled.allows(per_year):
        table.notes.add(f"{titled.contrast()}, but {per_year:.4g} were taken.", odd=True)
    return per_year


def _agreed(name: str, given: float | None, stated: Sequence[Step | None]) -> float | None:
    """The steps in a year, on which the argument and all the file's times must agree."""
    steps = [step for step in stated if step]
    if not steps:
        return given
    first = next((step for step in steps if step.dated), steps[0])
    for other in steps:
        if not (first.allows(other.per_year) or other.allows(first.per_year)):
            raise InputError(
                f"{name}: {first.source} shows {first.per_year:.4g} steps a year, but "
                f"{other.source} shows {other.per_year:.4g}; correct the one that is wrong."
            )
    if first.some_days and not (given and first.allows(given)):
        raise InputError(
            f"{name}: {first.source} shows daily steps; give periods_per_year as 252 for trading "
            "days, or 365 for calendar days."
        )
    if given and not first.allows(given):
        raise InputError(
            f"{name}: periods_per_year is {given:g}, but {first.source} shows "
            f"{first.per_year:.4g} steps a year; correct whichever is wrong. It does not resample."
        )
    return given or first.per_year


def _titled_step(titles: str) -> Step | None:
    """From "Quarterly returns", "Time step: 3 months" and the like, if they agree."""
    found: dict[float, Step] = {}
    for title in titles.splitlines():
        text = re.sub(r"(semi|half)[- ]", r"\1", title.casefold()).replace("_", " ").strip("# ")
        for form in _STATES_STEP:
            match = form.search(text)
            if match and (per_year := _per_year(match.groupdict())):
                found[per_year] = Step(per_year, f"the title {title[:60]!r}")
    return next(iter(found.values())) if len(found) == 1 else None


def _per_year(part: dict[str, str | None]) -> float | None:
    if adjective := part.get("adjective"):
        return float(_ADJECTIVES[adjective])
    if count := part.get("count"):
        return float(count)
    top, _, bottom = (part.get("length") or "1").partition("/")
    unit = PER_YEAR[part.get("noun") or part.get("unit") or "year"]
    try:
        length = float(top) / float(bottom or 1)
        per_year = whole((252 if unit == DAYS and length <= 5 else unit) / length)
    except (ValueError, ZeroDivisionError):
        return None
    return per_year if per_year >= 1 else None  # "Time step: 120 months" is the horizon


def whole(per_year: float) -> float:
    """Steps a year without the rounding in the times that show them."""
    nearest = round(per_year, 0)
    return float(nearest if abs(per_year - nearest) < 0.03 * per_year else per_year)


def headed_step(headings: Iterable[str]) -> Step | None:
    """From a heading such as "Monthly return"."""
    for heading in headings:
        text = re.sub(r"(semi|half) ", r"\1", " ".join(words(heading)))
        if said := _HEADED_STEP.search(text):
            return Step(_ADJECTIVES[said["adjective"]], f"the heading {heading!r}")
    return None
