"""The value a year ahead."""

from __future__ import annotations

from collections.abc import Iterator

from riskplat.analytics import measure_name
from riskplat.reports.elements.kinds import Cell, Element, Row, Table, Text
from riskplat.reports.elements.numbers import estimate, exact, fixed, percent, with_error
from riskplat.reports.part import ReportPart
from riskplat.reports.view import ERRORS, Record, View, see
from riskplat.valuation.table_check import summary

_QUANTITIES = {"value": "Value then", "loss": "Loss until then"}


def _when(view: View) -> str:
    assert view.study.value_ahead
    years = view.study.value_ahead.years
    return "a year ahead" if years == 1 else f"{exact(years)} years ahead"


def _decimals(row: Record) -> int:
    return 0 if abs(row["mean"]) + row["stdev"] >= 1000 else 2


def _cell(row: Record, name: str) -> Cell:
    return estimate(row[name], row[f"{name}_se"], _decimals(row))


def findings(view: View) -> Iterator[str]:
    assert view.study.value_ahead
    level, rows = view.study.value_ahead.level, view.rows("value_ahead", quantity="loss")
    row = next((row for row in rows if row["model"] == view.lead), rows[0])
    at_risk = _cell(row, measure_name("var", level))
    yield (
        f"Unhedged and before expenses, the {percent(level)} VaR of the loss in value "
        f"{_when(view)} is {with_error(at_risk)} under {view.label(row['model'])}."
    )


def section(view: View) -> Iterator[Element]:
    assert view.study.value_ahead
    level = view.study.value_ahead.level
    yield Text(
        f"Each scenario was projected to {_when(view)}, where the policies were valued from tables "
        "under Black and Scholes, at that scenario's interest rates. The value is benefits less "
        "income, before expenses and with no hedge. The loss is that value and the net outgo until "
        "then, in present value, less the value today."
    )
    names = "mean", "stdev", measure_name("var", level), measure_name("cte", level)
    rows = [
        Row(
            _QUANTITIES[row["quantity"]],
            [_cell(row, name) for name in names],
            f"{view.label(row['model'])}; the value today is "
            f"{fixed(row['value_today'], _decimals(row))}",
        )
        for row in view.rows("value_ahead")
    ]
    tail = [f"{percent(level)} {name}" for name in ("VaR", "CTE")]
    notes = [ERRORS, *see(*view.rows("value_ahead"))]
    yield Table(f"The value {_when(view)}", ["Model", "Mean", "Deviation", *tail], rows, notes)
    yield Text(
        summary([(row["error"], row["error_se"]) for row in view.rows("value_ahead_checks")])
    )


PARTS = (ReportPart(title="The value ahead", section=section, place=76, findings=findings),)
