"""Hedges of rho, and triggers, against plain loops."""

import numpy as np
import pytest
from scipy.stats import norm

import riskplat as rp
from riskplat.market.instruments import Bond, ReceiverSwap
from riskplat.projection.hedges.account import hedge_account
from riskplat.projection.hedges.strategy import Position
from riskplat.scenarios import Draw, Economy
from tests.hedging.test_portfolio import CURVE, block, close, lognormal, one, varied

SIGMA, FEE, TERM, COST = 0.169, 0.0112, 4, 0.002
CONTRACT, SAMPLE = rp.GMMB(term=TERM, fee=FEE), {"paths": 256, "seed": 3}
MOVING = rp.Economy(lognormal(0.03), rp.HullWhite(CURVE, 0.05, 0.01), excess=True)
KEY_RATES = ("delta", "key rates")
YIELDS = [0.02, 0.021, 0.022, 0.025, 0.027, 0.03, 0.032, 0.035, 0.04, 0.041]


def market_of(economy, years=TERM, paths=256, seed=3):
    return economy.market(Draw.checked(economy, years, paths, seed, "term"), range(paths))


def plain_hedge(market, with_bond=False, every=1, move=None, aversion=None, barrier=np.inf):
    """The gain after costs and the costs, in present value, of a hedge that expects no lapse."""
    steps, index, v = len(market.times) - 1, 100 * market.levels[0], market.discount
    gain, costs, units, bonds, last = np.zeros((5, index.shape[1]))
    in_force = np.ones(index.shape[1], bool)
    bond = [np.exp(market.log_bond(TERM - t)[k]) for k, t in enumerate(market.times)]
    for k, t in enumerate(market.times):
        kept, left, s = np.exp(-FEE * t), TERM - t, index[k]
        if k:
            gain += units * (s * v[k] - index[k - 1] * v[k - 1])
            gain += bonds * (bond[k] * v[k] - bond[k - 1] * v[k - 1])
        if k == steps:
            costs += COST * v[k] * s * np.abs(-kept * (kept * s < 100) * in_force - units)
            break
        in_force &= kept * s < barrier
        spread, at_end = SIGMA * left**0.5, np.exp(-FEE * TERM)
        d1 = np.log(s * at_end / (100 * bond[k])) / spread + spread / 2
        wanted, trades = at_end * norm.cdf(d1) - kept, k % every == 0
        if move and k:
            trades = trades & (np.abs(s / last - 1) >= move)
        if aversion and k:
            gamma = at_end * norm.pdf(d1) / (s * spread)
            width = (1.5 * COST * s * gamma**2 * bond[k] / aversion) ** (1 / 3)
            wanted = np.clip(units, wanted - width, wanted + width)
        wanted = np.where(trades, wanted, units) * in_force
        in_bonds = np.where(trades, 100 * norm.cdf(spread - d1), bonds) * in_force * with_bond
        if k:
            costs += COST * v[k] * (s * np.abs(wanted - units) + bond[k] * np.abs(in_bonds - bonds))
        units, bonds, last = wanted, in_bonds, np.where(trades, s, last)
    return gain - costs, costs


def in_present_value(contract, hedge, economy=MOVING):
    losses = rp.project(contract, economy, hedges={"h": hedge}, **SAMPLE).isel(hedge=0)
    return (
        losses[name].values * losses.discount.values for name in ("hedge_gain", "transaction_costs")
    )


@pytest.mark.parametrize(("every", "barrier"), [(1, np.inf), (2, 125)])
def test_a_move_trigger_equals_a_plain_loop_and_closes_on_lapse(every, barrier):
    lapse = rp.BarrierLapse(barrier) if barrier < np.inf else None
    hedge = rp.DeltaHedge(SIGMA, every, COST, lapse=None, trigger=rp.Move(0.08))
    ours = in_present_value(rp.GMMB(term=TERM, fee=FEE, lapse=lapse), hedge)
    close(list(ours), plain_hedge(market_of(MOVING), every=every, move=0.08, barrier=barrier), 1e-7)


