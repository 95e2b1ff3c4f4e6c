"""Which column is meant, and whether it holds prices or returns."""

from __future__ import annotations

import re

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs.cells.headings import PERCENT_WORDS, fold, spoken
from riskplat.inputs.meaning.return_size import like_factors, names_cash
from riskplat.inputs.tables.table import Column, FileTable
from riskplat.words import first_few

KINDS = {
    "prices": "prices",
    "log": "log-returns",
    "simple": "simple returns",
    "factors": "growth factors",
}
_RETURN_WORDS = {
    "return",
    "returns",
    "ret",
    "logret",
    "logreturn",
    "change",
    "rendement",
    "rendite",
}
_RATE_WORDS = {"yield", "rf", "tbill"}
# Publishers' codes for interest rates: FRED's, Yahoo's and the overnight benchmarks.
_RATE_CODES = re.compile(
    r"(dgs|gs|wgs|dfii|dtb)\d+(mo|m|wk|yr)?|tb\dms|t\d+y(ie|\dy|\dm)|dff|effr|fedfunds|[dm]prime"
    r"|mortgage\d+us|irltlt\w+|tnx|tyx|fvx|irx|(sofr|sonia|corra|estr|eonia|\w*libor|euribor)\w*"
)
_PRICE_WORDS = {"close", "price", "prices", "nav", "level"}
# The usual names of a closing price, best first.
_CLOSES = (
    "adj(usted)?clos(e|ing)(price)?|closeadj(usted)?",
    "close(last|price)?|closingprice|(px)?last(price)?|schluss(kurs)?|clôture|dernier",
    "prices?|nav|level|kurs|cours",
)
_NEVER_MEANT = re.compile("vol(ume)?|dividends?|(stock)?splits?")


def obvious_column(table: FileTable, label: str = "") -> Column:
    """The adjusted close, else the close or price, else the only series in the table.

    In a stacked file, ``label`` is the series for which a column is wanted.
    """
    dates = table.date_columns()
    series = [
        x for x in table.columns if x not in dates and (x.holds_numbers() or x.holds_errors())
    ]
    series = [each for each in series if not _NEVER_MEANT.fullmatch(fold(each.name))]
    for close in _CLOSES:
        found = [each for each in series if any(re.fullmatch(close, x) for x in _bare_labels(each))]
        if found:
            break
    else:
        table.note_passed_over()
        series = [each for each in series if each.holds_numbers()] or series
        found = [each for each in series if len(series) == 1 or not _is_counter_or_flag(each)]
    if len(found) == 1:
        return found[0]
    names = first_few([repr(f"{label} {x.name}".strip()) for x in found or table.columns], 30)
    raise InputError(
        f"{table.name} has no one obvious price column; give column as one of {names}."
        f"{table.notes.spelling}"
    )


def _bare_labels(column: Column) -> list[str]:
    """Headings without a unit or ticker: Close (USD) and SPY.Close are closes."""
    bare = (re.sub(r"\([^%]*\)|^[A-Z]+\.(?<!ADJ\.)(?=[A-Z][a-z])", "", x) for x in column.labels)
    return ["adjclose" if fold(label) == "adjusted" else fold(label) for label in bare]


def _is_counter_or_flag(column: Column) -> bool:
    cells = [cell.removesuffix(".0") for cell in column.cells]
    counters = ([str(first + row) for row in range(len(cells))] for first in (0, 1))
    return set(cells) <= {"0", "1"} or cells in counters


def _heading(column: Column) -> set[str]:
    return {word for label in column.labels for word in spoken(label).split()}


def find_kind(table: FileTable, column: Column, values: np.ndarray) -> str:
    """Prices or log-returns, where the heading and the numbers leave no doubt."""
    heading = _heading(column)
    percentages = any("%" in cell for cell in column.sample()) or column.percent_formats().any()
    level = _moves_like_a_level(values) and not percentages
    if any(map(_RATE_CODES.fullmatch, heading)) and np.median(values) < 25:
        raise InputError(
            f"{table.name}: {column.name!r} is the code of an interest rate, and a change in a "
            'yield is no return; give a total return index, or kind="prices" if these are prices.'
        )
    if heading & _RETURN_WORDS and not level:
        if heading & {"log", "ln", "logret", "logreturn"}:
            return "log"
        if heading & {"simple", "arithmetic"}:
            return "simple"
    elif not heading & (PERCENT_WORDS | _RATE_WORDS | {"log", "ln"}):
        # A total return index is a level, but so, to look at, are the returns on cash.
        doubtful = heading & _RETURN_WORDS and np.median(values) < 20
        doubtful = doubtful or _like_a_rate_on_cash(column, values)
        named = heading & _PRICE_WORDS and np.mean(values > 0) >= 0.75
        if (level or named) and not doubtful:
            _note_if_like_a_yield(table, column, values)
            return "prices"
    shown = first_few([cell for cell in column.cells[:50] if cell][:3])
    raise InputError(
        f"{table.name}: column {column.name!r} ({shown}, ...) does not look like prices, and does "
        'not say which returns it holds; give kind="simple" for P1/P0 - 1, kind="log" for '
        'ln(P1/P0), kind="factors" for P1/P0, or kind="prices".'
    )


def check_prices(table: FileTable, column: Column, values: np.ndarray) -> None:
    """Logarithms and factors are above zero too, and would give returns without complaint."""
    if any(
        re.search(r"\b(log|ln) (price|close|level|index|nav)", spoken(x)) for x in column.labels
    ):
        other = 'logarithms of prices; if they are, give their differences, with kind="log"'
    elif _heading(column) & _PRICE_WORDS:
        return
    elif like_factors(values) and not _moves_like_a_level(values):
        other = 'growth factors; if they are, give kind="factors"'
    elif _like_a_rate_on_cash(column, values):
        other = 'returns on cash; if they are each period\'s, give kind="simple"'
    else:
        return
    table.notes.add(
        f"Column {column.name!r} was read as prices, but its values look like {other}.", odd=True
    )


def _like_a_rate_on_cash(column: Column, values: np.ndarray) -> bool:
    """The rate on cash wanders like a price. A cash account neither falls nor leaps."""
    if not names_cash(column.labels) or _heading(column) & _PRICE_WORDS or np.median(values) > 20:
        return False
    return bool(values.max() < 0.5 or (values < 0.9 * np.maximum.accumulate(values)).any())


def _note_if_like_a_yield(table: FileTable, column: Column, values: np.ndarray) -> None:
    """Yields are quoted in percent to two places; exchange rates and unit values to more."""
    named = _heading(column) & _PRICE_WORDS or any(
        re.fullmatch(close, label) for close in _CLOSES for label in _bare_labels(column)
    )
    if not named and len(values) >= 20 and values.max() < 20 and (values.round(2) == values).all():
        table.notes.add(
            f"Column {column.name!r} runs from {values.min():g} to {values.max():g}, like an "
            'interest rate in percent, but was read as prices; kind="prices" confirms this.',
            odd=True,
        )


def _moves_like_a_level(values: np.ndarray) -> bool:
    """Positive, bar a slip, and each value near the last. Factors such as 1.02, 0.99 are not."""
    logs = np.log(values[values > 0])
    if len(logs) < max(0.75 * len(values), 2) or np.median(np.abs(np.diff(logs))) > 0.25:
        return False
    # Independent draws differ from their neighbours by 1.41 standard deviations; a level by less.
    wanders = np.sqrt(np.mean(np.diff(logs) ** 2)) <= np.std(logs)
    return bool(wanders or np.median(logs) > np.log(1.25))
