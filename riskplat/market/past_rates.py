"""Interest rates as they were, along each window of a history of returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.market.curve import YieldCurve
from riskplat.market.history import YieldHistory
from riskplat.market.rate_paths import RatePaths, at_any_terms
from riskplat.numerics import Floats
from riskplat.numerics.streams import CHUNK

# Days. Bond markets close on some days when shares trade, and a month's last trade may be early.
_OLDEST_CURVE, _EARLIEST_MONTH_END = 5, 4


@dataclass(frozen=True, eq=False)
class PastRates:
    """Path k starts on date k. ``rows`` gives each date's row of the yields.

    Cash earns, in each step, the zero rate for one step on the curve at its start.
    """

    yields: YieldHistory
    rows: np.ndarray

    @classmethod
    def on(cls, dates: Any, yields: YieldHistory, periods_per_year: float) -> PastRates:
        """The curve of each of the returns' dates, or of a few days before. Refuses a gap."""
        days = _days(dates, yields, periods_per_year)
        rows = yields.dates.searchsorted(days, side="right") - 1
        missing = (rows < 0) | ((days - yields.dates[rows]).days > _OLDEST_CURVE)
        if missing.any():
            raise InputError(
                f"{yields.source} has no yields on {days[missing][0]:%Y-%m-%d} or in the "
                f"{_OLDEST_CURVE} days before, and it runs from {yields.dates[0]:%Y-%m-%d} to "
                f"{yields.dates[-1]:%Y-%m-%d}; give a curve for the date of every return."
            )
        blank = yields.yields.isna().to_numpy()[rows]
        for row in rows[np.append(True, np.diff(blank, axis=0).any(axis=1))]:
            yields.quotes(yields.dates[row])  # refuses a missing term
        return cls(yields, rows)

    @property
    def curve(self) -> YieldCurve:
        """Flat, at the mean yield. Each window has its own, which is a move from this."""
        return YieldCurve.flat(float(np.nanmean(self.yields.yields.to_numpy()[self.rows])))

    @property
    def description(self) -> str:
        return f"the zero curves that held on each date ({self.yields.source})"

    def paths(self, times: Floats, chunk: int, seed: int) -> RatePaths:
        """Lanes beyond the last window repeat it."""
        starts = np.minimum(chunk * CHUNK + np.arange(CHUNK), len(self.rows) - len(times))
        rows = self.rows[np.arange(len(times))[:, None] + starts]

        def log_bond(term: float) -> Floats:
            if term <= 0:
                return np.zeros(rows.shape)
            self._require_quotes_to(term)
            return -term * self.yields.zero_rates([term], extrapolate=True).to_numpy()[rows, 0]

        log_discount = np.pad(log_bond(times[1])[:-1].cumsum(axis=0), ((1, 0), (0, 0)))
        knots = self.yields.yields.columns.tolist()
        return RatePaths(log_discount, partial(at_any_terms, log_bond, knots))

    def risk_neutral(self) -> NoReturn:
        raise InputError("past yields have no risk-neutral version; give HullWhite rates.")

    def shifted(self, amount: float) -> NoReturn:
        raise InputError("past yields cannot be shocked; leave the shock to the rate out.")

    def _require_quotes_to(self, term: float) -> None:
        table = self.yields.yields
        long_enough = table.to_numpy()[self.rows][:, table.columns >= term - 1e-6]
        if (short := np.isnan(long_enough).all(axis=1)).any():
            raise InputError(
                f"{self.yields.source} has no term of {term:g} years or more on "
                f"{self.yields.dates[self.rows[short][0]]:%Y-%m-%d}; give longer yields, or a "
                "shorter contract."
            )


def covered(dates: Any, yields: YieldHistory, periods_per_year: float) -> range:
    """The positions of the returns' dates that lie between the first yields and the last."""
    days = _days(dates, yields, periods_per_year)
    inside = np.flatnonzero((days >= yields.dates[0]) & (days <= yields.dates[-1]))
    if len(inside) < 2:
        raise InputError(
            f"{yields.source} runs from {yields.dates[0]:%Y-%m-%d} to {yields.dates[-1]:%Y-%m-%d}, "
            "which misses the returns; give yields for their dates."
        )
    return range(inside[0], inside[-1] + 1)


def _days(dates: Any, yields: YieldHistory, periods_per_year: float) -> pd.DatetimeIndex:
    """The day of each return. A month's last day of trading stands for its end."""
    if not isinstance(yields, YieldHistory):
        raise InputError(f"yields is a {type(yields).__name__}; give what read_yields returns.")
    if not isinstance(dates, pd.DatetimeIndex):
        raise InputError("yields are matched with the returns by date; give dated returns.")
    days = dates.tz_localize(None).normalize()
    if periods_per_year > 12:
        return days
    if (days.day == 1).all():
        raise InputError(
            "the returns are dated on the first of the month, which does not say when they ended; "
            "date each on its last day, to match it with the yields."
        )
    ends = days + pd.offsets.MonthEnd(0)
    return ends.where((ends - days).days <= _EARLIEST_MONTH_END, days)
