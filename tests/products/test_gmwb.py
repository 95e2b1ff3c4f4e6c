"""The GMWB against plain Monte Carlo, closed forms, a plain search and finer grids.

The published fees are among the checks of ``riskplat validate``.
"""

import math
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

import riskplat as rp
from riskplat.products.withdrawals import grid
from riskplat.products.withdrawals.behaviour import Optimal, Withdrawal
from riskplat.products.withdrawals.induction import Induction, ValuationPoints

MARKET = {"rate": 0.05, "volatility": 0.2}
STATIC = rp.GMWB(withdrawal_rate=0.1, fee=0.009581)
OPTIMAL = rp.GMWB(100, 0.1, 1, fee=0.012918, behaviour="optimal", penalty=0.1)


def simulated(contract, rate, volatility, account, time, paths=100_000):
    """Claims, fees and penalties by path, in present value."""
    per_year, term = contract.withdrawals_per_year, 1 / contract.withdrawal_rate
    dates = [k / per_year for k in range(1, math.ceil(term * per_year - 1e-9))] + [term]
    yearly, penalty = contract.premium * contract.withdrawal_rate, contract.penalty or 0
    balance = np.full(paths, contract.premium - yearly * max(d for d in [0, *dates] if d <= time))
    account, (claims, fees, penalties) = np.full(paths, float(account)), np.zeros((3, paths))
    random, now = np.random.default_rng(1), time
    for previous, date in zip([0, *dates], dates, strict=False):
        if date <= time:
            continue
        years, due = date - now, yearly * (date - previous)
        fees += math.exp(-rate * (now - time)) * account * (1 - math.exp(-contract.fee * years))
        shocks = volatility * math.sqrt(years) * random.standard_normal(paths)
        account *= np.exp((rate - contract.fee - volatility**2 / 2) * years + shocks)
        drawn = balance if date == term else due
        if contract.behaviour == "optimal" and date < term:
            drawn = contract.optimal_withdrawal(
                rate=rate, volatility=volatility, account=account, balance=balance, time=date
            )
        paid, discount = (
            drawn - penalty * np.maximum(drawn - due, 0),
            math.exp(-rate * (date - time)),
        )
        claims += discount * np.maximum(paid - account, 0)
        if date < term:
            penalties += discount * np.maximum(np.minimum(drawn, account) - paid, 0)
        account, balance, now = np.maximum(account - drawn, 0), np.maximum(balance - drawn, 0), date
    return claims, fees, penalties


@pytest.mark.parametrize(
    ("contract", "rate", "volatility", "account", "time"),
    [
        (STATIC, 0.05, 0.2, 100, 0),
        (STATIC, -0.02, 0.2, 60, 3.1),
        (STATIC, 0.0, 1.0, 80, 2.25),
        (STATIC, 0.01, 0.005, 100, 0),
        (rp.GMWB(2500, 0.07, 1, fee=0.02), 0.03, 0.3, 900, 7.99),
        (rp.GMWB(1, 0.15, 12, fee=0.01), 0.03, 0.15, 0.5, 2),
        (rp.GMWB(100, 0.3, 1, 0.03, "optimal", 0.05), 0.05, 0.25, 90, 0.4),
    ],
)
def test_values_agree_with_monte_carlo(contract, rate, volatility, account, time):
    paths = 100_000 if contract.behaviour == "static" else 30_000
    claims, fees, penalties = simulated(contract, rate, volatility, account, time, paths)
    state = {"rate": rate, "volatility": volatility, "account": account, "time": time}
    for value, sample in [
        (contract.put, claims),
        (contract.fee_income, fees),
        (contract.penalty_income, penalties),
        (contract.net_liability, claims - fees - penalties),
    ]:
        error = sample.std() / math.sqrt(paths)
        assert value(**state) == pytest.approx(sample.mean(), abs=4 * error + 1e-6 * account)


