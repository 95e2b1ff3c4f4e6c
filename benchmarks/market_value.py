"""The market value of policies like Gan and Valdez's, and what its Greeks add."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import riskplat as rp
from benchmarks.gan_valdez import read
from benchmarks.timing import Result, cost_in_draws, in_seconds, in_turns
from riskplat.validation.topics.gan_valdez import economy

_ROWS, _PATHS = 3800, 1000
_THEIRS = 0.076  # seconds for each policy: 108.3 CPU hours for 27 valuations of 190,000
_MOST_DRAWS = 0.75e-3 / 12e-9  # for each policy: 0.75 ms where a draw takes 12 ns


def synthetic_block(rows: int = _ROWS) -> rp.Portfolio:
    """Their 19 types in equal numbers, with their ages, terms and numbers of funds."""
    random = np.random.default_rng(1)
    types = [a + b for a in ("DB", "MB", "AB", "IB", "WB") for b in ("RP", "RU", "SU")]
    kind = pd.Series(np.resize([*types, "DBMB", "DBAB", "DBIB", "DBWB"], rows))
    today = np.datetime64("2014-06")
    issue = today - random.integers(5, 174, rows)
    held = random.random((rows, 10)).argsort(axis=1) < random.integers(1, 11, (rows, 1))
    base = random.uniform(5e4, 5e5, rows)
    values = held * (base * random.uniform(0.6, 1.2, rows) / held.sum(axis=1))[:, None]
    dates = {
        "issueDate": issue,
        "matDate": issue + 12 * random.integers(15, 30, rows),
        "birthDate": today - random.integers(12 * 34, 12 * 65, rows),
        "currentDate": np.full(rows, today),
    }
    policies = {
        "recordID": np.arange(rows) + 1,
        "survivorShip": 1,
        "gender": random.choice(["F", "M"], rows),
        "productType": kind,
        **{name: months.astype("datetime64[D]") for name, months in dates.items()},
        "baseFee": 0.02,
        "riderFee": 0.006,
        "rollUpRate": 0.05 * kind.str.endswith("RU"),
        "gbAmt": base,
        "gmwbBalance": 0.7 * base * kind.str.contains("WB"),
        "wbWithdrawalRate": 0.05 * kind.str.contains("WB"),
        **{f"FundValue{fund + 1}": values[:, fund] for fund in range(10)},
        **{f"FundFee{fund + 1}": 0.003 + 0.0005 * fund for fund in range(10)},
    }
    with TemporaryDirectory() as folder:
        pd.DataFrame(policies).to_csv(file := Path(folder) / "policies.csv", index=False)
        return read(file)


def run() -> Iterator[Result]:
    value = partial(rp.value, synthetic_block(), economy(), paths=_PATHS, seed=1, workers=1)
    took, draws = cost_in_draws(value, _ROWS, rounds=3)
    yield Result(
        f"{_ROWS:,} policies like Gan and Valdez's, ten funds, 1,000 scenarios, one core",
        in_seconds(took),
        f"at most {_MOST_DRAWS:,.0f}",
        draws <= _MOST_DRAWS,
        f"{_THEIRS * _ROWS / took:.0f} times as fast as their published run, on their machine",
        f"{draws:,.0f} draws ({took / _ROWS * 1e3:.2f} ms) for each policy",
    )
    alone, both = in_turns(value, partial(value, greeks=["delta", "key-rate rho"]), rounds=1)
    yield Result(
        "The same with five deltas and eight key-rate rhos",
        in_seconds(both),
        "at most 15",
        both / alone <= 15,
        f"{both / alone:.1f} times the value alone",
    )
