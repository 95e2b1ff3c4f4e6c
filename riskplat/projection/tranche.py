"""Rows of a portfolio that are projected together: their cohorts, dates and rates, step by step."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from riskplat.numerics import Floats
from riskplat.products.inforce import BaseLapse
from riskplat.products.inforce.assumptions import LapseMultiplier
from riskplat.products.inforce.rate_table import RateTable
from riskplat.products.inforce.years import ROUNDING, SLACK
from riskplat.projection.account import Holdings
from riskplat.projection.bands import NO_BANDS, Bands
from riskplat.projection.base_terms import base_records
from riskplat.projection.behaviour import LapseRule, lapse_series
from riskplat.projection.cohorts import Cohorts
from riskplat.projection.grid import Grid
from riskplat.projection.riders.income import Annuities
from riskplat.projection.state import Period, Policy, records
from riskplat.projection.step import Terms

_NO_ANNUITIES = Annuities(np.zeros((0, 0)), np.zeros(0, np.int64), NO_BANDS)


class Tranche:
    """Rows from `Grid.cut`. Each of their cohorts is a policy, and arrays are (policy, step)."""

    def __init__(self, grid: Grid, cohorts: Cohorts) -> None:
        self.grid, self.cohorts, self.rows = grid, cohorts, cohorts.rows
        self.portfolio = grid.portfolio
        assigned = self.portfolio.assigned
        self.assumptions = assigned.each[assigned.number_of[self.rows[0]]]
        self.steps = grid.steps[self.rows]
        self.times = grid.times[: self.steps.max() + 1]
        #: The steps from each step's start to maturity; none or fewer once the policy has matured.
        self.left = self.steps[:, None] - np.arange(self.steps.max())
        self._starts = np.where(self.left > 0, self.times[:-1], 0.0)
        self._age, self._duration = self.column("age")[:, None], self.column("duration")[:, None]
        self.bases = base_records(grid.bases, self.rows)

    @classmethod
    def of(cls, grid: Grid, rows: np.ndarray) -> Tranche:
        return cls(grid, grid.cohorts(rows))

    def column(self, name: str) -> np.ndarray:
        return self.grid.columns[name][self.rows]

    def has(self, feature: str) -> Any:
        return feature in self.grid.features and self.grid.features[feature][self.rows]

    @cached_property
    def terms(self) -> Terms:
        """All that a kernel needs of them."""
        return Terms(
            policies=records(self.policies, self.rows.shape),
            bases=self.bases,
            periods=records(self.periods, self.left.shape),
            funds=Holdings(self.grid.shares[self.rows], self.grid.kept[self.rows]),
            lapses=self._lapse_rule(),
            annuities=self._annuities,
        )

    @cached_property
    def policies(self) -> Policy:
        grid, rows, bases = self.grid, self.rows, self.bases
        has_rider_fees = (bases["fee"] + bases["anniversary_fee"]).any(axis=1)
        withdraws, account = self.column("withdrawal_base") > 0, self.column("account_value")
        return Policy(
            steps=self.steps,
            number=self.column("count") * self.cohorts.shares,
            account=account,
            charge=-np.expm1(-grid.charges[rows] * grid.step),
            fee_share=grid.fee_share[rows],
            anniversary_charge=grid.anniversary_charges[rows],
            has_rider_fees=has_rider_fees,
            rolls_up=bases["roll_up"].any(axis=1),
            can_empty=has_rider_fees | withdraws | (account == 0),
            drifts=self.has("funds that drift"),
            ratchet_first=self.column("ratchet_first"),
            balance=np.where(withdraws, self.column("withdrawal_balance"), np.inf),
            instalment_rate=self._instalment_rate_today() if withdraws.any() else 0.0,
            first_withdrawal=self._first_withdrawal() if withdraws.any() else 0.0,
        )

    @cached_property
    def periods(self) -> Period:
        """The step that ends in maturity has no barrier and no renewal."""
        portfolio, rows, step = self.portfolio, self.rows, self.grid.step
        deaths = self._force(lambda when: portfolio.mortality_rates(rows, when), self.left > 0)
        deaths[self.column("for_life")[:, None] & (self.left == 1)] = np.inf
        lapses = self._force(lambda when: portfolio.lapse_rates(rows, when), self.left > 1)
        period = Period(
            step=np.arange(1, len(self.times)),
            mortality=-np.expm1(-deaths * step),
            lapse=-np.expm1(-lapses * step),
            annual_lapse=-np.expm1(-lapses),
            surrender_charge=portfolio.surrender_charge_rates(rows, self._starts),
            barrier=np.where(self.left > 1, self.column("barrier")[:, None], np.inf),
            anniversaries=self._anniversaries,
        )
        if np.any(self.has("a withdrawal rider")):
            period = period._replace(**self._withdrawals())
        if self.assumptions.behaviour.partial_withdrawals is not None:
            period = period._replace(**self._partial_withdrawals(period.surrender_charge))
        if np.any(self.has("renewals")):
            period = period._replace(renews=self._renewals())
        if np.any(self.has("an income rider")):
            period = period._replace(annuity_rate=self._annuity_rates())
        events = period.anniversaries + period.instalments + period.partial + period.renews
        return period._replace(has_events=events + period.annuity_rate > 0)

    def _dates(self, elapsed: Floats, gap: Any = 1.0) -> Floats:
        """How many of a regular series of dates after today are nearest to each step's end.

        One of the dates was ``elapsed`` years ago.
        """
        return np.diff(self._dates_passed(elapsed, gap))

    def _dates_passed(self, elapsed: Floats, gap: Any) -> Floats:
        reach = np.where(self.times > 0, self.times + self.grid.step / 2, 0.0)
        return np.floor((elapsed + reach) / gap + self._rounding(gap))

    def _ages_on_dates(self, gap: Any = 1.0) -> Floats:
        """By step, the age on the latest of the dates since issue, before it is moved to a step."""
        return self._age - self._duration + gap * self._dates_passed(self._duration, gap)[:, 1:]

    def _rounding(self, gap: Any) -> Floats:
        """A duration such as 2.083333 puts today on a date, and not just before it."""
        return np.where(self.times > 0, ROUNDING, SLACK) / gap

    @cached_property
    def _anniversaries(self) -> Floats:
        return self._dates(self._duration)

    def _at(self, table: RateTable, when: Floats) -> Floats:
        return table.at(self._age + when, self._duration + when)

    def _force(self, rates: Callable[[Floats], Floats], in_last_month: np.ndarray) -> Floats:
        """The annual force in each step, from annual rates. Nobody lapses in the last month.

        A long step takes its rates month by month, so that it misses no policy year.
        """
        months, force = max(round(12 * self.grid.step), 1), 0.0
        for month in range(months):
            annual = rates(self._starts + month / months * self.grid.step)
            exposed = in_last_month if month == months - 1 else self.left > 0
            with np.errstate(divide="ignore"):  # where all leave
                force -= np.log1p(-annual * exposed)
        return np.asarray(force) / months

    def _lapse_rule(self) -> LapseRule:
        lapse, step, table = self.assumptions.lapse, self.grid.step, NO_BANDS
        if isinstance(lapse, RateTable) and len(lapse.moneyness) > 1:

            def by_band(when: Floats) -> Floats:
                rates = self.assumptions.lapse_factor * self._at(lapse, when)
                return np.minimum(rates, 1.0).transpose(2, 0, 1)

            shares = -np.expm1(-self._force(by_band, self.left > 1) * step)
            table = Bands(np.array(lapse.moneyness, float), np.ascontiguousarray(shares.T))
        multiplier = lapse.multiplier if isinstance(lapse, BaseLapse) else None
        constants = multiplier or LapseMultiplier()
        return LapseRule(table, bool(multiplier), *constants, step, lapse_series(step))

    def _instalment_rate(self, ages: Floats) -> Floats:
        annual = self.portfolio.rates_by_age("withdrawal_rate", self.rows, ages)
        return annual / self.column("withdrawals_per_year")[:, None]

    def _instalment_rate_today(self) -> Floats:
        """Of those who are withdrawing already."""
        age, started = self._age[:, 0], self.column("withdrawal_start_age")
        started = np.where(np.isnan(started), age, started)
        withdrawing = np.isnan(self.cohorts.start_ages) & (started <= age + SLACK)
        rate = self._instalment_rate(np.minimum(started, age + SLACK)[:, None])[:, 0]
        return np.where(withdrawing, rate, 0.0)

    @cached_property
    def _instalment_ages(self) -> Floats:
        return self._ages_on_dates(1 / self.column("withdrawals_per_year")[:, None])

    def _first_withdrawal(self) -> Floats:
        waits = self._instalment_ages + SLACK < self.cohorts.start_ages[:, None]
        return np.where(waits[:, -1], np.inf, waits.sum(axis=1) + 1.0)

    def _withdrawals(self) -> dict[str, Any]:
        held, ages = self.has("a withdrawal rider")[:, None], self._instalment_ages
        too_young = ages + SLACK < self.column("withdrawal_start_age")[:, None]
        years = np.floor(self._duration + SLACK) + self._anniversaries.cumsum(axis=1)
        bonuses = np.floor(self.column("bonus_years"))[:, None] - years + self._anniversaries
        drawn = self.assumptions.behaviour.share_drawn
        return {
            "instalments": held
            * self._dates(self._duration, 1 / self.column("withdrawals_per_year")[:, None]),
            "starting_rate": np.where(too_young, 0.0, self._instalment_rate(ages)),
            "share_drawn": 1.0 if drawn is None else self._at(drawn, self._starts)[..., 0],
            "bonus": held
            * self.column("deferral_bonus")[:, None]
            * np.clip(bonuses, 0.0, self._anniversaries),
        }

    def _partial_withdrawals(self, surrender_charge: Floats) -> dict[str, Any]:
        table = self.assumptions.behaviour.partial_withdrawals
        assert table is not None
        annual = self._at(table, self._starts)[..., 0]
        free = np.zeros((len(self.rows), 1))
        if "free_withdrawal" in self.grid.columns:
            free = self.column("free_withdrawal")[:, None]
        # The charge on a surrender spares the free share already; this one spares it afresh.
        over_free = np.maximum(annual - free, 0.0)
        charged = over_free / np.where(over_free > 0, annual * (1 - free), 1.0)
        return {
            "partial": -np.expm1(np.log1p(-annual) * self.grid.step),
            "partial_charge": surrender_charge * charged,
        }

    def _renewals(self) -> np.ndarray:
        renews = self.has("renewals")[:, None]
        term = np.where(renews, self.column("renewal_term")[:, None], 1.0)
        first = self.column("next_renewal")[:, None]
        dates = self._dates(np.where(np.isnan(first), self._duration, -first), term)
        too_soon = self.times[1:] + self.grid.step / 2 + ROUNDING < first
        return (dates > 0) & renews & ~too_soon & (self.left > 1)

    @cached_property
    def _annuities(self) -> Annuities:
        if not np.any(self.has("an income rider")):
            return _NO_ANNUITIES
        payments = np.arange(self.grid.annuity_years) / self.grid.step
        take_up, table = NO_BANDS, self.assumptions.behaviour.annuitisation
        if table is not None:
            shares = np.ascontiguousarray(self._at(table, self._starts).swapaxes(0, 1))
            take_up = Bands(np.array(table.moneyness, float), shares)
        return Annuities(self._survival(stressed=True), payments.round().astype(np.int64), take_up)

    def _survival(self, stressed: bool) -> Floats:
        """The chance of living to each date, until the last one is 0."""
        assigned, step = self.portfolio.assigned, self.grid.step
        steps = max(int(assigned.lifetimes[self.rows].max() / step) + 2, len(self.times))
        months = max(round(12 * step), 1)
        starts = np.tile(np.arange(steps * months) * (step / months), (len(self.rows), 1))
        staying = (1 - assigned.death_rates(self.rows, starts, stressed)) ** (step / months)
        survival = np.ones((len(self.rows), steps + 1))
        survival[:, 1:] = staying.cumprod(axis=1)[:, months - 1 :: months]
        return survival

    def _annuity_rates(self) -> Floats:
        """On each date on which anybody can take the annuity."""
        survival, payments, take_up = self._annuities
        at_maturity = self._age + self.column("term")[:, None]
        ages = np.where(self.left == 1, at_maturity, self._ages_on_dates())
        early = bool(len(take_up.bounds)) | self.policies.can_empty[:, None]
        on_date = (self.left == 1) | (early & (self._anniversaries > 0) & (self.left > 1))
        of_age = ages + SLACK >= self.column("income_start_age")[:, None]
        allowed = on_date & of_age & (survival[:, 1 : len(self.times)] > 0)
        rates = np.where(allowed, self.portfolio.rates_by_age("annuity_rate", self.rows, ages), 0.0)
        interest = self.column("annuity_interest")
        policy, step = np.nonzero(allowed & ~np.isnan(interest)[:, None])
        if len(policy):
            is_stressed = self.portfolio.assigned.mortality_factor != 1
            living = self._survival(stressed=False) if is_stressed else survival
            dates = np.minimum(step[:, None] + 1 + payments, living.shape[1] - 1)
            discount = (1 + interest[policy, None]) ** -np.arange(len(payments))
            annuity = (living[policy[:, None], dates] * discount).sum(axis=1)
            rates[policy, step] = living[policy, step + 1] / np.where(annuity > 0, annuity, 1.0)
        return rates
