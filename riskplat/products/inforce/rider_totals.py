"""A block's totals by rider."""

import numpy as np
import pandas as pd

from riskplat.products.inforce.terms import BASES, has_rider, policy_term


def rider_totals(policies: pd.DataFrame) -> pd.DataFrame:
    """As `Portfolio.rider_totals` describes it."""
    rows = []
    for rider, column in BASES.items():
        held = policies[has_rider(policies, rider)]
        if held.empty:
            continue
        count, account, base = held["count"], held["account_value"], held[column]
        limit = policy_term(held, "withdrawal_balance") if rider == "withdrawal" else np.inf
        shortfall = (np.minimum(base, limit) - account).clip(lower=0)
        rows.append(
            (rider, len(held), count.sum(), count @ account, count @ base, count @ shortfall)
        )
    names = ["rider", "rows", "policies", "account_value", "base", "in_the_money"]
    return pd.DataFrame(rows, columns=names)
