"""Value tables: a hedged withdrawal guarantee, and the value a year ahead."""

from collections.abc import Iterator

from riskplat.analytics import risk_measures
from riskplat.analytics.ahead import value_ahead
from riskplat.hedging import DeltaHedge, project
from riskplat.models import FixedModel, model
from riskplat.products import GMMB, GMWB
from riskplat.validation.check import SEED, Check, Recorded
from riskplat.validation.figures import Figure, near, relative

_NOISE = "three standard errors"


def _lognormal(volatility: float, periods_per_year: int) -> FixedModel:
    params = {"mu": 0.072 / periods_per_year, "sigma": volatility / periods_per_year**0.5}
    return model("NORM").fix(params, periods_per_year=periods_per_year)


def hedged_withdrawals() -> Iterator[Figure]:
    contract, hedges = GMWB(100, 0.1, 4, fee=0.009581), {"quarterly": DeltaHedge(0.2)}
    losses = project(
        contract, _lognormal(0.2, 4), rate=0.05, hedges=hedges, paths=40_000, seed=SEED, workers=1
    )
    hedged = risk_measures(losses).loc["quarterly"]
    for name, column, exact in (("Deviation", "stdev", 1.60), ("CTE 95", "cte95", 3.84)):
        why = "what tables may add to exact deltas"
        yield relative(name, exact, hedged[column], 0.05, why, hedged[f"{column}_se"])


def a_year_ahead() -> Iterator[Figure]:
    contract, source = GMMB(fee=0.0112), _lognormal(0.169, 1)
    ahead = value_ahead(
        contract, source, volatility=0.169, rate=0.03, paths=400_000, seed=SEED, workers=1
    )
    ours = risk_measures(ahead["value"], cte_levels=[0.95], var_levels=[0.995]).iloc[0]
    for name, column, exact in (("VaR 99.5", "var99.5", 15.44254), ("CTE 95", "cte95", 11.90537)):
        error = ours[f"{column}_se"]
        yield near(name, exact, ours[column], 3 * error, _NOISE, error)


CHECKS = [
    Check(
        "A hedged GMWB",
        "A separate program, with exact deltas",
        hedged_withdrawals,
        "Quarterly withdrawals of 10% a year at the fair fee, with a rate of 5%, a volatility of "
        "20% and a log drift of 7.2%. The loss under a quarterly hedge, in present value.",
        "40,000 paths",
    ),
    Check(
        "The net liability a year ahead",
        "Black and Scholes's formula",
        a_year_ahead,
        "The thesis's contract, after a year of lognormal returns with a log drift of 7.2%.",
        "400,000 paths",
    ),
]
RECORDED: list[Recorded] = []
