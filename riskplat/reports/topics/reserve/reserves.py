"""A portfolio's reserves: by model, by segment, and under moved assumptions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from riskplat.analytics.reserving.stochastic import blended
from riskplat.reports.elements.kinds import Bar, Bars, Cell, Chart, Element, Panel, Row, Table, Text
from riskplat.reports.elements.numbers import (
    estimate,
    fixed,
    percent,
    with_error,
)
from riskplat.reports.elements.panels import colour, keys, line
from riskplat.reports.topics.hedges.effectiveness import failed_tests
from riskplat.reports.topics.reserve.fans import fans
from riskplat.reports.topics.reserve.figures import (
    WHY_THEY_DIFFER,
    Reserves,
    cte_name,
    position_name,
    shock_name,
)
from riskplat.reports.view import ERRORS, MOST_IN_A_CHART, WHISKERS, View
from riskplat.words import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 400


def findings(view: View) -> Iterator[str]:
    """What the first page leaves out: every hedge, with and without its blend."""
    r = Reserves(view)
    bare = r.rows("reserves", position="unhedged")
    over = listed(f"{with_error(r.over(row))} at {cte_name(row['level'])}" for row in bare)
    yield (
        f"Unhedged and under {r.label(r.lead)}, the reserve exceeds the surrender value by {over}."
    )
    for hedge in view.hedges:
        row = r.reserve(hedge, r.level)
        blend = r.rows("reserves", position=blended(hedge), level=r.level)
        factor = f"an E-factor of {percent(r.keys.e_factor or 0)}"
        if not blend:
            ending = ""
        elif r.over(blend[0]) == r.over(row):
            ending = f", with or without {factor}"
        else:
            ending = f", or {with_error(r.over(blend[0]))} with {factor}"
        yield (
            f"With the hedge “{hedge}”, the block's excess at {cte_name(r.level)} is "
            f"{with_error(r.over(row))}{ending}."
        )
    yield from _definition(r)


def _definition(r: Reserves) -> Iterator[str]:
    """Which working reserve the figures have; and VM-21's figures, if the study names none."""
    if r.keys.definition != "none":
        yield f"The reserves above have {r.rule}, which is not VM-21's rule."
    if rows := r.rows("working_reserves", working_reserve="none", level=r.level):
        figures = listed(
            f"{with_error(r.over(row))} "
            + ("unhedged" if row["position"] == "unhedged" else f"with “{row['position']}”")
            for row in rows
            if row["position"] in ("unhedged", *r.view.hedges)
        )
        why = f"{WHY_THEY_DIFFER} " if r.rules_differ else ""
        yield (
            f"By VM-21's rule, the excess at {cte_name(r.level)} is {figures}. {why}"
            'To choose VM-21\'s, set working_reserve = "none" in [reserve].'
        )


def section(view: View) -> Iterator[Element]:
    r = Reserves(view)
    blend = (
        f" A blend is the hedged CTE plus {percent(r.keys.e_factor)} (the E-factor) of any amount "
        "by which the unhedged one exceeds it."
        if r.keys.e_factor
        else ""
    )
    yield Text(
        f"Every policy is projected on each of {r.keys.paths:,} scenarios. A scenario's reserve "
        "is the accounts plus the greatest present value of the block's accumulated deficiency "
        "(guarantee payments and expenses less fees, surrender charges and hedge gains), and at "
        f"least the surrender value. The deficiency is measured with {r.rule}; "
        "whatever part of the accounts is not held as a working reserve is set against it." + blend
    )
    yield _reserves(r)
    if r.rows("working_reserves"):
        yield _by_working_reserve(r)
    yield _ordered(r)
    yield from fans(r)
    if len(r.models) > 1:
        yield _by_model(r)
    if len(view.rows("inforce")) > 2:
        yield from (_segments(r, level) for level in r.keys.levels)
    if r.rows("reserve_sensitivities"):
        yield _tornado(r)
        yield from (_sensitivities(r, level) for level in r.keys.levels)
    yield _losses(r)


