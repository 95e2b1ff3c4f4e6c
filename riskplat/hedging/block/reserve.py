"""A scenario's reserve, under each definition of the working reserve.

With A the accounts in force, W the working reserve, v the discount factor, and D the present value
of outgo less income so far,

    scenario reserve = max(surrender value, A(0) + max over t of [D(t) − v(t) (A(t) − W(t))]).
"""

from __future__ import annotations

from typing import NamedTuple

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


class ScenarioReserves(NamedTuple):
    """By position and path. The last is by position, segment and path."""

    greatest_deficiency: Floats
    deficiency_time: Floats
    scenario_reserve: Floats
    segment_reserve: Floats


def check_working_reserve(working_reserve: object) -> None:
    if not isinstance(working_reserve, str) or working_reserve not in WORKING_RESERVES:
        hint = did_you_mean(str(working_reserve), WORKING_RESERVES)
        raise InputError(f"working_reserve is {working_reserve!r}. {hint}")


def variable_name(figure: str, working_reserve: str) -> str:
    """What a projection calls one of the `ScenarioReserves` under a working reserve."""
    if working_reserve == "account":
        return figure
    return f"{figure}_{working_reserve.replace(' ', '_')}"


def tested_steps(working_reserve: str, times: Floats) -> np.ndarray:
    """The steps at whose ends the deficiency is tested. ``times`` starts at the valuation date."""
    ends = times[1:]
    if working_reserve == "account":
        return np.arange(len(ends))
    year_ends = [np.abs(ends - year).argmin() for year in range(1, int(ends[-1]) + 1)]
    return np.unique([*year_ends, len(ends) - 1])


def scenario_reserves(
    deficiency: Floats, times: Floats, accounts: Floats, surrender_values: Floats
) -> ScenarioReserves:
    """From D − v (A − W), as (position, segment, date, path), at the ``times`` that are tested.

    ``accounts`` and ``surrender_values`` are today's, by segment.
    """
    of_block = deficiency.sum(axis=1)
    worst, greatest = of_block.argmax(axis=1), of_block.max(axis=1)
    at_worst = np.take_along_axis(deficiency, worst[:, None, None], axis=2)[:, :, 0]
    floored = accounts.sum() + greatest < surrender_values.sum()
    return ScenarioReserves(
        greatest_deficiency=greatest,
        deficiency_time=times[worst],
        scenario_reserve=np.where(floored, surrender_values.sum(), accounts.sum() + greatest),
        segment_reserve=np.where(
            floored[:, None], surrender_values[:, None], accounts[:, None] + at_worst
        ),
    )
