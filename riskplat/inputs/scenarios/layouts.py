"""What both layouts of a scenario file share: the roles of columns, and the array they give."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from riskplat.inputs.cells.headings import fold
from riskplat.inputs.tables.table import Column, Table

ROLES = {
    "scenario": r"(scenario|scen|scn|path|trial|simulation|sim)(id|no|num|number)?",
    "time": r"(projection|proj)?(time|timestep|t|step|period|date|((time|t)(in)?)?"
    r"(month|quarter|week|year|day))s?",
    "fund": r"(fund|asset|assetclass)(name|id)?",
}


class Arranged(NamedTuple):
    """A file's numbers as (scenario, date, fund), before it is known what they measure."""

    values: np.ndarray
    lines: np.ndarray  # of each value
    periods_per_year: float
    starts_at_zero: bool | None  # None where nothing labels the dates
    scenarios: tuple[str, ...]
    funds: tuple[str, ...]
    percent_signs: bool
    columns: list[Column]  # those of the values
    headings: list[tuple[str, ...]]  # all that labels each fund's numbers
    end: np.datetime64 | None  # the last date, if the times are dates
    first_row: int = 0
    step_assumed: bool = False


def headed(table: Table, role: str) -> list[Column]:
    return [each for each in table.columns if re.fullmatch(ROLES[role], fold(each.name))]
