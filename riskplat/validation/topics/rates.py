"""The thesis's contract under Hull–White rates. No paper prints these figures."""

import math
from collections.abc import Iterator

from riskplat.analytics import risk_measures
from riskplat.hedging import DeltaHedge, GreekHedge, project
from riskplat.market import HullWhite
from riskplat.models import model
from riskplat.products import GMMB
from riskplat.products.options import BasketPut
from riskplat.scenarios import Economy
from riskplat.validation.check import INDEPENDENT, ROUNDING, SEED, Check, Recorded
from riskplat.validation.figures import Figure, near
from riskplat.validation.topics.guarantee import FEE, RATE, VOLATILITY
from riskplat.valuation.pricing import price

PATHS, PREMIUM = 40_000, 0.04
RATES, CONTRACT = HullWhite(RATE, reversion=0.05, volatility=0.01), GMMB(fee=FEE)
_PUTS = {-0.3: 10.029737, 0.0: 11.217568, 0.3: 12.327832}
# The standard deviation and the CTE 95, with the rounding of the latter.
_LOSSES = {
    ("Monthly", 12): {
        "unhedged": (12.65, 32.5, 0.05),
        "delta": (5.37, 15.36, 0.005),
        "delta and rho": (1.24, 3.61, 0.005),
    },
    ("Weekly", 52): {"unhedged": (12.61, 32.1, 0.05), "delta": (5.24, 14.90, 0.005)},
}
_HEDGES = {"delta": DeltaHedge(VOLATILITY), "delta and rho": GreekHedge(VOLATILITY)}
_NOISE = "rounding, and four standard errors of the difference between two runs of this size"


def _economy(per_year: int, correlation: float | None = None) -> Economy:
    params = {"mu": (PREMIUM - VOLATILITY**2 / 2) / per_year, "sigma": VOLATILITY / per_year**0.5}
    shares = model("NORM").fix(params, periods_per_year=per_year)
    return Economy(shares, RATES, correlation=correlation, excess=True)


def puts() -> Iterator[Figure]:
    units = CONTRACT.units_at_maturity
    option = BasketPut(CONTRACT.guarantee / units, CONTRACT.term)
    for correlation, value in _PUTS.items():
        name = f"Correlation {correlation:g}".replace("-", "−")
        volatility = RATES.forward_volatility(VOLATILITY, CONTRACT.term, correlation)
        exact = CONTRACT.put(rate=RATE, volatility=volatility)
        yield near(f"{name}: closed form", value, exact, 5e-7, ROUNDING)
        ours = price(option, _economy(1, correlation), paths=10 * PATHS, seed=SEED, workers=1)
        mean, error = units * ours.value, units * ours.std_error
        yield near(f"{name}: simulated", value, mean, 4 * error, "four standard errors", error)


def hedged_losses() -> Iterator[Figure]:
    for (how_often, per_year), rows in _LOSSES.items():
        hedges = {name: hedge for name, hedge in _HEDGES.items() if name in rows}
        economy = _economy(per_year)
        losses = project(CONTRACT, economy, hedges=hedges, paths=PATHS, seed=SEED, workers=1)
        by_position = dict(zip(hedges, losses.hedged_loss, strict=True))
        by_position["unhedged"] = losses.unhedged_loss
        for position, (deviation, cte, rounding) in rows.items():
            ours = risk_measures((by_position[position] * losses.discount).to_numpy()).iloc[0]
            for words, measure, figure, rounded in [
                ("standard deviation", "stdev", deviation, 0.005),
                ("CTE 95", "cte95", cte, rounding),
            ]:
                name, error = f"{how_often}, {position}: {words}", ours[f"{measure}_se"]
                gap = rounded + 4 * math.sqrt(2) * error
                yield near(name, figure, ours[measure], gap, _NOISE, error)


_OURS = f"{INDEPENDENT} of our own, not published"
_BASIS = (
    "Premium and guarantee 100, ten years, fee 1.12%, volatility 16.9%. Rates start flat at 3%, "
    "with a reversion of 0.05 and a volatility of 1%."
)
CHECKS = [
    Check(
        "The guarantee's value under Hull–White rates",
        f"{_OURS}; also by QuantLib",
        puts,
        _BASIS,
        f"{10 * PATHS:,} annual paths for each correlation",
    ),
    Check(
        "What a hedge leaves when rates move",
        _OURS,
        hedged_losses,
        f"The net loss in present value. {_BASIS} Shares earn 4% a year over cash, independently "
        "of the rates. The delta takes each path's zero rate to maturity, and the rho is "
        "hedged with the zero bond to then.",
        f"{PATHS:,} monthly paths, and as many weekly",
    ),
]
RECORDED: list[Recorded] = []
