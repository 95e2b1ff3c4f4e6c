"""The riders' terms by policy, with every blank filled in."""

from __future__ import annotations

import numpy as np
import pandas as pd

from riskplat.products.inforce.columns.fields import BLANK, PRODUCT, Fields
from riskplat.products.inforce.columns.names import OF_ONE_BASE, RIDER_TERMS, general
from riskplat.products.inforce.columns.products import BY_AGE, Products
from riskplat.products.inforce.columns.values import read_term
from riskplat.products.inforce.terms import (
    BASES,
    OF_A_BASE,
    OF_A_POLICY,
    base_term,
    has_rider,
    policy_term,
)

# Extracts fill what does not apply with 0, which for these can only mean that.
_ZERO_IS_BLANK = "renewal_term", "next_renewal", "withdrawal_start_age"
_TERM_COLUMNS = "term", "term_months", "maturity_date", "issue_term", "maturity_age"


def add_rider_terms(fields: Fields, policies: pd.DataFrame, products: Products) -> pd.DataFrame:
    """The policies with a column for each term that is given. They have their bases already."""
    defaults = OF_A_POLICY | OF_A_BASE | {"rebalanced": not fields.fund_values}
    # The general terms come first, as they fill the blanks of one rider's.
    for name in RIDER_TERMS:
        if name in fields and name not in policies and name != "premium":
            values = read_term(fields, name)
            blank = fields.origin(name) == BLANK
            if general(name) in _ZERO_IS_BLANK:
                blank = blank | (values == 0)
            own = OF_ONE_BASE.get(name)
            otherwise = base_term(policies, *own) if own else defaults[name]
            if own:  # "none" is an answer, and overrules the general term
                otherwise = np.where(fields.says(name, {"none"}), OF_A_BASE[own[1]], otherwise)
            policies[name] = np.where(blank, otherwise, values)
    _mark_for_life(fields, policies)
    for name in policies.columns.intersection(BY_AGE):
        has_table = ~np.isnan(products.first_ages(name, fields.product))
        policies.loc[has_table & (fields.origin(name) == PRODUCT), name] = np.nan
    if "annuity_rate" in policies and "annuity_interest" in policies:
        _choose_annuity_basis(fields, policies)
    if fields.fund_values and "rebalanced" not in policies:
        policies["rebalanced"] = False
    if "premium" in fields and needs_premium(policies).any():
        policies["premium"] = read_term(fields, "premium")
    return policies


def _mark_for_life(fields: Fields, policies: pd.DataFrame) -> None:
    endless = np.isposinf(policy_term(policies, "term"))
    never_due = has_rider(policies, "maturity") & np.isposinf(policy_term(policies, "renewal_term"))
    fields.refuse(
        next((name for name in _TERM_COLUMNS if name in fields), "term"),
        endless & never_due,
        "is missing or for life, so the guarantee would never be paid; fill it in, or give a "
        "renewal_term",
    )
    policies.loc[endless & never_due, "term"] = np.nan
    if (for_life := endless & ~never_due).any():
        policies["for_life"] = for_life


def _choose_annuity_basis(fields: Fields, policies: pd.DataFrame) -> None:
    """A row's basis overrules its product's, whichever kind each is. Beside a rate, 0 is blank."""
    of_rate, of_interest = fields.origin("annuity_rate"), fields.origin("annuity_interest")
    has_rate, interest = policies["annuity_rate"] != 0, policies["annuity_interest"]
    policies.loc[(interest > 0) & (of_interest < of_rate), "annuity_rate"] = 0.0
    policies.loc[has_rate & ((of_rate < of_interest) | (interest == 0)), "annuity_interest"] = (
        np.nan
    )


def needs_premium(policies: pd.DataFrame) -> np.ndarray:
    """Which rows have a simple roll-up, a cap or a bonus to come: multiples of the premium."""
    age = policy_term(policies, "age")
    needs = has_rider(policies, "withdrawal") & (policy_term(policies, "deferral_bonus") > 0)
    needs &= ~(policy_term(policies, "withdrawal_start_age") <= age - 1)
    needs &= ~(policy_term(policies, "bonus_years") < policy_term(policies, "duration"))
    for rider in BASES:
        rolls = base_term(policies, rider, "roll_up") > 0
        if not rolls.any():
            continue
        is_simple = base_term(policies, rider, "roll_up_kind") == "simple"
        is_capped = np.isfinite(base_term(policies, rider, "roll_up_cap"))
        rolls &= base_term(policies, rider, "roll_up_age") > age
        needs |= rolls & (is_simple | is_capped)
    return needs
