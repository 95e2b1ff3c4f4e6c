"""Terms that contradict one another are refused, and those that have no effect are warned of."""

from __future__ import annotations

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.products.inforce.assigned import Assigned
from riskplat.products.inforce.columns.fields import BLANK, CELL, DEFAULT, PRODUCT, Fields
from riskplat.products.inforce.columns.names import AGES, OF_ONE_BASE, RIDER_TERMS, general
from riskplat.products.inforce.columns.products import BY_AGE, Products
from riskplat.products.inforce.columns.riders import needs_premium
from riskplat.products.inforce.columns.values import INSTALMENTS, NO_INSTALMENTS
from riskplat.products.inforce.terms import (
    BASES,
    OF_A_BASE,
    OF_A_POLICY,
    base_term,
    has_rider,
    policy_term,
)
from riskplat.products.inforce.years import SLACK
from riskplat.words import counted, listed

#: The rider that each of these terms needs.
_RIDER_OF = {
    **dict.fromkeys(("renewal_term", "next_renewal"), "maturity"),
    **dict.fromkeys(
        ("withdrawal_rate", "withdrawal_balance", "withdrawals_per_year"), "withdrawal"
    ),
    **dict.fromkeys(("withdrawal_start_age", "deferral_bonus", "bonus_years"), "withdrawal"),
    **dict.fromkeys(("annuity_rate", "annuity_interest", "income_start_age"), "income"),
    **{name: rider for name, (rider, _) in OF_ONE_BASE.items()},
}
#: The term of a base that each of these qualifies.
_QUALIFIES = {
    **dict.fromkeys(("roll_up_kind", "roll_up_timing", "roll_up_age", "roll_up_cap"), "roll_up"),
    "ratchet_age": "ratchet",
}
_LIMITS = "roll_up_age", "roll_up_cap", "ratchet_age", "bonus_years"
_ZERO_LIMIT = "might mean never, or no limit; leave it blank for no limit, or take away the {}"
_DEFAULTS = OF_A_POLICY | OF_A_BASE
_GREAT_AGE = 100
_MOST_YEARS = 31
_LOW_RATE = 0.01
_DASHES = "-", "–", "—"


def check_terms(
    fields: Fields, policies: pd.DataFrame, products: Products, assigned: Assigned
) -> pd.DataFrame:
    """Records the faults. It returns the policies, where a term that does not apply is its default.

    A value that was refused is NaN, and is not reported twice.
    """
    products.warn_if_overruled(fields, policies)
    if not any(name in policies for name in (*RIDER_TERMS, "for_life")):
        return policies
    terms = _GivenTerms(fields, policies)
    _refuse_terms_without_a_rider(terms)
    _check_bases(terms)
    _warn_of_overruled_cells(terms)
    _warn_of_other_units(terms)
    _check_maturity_rider(terms)
    _check_withdrawal_rider(terms, products, assigned)
    _check_income_rider(terms, products)
    check_exercise(fields, policies, assigned)
    _check_premium(terms)
    _check_barrier(terms)
    tidy = {}
    for name in policies.columns.intersection(RIDER_TERMS):
        void = ~terms.has(_RIDER_OF[name]) if name in _RIDER_OF else np.zeros(len(policies), bool)
        if general(name) in (*_LIMITS, "premium"):
            void = void | (terms[name] == 0)
        if void.any():
            tidy[name] = np.where(void, _DEFAULTS[general(name)], terms[name])
    return policies.assign(**tidy)


