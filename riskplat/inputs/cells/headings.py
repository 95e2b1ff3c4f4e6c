"""What a heading says: its words, and the unit of its column."""

from __future__ import annotations

import re
import unicodedata

PERCENT_WORDS = frozenset({"%", "percent", "percentage", "pct"})
_BASIS_POINTS = frozenset({"bp", "bps"})
_HARMLESS = r"%|[$€£¥]|percent|pct|bps?|years?|yrs?|p\.?a\.?|usd|cad|eur|gbp|chf|jpy|aud"
_UNIT = re.compile(
    rf"(?:[\s_]*[(\[](?:\s*(?:in|{_HARMLESS}))+\s*[)\]]|\s*%|[\s_]+(?:percent|pct|bps?|years))+$",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(
    r"(?<!\d)1?000s?\b|thousand|[mb]illion|[(\[][$€£]?\s*(k|m|mm|mn|bn)[)\]]"
    r"|(?<![a-z])(mio|mrd|mln|tsd)\b|([$€£] ?|(usd|cad|eur|gbp|chf) ?)(k|m|mm|mn|bn)\b"
    r"|[\s_][$€£]?(k|mm|mn|bn)$|(?<![a-z])[kmt]([$€£]|usd|cad|eur|gbp|chf)(?![a-z])",
    re.IGNORECASE,
)
# The 90% of "qx 90%" and the 25 bps of "Spot + 25 bps" name a case. "S&P 500 %" has a unit.
_QUANTITY = re.compile(
    r"(?<![^\W_])\d{1,3}(%|[ _]?(bps?|basis points)(?![a-z])| (%|per ?cent)(?= \w))"
    r"|(?<!\w)[-+] ?\d[\d.,]* (%|per ?cent|pct)",
    re.IGNORECASE,
)
_PART_OF_YEAR = re.compile(
    r"\b(monthly|mthly|quarterly|weekly|daily|p m|per (month|mth|mo|quarter|qtr|week|wk|day))\b"
)

DAYS = 365.25
# Each unit of time, shortest first: how many are in a year, and its spellings.
_TIME_UNITS = {
    "days": (DAYS, "day days d"),
    "weeks": (52, "week weeks wk wks w"),
    "months": (12, "month months mth mths mo mos m mois monat"),
    "quarters": (4, "quarter quarters qtr qtrs q trimestre quartal"),
    "half-years": (2, "half h"),
    "years": (1, "year years yr yrs y année an jahr"),
}
PER_YEAR = {word: count for count, spellings in _TIME_UNITS.values() for word in spellings.split()}


def words(label: str) -> list[str]:
    """The words of a heading: "AdjClose (%)" has adj, close and %."""
    return re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).casefold())


def spoken(text: str) -> str:
    """The words alone. In "VOD LN Equity", LN is London and no logarithm."""
    return " ".join(words(re.sub(r"(?<=\w )LN\b", "", text)))


def fold(name: str) -> str:
    """A name without what people vary: letter case, spaces and punctuation."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return "".join(letter for letter in plain if letter.isalnum() or letter == "%")


def bare(heading: str) -> str:
    """A heading without a unit that we understand: "Fee (%)" is Fee, but "Term (days)" stays."""
    return _UNIT.sub("", " ".join(heading.split())[:200])


def headed_divisor(heading: str) -> int:
    """100 for a heading in percent, 10,000 for one in basis points, and otherwise 1."""
    said = set(words(_QUANTITY.sub(" ", heading).replace("per cent", "percent")))
    in_points = said & _BASIS_POINTS or said >= {"basis", "points"}
    return 10_000 if in_points else 100 if said & PERCENT_WORDS else 1


def given_divisor(percent: bool | None) -> int | None:
    """The same for the option ``percent``, if it is given."""
    if percent is None:
        return None
    return 100 if percent else 1


def says_thousands(heading: str) -> bool:
    return bool(_THOUSANDS.search(heading))


def _time_words(heading: str) -> list[str]:
    """Outside brackets a lone letter may mean anything, and "an" is English."""
    spelled = [word for word in words(heading) if len(word) > 1 and word != "an"]
    letters = re.findall(r"[(\[]([my])[)\]]", heading.casefold())
    return [word for word in spelled + letters if word in PER_YEAR]


def time_unit(heading: str) -> str | None:
    """The shortest unit that a heading gives amounts of time in. "At quarter end" gives none."""
    said = {
        PER_YEAR[word]
        for word in _time_words(heading)
        if PER_YEAR[word] in (1, 12) or word.endswith("s") or word == heading.casefold()
    }
    return next((unit for unit, (count, _) in _TIME_UNITS.items() if count in said), None)


def units_a_year(heading: str) -> float | None:
    """For a heading over times, how many of its one unit are in a year: 12 for "Time (months)"."""
    joined = re.findall(r"(year|quarter|month|week|day)s?$", heading.casefold())
    found = {PER_YEAR[word] for word in _time_words(heading) + joined}
    return found.pop() if len(found) == 1 else None


def says_part_of_year(heading: str) -> bool:
    """Whether a rate is said to be for a month, or another period that is not a year."""
    said = " ".join(words(heading.replace("/", " per ")))
    # How often an annual rate is taken, or something is done to it, is another matter.
    said = re.sub(
        r"(reviewed|updated|revised|refreshed|published|compounded) \w+|\w+ compound", "", said
    )
    said = re.sub(r"(deducted|charged|paid|payable) \w+", "", said)
    shorter = _PART_OF_YEAR.search(said)
    return bool(shorter) and not re.search(r"annu|year|\bp ?a\b", said)
