"""The contract's Black–Scholes values, and the fair fee against the lapse barrier."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from riskplat.reports.elements.kinds import Block, Chart, Facts, Key, Panel
from riskplat.reports.elements.numbers import fixed, percent
from riskplat.reports.elements.panels import GREY, INK, keys, line
from riskplat.reports.view import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def pricing(view: View) -> Iterator[Block]:
    """Closed forms: they have no sampling error and depend on no return model."""
    if not (values := view.valuation):
        return
    fair = values["fair_fee"]
    yield Facts(
        "Black–Scholes values at issue",
        {
            "Guarantee (the put)": view.amount(values["put"]),
            "Insurer's income": view.amount(values["fee_income"]),
            "Net liability": view.amount(values["net_liability"]),
            "Delta of the net liability": fixed(values["delta"], 4),
            "Fee charged": f"{percent(values['fee'], 4)} a year",
            "Fair fee": "there is none" if math.isnan(fair) else f"{percent(fair, 4)} a year",
        },
    )
    if any(math.isfinite(row["fair_fee"]) for row in view.rows("fair_fee_by_barrier")):
        yield _fair_fee(view)


def _fair_fee(view: View) -> Chart:
    rows = [row for row in view.rows("fair_fee_by_barrier") if math.isfinite(row["barrier"])]
    charges = list(dict.fromkeys(row["charge"] for row in rows))
    curves = keys(f"{percent(c)} surrender charge" if c else "No surrender charge" for c in charges)
    no_lapse = view.rows("fair_fee_by_barrier", barrier=math.inf)[0]["fair_fee"]
    levels = [Key("Fair fee without lapse", GREY, (1.5, 2))] if math.isfinite(no_lapse) else []
    lapse = view.study.contract.lapse if view.study.contract else None

    def paint(axes: Axes) -> None:
        barriers = [row["barrier"] for row in rows]
        for key in levels:
            line(axes, [min(barriers), max(barriers)], [100 * no_lapse] * 2, key)
        for charge, key in zip(charges, curves, strict=True):
            own = [row for row in rows if row["charge"] == charge]
            line(axes, [row["barrier"] for row in own], [100 * row["fair_fee"] for row in own], key)
        if lapse:
            axes.plot(lapse.barrier, 100 * view.valuation["fee"], "o", color=INK, markersize=4)

    caption = "The policyholder lapses when the account first reaches the barrier. "
    if lapse:
        caption += "The dot is this contract's barrier and the fee it charges."
    else:
        caption += "This contract has no lapses; the curves show what they would do to its price."
    if any(math.isnan(row["fair_fee"]) for row in rows):
        caption += " A curve is absent where no fee is fair."
    panel = Panel(view.draw(paint, 1, "Lapse barrier (account value)", "Fair fee, % a year"))
    return Chart("Fair fee against the lapse barrier", [panel], 1, [*curves, *levels], [caption])
