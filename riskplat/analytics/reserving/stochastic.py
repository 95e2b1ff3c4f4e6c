"""The CTE of scenario reserves, its blend for hedging, and its split by segment."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from riskplat import checks
from riskplat.analytics.measures import check_levels
from riskplat.analytics.samples import groups_of, std_error, variable_of, with_cautions
from riskplat.analytics.tail import FEWEST_TAIL_PATHS, cte_tail
from riskplat.errors import InputError
from riskplat.numerics import Floats
from riskplat.projection.reserve import check_working_reserve, variable_name

LEVELS = (0.70, 0.98)


class SplitReserve(NamedTuple):
    """The total, then each segment's part; and what each path adds to each, to first order."""

    values: Floats
    influence: Floats

    @property
    def total(self) -> float:
        return self.values[0]


def reserves(
    losses: xr.Dataset,
    *,
    levels: Sequence[float] = LEVELS,
    e_factor: float | None = None,
    by_segment: bool = False,
    working_reserve: str = "account",
) -> pd.DataFrame:
    """Compute a block's stochastic reserve, unhedged and under each hedge.

    The reserve is the conditional tail expectation (CTE) of the scenarios' reserves.

    A scenario's reserve is the accounts plus the greatest present value of accumulated deficiency
    (GPVAD), and at least the surrender value. With an E-factor, each hedge also has the blend of
    VM-21:

        CTE(hedged) + E × max(0, CTE(unhedged) − CTE(hedged)).

    Parameters
    ----------
    losses
        The result of `project` for a `Portfolio`.
    levels
        The CTE's levels, as decimals.
    e_factor
        E, from 0.05 to 1.
    by_segment
        Split each reserve. A segment's part is its mean in the scenarios of the block's tail, at
        each one's worst date, so the parts add up to the total.
    working_reserve
        What is held back for the policyholders when a deficiency is measured. "none" is VM-21's
        definition, and "surrender value" the rule before 2020; both are tested at year ends and
        at the last date. "account" holds the whole account back at every step, which is higher.

    Returns
    -------
    pandas.DataFrame
        By position, level and perhaps segment: reserve; over_surrender_value, which is the part
        that the guarantees, fees and expenses decide; and std_error, the sampling error of both.

    References
    ----------
    National Association of Insurance Commissioners (2024). VM-21: Requirements for Principle-Based
    Reserves for Variable Annuities. In the *Valuation Manual*.

    Examples
    --------
    >>> import pandas as pd
    >>> policies = pd.DataFrame({
    ...     "policy_id": ["A", "B"], "count": [100, 40], "age": [55, 67], "sex": ["F", "M"],
    ...     "account_value": [90_000, 120_000], "guarantee": 100_000, "term": [8, 4],
    ...     "fee": 0.012, "duration": [1, 6],
    ... })
    >>> block = rp.Portfolio(policies, mortality=rp.Makeham(), lapse=rp.BaseLapse(0.04))
    >>> losses = rp.project(block, rp.AcademyModel(), rate=0.03, paths=1000, seed=1)
    >>> rp.reserves(losses, working_reserve="none").round(-3)
                       reserve  over_surrender_value  std_error
    position level
    unhedged 0.70   14179000.0              379000.0    45000.0
             0.98   16214000.0             2414000.0   194000.0
    """
    found = dict(each_reserve(losses, levels, e_factor, working_reserve))
    floors = losses["surrender_value"].to_series()
    groups = groups_of(losses)
    places = dict(enumerate(floors.items(), 1)) if by_segment else {0: ("", floors.sum())}
    rows = [
        (*key, segment, own.values[k], own.values[k] - floor, std_error(own.influence[k], groups))
        for key, own in found.items()
        for k, (segment, floor) in places.items()
    ]
    names = ["position", "level", "segment"]
    table = pd.DataFrame(rows, columns=[*names, "reserve", "over_surrender_value", "std_error"])
    table = table.set_index(names)
    return with_cautions(table if by_segment else table.droplevel("segment"), losses)


def check_reserves(
    paths: int, levels: Sequence[float], e_factor: float | None, hedges: Sequence[str]
) -> None:
    """Refuses what `reserves` would refuse, so that a study can do so before it runs."""
    check_levels(paths, levels, ())
    if not len(levels):
        raise InputError("there are no levels for the reserve; give, say, [0.70, 0.98].")
    if e_factor is None:
        return
    checks.decimal("e_factor", e_factor, 0.05, 1.0)
    if not hedges:
        raise InputError("e_factor blends a hedged reserve with the unhedged one; add a hedge.")
    for name in hedges:
        if blended(name) in hedges:
            raise InputError(f"{blended(name)!r} is the name of a blend; rename that hedge.")


def blended(hedge: str) -> str:
    return f"{hedge}, blended"


def each_reserve(
    losses: xr.Dataset,
    levels: Sequence[float],
    e_factor: float | None,
    working_reserve: str = "account",
) -> Iterator[tuple[tuple[str, float], SplitReserve]]:
    """By position and level."""
    if not isinstance(losses, xr.Dataset) or "scenario_reserve" not in losses:
        raise InputError("losses has no scenario reserves; give project's result for a Portfolio.")
    check_working_reserve(working_reserve)
    totals = variable_of(
        losses, variable_name("scenario_reserve", working_reserve), ("position", "path")
    )
    parts = variable_of(
        losses, variable_name("segment_reserve", working_reserve), ("position", "segment", "path")
    )
    positions = list(losses.indexes["position"])
    check_reserves(totals.shape[1], levels, e_factor, [p for p in positions if p != "unhedged"])
    if e_factor is not None and "unhedged" not in positions:
        raise InputError("a blend needs the position 'unhedged'; keep it among the losses.")
    found = {
        (position, level): tail_mean(np.vstack([total, own]), level)
        for position, total, own in zip(positions, totals, parts, strict=True)
        for level in levels
    }
    for position in positions:
        yield from (((position, level), found[position, level]) for level in levels)
        if e_factor is not None and position != "unhedged":
            for level in levels:
                blend = _blend(found[position, level], found["unhedged", level], e_factor)
                yield (blended(position), level), blend


def _blend(hedged: SplitReserve, unhedged: SplitReserve, e_factor: float) -> SplitReserve:
    if unhedged.total <= hedged.total:
        return hedged
    return SplitReserve(
        hedged.values + e_factor * (unhedged.values - hedged.values),
        hedged.influence + e_factor * (unhedged.influence - hedged.influence),
    )


def tail_mean(values: Floats, level: float) -> SplitReserve:
    """Each row's mean on the paths that make up the first row's CTE."""
    total, paths = values[0], values.shape[1]
    tail = cte_tail(level, paths, FEWEST_TAIL_PATHS)
    order = np.argsort(total, kind="stable")
    boundary = max(paths - math.floor(tail) - 1, 0)
    var = total[order[boundary]]
    beyond, tied = total > var, total == var
    weights = beyond + tied * (tail - beyond.sum()) / tied.sum()
    # A path adds what it has beyond a path at the VaR, which it pushes out of the tail. For a
    # segment that amount is estimated on the paths nearest the VaR.
    reach = math.ceil(math.sqrt(min(tail, paths - tail)))
    near = values[:, order[max(boundary - reach, 0) : boundary + reach + 1]].mean(axis=1)
    at_var = values[:, tied].mean(axis=1) if tied.sum() > reach else near
    at_var[0] = var
    excess = (values - at_var[:, None]) * weights
    return SplitReserve(at_var + excess.sum(axis=1) / tail, excess * paths / tail)
