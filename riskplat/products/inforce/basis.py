"""The assumptions that policies are valued on, apart from the policies themselves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from riskplat.errors import InputError
from riskplat.numerics import Floats
from riskplat.products.inforce.assumptions import BaseLapse, Expenses
from riskplat.products.inforce.mortality import Mortality
from riskplat.products.inforce.years import by_policy_year

EVERYONE = ""
WHOSE = {EVERYONE: "", "M": " of men", "F": " of women"}


@dataclass(frozen=True)
class Assumptions:
    """Deaths, lapses and expenses. The factors are a stress's, and leave a rate at most 1."""

    mortality: Mortality | Mapping[str, Mortality] | None = None
    lapse: BaseLapse | None = None
    expenses: Expenses = field(default_factory=Expenses)
    mortality_factor: float = 1.0
    lapse_factor: float = 1.0

    @classmethod
    def checked(cls, mortality: object, lapse: object, expenses: object) -> Assumptions:
        if isinstance(mortality, Mapping) and _is_by_sex(mortality):
            mortality = dict(mortality)
        elif not isinstance(mortality, Mortality | None):
            raise InputError(
                f"mortality is {mortality!r:.80}; give read_mortality(path), Mortality(rates) or "
                "Makeham(), or one for each sex as {'M': ..., 'F': ...}."
            )
        if not isinstance(lapse, BaseLapse | None):
            raise InputError(
                f"lapse is {lapse!r}; give BaseLapse(rates) or None. A barrier is a column of "
                "the policies."
            )
        if not isinstance(expenses, Expenses | None):
            raise InputError(f"expenses is {expenses!r}; give Expenses(per_policy=...) or None.")
        return cls(mortality, lapse, expenses or Expenses())

    @property
    def tables(self) -> Mapping[str, Mortality]:
        """By sex, or one for everyone."""
        if isinstance(self.mortality, Mortality):
            return {EVERYONE: self.mortality}
        return self.mortality or {}

    @property
    def by_policy_year(self) -> list[str]:
        """Those of the assumptions that depend on the policy year."""
        depends = {
            "select mortality": any(table.select_period for table in self.tables.values()),
            "lapse rates": self.lapse is not None and np.ptp(self.lapse.rates) > 0,
        }
        return [name for name, does in depends.items() if does]

    def death_rates(
        self, table_of: np.ndarray, age: Floats, duration: Floats, years: Floats
    ) -> Floats:
        """Annual rates by policy and time. The first three are by policy."""
        rates = np.zeros(years.shape)
        for number, table in enumerate(self.tables.values()):
            mine = table_of == number
            rates[mine] = table._at(age[mine], duration[mine], years[mine])
        return np.minimum(self.mortality_factor * rates, 1.0)

    def lapse_rates(self, duration: Floats) -> Floats:
        """Annual rates at so many years since issue, before any dynamic multiplier."""
        if self.lapse is None:
            return np.zeros(duration.shape)
        rates = np.minimum(self.lapse_factor * np.array(self.lapse.rates), 1.0)
        return by_policy_year(rates, duration)

    def sentences(self, files: bool = True) -> Iterator[str]:
        """The assumptions in words, and how their files were read."""
        for whose, table in self.tables.items():
            yield f"Mortality{WHOSE[whose]}: {table.description}."
            yield from table.notes if files else ()
        if not self.tables:
            yield "No mortality is given, so no policyholder dies."
        yield f"Base lapses: {self.lapse.description if self.lapse else 'none'}."
        cost = self.expenses
        yield (
            f"Expenses a year: {cost.per_policy:,.10g} a policy, growing by "
            f"{100 * cost.inflation:g}%, and {100 * cost.of_account:g}% of the account."
            if cost.per_policy or cost.of_account
            else "Expenses: none."
        )


def _is_by_sex(tables: Mapping[object, object]) -> bool:
    known = all(sex in ("M", "F") and isinstance(own, Mortality) for sex, own in tables.items())
    return bool(tables) and known
