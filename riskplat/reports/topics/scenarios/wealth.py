"""Wealth ratios: what the scenarios make of one unit invested."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from riskplat.reports.elements.kinds import Block, Cell, Row, Table
from riskplat.reports.elements.numbers import estimate, exact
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


def wealth(view: View) -> Iterator[Block]:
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
    yield Table(
        title + ", on risk-neutral paths" * view.risk_neutral, columns, rows, [note, *notes]
    )
