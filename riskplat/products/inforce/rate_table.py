"""Rates by policy year or by age, and by moneyness."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import FrozenInstanceError, dataclass
from itertools import pairwise
from numbers import Real

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.display import Shown, by_file, table_text
from riskplat.errors import InputError
from riskplat.inputs.actuarial.mortality import OLDEST
from riskplat.inputs.actuarial.rate_tables import AGE, HIGHEST_MONEYNESS, POLICY_YEAR
from riskplat.numerics import Floats
from riskplat.products.inforce.assumptions import checked_schedule
from riskplat.products.inforce.years import completed
from riskplat.words import listed


@dataclass(init=False, repr=False, unsafe_hash=True)
class RateTable(Shown):
    """Rates by policy year or by age, and perhaps by moneyness.

    It serves as a portfolio's ``lapse``, and for the rates of a `Behaviour`.

    Parameters
    ----------
    rates
        Decimals from 0 to 1, by the first policy year or age that they hold for. A row holds
        until the next, and the last continues. With several bands, a row is a list with a rate
        for each.
    by
        "policy year", counted from 1, or "age", the age last birthday. A policy that is younger
        than the first row is refused.
    moneyness
        The lower bound of each band of guarantee over account, rising from 0. A band holds up to,
        and not including, the next bound.
    notes
        How its file was read.

    Examples
    --------
    Lapses that jump when the surrender charge ends, and are lower deep in the money:

    >>> rates = {1: [0.03, 0.01], 8: [0.25, 0.08], 9: [0.12, 0.04]}
    >>> table = rp.RateTable(rates, moneyness=[0, 1.25])
    >>> table.at(age=62.0, duration=7.5).tolist()
    [0.25, 0.08]
    """

    by: str
    moneyness: tuple[float, ...]
    notes: tuple[str, ...]
    _starts: tuple[int, ...]
    _rows: tuple[tuple[float, ...], ...]

    def __init__(
        self,
        rates: Mapping[int, float | Sequence[float]] | pd.Series,
        *,
        by: str = POLICY_YEAR,
        moneyness: Sequence[float] = (0.0,),
        notes: Iterable[str] = (),
    ) -> None:
        if by not in (POLICY_YEAR, AGE):
            raise InputError(f"by is {by!r}; give 'policy year' or 'age'.")
        self.by = by
        self.moneyness = _checked_bounds(moneyness)
        self.notes = tuple(notes)
        rows = _checked_rows(rates, by, self.moneyness)
        self._starts = tuple(rows)
        self._rows = tuple(rows.values())

    def __setattr__(self, name: str, value: object) -> None:
        if hasattr(self, name):
            raise FrozenInstanceError(f"a RateTable does not change, so {name} cannot be set.")
        super().__setattr__(name, value)

    @property
    def rates(self) -> pd.DataFrame:
        """The rates by the first policy year or age, and by each band's lower bound."""
        return pd.DataFrame(
            self._rows,
            index=pd.Index(self._starts, name=self.by.replace(" ", "_")),
            columns=pd.Index(self.moneyness, name="moneyness"),
        )

    @property
    def description(self) -> str:
        """A phrase for a report."""
        rows = ["/".join(f"{100 * rate:g}%" for rate in row) for row in self._rows]
        if len(rows) == 1 and self.by == POLICY_YEAR:
            text = rows[0]
        else:
            steps = [f"{row} from {start}" for start, row in zip(self._starts, rows, strict=True)]
            text = f"by {self.by}, {', '.join(steps)}"
        if len(self.moneyness) == 1:
            return text
        return f"{text}, for moneyness from {listed(f'{bound:g}' for bound in self.moneyness)}"

    def at(self, age: Floats | float, duration: Floats | float) -> Floats:
        """The rates that hold at some times, with the bands as a last axis.

        Parameters
        ----------
        age, duration
            Exact ages, and years since issue.
        """
        age, duration = np.broadcast_arrays(age, duration)
        key = completed(age) if self.by == AGE else completed(duration) + 1
        row = np.searchsorted(self._starts, key, side="right") - 1
        if row.min(initial=0) < 0:
            raise InputError(
                f"The table starts at {self.by} {self._starts[0]}, and has no rate for "
                f"{self.by} {key.min()}; give it a row from there."
            )
        return np.take(self._rows, row, axis=0)

    @property
    def _varies_by_policy_year(self) -> bool:
        return self.by == POLICY_YEAR and len(set(self._rows)) > 1

    def _notebook_text(self) -> str:
        table = self.rates.rename(columns=lambda bound: f"moneyness from {bound:g}").reset_index()
        return "\n".join([f"Rates by {self.by}:", table_text(table), *by_file(self.notes)])

    def __repr__(self) -> str:
        return f"<RateTable: {self.description}>"


