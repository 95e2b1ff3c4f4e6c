"""Which assumptions each policy has, and the rates that they give it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from riskplat.numerics import Floats
from riskplat.products.inforce.basis import Assumptions
from riskplat.products.inforce.mortality import Mortality
from riskplat.products.inforce.years import SLACK

NO_TABLE = -1


@dataclass(frozen=True, eq=False)
class Assigned:
    """The sets of assumptions and the mortality tables in use. The arrays are by row."""

    each: tuple[Assumptions, ...]
    number_of: np.ndarray  # the position in `each`
    tables: tuple[Mortality, ...]
    table_of: np.ndarray  # the position in `tables`, or NO_TABLE
    lifetimes: Floats  # years until the table closes; infinite without one
    age: Floats
    duration: Floats
    today: float  # in calendar years; NaN without a valuation date
    mortality_factor: float = 1.0

    def has(self, assumption: str) -> bool:
        """Whether any policy has "mortality", or "lapse"."""
        return any(getattr(own, assumption) is not None for own in self.each)

    def death_rates(self, rows: np.ndarray, years: Floats, stressed: bool = True) -> Floats:
        """Annual rates by row and time, past maturity too. They are 1 from the lifetime on."""
        rates = np.zeros(years.shape)
        table_of = self.table_of[rows]
        for number in np.unique(table_of[table_of != NO_TABLE]):
            mine = table_of == number
            own = rows[mine]
            age, duration = self.age[own], self.duration[own]
            rates[mine] = self.tables[number]._at(age, duration, years[mine], self.today)
        if stressed and self.mortality_factor != 1:
            rates = np.minimum(self.mortality_factor * rates, 1.0)
        # Beyond its table a rate is NaN, which rounding must not let through.
        rates[(years + SLACK >= self.lifetimes[rows, None]) | np.isnan(rates)] = 1.0
        return rates

    def lapse_rates(self, rows: np.ndarray, years: Floats) -> Floats:
        """Annual rates by row and time, as `Assumptions.lapse_rates` gives them."""
        rates = np.zeros(years.shape)
        number_of = self.number_of[rows]
        for number in np.unique(number_of):
            mine = number_of == number
            own, when = rows[mine], years[mine]
            age, duration = self.age[own, None] + when, self.duration[own, None] + when
            rates[mine] = self.each[number].lapse_rates(age, duration)
        return rates

    def stressed(self, mortality: float, lapse: float) -> Assigned:
        each = tuple(replace(own, lapse_factor=own.lapse_factor * lapse) for own in self.each)
        return replace(self, each=each, mortality_factor=self.mortality_factor * mortality)

    def only(self, kept: np.ndarray) -> Assigned:
        """Some of the rows, with the sets of assumptions that they use."""
        used, number_of = np.unique(self.number_of[kept], return_inverse=True)
        return replace(
            self,
            each=tuple(self.each[number] for number in used),
            number_of=number_of,
            table_of=self.table_of[kept],
            lifetimes=self.lifetimes[kept],
            age=self.age[kept],
            duration=self.duration[kept],
        )
