"""The insurer's expenses. They are the same for every policy, and so follow from the totals."""

from riskplat.numerics import Floats
from riskplat.projection.cash_flows import ACCOUNTS, EXPENSES, POLICIES
from riskplat.projection.grid import Grid


def expense_rates(grid: Grid) -> tuple[Floats, float]:
    """A year's expense for each policy, at each step's start, and for each unit of account."""
    expenses = grid.portfolio.expenses
    return expenses.per_policy * (1 + expenses.inflation) ** grid.times[:-1], expenses.of_account


def pay_expenses(grid: Grid, totals: Floats) -> None:
    """An inflating amount a policy, and a share of the accounts. ``totals`` is `Totals.rows`."""
    by_step, of_account = expense_rates(grid)
    per_policy = by_step[: totals.shape[1], None]
    a_year = per_policy * totals[:, :, POLICIES] + of_account * totals[:, :, ACCOUNTS]
    totals[:, :, EXPENSES] = a_year * grid.step
