"""Each hedge's risk against its cost, and where its loss comes from."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from riskplat.analytics.hedge_analysis import PARTS, TOTAL
from riskplat.reports.elements.kinds import (
    Bar,
    Bars,
    Cell,
    Chart,
    Element,
    Key,
    Panel,
    Row,
    Table,
    Text,
)
from riskplat.reports.elements.numbers import estimate, fixed, percent, places
from riskplat.reports.elements.panels import GREY, colour
from riskplat.reports.part import ReportPart
from riskplat.reports.view import ERRORS, Record, View, see
from riskplat.words import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PARTS = dict(
    zip(PARTS, ("Equity", "Interest rates", "Rebalancing", "Costs", "The rest"), strict=True)
)
_MEANINGS = (
    "Equity and interest rates are the market's moves that the hedge does not set out to cover. "
    "Rebalancing comes from trading only now and then, and from a volatility other than the one "
    "assumed. The rest is the liability's value at the start, expenses, unexpected behaviour, "
    "basis risk and terms of higher order. The Greeks are at the first hedge's volatility."
)
_VISIBLE = 1e-3  # of the CTE: a part below this is not drawn


class _Analysis(NamedTuple):
    """Of the contract or of the block."""

    view: View
    subject: str

    @property
    def positions(self) -> list[Record]:
        """The unhedged one is first."""
        return self.view.rows("risk_and_cost", subject=self.subject)

    def parts(self, position: Record) -> dict[str, Record]:
        rows = self.view.rows("loss_split", subject=self.subject, position=position["position"])
        return {row["part"]: row for row in rows}

    @property
    def tail(self) -> str:
        return f"{percent(self.positions[0]['level'])} CTE"

    @property
    def basis(self) -> str:
        when = "in present value" if self.subject == "block" else "at maturity"
        model = self.view.label(self.positions[0]["model"])
        return f"The {self.subject}'s loss {when}, under {model}."

    @property
    def decimals(self) -> int:
        return places(self.positions[0]["stdev"] or 1.0, 4)

    def cell(self, row: Record, name: str) -> Cell:
        return estimate(row[name], row[f"{name}_se"], self.decimals)


def _analyses(view: View) -> list[_Analysis]:
    subjects = dict.fromkeys(row["subject"] for row in view.rows("risk_and_cost"))
    return [_Analysis(view, subject) for subject in subjects]


def _name(row: Record) -> str:
    return "Unhedged" if row["position"] == "unhedged" else f"Hedge “{row['position']}”"


def findings(view: View) -> Iterator[str]:
    for each in _analyses(view):
        hedged = each.positions[1:]
        best = min(hedged, key=lambda row: row["cte"])
        paid = f"pays {each.cell(best, 'costs').text} to trade" if best["costs"] else "trades free"
        yield (
            f"For the {each.subject}, “{best['position']}” leaves "
            f"{'the lowest' if len(hedged) > 1 else 'a'} {each.tail}, "
            f"{each.cell(best, 'cte').text}, and {paid}."
        )
        by_cause: dict[str, list[str]] = {}
        for row in hedged:
            by_cause.setdefault(_main_cause(each, row), []).append(f"“{row['position']}”")
        causes = (f"{cause} with {listed(names)}" for cause, names in by_cause.items())
        yield f"The part of its loss that varies most is {'; and '.join(causes)}."


def _main_cause(each: _Analysis, position: Record) -> str:
    parts = each.parts(position)
    return _PARTS[max(PARTS, key=lambda name: parts[name]["stdev"])].lower()


def section(view: View) -> Iterator[Element]:
    for each in _analyses(view):
        yield _risk_chart(each)
        yield _risk_table(each)
        yield Text(f"Each path's loss is split into five parts that add up to it. {_MEANINGS}")
        yield _split_chart(each)
        yield _split_table(each)


def _risk_chart(each: _Analysis) -> Chart:
    rows = each.positions
    legend = [
        Key(f"{number}: {_name(row)}", colour(number - 1) if number else GREY, filled=True)
        for number, row in enumerate(rows)
    ]
    against = {"mean": ("Mean loss", 0, "All positions")}
    if any(row["costs"] for row in rows):
        against = {"costs": ("Mean transaction costs", 1, "The hedges"), **against}

    def panel(cost: str, label: str, first: int, title: str) -> Panel:
        def paint(axes: Axes) -> None:
            for number in range(first, len(rows)):
                at, fill = (rows[number][cost], rows[number]["cte"]), legend[number].colour
                style: dict[str, Any] = {"markeredgewidth": 0, "clip_on": False}
                axes.plot(*at, "o", color=fill, markersize=8, **style)
                axes.plot(*at, marker=f"${number}$", color="white", markersize=5, **style)
            for pad in (-0.06, 1.06):  # Room for the markers at the ends.
                ends = ([row[name] for row in rows[first:]] for name in (cost, "cte"))
                axes.plot(*(min(x) + pad * (max(x) - min(x)) for x in ends))

        return Panel(each.view.draw(paint, len(against), label, f"{each.tail} of the loss"), title)

    panels = [panel(cost, *words) for cost, words in against.items()]
    note = (
        f"{each.basis} Lower and further left is better. The mean loss includes the costs, and "
        "the funds' return over cash that a hedge gives up."
    )
    return Chart("Risk against cost", panels, len(panels), legend, [note, *see(rows[0])])


def _risk_table(each: _Analysis) -> Table:
    columns = {"costs": "Mean costs", "mean": "Mean loss", "stdev": "Std. dev.", "cte": each.tail}
    rows = [Row(_name(row), [each.cell(row, name) for name in columns]) for row in each.positions]
    notes = [f"{each.basis} {ERRORS}", *see(each.positions[0])]
    return Table("The risk and cost of each position", ["Position", *columns.values()], rows, notes)


def _split_chart(each: _Analysis) -> Bars:
    bars = []
    for position in each.positions:
        parts = each.parts(position)
        group = f"{_name(position)}: {fixed(position['cte'], each.decimals)}"
        for number, (part, label) in enumerate(_PARTS.items()):
            if abs(value := parts[part]["in_tail"]) > _VISIBLE * abs(position["cte"]):
                text = fixed(value, each.decimals)
                bars.append(Bar(label, value, text, 0.0, colour(number), group))
    note = f"{each.basis} Each bar is a part's mean on that position's worst paths."
    return Bars(f"What makes up the {each.tail}", bars, [note, *see(each.positions[0])])


def _split_table(each: _Analysis) -> Table:
    rows = []
    for position in each.positions:
        for part, row in each.parts(position).items():
            figures = (fixed(row[name], each.decimals) for name in ("mean", "stdev", "in_tail"))
            label = "Total" if part == TOTAL else _PARTS[part]
            rows.append(Row(label, [*figures, percent(row["tail_share"], 0)], _name(position)))
    columns = ["Position and part", "Mean", "Std. dev.", f"In the {each.tail}", "Share of it"]
    note = f"{each.basis} Means and parts of the CTE add up; standard deviations do not."
    return Table("The loss by its cause", columns, rows, [note, *see(each.positions[0])])


PART = ReportPart(title="Risk against cost", section=section, place=69, findings=findings)
