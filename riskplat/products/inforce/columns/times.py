"""Each policy's age, duration and term, from years, months or dates."""

from __future__ import annotations

import datetime

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs.actuarial.mortality import OLDEST
from riskplat.numerics import Floats
from riskplat.products.inforce.columns.fields import DATES, Fields
from riskplat.products.inforce.years import SLACK, years_between
from riskplat.products.term import LONGEST_TERM

# Two-digit years lie in the century that ends this many years after the valuation.
_YEARS_AHEAD = {"birth_date": 0, "issue_date": 10, "maturity_date": 79}


def read_times(fields: Fields, date: datetime.date | None) -> tuple[Floats, Floats, Floats]:
    """Age, duration and years left at the valuation date; NaN where they were refused."""
    dates = _dates(fields, date)
    today = np.full(len(fields), date, "datetime64[D]")

    def numbers(*names: str) -> dict[str, Floats]:
        return {
            name: fields.numbers(name) / (12 if name.endswith("months") else 1)
            for name in names
            if name in fields
        }

    def since(name: str) -> dict[str, Floats]:
        return {name: years_between(dates[name], today)} if name in dates else {}

    def at_issue(name: str) -> dict[str, Floats]:
        if name in fields and not fields.has_duration:
            raise InputError(
                f"{fields.source} has {name} but no duration; add duration or issue_date, or if "
                f"every policy is new {fields.how_to_default('duration', 0)}."
            )
        return numbers(name)

    duration: Floats = np.zeros(len(fields))
    if durations := since("issue_date") | numbers("duration_months", "duration"):
        early = "puts issue after the valuation date"
        duration = _settle(fields, "duration", durations, 0.0, OLDEST, early)

    ages = since("birth_date")
    if not ages and (durations or "age" not in fields):  # It decides a select table's row.
        ages = {name: value + duration for name, value in at_issue("issue_age").items()}
    ages |= numbers("age")
    age = _settle(fields, "age", ages, 0.0, OLDEST, "puts birth after the valuation date")
    unborn = duration > age + SLACK
    if durations:
        fault = "puts issue before birth; check it and the age, which are in years"
        fields.refuse(next(iter(durations)), unborn, fault)

    terms = {}
    if "maturity_date" in dates:
        # Counted from issue where that is known, so that maturity falls on an anniversary.
        start = dates.get("issue_date", today)
        terms["maturity_date"] = years_between(start, dates["maturity_date"])
        terms["maturity_date"] -= years_between(start, today)
    terms |= numbers("term_months", "term")
    if not terms:
        terms = {name: value - duration for name, value in at_issue("issue_term").items()}
    term = _settle(fields, "term", terms, SLACK, LONGEST_TERM, "leaves no time to maturity")
    return np.where(unborn, np.nan, age), duration, term


def _dates(fields: Fields, date: datetime.date | None) -> dict[str, np.ndarray]:
    names = [name for name in DATES if name in fields]
    if date is None:
        stand_ins = {
            "birth_date": ("age", "issue_age"),
            "issue_date": ("duration", "duration_months"),
            "maturity_date": ("term", "term_months", "issue_term"),
        }
        if needed := [name for name in names if not any(x in fields for x in stand_ins[name])]:
            raise InputError(
                f"{fields.source} has {' and '.join(needed)}; give valuation_date, such as "
                "'2025-12-31', from which to count the years."
            )
        return {}
    fields.notes.add(f"The valuation date is {date}.")
    last_years = {fields.column(name): date.year + _YEARS_AHEAD[name] for name in names}
    dates = fields.records.dates(last_years)
    return {name: dates[fields.column(name)] for name in names}


def _settle(
    fields: Fields, what: str, readings: dict[str, Floats], least: float, most: float, low: str
) -> Floats:
    """The first and finest reading. The others may be rounded, but must tell the same story."""
    (name, years), *others = readings.items()
    if name != what or others:
        checked = f", and agrees within a year with {others[0][0]}" if others else ""
        fields.notes.add(f"The {what} comes from {name}{checked}.")
    for other, values in others:
        fault = f"is more than a year from the {what} that {other} gives; correct one of them"
        fields.refuse(name, np.abs(values - years) > 1 + SLACK, fault)
    fields.refuse(name, years < least, f"{low}; correct it, or delete the row")
    fields.refuse(name, years > most, f"makes the {what} more than {most} years; correct it")
    return np.where((years >= least) & (years <= most), years, np.nan)
