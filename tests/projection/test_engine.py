"""The engine's seams: rates by path, an empty account, other strategies, and many segments."""

from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr

import riskplat as rp
from riskplat.market.black_scholes import ClosedForm
from riskplat.projection import sizes
from riskplat.projection.hedges.strategy import Position
from tests.hedging.plain_portfolio import plain_policy
from tests.hedging.test_portfolio import BASIS, CURVE, block, close, lognormal, one, varied

HEDGES = {"h": rp.DeltaHedge(0.2, every=2, cost=0.002)}
SAMPLE = {"paths": 300, "seed": 1}


@pytest.mark.parametrize("rates", [0.03, CURVE])
def test_an_economy_with_fixed_rates_is_its_source_at_that_rate(rates):
    portfolio, source = block(varied(8)), lognormal()
    economy, options = rp.Economy(source, rates), {"hedges": HEDGES, "seed": 1}
    for function, own in [
        (rp.project, {"paths": 300}),
        (rp.trace, {"policy": "p1", "path": 3}),
        (rp.reserve_sensitivities, {"paths": 500, "shocks": {"rate": 0.01, "volatility": 0.1}}),
        (rp.precise_cte, {"level": 0.7, "paths": 1024}),
    ]:
        expected = function(portfolio, source, rate=rates, **options, **own)
        assert function(portfolio, economy, **options, **own).equals(expected)


def test_wrappers_keep_an_economys_rates_and_a_contract_takes_a_flat_one():
    def wrap(source):
        return rp.adjust(rp.sobol(source), volatility=1.1)

    expected = rp.project(rp.GMMB(term=2), wrap(lognormal()), rate=0.03, **SAMPLE)
    ours = rp.project(rp.GMMB(term=2), wrap(rp.Economy(lognormal(), 0.03)), **SAMPLE)
    xr.testing.assert_identical(ours, expected)


@pytest.mark.parametrize(
    ("source", "rate", "cure"),
    [
        (lognormal(), None, "rate=0.03"),
        (rp.Economy(lognormal(), 0.03), 0.02, "leave rate out"),
    ],
)
def test_rates_are_given_once(source, rate, cure):
    with pytest.raises(rp.InputError, match=cure):
        rp.project(rp.GMMB(), source, rate=rate, **SAMPLE)


def test_each_path_is_discounted_and_financed_at_its_own_rates():
    portfolio, rates = block(one(death_guarantee=110)), rp.HullWhite(0.03, 0.05, 0.02)
    economy = rp.Economy(lognormal(), rates, correlation=0.5)
    with_cash = rp.Economy(lognormal(), rates, correlation=0.5, funds={"cash": rp.MoneyFund()})
    losses = rp.project(portfolio, economy, hedges=HEDGES, **SAMPLE)
    levels = rp.simulate(economy, years=5, **SAMPLE).to_numpy().T
    v = 1 / rp.simulate(with_cash, years=5, **SAMPLE).sel(asset="cash").to_numpy().T
    flows = plain_policy(portfolio.policies.iloc[0], (levels[1:] / levels[:-1]).T, BASIS, 1 / 12)
    close(losses.unhedged_loss, (flows["start"] * v[:-1] + flows["end"] * v[1:]).sum(axis=0))

    t = rp.trace(portfolio, economy, policy="a", path=293, hedges=HEDGES, seed=1)
    close(t["discount_end"], v[1:, 293])
    gains = t["holding (h)"] * ((1 + t["fund_return"]) * t["discount_end"] - t["discount_start"])
    close(losses.hedge_gain[0, 293], (gains - t["pv_costs (h)"]).sum())


def test_an_account_that_is_wiped_out_stays_empty_and_the_guarantees_pay_in_full():
    class Crash(rp.Paths):
        def fill(self, out, block, seed):
            out[:] = 0.0
            out[12] = -np.inf

    portfolio = block(one(death_guarantee=110, ratchet=True, barrier=150))
    options = {"rate": 0.0, "hedges": HEDGES}
    t = rp.trace(portfolio, Crash(np.ones((1, 61)), 12), policy="a", path=0, **options)
    assert (t["account_end"][12:] == 0).all() and (t["fees"][13:] == 0).all()
    close(t["death_benefits"][12:], 110 * t["deaths"][12:])
    close(t["maturity_benefits"].iloc[-1], 100 * t.eval("in_force_start - deaths").iloc[-1])
    close(t["pv_hedge_gain (h)"].iloc[12:].sum(), -t["holding (h)"].iloc[12])


@dataclass(frozen=True)
class Annuity:
    """It pays 1 a step."""

    cost = 0.01

    def prices(self, market):
        to_come = market.discount[::-1].cumsum(axis=0)[::-1] - market.discount
        return to_come / market.discount

    def cash_flows(self, market):
        return np.ones_like(market.discount[1:])

    size = prices


