"""Random policies with every rider and term, as riskplat and as `plain_riders` take them."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

import riskplat as rp
from tests.projection.plain_riders import BASES, Basis, Market, Table

RIDER_SETS = [riders for count in range(1, 5) for riders in combinations(BASES, count)]
FUNDS, PATHS, SEED = ("stock", "bond"), 40, 1
LAST_AGE = 110  # The policies are old, so that a life is quick to project.
REVERSION, RATE_VOLATILITY = 0.08, 0.015
CURVE = rp.YieldCurve([1, 3, 10, 50], [0.01, 0.025, 0.04, 0.03])
RATES = {
    "flat": 0.03,
    "curve": CURVE,
    "Hull-White": rp.HullWhite(CURVE, REVERSION, RATE_VOLATILITY),
}


def mortality(at_95):
    return {age: at_95 * 1.13 ** (age - 95) for age in range(50, LAST_AGE + 1)}


USUAL = Basis(
    mortality(0.02),
    lapse=Table({1: 0.02, 2: 0.1, 3: 0.25, 4: 0.06}),
    dynamic=True,
    surrender_charges=(0.07, 0.06, 0.05, 0.04, 0.03, 0.02),
    free_withdrawal=0.05,
    per_policy=0.3,
    of_account=0.001,
    inflation=0.025,
)
BEHAVIOUR = "partial_withdrawals", "withdrawal_starts", "share_drawn", "annuitisation"
BY_PRODUCT = {
    "plain": {},
    "by age": {"mortality": mortality(0.012) | {LAST_AGE: 1.0}},
    "improving": {
        "mortality": mortality(0.03),
        "improvement": {age: 0.04 - 0.0005 * (age - 50) for age in range(50, LAST_AGE + 1)},
        "years_improved": 8,
    },
}
BY_SEGMENT = {
    "passive": {},
    "by year": {
        "lapse": Table({1: [0.1, 0.05, 0.01], 4: [0.3, 0.1, 0.02]}, moneyness=(0, 1, 1.5)),
        "dynamic": False,
        "partial_withdrawals": Table({1: 0.03, 3: 0.12, 7: 0.0, 9: 0.06}),
        "share_drawn": Table({1: 0.6, 5: 0.9}),
        "annuitisation": Table({1: [0.02, 0.2], 6: [0.05, 0.5]}, moneyness=(0, 1.2)),
    },
    "by age": {
        "lapse": Table({50: [0.15, 0.03], 104: [0.05, 0.0]}, "age", (0, 1.3)),
        "dynamic": False,
        "partial_withdrawals": Table({50: 0.08, 105: 0.02}, "age"),
        "withdrawal_starts": {98: 0.3, 103: 0.2, 109: 0.4},
        "share_drawn": Table({50: 0.5, 106: 1.0}, "age"),
        "annuitisation": Table({50: 0.05, 106: 0.3}, "age"),
    },
    "cohorts": {"withdrawal_starts": {97: 0.4, 101: 0.6}},
}
RATES_BY_AGE = {
    "withdrawal_rate": {100: 0.08, 103: 0.11, 107: 0.16},
    "annuity_rate": {50: 0.11, 104: 0.17, 108: 0.24},
}


def basis_of(policy):
    return replace(USUAL, **BY_PRODUCT[policy["product"]], **BY_SEGMENT[policy["segment"]])


class Generator:
    def __init__(self, seed, per_year, years):
        self.random, self.per_year, self.years = np.random.default_rng(seed), per_year, years

    def one_of(self, *choices):
        return choices[self.random.integers(len(choices))]

    def sometimes(self, chance, **terms):
        return terms if self.random.random() < chance else {}

    def policies(self, rider_sets):
        return [self.policy(k, riders) for k, riders in enumerate(rider_sets)]

    def policy(self, number, riders):
        uniform, one_of, sometimes = self.random.uniform, self.one_of, self.sometimes
        # Whole ages at issue put anniversaries exactly on the limits of age.
        age = LAST_AGE + 1 - uniform(0.6, 1) * self.years
        months = one_of(0, 0, 24, self.random.integers(48))
        age, duration = one_of((np.ceil(age) + months % 12 / 12, months / 12), (age, uniform(0, 4)))
        policy = {
            "policy_id": f"p{number}",
            "count": one_of(1, 2, 5),
            "age": age,
            "sex": "F",
            "duration": duration,
            "product": one_of(*BY_PRODUCT),
            "segment": one_of(*BY_SEGMENT),
            "fee": uniform(0, 0.02),
            "fund_charge": 0.0,
        }
        left = LAST_AGE + 1 - age
        unexercised = "income" in riders and not basis_of(policy).annuitisation
        if "maturity" in riders or unexercised or self.random.random() < 0.5:
            policy["term"] = one_of(np.floor(left - 0.5), uniform(0.5, 0.9) * left)
        policy |= {BASES[rider]: one_of(100.0, uniform(60, 140)) for rider in riders}
        policy |= sometimes(0.4, fund_charge=0.007) | sometimes(0.3, fee_timing="anniversary")
        policy |= sometimes(0.15, barrier=170.0)
        policy |= self.funds(empty="withdrawal" in riders and number % 11 == 2)
        for prefix in one_of([""], [f"{rider}_" for rider in riders], ["", f"{riders[0]}_"]):
            policy |= {prefix + name: value for name, value in self.base_terms(age).items()}
        if "maturity" in riders:
            renewal = {"renewal_term": one_of(1, 2)} | sometimes(0.5, next_renewal=uniform(0, 1))
            policy |= sometimes(0.5, **renewal)
        if "withdrawal" in riders:
            policy |= self.withdrawal_terms(policy)
        if "income" in riders:
            policy |= self.income_terms(policy)
        if any(name.endswith("rider_fee") for name in policy):
            policy |= sometimes(0.4, rider_fee_timing="anniversary")
        if "withdrawal" in riders and any(name.endswith("ratchet") for name in policy):
            policy |= sometimes(0.5, ratchet_first=True)
        if any(name.endswith(("roll_up_kind", "roll_up_cap", "bonus")) for name in policy):
            policy |= sometimes(1 if duration else 0.5, premium=uniform(60, 100))
        return policy

    def funds(self, empty):
        share = self.random.uniform(0.3, 1)
        account = 0.0 if empty else self.random.uniform(50, 140)
        terms = {"account_value": account, "share_stock": share, "share_bond": 1 - share}
        terms |= self.sometimes(0.3, charge_stock=0.012) | self.sometimes(0.3, charge_bond=0.004)
        return terms | self.sometimes(0.5, rebalanced=False)

    def later(self, age):
        return np.ceil(age + self.random.uniform(0.1, 0.6) * self.years)

    def start_age(self, policy):
        """Within the term, and within the product's rates by age."""
        last = np.floor(policy["age"] + policy.get("term", self.years / 2))
        return np.clip(self.later(policy["age"]), 100, last)

    def base_terms(self, age):
        sometimes, later = self.sometimes, self.later
        roll_up = {"roll_up": self.random.uniform(0.03, 0.08)}
        roll_up |= sometimes(0.4, roll_up_kind="simple") | sometimes(0.5, roll_up_age=later(age))
        roll_up |= sometimes(0.4, roll_up_timing="anniversary") | sometimes(0.4, roll_up_cap=1.2)
        terms = sometimes(0.6, **roll_up)
        terms |= sometimes(0.5, ratchet=True, **sometimes(0.4, ratchet_age=later(age)))
        terms |= sometimes(0.6, reduction=self.one_of("pro rata", "dollar", "dollar", "none"))
        return terms | sometimes(0.6, rider_fee=self.random.uniform(0.005, 0.03))

    def withdrawal_terms(self, policy):
        sometimes, one_of, age = self.sometimes, self.one_of, policy["age"]
        terms = {"withdrawals_per_year": one_of(1, 2, 4, 12)}
        if policy["product"] != "by age":
            terms["withdrawal_rate"] = one_of(0.1, 0.2, self.random.uniform(0.05, 0.2))
        terms |= sometimes(0.5, withdrawal_balance=one_of(40.0, self.random.uniform(20, 100)))
        terms |= sometimes(0.4, withdrawal_start_age=one_of(self.start_age(policy), 101))
        if terms.get("withdrawal_start_age", 0) > age or basis_of(policy).withdrawal_starts:
            terms |= sometimes(0.7, deferral_bonus=0.06, **sometimes(0.5, bonus_years=4))
        return terms

    def income_terms(self, policy):
        # The income rider pays last at maturity, so it needs the greatest base to pay at all.
        terms = {"income_base": self.random.uniform(100, 165)}
        terms |= self.sometimes(0.5, income_start_age=self.start_age(policy))
        if policy["product"] == "by age":
            return terms
        return terms | self.one_of({"annuity_rate": 0.2}, {"annuity_interest": 0.025})


