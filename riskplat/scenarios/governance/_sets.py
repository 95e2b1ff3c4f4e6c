"""Scenario sets from other generators, as a source."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from riskplat import checks
from riskplat.errors import InputError
from riskplat.inputs import ScenarioFile, read_scenario_file
from riskplat.scenarios.paths import Paths

File = str | PathLike[str]


class ScenarioSet(Paths):
    """The scenario source that `read_scenarios` makes. ``notes`` says how its files were read."""

    def __init__(self, name: str, assets: Sequence[str], files: Sequence[ScenarioFile]) -> None:
        self.name, self.assets = name, tuple(assets)
        self.notes = [note for file in files for note in file.notes]
        self.cautions = tuple(caution for file in files for caution in file.cautions)
        self.periods_per_year = files[0].periods_per_year
        returns = np.concatenate([file.returns for file in files], axis=2)
        self._returns = np.ascontiguousarray(returns.transpose(1, 2, 0))


def read_scenarios(
    path: File | Mapping[str, File],
    *,
    kind: str | None = None,
    percent: bool | None = None,
    periods_per_year: float | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
) -> ScenarioSet:
    """Read a scenario set from CSV or Excel files, as a scenario source.

    In the Academy's layout a file holds one fund, with a row for each scenario and a column for
    each date. In long format a row holds one scenario at one time, under a header.

    Parameters
    ----------
    path
        A file, or one for each fund by name: ``{"us": "US.csv", "bonds": "LTCORP.csv"}``.
    kind
        What the numbers are: each period's growth "factors", cumulative "levels", or "log" or
        "simple" returns. Factors and levels are told apart where the numbers leave no doubt.
    percent
        True if the returns are in percent.
    periods_per_year
        Steps in a year. The Academy's layout is monthly unless this says otherwise. In long
        format it is needed unless the times show it.
    columns
        For long format, any headings that are not the usual ones, by role: "scenario", "time",
        "fund" and "value". "value" may be a list, with a column for each fund.
    sheet, decimal, dayfirst, encoding
        As for `read_returns`.
    """
    if periods_per_year is not None:
        periods_per_year = checks.positive("periods_per_year", periods_per_year)
    by_fund = dict(path) if isinstance(path, Mapping) else {"index": path}
    if not by_fund or not all(isinstance(fund, str) and fund for fund in by_fund):
        raise InputError('give a file for each fund by name, such as {"us": "US.csv"}.')
    files = []
    for each in by_fund.values():
        files.append(
            read_scenario_file(
                each,
                kind,
                percent,
                periods_per_year,
                columns,
                sheet=sheet,
                decimal=decimal,
                dayfirst=dayfirst,
                encoding=encoding,
            )
        )
        _check_alike(files[0], files[-1])
        if isinstance(path, Mapping) and len(files[-1].funds) > 1:
            raise InputError(
                f"{files[-1].name} holds several funds ({', '.join(files[-1].funds)}); give the "
                "file alone, or name one as the value in columns."
            )
    assets = files[0].funds if files[0].funds and not isinstance(path, Mapping) else tuple(by_fund)
    names = ", ".join(Path(each).name for each in by_fund.values())
    return ScenarioSet(f"scenarios of {names}", assets, files)


def _check_alike(first: ScenarioFile, other: ScenarioFile) -> None:
    """The funds of one scenario must be that scenario's in every file."""

    def size(file: ScenarioFile) -> str:
        paths, steps, _ = file.returns.shape
        return f"{paths:,} scenarios of {steps:,} steps, {file.periods_per_year:g} a year"

    if size(first) != size(other):
        raise InputError(
            f"{first.name} has {size(first)}, but {other.name} has {size(other)}; give every "
            "fund the same scenarios."
        )
    if first.scenarios and other.scenarios and first.scenarios != other.scenarios:
        raise InputError(
            f"{first.name} and {other.name} number their scenarios differently; give every fund "
            "the same scenarios, in the same order."
        )
