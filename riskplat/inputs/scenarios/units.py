"""Whether a scenario file's returns are in percent, and whether each fund's are of a sane size."""

from __future__ import annotations

import math

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs.cells.headings import given_divisor
from riskplat.inputs.meaning.percent_cells import formatted_as_percent
from riskplat.inputs.meaning.return_size import Size, like_factors, size_of
from riskplat.inputs.meaning.statements import check_returns, note_overruled_unit, stated_divisor
from riskplat.inputs.meaning.titles import note_mention_of_percent
from riskplat.inputs.scenarios.layouts import Arranged
from riskplat.inputs.tables.table import FileTable

# No fund has a mean log-return, or a volatility, of this much a year.
MOST_MEAN, _MOST_VOLATILITY = 0.7, 1.5
_HIGH_MEAN, _HIGH_VOLATILITY = 0.16, 0.45


def divisors_by_fund(
    table: FileTable, found: Arranged, kind: str, percent: bool | None
) -> np.ndarray:
    """What to divide each fund's numbers by: 1, 100 or 10,000."""
    funds = range(found.values.shape[2])
    if kind in ("factors", "levels"):
        if percent or found.percent_signs:
            raise InputError(
                f'{table.name}: percent is for returns, not {kind}; give kind="log" or '
                'kind="simple", or plain numbers and no percent.'
            )
        return np.ones(len(funds))
    for fund, headings in enumerate(found.headings):
        name = _name(found, fund)
        check_returns(table, name, headings, kind, found.periods_per_year, found.step_given)
    stated = [stated_divisor(table, headings) for headings in found.headings]
    if formatted_as_percent(table, found.columns, bool(percent or 100 in stated), found.first_row):
        return np.ones(len(funds))
    if found.percent_signs:
        if percent is False:
            raise InputError(f"{table.name}: the numbers have % signs; leave out percent.")
        return np.full(len(funds), 100)
    return np.array([_divisor(table, found, x, stated[x], percent) for x in funds])


def _divisor(
    table: FileTable, found: Arranged, fund: int, stated: int | None, percent: bool | None
) -> int:
    place, values = _place(table, found, fund), found.values[:1000, :, fund]
    values = values[:, 1:] if values.shape[1] > 1 else values  # the first may be time 0
    size = size_of(values, found.periods_per_year, found.headings[fund])
    large = size.too_large() or size.volatility > _MOST_VOLATILITY or size.sure_mean > MOST_MEAN
    given = given_divisor(percent)
    if stated and (stated > 1) == large:
        note_overruled_unit(table, _name(found, fund), stated, given or stated)
        return given or stated
    if given is None and like_factors(values):
        raise InputError(
            f'{place} has numbers near 1; check kind: "factors" are one plus a return, '
            'and "levels" are cumulative. If they are returns near 1%, set percent to true.'
        )
    if given is None and (stated or large):
        alone = len(found.funds) < 2
        scope = "" if alone else " and all the others are too, or else put (%) in its heading"
        raise InputError(
            f"{place} has {size.either_way()}; set percent to true if it is in percent{scope}. "
            "Otherwise set it to false, or check kind and periods_per_year."
        )
    if given is None:
        note_mention_of_percent(table)
    return given or 1


def check_size(
    table: FileTable, found: Arranged, returns: np.ndarray, percent: bool | None, read_as: str
) -> list[str]:
    """Refuses log-returns that no fund could have. Gives a caution for each that is unlikely."""
    per_year = found.periods_per_year
    doubts = []
    for fund, own in enumerate(np.moveaxis(returns, 2, 0)):
        size = size_of(own, per_year, found.headings[fund])
        # A few short paths may well have a large mean.
        mean = abs(size.mean) - 4 * size.volatility * math.sqrt(per_year / own.size)
        reading = f"as {read_as}, {per_year:g} a year, has {size.described()}"
        if not (mean <= MOST_MEAN and size.volatility <= _MOST_VOLATILITY):
            raise InputError(
                f"{_place(table, found, fund)}, {reading}; check kind, percent and "
                "periods_per_year."
            )
        if cure := _doubt(size, mean, percent, found.step_assumed):
            subject = repr(found.funds[fund]) if found.funds else "The fund"
            doubts.append(f"{subject}, {reading}. Check {cure}.")
    return doubts


def _doubt(size: Size, mean: float, percent: bool | None, step_assumed: bool) -> str | None:
    if step_assumed and mean > _HIGH_MEAN:
        return "that the steps are months, and give periods_per_year"
    if size.too_large() or size.volatility > _HIGH_VOLATILITY:
        return "kind, percent and periods_per_year"
    return "percent" if percent and size.too_small(1) else None


def _name(found: Arranged, fund: int) -> str:
    return f"fund {found.funds[fund]!r}" if found.funds else "the fund"


def _place(table: FileTable, found: Arranged, fund: int) -> str:
    return f"{table.name}: fund {found.funds[fund]!r}" if found.funds else table.name
