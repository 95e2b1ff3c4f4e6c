"""What a heading says about its column's unit."""

from __future__ import annotations

import re

from riskplat.inputs._layout import words

_PERCENT = frozenset({"%", "percent", "pct"})
_BASIS_POINTS = frozenset({"bp", "bps"})
_HARMLESS = r"%|[$€£¥]|percent|pct|bps?|years?|yrs?|p\.?a\.?|usd|cad|eur|gbp|chf|jpy|aud"
_UNIT = re.compile(
    rf"(?:[\s_]*[(\[](?:\s*(?:in|{_HARMLESS}))+\s*[)\]]|\s*%|[\s_]+(?:percent|pct|bps?|years))+$",
    re.IGNORECASE,
)


def bare(heading: str) -> str:
    """A heading without a unit that we understand: "Fee (%)" is Fee, but "Term (days)" stays."""
    return _UNIT.sub("", " ".join(heading.split())[:200])


def parts_of_one(heading: str) -> int:
    """100 for a heading in percent, 10,000 for one in basis points, and otherwise 1."""
    said = set(words(heading))
    return 10_000 if said & _BASIS_POINTS else 100 if said & _PERCENT else 1


def says_months(heading: str) -> bool:
    return not {"month", "months", "mth", "mths", "mos"}.isdisjoint(words(heading))


def says_thousands(heading: str) -> bool:
    pattern = r"(?<!\d)1?000s?\b|thousand|million|\([$€£]?\s*(k|m|mm|mn)\)"
    return bool(re.search(pattern, heading, re.IGNORECASE))
