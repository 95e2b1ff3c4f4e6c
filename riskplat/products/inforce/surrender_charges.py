"""What the insurer keeps on surrender. These are the policies' terms, and no assumption."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from riskplat.numerics import Floats
from riskplat.products.inforce.assumptions import checked_schedule
from riskplat.products.inforce.years import completed

_HIGHEST = 0.5


class SurrenderCharges:
    """One schedule of charges by policy year, or several by name."""

    def __init__(self, charges: object) -> None:
        self.by_name = isinstance(charges, Mapping)
        if isinstance(charges, Mapping):
            self.schedules = {
                str(name): checked_schedule(f"surrender_charges[{name!r}]", schedule, _HIGHEST)
                for name, schedule in charges.items()
            }
        else:
            given = () if charges is None else charges
            self.schedules = {"": checked_schedule("surrender_charges", given, _HIGHEST)}
        # By schedule and policy year. The last row and the last column are zero.
        years = max(map(len, self.schedules.values()), default=0)
        self._table = np.zeros((len(self.schedules) + 1, years + 1))
        for row, schedule in enumerate(self.schedules.values()):
            self._table[row, : len(schedule)] = schedule

    def __bool__(self) -> bool:
        return bool(self._table.any())

    def rates(self, schedules: np.ndarray, duration: Floats) -> Floats:
        """The charges by policy and time, from each policy's schedule and years since issue."""
        years = np.minimum(completed(duration), self._table.shape[1] - 1)
        return self._table[schedules[:, None], years]

    def sentences(self) -> Iterator[str]:
        for name, schedule in self.schedules.items():
            charges = ", ".join(f"{100 * charge:g}%" for charge in schedule)
            charges = f"{charges} by policy year, then none" if schedule else "none"
            yield f"Surrender charges{f' {name!r}' if name else ''}: {charges}."
