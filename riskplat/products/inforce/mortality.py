"""Annual death rates: tables by age, select and ultimate tables, and Makeham's law."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import FrozenInstanceError, dataclass

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.display import Shown, by_file, table_text
from riskplat.errors import InputError
from riskplat.inputs.actuarial.improvement import CALENDAR_YEARS
from riskplat.inputs.actuarial.mortality import OLDEST
from riskplat.numerics import Floats
from riskplat.products.inforce.improvement import Improvement
from riskplat.products.inforce.years import check_policy_years, completed, just_before

_ADDED_TO_AGE = {"exact": 0.0, "last": 0.0, "nearest": 0.5}
# Tables are held for ages 0 to OLDEST and one more, which is empty and stands for any other age.
_AGES = OLDEST + 2
# A table that reaches this age may end without a rate of 1, as hardly anyone outlives it.
CLOSING_AGE = 110


@dataclass(eq=False, init=False, repr=False)
class Mortality(Shown):
    """A mortality table: q, the probability of dying within a year, by age.

    A table by age alone gives q at the age then reached. A select table gives q[x]+k for the age
    x at issue and the k policy years completed, and after the select period the ultimate q at
    x + k, so its rate changes on policy anniversaries.

    Parameters
    ----------
    rates
        q by whole age, as a dictionary or a Series; the ultimate rates of a select table.
    select
        By age at issue, the rates of policy years 1, 2, ...: a dictionary of lists, or a
        DataFrame with a row an age. NaN marks a rate that the table lacks.
    multiplier
        Scales every rate; a rate is at most 1.
    age_basis
        "exact": qₓ holds from birthday x to the next. "last" or "nearest": the table is by age last
        or nearest birthday, taken at issue, and the rate changes on policy anniversaries.
    name, notes
        What reports call the table, and how its file was read.

    Examples
    --------
    A table with a select period of two years, used at 90%:

    >>> ultimate = {60: 0.0040, 61: 0.0044, 62: 0.0049}
    >>> table = rp.Mortality(ultimate, select={60: [0.0020, 0.0033]}, multiplier=0.9)
    >>> table.select_period
    2
    >>> table.rates.to_dict()  # before the multiplier
    {60: 0.004, 61: 0.0044, 62: 0.0049}
    """

    name: str
    multiplier: float
    age_basis: str
    notes: tuple[str, ...]
    improvement: Improvement | None
    base_year: int | None
    _ultimate: Floats
    _select: Floats

    def __init__(
        self,
        rates: Mapping[int, float] | pd.Series,
        *,
        select: Mapping[int, Sequence[float]] | pd.DataFrame | None = None,
        multiplier: float = 1.0,
        age_basis: str = "exact",
        name: str = "a given table",
        notes: Iterable[str] = (),
    ) -> None:
        if not isinstance(age_basis, str) or age_basis not in _ADDED_TO_AGE:
            raise InputError(f"age_basis is {age_basis!r}; give 'exact', 'last' or 'nearest'.")
        self.name = str(name)
        self.multiplier = checks.decimal("multiplier", multiplier, 0.0, 10.0)
        self.age_basis = age_basis
        self.notes = tuple(notes)
        self.improvement = None
        self.base_year = None
        self._ultimate = _by_age(rates)
        self._select = _by_issue_age(select)

    def __setattr__(self, name: str, value: object) -> None:
        if hasattr(self, name):
            raise FrozenInstanceError(f"a Mortality does not change, so {name} cannot be set.")
        super().__setattr__(name, value)

    @property
    def rates(self) -> pd.Series:
        """The (ultimate) rates by age, before the multiplier and any improvement."""
        return pd.Series(self._ultimate, name="q").rename_axis("age").dropna()

    def improved(self, scale: Improvement, base_year: int) -> Mortality:
        """The table with rates that fall from year to year: q(x, y) = q(x) Π (1 − s).

        The product runs over the calendar years after the base year, up to y. A portfolio then
        needs its ``valuation_date``.

        Parameters
        ----------
        scale
            The annual rates s, which are taken at the table's attained age x.
        base_year
            The calendar year that the table's own rates are for.

        Examples
        --------
        >>> table = rp.Mortality({60: 0.01}).improved(rp.Improvement({60: 0.1}), base_year=2020)
        >>> table.rates_in(2022).round(6).to_dict()
        {60: 0.0081}
        """
        if not isinstance(scale, Improvement):
            raise InputError(
                f"scale is {scale!r:.80}; give Improvement(rates) or read_improvement(path)."
            )
        if self.improvement:
            raise InputError(
                f"{self.name} is improved already, by {self.improvement.name}; apply the scale to "
                "the table without it."
            )
        base_year = _calendar_year("base_year", base_year)
        if base_year + 1 < scale._years.start:
            raise InputError(
                f"{scale.name} starts in {scale._years.start}, and base_year is {base_year}; give "
                f"a scale with rates from {base_year + 1}."
            )
        improved = copy.copy(self)
        object.__setattr__(improved, "improvement", scale)
        object.__setattr__(improved, "base_year", base_year)
        object.__setattr__(improved, "notes", (*self.notes, *scale.notes))
        return improved

    def rates_in(self, year: int) -> pd.Series:
        """The (ultimate) rates by age in a calendar year, with the multiplier and any improvement.

        Parameters
        ----------
        year
            Not before the base year.
        """
        year = _calendar_year("year", year)
        self._refuse_before_base(year)
        rates = self.multiplier * self.rates
        if self.improvement and self.base_year:
            ages = rates.index.to_numpy()
            rates *= self.improvement._factors(self.base_year, ages, np.array(year))
        return rates.clip(upper=1.0).dropna()

    @property
    def select(self) -> pd.DataFrame | None:
        """The select rates by age at issue and policy year, before the multiplier."""
        if not self.select_period:
            return None
        years = pd.RangeIndex(1, self.select_period + 1, name="policy_year")
        return (
            pd.DataFrame(self._select, columns=years, copy=True)
            .rename_axis("issue_age")
            .dropna(how="all")
        )

    @property
    def select_period(self) -> int:
        """The number of policy years with select rates."""
        return self._select.shape[1]

    @property
    def ages(self) -> str:
        """The ages that the table covers, in words."""
        text = "ages {} to {}".format(*self.rates.index[[0, -1]])
        if (select := self.select) is None:
            return text
        first, last = select.index[[0, -1]]
        return f"{self.select_period} select years for issue ages {first} to {last}, then {text}"

    @property
    def description(self) -> str:
        """A phrase for a report."""
        scaled = "" if self.multiplier == 1 else f"{100 * self.multiplier:g}% of "
        text = f"{scaled}{self.name} ({self.ages}), by {self.age_words}"
        if not self.improvement:
            return text
        return f"{text}, improved from {self.base_year} by {self.improvement.description}"

    @property
    def age_words(self) -> str:
        """The age basis in words, such as "age last birthday"."""
        return "exact age" if self.age_basis == "exact" else f"age {self.age_basis} birthday"

    def _notebook_text(self) -> str:
        some = self.rates.iloc[:: max(1, len(self.rates) // 10)].reset_index()
        title = f"Some {'ultimate ' if self.select_period else ''}rates, before any multiplier:"
        lines = [f"Mortality: {self.description}", title, table_text(some)]
        return "\n".join([*lines, *by_file(self.notes)])

    def __repr__(self) -> str:
        return f"<Mortality: {self.description}>"

    def _refuse_before_base(self, year: int) -> None:
        if self.base_year and year < self.base_year:
            raise InputError(
                f"{self.name} is improved from {self.base_year}, and improvement is not run "
                f"backwards to {year}; give a table for {year} or before, or one with no scale."
            )

    def _at(self, age: Floats, duration: Floats, years: Floats, today: float) -> Floats:
        """The rate by policy and time, or NaN where there is none. Today is like 2026.5."""
        table, start, clock = self._walk(age, duration)
        at = start[:, None] + np.minimum(completed(clock[:, None] + years), _AGES - 1)
        rates = (self.multiplier * table)[at]
        if self.improvement and self.base_year:
            rates *= self.improvement._factors(
                self.base_year, _age_at(at), completed(today + years)
            )
        return np.minimum(rates, 1.0)

    def _below_scale(self, age: Floats, duration: Floats) -> np.ndarray:
        """Whether each policy is younger than the improvement scale's first age."""
        _, start, clock = self._walk(age, duration)
        first = self.improvement._ages.start if self.improvement else 0
        return _age_at(start) + completed(clock) < first

    def _lifetimes(self, age: Floats, duration: Floats) -> tuple[Floats, np.ndarray]:
        """The years until each policy's rates end or have been 1, and whether that ends a life."""
        table, start, clock = self._walk(age, duration)
        today = start + np.minimum(completed(clock), _AGES - 1)
        stops = np.flatnonzero(np.isnan(table) | (table == 1))
        stop = stops[np.searchsorted(stops, today)]
        certain = table[stop] == 1
        last_age = _age_at(stop) - 1
        ends_old = (stop > today) & (last_age >= max(CLOSING_AGE, self.rates.index[-1]))
        return stop + certain - start - clock, certain | ends_old

    def _covers(self, age: Floats, duration: Floats, term: Floats) -> np.ndarray:
        """Whether each policy finds a rate at every time until it matures."""
        table, start, clock = self._walk(age, duration)
        first, last = (
            start + np.minimum(completed(clock + years), _AGES - 1)
            for years in (0.0, just_before(term))
        )
        gaps_before = np.append(0, np.cumsum(np.isnan(table)))
        return gaps_before[last + 1] == gaps_before[first]

    def _walk(self, age: Floats, duration: Floats) -> tuple[Floats, np.ndarray, Floats]:
        """A flat table, in which a policy's rate at time t is at start + ⌊clock + t⌋."""
        age = age + _ADDED_TO_AGE[self.age_basis]
        if not self.select_period and self.age_basis == "exact":
            return self._ultimate, np.zeros(len(age), np.intp), age
        table = np.take(self._ultimate, np.arange(_AGES)[:, None] + np.arange(_AGES), mode="clip")
        table[:, : self.select_period] = self._select
        return table.ravel(), _AGES * np.minimum(completed(age - duration), _AGES - 1), duration


