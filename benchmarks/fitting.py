"""Fits beside arch's and statsmodels', and the whole catalogue, on 659 monthly returns."""

import warnings
from collections.abc import Iterator
from functools import partial

from arch import arch_model
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

import riskplat as rp
from benchmarks.timing import Result, against, draw_time, in_draws, in_turns, seconds


def run() -> Iterator[Result]:
    warnings.simplefilter("ignore", rp.FitWarning)
    returns = rp.dataset("us-market", start="1956-02", end="2010-12")
    percent = 100 * returns.to_numpy()  # the unit in which the peers do best

    def ours(name: str) -> float:
        return rp.model(name).fit(percent, periods_per_year=12).loglik

    def arch() -> float:
        return arch_model(percent).fit(disp="off", backcast=percent.var()).loglikelihood

    def statsmodels() -> float:
        return MarkovRegression(percent, 2, switching_variance=True).fit().llf

    for name, peer, target in [("GARCH (NORM)", arch, 3), ("RS (NORM)", statsmodels, 10)]:
        what = f"{name} against {peer.__name__}"
        yield against(what, lambda name=name: ours(name), peer, target, rounds=15)
        gap = ours(name) - peer()
        yield Result(f"{what}: log-likelihood", f"{gap:+.4f}", "equal or better", gap > -1e-3)

    fits = {}
    whole, one = in_turns(
        lambda: fits.update(rp.fit_models("all", returns, workers=2)), statsmodels, rounds=2
    )
    measured = f"{whole / one:.0f} statsmodels fits ({whole:.1f} s)"
    yield Result("All 78 fits on two workers", measured, "at most 75", whole / one <= 75)

    how = {"rate": 0.03, "hedges": {"monthly": rp.DeltaHedge(0.15)}, "paths": 100_000, "seed": 1}
    contract = rp.GMMB(fee=0.0112)

    def project(fit: object) -> None:
        rp.project(contract, fit, workers=1, **how | {"paths": 10_240})

    # A first pass finds the dearest few, which are then timed with care.
    rough = {
        name: in_turns(partial(project, fit), rounds=1)[0] / draw_time()
        for name, fit in fits.items()
    }
    dearest = [
        in_draws(
            f"The dearest of the 78 with a monthly hedge, {name}",
            partial(project, fits[name]),
            10_240 * 120,
            4,
        )
        for name in sorted(rough, key=rough.get)[-5:]
    ]
    yield max(dearest, key=lambda result: float(result.measured.split()[0]))
    took = seconds(
        lambda: [rp.project(contract, fit, workers=2, **how).nbytes for fit in fits.values()]
    )
    what = "78 models × 100,000 ten-year monthly hedged paths on two workers"
    yield Result(what, f"{took:.0f} s", "about 60 s", took <= 60)