def as_table(name: str, rates: object) -> RateTable:
    """A table, from one rate or a list by policy year too."""
    if isinstance(rates, RateTable):
        return rates
    if isinstance(rates, Real):
        return RateTable({1: checks.decimal(name, rates, 0.0, 1.0)})
    if isinstance(rates, Mapping):
        raise InputError(
            f"{name} is a dictionary; say what its keys are, as RateTable(rates, by='age') or "
            "RateTable(rates, by='policy year')."
        )
    if isinstance(rates, pd.Series) and len(rates) and rates.index[0] not in (0, 1):
        raise InputError(
            f"{name} is labelled from {rates.index[0]}; give rates from policy year 1, or "
            "RateTable(rates, by='age')."
        )
    if not (schedule := checked_schedule(name, rates, 1.0)):
        raise InputError(f"{name} is empty; give a rate for each policy year.")
    return RateTable(dict(enumerate(schedule, 1)))


def _checked_bounds(moneyness: object) -> tuple[float, ...]:
    if isinstance(moneyness, str | Mapping | set) or not isinstance(moneyness, Iterable):
        raise InputError(f"moneyness is {moneyness!r}; give lower bounds, such as [0, 1, 1.25].")
    bounds = tuple(
        checks.decimal("A bound of moneyness", bound, 0.0, HIGHEST_MONEYNESS) for bound in moneyness
    )
    if bounds[:1] != (0,) or any(low >= high for low, high in pairwise(bounds)):
        raise InputError(
            f"moneyness is {list(bounds)}; give each band's lower bound, rising from 0, such as "
            "[0, 1, 1.25]."
        )
    return bounds


def _checked_rows(
    rates: object, by: str, bounds: tuple[float, ...]
) -> dict[int, tuple[float, ...]]:
    if not isinstance(rates, Mapping | pd.Series) or not len(rates):
        example = "{1: 0.03, 8: 0.2}" if by == POLICY_YEAR else "{0: 0.02, 70: 0.05}"
        raise InputError(f"rates must be by the first {by} that they hold for, like {example}.")
    rows = {}
    for key, given in rates.items():
        start = checks.whole(f"The table's {by}", key, 1 if by == POLICY_YEAR else 0)
        if start > OLDEST:
            raise InputError(f"The table has {by} {start}; give at most {OLDEST}.")
        if start in rows:
            raise InputError(f"The table has {by} {start} twice; give it once.")
        row = np.atleast_1d(np.asarray(given, dtype=object))
        if row.shape != (len(bounds),):
            raise InputError(
                f"The row of {by} {start} is {given!r}, and moneyness is {list(bounds)}; give one "
                "rate for each band, and each band's lower bound in moneyness."
            )
        rows[start] = tuple(checks.decimal(f"The rate at {by} {start}", x, 0.0, 1.0) for x in row)
    if by == POLICY_YEAR and min(rows) > 1:
        raise InputError(
            f"The table starts at policy year {min(rows)}; give a row for policy year 1, or "
            "by='age' if these are ages."
        )
    return dict(sorted(rows.items()))