class Makeham(Mortality):
    """A mortality table from Makeham's law: the force of mortality at age x is a + b cˣ.

    It is tabulated at whole ages to 130, as q = 1 − exp(−a − b cˣ (c − 1)/ln c). The defaults are
    those of the Standard Ultimate Survival Model (Dickson, Hardy and Waters 2009), a textbook
    basis for examples and not for valuation.

    Parameters
    ----------
    a
        The part of the force that does not depend on age.
    b, c
        The scale of the part that does, and the factor by which it grows in a year.
    multiplier
        Scales every death rate; a rate is at most 1.

    References
    ----------
    Dickson, D. C. M., Hardy, M. R. and Waters, H. R. (2009). *Actuarial Mathematics for Life
    Contingent Risks*. Cambridge University Press.

    Examples
    --------
    >>> rp.Makeham().rates.loc[[45, 65, 85]].round(5).tolist()
    [0.00077, 0.00591, 0.05766]
    """

    def __init__(
        self, a: float = 0.00022, b: float = 2.7e-6, c: float = 1.124, *, multiplier: float = 1.0
    ) -> None:
        a, b = checks.decimal("a", a, 0.0, 1.0), checks.decimal("b", b, 0.0, 1.0)
        if not 1 < checks.number("c", c) <= 2:
            raise InputError(f"c is {c:g}; give a number above 1 and at most 2, such as 1.1.")
        force = a + b * float(c) ** np.arange(OLDEST + 1) * (c - 1) / math.log(c)
        name = f"Makeham's law with a = {a:g}, b = {b:g} and c = {c:g}"
        super().__init__(dict(enumerate(-np.expm1(-force))), multiplier=multiplier, name=name)