def _reserves(r: Reserves) -> Table:
    rows = [
        Row(
            position_name(row["position"]), [r.amount(row["reserve"]), r.over(row)], cte_name(level)
        )
        for level in r.keys.levels
        for row in r.rows("reserves", level=level)
    ]
    columns = ["Position", "Reserve, accounts included", "Excess over the surrender value"]
    kept = r.amount(r.total["account_value"] - r.total["surrender_value"])
    note = f"The accounts exceed the surrender value by {kept}, which is part of the excess. "
    if r.keys.definition != "account" or r.total["account_value"] <= r.total["surrender_value"]:
        note = ""
    return Table(f"Reserves under {r.label(r.lead)}", columns, rows, [note + ERRORS, *r.notes()])


def _by_working_reserve(r: Reserves) -> Table:
    rows = []
    for level in r.keys.levels:
        for position in r.positions:
            both = r.rows("working_reserves", level=level, position=position)
            rows.append(Row(position_name(position), list(map(r.over, both)), cte_name(level)))
    columns = ["Position", "Whole account held back", "VM-21: no working reserve"]
    title = f"Excess over the surrender value by each rule, under {r.label(r.lead)}"
    note = f"{WHY_THEY_DIFFER} Every other table follows the first rule. {ERRORS}"
    return Table(title, columns, rows, [note, *r.notes()])


