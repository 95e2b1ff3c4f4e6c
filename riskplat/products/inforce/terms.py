"""The terms of a policy's riders, and what each is when the policies do not give it.

`Portfolio.policies` has a column for a term only if it was given. Such a column has no gaps: a
blank has become the default, or the general term's value. docs/methods/riders.md defines them all.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

#: Each rider, and the column of its benefit base.
BASES = {
    "maturity": "guarantee",
    "death": "death_guarantee",
    "withdrawal": "withdrawal_base",
    "income": "income_base",
}
#: The general rider_fee falls on the first of these that a policy has.
FEE_ORDER = "withdrawal", "income", "maturity", "death"
#: These hold for all of a policy's bases, or as ``<rider>_<term>`` for one.
OF_A_BASE: dict[str, Any] = {
    "roll_up": 0.0,
    "roll_up_kind": "compound",
    "roll_up_timing": "continuous",
    "roll_up_age": np.inf,
    "roll_up_cap": np.inf,
    "ratchet": False,
    "ratchet_age": np.inf,
    "reduction": "pro rata",
    "rider_fee": 0.0,
}
OF_A_POLICY: dict[str, Any] = {
    "premium": np.nan,  # each base's own amount today
    "fee_timing": "continuous",
    "rider_fee_timing": "continuous",
    "ratchet_first": False,
    "rebalanced": True,
    "for_life": False,  # no column of a file: its term was blank, and `term` is now its lifetime
    "renewal_term": np.inf,
    "next_renewal": np.nan,  # at whole renewal terms since issue
    "withdrawal_base": 0.0,
    "withdrawal_rate": 0.0,  # or NaN: by age, in the policy's product
    "withdrawal_balance": np.inf,  # for life
    "withdrawals_per_year": 1.0,
    "withdrawal_start_age": np.nan,  # by cohort, or else withdrawing already
    "deferral_bonus": 0.0,
    "bonus_years": np.inf,
    "income_base": 0.0,
    "annuity_rate": 0.0,  # or NaN: by age, in the policy's product
    "annuity_interest": np.nan,  # annuity_rate is given instead
    "income_start_age": 0.0,
}
_TIMINGS = "continuous", "anniversary"
CHOICES = {
    "roll_up_kind": ("compound", "simple"),
    "roll_up_timing": _TIMINGS,
    "reduction": ("pro rata", "dollar", "none"),
    "fee_timing": _TIMINGS,
    "rider_fee_timing": _TIMINGS,
}


def policy_term(policies: pd.DataFrame, name: str) -> np.ndarray:
    """A column by row, or its default."""
    if name in policies:
        return policies[name].to_numpy()
    return np.broadcast_to((OF_A_POLICY | OF_A_BASE)[name], len(policies))


def has_rider(policies: pd.DataFrame, rider: str) -> np.ndarray:
    return policy_term(policies, BASES[rider]) > 0


def base_term(policies: pd.DataFrame, rider: str, name: str) -> np.ndarray:
    """One of `OF_A_BASE` by row, as it holds for this rider. Without the rider, the default."""
    applies = has_rider(policies, rider)
    values = policy_term(policies, name)
    if name == "rider_fee":
        for earlier in FEE_ORDER[: FEE_ORDER.index(rider)]:
            values = np.where(has_rider(policies, earlier), 0.0, values)
    if f"{rider}_{name}" in policies:
        values = policies[f"{rider}_{name}"].to_numpy()
    return np.where(applies, values, OF_A_BASE[name])
