"""Each policy's age, duration and term, from years, months or dates."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Iterator

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs.actuarial.mortality import OLDEST
from riskplat.numerics import Floats
from riskplat.products.inforce.columns.fields import BLANK, CELL, FOR_LIFE, Fields
from riskplat.products.inforce.columns.names import DATES
from riskplat.products.inforce.years import SLACK, years_between
from riskplat.products.term import LONGEST_TERM

# Two-digit years lie in the century that ends this many years after the valuation.
_YEARS_AHEAD = {"birth_date": 0, "issue_date": 10, "maturity_date": 79}
_TERMS = "maturity_date", "term_months", "term"


def read_times(fields: Fields, date: datetime.date | None) -> tuple[Floats, Floats, Floats]:
    """Age, duration and years left at the valuation date; NaN where they were refused.

    A policy that runs for life has an infinite term.
    """
    dates = _dates(fields, date)
    today = np.full(len(fields), date, "datetime64[D]")

    def numbers(*names: str) -> dict[str, Floats]:
        return {name: fields.numbers(name) / _per_year(name) for name in names if name in fields}

    def since(name: str) -> dict[str, Floats]:
        return {name: years_between(dates[name], today)} if name in dates else {}

    def at_issue(name: str) -> dict[str, Floats]:
        if name in fields:
            _require_duration(fields, name)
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

    def terms(names: tuple[str, ...]) -> Iterator[tuple[str, Floats]]:
        for name in names:
            if name == "maturity_date" and name in dates:
                # Counted from issue where that is known, so that maturity falls on an anniversary.
                start = dates.get("issue_date", today)
                years = years_between(start, dates[name]) - years_between(start, today)
                yield (
                    name,
                    np.where(fields.records.says(fields.column(name), FOR_LIFE), np.inf, years),
                )
            elif name != "maturity_date" and name in fields:
                if name == "issue_term":
                    _require_duration(fields, name)
                passed = {"issue_term": duration, "maturity_age": age}.get(name, 0.0)
                yield name, fields.numbers(name, np.nan, "") / _per_year(name) - passed

    # The later ones are read only if a row lacks the earlier, or may overrule its product's.
    readings: dict[str, Floats] = {}
    for names in (_TERMS, ("issue_term",), ("maturity_age",)):
        if fields.has_products or not _stated(fields, readings).all():
            readings |= terms(names)
    if "maturity_date" in fields and not dates:
        _refuse_unread_dates(fields, readings)
    return np.where(unborn, np.nan, age), duration, _term(fields, readings)


def _per_year(name: str) -> int:
    return 12 if name.endswith("months") else 1


def _require_duration(fields: Fields, name: str) -> None:
    if not fields.has_duration:
        raise InputError(
            f"{fields.source} has {name} but no duration; add duration or issue_date, or if "
            f"every policy is new {fields.how_to_default('duration', 0)}."
        )


def _refuse_unread_dates(fields: Fields, names: Iterable[str]) -> None:
    """Without a valuation date, a row's maturity_date cannot stand in for its blank term."""
    origin = np.min([fields.origin(name) for name in names], axis=0)
    lacking = origin != CELL if fields.has_products else origin == BLANK
    if lacking.any():
        fault = "needs valuation_date, from which to count the years; give that"
        dated = fields.texts("maturity_date") != ""
        dated &= ~fields.records.says(fields.column("maturity_date"), FOR_LIFE)
        fields.refuse("maturity_date", lacking & dated, fault)


def _stated(fields: Fields, names: Iterable[str]) -> np.ndarray:
    """Which rows have any of these columns."""
    given = [fields.origin(name) != BLANK for name in names]
    return np.any([np.zeros(len(fields), bool), *given], axis=0)


def _term(fields: Fields, readings: dict[str, Floats]) -> Floats:
    """Each row's first reading, its own before its product's. With none, it runs for life."""
    term = np.full(len(fields), np.inf)
    if not readings:
        fields.notes.add("There is no column term: every policy runs for life.")
        return term
    origins = np.array([fields.origin(name) for name in readings])
    ranks = origins if fields.has_products else origins == BLANK
    stated = _stated(fields, readings)
    for at, name in enumerate(readings):
        rows = stated & (ranks.argmin(axis=0) == at)
        if not rows.any():
            continue
        rivals = {name: rows} | {
            other: rows & (rank == ranks[at])
            for other, rank in zip(readings, ranks, strict=True)
            if (rows & (rank == ranks[at])).any()
        }
        mine = {each: np.where(rivals[each], readings[each], np.nan) for each in rivals}
        years = _settle(fields, "term", mine, SLACK, LONGEST_TERM, "leaves no time to maturity")
        term[rows] = years[rows]
    fields.note_blanks(next(iter(readings)), ~stated & ~fields.faults.excused, "for life")
    return term


def _dates(fields: Fields, date: datetime.date | None) -> dict[str, np.ndarray]:
    names = [name for name in DATES if name in fields]
    if date is None:
        stand_ins = {
            "birth_date": ("age", "issue_age"),
            "issue_date": ("duration", "duration_months"),
            "maturity_date": ("term", "term_months", "issue_term", "maturity_age"),
        }
        if needed := [name for name in names if not any(x in fields for x in stand_ins[name])]:
            raise InputError(
                f"{fields.source} has {' and '.join(needed)}; give valuation_date, such as "
                "'2025-12-31', from which to count the years."
            )
        return {}
    fields.notes.add(f"The valuation date is {date}.")
    last_years = {fields.column(name): date.year + _YEARS_AHEAD[name] for name in names}
    undated = {}
    if "maturity_date" in names:
        column = fields.column("maturity_date")
        blank = fields.texts("maturity_date") == ""
        undated[column] = blank | fields.records.says(column, FOR_LIFE)
    dates = fields.records.dates(last_years, undated)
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
        apart = (values > years + 1 + SLACK) | (values < years - 1 - SLACK)
        fields.refuse(name, apart, fault)
    fields.refuse(name, years < least, f"{low}; correct it, or delete the row")
    long = (years > most) & ~(np.isposinf(years) & (what == "term"))
    fields.refuse(name, long, f"makes the {what} more than {most} years; correct it")
    return np.where((years >= least) & ~long, years, np.nan)
