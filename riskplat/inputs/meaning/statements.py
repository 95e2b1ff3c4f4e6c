"""What a file's headings and titles say about the kind and the unit of its returns."""

from __future__ import annotations

import re
from collections.abc import Sequence

from riskplat.errors import InputError
from riskplat.inputs.cells.headings import headed_divisor, spoken
from riskplat.inputs.meaning.steps import headed_step
from riskplat.inputs.meaning.titles import note_mention, subject, titled_divisor
from riskplat.inputs.tables.table import FileTable

UNITS = {1: "decimals", 100: "percent", 10_000: "basis points"}
_SAYS_KIND = {
    "log": re.compile(r"\b(log|ln|logarithmic|continuously compounded) ?(total )?ret(urns?)?\b"),
    "simple": re.compile(r"\b(simple|arithmetic) (total )?returns?\b"),
}
# Words for a return over a set span, and the rows in a year for which that is the row's own.
_SPANS = {
    r"cumulative( total| log)? (ret|perf|rate|yield)\w*|cumulative(?= %|$)|since inception": None,
    "mtd|month to date": 12,
    "qtd|quarter to date": 4,
    "ytd|year to date|annuali[sz]ed|p a|% pa|per annum|per year|yoy": 1,
}
_TITLED_SPAN = (
    r"(annuali[sz]ed|cumulative|ytd|year.to.date) (total |log )?(returns|rates|yields)"
    r"|(?<!\d)(?<!\d )(%|per ?cent) (p\.?a\b|per annum|per year)"
)


def check_returns(
    table: FileTable,
    name: str,
    headings: Sequence[str],
    kind: str,
    per_year: float,
    confirmed: bool,
) -> None:
    """Checks the kind and the period. ``confirmed`` is whether periods_per_year was given."""
    texts = [spoken(text) for text in (*headings, table.titles)]
    kinds = {each for each, form in _SAYS_KIND.items() if any(map(form.search, texts))}
    if kinds and kind not in kinds:
        table.notes.add(
            f'The file speaks of {kinds.pop()} returns, but kind is "{kind}", which was used.',
            odd=True,
        )
    reading = f"each number was read as its own period's return, {per_year:.4g} a year"
    titled = [match[0] for match in re.finditer(_TITLED_SPAN, subject(table))]
    said = _other_span([*headings, *titled], per_year)
    if said and not confirmed:
        raise InputError(
            f"{table.name}: {name} is described as {said!r}, but has {per_year:.4g} periods a "
            "year; give each period's own return, or an index. Only if it holds those already, "
            "confirm this with periods_per_year."
        )
    if said:
        table.notes.add(f"The file describes {name} as {said!r}, but {reading}.", odd=True)
    elif per_year != 1:
        note_mention(table, _TITLED_SPAN, reading)
    step = headed_step(headings)
    if step and not step.allows(per_year):
        table.notes.add(f"{step.contrast()}, but {reading}.", odd=True)


def _other_span(texts: Sequence[str], per_year: float) -> str | None:
    """The first text that says that a return is over another span than its row's."""
    for form, rows_a_year in _SPANS.items():
        for text in texts:
            # The "6% p.a." of a fund's name is no unit.
            said = spoken(re.sub(r"(?i)\d ?% ?(p\.?a\b|per \w+)", "", text))
            if rows_a_year != per_year and re.search(rf"(?<!\w)({form})\b", said):
                return text
    return None


def stated_divisor(table: FileTable, headings: Sequence[str]) -> int | None:
    """What the stated unit divides by: 1 for decimals, 100 or 10,000. None if unsaid."""
    for heading in headings:
        divisor = headed_divisor(re.sub(r"^[Bb]p\b|\bBP\b(?![)\]])", "", heading))  # the company
        if divisor > 1:
            return divisor
        if re.search(r"\bdecimals?\b", spoken(heading)):
            return 1
    return titled_divisor(table)


def note_overruled_unit(table: FileTable, name: str, stated: int, given: int) -> None:
    if stated != given:
        table.notes.add(
            f"The file says that {name} is in {UNITS[stated]}, but it was read in "
            f"{UNITS[given]}, as percent asks.",
            odd=True,
        )
