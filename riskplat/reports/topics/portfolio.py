"""The block in force: what was read, and what it is expected to pay."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from riskplat.projection.cash_flows import ANNIVERSARY_FEES, CASH_FLOWS, CashFlow
from riskplat.reports.elements.kinds import Chart, Element, Facts, Key, Panel, Row, Table
from riskplat.reports.elements.numbers import capitalised, exact, fixed
from riskplat.reports.elements.panels import GREY
from riskplat.reports.part import ReportPart
from riskplat.reports.topics.reserve.figures import Reserves, block_decimals
from riskplat.reports.view import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AMOUNTS = {
    "account_value": "Accounts",
    "guarantee": "Guaranteed at maturity",
    "death_guarantee": "Guaranteed on death",
    "withdrawal_base": "Withdrawal base",
    "income_base": "Income base",
    "in_the_money": "In the money at maturity",
    "surrender_value": "Surrender value",
}
_MOST_ROWS = 20
# The chart's bands, from zero outwards. There are more cash flows than colours to tell apart.
_BANDS = {
    "Fees": "#0072b2",
    "Riders' fees": "#56b4e9",
    "Surrender charges": "#009e73",
    "Expenses": GREY,
    "Death benefits": "#cc79a7",
    "Maturity benefits": "#8c6d00",
    "Withdrawal benefits": "#d55e00",
    "Income benefits": "#e69f00",
}


def section(view: View) -> Iterator[Element]:
    total, decimals = view.rows("inforce")[-1], block_decimals(view)
    amounts = {name: label for name, label in _AMOUNTS.items() if name in total}
    rows = [
        Row(
            row["segment"],
            [f"{row['rows']:,}", exact(round(row["policies"], 2))]
            + [fixed(row[name], decimals) for name in amounts],
        )
        for row in view.rows("inforce")
    ]
    left_out = total.get("rows_left_out")
    but = f", but for {left_out:,} with a count of 0" if left_out else ": none is dropped"
    note = (
        f"Every row of the file is here{but}. “In the money at maturity” adds up what accounts "
        "now lack of their maturity guarantees."
    )
    columns = ["Segment", "Rows", "Policies", *amounts.values()]
    yield Table("Reconciliation of the in-force file", columns, rows, [note])
    if view.study.reserve:
        yield from _cash_flows(Reserves(view))


def _cash_flows(r: Reserves) -> Iterator[Element]:
    table = r.view.results.tables["cash_flows"]
    income_first = sorted(CASH_FLOWS, key=lambda flow: flow.sign)
    labels = {flow.name: flow.label for flow in income_first if flow.name in table}
    by_period = table.groupby("period_end")[["policies", *labels]].sum()
    years = np.ceil(by_period.index.to_numpy() - 1e-9).astype(int)
    yield _by_year(r, by_period.groupby(years).sum())
    span = 1 if years[-1] <= _MOST_ROWS else 5
    rows = []
    for group, own in by_period.groupby((years - 1) // span):
        first = group * span + 1
        last = min((group + 1) * span, years[-1])
        cells = [fixed(own["policies"].iloc[0], 1), *(r.amount(own[k].sum()) for k in labels)]
        rows.append(Row(str(first) if first == last else f"{first} to {last}", cells))
    note = (
        "Means over the scenarios, not discounted. Payments are those beyond the accounts. The "
        "workbook has them by period and segment, and one policy's working on one scenario."
    )
    columns = ["Year", "Policies at its start", *labels.values()]
    yield Table(f"Expected cash flows under {r.label(r.lead)}", columns, rows, [note, *r.notes()])


def _band(flow: CashFlow) -> str:
    if flow.rider:
        return "Riders' fees" if flow.kind == "income" else f"{capitalised(flow.rider)} benefits"
    return "Fees" if flow.row == ANNIVERSARY_FEES else flow.label


def _by_year(r: Reserves, by_year: pd.DataFrame) -> Chart:
    flows = [flow for flow in CASH_FLOWS if flow.name in by_year and by_year[flow.name].any()]
    bands = {label: [flow for flow in flows if _band(flow) == label] for label in _BANDS}
    legend = [Key(label, colour, filled=True) for label, colour in _BANDS.items() if bands[label]]

    def paint(axes: Axes) -> None:
        stacked = {1: np.zeros(len(by_year)), -1: np.zeros(len(by_year))}
        edges = np.r_[0, by_year.index] + 0.5
        for key in legend:
            sign, names = bands[key.label][0].sign, [flow.name for flow in bands[key.label]]
            base = stacked[sign]
            stacked[sign] = base - sign * by_year[names].sum(axis=1).to_numpy()
            axes.stairs(stacked[sign], edges, baseline=base, fill=True, color=key.colour)

    panel = Panel(r.view.draw(paint, 1, "Year", "Amount"))
    title = f"Expected income and outgo by year, under {r.label(r.lead)}"
    return Chart(title, [panel], 1, legend, ["Income is above zero, and outgo below.", *r.notes()])


def assumptions(view: View) -> Iterator[Element]:
    portfolio, reserve = view.study.portfolio, view.study.reserve
    assert portfolio
    facts = {"File": portfolio.file}
    if reserve:
        facts |= {"Scenarios": f"{reserve.paths:,} a model", "Working reserve": reserve.definition}
    facts |= {
        "Valuation date": portfolio.valuation_date or "not given",
        "Discounted on": portfolio.curve.file if portfolio.curve else "a flat rate",
    }
    if view.rates_move:
        facts["Discounted on"] = "each scenario's rates; see Interest rates"
    yield Facts("Block in force", facts)
    if portfolio.products:
        rows = [
            Row(name, ["; ".join(f"{key} {_term(value)}" for key, value in terms.items())])
            for name, terms in portfolio.products.items()
        ]
        note = "A policy's own cell overrules its product's term."
        yield Table("The products' terms", ["Product", "Terms"], rows, [note], prose=True)


def _term(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{exact(rate)} from age {age}" for age, rate in value.items())
    if isinstance(value, tuple):
        return ", ".join(map(exact, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return exact(value) if isinstance(value, float) else str(value)


PARTS = (ReportPart(title="Block in force", section=section, place=20, assumptions=assumptions),)