def test_value_and_greeks_at_the_fair_fee():
    def bumped(name, centre, by):
        up, down = (STATIC.net_liability(**MARKET | {name: centre + h}) for h in (by, -by))
        return (up - down) / (2 * by)

    assert STATIC.net_liability(**MARKET) == pytest.approx(0, abs=1e-3)
    assert STATIC.delta(**MARKET) == pytest.approx(-0.291, abs=5e-4)
    assert bumped("account", 100, 0.01) == pytest.approx(STATIC.delta(**MARKET), abs=1e-6)
    assert bumped("volatility", 0.2, 1e-3) == pytest.approx(49.3, abs=0.05)
    assert bumped("rate", 0.05, 1e-4) == pytest.approx(-145.4, abs=0.05)


@pytest.mark.parametrize("contract", [STATIC, OPTIMAL])
def test_deltas_are_the_values_slopes_at_any_time(contract):
    accounts = np.array([5.0, 40, 100, 250])[:, None]
    state = MARKET | {"time": [0, 0.1, 3, 4.9, 9.9]}
    for target, value in ("net", contract.net_liability), ("guarantee", contract.put):
        up, down = value(account=[accounts + 1e-3, accounts - 1e-3], **state)
        delta = contract.delta(account=accounts, target=target, **state)
        np.testing.assert_allclose(delta, (up - down) / 2e-3, atol=1e-5)


@pytest.mark.parametrize(("contract", "gap"), [(STATIC, 2e-6), (OPTIMAL, 2e-5)])
def test_finer_grids_change_little(contract, gap):
    """A basis point of fee is worth 5e-4 of the premium."""
    points = ValuationPoints(
        np.array([1, 0.5, 1.5]), np.array([1, 0.7, 0.7]), np.array([0, 3.1, 3.1])
    )
    usual = Induction(contract.schedule, contract.fee, **MARKET)
    finer = replace(usual, fineness=3)
    np.testing.assert_allclose(usual.value("net", points), finer.value("net", points), atol=gap)


def test_one_grids_error_falls_with_the_square_of_its_spacing():
    induction = Induction(STATIC.schedule, STATIC.fee, **MARKET)
    issue, nodes = ValuationPoints(np.ones(1), np.ones(1), np.zeros(1)), grid.accounts(0.025, 0.005)
    fine, middle, coarse = (induction._on(nodes[::k], "net", issue, False) for k in (1, 2, 4))
    assert (coarse - middle) / (middle - fine) == pytest.approx(4, rel=0.02)


def test_the_running_maximum_finds_what_trying_every_balance_finds():
    induction = Induction(rp.GMWB(100, 0.07, 1, behaviour="optimal").schedule, 0.01, **MARKET)
    schedule, nodes, levels = induction.schedule, induction._accounts, induction._balances
    after = next(after for k, after, _ in induction._dates(nodes, "net") if k == 4)
    ours = Optimal(schedule, nodes, levels).before(after)["net"]
    best = np.full(ours.shape, -np.inf)
    for stop in range(len(levels)):
        left = np.minimum(stop, np.arange(len(levels)))
        each = Withdrawal(schedule, nodes, len(levels), nodes[:, None], levels - levels[left], left)
        best = np.maximum(best, each.value("net", after["net"]))
    assert np.abs(ours - best)[nodes < 10].max() < 5e-5


def test_one_instalment_is_a_maturity_guarantee():
    gmwb, gmmb = rp.GMWB(250, 1.0, 1, fee=0.02), rp.GMMB(250, 250, 1, fee=0.02)
    state = MARKET | {"account": [150, 250, 400], "time": 0.3}
    for name in "put", "net_liability", "delta":
        np.testing.assert_allclose(getattr(gmwb, name)(**state), getattr(gmmb, name)(**state))
    assert gmwb.fair_fee(**MARKET) == pytest.approx(gmmb.fair_fee(**MARKET), abs=1e-8)


@pytest.mark.parametrize("rate", [0.05, 0.0, -0.05])
def test_an_empty_account_is_an_annuity_with_a_broken_last_period(rate):
    contract = rp.GMWB(200, 0.07, 2, fee=0.01)
    dates, amounts = np.append(np.arange(10, 14.1, 0.5), 100 / 7), np.append(np.full(9, 7.0), 4)
    for time, first in (9.7, 0), (10, 1), (14.2, 9):
        annuity = amounts[first:] @ np.exp(-rate * (dates[first:] - time))
        state = {"rate": rate, "volatility": 0.2, "account": 0, "time": time}
        assert contract.net_liability(**state) == pytest.approx(annuity, rel=1e-10)
        assert contract.fee_income(**state) == 0
        assert contract.delta(**state) == pytest.approx(-1, abs=1e-6)


