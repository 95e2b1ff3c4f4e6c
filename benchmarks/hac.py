"""The speed of hierarchical copula fits, on the paper's simulation II."""

import warnings
from collections.abc import Iterator

import riskplat as rp
from benchmarks.paper_hac import POINTS, SECOND
from benchmarks.timing import Result, seconds


def run() -> Iterator[Result]:
    spec = rp.hac("gumbel", 3)

    def mean_time(points: int) -> float:
        """Over several samples, because the number of iterations varies."""
        samples = [SECOND.sample(points, seed=seed) for seed in (1, 2, 3)]
        return seconds(lambda: [spec.fit(u) for u in samples]) / len(samples)

    with warnings.catch_warnings(action="ignore", category=rp.FitWarning):
        spec.fit(SECOND.sample(200))  # pays for compilation
        short, long = mean_time(POINTS), mean_time(4 * POINTS)
    what = "Hierarchical copula, three assets and three regimes: fit of"
    yield Result(f"{what} 2,000 points", f"{short:.2f} s", "about 2 s (at most 2.5)", short <= 2.5)
    ratio = long / short
    yield Result(
        f"{what} four times as many", f"{ratio:.1f} times as long", "at most 5", ratio <= 5
    )
