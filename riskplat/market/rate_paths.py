"""Interest rates along some paths."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from riskplat.market.rate_moves import RateMoves
from riskplat.numerics import Floats


class RatePaths(NamedTuple):
    """Arrays are (date, path), with one column if all paths agree. Date 0 is today."""

    #: The logarithm of the value today of 1 at each date: minus the interest on cash so far.
    log_discount: Floats
    #: For a term in years: ln P(t, t + term), the price at each date of 1 paid that much later.
    #: There may be a term for each date.
    log_bond: Callable[[float | Floats], Floats]
    #: What gives the exact moves of the zero rates, if the model has a formula for them.
    moves: Callable[[], RateMoves] | None = None

    @property
    def cash_returns(self) -> Floats:
        """The log-return of cash in each step."""
        return -np.diff(self.log_discount, axis=0)


def at_any_terms(
    log_bond: Callable[[float], Floats], knots: Sequence[float], terms: float | Floats
) -> Floats:
    """`RatePaths.log_bond`, from one that takes one term and is linear between these knots."""
    if not isinstance(terms, np.ndarray):
        return log_bond(terms)
    places, logs = np.searchsorted(knots, terms), None
    # The longest first, since par yields are bootstrapped as far as is asked for.
    for place in np.unique(places)[::-1]:
        dates = places == place
        shortest, longest = float(terms[dates].min()), float(terms[dates].max())
        share = (terms[dates, None] - shortest) / (longest - shortest or 1.0)
        far = log_bond(longest)
        logs = np.empty_like(far) if logs is None else logs
        logs[dates] = share * far[dates] + (1 - share) * log_bond(shortest)[dates]
    assert logs is not None
    return logs