def require_anniversaries(fields: Fields, policies: pd.DataFrame) -> None:
    """Without a duration, today is an anniversary, unless a broken term says otherwise."""
    if fields.has_duration:
        return
    terms = _GivenTerms(fields, policies)

    def undated(period: np.ndarray | float) -> np.ndarray:
        periods = np.where(terms["for_life"], 0.0, terms["term"]) / period
        return np.abs(periods - np.round(periods)) * period > SLACK

    yearly = undated(1.0)
    per_year = terms["withdrawals_per_year"]
    has_bonus = terms["deferral_bonus"] > 0
    rolls_yearly = [
        (terms.of(rider, "roll_up") > 0) & (terms.of(rider, "roll_up_timing") == "anniversary")
        for rider in BASES
    ]
    renews = np.isfinite(terms["renewal_term"]) & np.isnan(terms["next_renewal"])
    needs = {
        "ratchet dates": yearly & terms.any_base_has("ratchet"),
        "roll-up dates": yearly & np.any(rolls_yearly, axis=0),
        "fee dates": yearly & (terms["fee_timing"] == "anniversary")
        | yearly & (terms["rider_fee_timing"] == "anniversary") & terms.any_base_has("rider_fee"),
        "withdrawal dates": terms.has("withdrawal") & (per_year < 12) & undated(1 / per_year),
        "deferral bonus": has_bonus & (yearly | np.isfinite(terms["bonus_years"])),
        "annuitisation dates": yearly & terms.has("income"),
        "renewal dates": renews & undated(np.where(renews, terms["renewal_term"], 1.0)),
        "need for a premium": needs_premium(policies) & np.isnan(terms["premium"]),
    }
    if needing := [name for name, rows in needs.items() if rows.any()]:
        raise InputError(
            f"{fields.source} has no duration, and the policy year decides the {listed(needing)}. "
            "Add the column duration (years since issue) or issue_date; if every policy is new, "
            f"{fields.how_to_default('duration', 0)}."
        )


class _GivenTerms:
    """The policies' terms by row, with the means to say what is wrong with them."""

    def __init__(self, fields: Fields, policies: pd.DataFrame) -> None:
        self.fields, self.policies = fields, policies
        self.refuse = fields.refuse
        self.product_of = pd.factorize(fields.product)[0]
        self.last_age = self["age"] + self["term"] + SLACK

    def __getitem__(self, name: str) -> np.ndarray:
        return policy_term(self.policies, name)

    def has(self, rider: str) -> np.ndarray:
        return has_rider(self.policies, rider)

    def may_have(self, rider: str) -> np.ndarray:
        """Also where the base was refused."""
        return self[BASES[rider]] != 0

    def of(self, rider: str, name: str) -> np.ndarray:
        return base_term(self.policies, rider, name)

    def any_base_has(self, name: str) -> np.ndarray:
        return np.any([self.of(rider, name) > 0 for rider in BASES], axis=0)

    def in_vain(self, name: str, has_effect: np.ndarray) -> np.ndarray:
        """The rows that give a term to no effect. A product's or a default need only serve one."""
        if name not in self.policies:
            return np.zeros(len(has_effect), bool)
        values, origin = self.policies[name], self.fields.origin(name)
        nothing = [_DEFAULTS[general(name)], 0, "", "none"]
        idle = (
            ~has_effect & ~(values.isin(nothing) | values.isna() & (origin != PRODUCT)).to_numpy()
        )
        if not idle.any():
            return idle
        serves = has_effect & ~self.fields.faults.excused
        shared = (origin == PRODUCT) & self.shares_product(serves)
        shared |= (origin == DEFAULT) & serves.any()
        return idle & (origin != BLANK) & ~shared

    def shares_product(self, rows: np.ndarray) -> np.ndarray:
        """Which rows are of the same product as any of these."""
        return np.isin(self.product_of, self.product_of[rows]) & (self.fields.product != "")

    def warn(self, rows: np.ndarray, start: str, end: str, odd: bool = True) -> None:
        """A sentence round the number of these rows."""
        if (found := np.flatnonzero(rows & ~self.fields.faults.excused)).size:
            first = "" if found.size == 1 else "first "
            where = f"{counted(found.size, 'row')} ({first}{self.fields.faults.place(found[0])})"
            self.fields.notes.add(f"{start} in {where}{end}.", odd=odd)

    def warn_if_idle(self, name: str, has_effect: np.ndarray, reason: str) -> None:
        self.warn(self.in_vain(name, has_effect), f"{name} has no effect", f", as {reason}")


