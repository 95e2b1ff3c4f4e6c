"""Triggers under costs, and a hedge of rho, for docs/methods/hedging.md."""

import riskplat as rp
from benchmarks.variance_optimal import MODELS

_CONTRACT, _VOLATILITY, _COST = rp.GMMB(fee=0.0112), 0.169, 0.002
_SAMPLE = {"paths": 40_000, "seed": 1}
_TRIGGERS = {
    "Weekly": rp.DeltaHedge(_VOLATILITY, every=5, cost=_COST),
    "On a 5% move": rp.DeltaHedge(_VOLATILITY, cost=_COST, trigger=rp.Move(0.05)),
    "Band, aversion 3": rp.DeltaHedge(_VOLATILITY, cost=_COST, trigger=rp.Band(3)),
}


def _risk(row) -> str:
    return f"{row.stdev:.2f} ({row.stdev_se:.2f}) / {row.cte95:.2f} ({row.cte95_se:.2f})"


def _cells(source) -> list[str]:
    losses = rp.project(_CONTRACT, source, rate=0.03, hedges=_TRIGGERS, **_SAMPLE)
    risk = rp.risk_measures(losses).iloc[1:]
    costs = losses.transaction_costs.mean("path").values
    return [
        f"{_risk(row)} / {cost:.2f}" for row, cost in zip(risk.itertuples(), costs, strict=True)
    ]


def _with_moving_rates(per_year: int) -> list[str]:
    params = {"mu": (0.04 - _VOLATILITY**2 / 2) / per_year, "sigma": _VOLATILITY / per_year**0.5}
    index = rp.model("NORM").fix(params, periods_per_year=per_year)
    economy = rp.Economy(index, rp.HullWhite(0.03, 0.05, 0.01), excess=True)
    hedges = {"delta": rp.DeltaHedge(_VOLATILITY), "delta and rho": rp.GreekHedge(_VOLATILITY)}
    losses = rp.project(_CONTRACT, economy, hedges=hedges, **_SAMPLE)
    in_present_value = losses[["unhedged_loss", "hedged_loss"]] * losses.discount
    return [_risk(row) for row in rp.risk_measures(in_present_value).itertuples()]


if __name__ == "__main__":
    print("| Deviation / CTE 95 / mean cost | GJR-GARCH | MS-GARCH |\n|---|---|---|")
    for row in zip(_TRIGGERS, *map(_cells, MODELS), strict=True):
        print(f"| {' | '.join(row)} |")
    print("\n| Deviation / CTE 95 | No hedge | Delta | Delta and rho |\n|---|---|---|---|")
    for name, per_year in ("Monthly", 12), ("Weekly", 52):
        print(f"| {name} | {' | '.join(_with_moving_rates(per_year))} |")
