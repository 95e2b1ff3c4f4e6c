"""``[value]``: the block's market value, what it is made of, and how the markets move it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from riskplat.reports.elements.kinds import (
    Bar,
    Bars,
    Caution,
    Cell,
    Chart,
    Element,
    Facts,
    KeyFigure,
    Panel,
    Row,
    Table,
)
from riskplat.reports.elements.numbers import (
    capitalised,
    correlations,
    estimate,
    fixed,
    percent,
    plus_minus,
    signed_percent,
    with_error,
)
from riskplat.reports.elements.panels import keys, line
from riskplat.reports.part import Answer, ReportPart
from riskplat.reports.topics.reserve.figures import block_decimals
from riskplat.reports.view import Record, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KINDS = "benefits", "expenses", "income"
_ERRORS = "Standard errors follow the figures."
_MOST_SEGMENTS = 30
_OTHER_LINES = {"fees": "Fees on the account", "expenses": "Expenses"}
#: By a Greek's first word: the move that it is shown for, and its factor.
_MOVES = {
    "delta": ("the index rises 1%", 0.01),
    "gamma": ("beyond the deltas, equities move 10% either way", 0.1**2 / 2),
    "vega": ("volatilities rise one point", 0.01),
    "rho": ("that rate rises 10 basis points", 0.001),
}


def _whole(view: View) -> Record:
    return view.rows("market_value")[0]


def _amount(view: View, value: float) -> str:
    return fixed(value, block_decimals(view))


def _cell(view: View, row: Record, factor: float = 1.0) -> Cell:
    return estimate(factor * row["value"], factor * row["std_error"], block_decimals(view))


def _notes(view: View) -> list[str]:
    return [caution.see for caution in cautions(view)]


def _line_name(rider: str) -> str:
    if rider in ("maturity", "death", "withdrawal", "income"):
        return f"{capitalised(rider)} rider"
    return _OTHER_LINES.get(rider, capitalised(rider))


def answer(view: View) -> Answer:
    whole, notes = _whole(view), _notes(view)
    total = _cell(view, whole)
    figures = [
        KeyFigure("Market value of the liability", total.text, plus_minus(total), notes),
        KeyFigure("Benefits", _amount(view, whole["benefits"]), "beyond the accounts", notes),
        KeyFigure(
            "Income less expenses",
            _amount(view, whole["income"] - whole["expenses"]),
            "in present value",
            notes,
        ),
    ]
    deltas = [row["value"] for row in view.rows("greeks") if row["greek"].startswith("delta ")]
    if deltas:
        shown = _cell(view, {**whole, "value": -sum(deltas)}, 0.01)  # rounded as the value is
        figures.append(KeyFigure("If all funds fall 1%", shown.text, "change in the value", notes))
    for row in view.rows("greeks", greek="rho"):
        shown = _cell(view, {**row, "value": -row["value"]}, 0.001)
        figures.append(
            KeyFigure("If rates fall 10 basis points", shown.text, "change in the value", notes)
        )
    return Answer(figures, list(_sentences(view)), lambda: _grid_chart(view) or _bars(view))


def _sentences(view: View) -> Iterator[str]:
    whole, accounts = _whole(view), view.rows("inforce")[-1]["account_value"]
    side = "exceed" if whole["value"] > 0 else "fall short of"
    share = f", by {percent(abs(whole['value']) / accounts, 1)} of the accounts" if accounts else ""
    if abs(whole["value"]) <= 2 * whole["std_error"]:
        side, share = "equal", ", to within the error"
    yield f"At market prices, the guarantees and expenses {side} the income to come{share}."
    dearest = max(view.rows("value_by_rider"), key=lambda row: row["benefits"])
    if 0 < dearest["benefits"] < whole["benefits"]:
        part = percent(dearest["benefits"] / whole["benefits"], 0)
        yield f"The {dearest['rider']} rider has the largest part of the benefits, {part}."
    grid = view.rows("value_grid")
    if grid and (worst := max(grid, key=lambda row: row["change"]))["change"] > 0:
        change = estimate(worst["change"], worst["change_se"], block_decimals(view))
        yield (
            f"The worst of the moves tried, equities {signed_percent(worst['equity_move'])} and "
            f"rates {_basis_points(worst['rate_move'])}, adds {with_error(change)} if unhedged."
        )
    yield "This is a price on risk-neutral scenarios, and not a statutory reserve."


def findings(view: View) -> Iterator[str]:
    whole = _whole(view)
    yield (
        f"The liability's market value is {with_error(_cell(view, whole))}: benefits of "
        f"{_amount(view, whole['benefits'])} and expenses of {_amount(view, whole['expenses'])}, "
        f"less income of {_amount(view, whole['income'])}."
    )


def section(view: View) -> Iterator[Element]:
    lines = [row for row in view.rows("value_by_rider") if any(row[kind] for kind in _KINDS)]
    named = {_line_name(row["rider"]): row for row in lines}
    note = "A rider's income is its fee on its base."
    yield _values(view, "The market value by rider", "Line", named, note)
    if len(segments := view.rows("value_by_segment")) > 1:
        largest = sorted(segments, key=lambda row: -abs(row["value"]))[:_MOST_SEGMENTS]
        note = "The workbook has the value and the Greeks of every segment and every policy."
        if len(segments) > len(largest):
            note = f"These are the {len(largest)} largest of {len(segments):,}. {note}"
        named = {row["segment"]: row for row in largest}
        yield _values(view, "The market value by segment", "Segment", named, note)
    if view.rows("greeks"):
        yield _greeks(view)
    if view.rows("value_grid"):
        yield _grid_table(view)
        if view.study.reserve and (chart := _grid_chart(view)):  # Otherwise the first page has it.
            yield chart
    if view.rows("product_fair_fees"):
        yield _fair_fees(view)


def _values(view: View, title: str, heading: str, named: dict[str, Record], note: str) -> Table:
    rows = [
        Row(name, [*(_amount(view, row[kind]) for kind in _KINDS), _cell(view, row)])
        for name, row in [*named.items(), ("Whole block", _whole(view))]
    ]
    columns = [heading, *map(capitalised, _KINDS), "Value"]
    return Table(title, columns, rows, [f"{note} {_ERRORS}", *_notes(view)])


def _greeks(view: View) -> Table:
    rows = []
    for row in view.rows("greeks"):
        move, factor = _MOVES[row["greek"].partition(" ")[0]]
        move = move.replace("that rate rises", "all rates rise") if row["greek"] == "rho" else move
        cells = [_cell(view, row), _cell(view, row, factor)]
        rows.append(Row(capitalised(row["greek"]), cells, f"If {move}"))
    note = f"The key rates' rhos add up to rho. {_ERRORS}"
    columns = ["Greek", "Per unit", "Change in the value"]
    return Table("The Greeks", columns, rows, [note, *_notes(view)])


def _basis_points(move: float) -> str:
    return f"{'+' if move > 0 else ''}{fixed(10_000 * move, 0)} bp" if move else "unchanged"


def _moves(view: View, name: str) -> list[float]:
    return sorted({row[name] for row in view.rows("value_grid")})


def _grid_table(view: View) -> Table:
    rates, rows = _moves(view, "rate_move"), []
    for equity in _moves(view, "equity_move"):
        own = [view.rows("value_grid", equity_move=equity, rate_move=rate)[0] for rate in rates]
        cells = [estimate(row["change"], row["change_se"], block_decimals(view)) for row in own]
        rows.append(Row(signed_percent(equity) if equity else "Unchanged", cells))
    columns = ["Equities", *(f"Rates {_basis_points(rate)}" for rate in rates)]
    note = f"Just after the move, on the same paths. {_ERRORS}"
    return Table("The change in the value after market moves", columns, rows, [note, *_notes(view)])


def _grid_chart(view: View) -> Chart | None:
    equities, rates = _moves(view, "equity_move"), _moves(view, "rate_move")
    if len(equities) < 2:
        return None
    legend = keys(f"Rates {_basis_points(rate)}" for rate in rates)

    def paint(axes: Axes) -> None:
        for rate, key in zip(rates, legend, strict=True):
            own = {
                row["equity_move"]: row["value"] for row in view.rows("value_grid", rate_move=rate)
            }
            line(axes, [100 * move for move in equities], [own[move] for move in equities], key)

    panel = Panel(view.draw(paint, 1, "Move of the equity indices, %", "Market value"))
    caption = "If the markets moved at once. A positive value is a liability."
    return Chart(
        "The market value after moves of equities and rates", [panel], 1, legend, [caption]
    )


def _bars(view: View) -> Bars:
    bars = [
        Bar(_line_name(row["rider"]), row["value"], _cell(view, row).text, row["std_error"])
        for row in view.rows("value_by_rider")
        if row["value"]
    ]
    return Bars("The market value by rider", bars, ["A positive value is a liability."])


def _fair_fees(view: View) -> Table:
    assert view.study.value
    rows, notes = [], [f"The same for all of a product's policies in force, a year. {_ERRORS}"]
    for row in view.rows("product_fair_fees"):
        if math.isnan(row["fair_fee"]):
            rows.append(Row(row["product"], ["none"]))
            notes.append(f"{row['product']}: {capitalised(row['note'])}")
        else:
            rows.append(
                Row(row["product"], [estimate(100 * row["fair_fee"], 100 * row["fair_fee_se"], 3)])
            )
    columns = ["Product", f"Fair {view.study.value.fair_fee}, %"]
    return Table("The fee that makes the value zero", columns, rows, [*notes, *_notes(view)])


def _quotes(given: Any) -> str:
    if not isinstance(given, dict):
        return percent(given)
    if all(key.replace(".", "").isdigit() for key in given):
        return ", ".join(f"{percent(own)} to year {term}" for term, own in given.items())
    return "; ".join(f"{asset} {_quotes(own)}" for asset, own in given.items())


def assumptions(view: View) -> Iterator[Element]:
    own, whole = view.study.value, _whole(view)
    assert own
    facts = {"Economy": capitalised(whole["description"]), "Paths": f"{whole['paths']:,}"}
    if own.volatility is not None:
        facts["Volatility"] = _quotes(own.volatility)
    if own.correlation is not None:
        facts["Correlation"] = correlations(own.correlation)
    yield Facts("Market value", facts)


def cautions(view: View) -> Iterator[Caution]:
    if said := _whole(view)["cautions"]:
        yield Caution("The market value needs care", said)


def limitations(view: View) -> Iterator[str]:
    yield (
        "The market value allows nothing for risk, tax or the insurer's own credit, and "
        "takes mortality and behaviour as known. Its volatilities are not fitted to a smile."
    )


PARTS = (
    ReportPart(
        title="Market value",
        section=section,
        place=16,
        findings=findings,
        answer=answer,
        cautions=cautions,
        assumptions=assumptions,
        limitations=limitations,
    ),
)
