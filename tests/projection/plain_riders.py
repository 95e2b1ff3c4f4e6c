"""The riders written straight from docs/methods/riders.md: a loop over cohorts and steps.

It shares nothing with riskplat. A policy is a dictionary of the in-force file's columns, without
its blanks. Each fund is held by its value in money, and every array runs over the paths.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

SLACK = 1e-6  # years, so that twelve twelfths are a year
DUST = 1e-10  # what rounding may leave of an amount, or take from a ratio that is exactly a bound
BASES = {  # in the order in which they take their fees
    "maturity": "guarantee",
    "death": "death_guarantee",
    "withdrawal": "withdrawal_base",
    "income": "income_base",
}
BENEFITS = [f"{name}_benefits" for name in (*BASES, "renewal")]
INCOME = ["anniversary_fees", "surrender_charges", *(f"{rider}_rider_fees" for rider in BASES)]


@dataclass(frozen=True)
class Table:
    """Rates from each first policy year or age on. With bands of moneyness, each is a list."""

    rates: dict
    by: str = "policy year"
    moneyness: tuple = (0,)

    def at(self, age, duration, moneyness=0.0):
        key = whole(age) if self.by == "age" else whole(duration) + 1
        row = np.atleast_1d(latest(self.rates, key))
        return row[sum(moneyness >= bound - DUST for bound in self.moneyness) - 1]


@dataclass(frozen=True)
class Basis:
    """The assumptions that hold for one policy."""

    mortality: dict  # q by age
    improvement: dict = field(default_factory=dict)  # a yearly rate by age
    years_improved: float = 0.0  # from the table's base year to the valuation
    lapse: Table | None = None
    dynamic: bool = False
    partial_withdrawals: Table | None = None
    withdrawal_starts: dict | None = None
    share_drawn: Table | None = None
    annuitisation: Table | None = None
    surrender_charges: tuple = ()
    free_withdrawal: float = 0.0
    per_policy: float = 0.0
    of_account: float = 0.0
    inflation: float = 0.0


@dataclass(frozen=True)
class Market:
    per_year: int
    growth: dict  # by fund: (step, path)
    discount: np.ndarray  # (date, path)
    bonds: Callable  # of a date's number and terms in years: prices as (term, path)


def whole(years):
    return math.floor(years + SLACK)


def latest(by_first, key):
    return by_first[max(first for first in by_first if first <= key)]


def at_age(rate, age):
    return latest(rate, whole(age)) if isinstance(rate, dict) else rate


def ratio(amount, account):
    """Infinite where the account is empty."""
    return np.divide(amount, account, out=np.full(len(account), np.inf), where=account > 0)


def cut(amount, reduction, withdrawal, account):
    if reduction == "dollar":
        return np.where(amount - withdrawal > DUST, amount - withdrawal, 0)
    if reduction == "pro rata":
        return amount * (1 - np.where(withdrawal > 0, np.minimum(ratio(withdrawal, account), 1), 0))
    assert reduction == "none"
    return amount


class Base:
    """A rider's base B, its rolled-up amount R and its principal P."""

    def __init__(self, policy, rider, paths):
        self.policy, self.rider = policy, rider
        self.amount = self.rolled_up = np.full(paths, float(policy[BASES[rider]]))
        self.principal = np.full(paths, float(policy.get("premium", policy[BASES[rider]])))

    def term(self, name, default=None):
        return self.policy.get(f"{self.rider}_{name}", self.policy.get(name, default))

    def fee(self):
        order = "withdrawal", "income", "maturity", "death"
        first = next(rider for rider in order if self.policy.get(BASES[rider]))
        general = self.policy.get("rider_fee", 0) if self.rider == first else 0
        return self.policy.get(f"{self.rider}_rider_fee", general)

    def roll_up(self, h, age, anniversaries, anniversary_age):
        rate = self.term("roll_up", 0)
        if self.term("roll_up_timing") == "anniversary":
            age = anniversary_age
        if not rate or age > self.term("roll_up_age", math.inf) + SLACK:
            return
        years = anniversaries if self.term("roll_up_timing") == "anniversary" else h
        if self.term("roll_up_kind") == "simple":
            grown = self.rolled_up + rate * years * self.principal
        else:
            grown = self.rolled_up * (1 + rate) ** years
        if cap := self.term("roll_up_cap"):
            grown = np.maximum(np.minimum(grown, cap * self.principal), self.rolled_up)
        self.rolled_up, self.amount = grown, np.maximum(self.amount, grown)

    def ratchet(self, age, account):
        if self.term("ratchet") and age <= self.term("ratchet_age", math.inf) + SLACK:
            self.amount = np.maximum(self.amount, account)

    def reduce(self, withdrawal, account):
        self.amount, self.rolled_up, self.principal = (
            cut(part, self.term("reduction", "pro rata"), withdrawal, account)
            for part in (self.amount, self.rolled_up, self.principal)
        )


