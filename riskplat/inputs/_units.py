"""What a heading says about its column's unit."""

from __future__ import annotations

import re

from riskplat.inputs._layout import words

_PERCENT = frozenset({"%", "percent", "percentage", "pct"})
_BASIS_POINTS = frozenset({"bp", "bps"})
_HARMLESS = r"%|[$€£¥]|percent|pct|bps?|years?|yrs?|p\.?a\.?|usd|cad|eur|gbp|chf|jpy|aud"
_UNIT = re.compile(
    rf"(?:[\s_]*[(\[](?:\s*(?:in|{_HARMLESS}))+\s*[)\]]|\s*%|[\s_]+(?:percent|pct|bps?|years))+$",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(
    r"(?<!\d)1?000s?\b|thousand|[mb]illion|[(\[][$€£]?\s*(k|m|mm|mn|bn)[)\]]"
    r"|[\s_][$€£]?(k|mm|mn|bn)$|(?<![a-z])[kmt]([$€£]|usd|cad|eur|gbp|chf)(?![a-z])",
    re.IGNORECASE,
)
_TIME_UNITS = {
    "days": {"days"},
    "weeks": {"weeks"},
    "months": {"month", "months", "mth", "mths", "mos"},
    "quarters": {"quarters", "qtrs"},
    "years": {"year", "years", "yr", "yrs"},
}


def bare(heading: str) -> str:
    """A heading without a unit that we understand: "Fee (%)" is Fee, but "Term (days)" stays."""
    return _UNIT.sub("", " ".join(heading.split())[:200])


def parts_of_one(heading: str) -> int:
    """100 for a heading in percent, 10,000 for one in basis points, and otherwise 1."""
    said = set(words(heading))
    in_points = said & _BASIS_POINTS or said >= {"basis", "points"}
    return 10_000 if in_points else 100 if said & _PERCENT else 1


def says_months(heading: str) -> bool:
    return not _TIME_UNITS["months"].isdisjoint(words(heading))


def says_thousands(heading: str) -> bool:
    return bool(_THOUSANDS.search(heading))


def time_unit(heading: str) -> str | None:
    """The shortest unit of time that a heading names: "Quarter" does, "at quarter end" not."""
    said = {*words(heading), f"{heading.casefold()}s"}
    return next((unit for unit, spellings in _TIME_UNITS.items() if said & spellings), None)


def says_part_of_year(heading: str) -> bool:
    """Whether a rate is said to be for a month, or another period that is not a year."""
    said = " ".join(words(heading))
    shorter = re.search(r"\b(monthly|quarterly|weekly|daily|per (month|quarter|week|day))\b", said)
    return bool(shorter) and not re.search(r"annu|year|\bp ?a\b", said)
