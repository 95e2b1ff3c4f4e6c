"""A block of policies in force, with the assumptions that it is valued on."""

from __future__ import annotations

import copy
import datetime
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import FrozenInstanceError, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskplat import checks
from riskplat.display import Shown, by_file, table_text
from riskplat.errors import DataWarning, InputError, did_you_mean
from riskplat.inputs.tables.records import Records
from riskplat.numerics import Floats
from riskplat.products.inforce.assigned import Assigned
from riskplat.products.inforce.assigning import assign, names_in, with_lifetimes
from riskplat.products.inforce.assumptions import BaseLapse, Expenses
from riskplat.products.inforce.basis import BlockBasis, Overrides
from riskplat.products.inforce.behaviour import Behaviour
from riskplat.products.inforce.columns.contradictions import (
    check_exercise,
    check_terms,
    require_anniversaries,
)
from riskplat.products.inforce.columns.fields import Fields
from riskplat.products.inforce.columns.matching import (
    allow_free_withdrawal,
    require_duration,
    schedules_of,
)
from riskplat.products.inforce.columns.policies import TOTAL, checked_date, read_policies
from riskplat.products.inforce.columns.products import BY_AGE, Products, ProductTerms
from riskplat.products.inforce.columns.unused import note_unused
from riskplat.products.inforce.idle import idle_assumptions
from riskplat.products.inforce.mortality import Mortality
from riskplat.products.inforce.rate_table import RateTable
from riskplat.products.inforce.rider_totals import rider_totals
from riskplat.products.inforce.surrender_charges import SurrenderCharges
from riskplat.products.inforce.terms import BASES, FEE_ORDER, has_rider, policy_term
from riskplat.products.inforce.years import just_before
from riskplat.words import counted

# From pandas 3, a shallow copy is copied when it is written to.
_DEEP = int(pd.__version__.split(".")[0]) < 3


