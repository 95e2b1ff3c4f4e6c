"""A contract's term, and the years left of it."""

import numpy as np
from numpy.typing import ArrayLike

from riskplat import checks
from riskplat.errors import InputError
from riskplat.market.black_scholes import Values

LONGEST_TERM = 100  # years


def check_term(term: float) -> None:
    if checks.positive("term", term) > LONGEST_TERM:
        raise InputError(f"term is {term:g}; give it in years, at most {LONGEST_TERM}.")


def years_left(term: float, time: ArrayLike) -> Values:
    years = term - np.asarray(time, dtype=float)
    if not ((years > 0) & (years <= term)).all():
        raise InputError(f"time must be the years since issue: from 0 to below {term:g}.")
    return years
