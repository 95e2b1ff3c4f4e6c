"""The outside data: which files the checks need, and whether a folder holds them."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from riskplat.errors import DataWarning, InputError
from riskplat.inputs import read_returns
from riskplat.study import sha256

SAME, OTHER_COPY, ABSENT, UNEXPECTED = "reference copy", "another copy", "absent", "unexpected"


@dataclass(frozen=True, eq=False)
class DataFile:
    """``read`` gives the part that the checks use, whose `_extent` must be ``extent``.

    ``digest`` starts the SHA-256 of the copy on which the tolerances were set.
    """

    name: str
    content: str
    read: Callable[[Path], Any]
    extent: str
    digest: str


@dataclass(frozen=True, eq=False)
class Found:
    """What a folder holds for a `DataFile`. ``content`` is None unless it can be used."""

    state: str
    path: Path | None = None
    sha256: str = ""
    note: str = ""
    content: Any = None


def _returns(columns: Any = None, **period: str) -> Callable[[Path], Any]:
    return lambda path: read_returns(path, columns, **period)  # type: ignore[arg-type]


def _table(labels: list[str], numbers: list[str], gaps: str = "") -> Callable[[Path], Any]:
    """A plain CSV with these columns, of which only ``gaps`` may have empty cells."""

    def read(path: Path) -> pd.DataFrame:
        table = pd.read_csv(path)
        if missing := [name for name in labels + numbers if name not in table]:
            raise InputError(f"It has no column {missing[0]!r}.")
        table = table[labels + numbers].astype(dict.fromkeys(numbers, float))
        table = table.replace([np.inf, -np.inf], np.nan)
        if empty := [name for name in table if name != gaps and table[name].hasnans]:
            raise InputError(f"Its column {empty[0]!r} has an empty or infinite cell.")
        if labels and not gaps and table.duplicated(labels).any():
            raise InputError("It has a repeated row.")
        return table

    return read


def _scenario_file(path: Path) -> pd.DataFrame:
    """The numbers as written, read without riskplat's reader, which they are to test."""
    cells = pd.DataFrame(np.loadtxt(path, delimiter=",", ndmin=2))
    cells.attrs["path"] = path
    return cells


def _valued_policies(path: Path) -> pd.DataFrame:
    """Gan and Valdez's own results. Their policies are read from the same file."""
    results = ["fmv", *(f"Delta{index}" for index in range(1, 6))]
    table = _table(["recordID", "productType"], results)(path)
    table.attrs["path"] = path
    return table