class Portfolio(Shown):
    """A block of policies in force, with the assumptions that it is valued on.

    A row is a policy or a group of like policies. `read_inforce` makes one from a file.

    Parameters
    ----------
    frame
        The columns policy_id, count, age, sex, account_value, guarantee, term (years left) and
        fee, with amounts per policy. docs/reference/inforce.md lists the others.
    products
        By a name in the column product, the terms of its policies, as in ``{"A": {"fee": 0.013,
        "withdrawal_rate": {60: 0.04, 65: 0.05}}}``. A row's own cell overrules them.
    mortality
        One table, or one for each sex as ``{"M": ..., "F": ...}``. None means no deaths.
    lapse, expenses
        None means none. A policy with a barrier also surrenders when its account reaches it.
    behaviour
        Partial withdrawals, and how withdrawal and income riders are used.
    by_product, by_segment
        By a name in the column product or segment, its own ``mortality``, ``lapse`` or
        ``behaviour``, as in ``{"B": {"lapse": BaseLapse(0.02)}}``. A segment's overrules a
        product's, which overrules the block's. None there means none.
    surrender_charges
        Decimals of the account by policy year, and zero after them; or such schedules by name,
        from which the column surrender_schedule picks.
    free_withdrawal
        The share of the account that bears no surrender charge, such as 0.10. A column of that
        name gives it by policy instead.
    valuation_date
        Needed when dates of birth, issue or maturity stand for age, duration or term, and for
        mortality that improves.
    deductions_per_year
        As for `GMMB`: None takes the fee and the fund charge as continuous rates.

    Examples
    --------
    >>> import pandas as pd
    >>> policies = pd.DataFrame({
    ...     "policy_id": ["A", "B"], "count": [100, 40], "age": [55, 67], "sex": ["F", "M"],
    ...     "account_value": [90_000, 120_000], "guarantee": 100_000, "term": [8, 4],
    ...     "fee": 0.012, "duration": [1, 6],
    ... })
    >>> block = rp.Portfolio(policies, mortality=rp.Makeham(), surrender_charges=[0.06, 0.05])
    >>> block.surrender_values.round().tolist()
    [85500.0, 120000.0]
    >>> block.stressed(accounts=0.7).policies["account_value"].round().tolist()
    [63000.0, 84000.0]
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        *,
        products: ProductTerms | None = None,
        mortality: Mortality | Mapping[str, Mortality] | None = None,
        lapse: BaseLapse | RateTable | None = None,
        behaviour: Behaviour | None = None,
        by_product: Overrides | None = None,
        by_segment: Overrides | None = None,
        expenses: Expenses | None = None,
        surrender_charges: Sequence[float] | Mapping[str, Sequence[float]] | None = None,
        free_withdrawal: float | None = None,
        valuation_date: datetime.date | str | None = None,
        deductions_per_year: int | None = None,
    ) -> None:
        basis = BlockBasis.checked(
            mortality=mortality,
            lapse=lapse,
            behaviour=behaviour,
            expenses=expenses,
            by_product=by_product,
            by_segment=by_segment,
        )
        charges = SurrenderCharges(surrender_charges)
        date = checked_date(valuation_date)
        if deductions_per_year is not None:
            deductions_per_year = checks.whole("deductions_per_year", deductions_per_year)
        # `read_inforce` hands over its file's fields, so that faults are named by line.
        fields = (
            frame
            if isinstance(frame, Fields)
            else Fields(Records.of_frame(frame), has_products=bool(products))
        )
        self._products = Products(products)
        self._products.fill_in(fields, bool(by_product))
        if products and free_withdrawal is not None and "free_withdrawal" in fields:
            share = checks.decimal("free_withdrawal", free_withdrawal, 0.0, 1.0)
            fields.add_default("free_withdrawal", share)
            free_withdrawal = None
        policies, funds = read_policies(fields, date, self._products)
        names = names_in(policies)
        assigned = assign(basis, policies, fields, names, date)
        policies = check_terms(fields, policies, self._products, assigned)
        schedule_of = schedules_of(charges, fields)
        charges, schedule_of = self._products.with_schedules(charges, schedule_of, fields)
        fields.faults.stop()
        kept = policies["count"].to_numpy() > 0
        left_out = policies["segment"][~kept]
        assigned = assigned.only(kept)
        policies = with_lifetimes(policies[kept].reset_index(drop=True), assigned)
        require_anniversaries(fields, policies)
        require_duration(policies, fields, assigned, charges)
        allow_free_withdrawal(charges, policies, fields, free_withdrawal)
        note_unused(fields, policies)
        fields.notes.issue(fields.source)
        self._policies = policies
        self._funds = funds.of_rows(kept)
        self._left_out = left_out  # the segment of each row with a count of 0
        self._charges = charges
        self._schedule_of = schedule_of[kept]
        self._has_duration = fields.has_duration
        self._valuation_date = date
        self._deductions_per_year = deductions_per_year
        self._read = tuple(fields.notes.about(fields.source))
        self._idle = _warn_of_idle(basis, policies)
        self._names = names
        self._basis = basis
        self._assigned = assigned
        self._stresses: tuple[str, ...] = ()

    @property
    def mortality(self) -> Mortality | Mapping[str, Mortality] | None:
        """The block's mortality table, or one for each sex; None if it has none."""
        return self._basis.block.mortality

    @property
    def lapse(self) -> BaseLapse | RateTable | None:
        """The block's lapse rates; None if it has none."""
        return self._basis.block.lapse

    @property
    def behaviour(self) -> Behaviour:
        """The block's withdrawals and annuitisation."""
        return self._basis.block.behaviour

    @property
    def by_product(self) -> Overrides:
        """The assumptions that products have of their own."""
        return {name: dict(own) for name, own in self._basis.overrides["product"].items()}

    @property
    def by_segment(self) -> Overrides:
        """The assumptions that segments have of their own."""
        return {name: dict(own) for name, own in self._basis.overrides["segment"].items()}

    @property
    def assigned(self) -> Assigned:
        """Which assumptions each row has, in the form that the projection reads."""
        return self._assigned

    @property
    def expenses(self) -> Expenses:
        """The insurer's expenses."""
        return self._basis.expenses

    @property
    def valuation_date(self) -> datetime.date | None:
        """The valuation date, if one was given."""
        return self._valuation_date

    @property
    def deductions_per_year(self) -> int | None:
        """How often charges leave the account; None if they are continuous."""
        return self._deductions_per_year

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on how the policies were read, and on each default that matters."""
        basis = *self._basis.sentences(), *self._charges.sentences()
        return (*self._read, *basis, *self._idle, *self._stresses)

    @property
    def policies(self) -> pd.DataFrame:
        """A row a policy, with every column, the optional ones at their defaults."""
        return self._policies.copy(deep=_DEEP)

    @property
    def fund_shares(self) -> pd.DataFrame | None:
        """Each account's share in each fund; None if the policies name no funds."""
        return None if self._funds.shares is None else self._funds.shares.copy(deep=_DEEP)

    @property
    def fund_charges(self) -> pd.DataFrame | None:
        """Each policy's annual charge on each fund; None without columns ``charge_<fund>``."""
        return None if self._funds.charges is None else self._funds.charges.copy(deep=_DEEP)

    def rates_by_age(self, name: str, rows: ArrayLike, ages: ArrayLike) -> Floats:
        """The withdrawal or annuity rates that some policies would get at some ages.

        A row's own number holds at every age. Its product's table gives 0 below its first age.

        Parameters
        ----------
        name
            "withdrawal_rate" or "annuity_rate".
        rows
            As for `mortality_rates`.
        ages
            By policy and step. The result has its shape.
        """
        rows, ages = np.asarray(rows), np.asarray(ages, dtype=float)
        if name not in BY_AGE:
            raise InputError(f"name is {name!r}. {did_you_mean(name, BY_AGE)}")
        if rows.ndim != 1 or ages.ndim != 2 or len(ages) != len(rows):
            raise InputError("ages must have a row of ages for each position in rows.")
        own = policy_term(self._policies, name)[rows]
        rates = np.repeat(own[:, None], ages.shape[1], axis=1)
        if (by_age := np.isnan(own)).any():
            product = np.asarray(self._policies["product"].array[rows[by_age]])
            rates[by_age] = self._products.rates_by_age(name, product, ages[by_age])
        return rates

    def mortality_rates(self, rows: ArrayLike, years: ArrayLike) -> Floats:
        """The annual death rates of some policies at some times.

        Parameters
        ----------
        rows
            The policies' positions in `policies`, from 0.
        years
            Times from the valuation date, before maturity, by policy and step. The result has its
            shape.
        """
        return self._assigned.death_rates(*self._times(rows, years))

    def lapse_rates(self, rows: ArrayLike, years: ArrayLike) -> Floats:
        """The annual lapse rates, before any dynamic multiplier, and at a moneyness of 1.

        Parameters
        ----------
        rows, years
            As for `mortality_rates`.
        """
        return self._assigned.lapse_rates(*self._times(rows, years))

    def surrender_charge_rates(self, rows: ArrayLike, years: ArrayLike) -> Floats:
        """The share of the account that the insurer keeps on surrender.

        It is the schedule's charge on what exceeds the free withdrawal.

        Parameters
        ----------
        rows, years
            As for `mortality_rates`.
        """
        rows, years = self._times(rows, years)
        duration = self._column("duration")[rows, None] + years
        rates = self._charges.rates(self._schedule_of[rows], duration)
        if "free_withdrawal" in self._policies:
            rates *= 1 - self._column("free_withdrawal")[rows, None]
        return rates

    @property
    def surrender_values(self) -> Floats:
        """By row, the account less today's surrender charge, per policy."""
        charges = self.surrender_charge_rates(np.arange(len(self)), np.zeros((len(self), 1)))
        return self._column("account_value") * (1 - charges[:, 0])

    @property
    def reconciliation(self) -> pd.DataFrame:
        """Rows, policies and amounts by segment and in total, to tie to the source's own totals.

        Amounts are weighted by count. in_the_money is the sum of max(guarantee − account, 0).
        If some rows have a count of 0, the column rows_left_out counts them.
        """
        policies = self._policies
        bases = [base for base in BASES.values() if base in policies]
        amounts = policies[["account_value", *bases]].assign(
            in_the_money=(policies["guarantee"] - policies["account_value"]).clip(lower=0),
            surrender_value=self.surrender_values,
        )
        amounts = amounts.mul(policies["count"], axis=0)
        amounts.insert(0, "policies", policies["count"])
        amounts.insert(0, "rows", 1)
        table = amounts.groupby(policies["segment"]).sum()
        table.loc[TOTAL] = amounts.sum()
        if len(self._left_out):
            by_segment = self._left_out.value_counts().reindex(table.index, fill_value=0)
            table["rows_left_out"] = [*by_segment.iloc[:-1], len(self._left_out)]
        return table.astype({"rows": int}).reset_index()

    @property
    def rider_totals(self) -> pd.DataFrame:
        """For each rider that is held: its rows, policies, accounts, base and amount in the money.

        Amounts are weighted by count, and a policy counts under each of its riders. in_the_money is
        the sum of max(base − account, 0), where a withdrawal base counts for at most its balance.
        """
        return rider_totals(self._policies)

    def stressed(
        self, *, accounts: ArrayLike = 1.0, mortality: float = 1.0, lapse: float = 1.0
    ) -> Portfolio:
        """The block with its accounts, death rates and lapse rates multiplied by these factors.

        Parameters
        ----------
        accounts
            One factor, or one for each row. It may carry an account past its barrier. Guarantees
            stay as they are.
        mortality, lapse
            Factors on the rates. A rate is at most 1.
        """
        factors = np.asarray(accounts)
        fits = factors.dtype.kind in "fiu" and factors.shape in ((), (len(self),))
        if not fits or not (np.isfinite(factors) & (factors > 0)).all():
            raise InputError(
                f"accounts must be a factor above zero, such as 0.8, or one for each of the "
                f"{counted(len(self), 'row')}."
            )
        mortality = checks.decimal("mortality", mortality, 0.0, 100.0)
        lapse = checks.decimal("lapse", lapse, 0.0, 100.0)
        scaled = f"{factors.item():g}" if factors.size == 1 else "a factor for each row"
        note = (
            f"Stressed: accounts times {scaled}, death rates times {mortality:g}, lapse rates "
            f"times {lapse:g}."
        )
        stressed = copy.copy(self)
        stressed._policies = self._policies.assign(
            account_value=self._column("account_value") * factors
        )
        stressed._assigned = self._assigned.stressed(mortality, lapse)
        stressed._stresses = (*self._stresses, note)
        return stressed

    def with_assumptions(self, **assumptions: Any) -> Portfolio:
        """The same policies with other assumptions.

        An assumption that is left out stays as it is, and so does any stress.

        Parameters
        ----------
        **assumptions
            Any of ``mortality``, ``lapse``, ``behaviour``, ``expenses``, ``by_product`` and
            ``by_segment``, as for `Portfolio`.
        """
        chosen = self._basis.arguments
        if unknown := [name for name in assumptions if name not in chosen]:
            raise InputError(f"{unknown[0]} is no assumption. {did_you_mean(unknown[0], chosen)}")
        basis = BlockBasis.checked(**chosen | assumptions)
        columns = ["age", "sex", "term", *(["duration"] if self._has_duration else [])]
        fields = Fields(Records.of_frame(self._policies.set_index("policy_id")[columns]))
        assigned = assign(basis, self._policies, fields, self._names, self._valuation_date)
        check_exercise(fields, self._policies, assigned)
        fields.faults.stop()
        require_duration(self._policies, fields, assigned, self._charges)
        fields.notes.issue(fields.source)
        stress = self._assigned.mortality_factor, self._assigned.each[0].lapse_factor
        other = copy.copy(self)
        other._policies = with_lifetimes(self._policies, assigned)
        other._idle = _warn_of_idle(basis, self._policies)
        other._basis = basis
        other._assigned = assigned.stressed(*stress)
        return other

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise FrozenInstanceError(f"a Portfolio does not change, so {name} cannot be set.")
        super().__setattr__(name, value)

    def __len__(self) -> int:
        return len(self._policies)

    def _notebook_text(self) -> str:
        headline = repr(self).splitlines()[0]
        return "\n".join([headline, table_text(self.reconciliation), *by_file(self.notes)])

    def __repr__(self) -> str:
        table = self.reconciliation
        total = table.iloc[-1]
        living = [rider for rider in ("withdrawal", "income") if BASES[rider] in total]
        bases = "".join(f", {rider} bases {total[BASES[rider]]:,.0f}" for rider in living)
        return "\n".join(
            [
                f"Portfolio of {total['policies']:,.10g} policies in {counted(len(self), 'row')} "
                f"and {counted(len(table) - 1, 'segment')}: accounts "
                f"{total['account_value']:,.0f}, guarantees {total['guarantee']:,.0f}{bases}.",
                *self._basis.sentences(files=False),
                *self._charges.sentences(),
                *self._stresses,
            ]
        )

    def _column(self, name: str) -> Floats:
        return self._policies[name].to_numpy()

    def _times(self, rows: ArrayLike, years: ArrayLike) -> tuple[np.ndarray, Floats]:
        """A time that rounding puts on maturity belongs to the year that ends there."""
        rows, years = np.asarray(rows), np.asarray(years, dtype=float)
        if rows.ndim != 1 or years.ndim != 2 or len(years) != len(rows):
            raise InputError("years must have a row of times for each position in rows.")
        if not years.min(initial=0.0) >= 0:
            raise InputError("years must be times from the valuation date, not negative.")
        return rows, np.minimum(years, just_before(self._column("term")[rows, None]))


