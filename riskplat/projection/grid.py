"""A portfolio laid on the steps of its scenarios, and cut into tranches for the kernel."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from riskplat import limits
from riskplat.errors import InputError
from riskplat.market import MarketPaths, Rates, as_rates
from riskplat.market.rates import are_fixed
from riskplat.numerics import Floats
from riskplat.products.guarantee import continuous_rate
from riskplat.products.inforce import Portfolio
from riskplat.products.inforce.terms import BASES, OF_A_POLICY, policy_term
from riskplat.projection.base_terms import bases_of
from riskplat.projection.cash_flows import CASH_FLOWS, MOVEMENTS
from riskplat.projection.cohorts import Cohorts, split
from riskplat.projection.features import features_of
from riskplat.projection.funds import fund_charges, fund_shares
from riskplat.scenarios.funds import FundMap

# Policy-steps in a tranche: enough to hide NumPy's overhead, while its tables stay in the cache.
# Further features make both its terms and its steps costlier, and take twice as many.
_TRANCHE_SIZE = 12_000
_SHORT = 24  # steps; with fewer, it is the policies' states that fill the memory
_ANNUITY_KEY = 15  # years: about twice an annuity's duration
_KEY_TERMS = np.array([1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50])


def key_steps(times: Floats) -> np.ndarray:
    """The numbers of the key dates among these equally spaced times from 0."""
    usual, last = (_KEY_TERMS / times[1]).round().astype(np.int64), len(times) - 1
    return np.union1d(usual[(usual > 0) & (usual < last)], last)


class Grid:
    """A portfolio on the scenarios' dates and funds, with today's curve. Arrays are by row."""

    def __init__(
        self,
        portfolio: Portfolio,
        rates: float | Rates,
        periods_per_year: float,
        assets: tuple[str, ...],
        fund_map: FundMap | None = None,
    ) -> None:
        self.portfolio = portfolio
        self.assets = assets
        policies = portfolio.policies
        self.columns = {name: policy_term(policies, name) for name in OF_A_POLICY} | {
            name: policies[name].to_numpy() for name in policies.select_dtypes(["number", "bool"])
        }
        self.features = features_of(portfolio)
        self.step = 1 / periods_per_year
        exact = self.columns["term"] * periods_per_year
        limits.check_steps("the longest term", exact.max(), len(assets))
        self.steps = np.maximum(np.floor(exact + 0.5), 1).astype(np.int64)
        rounded = (np.abs(self.steps - exact) > 1e-6) & ~self.has("no term")
        self._rounded = int(np.count_nonzero(rounded))
        self.times = np.arange(self.steps.max() + 1) / periods_per_year
        self.bases = bases_of(policies, self.steps, self.step)
        #: The steps that a row takes, over all its cohorts.
        self.work = self.steps * self._cohorts_in_each_row()
        self._lay_rates(rates)
        self._lay_funds(fund_map)
        self._lay_charges()
        self.segment, names = pd.factorize(policies["segment"], sort=True)
        self.segments = list(names)
        #: Today's, by segment.
        self.accounts = self.by_segment(self.columns["account_value"])
        self.surrender_values = self.by_segment(portfolio.surrender_values)
        #: What the block can have, and the rows of totals that these need.
        self.cash_flows = [f for f in CASH_FLOWS if not f.needs or f.needs in self.features]
        self.movements = [m for m in MOVEMENTS if self.has(*m.needs).any()]
        last_rows = [self.cash_flows[-1].row, *(each.row for each in self.movements)]
        self.total_rows = 1 + max(last_rows)

    def _lay_rates(self, rates: float | Rates) -> None:
        self.curve = as_rates(rates).curve
        self.log_discount = self.curve.log_discount(self.times)
        self.rates_move = not are_fixed(rates)
        #: The dates of a hedge's key rates, in steps: the usual terms, and the last.
        self.key_steps = key_steps(self.times)
        #: The most yearly payments that an income rider's annuity can have.
        self.annuity_years = 0
        if (income := self.has("an income rider")).any():
            lifetimes = np.where(income, self.portfolio.assigned.lifetimes, 0.0)
            if lifetimes.max() == np.inf:
                policy = self.portfolio.policies["policy_id"][lifetimes.argmax()]
                raise InputError(
                    f"Policy {policy!r} has an income rider, whose annuity needs a mortality "
                    "table; give mortality."
                )
            self.annuity_years = int(lifetimes.max()) + 1
            self.curve.log_discount(self.times[-1] + self.annuity_years)  # refuses a short curve
        #: The key dates at which value tables see the rates: with annuities, one beyond the last.
        beyond = round(min(self.annuity_years, _ANNUITY_KEY) / self.step)
        self.table_keys = np.union1d(self.key_steps, self.key_steps[-1] + beyond)

    def _lay_funds(self, fund_map: FundMap | None) -> None:
        self.shares = fund_shares(self.portfolio, self.assets)
        #: The shares that a hedge trades: for a mapped fund, those of its indices.
        self.traded_shares = self.shares
        #: The continuous annual rate that mapped funds take from their returns.
        self.fund_fees = np.zeros(len(self.steps))
        self.holds_mapped = False
        if fund_map is not None and self.shares[:, fund_map.is_mapped].any():
            self.traded_shares = self.shares @ fund_map.weights
            self.fund_fees = self.shares @ fund_map.fees
            self.holds_mapped = True
            #: Each fund's shares in the indices.
            self.indices = fund_map.weights

    def _lay_charges(self) -> None:
        per_year = self.portfolio.deductions_per_year
        charges = self.columns["fee"] + self.columns["fund_charge"]
        self.fee_share = self.columns["fee"] / np.where(charges > 0, charges, 1.0)
        #: The fee and the fund charge together: on an anniversary, or as a continuous annual rate.
        self.anniversary_charges = np.where(self.has("fees on anniversaries"), charges, 0.0)
        self.charges = np.asarray(continuous_rate(charges - self.anniversary_charges, per_year))
        #: The share of each fund that its own charge leaves in a step.
        self.kept: Floats = np.broadcast_to(1.0, self.shares.shape)
        if (by_fund := fund_charges(self.portfolio, self.assets)) is not None:
            self.kept = np.exp(-continuous_rate(by_fund, per_year) * self.step)

    def key_moves(self, market: MarketPaths) -> Floats:
        """Of the zero rates to the `table_keys`."""
        dates = np.arange(self.table_keys[-1] + 1) * self.step
        return market.key_moves(self.table_keys, self.curve.log_discount(dates))

    def has(self, *features: str) -> np.ndarray:
        """Whether each row has any of these `features_of` a block."""
        found = np.zeros(len(self.columns["count"]), bool)
        for name in self.features.keys() & features:
            found |= self.features[name]
        return found

    @property
    def notes(self) -> list[str]:
        notes = []
        if self._rounded:
            notes.append(
                f"The terms of {self._rounded:,} of the {len(self.steps):,} rows end between two "
                "scenario dates. Each matures on the nearer, and after one step at the earliest."
            )
        if self.step > 0.1:
            notes.append(
                "Steps are longer than a month. Fees and expenses are those of the policies in "
                "force at a step's start, and exits fall at its end; monthly steps are more exact."
            )
        per_year = self.columns["withdrawals_per_year"][self.has("a withdrawal rider")]
        if (per_year * self.step > 1 + 1e-6).any():
            notes.append("Instalments are closer than a step, so several are paid at its end.")
        return notes

    @property
    def largest_amounts(self) -> Floats:
        """By row, the greatest of a policy's account and its bases."""
        return np.max([self.columns[name] for name in ("account_value", *BASES.values())], axis=0)

    def by_segment(self, per_policy: Floats) -> Floats:
        """An amount's total over the policies of each segment."""
        return np.bincount(self.segment, self.columns["count"] * per_policy).astype(float)

    def cohorts(self, rows: np.ndarray) -> Cohorts:
        """Of rows that have the same assumptions."""
        c, assigned = self.columns, self.portfolio.assigned
        undecided = (c["withdrawal_base"][rows] > 0) & np.isnan(c["withdrawal_start_age"][rows])
        starts = assigned.each[assigned.number_of[rows[0]]].behaviour.withdrawal_starts
        return split(rows, c["age"][rows], undecided, starts)

    def _cohorts_in_each_row(self) -> np.ndarray:
        number_of = self.portfolio.assigned.number_of
        alike = (np.flatnonzero(number_of == number) for number in np.unique(number_of))
        return np.bincount(np.concatenate([self.cohorts(rows).rows for rows in alike]))

    def cut(self, rows: np.ndarray, *apart: np.ndarray) -> Iterator[np.ndarray]:
        """These rows in tranches of the same assumptions, in which neighbours have like terms.

        Rows that differ in any array of ``apart``, by row, are in different tranches too.
        """
        c = self.columns
        kinds = np.array(
            [
                c["ratchet"][rows],
                c["barrier"][rows] < np.inf,
                c["death_guarantee"][rows] > 0,
                c["withdrawal_base"][rows] > 0,
                c["income_base"][rows] > 0,
                self.portfolio.assigned.number_of[rows],
                *(values[rows] for values in apart),
            ]
        )
        order = np.lexsort((self.steps[rows], *kinds))
        changes = np.diff(kinds[:, order]).any(axis=0)
        for alike in np.split(rows[order], np.flatnonzero(changes) + 1):
            cohorts = (self.work[alike] / self.steps[alike]).mean()
            longest = max(self.steps[alike].max(), _SHORT)
            room = _TRANCHE_SIZE * (2 if self.features else 1)
            size = max(int(room / (longest * cohorts)), 1)
            for first in range(0, len(alike), size):
                yield alike[first : first + size]