def _age_at(position: np.ndarray) -> np.ndarray:
    """The attained age at a position in the flat table of `Mortality._walk`."""
    return np.add(*np.divmod(position, _AGES))


def _calendar_year(name: str, year: object) -> int:
    if (checked := checks.whole(name, year, 0)) not in CALENDAR_YEARS:
        raise InputError(f"{name} is {checked}; give a calendar year, such as 2012.")
    return checked


def _by_age(rates: object) -> Floats:
    if not isinstance(rates, Mapping | pd.Series) or not len(rates):
        raise InputError("rates must be death rates by age; give them like {60: 0.005, 61: 0.006}.")
    table = np.full(_AGES, np.nan)
    for age, rate in rates.items():
        at = _free_row(age, table)
        table[at] = checks.decimal(f"The death rate at age {at}", rate, 0.0, 1.0)
    return table


def _by_issue_age(select: object) -> Floats:
    if select is None:
        return np.empty((_AGES, 0))
    rows = []
    if isinstance(select, pd.DataFrame):
        check_policy_years("select", select.columns)
        rows = list(zip(select.index, select.to_numpy(), strict=True))
    elif isinstance(select, Mapping):
        rows = [(age, np.asarray(rates, dtype=object)) for age, rates in select.items()]
    if not rows or not all(rates.ndim == 1 and 0 < len(rates) <= OLDEST for _, rates in rows):
        raise InputError(
            "select must be rates by age at issue and policy year; give them like "
            "{60: [0.002, 0.004], 61: [0.003, 0.005]}."
        )
    table = np.full((_AGES, max(len(rates) for _, rates in rows)), np.nan)
    for age, rates in rows:
        at = _free_row(age, table)
        for year in np.flatnonzero(pd.notna(rates)):
            place = f"The death rate at issue age {at} in policy year {year + 1}"
            table[at, year] = checks.decimal(place, rates[year], 0.0, 1.0)
    if np.isnan(table).all():
        raise InputError("select holds no rates; give some, or leave it out.")
    return table


def _free_row(age: object, table: Floats) -> int:
    at = checks.whole("An age of the table", age, 0)
    if at > OLDEST:
        raise InputError(f"The table has age {at}; give ages of at most {OLDEST}.")
    if not np.isnan(table[at]).all():
        raise InputError(f"The table has age {at} twice; give each age once.")
    return at
