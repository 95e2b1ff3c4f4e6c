"""How many steps a year a file's headings and titles state."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from riskplat.errors import InputError
from riskplat.inputs.cells.headings import PER_YEAR, words

_ADJECTIVES = {
    "daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4,
    "semiannual": 2, "halfyearly": 2, "annual": 1, "yearly": 1,
}  # fmt: skip
_NOUN = "day|week|month|quarter|year"
_ADJECTIVE = rf"\b(?P<adjective>{'|'.join(_ADJECTIVES)})\b"
_STEP = r"\b(?:time ?steps?|steps?(?: length| size)?|dt|frequency|interval)"
_IS = r"(?: ?\((?P<unit>year|month)s\))?(?: of| is)?[ :=,]+"
_SAYS_STEP = [
    re.compile(form)
    for form in (
        rf"{_ADJECTIVE} (?:(?:time ?)?steps?|frequency|intervals)\b",
        rf"{_STEP}{_IS}{_ADJECTIVE}",
        r"\b(?P<count>\d+) (?:time ?)?(?:steps|periods) (?:per|a|each) year",
        r"\b(?:steps|periods) (?:per|a) year[ :=,]+(?P<count>\d+)",
        rf"{_STEP}{_IS}(?:one |a |(?P<length>[\d.]+(?:/\d+)?) ?)?(?P<noun>{_NOUN})s?\b",
        rf"{_STEP}{_IS}(?P<length>0?\.\d+|1/\d+)(?! ?\w)",
    )
]
# Beside the generator's parameters, these may describe those and not the steps.
_SUGGESTS_STEP = [
    re.compile(
        rf"{_ADJECTIVE}(?: [^\W\d]+){{0,3}}? "
        r"(?:returns|factors|scenarios|paths|levels|prices|values|data)\b"
    ),
    re.compile(rf"(?:^|[-,(;] ?){_ADJECTIVE} ?(?:$|[,);.])"),
]
_PARAMETERS = re.compile(r"\d ?%|\b(mean|expected|drift|vol|volatility|fees?|rates?|rebalanc\w+)\b")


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


def agreed(name: str, given: float | None, *stated: Step | None) -> float | None:
    """The steps in a year, on which the argument and all that the file states must agree."""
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
            f"{first.per_year:.4g} steps a year; leave it out, since it does not resample."
        )
    return given or first.per_year


def titled_step(titles: str) -> Step | None:
    """From "Quarterly returns", "Time step: 3 months" and the like, if they agree."""
    found: dict[float, Step] = {}
    for title in titles.splitlines():
        text = re.sub(r"(semi|half)[- ]", r"\1", title.casefold()).replace("_", " ")
        forms = _SAYS_STEP if _PARAMETERS.search(text) else _SAYS_STEP + _SUGGESTS_STEP
        for match in chain.from_iterable(form.finditer(text) for form in forms):
            if per_year := _per_year(match.groupdict()):
                found[per_year] = Step(per_year, f"the title {title[:60]!r}")
    return next(iter(found.values())) if len(found) == 1 else None


def _per_year(part: dict[str, str | None]) -> float | None:
    if adjective := part.get("adjective"):
        return _ADJECTIVES[adjective]
    if count := part.get("count"):
        return float(count)
    top, _, bottom = (part.get("length") or "1").partition("/")
    noun = part.get("noun") or part.get("unit") or "year"
    try:
        length = float(top) / float(bottom or 1)
        return whole((252 if noun == "day" and length <= 5 else PER_YEAR[noun]) / length)
    except (ValueError, ZeroDivisionError):
        return None


def whole(per_year: float) -> float:
    """Steps a year without the rounding in the times that show them."""
    nearest = round(per_year, 0)
    return float(nearest if abs(per_year - nearest) < 0.03 * per_year else per_year)


def headed_step(headings: Iterable[str]) -> Step | None:
    """From a heading such as "Monthly return"."""
    for heading in headings:
        text = re.sub(r"(semi|half) ", r"\1", " ".join(words(heading)))
        said = re.search(rf"{_ADJECTIVE}(?: (?:total|log|simple))* (?:ret|factor|%)", text)
        if said:
            return Step(_ADJECTIVES[said["adjective"]], f"the heading {heading!r}")
    return None
