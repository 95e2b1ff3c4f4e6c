import itertools
from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

import riskplat as rp

MARKET = {"rate": 0.03, "volatility": 0.169}


def quantlib_values(contract, rate, volatility):
    """The put, the account paid at maturity, and 1 paid on lapse."""
    today, days = ql.Date(1, 1, 2020), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(contract.premium)),
        ql.YieldTermStructureHandle(
            ql.FlatForward(today, contract.fee + contract.fund_charge, days)
        ),
        ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), volatility, days)
        ),
    )
    exercise = ql.EuropeanExercise(today + round(365 * contract.term))

    def value(kind, strike, rebate=0.0):
        payoff = ql.PlainVanillaPayoff(kind, strike)
        if contract.lapse is None:
            option = ql.VanillaOption(payoff, exercise)
            option.setPricingEngine(ql.AnalyticEuropeanEngine(process))
        else:
            option = ql.BarrierOption(ql.Barrier.UpOut, contract.barrier, rebate, payoff, exercise)
            option.setPricingEngine(ql.AnalyticBarrierEngine(process))
        return option.NPV()

    put = value(ql.Option.Put, contract.guarantee)
    return put, value(ql.Option.Call, 1e-11), value(ql.Option.Put, contract.guarantee, 1.0) - put


@pytest.mark.parametrize("barrier", [None, 101, 115, 150, 400])
def test_values_equal_quantlibs_over_a_grid(barrier):
    lapse = barrier and rp.BarrierLapse(barrier, 0.04)
    grid = [70, 100, 130], [0.2, 3, 25], [0, 0.015], [-0.01, 0.0, 0.06], [0.08, 0.169, 0.5]
    for guarantee, term, fund_charge, rate, volatility in itertools.product(*grid):
        contract = rp.GMMB(100, guarantee, term, 0.0112, fund_charge, lapse=lapse)
        put, at_maturity, on_lapse = quantlib_values(contract, rate, volatility)
        surrendered = (barrier or 0) * on_lapse
        fees = (100 - at_maturity - surrendered) * 0.0112 / (0.0112 + fund_charge)
        market = {"rate": rate, "volatility": volatility}
        assert contract.put(**market) == pytest.approx(put, abs=1e-8)
        expected = put - fees - 0.04 * surrendered
        # QuantLib's own rounding reaches 4e-8 with a far barrier and a low volatility.
        assert contract.net_liability(**market) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("target", ["net", "guarantee"])
@pytest.mark.parametrize("guarantee", [100, 170])
@pytest.mark.parametrize("lapse", [None, rp.BarrierLapse(150, 0.04)])
def test_delta_is_the_slope_of_the_value_near_barrier_and_maturity_too(lapse, guarantee, target):
    contract = rp.GMMB(guarantee=guarantee, fee=0.0112, fund_charge=0.005, lapse=lapse)
    value = contract.net_liability if target == "net" else contract.put
    account = np.array([5, 60, 99.5, 100, 100.5, 140, 149, 149.99])[:, None]
    state = {"time": np.array([0, 5, 9.9, 10 - 1 / 252, 10 - 1 / 2520]), **MARKET}
    slope = (value(account=account + 1e-4, **state) - value(account=account - 1e-4, **state)) / 2e-4
    delta = contract.delta(account=account, target=target, **state)
    np.testing.assert_allclose(delta, slope, rtol=1e-7, atol=1e-8)


def test_at_the_barrier_the_liability_is_the_surrender_charge():
    contract = rp.GMMB(fee=0.0112, fund_charge=0.01, lapse=rp.BarrierLapse(150, 0.04))
    assert contract.net_liability(account=150, time=4, **MARKET) == pytest.approx(-6.0, abs=1e-10)


def test_a_tiny_volatility_gives_the_certain_outcome():
    contract = rp.GMMB(fee=0.01, term=30, lapse=rp.BarrierLapse(150, 0.04))
    lapse_time = np.log(1.5) / 0.02
    certain = -100 * (1 - np.exp(-0.01 * lapse_time)) - 6 * np.exp(-0.03 * lapse_time)
    assert contract.net_liability(rate=0.03, volatility=0.001) == pytest.approx(certain, abs=1e-3)


@given(
    guarantee=st.floats(60, 110),
    fund_charge=st.floats(0, 0.01),
    barrier=st.none() | st.floats(130, 400),
    deductions=st.sampled_from([None, 1, 12]),
)
def test_the_fair_fee_clears_the_liability(guarantee, fund_charge, barrier, deductions):
    lapse = barrier and rp.BarrierLapse(barrier)
    contract = rp.GMMB(100, guarantee, 10, 0.0, fund_charge, deductions, lapse)
    fair = replace(contract, fee=contract.fair_fee(**MARKET))
    assert fair.net_liability(**MARKET) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rp.GMMB(fee=1.12), r"fee is 1.12.*write 0.0112"),
        (lambda: rp.GMMB(fee=float("nan")), "fee is nan"),
        (lambda: rp.GMMB(term=120), "in years"),
        (lambda: rp.GMMB(premium=-1), "premium is -1"),
        (lambda: rp.GMMB(lapse=rp.BarrierLapse(90)), "barrier is 90, not above the account"),
        (lambda: rp.GMMB(lapse=150), "BarrierLapse"),
        (lambda: rp.BarrierLapse(150, charge=4), "write 0.04"),
        (lambda: rp.GMMB().put(rate=0.03, volatility=-0.2), "volatility is -0.2"),
        (lambda: rp.GMMB().put(rate=3, volatility=0.2), "write 0.03"),
        (lambda: rp.GMMB().put(account=[1, 2], time=[1, 2, 3], **MARKET), "broadcast"),
        (lambda: rp.GMMB().put(time=10, **MARKET), "years since issue"),
        (lambda: rp.GMMB().delta(target="put", **MARKET), "target is 'put'"),
        (lambda: rp.GMMB(guarantee=150).fair_fee(**MARKET), "No fee up to 25%"),
        (lambda: rp.GMMB(lapse=rp.BarrierLapse(105, 0.1)).fair_fee(**MARKET), "surrender charges"),
    ],
)
def test_bad_input_is_named_with_its_cure(make, message):
    with pytest.raises(rp.InputError, match=message):
        make()
