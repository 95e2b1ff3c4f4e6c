"""Timing in turns, so that a ratio does not depend on how busy the machine was a moment ago."""

import statistics
import sys
import time
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Job(StrEnum):
    """The sections of docs/performance.md, in their order."""

    DEMO = "Try the demo"
    FILES = "Read files"
    FIT = "Fit models"
    SCENARIOS = "Generate scenarios"
    CONTRACT = "Value, project and hedge a contract"
    BLOCK = "Reserve a block"
    VALUE = "Value a block at market"
    MODEL_RISK = "Review model risk"
    PRECISION = "Reach a precise CTE"
    COPULAS = "Copulas and dependence"
    LARGER = "More cores and larger runs"
    DEVELOPERS = "Targets for developers"


#: Each module of benchmarks, with the job of those of its results that name none.
GROUPS = {
    "demo": Job.DEMO,
    "files": Job.FILES,
    "fitting": Job.FIT,
    "ms_garch": Job.FIT,
    "mcem": Job.FIT,
    "scenarios": Job.SCENARIOS,
    "joint": Job.SCENARIOS,
    "projection": Job.CONTRACT,
    "several_assets": Job.CONTRACT,
    "peers": Job.CONTRACT,
    "portfolio": Job.BLOCK,
    "moving_rates": Job.BLOCK,
    "riders": Job.BLOCK,
    "market_value": Job.VALUE,
    "precision": Job.PRECISION,
    "copulas": Job.COPULAS,
    "hac": Job.COPULAS,
    "changes": Job.COPULAS,
    "var_backtest": Job.COPULAS,
    "scaling": Job.LARGER,
    "segments": Job.LARGER,
    "assembly": Job.DEVELOPERS,
}
_DRAWS = 2_000_000


class Result(NamedTuple):
    """A row of the page. If it has ``draws``, a unit of work's cost, the target is on those."""

    what: str
    measured: str
    target: str = ""
    met: bool = True
    peer: str = ""
    draws: str = ""
    job: Job | None = None

    def __str__(self) -> str:
        verdict = self.target and f"{self.target}: {'met' if self.met else 'MISSED'}"
        return " | ".join(filter(None, [self.what, self.measured, self.peer, self.draws, verdict]))


def in_seconds(time: float) -> str:
    """To two significant digits, or to the second."""
    return f"{time:.0f} s" if time >= 9.95 else f"{time:#.2g} s"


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


def cost_in_draws(work: Callable[[], object], units: float, rounds: int = 7) -> tuple[float, float]:
    """The work's seconds, and the cost of each of its units in NumPy's standard normal draws."""
    ours, numpy = in_turns(work, _draw, rounds=rounds)
    return ours, (ours / units) / (numpy / _DRAWS)


def in_draws(
    what: str,
    work: Callable[[], object],
    units: float,
    target: float,
    unit: str = "path and step",
    job: Job | None = None,
) -> Result:
    """`cost_in_draws` as a row of the page."""
    ours, ratio = cost_in_draws(work, units)
    draws = f"{ratio:.2f} draws ({ours / units * 1e9:.1f} ns) for each {unit}"
    most = f"at most {target:g}"
    return Result(what, in_seconds(ours), most, ratio <= target, draws=draws, job=job)


def against(
    what: str,
    ours: Callable[[], object],
    name: str,
    other: Callable[[], object],
    target: float,
    rounds: int = 7,
    job: Job | None = None,
) -> Result:
    """Our time, and how many times as fast that is as the named peer's."""
    mine, theirs = in_turns(ours, other, rounds=rounds)
    peer = f"{theirs / mine:.2f} times as fast as {name} ({in_seconds(theirs)})"
    least = "as fast" if target == 1 else f"{target:g} times as fast"
    return Result(what, in_seconds(mine), least, theirs / mine >= target, peer, job=job)


def peak_bytes() -> float:
    """This process's peak memory. On Linux, getrusage would count that of its parent too."""
    if sys.platform == "linux":
        status = Path("/proc/self/status").read_text()
        return 1024.0 * int(status.partition("VmHWM:")[2].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
