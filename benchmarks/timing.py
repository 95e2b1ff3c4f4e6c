"""Timing in turns, so that a ratio does not depend on how busy the machine was a moment ago."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

GROUPS = [
    "projection", "peers", "fitting", "ms_garch", "mcem", "copulas", "joint", "hac", "changes",
    "var_backtest", "portfolio", "segments", "precision", "scaling", "assembly", "demo",
]  # fmt: skip
_DRAWS = 2_000_000


class Result(NamedTuple):
    what: str
    measured: str
    target: str
    met: bool


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(*works: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each work's median time, after a first call that pays for compilation."""
    times = [[seconds(work) for work in works] for _ in range(rounds + 1)][1:]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def _draw() -> None:
    generator, out = np.random.default_rng(1), np.empty(_DRAWS // 20)
    for _ in range(20):
        generator.standard_normal(out=out)


def draw_time() -> float:
    """The seconds that NumPy takes for one standard normal number."""
    return in_turns(_draw, rounds=3)[0] / _DRAWS


def in_draws(what: str, work: Callable[[], object], units: float, target: float) -> Result:
    """The cost of a unit of work, in NumPy's standard normal draws."""
    ours, numpy = in_turns(work, _draw)
    ratio = (ours / units) / (numpy / _DRAWS)
    measured = f"{ratio:.2f} draws ({ours / units * 1e9:.1f} ns)"
    return Result(what, measured, f"at most {target:g}", ratio <= target)


def against(
    what: str,
    ours: Callable[[], object],
    other: Callable[[], object],
    target: float,
    rounds: int = 7,
) -> Result:
    """How many times as fast as another."""
    mine, theirs = in_turns(ours, other, rounds=rounds)
    measured = f"{theirs / mine:.2f} times ({mine:.3g} s against {theirs:.3g} s)"
    return Result(what, measured, f"at least {target:g}", theirs / mine >= target)
