"""A scenario's reserve, under each definition of the working reserve.

With A the accounts in force, W the working reserve, v the discount factor, and D the present value
of outgo less income so far,

    scenario reserve = max(surrender value, A(0) + max over t of [D(t) − v(t) (A(t) − W(t))]).
"""

from __future__ import annotations

import numpy as np

from riskplat.errors import InputError, did_you_mean
from riskplat.numerics import Floats

#: Each working reserve, and the dates at which its deficiency is tested.
WORKING_RESERVES = {
    "none": "no working reserve, as in VM-21, tested at year ends and at the last date",
    "surrender value": "the surrender value as the working reserve, as before 2020, tested at year "
    "ends and at the last date",
    "account": "the whole account as the working reserve, tested at every step",
}
#: The figures that a projection gives under each.
RESERVE_FIGURES = "greatest_deficiency", "deficiency_time", "scenario_reserve", "segment_reserve"


def check_working_reserve(working_reserve: object) -> None:
    if not isinstance(working_reserve, str) or working_reserve not in WORKING_RESERVES:
        hint = did_you_mean(str(working_reserve), WORKING_RESERVES)
        raise InputError(f"working_reserve is {working_reserve!r}. {hint}")


def variable_name(figure: str, working_reserve: str) -> str:
    """What a projection calls one of the `RESERVE_FIGURES` under a working reserve."""
    if working_reserve == "account":
        return figure
    return f"{figure}_{working_reserve.replace(' ', '_')}"


def tested_steps(working_reserve: str, times: Floats) -> np.ndarray:
    """The steps at whose ends the deficiency is tested. ``times`` starts at the valuation date."""
    ends = times[1:]
    if working_reserve == "account":
        return np.arange(len(ends))
    year_ends = np.searchsorted(ends, np.arange(1, ends[-1]) - 1e-9)  # or the first date after
    return np.union1d(year_ends, len(ends) - 1)