def _ordered(r: Reserves) -> Chart:
    reserves = r.view.arrays["scenario_reserve"].sel(reserve_model=r.lead)[:MOST_IN_A_CHART]
    legend = keys(map(position_name, reserves.indexes["position"]))
    ordered = np.sort(reserves.to_numpy()) - r.total["surrender_value"]
    ranks = np.unique(np.linspace(0, ordered.shape[1] - 1, _POINTS).round().astype(int))
    power = 3 * (int(np.log10(max(ordered.max(), 1))) // 3)
    unit = {0: "", 3: ", thousands", 6: ", millions"}.get(power, f", ×10^{power}")

    def paint(axes: Axes) -> None:
        for values, key in zip(ordered, legend, strict=True):
            line(axes, 100 * (ranks + 0.5) / len(values), values[ranks] / 10**power, key)

    panel = Panel(r.view.draw(paint, 1, "Percentile of the scenarios", f"Excess{unit}"))
    title = f"Scenario reserves over the surrender value, in order, under {r.label(r.lead)}"
    return Chart(title, [panel], 1, legend, ["Each line is sorted on its own.", *r.notes()])


def _by_model(r: Reserves) -> Table:
    rows = [
        Row(
            r.label(m), list(map(r.over, r.rows("reserves", model=m, level=level))), cte_name(level)
        )
        for level in r.keys.levels
        for m in r.models
    ]
    columns = ["Model", *map(position_name, r.positions)]
    title = "Excess over the surrender value, by model"
    return Table(title, columns, rows, [ERRORS, *r.notes(*r.models)], columns_across=4)


def _segments(r: Reserves, level: float) -> Table:
    rows = [
        Row(name, list(map(r.over, r.rows("reserve_segments", level=level, segment=name))))
        for name in (row["segment"] for row in r.view.rows("inforce")[:-1])
    ]
    rows.append(Row("The block", list(map(r.over, r.rows("reserves", level=level)))))
    note = (
        "A segment's part is its mean in the block's worst scenarios, at their worst dates. The "
        f"parts add up to the total, and one may be negative. {ERRORS}"
    )
    title = f"Each segment's part of the excess at {cte_name(level)}, under {r.label(r.lead)}"
    columns = ["Segment", *map(position_name, r.positions)]
    return Table(title, columns, rows, [note, *r.notes()], columns_across=4)


def _tornado(r: Reserves) -> Bars:
    bars = []
    for number, position in enumerate(["unhedged", *r.view.hedges[:1]]):
        rows = r.rows("reserve_sensitivities", level=r.level, position=position)
        for row in sorted(rows, key=lambda row: -abs(row["change"])):
            change, error, group = row["change"], row["change_se"], position_name(position)
            text = estimate(change, error, r.decimals).text
            bars.append(Bar(shock_name(row), change, text, error, colour(number), group))
    title = f"What moves the excess at {cte_name(r.level)}, under {r.label(r.lead)}"
    return Bars(title, bars, [WHISKERS, *r.notes()])


def _sensitivities(r: Reserves, level: float) -> Table:
    cells: dict[str, list[Cell]] = {}
    for row in r.rows("reserve_sensitivities", level=level):
        change = estimate(row["change"], row["change_se"], r.decimals)
        cells.setdefault(shock_name(row), []).append(change)
    funds = "but not the funds' returns"
    if r.view.rates_move or r.view.study.funds:
        funds = "and any bond and money funds, both today and later"
    if r.view.study.rates and r.view.study.rates.excess:
        funds += ", and the growth of every fund, as the returns are over cash"
    note = (
        "All runs share their random numbers, and the errors in brackets are of the change. The "
        "equity shock moves today's accounts, and the surrender value with them; the hedges start "
        "afresh after it, so a gain on those held today is not counted. The rate shock moves "
        f"discounting and the hedges, {funds}; the volatility shock moves the "
        "scenarios, but not what the hedges assume."
    )
    title = f"Change in the excess at {cte_name(level)}, under {r.label(r.lead)}"
    rows = [Row(*each) for each in cells.items()]
    columns = ["Shock", *map(position_name, r.positions)]
    return Table(title, columns, rows, [note, *r.notes()], columns_across=4)


def _losses(r: Reserves) -> Table:
    rows = []
    for row in r.rows("block_losses"):
        cells: list[Cell | str] = [
            estimate(row[name], row[f"{name}_se"], r.decimals) for name in ("mean", "stdev")
        ]
        if tests := r.rows("block_effectiveness", hedge=row["position"]):
            failed = failed_tests(*tests)
            # The figures beside it are those of all scenarios, which may well pass.
            where = "" if failed_tests(tests[0]) else " in the band"
            verdict = (
                Cell(f"fails {listed(failed)}{where}", tone="fail")
                if failed
                else Cell("pass", tone="pass")
            )
            cells += [fixed(tests[0]["slope"], 3), fixed(tests[0]["r_squared"], 3), verdict]
        elif r.view.hedges:
            cells += [""] * 3
        rows.append(Row(position_name(row["position"]), cells))
    columns = ["Position", "Mean", "Std. dev."]
    note = f"Over the block's whole life. A negative loss is a gain. {ERRORS}"
    if r.view.hedges:
        columns += ["Slope", "R²", "Tests"]
        note += (
            " The slope and R² are of the hedge's gain on the unhedged loss, on all scenarios; "
            "the tests are of offset, slope and R², on all scenarios and in the band."
        )
    title = f"Present value of the block's loss, under {r.label(r.lead)}"
    return Table(title, columns, rows, [note, *r.notes(), *r.view.see_tails([r.lead])])


def limitations(view: View) -> Iterator[str]:
    r = Reserves(view)
    own_rates = any(row["rates"] == row["model"] for row in view.rows("model_rates"))
    prescribed = "" if own_rates else "prescribed interest-rate scenarios, "
    yield (
        "The reserve follows VM-21's stochastic reserve in outline: the greatest present value of "
        "accumulated deficiency, in aggregate, floored at the surrender value, its CTE, and the "
        "E-factor blend. It is not a statutory reserve. It has no standard projection amount, "
        f"{prescribed}general-account assets or defaults, reinsurance, "
        "tax, revenue sharing or further premiums, and it adds no "
        "margins to the assumptions given. CTE 98 here is not a capital requirement."
    )
    if r.keys.definition == "account":
        yield (
            "Deficiencies are measured at every step, and the accounts are held whole for their "
            "owners: no credit is taken for a fee or a surrender charge before it is received. "
            'VM-21\'s rule, working_reserve = "none", gives a lower reserve.'
        )
    yield "Deaths and lapses are expected shares, without random variation."
    if any(row["rider"] in ("withdrawal", "income") for row in view.rows("riders")):
        yield (
            "Policyholders withdraw and annuitise as the assumptions say, and not in the way that "
            "would cost the insurer most. Each policy covers one life."
        )
    if view.hedges:
        yield (
            "The block's hedges value the policies under Black and Scholes, without expenses. For "
            "plain guarantees they leave out the dynamic lapse multiplier too. This changes how "
            "well a hedge works; its gains are still those of the trades it makes."
        )
