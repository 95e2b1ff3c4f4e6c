"""Triggers under transaction costs, for docs/methods/hedging.md."""

import riskplat as rp
from benchmarks.variance_optimal import MODELS

_CONTRACT, _VOLATILITY, _COST = rp.GMMB(fee=0.0112), 0.169, 0.002
_SAMPLE = {"paths": 40_000, "seed": 1}
_TRIGGERS = {
    "Weekly": rp.DeltaHedge(_VOLATILITY, every=5, cost=_COST),
    "On a 5% move": rp.DeltaHedge(_VOLATILITY, cost=_COST, trigger=rp.Move(0.05)),
    "Band, aversion 3": rp.DeltaHedge(_VOLATILITY, cost=_COST, trigger=rp.Band(3)),
}


def _cells(source) -> list[str]:
    losses = rp.project(_CONTRACT, source, rate=0.03, hedges=_TRIGGERS, **_SAMPLE)
    risk = rp.risk_measures(losses).iloc[1:]
    costs = losses.transaction_costs.mean("path").values
    return [
        f"{row.stdev:.2f} ({row.stdev_se:.2f}) / {row.cte95:.2f} ({row.cte95_se:.2f}) / {cost:.2f}"
        for row, cost in zip(risk.itertuples(), costs, strict=True)
    ]


if __name__ == "__main__":
    print("| Deviation / CTE 95 / mean cost | GJR-GARCH | MS-GARCH |\n|---|---|---|")
    for row in zip(_TRIGGERS, *map(_cells, MODELS), strict=True):
        print(f"| {' | '.join(row)} |")