def with_product(policy):
    """The policy with the terms that its product gives it."""
    return policy | (RATES_BY_AGE if policy["product"] == "by age" else {})


def rate_table(table):
    return table and rp.RateTable(table.rates, by=table.by, moneyness=table.moneyness)


def assumptions(changes):
    """Some of a `Basis`, in riskplat's terms."""
    given = {}
    if "mortality" in changes:
        given["mortality"] = rp.Mortality(changes["mortality"])
    if "improvement" in changes:
        scale, base_year = rp.Improvement(changes["improvement"]), 2025 - changes["years_improved"]
        given["mortality"] = given["mortality"].improved(scale, base_year=base_year)
    if "lapse" in changes:
        given["lapse"] = rate_table(changes["lapse"])
    if behaviour := {name: changes[name] for name in BEHAVIOUR if name in changes}:
        tables = {k: v if isinstance(v, dict) else rate_table(v) for k, v in behaviour.items()}
        given["behaviour"] = rp.Behaviour(**tables)
    return given


def products(policies):
    """A product's term must serve one of its policies."""
    own = [policy for policy in policies if policy["product"] == "by age"]
    needs = {"withdrawal_rate": "withdrawal_base", "annuity_rate": "income_base"}
    rates = {k: RATES_BY_AGE[k] for k, base in needs.items() if any(base in p for p in own)}
    return {"plain": {}, "improving": {}, "by age": rates}


