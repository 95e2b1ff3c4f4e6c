"""The speed of the search for a change point, on synthetic samples of the paper's length."""

from collections.abc import Iterator
from functools import partial

import riskplat as rp
from benchmarks.timing import Result, in_turns

_LENGTH, _LONGER = 2436, 4


def run() -> Iterator[Result]:
    for family in ("gaussian", "student", "clayton", "frank", "gumbel"):
        known = rp.copula(family).fix(tau=[0.6], df=8 if family == "student" else None)
        # At this level a stable sample is not split, so each call is one scan and its bootstrap.
        scan = partial(rp.change_points, family=family, level=0.005, workers=1)
        scans = (partial(scan, known.sample(n)) for n in (_LENGTH, _LONGER * _LENGTH))
        short, long = in_turns(*scans, rounds=3)
        what = f"Change-point scan with 199 shuffles, {family}, 2,436 points, one core"
        yield Result(what, f"{short:.2f} s", "under 1 s", short < 1)
        what, ratio = f"The same on {_LONGER} times the points", long / short
        yield Result(what, f"{ratio:.1f} times as long", "at most 6", ratio <= 6)