MONTHLY = DataFile(
    "data/sp500_total_return_monthly.csv",
    "S&P 500 total return index at month ends",
    _returns(start="1956-02", end="2010-12"),
    "659 returns from 1956-02 to 2010-12",
    "443502da0c033c05",
)
WEEKLY = DataFile(
    "data/sp500_weekly_wed_1987_2012.csv",
    "S&P 500 closes on Wednesdays",
    _returns(),
    "1,305 returns from 1987-11 to 2012-10",
    "6c80e140cd2a7ee9",
)
DAILY = DataFile(
    "data/sp500_daily.csv",
    "S&P 500 daily closes",
    _returns(start="1987-10-29", end="2012-10-31"),
    "6,305 returns from 1987-10 to 2012-10",
    "98960bbf75db4059",
)
TWO_INDICES = DataFile(
    "data/sp500_nasdaq_1993_2002.csv",
    "S&P 500 and Nasdaq daily closes",
    _returns(["sp500", "nasdaq"]),
    "2,435 returns from 1993-01 to 2002-08",
    "648cac75bfcf643a",
)
TWO_SHARES = DataFile(
    "data/amzn_aapl_daily.csv",
    "Amazon's and Apple's adjusted closes",
    _returns(["amzn", "aapl"], start="2015-01-01", end="2018-06-29"),
    "880 returns from 2015-01 to 2018-06",
    "0bb5dfab7d8390ad",
)
TRANSFORMS = DataFile(
    "data/amzn_aapl_pit.csv",
    "Amazon's and Apple's returns, transformed by the paper's margins",
    _table([], ["amzn", "aapl"]),
    "880 rows",
    "765bb5d367b23f4d",
)
DEM_GBP = DataFile(
    "data/dem2gbp_returns.csv",
    "Bollerslev and Ghysels's mark-pound returns",
    _table([], ["return_pct"]),
    "1,974 rows",
    "9ab4bcee57a77f54",
)
ACADEMY_SCENARIOS = DataFile(
    "data/downloads/airg_US.csv",
    "US equity scenarios in the Academy's layout",
    _scenario_file,
    "200 rows",
    "6367b244b5346159",
)
_GENERATOR = "data/academy_2013-12"
GENERATOR_TERMS = ["0.25", "0.5", "1", "2", "3", "5", "7", "10", "20", "30"]
GENERATOR_FUNDS = {
    fund: DataFile(
        f"{_GENERATOR}/{fund}.csv",
        f"The generator's {fund} fund",
        _scenario_file,
        "40 rows",
        digest,
    )
    for fund, digest in {
        "US": "3839d181630275fc",
        "INT": "6f9bb035f2afbdcc",
        "SMALL": "422f2df1ef340ac0",
        "AGGR": "547f91588a6c1bcb",
        "MONEY": "799c0d2b1330ba12",
        "INTGOV": "47198d299f371a3a",
        "LTCORP": "888eb044bcfe8b83",
        "FIXED": "c5fab3eae65da0e2",
        "BALANCED": "ca3f0598e1f5f003",
    }.items()
}
GENERATOR_YIELDS = DataFile(
    f"{_GENERATOR}/scenario_1389_rates.csv",
    "The yields of the generator's scenario 1389",
    _table(["month"], GENERATOR_TERMS),
    "361 rows",
    "1f96d5de5a5a0bd4",
)
GENERATOR_SUBSETS = DataFile(
    f"{_GENERATOR}/subsets_picked_at_2014-03.csv",
    "The generator's picked subsets",
    _table(["size", "scenario"], []),
    "1,750 rows",
    "c738a4e5062c2a9e",
)
GENERATOR_HISTORY = DataFile(
    f"{_GENERATOR}/historical_curves_and_mrp.csv",
    "The generator's history of yields and mean reversion points",
    _table(["year", "month"], ["20", "naic_mrp_unrounded", "naic_mrp"]),
    "732 rows",
    "71ffcc80a62bb64f",
)
VALUED_POLICIES = DataFile(
    "data/gan_valdez/valued_sample.csv",
    "A sample of Gan and Valdez's policies, with their values and deltas",
    _valued_policies,
    "486 rows",
    "9b8159bab18a83ba",
)
ANNUITANTS_AT_65 = DataFile(
    "data/dav2004r_male_65.csv",
    "DAV 2004 R mortality of a man of 65",
    _table(["age"], ["qx"]),
    "57 rows",
    "5b4f14b909d97700",
)
ANNUITANTS_AT_40 = DataFile(
    "data/dav2004r_male_born_1966.csv",
    "DAV 2004 R mortality of a man born in 1966, from 40",
    _table(["age"], ["qx"]),
    "26 rows",
    "a860908c8158757b",
)
HEDGED_LOSSES = DataFile(
    "published/hedged_loss.csv",
    "Tables 5.3, 5.4 and 5.6 of Augustyniak (2013)",
    _table(["scenarios", "case"], ["mean", "stdev", "aad", "cte95", "var99"]),
    "20 rows",
    "b55b1b72bec88ccd",
)
FIT_SUMMARY = DataFile(
    "published/fit_summary.csv",
    "Table 4.8 of Augustyniak (2013)",
    _table(["model"], ["parameters", "loglik"]),
    "78 rows",
    "fdd0e6184b2d0296",
)
GARCH_ESTIMATES = DataFile(
    "published/garch_benchmark.csv",
    "The GARCH benchmark's estimates and errors",
    _table(["parameter"], ["estimate", "se_hessian", "se_qmle"]),
    "4 rows",
    "1276357c5bc1404f",
)
SKEWED_LAWS = DataFile(
    "published/skewed_laws.csv",
    "fGarch's skewed densities and distribution functions",
    _table(["law"], ["skew", "shape", "x", "pdf", "cdf"], gaps="shape"),
    "36 rows",
    "b163b879593dd52e",
)


def find_all(files: Iterable[DataFile], folder: Path | None) -> dict[DataFile, Found]:
    """Each file's state. A folder that holds none of them is taken for a mistake."""
    if folder is None:
        return {file: Found(ABSENT) for file in files}
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder of the reference data.")
    found = {file: _find(file, folder) for file in files}
    if found and all(each.state == ABSENT for each in found.values()):
        raise InputError(
            f"{folder} holds none of the reference data, such as {next(iter(found)).name}. "
            "A run without --data lists the files in its report."
        )
    return found


def _find(file: DataFile, folder: Path) -> Found:
    name = Path(file.name)
    places = [folder / name, folder.joinpath(*name.parts[1:]), folder / name.name]
    if folder.resolve().name == "data":
        places.append(folder.resolve().parent / name)
    path = next((place for place in places if place.is_file()), None)
    if path is None:
        return Found(ABSENT)
    digest = ""
    try:
        digest = sha256(path)
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always", DataWarning)
            content = file.read(path)
    except (OSError, ValueError) as error:
        return Found(UNEXPECTED, path, digest, f"Expected {file.extent}. {error}".strip())
    if (extent := _extent(content)) != file.extent:
        return Found(UNEXPECTED, path, digest, f"Expected {file.extent}, and found {extent}.")
    if digest.startswith(file.digest):
        return Found(SAME, path, digest, content=content)
    return Found(OTHER_COPY, path, digest, " ".join(str(w.message) for w in heard), content)


def _extent(content: Any) -> str:
    if not isinstance(dates := content.index, pd.DatetimeIndex):
        return f"{len(content):,} rows"
    return f"{len(dates):,} returns from {dates[0]:%Y-%m} to {dates[-1]:%Y-%m}"