def portfolio(policies):
    frame = pd.DataFrame([{"term": "life"} | policy for policy in policies])

    def overrides(column, changes):
        present = set(frame[column])
        return {name: assumptions(own) for name, own in changes.items() if own and name in present}

    return rp.Portfolio(
        frame,
        mortality=rp.Mortality(USUAL.mortality),
        lapse=rp.BaseLapse(list(USUAL.lapse.rates.values()), dynamic=True),
        products=products(policies),
        by_product=overrides("product", BY_PRODUCT),
        by_segment=overrides("segment", BY_SEGMENT),
        surrender_charges=USUAL.surrender_charges,
        free_withdrawal=USUAL.free_withdrawal,
        expenses=rp.Expenses(USUAL.per_policy, USUAL.of_account, USUAL.inflation),
        valuation_date="2025-01-01",
    )


def economy(per_year, years, rates):
    """Wild scenarios, on which accounts both soar and run dry: riskplat's, and the plain ones."""
    random, steps = np.random.default_rng(per_year), per_year * years
    trend = np.linspace(-0.5, 0.25, PATHS)[:, None, None] / per_year
    moves = trend + random.normal(0, [0.25, 0.08], (PATHS, steps, 2)) / per_year**0.5
    levels = np.exp(np.concatenate([np.zeros((PATHS, 1, 2)), moves.cumsum(axis=1)], axis=1))
    source = rp.Paths(
        xr.DataArray(levels, {"asset": list(FUNDS)}, ("path", "time", "asset")), per_year
    )
    growth = dict(zip(FUNDS, np.exp(moves).T, strict=True))
    market = Market(per_year, growth, *discounting(rates, np.arange(steps + 1) / per_year))
    return rp.Economy(source, RATES[rates]), market


def discounting(rates, times):
    """Discount factors, and the bond prices of Hull and White (1990), which include fixed rates."""

    def today(years):
        if rates == "flat":
            return -0.03 * years
        return -np.interp(years, [0, 1, 3, 10, 50], [0, 0.01, 0.075, 0.4, 1.5])

    def duration(terms):
        return (1 - np.exp(-REVERSION * terms)) / REVERSION

    def log_bond(time, terms, over_forward):
        variance = volatility**2 * (1 - np.exp(-2 * REVERSION * time)) / (2 * REVERSION)
        forward = today(time + terms) - today(time)
        return forward - duration(terms) * over_forward - variance * duration(terms) ** 2 / 2

    volatility, over_forward = 0.0, np.zeros((len(times), PATHS))
    log_discount = today(times)[:, None] + over_forward
    if rates == "Hull-White":
        # The simulated one-year bond tells how far the short rate is above today's forward rate.
        volatility, drawn = RATE_VOLATILITY, RATES[rates].paths(times, 0, SEED)
        log_discount, one_year = drawn.log_discount[:, :PATHS], drawn.log_bond(1.0)[:, :PATHS]
        over_forward = (log_bond(times[:, None], 1.0, 0.0) - one_year) / duration(1.0)

    def bonds(date, terms):
        return np.exp(log_bond(times[date], terms[:, None], over_forward[date]))

    return np.exp(log_discount), bonds