class Funds:
    def __init__(self, policy, market):
        self.policy, self.market = policy, market
        values = [
            policy.get(f"value_{fund}", 0)
            + policy.get(f"share_{fund}", 0) * policy.get("account_value", 0)
            for fund in market.growth
        ]
        shares = values if sum(values) else [policy.get(f"share_{f}", 0) for f in market.growth]
        ones = np.ones(market.discount.shape[1])
        self.values = np.outer(values, ones)
        self.first_shares = np.outer(shares, ones) / sum(shares)
        self.untouched = self.first_shares  # an empty account has the shares that these have

    @property
    def total(self):
        return self.values.sum(axis=0)

    def grow(self, step):
        growth = np.array(
            [
                own[step] * math.exp(-self.policy.get(f"charge_{fund}", 0) / self.market.per_year)
                for fund, own in self.market.growth.items()
            ]
        )
        if self.policy.get("rebalanced", True):
            self.values, self.untouched = self.total * self.first_shares, self.first_shares
        self.values, self.untouched = self.values * growth, self.untouched * growth

    def take(self, amount):
        taken = np.minimum(amount, self.total)
        self.values = self.values * (1 - np.minimum(ratio(taken, self.total), 1))
        return taken

    def top_up(self, level):
        lacking = np.maximum(level - self.total, 0)
        held = np.where(self.total > 0, self.values, self.untouched)
        self.values = self.values + lacking * held / held.sum(axis=0)
        return lacking


