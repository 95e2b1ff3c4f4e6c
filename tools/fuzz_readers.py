"""Damages small valid files at random, and checks that every reader raises only InputError.

    python tools/fuzz_readers.py --seconds 180 --seed 1 [--only study] [--keep FOLDER]

Each trial depends on the seed and its own number alone. All the data are synthetic.
"""

from __future__ import annotations

import argparse
import gzip
import io
import itertools
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import riskplat as rp
from riskplat.inputs import read_amounts, read_criteria
from riskplat.study import plan_study

SCRAPS = [
    *",;\t\n\r\" '.-+%(/:e019\0\\[]{}<>=#&é²٣１€“\ufeff\u2028",
    *["", "nan", "inf", "null", "#N/A", "true", "Total", "\n\n", ",,", "[]", "{}", '""', "0", "-1"],
    *["1e308", "1e-320", "9" * 20, "9" * 400, "9" * 5000, "2020", "202013", "99999", "31/02/2020"],
    *["0001-01-01", "2260-12-31", "Month", "Date", "age", "1,5", "50%"],
]
XTBML = """<?xml version="1.0" encoding="utf-8"?>
<XTbML><ContentClassification><TableName>Synthetic ANB</TableName></ContentClassification>
<Table><MetaData><ScalingFactor>0</ScalingFactor><AxisDef id="Age"/><AxisDef id="Duration"/>
</MetaData><Values><Axis t="60"><Axis><Y t="1">0.005</Y><Y t="2">0.007</Y></Axis></Axis>
<Axis t="61"><Axis><Y t="1">0.006</Y><Y t="2">0.008</Y></Axis></Axis></Values></Table>
<Table><MetaData><AxisDef id="Age"/></MetaData>
<Values><Axis><Y t="62">0.01</Y><Y t="63">0.02</Y></Axis></Values></Table></XTbML>
"""
SOA = "Table Name:,Synthetic\n\nTable #,1\nScaling Factor:,0\nRow\\Column,1\n60,0.01\n61,0.02\n"
INFORCE = """policy_id,count,birth_date,sex,account_value,guarantee,maturity_date,fee,duration
A,1,13/01/1960,M,"1,200.50",1000,2030-06-30,1.5%,2
B,2,02/03/1955,F,900,1000,2031-06-30,0.012,0.5
Total,3,,,,,,,
"""
STUDY = """title = "Synthetic"
[data]
file = "prices.csv"
start = "2001-02"
[scenarios]
paths = 2000
[scenarios.given.flat]
model = "NORM"
periods_per_year = 12
params = { mu = 0.006, sigma = 0.05 }
[contract]
term = 2
fee = 0.02
lapse = { barrier = 150, charge = 0.04 }
[valuation]
rate = 0.03
volatility = "historical"
[hedges.often]
every = 1
[report]
cte_levels = [0.7, 0.95]
"""


class Target(NamedTuple):
    read: Callable[[Path], Any]
    content: bytes


class Outcome(NamedTuple):
    target: str
    content: bytes
    verdict: str  # "read", "refused", or the fault and its place


def table_targets() -> dict[str, Target]:
    """A valid file for each reader of tables, in each container."""
    levels = np.c_[np.ones(3), np.random.default_rng(1).lognormal(0, 0.04, (3, 12))]
    levels = levels.cumprod(axis=1).round(4)
    dates = pd.date_range("2000-12-31", periods=13, freq="ME")
    prices = pd.DataFrame({"Date": dates, "Close": levels[0], "Open": levels[1]})
    long = pd.DataFrame(levels[:, :4]).rename_axis(index="Scenario", columns="Month").stack()
    prices.to_excel(book := io.BytesIO(), index=False, engine="xlsxwriter")
    plain = prices.to_csv(index=False)
    european = prices[::-1].to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%y")
    scenarios = partial(_scenarios, kind="levels")
    files: dict[str, tuple[Callable[[Path], Any], str | bytes]] = {
        "prices": (_returns, plain),
        "European prices": (_returns, f"Kurse\n\n{european}\nEnde\n"),
        "returns": (partial(_returns, kind="simple"), ",R\n202001,1.5%\n202002,-2%\n202003,1%\n"),
        "workbook": (_returns, book.getvalue()),
        "Parquet": (_returns, prices.assign(Name="A").to_parquet()),
        "gzip": (_returns, gzip.compress(plain.encode(), mtime=0)),
        "in-force": (partial(rp.read_inforce, valuation_date="2025-12-31"), INFORCE),
        "mortality": (rp.read_mortality, "issue age,0,1,ult\n60,.01,.02,.03\n61,.02,.03,.04\n"),
        "XTbML": (rp.read_mortality, XTBML),
        "SOA CSV": (rp.read_mortality, SOA),
        "curve": (partial(rp.read_curve, compounding="annual"), "Term,Rate %\n6M,2\n5Y,2.5\n"),
        "amounts": (partial(read_amounts, columns=["Close", "Open"]), plain),
        "wide scenarios": (scenarios, pd.DataFrame(levels).to_csv(index=False, header=False)),
        "dated scenarios": (scenarios, pd.DataFrame(levels, columns=dates).to_csv(index=False)),
        "long scenarios": (scenarios, long.rename("US").to_csv()),
        "criteria": (read_criteria, "percentile,1 year,5 years\n2.5,0.78,0.72\n95,1.35,2.45\n"),
    }
    return {
        name: Target(read, content.encode() if isinstance(content, str) else content)
        for name, (read, content) in files.items()
    }


