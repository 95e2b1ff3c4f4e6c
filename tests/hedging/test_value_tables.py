"""Value tables: against closed forms, against simulation, and their own check."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import norm

import riskplat as rp
from riskplat.valuation.tables import components

RATE, VOLATILITY = 0.03, 0.169
POLICY = {
    "policy_id": "1", "count": 1, "age": 60, "sex": "M", "duration": 0, "account_value": 100,
    "guarantee": 100, "term": 8, "fee": 0.012,
}  # fmt: skip
GLWB = {
    "guarantee": 0, "withdrawal_base": 100, "withdrawal_rate": 0.06, "term": 20, "rider_fee": 0.01,
}  # fmt: skip
DYNAMIC = {"lapse": rp.BaseLapse(0.06, dynamic=True)}
BANDS = {"lapse": rp.RateTable({1: [0.15, 0.07, 0.02]}, moneyness=[0, 1, 1.5])}
TAKE_UP = rp.RateTable({1: [0, 0.1]}, moneyness=[0, 1])
KINDS = {
    "ratchet": ({"ratchet": True, "duration": 0.75, "account_value": 115}, {}),
    "barrier": ({"barrier": 125, "account_value": 115}, {}),
    "ratchet and barrier": ({"barrier": 150, "ratchet": True, "death_guarantee": 110}, {}),
    "ratchet and roll-up": ({"ratchet": True, "roll_up": 0.04, "death_guarantee": 120}, DYNAMIC),
    "only the death base ratchets": ({"death_ratchet": True, "death_guarantee": 100}, BANDS),
    "renewal": ({"renewal_term": 5, "term": 15, "death_guarantee": 100, "ratchet": True}, DYNAMIC),
    "step-ups": (GLWB | {"ratchet": True, "withdrawals_per_year": 12}, DYNAMIC),
    "bonus": (GLWB | {"ratchet": True, "deferral_bonus": 0.06, "withdrawal_start_age": 66}, BANDS),
    "cohorts": (GLWB, {"behaviour": rp.Behaviour(withdrawal_starts={62: 0.5, 70: 0.3})}),
    "withdrawals and a death base": (GLWB | {"ratchet": True, "death_guarantee": 100}, DYNAMIC),
    "balance": (GLWB | {"withdrawal_balance": 80, "ratchet": True}, {}),
    "empty": (GLWB | {"account_value": 0}, {}),
    "income": (
        {"guarantee": 0, "income_base": 100, "annuity_rate": 0.06, "roll_up": 0.05},
        {"behaviour": rp.Behaviour(annuitisation=TAKE_UP, partial_withdrawals=0.02)},
    ),
}
HEDGE = {"h": rp.DeltaHedge(VOLATILITY)}


def lognormal(log_drift=RATE - VOLATILITY**2 / 2, volatility=VOLATILITY, periods=12):
    params = {"mu": log_drift / periods, "sigma": volatility / periods**0.5}
    return rp.model("NORM").fix(params, periods_per_year=periods)


def block(*rows, **assumptions):
    frame = pd.DataFrame([POLICY | {"policy_id": str(k)} | row for k, row in enumerate(rows)])
    basis = {"mortality": rp.Makeham(), "lapse": rp.BaseLapse(0.05)}
    return rp.Portfolio(frame, **basis | assumptions)


@pytest.mark.filterwarnings("ignore::riskplat.errors.DataWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_the_price_is_the_mean_loss_and_the_hedge_takes_most_of_the_risk(kind):
    row, assumptions = KINDS[kind]
    sample = {"rate": RATE, "hedges": HEDGE, "paths": 4000, "seed": 1}
    losses = rp.project(block(row, **assumptions), lognormal(), **sample)
    # Whatever the hedge holds, its mean gain is zero. So the mean of pvhe is the price's error.
    error = losses["pvhe"].values[0]
    assert abs(error.mean()) < 0.1 + 3 * error.std() / 4000**0.5
    assert error.std() <= 0.2 * losses["unhedged_loss"].std() + 1e-9
    assert rp.table_errors(losses)["error"].abs().mean() < 0.2


@pytest.mark.parametrize(
    ("terms", "behaviour"),
    [
        ({}, {"partial_withdrawals": 0.02}),
        ({"withdrawal_balance": 90}, {"share_drawn": 0.7}),
        ({"withdrawal_balance": 90}, {"withdrawal_starts": {72: 1.0}}),
        ({"deferral_bonus": 0.06, "withdrawal_start_age": 70}, {}),
    ],
)
def test_the_tables_know_what_an_empty_account_stops_or_hastens(terms, behaviour):
    policy = block(GLWB | terms | {"account_value": 0}, behaviour=rp.Behaviour(**behaviour))
    losses = rp.project(policy, lognormal(), rate=RATE, hedges=HEDGE, paths=32, seed=1)
    assert np.abs(losses["pvhe"]).max() < 0.3  # of a certain loss of 40 to 80


@pytest.mark.filterwarnings("ignore::riskplat.errors.DataWarning")
@pytest.mark.parametrize("balance", [np.nan, 60])
def test_withdrawals_are_valued_with_the_renewals_that_refill_their_account(balance):
    terms = {"guarantee": 100, "renewal_term": 5, "withdrawal_balance": balance, "roll_up": 0.03}
    losses = rp.project(
        block(GLWB | terms), lognormal(), rate=RATE, hedges=HEDGE, paths=500, seed=1
    )
    assert abs(losses["pvhe"].mean()) < 3  # The tables are rough here, as the manual says.


@dataclass
class Watcher:
    """Keeps the exposures that it is given."""

    def valuer(self, grid):
        return replace(HEDGE["h"].valuer(grid), greeks=True)

    def positions(self, own, whole, market):
        self.exposures, self.market = own, market
        return []


def test_values_and_greeks_are_black_and_scholes_on_each_path_of_moving_rates():
    watcher, contract = Watcher(), rp.GMMB(fee=0.0112)
    economy = rp.Economy(lognormal(0.04), rp.HullWhite(RATE, 0.05, 0.01), excess=True)
    portfolio = block({"term": 10, "fee": 0.0112}, mortality=None, lapse=None)
    rp.project(portfolio, economy, hedges={"w": watcher}, paths=64, seed=1)
    ours, market = watcher.exposures, watcher.market
    for step in (0, 30, 66, 100):
        left, account = 10 - step / 12, ours.accounts[step]
        bond = np.exp(market.log_bond(left)[step])
        spread, kept = VOLATILITY * left**0.5, math.exp(-contract.fee * left)
        d1 = np.log(account * kept / (100 * bond)) / spread + spread / 2
        cash = 100 * bond * norm.cdf(spread - d1)
        delta = -account * (kept * norm.cdf(-d1) + 1 - kept)
        np.testing.assert_allclose(ours.value[step], cash + delta, atol=0.15)
        np.testing.assert_allclose(ours.delta[0, step], delta, atol=0.5)
        np.testing.assert_allclose(
            ours.gamma[0, step], account * kept * norm.pdf(d1) / spread, atol=2.5
        )
        np.testing.assert_allclose(ours.rho[:, step].sum(axis=0) / left, -cash, atol=1.0)
    # One payment has a rho to its own date alone.
    assert np.abs(ours.rho[:-1, :100]).max() < 0.02 * np.abs(ours.rho[-1]).max()


def test_the_value_ahead_is_the_closed_form_and_the_loss_adds_up():
    contract, sample = rp.GMMB(fee=0.0112), {"rate": RATE, "paths": 20_000, "seed": 2}
    ahead = rp.value_ahead(contract, lognormal(0.072), volatility=VOLATILITY, **sample)
    levels = rp.simulate(lognormal(0.072), years=1, paths=20_000, seed=2).values
    accounts = 100 * levels * np.exp(-0.0112 * np.arange(13) / 12)
    market = {"rate": RATE, "volatility": VOLATILITY}
    exact = contract.net_liability(**market, account=accounts[:, -1], time=1)
    np.testing.assert_allclose(ahead["value"], exact, atol=0.02)
    fees = accounts[:, :-1] @ np.exp(-RATE * np.arange(12) / 12) * -math.expm1(-0.0112 / 12)
    loss = math.exp(-RATE) * exact - fees - contract.net_liability(**market)
    np.testing.assert_allclose(ahead["loss"], loss, atol=0.02)


def test_the_value_ahead_of_a_block_is_a_martingale_whatever_the_workers():
    portfolio = block(GLWB | {"ratchet": True}, {"term": 0.5, "guarantee": 120}, {"barrier": 130})
    sample = {"volatility": VOLATILITY, "rate": RATE, "paths": 40_000, "seed": 1, "years": 2}
    first, second = (rp.value_ahead(portfolio, lognormal(), workers=n, **sample) for n in (1, 2))
    xr.testing.assert_identical(first, second)
    assert abs(first["loss"].mean()) < 3 * first["loss"].std() / 200


def test_the_value_ahead_says_what_it_cannot_do():
    sample = {"volatility": VOLATILITY, "rate": RATE, "paths": 32, "seed": 1}
    with pytest.raises(rp.InputError, match="the last policy ends after 8"):
        rp.value_ahead(block({}), lognormal(), years=9, **sample)
    with pytest.warns(rp.DataWarning, match="before expenses"):
        rp.value_ahead(block({}, expenses=rp.Expenses(1)), lognormal(), **sample)


def test_the_check_finds_tables_that_are_wrong(monkeypatch):
    portfolio = block({"ratchet": True, "roll_up": 0.05, "term": 20})
    sample = {"rate": RATE, "hedges": HEDGE, "paths": 32, "seed": 1}
    sound = rp.project(portfolio, lognormal(), **sample)
    assert "nested simulation" in sound.notes and not sound.cautions
    # As if what a ratchet adds rolled up too.
    monkeypatch.setattr(components, "_second_amount", lambda kind, rider: ([], 0, True))
    with pytest.warns(rp.DataWarning, match="The value tables miss by"):
        assert "tables miss" in rp.project(portfolio, lognormal(), **sample).cautions


def test_hedges_and_rows_on_tables_and_on_formulas_do_not_disturb_each_other():
    rows = [GLWB, {}, {"ratchet": True}, {"barrier": 130}]
    hedges = HEDGE | {"blind": rp.DeltaHedge(0.2, every=3, lapse=None, target="guarantee")}
    sample = {"rate": RATE, "paths": 64, "seed": 1}
    together = rp.project(block(*rows), lognormal(), hedges=hedges, **sample)
    for name, hedge in hedges.items():
        apart = [
            rp.project(block(row), lognormal(), hedges={name: hedge}, **sample) for row in rows
        ]
        for figure in ("hedged_loss", "pvhe"):
            total = sum(each[figure].values[0] for each in apart)
            np.testing.assert_allclose(together[figure].sel(hedge=name), total, atol=1e-8)


def test_a_hedge_of_drifting_mapped_funds_trades_their_indices_in_the_present_shares():
    funds = {"cash": rp.MoneyFund(), "tracker": rp.MappedFund({"index": 1.0})}
    economy = rp.Economy(lognormal(), RATE, funds=funds)
    sample = {"hedges": {"h": rp.DeltaHedge(0.1)}, "paths": 2000, "seed": 1}
    plain, mapped = (
        rp.project(block({f"value_{fund}": 50, "value_cash": 50}), economy, **sample)
        for fund in ("index", "tracker")
    )
    np.testing.assert_allclose(mapped["hedged_loss"], plain["hedged_loss"], atol=1e-8)
    assert plain["hedged_loss"].std() < 0.25 * plain["unhedged_loss"].std()


def test_an_exploding_path_is_refused_and_reads_nothing_outside_the_tables():
    class Explosion(rp.Paths):
        def fill(self, out, block, seed):
            out[:] = 0.0
            out[5], out[9] = np.inf, np.nan

    with pytest.raises(rp.InputError):
        rp.project(
            block(GLWB | {"ratchet": True}),
            Explosion(np.ones((1, 241)), 12),
            rate=0.0,
            hedges=HEDGE,
        )


def test_policies_whose_tables_are_known_to_be_rough_have_a_caution():
    portfolio = block({}, GLWB | {"guarantee": 100})
    with pytest.warns(rp.DataWarning, match="a maturity guarantee in 1 row"):
        rp.project(portfolio, lognormal(), rate=RATE, hedges=HEDGE, paths=32, seed=1)
