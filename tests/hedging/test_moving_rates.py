"""Contracts, options and blocks on curves, on moving rates and on mapped funds."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import ndtr

import riskplat as rp
from riskplat.errors import InputError
from riskplat.market.rates import moves_of
from riskplat.scenarios import Draw

SHARES = rp.model("NORM").fix({"mu": 0.004, "sigma": 0.049}, periods_per_year=12)
JOINT = rp.JointModel({"a": SHARES, "b": SHARES}, rp.copula("gaussian").fix(tau=0.3))
CURVE = rp.YieldCurve([1, 2, 4, 12], [0.01, 0.02, 0.04, 0.045], extrapolate=True)
RATES = rp.HullWhite(CURVE, reversion=0.1, volatility=0.015, term_premium=0.01)
SAMPLE = {"paths": 300, "seed": 3}
ONE = rp.DeltaHedge(0.17, every=2, cost=0.002)
EACH = rp.DeltaHedge({"a": 0.17, "b": 0.2}, every=2, cost=0.002, correlation=0.4)
MIX = {"a": 0.6, "b": 0.4}
FUNDS = {
    "bonds": rp.BondFund(5),
    "mapped": rp.MappedFund({"index": 0.7, "bonds": 0.3}, fee=0.02, basis_risk=0.05),
}
CASES = {
    "plain": (rp.GMMB(fee=0.012, term=3), SHARES, ONE),
    "lapse": (rp.GMMB(fee=0.012, term=3, lapse=rp.BarrierLapse(140, 0.03)), SHARES, ONE),
    "mix": (rp.GMMB(fee=0.012, term=3, funds=MIX), JOINT, EACH),
    "best": (rp.GMMB(fee=0.012, term=3, funds=MIX, guaranteed="best fund"), JOINT, EACH),
    "max": (rp.PutOnMax(1.1, term=3, premium=0.1), JOINT, EACH),
    "basket": (rp.BasketPut(1.1, term=1), JOINT, EACH),
}
pytestmark = pytest.mark.filterwarnings("ignore:The hedges watch the barrier")


def market_of(economy, term):
    """Levels (asset, date, path), discount factors, and zero rates to maturity at each step."""
    draw = Draw.checked(economy, term, SAMPLE["paths"], SAMPLE["seed"], "term")
    market, own = economy.market(draw, range(draw.paths)), slice(draw.paths)
    left = term - market.times[:-1]
    zero = np.array([-market.log_bond(years)[k, own] / years for k, years in enumerate(left)])
    return market.levels[..., own], market.discount[:, own], zero


def plain_gmmb(fund, traded, discount, zero, fee, fund_fee, hedge):
    """X, Y and the costs in present value, a month at a time. Premium and guarantee are 100."""
    steps, sigma, charges = len(zero), hedge.volatility, fee + fund_fee
    account = 100 * fund * np.exp(-fee * np.arange(steps + 1)[:, None] / 12)
    price = traded * discount
    income, gain, costs, units = np.zeros((4, fund.shape[1]))
    for k in range(steps):
        left = (steps - k) / 12
        if k % hedge.every == 0:
            d1 = np.log(account[k] / 100) + (zero[k] - charges + sigma**2 / 2) * left
            delta = -np.exp(-charges * left) * ndtr(-d1 / (sigma * np.sqrt(left)))
            delta -= fee / charges * (1 - np.exp(-charges * left))
            wanted = delta * account[k] / traded[k]
            costs += (k > 0) * hedge.cost * np.abs(wanted - units) * price[k]
            units = wanted
        income += account[k] * (1 - np.exp(-fee / 12)) * discount[k]
        gain += units * (price[k + 1] - price[k])
    last = -account[-1] / traded[-1] * (account[-1] < 100)
    costs += hedge.cost * np.abs(last - units) * price[-1]
    return np.maximum(100 - account[-1], 0) * discount[-1] - income, gain - costs, costs


def in_present_value(losses):
    names = "unhedged_loss", "hedge_gain", "transaction_costs"
    return [(losses[name] * losses.get("discount", 1)).to_numpy().ravel() for name in names]


def one_row(**columns):
    policy = {"policy_id": "1", "count": 1, "age": 60, "sex": "F", "account_value": 100}
    return rp.Portfolio(
        pd.DataFrame([policy | {"guarantee": 100, "term": 3, "fee": 0.012} | columns])
    )


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("rates", [rp.HullWhite(0.03, 0.05, 0.0), rp.YieldCurve.flat(0.03)])
def test_rates_that_do_not_move_give_the_figures_of_a_fixed_rate(case, rates):
    contract, source, hedge = CASES[case]
    fixed, ours = (
        rp.project(contract, source, rate=rate, hedges={"h": hedge}, **SAMPLE)
        for rate in (0.03, rates)
    )
    xr.testing.assert_allclose(ours.drop_vars("discount"), fixed, rtol=0, atol=1e-9)
    np.testing.assert_allclose(ours.discount, np.exp(-0.03 * contract.term))


@pytest.mark.parametrize("rates", [CURVE, RATES, rp.HullWhite(-0.01, 0.0, 0.01)])
@pytest.mark.parametrize("contract", [rp.GMMB(fee=0.012, term=3), one_row()])
def test_a_contract_and_a_block_follow_a_plain_loop(contract, rates):
    economy = rp.Economy(SHARES, rates, excess=True)
    (index,), discount, zero = market_of(economy, 3)
    losses = rp.project(contract, economy, hedges={"h": ONE}, **SAMPLE)
    loss, gain, costs = plain_gmmb(index, index, discount, zero, 0.012, 0.0, ONE)
    np.testing.assert_allclose(in_present_value(losses), [loss, gain, costs], atol=1e-8)
    price = rp.GMMB(fee=0.012, term=3).net_liability(rate=zero[0, 0], volatility=0.17)
    np.testing.assert_allclose(losses.pvhe[0], loss - gain - price, atol=1e-8)


@pytest.mark.parametrize("wrap", [lambda economy: economy, lambda e: rp.adjust(e, drift=-0.02)])
def test_a_hedge_trades_the_indices_of_a_mapped_fund(wrap):
    source = wrap(rp.Economy(SHARES, RATES, correlation=0.2, excess=True, funds=FUNDS))
    levels, discount, zero = market_of(rp.Economy.of(source, None), 3)
    growth = np.tensordot([0.7, 0.3, 0], levels[:, 1:] / levels[:, :-1], 1)
    traded = np.vstack([np.ones_like(growth[0]), growth.cumprod(axis=0)])
    expected = plain_gmmb(levels[2], traded, discount, zero, 0.012, 0.02, ONE)
    contract = rp.GMMB(fee=0.012, term=3, funds={"mapped": 1.0})
    losses = rp.project(contract, source, hedges={"h": ONE}, **SAMPLE)
    np.testing.assert_allclose(in_present_value(losses), expected, atol=1e-8)

    # A block pays costs on each index, and sums its fees by the month.
    free = rp.DeltaHedge(0.17, every=2)
    expected = plain_gmmb(levels[2], traded, discount, zero, 0.012, 0.02, free)
    losses = rp.project(one_row(share_mapped=1.0), source, hedges={"h": free}, **SAMPLE)
    np.testing.assert_allclose(in_present_value(losses), expected, atol=0.005)


@pytest.mark.parametrize("case", ["max", "basket"])
def test_an_option_follows_a_plain_loop(case):
    option, economy = CASES[case][0], rp.Economy(JOINT, RATES)
    hedge = rp.DeltaHedge((0.17, 0.2), every=6, correlation=0.4)
    levels, discount, zero = market_of(economy, option.term)
    losses = rp.project(option, economy, hedges={"h": hedge}, **SAMPLE)
    for path in 0, 299:
        gain, prices = 0.0, levels[..., path] * discount[:, path]
        for k in range(0, len(zero), 6):
            state = {"rate": zero[k, path], "levels": levels[:, k, path], "time": k / 12}
            held = option.deltas(volatilities=(0.17, 0.2), correlation=0.4, **state)
            gain += held @ (prices[:, k + 6] - prices[:, k])
        ours = (losses.hedge_gain * losses.discount)[0, path]
        assert ours == pytest.approx(gain, abs=1e-9 if case == "max" else 1e-3)


@pytest.mark.parametrize("case", ["best", "min"])
def test_a_hedge_of_mapped_funds_knows_their_fees_and_leaves_their_basis_risk(case):
    sigma, contract = 0.049 * 12**0.5, rp.PutOnMin(1.1, term=3)
    if case == "best":
        contract = rp.GMMB(fee=0.012, term=3, funds={"a": 0.5, "m": 0.5}, guaranteed="best fund")
        source, index, correlation = JOINT, "b", np.sin(0.15 * np.pi)
    else:
        source, index, correlation = SHARES, "index", 1.0
    hedge = rp.DeltaHedge({source.assets[0]: sigma, "m": sigma}, correlation=correlation)
    errors = []
    for basis_risk in 0.0, 0.1:
        funds = {"m": rp.MappedFund({index: 1.0}, fee=0.05, basis_risk=basis_risk)}
        neutral = rp.risk_neutral(rp.Economy(source, CURVE, funds=funds))
        errors.append(rp.project(contract, neutral, hedges={"h": hedge}, paths=2000, seed=1).pvhe)
    assert abs(errors[0].mean()) < 4 * errors[0].std() / 2000**0.5
    assert errors[1].std() > 2 * errors[0].std()


def test_a_contract_with_a_barrier_agrees_with_its_block_and_the_trace():
    economy = rp.Economy(SHARES, RATES, correlation=-0.3)
    run = {"hedges": {"h": rp.DeltaHedge(0.17, cost=0.002, target="guarantee")}, **SAMPLE}
    single = rp.project(rp.GMMB(fee=0.012, term=3, lapse=rp.BarrierLapse(160)), economy, **run)
    block = rp.project(one_row(barrier=160), economy, **run)
    np.testing.assert_allclose(in_present_value(single), in_present_value(block), atol=1e-8)
    steps = rp.trace(
        one_row(barrier=160), economy, policy="1", path=290, hedges=run["hedges"], seed=3
    )
    assert steps["pv_deficiency (h)"].iloc[-1] == pytest.approx(block.hedged_loss[0, 290].item())


def test_a_curve_need_not_reach_past_maturity():
    rates = rp.HullWhite(rp.YieldCurve([1, 3], [0.02, 0.03]), 0.1, 0.01)
    longer = rp.HullWhite(rp.YieldCurve([1, 3, 9], [0.02, 0.03, 0.06]), 0.1, 0.01)
    for contract in CASES["plain"][0], one_row():
        xr.testing.assert_allclose(
            *(
                rp.project(contract, SHARES, rate=r, hedges={"h": ONE}, **SAMPLE)
                for r in (rates, longer)
            )
        )
    with pytest.raises(InputError, match="The yield curve ends at 3 years"):
        rp.project(rp.GMMB(), SHARES, rate=rates, **SAMPLE)


def test_moves_between_terms_are_near_the_exact_ones():
    times = np.arange(21.0)
    paths = RATES.paths(times, 0, 1)
    exact, between = (
        moves_of(RATES, each, times).to_terms(20.3 - times)
        for each in (paths, paths._replace(moves=None))
    )
    assert 0 < np.abs(exact - between).max() < 0.05 * np.abs(exact).max()


@pytest.mark.parametrize("contract", [CASES["lapse"][0], one_row(ratchet=True, duration=0)])
def test_workers_change_nothing(contract):
    economy = rp.Economy(SHARES, RATES, correlation=0.2)
    paths = 60_000 if isinstance(contract, rp.GMMB) else 2500
    run = {"hedges": {"h": ONE}, "paths": paths, "seed": 1}
    xr.testing.assert_identical(*(rp.project(contract, economy, workers=n, **run) for n in (1, 2)))


@pytest.mark.parametrize("control", [True, False])
def test_an_option_on_a_mapped_fund_is_priced_on_moving_rates(control):
    funds = {"m": rp.MappedFund({"index": 1.0}, fee=0.03)}
    economy = rp.Economy(SHARES, RATES, correlation=0.3, funds=funds)
    put = rp.BasketPut(1.1, term=4, weights={"m": 1.0})
    ours = rp.price(put, economy, paths=20_000, seed=1, control=control)
    volatility = RATES.forward_volatility(0.049 * 12**0.5, 4, 0.3)
    same = rp.GMMB(premium=1, guarantee=1.1, term=4, fee=0.03)
    assert ours.value == pytest.approx(
        same.put(rate=0.04, volatility=volatility), abs=4 * ours.std_error
    )
