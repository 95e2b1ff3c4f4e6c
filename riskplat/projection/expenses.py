"""The insurer's expenses. They are the same for every policy, and so follow from the totals."""

from riskplat.numerics import Floats
from riskplat.projection.cash_flows import ACCOUNTS, EXPENSES, POLICIES
from riskplat.projection.grid import Grid


def pay_expenses(grid: Grid, totals: Floats) -> None:
    """An inflating amount a policy, and a share of the accounts. ``totals`` is `Totals.rows`."""
    expenses = grid.portfolio.expenses
    per_policy = (
        expenses.per_policy * (1 + expenses.inflation) ** grid.times[: totals.shape[1], None]
    )
    a_year = per_policy * totals[:, :, POLICIES] + expenses.of_account * totals[:, :, ACCOUNTS]
    totals[:, :, EXPENSES] = a_year * grid.step
