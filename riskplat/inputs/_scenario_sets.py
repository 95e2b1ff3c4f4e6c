"""A file of scenarios: whether it holds factors, levels or returns, and its log-returns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import NamedTuple

import numpy as np

from riskplat import checks
from riskplat.errors import InputError, did_you_mean
from riskplat.inputs._percent_cells import formatted_as_percent
from riskplat.inputs._scenario_layouts import Arranged, arrange
from riskplat.inputs._table import Table, read_table
from riskplat.words import counted

_KINDS = {
    "factors": "each period's growth factors",
    "levels": "cumulative levels",
    "log": "log-returns",
    "simple": "simple returns",
}
_CHOICE = 'kind="factors" (each period\'s), "levels" (cumulative), "log" or "simple" (returns)'
# No fund has a mean log-return, or a volatility, of this much a year.
_WILD_MEAN, _WILD_VOLATILITY = 0.7, 1.5


class ScenarioFile(NamedTuple):
    name: str
    returns: np.ndarray  # log-returns, as (scenario, step, fund)
    periods_per_year: float
    scenarios: tuple[str, ...]  # their labels, if they have any
    funds: tuple[str, ...]  # none in the Academy's layout
    notes: list[str]
    cautions: list[str]


def read_scenario_file(
    path: str | PathLike[str],
    kind: str | None,
    percent: bool | None,
    periods_per_year: float | None,
    columns: Mapping[str, str | Sequence[str]] | None,
    *,
    sheet: str | None,
    decimal: str | None,
    dayfirst: bool | None,
    encoding: str | None,
) -> ScenarioFile:
    """One file, with the options of `read_scenarios`."""
    if kind is not None and (not isinstance(kind, str) or kind not in _KINDS):
        raise InputError(f"kind is {kind!r}. {did_you_mean(str(kind), _KINDS)}")
    checks.optional_flag("percent", percent)
    checks.optional_flag("dayfirst", dayfirst)
    table = read_table(path, sheet=sheet, decimal=decimal, encoding=encoding)
    found = arrange(table, columns, periods_per_year, dayfirst)
    evident = _evident_kind(found)
    if kind is None and evident is None:
        raise InputError(f"{table.name}: {_doubt(found)}.")
    cautions = []
    if kind and evident and kind != evident:
        doubt = f"The numbers look like {_KINDS[evident]}, but were read as {_KINDS[kind]}."
        cautions.append(f"{table.name}: {doubt} Check kind.")
        table.notes.add(doubt, odd=True)
    origin = "as kind says" if kind else "as their movement shows"
    kind = kind or str(evident)
    percent = _in_percent(table, found, kind, percent)
    returns = _log_returns(table, found, kind, percent)
    per_year = found.periods_per_year
    _check_size(table, returns, per_year, kind, percent)

    table.notes.add(f"The numbers are {_KINDS[kind]}{' in percent' * percent}, {origin}.")
    table.notes.add(
        f"Read {counted(len(returns), 'scenario')} of {counted(returns.shape[1], 'step')}, "
        f"{per_year:g} a year."
    )
    table.notes.issue(table.name)
    notes = table.notes.about(table.name)
    return ScenarioFile(
        table.name, returns, per_year, found.scenarios, found.funds, notes, cautions
    )


def _evident_kind(found: Arranged) -> str | None:
    """Factors or levels, if the numbers leave no doubt. The Academy's tools write both.

    From one date to the next the logarithm of a level barely moves against its spread over the
    scenarios, while that of a factor is drawn anew. A money-market fund's factors barely move
    either; but taken as levels they would be almost flat, and taken as factors they are sane.
    """
    values = found.values[:1000, 1:]
    paths, steps, _ = values.shape
    if steps < 6 or (paths - 1) * steps < 200 or not (values > 0).all():
        return None
    logs, kinds = np.log(values), set()
    for own in np.moveaxis(logs, 2, 0):
        spread, moves = own.var(axis=0).mean(), np.diff(own).var(axis=0).mean()
        wild = abs(own.mean()) * found.periods_per_year > _WILD_MEAN
        if moves > 1.2 * spread and not wild:
            kinds.add("factors")
        elif moves < 0.6 * spread and (wild or moves * found.periods_per_year > 0.02**2):
            kinds.add("levels")
    return kinds.pop() if len(kinds) == 1 else None


def _doubt(found: Arranged) -> str:
    if (found.values[:, 1:] > 0).all():
        return f"the numbers do not show what they are; give {_CHOICE}"
    at = np.argwhere(~(found.values[:, 1:] > 0))[0] + (0, 1, 0)
    return (
        f"some numbers are not above zero ({found.values[tuple(at)]:g} on line "
        f'{found.lines[tuple(at)]}). If they are returns, give kind="log" or kind="simple"; '
        "otherwise correct them"
    )


def _in_percent(table: Table, found: Arranged, kind: str, percent: bool | None) -> bool:
    if kind in ("factors", "levels"):
        if percent or found.percent_signs:
            raise InputError(
                f'{table.name}: percent is for returns, not {kind}; give kind="log" or '
                'kind="simple", or plain numbers and no percent.'
            )
        return False
    if formatted_as_percent(table, found.columns, bool(percent), found.first_row):
        return False
    if found.percent_signs and percent is False:
        raise InputError(f"{table.name}: the numbers have % signs; leave out percent.")
    return bool(percent or found.percent_signs)


def _log_returns(table: Table, found: Arranged, kind: str, percent: bool) -> np.ndarray:
    values, lines = found.values / (100 if percent else 1), found.lines
    start = values[:, 0]
    if kind == "levels":
        if found.starts_at_zero is False or (np.ptp(start, axis=0) > 0).any():
            raise InputError(
                f"{table.name}: levels must begin at time 0, where all scenarios have the same "
                "one; add that date, or check kind."
            )
    else:
        neutral = 1.0 if kind == "factors" else 0.0
        idle = (start == neutral) | (start == 1 / (100 if percent else 1))
        # Where nothing labels the dates, one odd row must not turn time 0 into a period.
        if found.starts_at_zero or (found.starts_at_zero is None and idle.mean() > 0.5):
            for at in np.argwhere(~idle)[:1]:
                raise InputError(
                    f"{table.name}, line {lines[at[0], 0, at[1]]}: time 0 has "
                    f"{found.values[at[0], 0, at[1]]:g}, but no period has passed; write "
                    f"{neutral:g} there, number the periods from 1, or check kind."
                )
            values, lines = values[:, 1:], lines[:, 1:]
        else:
            table.notes.add("There is no time 0: each scenario's first number is its first period.")
    floor = {"log": -math.inf, "simple": -1.0}.get(kind, 0.0)
    for at in map(tuple, np.argwhere(values <= floor)[:1]):
        raise InputError(
            f"{table.name}, line {lines[at]}: {values[at] * (100 if percent else 1):g} loses "
            f"everything or more, among {_KINDS[kind]}; correct it, or check kind"
            f"{' and percent' * (kind == 'simple')}."
        )
    logs = values if kind == "log" else np.log1p(values) if kind == "simple" else np.log(values)
    returns = np.diff(logs, axis=1) if kind == "levels" else logs
    if not returns.shape[1]:
        raise InputError(f"{table.name} has time 0 only; give at least one step.")
    _note_jumps(table, returns, lines[:, -returns.shape[1] :])
    return returns


def _check_size(
    table: Table, returns: np.ndarray, per_year: float, kind: str, percent: bool
) -> None:
    with np.errstate(all="ignore"):
        mean = np.abs(returns.mean(axis=(0, 1))).max() * per_year
        volatility = returns.std(axis=(0, 1)).max() * math.sqrt(per_year)
    # A few short paths may well have a large mean.
    allowance = 4 * volatility * math.sqrt(per_year / returns[..., 0].size)
    if not (mean <= _WILD_MEAN + allowance and volatility <= _WILD_VOLATILITY):
        cure = "set percent to true if they are in percent, or " * (kind in ("log", "simple"))
        raise InputError(
            f"{table.name}: as {_KINDS[kind]}, {per_year:g} a year, the numbers have a mean "
            f"log-return of {mean:.0%} and a volatility of {volatility:.0%} a year; "
            f"{cure * (not percent)}check kind and periods_per_year."
        )


def _note_jumps(table: Table, returns: np.ndarray, lines: np.ndarray) -> None:
    """A slipped decimal point in one cell would set a tail measure."""
    jumps = np.abs(returns) > np.maximum(1.0, 15 * np.median(np.abs(returns[:500]), axis=(0, 1)))
    for at in map(tuple, np.argwhere(jumps)[:1]):
        table.notes.add(
            f"A fund jumps like a typing error in {counted(int(jumps.sum()), 'step')}, first on "
            f"line {lines[at]} at step {at[1] + 1} (a log-return of {returns[at]:.3g}). "
            "The numbers were kept.",
            odd=True,
        )
