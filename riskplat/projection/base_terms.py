"""The terms of each rider's base, on the steps of the scenarios."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from riskplat.products.inforce.terms import BASES, CHOICES, base_term, has_rider, policy_term
from riskplat.products.inforce.years import ROUNDING, SLACK
from riskplat.projection.state import Base, record_type


def bases_of(policies: pd.DataFrame, steps: np.ndarray, step: float) -> list[Base]:
    """By rider, with arrays by row. To spare memory, a number stands for rows that all agree."""
    return [Base(*map(_shared, _base(policies, rider, steps, step))) for rider in BASES]


def base_records(bases: list[Base], rows: np.ndarray) -> np.ndarray:
    """Of these rows, as (policy, rider)."""
    table = np.zeros((len(rows), len(bases)), record_type(Base))
    for rider, base in enumerate(bases):
        for name, values in base._asdict().items():
            if isinstance(values, np.ndarray):
                table[name][:, rider] = values[rows]
            elif values:
                table[name][:, rider] = values
    return table


def _base(policies: pd.DataFrame, rider: str, steps: np.ndarray, step: float) -> Base:
    held = has_rider(policies, rider)
    if not held.any():
        return Base._make([0.0] * len(Base._fields))

    def term(name: str) -> np.ndarray:
        return base_term(policies, rider, name)

    def last_step_by(age: np.ndarray) -> np.ndarray:
        return np.minimum(np.floor((age + SLACK - policies["age"].to_numpy()) / step), steps)

    def last_anniversary_by(age: np.ndarray) -> np.ndarray:
        """Its step. The age on the anniversary itself decides, and not that at the step's end."""
        duration = policies["duration"].to_numpy()
        years = np.floor(age + SLACK - policies["age"].to_numpy() + duration) - duration
        nearest = np.ceil((years - ROUNDING) / step - 0.5)
        return np.where(years > SLACK, np.clip(nearest, 1, steps), 0)

    amount, premium = policy_term(policies, BASES[rider]), policy_term(policies, "premium")
    if rider == "withdrawal":  # It ends with its balance.
        amount = np.where(policy_term(policies, "withdrawal_balance") > 0, amount, 0.0)
    is_simple = term("roll_up_kind") == "simple"
    on_anniversaries = term("roll_up_timing") == "anniversary"
    years, rate = np.where(on_anniversaries, 1.0, step), term("roll_up")
    age = term("roll_up_age")
    last_roll_up = np.where(on_anniversaries, last_anniversary_by(age), last_step_by(age))
    last_ratchet = np.minimum(last_anniversary_by(term("ratchet_age")), steps - 1)
    fee_is_yearly = policy_term(policies, "rider_fee_timing") == "anniversary"
    return Base(
        held=held,
        amount=amount,
        principal=np.where(np.isnan(premium) | (amount == 0), amount, premium),
        roll_up=np.where(is_simple, rate * years, np.expm1(np.log1p(rate) * years)),
        is_simple=is_simple,
        on_anniversaries=on_anniversaries,
        last_roll_up=np.where(rate > 0, last_roll_up, 0),
        cap=term("roll_up_cap"),
        last_ratchet=term("ratchet") * last_ratchet,
        reduction=pd.Index(CHOICES["reduction"]).get_indexer(term("reduction")),
        fee=np.where(fee_is_yearly, 0.0, term("rider_fee") * step),
        anniversary_fee=np.where(fee_is_yearly, term("rider_fee"), 0.0),
    )


def _shared(values: Any) -> Any:
    first = np.ravel(values)[0]
    return float(first) if np.all(values == first) else values
