"""The riders that a block holds, and what each is worth on average and in the reserve's tail."""

from __future__ import annotations

from collections.abc import Iterator

from riskplat.analytics.reserving.cash_flow_values import BLOCK, NET, POLICY
from riskplat.products.inforce.terms import BASES
from riskplat.projection.cash_flows import CASH_FLOWS, Kind
from riskplat.reports.elements.kinds import Bar, Bars, Cell, Element, Row, Table
from riskplat.reports.elements.numbers import capitalised, estimate, exact, percent, rough
from riskplat.reports.elements.panels import colour
from riskplat.reports.topics.reserve.figures import Reserves, cte_name
from riskplat.reports.view import ERRORS, WHISKERS, Record, View

_FLOWS = {flow.name: flow for flow in CASH_FLOWS}
_GROUPS = {rider: f"{capitalised(rider)} rider" for rider in BASES}
_GROUPS |= {POLICY: "Of no one rider", BLOCK: "The block"}
_AMOUNTS = {"account_value": "Accounts", "base": "Benefit base", "in_the_money": "In the money"}


def _total(r: Reserves, rider: str, kind: Kind) -> float:
    """Of a rider's benefits or of its fees, in the first level's tail; either is positive."""
    rows = r.rows("cash_flow_values", level=r.level, rider=rider)
    flows = [(_FLOWS[row["cash_flow"]], row["value"]) for row in rows if row["cash_flow"] != NET]
    return sum(flow.sign * value for flow, value in flows if flow.kind == kind)


def _driver(r: Reserves) -> Iterator[str]:
    """The rider that pays most in the tail, if there are several and the reserve is no floor."""
    paid = {rider: _total(r, rider, "benefit") for rider in BASES}
    rider = max(paid, key=paid.__getitem__)
    excess = round(r.reserve("unhedged", r.level)["over_surrender_value"], r.decimals)
    if len(r.view.rows("riders")) < 2 or paid[rider] <= 0 or not excess:
        return
    fees = _total(r, rider, "income")
    earned = f", and its own fees bring in {rough(fees)}" if fees > 0 else ""
    yield (
        f"The {rider} rider drives the reserve. In the scenarios of {cte_name(r.level)} it pays "
        f"{rough(paid[rider])} in present value, or {percent(paid[rider] / sum(paid.values()), 0)} "
        f"of all benefits{earned}."
    )


def _is_on_first_page(r: Reserves) -> bool:
    """With plain guarantees at maturity and on death, the hedges and shocks say more."""
    flows = r.view.results.tables["cash_flows"]
    return any(flow.needs and flow.rider and flow.name in flows for flow in CASH_FLOWS)


def first_page(r: Reserves) -> Iterator[str]:
    if _is_on_first_page(r):
        yield from _driver(r)


def findings(view: View) -> Iterator[str]:
    if not _is_on_first_page(r := Reserves(view)):
        yield from _driver(r)


def section(view: View) -> Iterator[Element]:
    """Nothing for results that were stored without these tables."""
    r = Reserves(view)
    if held := view.rows("riders"):
        yield _held(r, held)
        if len(held) > 1:
            yield _bases(r, held)
            yield _net_costs(r, held)
    if r.rows("cash_flow_values"):
        yield _values(r, [row["rider"] for row in held])


def _held(r: Reserves, held: list[Record]) -> Table:
    rows = [
        Row(
            capitalised(row["rider"]),
            [exact(round(row["policies"], 2)), *(r.amount(row[name]) for name in _AMOUNTS)],
        )
        for row in held
    ]
    note = (
        "A policy counts under each of its riders, so the rows do not add up to the block. “In the "
        "money” adds up what accounts now lack of the base."
    )
    if any(row["rider"] in ("withdrawal", "income") for row in held):
        note += (
            " A withdrawal base counts there for at most its balance. A withdrawal or income base "
            "only sets the size of the payments, so what the account lacks of it is not owed."
        )
    return Table("The riders in force", ["Rider", "Policies", *_AMOUNTS.values()], rows, [note])


def _bases(r: Reserves, held: list[Record]) -> Bars:
    bars = [
        Bar(label, row[name], r.amount(row[name]), 0.0, colour(number), _GROUPS[row["rider"]])
        for row in held
        for number, (name, label) in enumerate(_AMOUNTS.items())
    ]
    return Bars("Accounts and benefit bases, by rider", bars)


def _levels(r: Reserves) -> dict[float, str]:
    tails = {level: f"Scenarios of {cte_name(level)}" for level in r.keys.levels if level}
    return {0.0: "All scenarios"} | tails


def _cell(r: Reserves, row: Record) -> Cell:
    return estimate(row["value"], row["std_error"], r.decimals)


def _net_costs(r: Reserves, held: list[Record]) -> Bars:
    bars = []
    for number, level in enumerate(dict.fromkeys([0.0, r.level, r.keys.levels[-1]])):
        for rider in (row["rider"] for row in held):
            (row,) = r.rows("cash_flow_values", level=level, rider=rider, cash_flow=NET)
            figure = row["value"], _cell(r, row).text, row["std_error"]
            bars.append(Bar(capitalised(rider), *figure, colour(number), _levels(r)[level]))
    title = f"Present value of each rider's benefits less its own fees, under {r.label(r.lead)}"
    note = f"Fees on the accounts are not shared out among the riders. {WHISKERS}"
    return Bars(title, bars, [note, *r.notes()])


def _values(r: Reserves, held: list[str]) -> Table:
    rows = []
    for rider in (*held, POLICY, BLOCK):
        names = [row["cash_flow"] for row in r.rows("cash_flow_values", level=0.0, rider=rider)]
        if len(names) == 2:  # The sum would repeat the one cash flow.
            names.remove(NET)
        for name in names:
            by_level = r.rows("cash_flow_values", rider=rider, cash_flow=name)
            label = "Net outgo" if name == NET else _FLOWS[name].label
            rows.append(Row(label, [_cell(r, row) for row in by_level], _GROUPS[rider]))
    note = (
        "Means, without any hedge. Income is negative, and payments are those beyond the accounts. "
        "The scenarios of a CTE are those that make the unhedged reserve; if it needs some at the "
        "floor, all those count equally. The block's net outgo is not the reserve's excess, which "
        f"takes each scenario's worst date and has that floor. {ERRORS}"
    )
    title = f"Present value of each cash flow, under {r.label(r.lead)}"
    notes = [note, *r.notes(), *r.view.see_tails([r.lead])]
    return Table(title, ["Cash flow", *_levels(r).values()], rows, notes)
