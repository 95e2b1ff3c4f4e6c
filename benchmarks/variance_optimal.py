"""The variance-optimal hedge beside the delta hedge, for docs/methods/variance-optimal.md."""

import time

import numpy as np

import riskplat as rp

_RATE, _PATHS, _PATHS_OF_OTHER_SEEDS = 0.03, 40_000, 10_000
_CONTRACT = rp.GMMB(fee=0.0112)
_TERMS = {"volatility": 0.169, "every": 5, "cost": 0.002}
_GJR = {"mu": 0.0268e-2, "omega": 0.0141e-4, "alpha": 0.0, "gamma": 0.1115, "beta": 0.9298}
_MS = {  # Augustyniak (2013), table 5.2
    "mu_1": 0.081e-2, "mu_2": -1.63e-2, "omega_1": 0.0058e-4, "omega_2": 0.544e-4,
    "alpha": 0.042, "beta": 0.936, "p_11": 0.98, "p_22": 0.339,
}  # fmt: skip
MODELS = (
    rp.model("GJR-GARCH (NORM)").fix(_GJR, periods_per_year=252),
    rp.model("MS-GARCH (NORM)").fix(_MS, periods_per_year=252),
)


def _cells(source, hedges: dict, paths: int = _PATHS, seed: int = 1) -> dict[str, tuple]:
    """By hedge: the deviation and the CTE without costs, the same with them, and their mean."""
    losses = rp.project(_CONTRACT, source, rate=_RATE, hedges=hedges, paths=paths, seed=seed)
    cells = {}
    for name, loss, costs in zip(
        hedges, losses.hedged_loss.values, losses.transaction_costs.values, strict=True
    ):
        free, dear = ((own.std(), rp.cte(own, 0.95)) for own in (loss - costs, loss))
        cells[name] = *free, *dear, costs.mean()
    return cells


def _without_premium(source):
    levels = rp.simulate(source, years=10, paths=2048, seed=2).values
    premium = 252 * np.log(np.mean(levels[:, 1:] / levels[:, :-1])) - _RATE
    return rp.adjust(source, drift=-premium)


def _column(source, other) -> dict[str, tuple]:
    delta, optimal = rp.DeltaHedge(**_TERMS), rp.VarianceOptimalHedge(**_TERMS, trained_on=source)
    hedges = {
        "Black–Scholes delta": delta,
        "Locally risk-minimising": rp.VarianceOptimalHedge(**_TERMS, feedback=False),
        "Variance-optimal": optimal,
        "Variance-optimal, trained on the other model": rp.VarianceOptimalHedge(
            **_TERMS, trained_on=other
        ),
    }
    no_premium = {"No premium: delta": delta, "No premium: variance-optimal": optimal}
    return _cells(source, hedges) | _cells(_without_premium(source), no_premium)


def _cut(source, seed: int) -> float:
    hedges = {"delta": rp.DeltaHedge(**_TERMS), "optimal": rp.VarianceOptimalHedge(every=5)}
    losses = rp.project(
        _CONTRACT, source, rate=_RATE, hedges=hedges, paths=_PATHS_OF_OTHER_SEEDS, seed=seed
    )
    delta, optimal = (losses.hedged_loss - losses.transaction_costs).std("path").values
    return 1 - optimal / delta


if __name__ == "__main__":
    columns = _column(*MODELS), _column(*reversed(MODELS))
    for title, place in (("No costs", slice(2)), ("Costs of 0.2%", slice(2, 5))):
        print(f"\n| {title} | GJR-GARCH | MS-GARCH |\n|---|---|---|")
        for name in columns[0]:
            cells = (" / ".join(f"{x:.2f}" for x in column[name][place]) for column in columns)
            print(f"| {name} | {' | '.join(cells)} |", flush=True)
    for source in MODELS:
        cuts = [_cut(source, seed) for seed in range(2, 7)]
        print(f"{source.name}: five more seeds cut {min(cuts):.1%} to {max(cuts):.1%}", flush=True)
    start, economy = time.process_time(), rp.Economy(MODELS[0], _RATE)
    rp.VarianceOptimalHedge(every=5).trained(_CONTRACT, economy, 1, workers=1)
    print(f"Training takes {time.process_time() - start:.0f} processor seconds.")
