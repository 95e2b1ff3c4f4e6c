"""Each policy matched to its assumptions, with every fault recorded by line."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs.actuarial.rate_tables import AGE
from riskplat.numerics import Floats
from riskplat.products.inforce.assigned import NO_TABLE, Assigned
from riskplat.products.inforce.basis import EVERYONE, WHOSE, Assumptions, BlockBasis
from riskplat.products.inforce.columns.fields import Fields
from riskplat.products.inforce.mortality import CLOSING_AGE, Mortality
from riskplat.products.inforce.terms import has_rider, policy_term
from riskplat.products.inforce.years import SLACK, calendar_time

_LIFELONG = "runs for life or has an income rider"


def names_in(policies: pd.DataFrame) -> dict[str, list[str]]:
    """The products and the segments that may have assumptions of their own."""
    columns = [column for column in ("product", "segment") if column in policies]
    return {column: [name for name in policies[column].unique() if name] for column in columns}


def assign(
    basis: BlockBasis,
    policies: pd.DataFrame,
    fields: Fields,
    names: Mapping[str, list[str]],
    date: datetime.date | None,
) -> Assigned:
    """It is sound only if ``fields.faults`` is empty. ``names`` is from `names_in`."""
    _refuse_unknown_names(basis, names, fields.source)
    each, number_of = _sets_in_use(basis, policies)
    age, duration = policies["age"].to_numpy(), policies["duration"].to_numpy()
    for number, assumptions in enumerate(each):
        _refuse_too_young(assumptions, number_of == number, age, fields)
    tables, table_of = _tables_in_use(each, number_of, policies, fields)
    today = calendar_time(date) if date else math.nan
    lifetimes = np.full(len(policies), np.inf)
    for number, (whose, table) in enumerate(tables):
        mine = table_of == number
        _check_sex(table, whose, fields)
        _check_improvement(table, today, mine, policies, fields)
        lifetimes[mine] = _checked_lifetimes(table, whose, mine, policies, fields)
    mortality = tuple(table for _, table in tables)
    return Assigned(each, number_of, mortality, table_of, lifetimes, age, duration, today)


def with_lifetimes(policies: pd.DataFrame, assigned: Assigned) -> pd.DataFrame:
    """The policies, where the term of one that runs for life is its lifetime."""
    return policies.assign(term=np.where(_for_life(policies), assigned.lifetimes, policies["term"]))


def _refuse_unknown_names(basis: BlockBasis, names: Mapping[str, list[str]], source: str) -> None:
    for column, named in basis.overrides.items():
        if named and not names.get(column):
            raise InputError(
                f"by_{column} is given, but no policy has a {column}; give the column {column} "
                "when the policies are read."
            )
        if unknown := [name for name in named if name not in names[column]]:
            raise InputError(
                f"{source} has no {column} {unknown[0]!r}, which by_{column} names. "
                f"{did_you_mean(unknown[0], names[column])}"
            )


def _sets_in_use(
    basis: BlockBasis, policies: pd.DataFrame
) -> tuple[tuple[Assumptions, ...], np.ndarray]:
    """The block's assumptions, overruled by a row's product's and then by its segment's."""
    each, number_of = [basis.block], np.zeros(len(policies), np.intp)
    for column, named in basis.overrides.items():
        if not named:
            continue
        owns = [{}, *named.values()]
        own_of = pd.Index(named).get_indexer(policies[column]) + 1
        pairs, number_of = np.unique(number_of * len(owns) + own_of, return_inverse=True)
        each = [each[pair // len(owns)].overruled(owns[pair % len(owns)]) for pair in pairs]
    return tuple(each), number_of


def _refuse_too_young(
    assumptions: Assumptions, mine: np.ndarray, age: Floats, fields: Fields
) -> None:
    for name, table in assumptions.rate_tables.items():
        if table.by == AGE:
            first = table.rates.index[0]
            fields.faults.add(
                mine & (age + SLACK < first),
                f"is below the first row of the {name} table, {first}; give the table a row for "
                "younger ages, such as one from age 0",
                lambda at: f"age {age[at]:g}",
            )


def _tables_in_use(
    each: tuple[Assumptions, ...], number_of: np.ndarray, policies: pd.DataFrame, fields: Fields
) -> tuple[list[tuple[str, Mortality]], np.ndarray]:
    """The mortality tables, each with the sex that it is for, and every row's position in them."""
    # A value that was refused is NaN or empty, and is not reported twice.
    sound = policies[["age", "duration", "term"]].notna().all(axis=1).to_numpy()
    of_sex = {sex: sound & (policies["sex"] == sex).to_numpy() for sex in ("M", "F")}
    of_sex[EVERYONE] = sound = of_sex["M"] | of_sex["F"]
    numbers: dict[tuple[str, Mortality], int] = {}
    table_of = np.full(len(policies), NO_TABLE)
    for number, assumptions in enumerate(each):
        for whose, table in assumptions.tables.items():
            position = numbers.setdefault((whose, table), len(numbers))
            table_of[(number_of == number) & of_sex[whose]] = position
    mortal = np.array([bool(assumptions.tables) for assumptions in each])[number_of]
    fault = "has no mortality table; give one for each sex"
    fields.refuse("sex", sound & mortal & (table_of == NO_TABLE), fault)
    fields.faults.add(
        sound & ~mortal & _for_life(policies),
        "runs for life, and has no mortality table; give mortality",
        lambda _: "the policy",
    )
    return list(numbers), table_of


