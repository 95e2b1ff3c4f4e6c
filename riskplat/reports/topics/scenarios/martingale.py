"""The martingale test of a study's risk-neutral paths."""

from __future__ import annotations

from collections.abc import Iterator

from riskplat.reports.elements.kinds import Cell, Element, Row, Table
from riskplat.reports.elements.numbers import estimate, fixed, with_error
from riskplat.reports.topics.scenarios.wealth import index_name
from riskplat.reports.view import MARK, MOST_IN_A_TABLE, Record, View
from riskplat.words import counted


def section(view: View) -> Iterator[Element]:
    """A row for each model or asset, and date."""
    if not view.rows("martingale_test"):
        return
    shown, notes = view.select(MOST_IN_A_TABLE)
    rows = [
        Row(
            _years(row),
            [
                _mean(row),
                fixed(row["z"], 1),
                Cell("pass", tone="pass") if row["passes"] else Cell("fail", tone="fail"),
            ],
            index_name(view, row),
        )
        for model in shown
        for row in view.rows("martingale_test", model=model)
    ]
    note = (
        "On risk-neutral paths each discounted index should average 1. z is the gap in standard "
        "errors, which are in brackets. A true martingale has about a 1% chance of failing "
        "somewhere in a run of dates."
    )
    columns = ["Horizon", "Mean", "z", "Verdict"]
    yield Table("The discounted index on risk-neutral paths", columns, rows, [note, *notes])


def findings(view: View) -> Iterator[str]:
    """The verdict, and the figure that is furthest out."""
    if not view.rows("martingale_test"):
        return
    rows = view.rows("martingale_test")
    failed = [row for row in rows if not row["passes"]]
    worst = max(failed or rows, key=lambda row: abs(row["z"]))
    furthest = (
        f"the discounted index that is furthest from 1 in standard errors averages "
        f"{with_error(_mean(worst))}, for {index_name(view, worst)} after {_years(worst)}."
    )
    if failed:
        yield (
            f"{MARK} The risk-neutral paths fail the martingale test in {len(failed)} of "
            f"{len(rows)} places, so prices on them may be off: {furthest}"
        )
    else:
        yield f"The risk-neutral paths pass the martingale test: {furthest}"


def limitations(view: View) -> Iterator[str]:
    """What risk-neutral means here."""
    if not view.rows("martingale_test"):
        return
    yield (
        "The risk-neutral paths differ from the real-world ones only in their means. They charge "
        "nothing for volatility, regime or dependence risk, allow for no dividends, and are not "
        "calibrated to option prices."
    )


def _mean(row: Record) -> Cell:
    return estimate(row["mean"], row["std_error"], 5)


def _years(row: Record) -> str:
    return counted(round(row["years"], 3), "year")