def _warn_of_idle(basis: BlockBasis, policies: pd.DataFrame) -> tuple[str, ...]:
    sentences = tuple(idle_assumptions(basis, policies))
    for sentence in sentences:
        warnings.warn(sentence, DataWarning, stacklevel=3)
    return sentences


def in_one_segment(portfolio: Portfolio) -> Portfolio:
    """The same policies, which are quicker to project when only their total is wanted."""
    return with_columns(portfolio, segment="all")


def with_columns(portfolio: Portfolio, **columns: Any) -> Portfolio:
    """The same policies with other values, which the caller has checked."""
    other = copy.copy(portfolio)
    other._policies = portfolio._policies.assign(**columns)
    return other


def with_fee(portfolio: Portfolio, name: str, fee: float) -> Portfolio:
    """The block with one ``fee``, ``rider_fee`` or ``<rider>_rider_fee`` on every row."""
    policies = portfolio._policies
    columns: dict[str, Any] = {name: fee}
    if name == "rider_fee":  # It replaces the own fee of the rider that it falls on.
        is_first = np.ones(len(policies), bool)
        for rider in FEE_ORDER:
            if (own := f"{rider}_rider_fee") in policies:
                columns[own] = np.where(is_first, fee, policies[own])
            is_first &= ~has_rider(policies, rider)
    return with_columns(portfolio, **columns)


def with_fund_shares(portfolio: Portfolio, shares: pd.DataFrame) -> Portfolio:
    other = copy.copy(portfolio)
    other._funds = replace(portfolio._funds, shares=shares)
    return other
