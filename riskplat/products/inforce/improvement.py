"""Scales of mortality improvement."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import FrozenInstanceError, dataclass

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.inputs.actuarial.improvement import CALENDAR_YEARS, FASTEST
from riskplat.inputs.actuarial.mortality import OLDEST
from riskplat.numerics import Floats


@dataclass(eq=False, init=False, repr=False)
class Improvement:
    """A scale of mortality improvement: the share s by which a death rate falls in a year.

    The rate of a calendar year y leads to that year: q(x, y) = q(x, y − 1) (1 − s(x, y)).
    `Mortality.improved` applies a scale to a table.

    Parameters
    ----------
    rates
        Annual decimals by whole age, as a dictionary or a Series. For a scale that changes with
        time, a dictionary by calendar year for each age, or a DataFrame with a row an age and a
        column a year. The last age and the last year continue. A negative rate raises mortality.
    name, notes
        What reports call the scale, and how its file was read.

    Examples
    --------
    >>> rp.Improvement({60: 0.015, 61: 0.014})
    <Improvement: a given scale (ages 60 to 61, the last continuing)>
    >>> rp.Improvement({60: {2021: 0.004, 2022: 0.009}}).rates.loc[60, 2022].item()
    0.009
    """

    name: str
    notes: tuple[str, ...]
    _ages: range
    _years: range  # empty if the rates are the same in every year
    _values: Floats  # by age and year

    def __init__(
        self,
        rates: Mapping[int, float] | Mapping[int, Mapping[int, float]] | pd.Series | pd.DataFrame,
        *,
        name: str = "a given scale",
        notes: Iterable[str] = (),
    ) -> None:
        self.name = str(name)
        self.notes = tuple(notes)
        self._ages, self._years, self._values = _checked(rates)

    def __setattr__(self, name: str, value: object) -> None:
        if hasattr(self, name):
            raise FrozenInstanceError(f"an Improvement does not change, so {name} cannot be set.")
        super().__setattr__(name, value)

    @property
    def rates(self) -> pd.Series | pd.DataFrame:
        """The rates by age, with a column for each calendar year if they change with it."""
        ages = pd.Index(self._ages, name="age")
        if not self._years:
            return pd.Series(self._values[:, 0], ages, name="improvement", copy=True)
        return pd.DataFrame(self._values, ages, pd.Index(self._years, name="year"), copy=True)

    @property
    def description(self) -> str:
        """A phrase for a report."""
        years = f" and years {self._years[0]} to {self._years[-1]}" if self._years else ""
        return f"{self.name} (ages {self._ages[0]} to {self._ages[-1]}{years}, the last continuing)"

    def __repr__(self) -> str:
        return f"<Improvement: {self.description}>"

    def _factors(self, base_year: int, ages: np.ndarray, years: np.ndarray) -> Floats:
        """Π (1 − s) over the years after the base, up to these. NaN below the first age."""
        passed = np.arange(base_year + 1, years.max(initial=base_year) + 1)
        annual = np.take(1 - self._values, passed - self._years.start, axis=1, mode="clip")
        products = np.ones((len(self._ages) + 1, len(passed) + 1))
        products[0] = np.nan
        products[1:, 1:] = np.cumprod(annual, axis=1)
        return products[np.clip(ages - self._ages.start + 1, 0, len(self._ages)), years - base_year]


def _checked(rates: object) -> tuple[range, range, Floats]:
    if not isinstance(rates, Mapping | pd.Series | pd.DataFrame) or not len(rates):
        raise InputError(
            "rates must be rates of improvement by age, like {60: 0.015, 61: 0.014}, or by age "
            "and calendar year, like {60: {2021: 0.004, 2022: 0.009}}."
        )
    pairs = list(rates.iterrows() if isinstance(rates, pd.DataFrame) else rates.items())
    ages = _successive("age", [age for age, _ in pairs], range(OLDEST + 1))
    rows = [row for _, row in sorted(pairs, key=lambda pair: pair[0])]
    if not any(isinstance(row, Mapping | pd.Series) for row in rows):
        by_age = [[_rate(f"age {age}", row)] for age, row in zip(ages, rows, strict=True)]
        return ages, range(0), np.array(by_age)
    labels = [list(row.keys()) if isinstance(row, Mapping | pd.Series) else [] for row in rows]
    years = _successive("year", max(labels, key=len), CALENDAR_YEARS)
    values = []
    for age, row, own in zip(ages, rows, labels, strict=True):
        if set(own) != set(years):
            raise InputError(
                f"The scale lacks some years at age {age}; give every age a rate for each year "
                f"from {years[0]} to {years[-1]}."
            )
        values.append([_rate(f"age {age} in {year}", row[year]) for year in years])
    return ages, years, np.array(values)


def _successive(what: str, labels: list[object], allowed: range) -> range:
    numbers = sorted(checks.whole(f"The scale's {what}", label, 0) for label in labels)
    if not numbers or numbers[0] not in allowed or numbers[-1] not in allowed:
        raise InputError(f"The scale's {what}s must lie from {allowed[0]} to {allowed[-1]}.")
    for expected, number in enumerate(numbers, numbers[0]):
        if number != expected:
            fault = (
                f"has {what} {number} twice" if number < expected else f"lacks {what} {expected}"
            )
            raise InputError(
                f"The scale {fault}; give each {what} from {numbers[0]} to {numbers[-1]} once."
            )
    return range(numbers[0], numbers[-1] + 1)


def _rate(place: str, rate: object) -> float:
    return checks.decimal(f"The improvement at {place}", rate, -FASTEST, FASTEST)