def _refuse_terms_without_a_rider(terms: _GivenTerms) -> None:
    for name, rider in _RIDER_OF.items():
        fault = f"is given, but the policy has no {BASES[rider]}; give that, or leave this out"
        terms.refuse(name, terms.in_vain(name, terms.may_have(rider)), fault)
    any_base = np.any([terms.may_have(rider) for rider in BASES], axis=0)
    fault = "is a rate on a benefit base, and the policy has none; give one, or leave this out"
    terms.refuse("rider_fee", terms.in_vain("rider_fee", any_base), fault)
    terms.warn_if_idle("reduction", any_base, "there is no benefit base")


def _check_bases(terms: _GivenTerms) -> None:
    for name, qualified in _QUALIFIES.items():
        general_serves = np.zeros(len(terms.policies), bool)
        for rider in BASES:
            own, applies = f"{rider}_{name}", terms.of(rider, qualified) > 0
            is_general = terms.fields.origin(own) == BLANK
            general_serves |= applies
            terms.warn_if_idle(own, applies | ~terms.has(rider), f"that base has no {qualified}")
            if name in _LIMITS:
                zero = applies & (terms.of(rider, name) == 0)
                terms.refuse(own, zero & ~is_general, _ZERO_LIMIT.format(qualified))
                terms.refuse(name, zero & is_general, _ZERO_LIMIT.format(qualified))
        terms.warn_if_idle(name, general_serves, f"there is no {qualified}")
    ratchets = terms.any_base_has("ratchet") & terms.has("withdrawal")
    terms.warn_if_idle("ratchet_first", ratchets, "it needs a ratchet and a withdrawal rider")
    terms.warn_if_idle("rider_fee_timing", terms.any_base_has("rider_fee"), "there is no rider_fee")
    if not terms.fields.shares and not terms.fields.fund_values and "rebalanced" in terms.fields:
        terms.fields.notes.add("rebalanced has no effect, as the policies name no funds.", odd=True)


def _warn_of_overruled_cells(terms: _GivenTerms) -> None:
    """One rider's term overrules the general one, even if that is the row's own."""
    fields = terms.fields
    for name in OF_A_BASE:
        given = fields.origin(name) == CELL
        if not given.any() or not fields.records.headings[fields.column(name)]:
            continue
        overruled, serves = np.zeros_like(given), np.zeros_like(given)
        for rider in BASES:
            same = terms.of(rider, name) == terms[name]
            serves |= terms.has(rider) & same
            overruled |= terms.has(rider) & (fields.origin(f"{rider}_{name}") == PRODUCT)
        reason = f", as its product has a <rider>_{name}; give the row's value under that name"
        terms.warn(given & overruled & ~serves, f"{name} has no effect", reason)


def _warn_of_other_units(terms: _GivenTerms) -> None:
    """Contracts often state a limit in years from issue, and an annuity by the month."""
    youngest = np.minimum(terms["age"] - terms["duration"], _MOST_YEARS)
    for name in terms.policies.columns.intersection(RIDER_TERMS):
        if general(name) in AGES:
            early = (terms[name] > 0) & (terms[name] < youngest)
            terms.warn(early, f"{name} is before issue", ". Give an age, and not a number of years")
        elif name in BY_AGE:
            low = (terms[name] > 0) & (terms[name] < _LOW_RATE)
            terms.warn(low, f"{name} is below {_LOW_RATE:.0%}", ". Give the rate for a whole year")


def _check_maturity_rider(terms: _GivenTerms) -> None:
    has, never_renews = terms.has("maturity"), np.isposinf(terms["renewal_term"])
    fault = "is given with no renewal_term; give the years between renewals too"
    terms.refuse("next_renewal", has & never_renews & (terms["next_renewal"] > 0), fault)
    fault = "is less than a month; give it in years"
    terms.refuse("renewal_term", has & (terms["renewal_term"] < 1 / 12 - SLACK), fault)
    whole_life = terms["duration"] + terms["term"]
    renews = (terms["renewal_term"] < whole_life - SLACK) | (terms["next_renewal"] > 0)
    reason = "the policy ends by its first renewal; term is its last date"
    terms.warn_if_idle("renewal_term", renews | ~has, reason)


