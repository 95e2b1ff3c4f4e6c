"""What the insurer keeps on surrender. These are the policies' terms, and no assumption."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.numerics import Floats
from riskplat.products.inforce._columns import Fields
from riskplat.products.inforce._years import completed
from riskplat.products.inforce.assumptions import checked_schedule
from riskplat.words import first_few

_HIGHEST = 0.5


class SurrenderCharges:
    """One schedule of charges by policy year, or several by name."""

    def __init__(self, charges: object) -> None:
        self._by_name = isinstance(charges, Mapping)
        if isinstance(charges, Mapping):
            self._schedules = {
                str(name): checked_schedule(f"surrender_charges[{name!r}]", schedule, _HIGHEST)
                for name, schedule in charges.items()
            }
        else:
            given = () if charges is None else charges
            self._schedules = {"": checked_schedule("surrender_charges", given, _HIGHEST)}
        # By schedule and policy year. The last row and the last column are zero.
        years = max(map(len, self._schedules.values()), default=0)
        self._table = np.zeros((len(self._schedules) + 1, years + 1))
        for row, schedule in enumerate(self._schedules.values()):
            self._table[row, : len(schedule)] = schedule

    def __bool__(self) -> bool:
        return bool(self._table.any())

    def rates(self, schedules: np.ndarray, duration: Floats) -> Floats:
        """The charges by policy and time, from each policy's schedule and years since issue."""
        years = np.minimum(completed(duration), self._table.shape[1] - 1)
        return self._table[schedules[:, None], years]

    def schedules_of(self, fields: Fields) -> np.ndarray:
        """The number of each policy's schedule."""
        name = "surrender_schedule"
        if not self._by_name:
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
        rows = {"": len(self._schedules)} | {each: at for at, each in enumerate(self._schedules)}
        schedule_of = np.array([rows.get(each, -1) for each in chosen])
        choices = first_few([repr(each) for each in self._schedules], 10)
        fields.refuse(name, schedule_of < 0, f"is not in surrender_charges; give one of {choices}")
        fields.note_blanks(name, chosen == "", "no charge")
        return schedule_of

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
        if not self:
            fields.notes.add(f"{name} has no effect, as no surrender_charges are given.", odd=True)
            return
        low, high = policies[name].min(), policies[name].max()
        span = f"{100 * high:g}%" if low == high else f"{100 * low:g}% to {100 * high:g}%"
        fields.notes.add(f"On surrender, {span} of the account is free of the charge.")

    def sentences(self) -> Iterator[str]:
        for name, schedule in self._schedules.items():
            charges = ", ".join(f"{100 * charge:g}%" for charge in schedule)
            charges = f"{charges} by policy year, then none" if schedule else "none"
            yield f"Surrender charges{f' {name!r}' if name else ''}: {charges}."
