"""A block's assumptions, checked against each other and against its policies."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.numerics import Floats
from riskplat.products.inforce._columns import Fields
from riskplat.products.inforce._years import SLACK
from riskplat.products.inforce.assumptions import BaseLapse, Expenses, Schedules, checked_charges
from riskplat.products.inforce.mortality import Mortality
from riskplat.words import first_few

_EVERYONE = ""
_WHOSE = {_EVERYONE: "", "M": " of men", "F": " of women"}


@dataclass(frozen=True)
class Basis:
    tables: dict[str, Mortality]  # by sex, or one for everyone
    lapse: BaseLapse | None
    expenses: Expenses
    charges: Schedules | tuple[float, ...]

    @classmethod
    def checked(cls, mortality: object, lapse: object, expenses: object, charges: object) -> Basis:
        if mortality is None or isinstance(mortality, Mortality):
            tables = {} if mortality is None else {_EVERYONE: mortality}
        elif (
            isinstance(mortality, Mapping)
            and mortality
            and all(
                sex in ("M", "F") and isinstance(mortality[sex], Mortality) for sex in mortality
            )
        ):
            tables = dict(mortality)
        else:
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
        return cls(tables, lapse, expenses or Expenses(), checked_charges(charges))

    def tables_of(self, policies: pd.DataFrame, fields: Fields) -> np.ndarray:
        """Each policy's mortality table, by position. An age that it lacks is a fault."""
        times = policies[["age", "duration", "term"]].to_numpy()
        sex = policies["sex"].to_numpy()
        # A value that was refused is NaN, and is not reported twice.
        sound = np.isfinite(times).all(axis=1) & (sex != "")
        table_of = np.full(len(policies), -1, np.int8)
        for number, (whose, table) in enumerate(self.tables.items()):
            named = set(re.findall(r"(?<![a-z])(?:fe)?male", table.name.casefold()))
            if named == {"female" if whose == "M" else "male"} and whose != _EVERYONE:
                doubt = f"The mortality{_WHOSE[whose]} is {table.name!r}; check the sexes."
                fields.notes.add(doubt, odd=True)
            mine = sound & ((sex == whose) | (whose == _EVERYONE))
            table_of[mine] = number
            outside = mine.copy()
            outside[mine] = ~table._covers(*times[mine].T)
            fields.faults.add(
                outside,
                f"the mortality table{_WHOSE[whose]} lacks a rate (it has {table.ages}, by "
                f"{table.age_words}); give one that reaches from today to maturity",
                lambda at: "age {:g} at duration {:g}, with {:g} years left:".format(*times[at]),
            )
        if self.tables:
            fault = "has no mortality table; give one for each sex"
            fields.refuse("sex", sound & (table_of < 0), fault)
        return table_of

    def schedules_of(self, fields: Fields) -> np.ndarray:
        """Each policy's row in `charge_table`."""
        name = "surrender_schedule"
        if not isinstance(self.charges, dict):
            if name in fields and (fields.texts(name) != "").any():
                raise InputError(
                    f"{fields.source} has the column {name}; give surrender_charges as schedules "
                    "by the names in it, such as {'A': [0.05, 0.03], 'B': []}."
                )
            return np.zeros(len(fields), np.intp)
        if name not in fields:
            raise InputError(
                f"surrender_charges has schedules by name, but {fields.source} has no column "
                f"{name} to pick from them; add it, or give one schedule as a list."
            )
        chosen = fields.texts(name)
        rows = {"": len(self.charges)} | {each: at for at, each in enumerate(self.charges)}
        schedule_of = np.array([rows.get(each, -1) for each in chosen])
        choices = first_few([repr(each) for each in self.charges], 10)
        fields.refuse(name, schedule_of < 0, f"is not in surrender_charges; give one of {choices}")
        fields.note_blanks(name, chosen == "", "no charge")
        return schedule_of

    def charge_table(self) -> Floats:
        """Charges by schedule and policy year. The last row and the last column are zero."""
        schedules = (
            list(self.charges.values()) if isinstance(self.charges, dict) else [self.charges]
        )
        table = np.zeros((len(schedules) + 1, max(map(len, schedules), default=0) + 1))
        for row, schedule in zip(table, schedules, strict=False):
            row[: len(schedule)] = schedule
        return table

    def allow_free_withdrawal(
        self, policies: pd.DataFrame, fields: Fields, share: float | None
    ) -> None:
        """Give every policy this allowance, unless they have their own."""
        name = "free_withdrawal"
        if share is not None:
            if name in policies:
                raise InputError(f"{fields.source} has the column {name}; give no other {name}.")
            policies[name] = checks.decimal(name, share, 0.0, 1.0)
        if name not in policies or not policies[name].any():
            return
        if not self.charge_table().any():
            fields.notes.add(f"{name} has no effect, as no surrender_charges are given.", odd=True)
            return
        low, high = policies[name].min(), policies[name].max()
        span = f"{100 * high:g}%" if low == high else f"{100 * low:g}% to {100 * high:g}%"
        fields.notes.add(f"On surrender, {span} of the account is free of the charge.")

    def require_duration(self, policies: pd.DataFrame, fields: Fields) -> None:
        """Taking old policies for new would put them in the wrong policy year."""
        if fields.has_duration:
            return
        off_anniversary = (policies["term"] - policies["term"].round()).abs() > SLACK
        needs = {
            "select mortality": any(table.select_period for table in self.tables.values()),
            "lapse rates": self.lapse is not None and np.ptp(self.lapse.rates) > 0,
            "surrender charges": self.charge_table().any(),
            "ratchet dates": (policies["ratchet"] & off_anniversary).any(),
        }
        if needing := [name for name, needed in needs.items() if needed]:
            raise InputError(
                f"{fields.source} has no duration, and the policy year decides the "
                f"{' and '.join(needing)}. Add the column duration (years since issue) or "
                f"issue_date; if every policy is new, {fields.how_to_default('duration', 0)}."
            )
        fields.notes.add("There is no duration: policy years count from the valuation date.")

    def sentences(self, files: bool = True) -> Iterator[str]:
        """The assumptions in words, and how their files were read."""
        for whose, table in self.tables.items():
            yield f"Mortality{_WHOSE[whose]}: {table.description}."
            yield from table.notes if files else ()
        if not self.tables:
            yield "No mortality is given, so no policyholder dies."
        yield f"Base lapses: {self.lapse.description if self.lapse else 'none'}."
        named = self.charges if isinstance(self.charges, dict) else {"": self.charges}
        for name, schedule in named.items():
            charges = ", ".join(f"{100 * charge:g}%" for charge in schedule)
            charges = f"{charges} by policy year, then none" if schedule else "none"
            yield f"Surrender charges{f' {name!r}' if name else ''}: {charges}."
        cost = self.expenses
        yield (
            f"Expenses a year: {cost.per_policy:,.10g} a policy, growing by "
            f"{100 * cost.inflation:g}%, and {100 * cost.of_account:g}% of the account."
            if cost.per_policy or cost.of_account
            else "Expenses: none."
        )
