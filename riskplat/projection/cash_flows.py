"""What the kernel adds up over policies: a few counts, and the one table of cash flows.

The ledger, the trace, the report and the workbook all read `CASH_FLOWS`.
"""

from typing import Literal, NamedTuple


class CashFlow(NamedTuple):
    """One of the insurer's cash flows. What a policyholder's own account pays is none of them."""

    row: int  # in the kernel's totals
    name: str  # in results
    label: str  # in reports
    kind: Literal["benefit", "expense", "income"]
    timing: Literal["start", "end"]  # of a step
    formula: str  # in the words of the trace

    @property
    def sign(self) -> int:
        """An outgo is positive."""
        return -1 if self.kind == "income" else 1


# At a step's start: the policies in force, their accounts, and the charges if all surrendered.
POLICIES, ACCOUNTS, CHARGES_IF_ALL_SURRENDER = 0, 1, 2
LAPSES = 3  # at its end
_COUNTS = 4

CASH_FLOWS: list[CashFlow] = []


def _add(
    name: str,
    label: str,
    kind: Literal["benefit", "expense", "income"],
    timing: Literal["start", "end"],
    formula: str,
) -> int:
    row = _COUNTS + len(CASH_FLOWS)
    CASH_FLOWS.append(CashFlow(row, name, label, kind, timing, formula))
    return row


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
    "Lapses × account at end (at a barrier, the barrier) × the policy year's charge × (1 − any "
    "free withdrawal).",
)
DEATH_BENEFITS = _add(
    "death_benefits",
    "Paid on death",
    "benefit",
    "end",
    "Deaths × max(death guarantee − account at end, 0).",
)
MATURITY_BENEFITS = _add(
    "maturity_benefits",
    "Paid at maturity",
    "benefit",
    "end",
    "In the last period, (in force at start − deaths − lapses) × max(guarantee − account at "
    "end, 0).",
)

TOTAL_ROWS = _COUNTS + len(CASH_FLOWS)
