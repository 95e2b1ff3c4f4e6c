"""What the kernel adds up over policies: a few counts, and the one table of cash flows.

The ledger, the trace, the report and the workbook all read `CASH_FLOWS`.
"""

from typing import Literal, NamedTuple

Kind = Literal["benefit", "expense", "income"]
Timing = Literal["start", "end"]


class CashFlow(NamedTuple):
    """One of the insurer's cash flows. What a policyholder's own account pays is none of them."""

    row: int  # in the kernel's totals
    name: str  # in results
    label: str  # in reports
    kind: Kind
    timing: Timing  # of a step
    formula: str  # in the words of the trace
    rider: str  # that it belongs to; empty for the policy as a whole
    needs: str  # the feature without which a block's results leave it out; see `features`

    @property
    def sign(self) -> int:
        """An outgo is positive."""
        return -1 if self.kind == "income" else 1


class Movement(NamedTuple):
    """A total at a step's end that is no cash flow of the insurer's."""

    row: int
    name: str
    formula: str
    needs: tuple[str, ...]  # any of these features


# At a step's start: the policies in force, their accounts, and the charges if all surrendered.
POLICIES, ACCOUNTS, CHARGES_IF_ALL_SURRENDER = 0, 1, 2
LAPSES = 3  # at its end
_COUNTS = 4

CASH_FLOWS: list[CashFlow] = []
MOVEMENTS: list[Movement] = []


def _next_row() -> int:
    return _COUNTS + len(CASH_FLOWS) + len(MOVEMENTS)


def _add(
    name: str,
    label: str,
    kind: Kind,
    timing: Timing,
    formula: str,
    rider: str = "",
    needs: str = "",
) -> int:
    CASH_FLOWS.append(CashFlow(_next_row(), name, label, kind, timing, formula, rider, needs))
    return CASH_FLOWS[-1].row


def _count(name: str, formula: str, *needs: str) -> int:
    MOVEMENTS.append(Movement(_next_row(), name, formula, needs))
    return MOVEMENTS[-1].row


def _add_rider_fee(rider: str) -> int:
    return _add(
        f"{rider}_rider_fees",
        f"Fees for the {rider} rider",
        "income",
        "end",
        f"In force at start × the {rider} rider's base before this period's roll-up and bonus × "
        "its fee for the period, or for the year on an anniversary; at most the account.",
        rider,
        needs=f"a fee on the {rider} base",
    )


FEES = _add(
    "fees",
    "Fees",
    "income",
    "start",
    "In force at start × account at start × (1 − exp(−c Δ)) × the fee's share of c.",
)
EXPENSES = _add(
    "expenses",
    "Expenses",
    "expense",
    "start",
    "In force at start × (the inflated yearly expense per policy + the yearly share of the "
    "account × account at start) × Δ.",
)
SURRENDER_CHARGES = _add(
    "surrender_charges",
    "Surrender charges",
    "income",
    "end",
    "Lapses × their account (at a barrier, the barrier) × the policy year's charge × (1 − any "
    "free withdrawal); and that charge on partial withdrawals beyond the free share.",
)
DEATH_BENEFITS = _add(
    "death_benefits",
    "Paid on death",
    "benefit",
    "end",
    "Deaths × max(death guarantee − account at end, 0).",
    "death",
)
MATURITY_BENEFITS = _add(
    "maturity_benefits",
    "Paid at maturity",
    "benefit",
    "end",
    "In the last period, those still in force × max(guarantee − account, 0), after any withdrawal.",
    "maturity",
)
WITHDRAWAL_BENEFITS = _add(
    "withdrawal_benefits",
    "Withdrawals beyond the account",
    "benefit",
    "end",
    "(In force at start − deaths) × max(instalment − account at end, 0). In the last period, also "
    "what the account then lacks of any balance.",
    "withdrawal",
    needs="a withdrawal rider",
)
WITHDRAWN = _count(
    "withdrawn",
    "What the survivors take from their own accounts, as instalments and partial withdrawals.",
    "a withdrawal rider",
    "partial withdrawals",
)
EXPIRED = _count(
    "expired", "Policies that end, with no account and no guarantee left.", "a withdrawal balance"
)
ANNIVERSARY_FEES = _add(
    "anniversary_fees",
    "Fees on anniversaries",
    "income",
    "end",
    "On an anniversary, in force at start × the account after its growth × the year's fee.",
    needs="fees on anniversaries",
)
#: The first of four rows, in the order of the riders.
RIDER_FEES = _add_rider_fee("maturity")
for _rider in ("death", "withdrawal", "income"):
    _add_rider_fee(_rider)
RENEWAL_BENEFITS = _add(
    "renewal_benefits",
    "Paid at renewal",
    "benefit",
    "end",
    "At a renewal, the survivors × max(guarantee − account, 0), after any withdrawal. It goes "
    "into their accounts.",
    "maturity",
    needs="renewals",
)
INCOME_BENEFITS = _add(
    "income_benefits",
    "Paid on annuitisation",
    "benefit",
    "end",
    "Those annuitised, or in the last period all who are left, × max(the annuity's market value − "
    "account, 0).",
    "income",
    needs="an income rider",
)
ANNUITISED = _count(
    "annuitised", "Policies that take the annuity before maturity.", "an income rider"
)

TOTAL_ROWS = _next_row()