def _check_sex(table: Mortality, whose: str, fields: Fields) -> None:
    names = {"mortality": table.name, "improvement": getattr(table.improvement, "name", "")}
    for what, name in names.items():
        named = set(re.findall(r"(?<![a-z])(?:fe)?male", name.casefold()))
        if named == {"female" if whose == "M" else "male"} and whose != EVERYONE:
            fields.notes.add(f"The {what}{WHOSE[whose]} is {name!r}; check the sexes.", odd=True)


def _check_improvement(
    table: Mortality, today: float, mine: np.ndarray, policies: pd.DataFrame, fields: Fields
) -> None:
    if not table.improvement:
        return
    if math.isnan(today):
        raise InputError(
            f"{table.name} is improved by calendar year; give valuation_date, such as '2025-12-31'."
        )
    table._refuse_before_base(int(today))
    age, duration = policies["age"].to_numpy(), policies["duration"].to_numpy()
    young = mine.copy()
    young[mine] = table._below_scale(age[mine], duration[mine])
    fault = f"is below the ages of {table.improvement.description}; give it younger ages"
    fields.faults.add(young, fault, lambda at: f"age {age[at]:g}")


def _checked_lifetimes(
    table: Mortality, whose: str, mine: np.ndarray, policies: pd.DataFrame, fields: Fields
) -> Floats:
    """The lifetimes of a table's policies. An age that it lacks and that one needs is a fault."""
    times = policies[["age", "duration", "term"]].to_numpy()
    lacks = (
        f"the mortality table{WHOSE[whose]} lacks a rate (it has {table.ages}, by "
        f"{table.age_words}); give one that reaches from today"
    )
    outside = mine & ~_for_life(policies)
    outside[outside] = ~table._covers(*times[outside].T)
    fields.faults.add(
        outside,
        f"{lacks} to maturity",
        lambda at: "age {:g} at duration {:g}, with {:g} years left:".format(*times[at]),
    )
    lifetimes, closes = table._lifetimes(times[mine, 0], times[mine, 1])
    unclosed = mine & ~outside & _lifelong(policies)
    unclosed[mine] &= ~closes
    fields.faults.add(
        unclosed,
        f"{lacks}, with no gap, to a rate of 1 or to age {CLOSING_AGE} at least",
        lambda at: f"a policy of age {times[at, 0]:g} {_LIFELONG}, and",
    )
    return lifetimes


def _for_life(policies: pd.DataFrame) -> np.ndarray:
    return policy_term(policies, "for_life")


def _lifelong(policies: pd.DataFrame) -> np.ndarray:
    """Whose mortality must reach the end of life, as an income rider's annuity does."""
    return _for_life(policies) | has_rider(policies, "income")