def _check_withdrawal_rider(terms: _GivenTerms, products: Products, assigned: Assigned) -> None:
    fields, has = terms.fields, terms.has("withdrawal")
    if not has.any():
        return
    fault = "has no withdrawal_rate; give the share of it that may be drawn in a year"
    terms.refuse("withdrawal_base", has & (terms["withdrawal_rate"] == 0), fault)
    per_year = terms["withdrawals_per_year"]
    unusual = ~np.isin(per_year, INSTALMENTS) & ~np.isnan(per_year)
    terms.refuse("withdrawals_per_year", has & unusual, NO_INSTALMENTS)
    first_age = _check_start(terms, products, has, "withdrawal_start_age", "withdrawal_rate")
    start = terms["withdrawal_start_age"]
    terms.warn(
        has & np.isfinite(first_age) & (start + 1 < terms["age"] - terms["duration"])
        & fields.has_duration,
        "withdrawal_start_age is before issue",
        ", and still fixes the withdrawal_rate. Give the age at the first withdrawal",
    )  # fmt: skip

    has_bonus = terms["deferral_bonus"] > 0
    zero = has & has_bonus & (terms["bonus_years"] == 0)
    terms.refuse("bonus_years", zero, _ZERO_LIMIT.format("deferral_bonus"))
    terms.warn_if_idle("bonus_years", has_bonus | ~has, "there is no deferral_bonus")
    cohorts = [bool(own.behaviour.withdrawal_starts) for own in assigned.each]
    waits = np.where(np.isnan(start), np.array(cohorts)[assigned.number_of], start > terms["age"])
    waits |= terms["age"] < first_age
    terms.warn(
        np.isfinite(first_age) & np.isnan(start) & ~waits & (terms["duration"] >= 1),
        "Today's age fixes the withdrawal_rate",
        ". If withdrawals began earlier, give withdrawal_start_age",
        odd=False,
    )
    reason = "the policy is withdrawing already; if not, give a later withdrawal_start_age"
    idle = terms.in_vain("deferral_bonus", has & waits) & has
    terms.warn(idle, "deferral_bonus has no effect", f", as {reason}")

    balance, origin = terms["withdrawal_balance"], fields.origin("withdrawal_balance")
    fault = "may be a spreadsheet's zero; write 0 for a balance that is spent, or 'life'"
    terms.refuse("withdrawal_balance", has & fields.says("withdrawal_balance", _DASHES), fault)
    lifelong = has & np.isposinf(balance)
    rises = (terms.of("withdrawal", "roll_up") > 0) | terms.of("withdrawal", "ratchet") | has_bonus
    terms.warn(
        has & ~lifelong & rises,
        "A ratchet, roll-up or bonus raises the instalments and not the withdrawal_balance",
        ". If the contract raises the balance too, its cost is understated",
        odd=False,
    )
    terms.warn(
        lifelong & (terms.last_age < _GREAT_AGE),
        f"The term ends lifetime withdrawals before age {_GREAT_AGE}",
        ". To go on for life, leave it blank; for a limited total, give withdrawal_balance",
    )
    if "withdrawal_balance" not in fields:
        fields.notes.add("There is no withdrawal_balance: guaranteed withdrawals are for life.")
        return
    # A layout knows what its file means.
    doubtful = bool(fields.records.headings[fields.column("withdrawal_balance")])
    spent = ", read as a balance that is spent. For withdrawals for life, leave it blank"
    terms.warn(has & (balance == 0), "withdrawal_balance is 0", spent, odd=doubtful)
    blank = lifelong & (origin == BLANK)
    terms.warn(
        blank,
        "withdrawal_balance is blank",
        ", read as withdrawals for life",
        odd=bool((blank & terms.shares_product(has & ~lifelong)).any()),
    )