def other_targets(folder: Path) -> dict[str, Target]:
    """A study, with its data beside it, and a saved fit."""
    levels = 100 * np.random.default_rng(1).lognormal(0, 0.04, 61).cumprod()
    dates = pd.date_range("2000-12-31", periods=61, freq="ME", name="Date")
    pd.Series(levels, dates, name="Close").to_csv(folder / "prices.csv")
    rp.model("NORM").fit(rp.read_returns(folder / "prices.csv")).save(folder / "fit.json")
    return {
        "study": Target(plan_study, STUDY.encode()),
        "fit": Target(rp.load_fit, (folder / "fit.json").read_bytes()),
    }


def _returns(path: Path, **options: Any) -> None:
    returns = rp.read_returns(path, **options)
    assert np.isfinite(returns).all() and returns.index.is_monotonic_increasing


def _scenarios(path: Path, **options: Any) -> None:
    assert np.isfinite(rp.read_scenarios(path, **options).annual_mean).all()


def damaged(content: bytes, chance: random.Random) -> bytes:
    """From one to three changes: to a byte, a word, a line, or a part of a workbook."""
    if content.startswith(b"PK") and chance.random() < 0.8:
        with zipfile.ZipFile(io.BytesIO(content)) as old:
            parts = {name: old.read(name) for name in old.namelist()}
        name = chance.choice(
            [name for name in parts if re.search("sheet|workbook|styles|Str", name)]
        )
        parts[name] = damaged(parts[name], chance)
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
            for name, part in parts.items():
                new.writestr(name, part)
        return packed.getvalue()
    for _ in range(chance.choice([1, 1, 2, 3])):
        scrap, way = chance.choice(SCRAPS).encode(), chance.random()
        at = chance.randrange(len(content) + 1)
        if way < 0.45 and (words := list(re.finditer(rb"[\w.%/-]+", content))):
            word = chance.choice(words)
            scrap = scrap if way < 0.35 else chance.choice(words)[0]
            content = content[: word.start()] + scrap + content[word.end() :]
        elif way < 0.75:
            content = content[:at] + scrap + content[at + chance.choice([0, 1, 1, 12, 9999]) :]
        elif way < 0.85:
            content = content[:at] + chance.randbytes(1) + content[at + 1 :]
        else:
            lines = content.split(b"\n")
            lines[chance.randrange(len(lines))] = chance.choice([*lines, b""])
            content = b"\n".join(lines)
    return content


def trials(targets: dict[str, Target], folder: Path, seed: int) -> Iterator[Outcome]:
    """An endless series, taking the targets in turn. The first round damages nothing."""
    path = folder / "damaged"
    for number, name in enumerate(itertools.cycle(targets)):
        read, content = targets[name]
        if number >= len(targets):
            content = damaged(content, random.Random(f"{seed} {number}"))
        path.write_bytes(content)
        yield Outcome(name, content, _verdict(read, path))


def _verdict(read: Callable[[Path], Any], path: Path) -> str:
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", UserWarning)
        try:
            read(path)
        except rp.InputError:
            return "refused"
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = [frame for frame in frames if "site-packages" not in frame.filename][-1]
            return f"{type(error).__name__} at {Path(last.filename).name}:{last.lineno}"
    return "read"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=60, help="of processor time")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="a pattern for the targets' names")
    parser.add_argument("--keep", type=Path, help="a folder for an example of each fault")
    given = parser.parse_args()
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        targets = table_targets() | other_targets(folder := Path(scratch))
        targets = {name: each for name, each in targets.items() if re.search(given.only, name)}
        end = time.process_time() + given.seconds
        for number, (target, content, verdict) in enumerate(trials(targets, folder, given.seed)):
            if verdict not in (*counts, "read", "refused"):
                print(f"Trial {number}, {target}: {verdict}", flush=True)
                if given.keep:
                    given.keep.mkdir(parents=True, exist_ok=True)
                    (given.keep / str(number)).write_bytes(content)
            counts[verdict] += 1
            if time.process_time() > end:
                break
    faults = counts.total() - counts["read"] - counts["refused"]
    print(f"{counts['read']:,} files read, {counts['refused']:,} refused, {faults:,} faults.")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