def test_with_an_empty_account_only_what_would_wait_too_long_is_drawn_early():
    """At 5%, waiting two years costs less than the penalty of 10%, and three cost more."""
    assert OPTIMAL.optimal_withdrawal(**MARKET, account=0, balance=80, time=2) == pytest.approx(60)
    expected = math.exp(-0.025) * (10 + 0.9 * 50 + 10 * math.exp(-0.05) + 10 * math.exp(-0.1))
    value = OPTIMAL.net_liability(**MARKET, account=0, balance=80, time=1.5)
    assert value == pytest.approx(expected)


def test_optimal_costs_no_less_than_static_and_less_with_a_higher_penalty():
    state = MARKET | {"account": np.array([0, 30, 100, 300])[:, None], "time": [0, 2.5, 9.5]}
    values = [replace(OPTIMAL, penalty=p).net_liability(**state) for p in (0, 0.1, 1)]
    values.append(replace(OPTIMAL, behaviour="static", penalty=None).net_liability(**state))
    assert (np.diff(values, axis=0) < 1e-4).all()
    assert (np.diff(values, axis=0)[:2, 2, 0] < -0.1).all()


def test_fair_fee_takes_the_behaviour_as_the_constructor_does():
    plain = rp.GMWB(7, 0.25, 1, fee=0.2)
    optimal = replace(plain, behaviour="optimal", penalty=0.03)
    fee = plain.fair_fee(**MARKET, behaviour="optimal", penalty=0.03)
    assert fee == optimal.fair_fee(**MARKET) > plain.fair_fee(**MARKET)
    assert optimal.fair_fee(**MARKET, behaviour="static") == plain.fair_fee(**MARKET)
    assert replace(optimal, fee=fee).net_liability(**MARKET) == pytest.approx(0, abs=1e-6)
    assert STATIC.fair_fee(rate=0.05, volatility=0.001) == 0
    with pytest.raises(FrozenInstanceError):
        plain.fee = 0


def test_a_grid_that_cannot_follow_the_account_says_so():
    contract = rp.GMWB(100, 0.1, 4, behaviour="optimal")
    with pytest.warns(rp.FitWarning, match="too little between instalments"):
        contract.net_liability(rate=0.0, volatility=0.001)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rp.GMWB(withdrawal_rate=7), "for 7%, write 0.07"),
        (lambda: rp.GMWB(withdrawals_per_year=52), "at most 12"),
        (lambda: rp.GMWB(behaviour="rational"), "'static' or 'optimal'"),
        (lambda: rp.GMWB(penalty=0.1), "no effect on static"),
        (lambda: rp.GMWB(100, 0.01, 12, behaviour="optimal"), "too many to search"),
        (lambda: STATIC.fair_fee(**MARKET, penalty=0.1), "no effect on static"),
        (lambda: STATIC.fair_fee(rate=0, volatility=0.2), "No fee is fair at a rate of 0"),
        (lambda: STATIC.fair_fee(rate=0.002, volatility=0.9), "No fee up to 25%"),
        (lambda: STATIC.put(**MARKET, balance=50), "the time tells the balance"),
        (lambda: STATIC.put(**MARKET, account=-1), "zero or more"),
        (lambda: STATIC.put(**MARKET, time=10), "from 0 to below 10"),
        (lambda: STATIC.put(**MARKET, account=[1, 2], time=[1, 2, 3]), "broadcast"),
        (lambda: STATIC.delta(**MARKET, target="fees"), "target is 'fees'"),
        (lambda: STATIC.optimal_withdrawal(**MARKET, account=1, time=1), "behaviour='optimal'"),
        (lambda: OPTIMAL.put(**MARKET, balance=101), "from 0 to the premium"),
        (lambda: OPTIMAL.optimal_withdrawal(**MARKET, account=1, time=1.5), "date of an instal"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rp.InputError, match=message):
        call()
