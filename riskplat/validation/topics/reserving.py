"""The CTE and its error, and the identities that a reserve must satisfy."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import norm

from riskplat.analytics import cte, risk_measures
from riskplat.analytics.reserving import reserves
from riskplat.hedging import DeltaHedge, project
from riskplat.models import model
from riskplat.products import GMMB
from riskplat.products.inforce import BaseLapse, Makeham, Portfolio
from riskplat.scenarios import Paths
from riskplat.validation.check import SEED, Check, Recorded
from riskplat.validation.figures import Figure, near, relative, worst

_RATE, _VOLATILITY, _TERM, _FEE = 0.03, 0.169, 5, 0.012
_DRAWS, _SCENARIOS, _PRICING_PATHS = 100_000, 500, 20_000
_EXACT = "an identity, which only the rounding of arithmetic may break"
_THREE = "three standard errors"


def tail_measures() -> Iterator[Figure]:
    z = np.random.default_rng(SEED).standard_normal(_DRAWS)
    put = np.maximum(z - 2, 0)  # Zero on 97.7% of draws, so the 95% tail reaches into the atom.
    for name, sample, measure, exact in [
        ("Normal loss: CTE 95", z, "cte95", norm.pdf(norm.ppf(0.95)) / 0.05),
        ("Normal loss: VaR 99", z, "var99", norm.ppf(0.99)),
        ("max(Z − 2, 0): CTE 95", put, "cte95", (norm.pdf(2) - 2 * norm.sf(2)) / 0.05),
    ]:
        ours, error = risk_measures(sample)[[measure, f"{measure}_se"]].iloc[0]
        yield near(name, exact, ours, 3 * error, _THREE, error)
    atom = cte([0] * 98 + [10, 20], 0.95)
    yield relative("CTE 95 of 98 zeros, 10 and 20", 6, atom, 1e-12, _EXACT)

    ordered, first = np.sort(z), _DRAWS * 95 // 100
    tail, var = ordered[first:], ordered[first - 1]
    formula = math.sqrt((tail.var() + 0.95 * (tail.mean() - var) ** 2) / len(tail))
    ours = risk_measures(z)["cte95_se"].item()
    yield relative("Normal loss: standard error of the CTE 95", formula, ours, 1e-10, _EXACT)


def _policies(**columns: Any) -> pd.DataFrame:
    """Synthetic policies: one, or as many as a column lists."""
    usual = {"policy_id": ["a"], "count": 1, "age": 60, "sex": "M", "account_value": 100.0}
    return pd.DataFrame(usual | {"guarantee": 100.0, "term": _TERM, "fee": _FEE} | columns)


def _project(contract: Any, paths: int, hedged: bool = True) -> Any:
    """On risk-neutral lognormal paths."""
    params = {"mu": (_RATE - _VOLATILITY**2 / 2) / 12, "sigma": _VOLATILITY / math.sqrt(12)}
    source = model("NORM").fix(params, periods_per_year=12)
    hedges = {"delta": DeltaHedge(_VOLATILITY, cost=0.001)} if hedged else {}
    return project(contract, source, rate=_RATE, hedges=hedges, paths=paths, seed=SEED, workers=1)


def _by_path(name: str, expected: Any, ours: Any) -> Figure:
    pairs = zip(np.ravel(expected), np.ravel(ours), strict=True)
    return worst(near(f"{name}, worst path", a, b, 1e-9 * max(abs(a), 1), _EXACT) for a, b in pairs)


def one_policy() -> Iterator[Figure]:
    policy, discount = Portfolio(_policies()), math.exp(-_RATE * _TERM)
    single, ours = (_project(each, _SCENARIOS) for each in (GMMB(term=_TERM, fee=_FEE), policy))
    for name in ("unhedged_loss", "hedged_loss"):
        words = f"{name.replace('_', ' ').capitalize()} of the single contract, discounted"
        yield _by_path(words, discount * single[name], ours[name])

    spread = _VOLATILITY * math.sqrt(_TERM)
    d1 = (_RATE - _FEE) * _TERM / spread + spread / 2
    put = 100 * (discount * norm.cdf(spread - d1) - math.exp(-_FEE * _TERM) * norm.cdf(-d1))
    costs = _project(policy, _PRICING_PATHS, hedged=False).guarantee_cost.to_numpy()
    error = costs.std(ddof=1) / math.sqrt(costs.size)
    yield near("Black–Scholes value of the guarantee", put, costs.mean(), 3 * error, _THREE, error)

    # With no fee in a flat market, those who stay through 59 months of lapses get G − A.
    flat = Paths(np.ones((2, 12 * _TERM + 1)), periods_per_year=12)
    for guarantee, multiplier in [(105, 1.0), (130, 0.75), (200, 0.5)]:
        policy = Portfolio(
            _policies(guarantee=guarantee, fee=0), lapse=BaseLapse(0.1, dynamic=True)
        )
        cost = project(policy, flat, rate=_RATE, workers=1).guarantee_cost[0].item()
        annual = 1 - (cost / discount / (guarantee - 100)) ** (12 / (12 * _TERM - 1))
        name = f"Dynamic lapse multiplier at G/A = {guarantee / 100:g}"
        yield relative(name, multiplier, annual / 0.1, 1e-9, _EXACT)


def block() -> Iterator[Figure]:
    basis: dict[str, Any] = {"mortality": Makeham(), "lapse": BaseLapse(0.04, dynamic=True)}
    frame = _policies(
        policy_id=["a", "b", "c"],
        count=[1, 4, 2],
        age=[50, 60, 70],
        guarantee=[90, 100, 130],
        death_guarantee=[0, 100, 110],
        term=[3, 4, 5],
        segment=["east", "east", "west"],
    )
    losses = _project(Portfolio(frame, **basis), _SCENARIOS)
    parts = [_project(Portfolio(frame.iloc[[k]], **basis), _SCENARIOS) for k in range(len(frame))]
    added = sum(part.guarantee_cost for part in parts)
    yield _by_path("Cost is the sum of the policies' costs", added, losses.guarantee_cost)

    table = reserves(losses, e_factor=0.3)["reserve"]
    segments = reserves(losses, e_factor=0.3, by_segment=True)["reserve"]
    for level in (0.7, 0.98):
        tail, name = round((1 - level) * _SCENARIOS), f"CTE {100 * level:.0f}"
        bare, hedged = np.sort(losses.scenario_reserve)[:, -tail:].mean(axis=1)
        for words, position, expected in [
            ("unhedged: mean of the worst scenarios", "unhedged", bare),
            ("hedged: mean of the worst scenarios", "delta", hedged),
            ("blended with E = 30%", "delta, blended", hedged + 0.3 * max(bare - hedged, 0)),
        ]:
            yield relative(f"{name}, {words}", expected, table[position, level], 1e-12, _EXACT)
        total = segments.groupby(["position", "level"]).sum()["unhedged", level]
        yield relative(f"{name}, unhedged: sum of the segments", bare, total, 1e-11, _EXACT)

    floored = reserves(_project(Portfolio(_policies(guarantee=1)), _SCENARIOS, hedged=False))
    name = "Floor at the surrender value, where fees exceed the cost"
    yield relative(name, 100, floored["reserve"]["unhedged", 0.7], 1e-12, _EXACT)


def working_reserves() -> Iterator[Figure]:
    fee = -math.log(1 - 0.015)
    level_accounts = Paths(np.exp(fee * np.arange(11)) * np.ones((100, 1)), periods_per_year=1)
    halves = _policies(policy_id=["a", "b"], account_value=50, guarantee=[60, 0], term=[1, 10])
    for case, frame, charge, by_rule in [
        ("Out of the money", _policies(guarantee=50, term=7), 0.07, (93, 98.5)),
        ("A claim of 30 at maturity", _policies(guarantee=130, term=7), 0.07, (119.5, 119.5)),
        ("An early claim of 10, then fees", halves, 0.0, (101.75, 108.5)),
    ]:
        policies = Portfolio(frame.assign(fee=fee, duration=0), surrender_charges=[charge] * 7)
        losses = project(policies, level_accounts, rate=0.0, workers=1)
        for rule, expected in zip(("none", "account"), by_rule, strict=True):
            ours = reserves(losses, levels=[0.7], working_reserve=rule)["reserve"].item()
            yield relative(f"{case}; working reserve: {rule}", expected, ours, 1e-12, _EXACT)


CHECKS = [
    Check(
        "The CTE and its standard error",
        "Closed forms; for the error, the formula of Manistre and Hancock (2005) on the same draws",
        tail_measures,
        "The CTE is the mean of the worst share, also where losses have an atom at zero.",
        f"{_DRAWS:,} normal draws",
    ),
    Check(
        "A portfolio of one policy",
        "The single contract's projection; Black and Scholes's put; the American Academy of "
        "Actuaries' multiplier, min(1, max(0.5, 1 − 1.25 (G/A − 1.1)))",
        one_policy,
        "A synthetic five-year policy. The multiplier is recovered from its cost in a flat market.",
        f"{_SCENARIOS} risk-neutral paths, and {_PRICING_PATHS:,} for the value",
    ),
    Check(
        "Reserves of a block",
        "The definitions of VM-21 (2024), worked out from the scenario reserves",
        block,
        "Three synthetic policies with deaths and dynamic lapses.",
        f"{_SCENARIOS} risk-neutral paths",
    ),
    Check(
        "The working reserve",
        "VM-21 (2024), section 4.B, worked by hand",
        working_reserves,
        "Accounts stay at 100, with fees of 1.5% at each year's start and no interest.",
        "One path",
    ),
]
RECORDED: list[Recorded] = []
