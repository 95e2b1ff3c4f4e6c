"""The split of a loss, against exact Greeks and against cases whose answer is known."""

import numpy as np
import pytest
import xarray as xr
from scipy.stats import norm

import riskplat as rp
from tests.hedging.test_greek_hedge import (
    CONTRACT,
    COST,
    FEE,
    MOVING,
    SAMPLE,
    SIGMA,
    TERM,
    market_of,
)
from tests.hedging.test_portfolio import block, close, lognormal, varied

HEDGES = {
    "delta": rp.DeltaHedge(SIGMA),
    "quarterly": rp.DeltaHedge(SIGMA, every=3, cost=COST),
    "band and rho": rp.GreekHedge(SIGMA, cost=COST, trigger=rp.Band()),
    "rho alone": rp.GreekHedge(SIGMA, match="rho"),
    "delta and rho": rp.GreekHedge(SIGMA),
}


@pytest.fixture(scope="module")
def analysis():
    return rp.analyse_hedges(CONTRACT, MOVING, hedges=HEDGES, **SAMPLE)


def plain_greeks():
    """What the exact delta, rho and gamma explain, at maturity."""
    market, (delta, rho, gamma) = market_of(MOVING), np.zeros((3, 256))
    index, v = 100 * market.levels[0], market.discount
    bond = [np.exp(market.log_bond(TERM - t)[k]) for k, t in enumerate(market.times)]
    for k, t in enumerate(market.times[:-1]):
        forward, spread = index[k] * np.exp(-FEE * TERM), SIGMA * (TERM - t) ** 0.5
        d1 = np.log(forward / (100 * bond[k])) / spread + spread / 2
        x = index[k + 1] * v[k + 1] / (index[k] * v[k]) - 1
        delta += v[k] * (forward * norm.cdf(d1) - index[k] * np.exp(-FEE * t)) * x
        rho += 100 * norm.cdf(spread - d1) * (bond[k + 1] * v[k + 1] - bond[k] * v[k])
        gamma += v[k] * forward * norm.pdf(d1) / spread * (x**2 - SIGMA**2 / 12) / 2
    return delta / v[-1], rho / v[-1], gamma / v[-1]


def test_the_parts_are_those_of_the_exact_greeks(analysis):
    delta, rho, gamma = plain_greeks()
    gains = analysis.losses.hedge_gain + analysis.losses.transaction_costs
    expected = {
        "unhedged": (delta + gamma, rho, 0),
        "delta": (0, rho, gamma),
        "quarterly": (0, rho, gamma + delta - gains[1]),
        "band and rho": (0, 0, gamma + gains[4] - gains[2]),
        "delta and rho": (0, 0, gamma),
        "rho alone": (delta + gamma, 0, 0),
    }
    for position, parts in expected.items():
        for ours, exact in zip(analysis.parts.sel(position=position).values, parts, strict=False):
            assert np.abs(ours - exact).mean() < 0.03, position
    close(analysis.parts.sel(part="costs")[1:], analysis.losses.transaction_costs)


def test_the_parts_add_up_to_the_projections_loss_and_its_cte(analysis):
    losses = rp.project(CONTRACT, MOVING, hedges=HEDGES, **SAMPLE)
    xr.testing.assert_allclose(analysis.losses, losses)
    close(analysis.parts.sum("part"), np.vstack([losses.unhedged_loss, losses.hedged_loss]))
    risk, in_tail = (
        rp.risk_measures(losses, var_levels=()),
        analysis.split["in_tail"].unstack(sort=False),
    )
    close(in_tail.drop(columns="total").sum(axis=1), risk["cte95"])
    close(analysis.risk_and_cost[["stdev", "cte95_se"]], risk[["stdev", "cte95_se"]])
    close(analysis.risk_and_cost["costs"][1:], losses.transaction_costs.mean("path"))
    assert "band and rho" in repr(analysis)


def test_a_block_of_two_funds_leaves_little_unexplained():
    joint = rp.JointModel(
        {"a": lognormal(), "b": lognormal()}, rp.copula("gaussian").fix(tau=1 / 3)
    )
    policies = block(varied(8, features=False, funds=("a", "b")), dynamic=False)
    hedges = {"delta": rp.DeltaHedge({"a": SIGMA, "b": SIGMA}, correlation=0.5)}
    found = rp.analyse_hedges(policies, joint, rate=0.03, hedges=hedges, **SAMPLE)
    close(found.parts.sum("part")[1], found.losses.hedged_loss[0], 1e-8)
    assert list(found.losses.position.values) == ["unhedged", "delta"]
    stdev = found.split["stdev"]["delta"]
    assert stdev["rates"] == 0 and stdev["equity"] < 0.05 * stdev["total"]
    assert stdev["rest"] < 0.5 * stdev["rebalancing"]


def test_an_analysis_needs_a_guarantee_and_a_volatility():
    with pytest.raises(rp.InputError, match="need a basis"):
        rp.analyse_hedges(CONTRACT, MOVING, hedges={}, **SAMPLE)
    with pytest.raises(rp.InputError, match="a loss is split for a GMMB"):
        rp.analyse_hedges(rp.PutOnMax(strike=1, term=1), MOVING, hedges=HEDGES, **SAMPLE)