@pytest.mark.parametrize(
    ("hedge", "plain"),
    [
        (rp.GreekHedge(SIGMA, cost=COST), {"with_bond": True}),
        (rp.GreekHedge(SIGMA, 5, COST, match=KEY_RATES), {"with_bond": True, "every": 5}),
        (rp.GreekHedge(SIGMA, cost=COST, trigger=rp.Move(0.08)), {"with_bond": True, "move": 0.08}),
        (rp.DeltaHedge(SIGMA, cost=COST, trigger=rp.Band(0.5)), {"aversion": 0.5}),
    ],
)
def test_hedges_on_value_tables_are_close_to_a_plain_loop_on_exact_greeks(hedge, plain):
    gain, costs = in_present_value(CONTRACT, hedge)
    exact_gain, exact_costs = plain_hedge(market_of(MOVING), **plain)
    assert np.std(gain - exact_gain) < 0.005 * np.std(exact_gain)
    assert np.abs(costs - exact_costs).mean() < 0.01 * exact_costs.mean()


def test_a_band_scales_with_the_block():
    hedges = {"band": rp.DeltaHedge(SIGMA, cost=COST, trigger=rp.Band(1))}
    small, large = (
        rp.project(rp.Portfolio(frame), lognormal(), rate=0.03, hedges=hedges, **SAMPLE)
        for frame in (one(), one(count=50, account_value=1e5, guarantee=1e5))
    )
    close(large.transaction_costs / 50_000, small.transaction_costs, 1e-5)


def test_a_blocks_segments_add_up_and_matching_its_rho_cuts_its_risk():
    swaps = [rp.Swap(years, cost=0.0002) for years in (1, 3, 8)]
    hedges = {
        "delta": rp.DeltaHedge(SIGMA),
        "rho": rp.GreekHedge(SIGMA),
        "keys": rp.GreekHedge(SIGMA, match=KEY_RATES),
        "swaps": rp.GreekHedge(
            SIGMA, 2, COST, trigger=rp.Move(), match=KEY_RATES, instruments=swaps
        ),
        "band": rp.GreekHedge(SIGMA, cost=COST, trigger=rp.Band()),
    }
    policies = block(varied(9, features=False), dynamic=False)
    losses = rp.project(policies, MOVING, hedges=hedges, **SAMPLE)
    close(losses.segment_loss.sum("segment")[1:], losses.hedged_loss, 1e-8)
    delta, rho, keys, *_ = losses.pvhe.std("path").values
    assert max(keys, rho) < 0.8 * delta


def test_swaps_have_the_key_rates_of_the_bonds_and_pay_on_their_notional():
    free, dear = ([rp.Swap(years, cost) for years in (1, 2, 3, 4)] for cost in (0.0, 0.001))
    hedges = {
        "bonds": rp.GreekHedge(SIGMA, match=KEY_RATES),
        "swaps": rp.GreekHedge(SIGMA, match=KEY_RATES, instruments=free),
    }
    gains = rp.project(CONTRACT, MOVING, hedges=hedges, **SAMPLE).hedge_gain
    close(gains[1], gains[0], 1e-8)
    market = market_of(MOVING)
    held = np.zeros((48, 256))
    held[5:9] = 70.0
    account = hedge_account(
        [Position(ReceiverSwap(24, dear[0].cost), held, 0 * held)], market, None
    )
    close(account.costs.sum(axis=0), 0.07 * (market.discount[5] + market.discount[9]))


@pytest.mark.parametrize(
    "instrument", [Bond(30, 0), Bond(100, 0), ReceiverSwap(30, 0), ReceiverSwap(84, 0)]
)
def test_an_instruments_discounted_gain_is_a_martingale(instrument):
    market = market_of(rp.Economy(lognormal(), rp.HullWhite(CURVE, 0.05, 0.02)), paths=8192)
    # Holding it only after a fall in the rates also tests the prices away from today's curve.
    for held in (1.0 + 0 * market.discount[1:], 1.0 * (market.log_bond(1.0)[:-1] > -0.025)):
        gains = hedge_account([Position(instrument, held, 0 * held)], market, None).gain.sum(axis=0)
        assert abs(gains.mean()) <= 3.5 * gains.std() / 8192**0.5 + 1e-12
    if isinstance(instrument, ReceiverSwap):
        close(instrument.prices(market)[0], 0.0)


def test_a_bond_is_priced_on_each_scenarios_own_curve():
    academy = rp.AcademyGenerator(YIELDS, mean_reversion_point=0.04, scenarios=range(1, 33))
    market = market_of(Economy.of(academy, None), years=8, paths=32, seed=None)
    for maturity in (40, 96, 400):
        exact = [market.log_bond((maturity - k) / 12)[k] for k in range(min(maturity, 97))]
        close(market.zero_bond(maturity), np.exp(exact), 1e-12)
    contract = rp.GMMB(term=8, fee=FEE, funds={"US": 0.7, "INT": 0.3})
    hedges = {
        "delta": rp.DeltaHedge(0.15, cost=0.001),
        "the same": rp.GreekHedge(
            0.15, cost=0.001, match="delta", instruments=[rp.Future("US", 0.001)]
        ),
        "US alone": rp.GreekHedge(0.15, match="delta", instruments=[rp.Future("US", 0.001)]),
        "INT alone": rp.GreekHedge(0.15, match="delta", instruments=[rp.Future("INT", 0.001)]),
    }
    costs = rp.project(contract, academy, hedges=hedges).transaction_costs
    close(costs[2] + costs[3], costs[1])
    assert (costs[2] > costs[3]).all()


