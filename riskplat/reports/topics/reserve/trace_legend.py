"""The trace's headings, and the sheet that explains exactly the columns that it has."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from riskplat.projection.cash_flows import CASH_FLOWS, MOVEMENTS
from riskplat.reports.workbook.book import Book, SheetColumn
from riskplat.reports.workbook.headings import sheet_column
from riskplat.study import Results
from riskplat.words import listed

_BASE = (
    "per policy: after this period's roll-up, and before its withdrawals, ratchet and renewal. It "
    "is 0 without that rider."
)
_HEDGED = {
    "Holding": "Money in the funds at the period's start; negative when sold short.",
    "PV costs": "The hedge's cost × the value traded at the period's end × discount at end, as if "
    "this row were traded alone.",
    "PV hedge gain": "Holding × ((1 + fund return) × discount at end − discount at start) − "
    "PV costs.",
    "PV deficiency": "The running sum of PV net outgo − PV hedge gain.",
}


def _meanings(columns: Collection[str]) -> dict[str, str]:
    """Of any column, in words that name only these columns."""
    before_lapses = ["deaths", *(name for name in ("expired", "annuitised") if name in columns)]
    exits = [*before_lapses, "lapses"]
    account = "account carried" if "account_carried" in columns else "account at end"
    in_arrears = ""
    if any(name.endswith("_fees") for name in columns):
        in_arrears = ", less the fees that are taken at the period's end, per policy"
    if "anniversary_fees" in columns:
        in_arrears += " (on an anniversary, the fund charge too; c is then 0)"
    return {
        "period": "The step, from 1.",
        "years": "From the valuation date to the period's end.",
        "cohort": "The age at which this part of the row starts to withdraw, or never.",
        "cohort_share": "This cohort's share of the row's policies today.",
        "in_force_start": f"Policies in force: the period before's, less its {listed(exits)}.",
        "account_start": f"One policy's account: the period before's {account}.",
        "fund_return": "The simple return of the policy's mix of funds over the period, after any "
        "charges by fund.",
        "account_end": f"Account at start × (1 + fund return) × exp(−c Δ){in_arrears}. It is "
        "before any withdrawal or top-up. Δ is the period in years, and c the policy's fee and "
        "fund charge together, as a continuous rate.",
        "guarantee": f"The maturity rider's base, {_BASE}",
        "death_guarantee": f"The death rider's base, {_BASE}",
        "withdrawal_base": f"The withdrawal rider's base with any deferral bonus, {_BASE}",
        "instalment_rate": "The annual withdrawal rate over the instalments in a year; 0 until the "
        "first. When an instalment is due it is this × the withdrawal base (after the ratchet, if "
        "that comes first), × any share drawn while there is an account, and at most any balance.",
        "withdrawal_balance": "What is still guaranteed per policy, before this period's "
        "withdrawals.",
        "income_base": f"The income rider's base, {_BASE}",
        "account_carried": "Account at end, less this period's withdrawals, plus any top-up at a "
        "renewal. The next period starts with it.",
        "deaths": "In force at start × the period's probability of death.",
        "lapses": f"(In force at start − {' − '.join(before_lapses)}) × the period's lapse rate, "
        "which may depend on moneyness. At a barrier all lapse; with an empty account, or in the "
        "month of maturity, none do.",
        **{each.name: each.formula for each in MOVEMENTS},
        **{
            flow.name: f"{flow.formula} {'Received' if flow.sign < 0 else 'Paid'} at the "
            f"period's {flow.timing}."
            for flow in CASH_FLOWS
        },
        "accounts_in_force_end": f"(In force at start − {' − '.join(exits)}) × {account}; nothing "
        "after maturity.",
        "surrender_value_end": "Those accounts, less the charge that a surrender would then bear.",
        "discount_start": "The value at the valuation date of 1 paid at the period's start.",
        "discount_end": "The same, of 1 paid at its end.",
        "pv_net_outgo": "What is paid less what is received, each × the discount at its own time.",
        "pv_deficiency": "The running sum of PV net outgo. Its last value is the loss. A reserve "
        "tests this less (accounts in force − working reserve) × discount at end.",
    }


def trace_legend(book: Book, results: Results) -> None:
    trace = results.tables["trace"]
    first = trace.iloc[0]
    whose = "this cohort of the row" if "cohort" in trace else "the whole row"
    what = (
        f"Policy {first['policy_id']} on scenario {first['scenario']} of {first['model']}. "
        f"Accounts and bases are per policy; counts and cash flows are for {whose} "
        "of the in-force file. A scenario's reserve takes the greatest deficiency of the whole "
        "block, not the sum of the rows'. To trace another, set trace in [reserve]."
    )
    meanings = _meanings(trace.columns)
    legend: dict[str, Iterable[tuple[str, str]]] = {
        "What is traced": [("", what)],
        "Columns": [
            (trace_column(name, ()).heading, meanings[name]) for name in trace if name in meanings
        ],
    }
    if results.study.hedges:
        legend["Columns for each hedge, whose name is in brackets"] = _HEDGED.items()
    book.prose("Trace legend", "The trace's columns and formulas", legend)


def trace_column(name: str, values: Sequence[Any]) -> SheetColumn:
    """account_start is "Account at start". A hedge's name, in brackets, stays as it is."""
    own, bracket, hedge = name.partition(" (")
    return sheet_column(re.sub(r"_(start|end)$", r"_at_\1", own) + bracket + hedge, values)
