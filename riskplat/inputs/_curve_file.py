"""Zero rates by term, from a file with a row a term."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from riskplat import checks
from riskplat.errors import InputError
from riskplat.inputs._layout import words
from riskplat.inputs._records import Records
from riskplat.inputs._table import Column, Table
from riskplat.inputs._units import says_months
from riskplat.words import first_few

_TERM_WORDS = frozenset({"term", "tenor", "maturity", "year", "years", "month", "months", "t"})
_OTHER_RATES = frozenset({"par", "forward", "fwd", "swap", "discount", "factor", "df", "price"})
_TENOR = re.compile(r"(.*\d) ?(?:(m|mo|mos|mths?|months?)|y|yrs?|years?)", re.IGNORECASE)


def is_term(heading: str) -> bool:
    said = set(words(heading))
    return bool(said & _TERM_WORDS) and not said & {"rate", "yield", "spot", "zero"}


def zero_rates(
    table: Table, column: str | None, percent: bool | None
) -> tuple[np.ndarray, np.ndarray]:
    """Terms in years, rising, and their rates as decimals."""
    checks.optional_flag("percent", percent)
    terms, rates = _columns(table, column)
    # 6M and 10Y carry their own unit.
    tenors = [_TENOR.fullmatch(cell) for cell in terms.cells]
    heading_in_months = says_months(" ".join(terms.labels))
    in_months = [bool(tenor[2]) if tenor else heading_in_months for tenor in tenors]
    cells = [tenor[1] if tenor else cell for tenor, cell in zip(tenors, terms.cells, strict=True)]
    records = Records.of_table(replace(table, columns=[replace(terms, cells=tuple(cells)), rates]))

    years, empty = records.numbers(terms.name)
    years /= np.where(in_months, 12, 1)
    fault = "is not a term; give years from 0 to 200, or write months like 6M"
    records.refuse(terms.name, empty | (years < 0) | (years > 200), fault)
    records.refuse_repeats(terms.name, years)
    values, empty = records.rates(rates.name, None if percent is None else 100 if percent else 1)
    records.refuse(rates.name, empty, "is missing; fill it in, or delete the line")
    fault = "is not a rate from -0.1 to 0.4; if the rates are in percent, set percent to true"
    records.refuse(rates.name, (values < -0.1) | (values > 0.4), fault)
    records.faults.stop()
    if percent is None and values.max() > 0.15 and "%" not in "".join(rates.cells):
        table.notes.add(
            f"The rates reach {values.max():.1%}. Set percent to true if they are in percent, or "
            "to false if not.",
            odd=True,
        )
    table.notes.add(f"Read zero rates from {rates.name!r}, and their terms from {terms.name!r}.")
    order = np.argsort(years)
    return years[order], values[order]


def _columns(table: Table, choice: str | None) -> tuple[Column, Column]:
    named = [each for each in table.columns if any(map(is_term, each.labels))]
    terms = (named or table.columns)[0]
    if terms in table.date_columns() or {"day", "days", "weeks"} & set(words(terms.name)):
        raise InputError(
            f"{table.name}: {terms.name!r} holds dates or days; give a row a term, with the years "
            "in a column headed 'term'."
        )
    if choice is not None:
        return terms, table.column(str(choice))
    others = [each for each in table.columns if each is not terms]
    numeric = [each for each in others if each.holds_numbers()]
    table.note_passed_over()
    if not numeric:
        for column in others:
            table.refuse_errors(column)
        raise InputError(f"{table.name} has no numbers beside the terms; add a column of rates.")
    if len(numeric) > 1:
        names = first_few([repr(each.name) for each in others], 10)
        raise InputError(
            f"{table.name} has {names} beside the terms; choose the rates with column."
        )
    said = set(words(" ".join(numeric[0].labels)))
    if said & _OTHER_RATES and not said & {"zero", "spot"}:
        raise InputError(
            f"{table.name}: {numeric[0].name!r} does not sound like zero rates. Convert par "
            "yields, forward rates or discount factors first; or if it holds zero rates, give "
            f"column={numeric[0].name!r}."
        )
    return terms, numeric[0]