class HalfAndAnnuities:
    """Half of a delta hedge, and as many annuities as the delta."""

    delta = rp.DeltaHedge(0.2)

    def valuer(self, grid):
        return self.delta.valuer(grid)

    def positions(self, own, whole, market):
        ((fund, held, delivered),) = self.delta.positions(own, whole, market)
        annuities = Position(Annuity(), own.delta[0], np.zeros_like(held))
        return [Position(fund, held / 2, delivered / 2), annuities]


def test_another_strategy_trades_any_instrument_through_the_same_account():
    hedges = {"whole": HalfAndAnnuities.delta, "other": HalfAndAnnuities()}
    losses = rp.project(block(varied(8)), lognormal(), rate=CURVE, hedges=hedges, **SAMPLE)
    # A fairly priced annuity gains nothing, and only trading it costs.
    assert (losses.transaction_costs[1] > 0).all()
    close(losses.hedge_gain[1] + losses.transaction_costs[1], losses.hedge_gain[0] / 2, 1e-8)
    close(losses.segment_loss.sum("segment")[2], losses.hedged_loss[1])
    one = rp.project(rp.GMMB(), lognormal(), rate=CURVE, hedges=hedges, **SAMPLE)
    close(one.hedge_gain[1] + one.transaction_costs[1], one.hedge_gain[0] / 2, 1e-8)


def test_segments_that_do_not_fit_in_memory_give_the_same_figures(monkeypatch):
    portfolio = block(varied(40).assign(segment=[f"s{k % 11}" for k in range(40)]))
    options = {"rate": CURVE, "hedges": HEDGES, "paths": 1100, "seed": 1}
    together = rp.project(portfolio, lognormal(), **options)
    monkeypatch.setattr(sizes, "_JOB_BYTES", 1e6)
    monkeypatch.setattr(sizes, "JOB_SIZE", 300)
    first, second = (rp.project(portfolio, lognormal(), workers=n, **options) for n in (1, 2))
    xr.testing.assert_identical(first, second)
    xr.testing.assert_allclose(first, together, 1e-11, 1e-9)


def test_a_worker_draws_the_market_once_for_all_its_jobs(monkeypatch):
    spans, market = [], rp.Economy.market

    def counted(economy, draw, span):
        spans.append(span)
        return market(economy, draw, span)

    monkeypatch.setattr(rp.Economy, "market", counted)
    monkeypatch.setattr(sizes, "JOB_SIZE", 300)
    rp.project(block(varied(40)), lognormal(), rate=0.03, paths=1100, seed=1, workers=1)
    assert sorted(spans, key=len) == [range(1024, 1100), range(1024)]


def test_the_same_policies_on_other_assumptions():
    frame, basis = varied(8), {"mortality": rp.Makeham(), "lapse": rp.BaseLapse([0.1, 0.2])}
    kept = {"expenses": rp.Expenses(1), "surrender_charges": [0.05]}
    moved = rp.Portfolio(frame, **kept).with_assumptions(**basis)
    ours, expected = (
        rp.project(each, lognormal(), rate=0.03, **SAMPLE)
        for each in (moved, rp.Portfolio(frame, **basis, **kept))
    )
    xr.testing.assert_identical(ours, expected)
    with pytest.raises(rp.InputError, match=r"(?s)lacks a rate.*p0|p0.*lacks a rate"):
        moved.with_assumptions(mortality=rp.Mortality({20: 0.001}))
    with pytest.raises(rp.InputError, match="no duration"):
        rp.Portfolio(one().drop(columns="duration")).with_assumptions(**basis)


@pytest.mark.parametrize("lapse", [None, rp.BarrierLapse(150, 0.04)])
def test_gamma_keeps_the_density_that_a_jump_leaves_in_the_delta(lapse):
    formula = rp.GMMB(fee=0.0112, lapse=lapse).claim("net", 0.03, 0.169, 10.0)
    accounts, h = np.array([60.0, 100.0, 140.0]), 0.01
    below, at, above = (formula.value(accounts + move) for move in (-h, 0, h))
    np.testing.assert_allclose(formula.gamma(accounts), (below - 2 * at + above) / h**2, 1e-5)
    if lapse:
        assert formula.gamma(140.0) == pytest.approx(0.005060, abs=5e-7)  # by a separate program
        with pytest.raises(ValueError, match="use gamma"):
            ClosedForm(formula.delta_summands()).delta(140.0)


def test_a_source_with_an_attribute_named_rates_is_no_economy():
    flat = rp.Paths(np.ones((1, 13)), 12)
    flat.rates = [0.5]
    assert rp.project(rp.GMMB(term=1), flat, rate=0.03).attrs["rate"] == 0.03


def test_an_equity_shock_moves_the_shares_of_funds_that_drift():
    def holding(stocks):
        frame = one().drop(columns="account_value").assign(value_index=stocks, value_cash=40.0)
        return block(frame)

    economy = rp.Economy(lognormal(), 0.03, funds={"cash": rp.MoneyFund()})
    options = {"paths": 500, "seed": 1}
    table = rp.reserve_sensitivities(holding(60.0), economy, shocks={"equity": [-0.5]}, **options)
    close(table["reserve"], rp.reserves(rp.project(holding(30.0), economy, **options))["reserve"])
