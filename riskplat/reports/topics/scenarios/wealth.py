"""Wealth ratios: what the scenarios make of one unit invested."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from riskplat.reports.elements.kinds import Cell, Element, Row, Table
from riskplat.reports.elements.numbers import estimate, exact, ordinal, with_error
from riskplat.reports.view import MOST_IN_A_TABLE, Record, View, marked
from riskplat.words import counted


def wealth_ratio(row: Record) -> Cell:
    """A wealth ratio with its standard error."""
    return estimate(row["wealth_ratio"], row["std_error"], 3)


def index_name(view: View, row: Record) -> str:
    """Whose wealth ratio a row holds: a model's, or that of one of its assets."""
    if not view.study.joint:
        fund = f"{row['asset']} in " if "asset" in row and "wealth_ratio" in row else ""
        return fund + view.label(row["model"])
    return marked(row["asset"], view.fitted_and_given[row["model"]])


def section(view: View) -> Iterator[Element]:
    """Nothing unless the study gives a number of years to simulate."""
    if not view.rows("wealth_ratios"):
        return
    shown, notes = view.select(MOST_IN_A_TABLE)
    rows = [
        Row(counted(years, "year"), list(map(wealth_ratio, own)), name)
        for model in shown
        for (name, years), own in itertools.groupby(
            view.rows("wealth_ratios", model=model),
            lambda row: (index_name(view, row), row["years"]),
        )
    ]
    percentiles = dict.fromkeys(row["percentile"] for row in view.rows("wealth_ratios"))
    columns = ["Horizon", *(f"{exact(percentile)}%" for percentile in percentiles)]
    note = "Before any fee or charge. Standard errors are in brackets."
    title = "Percentiles of the value of 1 invested in the index"
    yield Table(title + _measure(view), columns, rows, [note, *notes])


def findings(view: View) -> Iterator[str]:
    rows = view.rows("wealth_ratios")
    if not rows:
        return
    years, percentile = max(row["years"] for row in rows), min(row["percentile"] for row in rows)
    tail = view.rows("wealth_ratios", years=years, percentile=percentile)
    ends = (pick(tail, key=lambda row: row["wealth_ratio"]) for pick in (min, max))
    word = "for" if "asset" in rows[0] else "under"
    figures = dict.fromkeys(
        f"{with_error(wealth_ratio(row))} {word} {index_name(view, row)}" for row in ends
    )
    yield (
        f"After {counted(years, 'year')}, the {ordinal(percentile)} percentile of the value of 1 "
        f"invested in the index is {'from ' if len(figures) > 1 else ''}{' to '.join(figures)}"
        f"{_measure(view)}."
    )


def exported(view: View) -> Iterator[str]:
    if files := view.rows("scenario_files"):
        yield (
            f"The {files[0]['measure']} scenarios are in {counted(len(files), 'CSV file')} in the "
            f"folder scenarios, with a row a path: a 1, then each {view.frequency} factor."
        )


def _measure(view: View) -> str:
    return ", on risk-neutral paths" if view.risk_neutral else ""
