"""Times that count from the start, as people label them: 3, 0.25, Month 3, Q1, 1Y, Y2 M6."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riskplat.inputs.cells.dates import MONTH_NUMBERS
from riskplat.inputs.cells.headings import DAYS, PER_YEAR
from riskplat.inputs.meaning.steps import Step, whole

_TOKEN = re.compile(r"\d{1,9}(?:[.,]\d+)?(?:e-\d+)?|(?<!\w)\.\d+|[^\W\d_]+")
_START = re.compile(r"start|initial|today|now|opening|valuation|t[ =_]?0|time ?0|0", re.IGNORECASE)
_NO_PREFIX = ("w", "d", "h")  # 1W is a week, but W1 may be wealth
_ABBREVIATED = {"py": "year", "eoy": "year", "eoq": "quarter", "eom": "month"}
_LONGEST = 150  # years; beyond this Y360 is a variable's name and no year


class Times(NamedTuple):
    numbers: np.ndarray
    per_year: float | None  # of their unit, if the labels name one


def times_of(labels: Sequence[str]) -> Times | None:
    """The time of each label; None unless all have one."""
    if len(labels) > 2 and _START.fullmatch(labels[0]) and (rest := times_of(labels[1:])):
        return Times(np.r_[0, rest.numbers], rest.per_year)
    months = [MONTH_NUMBERS.get(label.casefold().rstrip(".")) for label in labels]
    if len(labels) > 1 and all(months):
        gaps = (np.diff(np.array(months)) - 1) % 12 + 1
        return Times(np.cumsum(np.r_[gaps[0], gaps]), 12)
    parsed = [_counts(label) for label in labels]
    if not all(parsed):
        return None
    # The 500 of SP500_1 and SP500_2 is no time, nor the 10 of "10Y bond 1".
    while min(map(len, parsed)) > 1 and len({each[0] for each in parsed}) == 1:
        parsed = [each[1:] for each in parsed]
    while min(map(len, parsed)) > 1 and len({each[-1] for each in parsed}) == 1:
        parsed = [each[:-1] for each in parsed]
    units = {unit for each in parsed for _, unit in each}
    for counts in zip(*parsed, strict=False):  # Step 5 (month 15), or Year 2 Month 15
        own = {unit for _, unit in counts}
        if len(units) > 1 and len(own) == 1 and None not in own and len(set(counts)) == len(counts):
            return Times(np.array([number for number, _ in counts]), own.pop())
    if len(units) > 1 and None not in units:  # 6M, 1Y; or Y1 M12, Y2 M1
        finest = max(unit for unit in units if unit)
        numbers = [sum(n * finest / (unit or 1) for n, unit in each) for each in parsed]
        in_first_year = parsed[0] == [(1, 1), (1, finest)]  # Y1 M1 is month 1
        return Times(np.array(numbers) - (finest if in_first_year else 0), finest)
    if max(map(len, parsed)) > 1 or len(units) > 1:
        return None
    times, unit = np.array([each[0][0] for each in parsed]), units.pop()
    return Times(times, None if unit and np.ptp(times) / unit > _LONGEST else unit)


def _counts(label: str) -> list[tuple[float, float | None]]:
    """Each number in a label, with the unit that stands next to it."""
    label = re.sub(r"(?i)\bFY ?(\d\d)\b", r"20\1", label)
    label = re.sub(r"(?i)^\d\d?(y|yr|m)[_ -]+(?=\d+$)", "", label)  # the tenor of 5Y_1
    tokens = ["", *_TOKEN.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).casefold()), ""]
    tokens = [_ABBREVIATED.get(token, token) for token in tokens]
    found, taken = [], 0
    for at, token in enumerate(tokens):
        if token[-1:].isdecimal():
            sides = [at - 1] if tokens[-2][-1].isdecimal() else [at - 1, at + 1]
            beside = [x for x in sides if x > taken and tokens[x] in PER_YEAR]
            beside = [x for x in beside if x > at or tokens[x] not in _NO_PREFIX]
            taken = beside[0] if beside else taken
            found.append(
                (float(token.replace(",", ".")), PER_YEAR[tokens[taken]] if beside else None)
            )
    named = set(re.findall("year|quarter|month|week", label.casefold()))
    if len(found) == len(named) == 1 and found[0][1] is None:  # Year end 1
        return [(found[0][0], PER_YEAR[named.pop()])]
    return found


def first_uneven(times: np.ndarray, in_days: bool) -> int | None:
    """The first of some sorted times that is not one usual step after the time before."""
    gaps = np.diff(times)
    usual = np.sort(gaps[:3])[min(len(gaps), 3) // 3]  # the first step, unless it is the odd one
    # Months differ in their days, and twelfths of a year are written to two places.
    slack = 0.2 if in_days or (times % 1).any() else 0
    uneven = np.flatnonzero((np.abs(gaps - usual) > slack * usual) | (gaps == 0))
    return int(uneven[0]) + 1 if uneven.size else None


def step_of(times: np.ndarray, unit: float | None, source: str) -> Step | None:
    """The steps a year that sorted, even times show. Bare fractions are years, as 2026 is."""
    length = float(np.diff(times).mean())
    if unit is None and (length < 0.9 or (times[0] >= 1900 and times[-1] <= 2300)):
        unit = 1
    if unit == DAYS and round(length) in (5, 21, 63):  # a week, month or quarter of trading
        unit = 252
    return Step(whole(unit / length), source) if unit else None