def _check_income_rider(terms: _GivenTerms, products: Products) -> None:
    has = terms.has("income")
    if not has.any():
        return
    has_rate, interest = terms["annuity_rate"] != 0, terms["annuity_interest"]
    blank = terms.fields.origin("annuity_interest") == BLANK
    fault = "has no annuity basis; give annuity_rate or annuity_interest"
    terms.refuse("income_base", has & ~has_rate & blank, fault)
    fault = "is given beside annuity_rate; keep one"
    terms.refuse("annuity_interest", has & has_rate & (interest > 0), fault)
    meaning = ", read as an annuity that is priced at no interest"
    terms.warn(has & (interest == 0), "annuity_interest is 0", meaning)
    _check_start(terms, products, has, "income_start_age", "annuity_rate")


def check_exercise(fields: Fields, policies: pd.DataFrame, assigned: Assigned) -> None:
    """An income rider for life needs a way to be exercised, which the assumptions decide."""
    terms = _GivenTerms(fields, policies)
    has = terms.has("income")
    if not has.any():
        return
    tables = np.array([own.behaviour.annuitisation is not None for own in assigned.each])
    unchosen = has & terms["for_life"] & ~tables[assigned.number_of]
    can_run_out = terms.any_base_has("rider_fee") | (terms["account_value"] == 0)
    can_run_out &= ~terms.has("withdrawal")
    cure = "give a term, or annuitisation in behaviour"
    fault = f"can never be exercised, as the policy runs for life and nobody annuitises; {cure}"
    terms.refuse("income_base", unchosen & ~can_run_out, fault)
    terms.warn(
        unchosen & (terms["account_value"] > 0),
        "The income rider is exercised only if the account runs out",
        f", as the policy runs for life. If that is not meant, {cure}",
    )


def _check_start(
    terms: _GivenTerms, products: Products, has: np.ndarray, start: str, rate: str
) -> np.ndarray:
    """It returns the first age of each row's rates by age, or NaN."""
    by_age = has & (terms.fields.origin(rate) != CELL)
    first_age = np.where(by_age, products.first_ages(rate, terms.fields.product), np.nan)
    fault = "is after maturity, so the rider can never pay; correct it, or the term"
    terms.refuse(start, has & (terms[start] > terms.last_age), fault)
    terms.refuse(rate, first_age > terms.last_age, f"has a first age that {fault}")
    early = (terms[start] > 0) & (terms[start] + SLACK < first_age)
    fault = f"is below the first age of its product's {rate}; correct one of them"
    terms.refuse(start, early, fault)
    return first_age


def _check_premium(terms: _GivenTerms) -> None:
    """A base that has moved since issue is no guide to the premium."""
    needs = needs_premium(terms.policies)
    reason = "a simple roll-up, a cap or a bonus is a multiple of it"
    terms.refuse("premium", needs & (terms["premium"] == 0), f"is not above zero, and {reason}")
    terms.refuse(
        "premium",
        needs & (terms["duration"] > SLACK) & (terms.fields.origin("premium") == BLANK),
        f"is missing, and {reason}; give what was paid in, less what withdrawals have cut",
    )


def _check_barrier(terms: _GivenTerms) -> None:
    barrier = np.where(terms["barrier"] > terms["account_value"], terms["barrier"], np.inf)
    terms.refuse(
        "barrier",
        np.isfinite(terms["renewal_term"]) & (barrier <= terms["guarantee"]),
        "is not above the guarantee, so a renewal's top-up would end the policy; raise it, or "
        "leave it blank",
    )
    withdrawals = np.minimum(terms["withdrawal_base"], terms["withdrawal_balance"])
    terms.refuse(
        "barrier",
        barrier < np.maximum(withdrawals, terms["income_base"]),
        "is below the withdrawal or income base, so the policy would give up a rider that is in "
        "the money; raise it, or leave it blank",
    )