class Cohort:
    """Policies that are alike in everything, and start to withdraw at one age."""

    def __init__(self, policy, basis, market, count, start_age, by_cohort):
        self.policy, self.basis, self.market = policy, basis, market
        self.h, paths = 1 / market.per_year, market.discount.shape[1]
        self.last_age = max(basis.mortality)
        self.term = policy.get("term", self.last_age + 1 - policy["age"])
        self.steps = max(round(self.term / self.h), 1)
        self.in_force, self.funds = np.full(paths, float(count)), Funds(policy, market)
        self.bases = {r: Base(policy, r, paths) for r, name in BASES.items() if policy.get(name)}
        self.balance = np.full(paths, policy.get("withdrawal_balance", math.inf))
        self.start_age, self.by_cohort = start_age, by_cohort
        rates = policy.get("withdrawal_rate", 0)
        self.youngest = min(rates) if isinstance(rates, dict) else 0
        self.started, self.rate = np.full(paths, False), np.zeros(paths)
        if self.youngest <= start_age <= policy["age"] + SLACK and not by_cohort:
            self.started, self.rate = ~self.started, self.rate + at_age(rates, start_age)
        self.years_done = whole(policy["duration"])
        self.record = defaultdict(lambda: np.zeros((len(market.discount) - 1, paths)))

    def project(self):
        for k in range(self.steps):
            self.k = k
            self.step()
        return self.record

    def step(self):
        policy, last = self.policy, self.k == self.steps - 1
        self.age = policy["age"] + (self.k + 1) * self.h  # at the step's end
        anniversaries = self.due(1.0)
        self.anniversary_ages = [policy["age"] + date for date in self.dates(1.0)]
        early_anniversary = anniversaries and not last
        self.note("in_force_start", 1)
        self.charges()
        self.funds.grow(self.k)
        self.fees_in_arrears(anniversaries)
        for base in self.bases.values():
            base.roll_up(self.h, self.age, anniversaries, min(self.anniversary_ages, default=0))
        for _ in range(anniversaries):
            self.years_done += 1
            self.bonus()
        self.deaths(last)
        if early_anniversary and policy.get("ratchet_first"):
            self.ratchet()
        instalments = self.due(1 / policy.get("withdrawals_per_year", 1))
        if instalments and "withdrawal" in self.bases:
            self.guaranteed_withdrawal(instalments)
        if self.basis.partial_withdrawals:
            self.partial_withdrawal()
        if early_anniversary and not policy.get("ratchet_first"):
            self.ratchet()
        if "renewal_term" in policy and not last:
            self.renewal()
        if early_anniversary and self.may_annuitise(self.anniversary_ages[-1]):
            self.annuitisation()
        self.lapses(last)
        if last:
            self.maturity()
        self.note("accounts", self.funds.total)
        self.note("surrender_values", self.funds.total * (1 - self.charge_on_surrender(self.k + 1)))

    def note(self, name, per_policy, share=1.0):
        self.record[name][self.k] += self.in_force * share * per_policy

    def due(self, gap, first=None):
        return len(self.dates(gap, first))

    def dates(self, gap, first=None):
        """The dates, a gap apart since issue or since ``first``, that fall in this step."""
        origin = -self.policy["duration"] if first is None else first
        near = round(((self.k + 1) * self.h - origin) / gap)
        reach = math.ceil(self.h / gap) + 1
        dates = [origin + j * gap for j in range(max(near - reach, 0), near + reach + 1)]
        # A date half-way between two steps' ends goes to the earlier.
        steps = {date: max(math.ceil(date / self.h - 0.5 - DUST), 1) for date in dates}
        return [date for date in dates if date > SLACK and steps[date] == self.k + 1]

    def months(self, step):
        """The start and the length of each month in a step, or of a shorter step."""
        count = max(12 // self.market.per_year, 1)
        return [((step + j / count) * self.h, self.h / count) for j in range(count)]

    def months_insured(self):
        """This step's months. Those past a term that was rounded up keep the term's last rates."""
        return [(min(time, self.term - 2 * SLACK), years) for time, years in self.months(self.k)]

    def look_up(self, table, moneyness=0.0, time=None):
        time = self.k * self.h if time is None else time
        return table.at(self.policy["age"] + time, self.policy["duration"] + time, moneyness)

    def death_rate(self, time):
        age, years = whole(self.policy["age"] + time), whole(self.basis.years_improved + time)
        if age > self.last_age:
            return 1.0
        return self.basis.mortality[age] * (1 - self.basis.improvement.get(age, 0)) ** years

    @cached_property
    def living(self):
        """The chance of living through each step, to the end of life."""
        lifetime = round((self.last_age + 1 - self.policy["age"]) / self.h)
        return [
            math.prod((1 - self.death_rate(time)) ** years for time, years in self.months(step))
            for step in range(lifetime + 2)
        ]

    def surrender_charge(self, date):
        year, charges = whole(self.policy["duration"] + date * self.h), self.basis.surrender_charges
        return charges[year] if year < len(charges) else 0.0

    def charge_on_surrender(self, date):
        return self.surrender_charge(date) * (1 - self.basis.free_withdrawal)

    def charges(self):
        basis, account = self.basis, self.funds.total
        per_policy = basis.per_policy * (1 + basis.inflation) ** (self.k * self.h)
        self.note("expenses", (per_policy + basis.of_account * account) * self.h)
        rate = self.policy["fee"] + self.policy.get("fund_charge", 0)
        if rate and self.policy.get("fee_timing") != "anniversary":
            taken = self.funds.take(account * (1 - math.exp(-rate * self.h)))
            self.note("fees", taken * self.policy["fee"] / rate)

    def fees_in_arrears(self, anniversaries):
        policy = self.policy
        if anniversaries and policy.get("fee_timing") == "anniversary":
            charged = anniversaries * self.funds.total
            self.note("anniversary_fees", policy["fee"] * charged)
            self.funds.take((policy["fee"] + policy.get("fund_charge", 0)) * charged)
        years = anniversaries if policy.get("rider_fee_timing") == "anniversary" else self.h
        for rider, base in self.bases.items():
            if fee := base.fee() * years:
                self.note(f"{rider}_rider_fees", self.funds.take(fee * self.base_now(rider)))

    def base_now(self, rider):
        """A withdrawal rider ends with its balance."""
        amount = self.bases[rider].amount
        return np.where(self.balance > 0, amount, 0) if rider == "withdrawal" else amount

    def bonus(self):
        policy = self.policy
        if "deferral_bonus" in policy and self.years_done <= policy.get("bonus_years", math.inf):
            base, earning = self.bases["withdrawal"], ~self.started & (self.funds.total > 0)
            bonus = earning * policy["deferral_bonus"] * base.principal
            base.amount, base.rolled_up = base.amount + bonus, base.rolled_up + bonus

    def deaths(self, last):
        living = math.prod((1 - self.death_rate(t)) ** years for t, years in self.months_insured())
        if last and "term" not in self.policy:
            living = 0.0
        if "death" in self.bases:
            lacking = np.maximum(self.bases["death"].amount - self.funds.total, 0)
            self.note("death_benefits", lacking, 1 - living)
        self.in_force = self.in_force * living

    def guaranteed_withdrawal(self, instalments):
        policy, account = self.policy, self.funds.total
        age = policy["age"] + self.dates(1 / policy.get("withdrawals_per_year", 1))[-1]
        if age >= self.youngest - SLACK:
            ready = (age >= self.start_age - SLACK) | (self.by_cohort & (account == 0))
            rate = at_age(policy["withdrawal_rate"], age)
            self.rate = np.where(ready & ~self.started, rate, self.rate)
            self.started = self.started | ready
        yearly = self.rate * self.bases["withdrawal"].amount
        drawn = yearly * instalments / policy.get("withdrawals_per_year", 1)
        if self.basis.share_drawn:
            drawn = drawn * np.where(account > 0, self.look_up(self.basis.share_drawn), 1)
        drawn = np.minimum(drawn, self.balance)
        self.note("withdrawal_benefits", drawn - self.funds.take(drawn))
        self.balance = cut(self.balance, "dollar", drawn, account)
        for rider, base in self.bases.items():
            if rider != "withdrawal":
                base.reduce(drawn, account)
        left = self.funds.total + sum(self.base_now(rider) for rider in self.bases)
        self.in_force = np.where(left > DUST, self.in_force, 0)

    def partial_withdrawal(self):
        rate, account = self.look_up(self.basis.partial_withdrawals), self.funds.total
        if not rate:
            return
        taken = self.funds.take(account * (1 - (1 - rate) ** self.h))
        charged = max(0, 1 - self.basis.free_withdrawal / rate)
        self.note("surrender_charges", taken * charged * self.surrender_charge(self.k))
        for base in self.bases.values():
            base.reduce(taken, account)
        if "withdrawal_balance" in self.policy:
            reduction = self.bases["withdrawal"].term("reduction", "pro rata")
            self.balance = cut(self.balance, reduction, taken, account)

    def ratchet(self):
        for base in self.bases.values():
            base.ratchet(self.anniversary_ages[0], self.funds.total)

    def renewal(self):
        if self.due(self.policy["renewal_term"], self.policy.get("next_renewal")):
            base = self.bases["maturity"]
            self.note("renewal_benefits", self.funds.top_up(base.amount))
            base.amount = base.rolled_up = base.principal = self.funds.total

    def may_annuitise(self, age):
        of_age = age >= self.policy.get("income_start_age", 0) - SLACK
        return "income" in self.bases and of_age and all(self.living[: self.k + 1])

    def annuity_value(self, age):
        living = np.cumprod([1.0, *self.living[self.k + 1 :]])[:: self.market.per_year]
        terms = np.arange(len(living))
        if "annuity_interest" in self.policy:
            rate = 1 / (living @ (1 + self.policy["annuity_interest"]) ** -terms)
        else:
            rate = at_age(self.policy["annuity_rate"], age)
        return self.bases["income"].amount * rate * (living @ self.market.bonds(self.k + 1, terms))

    def annuitisation(self):
        value = self.annuity_value(self.anniversary_ages[-1])
        account, table = self.funds.total, self.basis.annuitisation
        share = self.look_up(table, ratio(value, account)) if table else 0
        share = np.where(account > 0, share, 0 if "withdrawal" in self.bases else 1)
        self.note("income_benefits", np.maximum(value - account, 0), share)
        self.in_force = self.in_force * (1 - share)

    def lapses(self, last):
        account, staying = self.funds.total, 1.0
        amounts = [
            np.minimum(base.amount, self.balance) if rider == "withdrawal" else base.amount
            for rider, base in self.bases.items()
        ]
        moneyness = ratio(np.max(amounts, axis=0), account)
        months = self.months_insured()[: -1 if last else None]
        for time, years in months if self.basis.lapse else ():
            staying = staying * (1 - self.look_up(self.basis.lapse, moneyness, time)) ** years
        if self.basis.dynamic:
            rate = (1 - staying ** (1 / self.h)) * np.clip(1 - 1.25 * (moneyness - 1.1), 0.5, 1)
            staying = (1 - rate) ** self.h
        barrier = math.inf if last else self.policy.get("barrier", math.inf)
        share = np.where(account >= barrier, 1, np.where(account > 0, 1 - staying, 0))
        charge = np.minimum(account, barrier) * self.charge_on_surrender(self.k)
        self.note("surrender_charges", charge, share)
        self.in_force = self.in_force * (1 - share)

    def maturity(self):
        if "maturity" in self.bases:
            self.note("maturity_benefits", self.funds.top_up(self.bases["maturity"].amount))
        if "withdrawal_balance" in self.policy:
            self.note("withdrawal_benefits", self.funds.top_up(self.balance))
        if self.may_annuitise(age := self.policy["age"] + self.term):
            self.note("income_benefits", self.funds.top_up(self.annuity_value(age)))
        self.in_force = 0 * self.in_force


def cohorts(policy, basis):
    """Each cohort's share, its age at the start of withdrawals, and whether it is a true cohort."""
    if "withdrawal_start_age" in policy:
        return [(1.0, policy["withdrawal_start_age"], False)]
    starts = basis.withdrawal_starts
    if starts and policy.get("withdrawal_base"):
        left = {age: share for age, share in starts.items() if age >= whole(policy["age"])}
        left[math.inf] = round(1 - sum(starts.values()), 12)
        if total := sum(left.values()):
            return [(share / total, age, True) for age, share in left.items() if share]
    return [(1.0, policy["age"], False)]


def plain_row(policy, basis, market):
    """A row's cash flows, policies in force and accounts, each by step and path."""
    totals = defaultdict(lambda: np.zeros_like(market.discount[1:]))
    for share, start_age, by_cohort in cohorts(policy, basis):
        cohort = Cohort(policy, basis, market, share * policy["count"], start_age, by_cohort)
        for name, amounts in cohort.project().items():
            totals[name] += amounts
    return totals


def benefits(flows, market):
    """Present values, by step and path."""
    return sum(flows[name] for name in BENEFITS) * market.discount[1:]


def loss(flows, market):
    """Present values, by step and path."""
    at_start = (flows["expenses"] - flows["fees"]) * market.discount[:-1]
    income = sum(flows[name] for name in INCOME) * market.discount[1:]
    return at_start + benefits(flows, market) - income