def test_on_fixed_rates_a_hedge_of_rho_is_the_delta_hedge_and_says_so():
    hedges = {"delta": rp.DeltaHedge(SIGMA, 3, COST), "rho": rp.GreekHedge(SIGMA, 3, COST)}
    with pytest.warns(rp.DataWarning, match="rates are fixed"):
        losses = rp.project(CONTRACT, lognormal(), rate=0.03, hedges=hedges, **SAMPLE)
    close(losses.pvhe[1], losses.pvhe[0])
    assert "rates are fixed" in losses.cautions


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"match": ("delta", "gamma")}, "have no gamma"),
        ({"match": "vega"}, "have no vega"),
        ({"match": "theta"}, "match names 'theta'"),
        ({"match": ()}, "give Greeks by name"),
        ({"match": ("rho", "key rates")}, "keep one"),
        ({"instruments": [rp.Future("index", 0.001)]}, "futures have no rho"),
        ({"instruments": [rp.Swap(5)], "match": "delta"}, "serve the rho"),
        ({"instruments": [rp.Swap(5)], "match": KEY_RATES}, "cannot match several key rates"),
        ({"instruments": [rp.Swap(5), rp.ZeroBond(5)], "match": KEY_RATES}, "its own maturity"),
        ({"instruments": [rp.Swap(5), rp.Swap(2)]}, "one rho does not fix"),
        ({"instruments": [rp.ZeroBond(3)]}, "matures after 3 years, and the liability runs for 4"),
        ({"instruments": [rp.ZeroBond(4.01)]}, "between two scenario dates"),
        ({"instruments": [rp.ZeroBond(30)]}, "extrapolate"),
        ({"instruments": [rp.Future("US", 0.0), rp.Swap()]}, "'US', which the scenarios lack"),
        ({"instruments": ["swap"]}, "give each as a Future"),
        ({"trigger": rp.Band()}, "no cost it has no width"),
        ({"trigger": rp.Band(), "cost": 0.01, "match": "rho"}, "a Band serves the delta"),
        ({"trigger": 0.05}, "trigger is 0.05"),
        ({"lapse": rp.BarrierLapse(150)}, "only a plain DeltaHedge"),
    ],
)
def test_a_hedge_that_cannot_do_what_is_asked_is_refused(terms, message):
    with pytest.raises(rp.InputError, match=message):
        rp.project(CONTRACT, MOVING, hedges={"h": rp.GreekHedge(SIGMA, **terms)}, **SAMPLE)


def test_the_rho_of_an_annuity_is_hedged_with_bonds_that_outlast_the_policy():
    terms = {"guarantee": 0, "income_base": 100, "annuity_rate": 0.08, "term": TERM, "age": 66}
    policy = rp.Portfolio(one(**terms), mortality=rp.Makeham())
    economy = rp.Economy(lognormal(0.03), rp.HullWhite(0.03, 0.05, 0.01), excess=True)
    short = [rp.ZeroBond(2), rp.ZeroBond(TERM)]
    hedges = {
        "rho": rp.GreekHedge(SIGMA, cost=COST),
        "key rates": rp.GreekHedge(SIGMA, cost=COST, match=KEY_RATES),
        "short": rp.GreekHedge(SIGMA, cost=COST, instruments=short[1:]),
        "short keys": rp.GreekHedge(SIGMA, cost=COST, match=KEY_RATES, instruments=short),
    }
    found = rp.analyse_hedges(policy, economy, hedges=hedges, **SAMPLE)
    table = found.risk_and_cost
    for name in ("rho", "key rates"):
        assert table.loc[name, "costs"] < 0.2 * table.loc["short", "costs"]
        assert table.loc[name, "stdev"] < 0.5 * table.loc["short", "stdev"]
    assert table.loc["short keys", "costs"] == pytest.approx(table.loc["short", "costs"], rel=0.02)
    assert found.split.loc[("rho", "rest"), "stdev"] < 0.15 * table.loc["unhedged", "stdev"]
