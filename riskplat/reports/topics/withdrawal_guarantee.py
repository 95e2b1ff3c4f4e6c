"""``[withdrawal_guarantee]``: fair fees and values, static and optimal side by side."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from riskplat.reports.elements.kinds import (
    Caution,
    Chart,
    Element,
    Facts,
    KeyFigure,
    Panel,
    Row,
    Table,
)
from riskplat.reports.elements.numbers import exact, fixed, percent, places
from riskplat.reports.elements.panels import keys, line
from riskplat.reports.part import Answer, ReportPart
from riskplat.reports.view import Record, View
from riskplat.study.keys.withdrawal_guarantee import WithdrawalGuarantee
from riskplat.words import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AMOUNTS = {
    "put": "Value of the guarantee",
    "fee_income": "Less the fees",
    "penalty_income": "Less the penalties kept",
    "net_liability": "Net liability",
}


def answer(view: View) -> Answer:
    """What the guarantee should cost, and what the policyholder's choices could add."""
    rows, notes = view.rows("withdrawal_values"), [caution.see for caution in cautions(view)]
    figures = [
        KeyFigure(f"Fair fee, {row['behaviour']} withdrawals", _fair_fee(row), "a year", notes)
        for row in rows
    ]
    figures += [
        KeyFigure(
            f"Net liability, {row['behaviour']}",
            _amount(view, row["net_liability"]),
            f"at issue, with a fee of {percent(row['fee'], 3)}",
            notes,
        )
        for row in rows
    ]
    if len(rows) == 1:
        figures.append(KeyFigure(_AMOUNTS["put"], _amount(view, rows[0]["put"]), "at issue", notes))
    return Answer(
        figures, list(_sentences(view)), lambda: _by_account(view, "net_liability", "Net liability")
    )


def _sentences(view: View) -> Iterator[str]:
    terms, (static, *others) = _terms(view), view.rows("withdrawal_values")
    yield (
        f"A premium of {exact(terms.premium)} is guaranteed to come back at "
        f"{percent(terms.withdrawal_rate)} a year, over {_term(terms)}."
    )
    yield (
        f"The values are Black–Scholes ones, at a rate of {percent(terms.rate)} and a volatility "
        f"of {percent(terms.volatility)}."
    )
    yield f"With static withdrawals, which are just the instalments, the fee {_pays(view, static)}."
    for optimal in others:
        extra = _amount(view, optimal["net_liability"] - static["net_liability"])
        yield (
            "Optimal withdrawals are the worst case: on each date the policyholder draws whatever "
            f"costs the insurer most. That adds {extra}, and the fee {_pays(view, optimal)}."
        )


def _pays(view: View, row: Record) -> str:
    if not round(row["net_liability"], _decimals(view)):
        return "just pays for the guarantee"
    return f"{'does not pay' if row['net_liability'] > 0 else 'more than pays'} for the guarantee"


def findings(view: View) -> Iterator[str]:
    for row in view.rows("withdrawal_values"):
        fair = f"the fair fee is {_fair_fee(row)} a year"
        yield (
            f"With {row['behaviour']} withdrawals "
            f"{'no fee is fair' if math.isnan(row['fair_fee']) else fair}. At the fee charged, the "
            f"net liability at issue is {_amount(view, row['net_liability'])}."
        )


def section(view: View) -> Iterator[Element]:
    values = view.rows("withdrawal_values")
    rows = [
        Row("Fair fee, a year", [_fair_fee(row) for row in values]),
        Row("Fee charged, a year", [percent(row["fee"], 3) for row in values]),
        *(
            Row(label, [_amount(view, row[key]) for row in values])
            for key, label in _AMOUNTS.items()
        ),
        Row("Delta of the net liability", [fixed(row["delta"], 3) for row in values]),
    ]
    notes = ["By backward induction, with no sampling error. The values are at the fee charged."]
    if len(values) > 1:
        notes.append(
            "For optimal withdrawals, the net liability's three parts are good to about 0.1% of "
            "the premium. Their total is much more precise."
        )
    notes += [caution.see for caution in cautions(view)]
    columns = ["Withdrawals", *(row["behaviour"].capitalize() for row in values)]
    yield Table("The withdrawal guarantee at issue", columns, rows, notes)
    yield _by_account(view, "delta", "Delta")


def _by_account(view: View, column: str, label: str) -> Chart:
    behaviours = [row["behaviour"] for row in view.rows("withdrawal_values")]
    curves = keys(f"{behaviour.capitalize()} withdrawals" for behaviour in behaviours)

    def paint(axes: Axes) -> None:
        for behaviour, key in zip(behaviours, curves, strict=True):
            own = view.rows("withdrawal_by_account", behaviour=behaviour)
            line(axes, [row["account"] for row in own], [row[column] for row in own], key)

    panel = Panel(view.draw(paint, 1, "Account just after issue", label))
    caption = "If the fund moved at once, with the guarantee and the fee as they are."
    return Chart(f"{label} against the account", [panel], 1, curves, [caption])


def assumptions(view: View) -> Iterator[Element]:
    terms = _terms(view)
    facts = {
        "Premium": exact(terms.premium),
        "Withdrawals": f"{percent(terms.withdrawal_rate)} of the premium a year",
        "Instalments": f"{terms.withdrawals_per_year} a year, in arrears",
        "Term": _term(terms),
        "Insurer's fee": f"{percent(float(terms.fee), 3)} a year, deducted continuously",
        "Interest rate": f"{percent(terms.rate)}, compounded continuously",
        "Volatility": f"{percent(terms.volatility)} a year",
    }
    if terms.penalty is not None:
        facts["Penalty"] = f"{percent(terms.penalty)} of what is drawn above the instalment"
    yield Facts("Contract: a guaranteed minimum withdrawal benefit", facts)


def cautions(view: View) -> Iterator[Caution]:
    for row in view.rows("withdrawal_values"):
        if row["cautions"]:
            yield Caution(f"The {row['behaviour']} values are approximate", row["cautions"])


def limitations(view: View) -> Iterator[str]:
    yield (
        "The withdrawal guarantee is valued at a constant rate and volatility, with no deaths, "
        "lapses, fund charges, expenses or tax. Its figures are not a statutory reserve or a "
        "capital requirement."
    )
    if _terms(view).optimal:
        yield (
            "Optimal withdrawals bound the cost under this model, and are no forecast of what "
            "policyholders do. A withdrawal is at most the guarantee balance, so nobody surrenders "
            "an account that has grown beyond it."
        )


def _terms(view: View) -> WithdrawalGuarantee:
    assert view.study.withdrawal_guarantee
    return view.study.withdrawal_guarantee


def _term(terms: WithdrawalGuarantee) -> str:
    return counted(round(1 / terms.withdrawal_rate, 2), "year")


def _fair_fee(row: Record) -> str:
    return "none" if math.isnan(row["fair_fee"]) else percent(row["fair_fee"], 3)


def _decimals(view: View) -> int:
    return places(_terms(view).premium, 5)


def _amount(view: View, value: float) -> str:
    return fixed(value, _decimals(view))


PARTS = (
    ReportPart(
        title="Withdrawal guarantee",
        section=section,
        place=125,
        findings=findings,
        answer=answer,
        cautions=cautions,
        assumptions=assumptions,
        limitations=limitations,
    ),
)
