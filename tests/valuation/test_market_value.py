"""Values and Greeks against closed forms, against the projection, and against moved inputs."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import riskplat as rp
from riskplat.valuation.market_value import jobs, revaluation

pytestmark = pytest.mark.filterwarnings("ignore::riskplat.DataWarning")
CONTRACT = rp.GMMB(fee=0.0112)
ANNUAL = rp.lognormal_economy(0.169, 0.03, periods_per_year=1)
CURVE = rp.YieldCurve([1, 5, 10, 30], [0.01, 0.02, 0.03, 0.035], extrapolate=True)
FUNDS = {"bonds": rp.BondFund(7), "mixed": rp.MappedFund({"us": 0.6, "bonds": 0.4}, fee=0.004)}


def figures(valued):
    return pd.concat([pd.DataFrame([[valued.total, valued.std_error]], ["total"],
                                   ["value", "std_error"]), valued.greeks])  # fmt: skip


def scores(valued, exact):
    found = figures(valued).loc[list(exact)]
    return (found["value"] - pd.Series(exact)) / found["std_error"]


def by_differences(formula, account, rate, volatility):
    """Of a closed form, to seven digits."""
    h, at = 1e-4, formula(account, rate, volatility)
    up, down = (formula(account * (1 + x), rate, volatility) for x in (h, -h))
    return {
        "total": at,
        "delta index": (up - down) / (2 * h),
        "gamma": (up - 2 * at + down) / h**2,
        "vega": (formula(account, rate, volatility + h) - formula(account, rate, volatility - h))
        / (2 * h),
        "rho": (formula(account, rate + h, volatility) - formula(account, rate - h, volatility))
        / (2 * h),
    }


def black_scholes(contract):
    return lambda a, r, s: contract.net_liability(rate=r, volatility=s, account=a)


def economy(rates):
    volatility = {"us": {1: 0.15, 10: 0.2}, "europe": 0.22}
    return rp.lognormal_economy(volatility, rates, correlation=0.7, funds=FUNDS, periods_per_year=4)


def block(values=(40, 20, 10, 30), **changes):
    """Every rider, fees of every kind, cohorts, and funds that drift and that do not."""
    policies = pd.DataFrame({
        "policy_id": list("abcde"), "segment": list("xyxyx"), "count": [3, 1, 2, 5, 1],
        "product": list("ppqqq"), "age": [60, 55, 70, 58, 62], "sex": "F", "duration": 1.5,
        "term": [8, 20, 6, 12, 2], "guarantee": [110, 0, 0, 100, 100],
        "death_guarantee": [100, 0, 120, 0, 0], "withdrawal_base": [0, 130, 0, 0, 0],
        "withdrawal_rate": [None, 0.06, None, None, None], "income_base": [0, 0, 110, 0, 0],
        "annuity_interest": [None, None, 0.04, None, None],
        "renewal_term": [None, None, None, 5, None], "ratchet": [True, True, False, False, False],
        "fee": 0.01, "rider_fee": 0.005, "rebalanced": [False, True, False, True, False],
        "fee_timing": ["continuous", "anniversary", "continuous", "continuous", "anniversary"],
        "charge_us": 0.002,
        "value_us": values[0], "value_europe": values[1], "value_bonds": values[2],
        "value_mixed": values[3],
    } | changes)  # fmt: skip
    return rp.Portfolio(
        policies,
        products={"p": {"fund_charge": 0.001}, "q": {"fund_charge": 0.002}},
        mortality=rp.Makeham(),
        lapse=rp.BaseLapse(0.03),
        behaviour=rp.Behaviour(withdrawal_starts={60: 0.5, 65: 0.3}),
        expenses=rp.Expenses(per_policy=0.1, inflation=0.02, of_account=0.001),
        surrender_charges=[0.05] * 4,
    )


@pytest.mark.parametrize("source", ["lognormal", "model", "sobol"])
def test_errors_cover_black_and_scholes(source):
    model = rp.model("NORM").fix({"mu": 0.07, "sigma": 0.169}, periods_per_year=1)
    neutral = {"lognormal": ANNUAL, "model": rp.risk_neutral(model, 0.03)}
    neutral["sobol"] = rp.sobol(neutral["model"])
    exact = by_differences(black_scholes(CONTRACT), 100, 0.03, 0.169)
    run = {"paths": 2000, "greeks": ["delta", "gamma", "vega", "rho"], "workers": 1}
    z = pd.DataFrame(
        [scores(rp.value(CONTRACT, neutral[source], seed=s, **run), exact) for s in range(30)]
    )
    assert (z.mean().abs() < 3.5 / 30**0.5).all(), z.mean()
    assert z.std().between(0.6, 1.45).all(), z.std()


@pytest.mark.parametrize(("term", "volatility"), [(1 / 12, 0.2), (1, 0.02)])
def test_gamma_is_not_smeared_close_to_maturity(term, volatility):
    contract = rp.GMMB(term=term)
    neutral = rp.lognormal_economy(volatility, 0.0, periods_per_year=1 / term)
    valued = rp.value(contract, neutral, paths=100_000, seed=1, greeks=True)
    exact = by_differences(black_scholes(contract), 100, 0.0, volatility)
    assert scores(valued, exact).abs().max() < 3.5
    assert valued.greeks.loc["gamma", "std_error"] < 0.012 * exact["gamma"]


def watched_at_steps(contract, per_year):
    """The net liability by quadrature, with the barrier watched at each step's end but the last."""
    h, barrier = 1 / per_year, contract.barrier
    width = 0.004
    x = np.log(barrier) - width * (np.arange(900) + 0.5)

    def formula(account, rate, volatility):
        drift, deviation = (rate - contract.fee - volatility**2 / 2) * h, volatility * h**0.5
        last = rp.GMMB(guarantee=contract.guarantee, term=h, fee=contract.fee)
        values = last.net_liability(rate=rate, volatility=volatility, account=np.exp(x))

        def step(start):
            density = norm.pdf(x, start[:, None] + drift, deviation) * width
            lapsed = norm.sf(np.log(barrier), start + drift, deviation) * contract.surrender_income
            income = -np.expm1(-contract.fee * h) * np.exp(start) + np.exp(-rate * h) * lapsed
            return np.exp(-rate * h) * density, income

        weights, income = step(x)
        for _ in range(round(contract.term * per_year) - 2):
            values = weights @ values - income
        weights, income = step(np.log([account]))
        return (weights @ values - income).item()

    return formula


def test_errors_cover_at_a_barrier():
    contract = rp.GMMB(premium=140, fee=0.0112, lapse=rp.BarrierLapse(150, 0.04))
    exact = by_differences(watched_at_steps(contract, 4), 140, 0.03, 0.169)
    neutral = rp.lognormal_economy(0.169, 0.03, periods_per_year=4)
    run = {"paths": 10_000, "greeks": ["delta", "gamma", "vega", "rho"], "workers": 1}
    valued = [rp.value(contract, neutral, seed=seed, **run) for seed in range(25)]
    z = pd.DataFrame([scores(each, exact) for each in valued])
    assert (z.mean().abs() < 3.5 / 25**0.5).all(), z.mean()
    assert z.std().between(0.55, 1.5).all(), z.std()
    assert valued[0].greeks.loc["gamma", "std_error"] / 25**0.5 < 0.1 * exact["gamma"]


@pytest.mark.parametrize(("correlation", "put"), [(-0.3, 10.029737), (0.3, 12.327832)])
def test_a_put_under_hull_white_rates(correlation, put):
    rates = rp.HullWhite(0.03, reversion=0.05, volatility=0.01)
    neutral = rp.lognormal_economy(0.169, rates, rate_correlation=correlation, periods_per_year=1)
    valued = rp.value(CONTRACT, neutral, paths=100_000, seed=1, greeks=True)
    own = valued.by_rider.loc["maturity"]
    assert own["benefits"] == pytest.approx(put, abs=3.5 * own["std_error"])

    def formula(account, rate, volatility):
        total = rates.forward_volatility(volatility, 10, correlation)
        return black_scholes(CONTRACT)(account, rate, total)

    assert scores(valued, by_differences(formula, 100, 0.03, 0.169)).abs().max() < 3.5
    assert valued.greeks.loc["rho 10Y", "value"] == pytest.approx(valued.greeks["value"]["rho"])


@pytest.mark.parametrize("correlation", [None, -0.5])
@pytest.mark.parametrize("term", [2, 10])
def test_quoted_options_are_repriced(term, correlation):
    quotes, rates = {0.75: 0.25, 2: 0.2, 10: 0.22}, CURVE
    link = {}
    if correlation:
        rates, link = rp.HullWhite(CURVE, 0.05, 0.02), {"rate_correlation": {"other": correlation}}
    volatility = {"other": 0.1, "index": quotes}
    neutral = rp.lognormal_economy(volatility, rates, correlation=0.8, periods_per_year=4, **link)
    contract = rp.GMMB(term=term, fee=0.01, funds={"index": 1})
    valued = rp.value(contract, neutral, paths=40_000, seed=1, greeks=True)
    zero_rate = -CURVE.log_discount(term) / term
    exact = by_differences(black_scholes(contract), 100, zero_rate, quotes[term])
    assert scores(valued, exact).abs().max() < 3.5
    assert valued.greeks.loc["delta other"].tolist() == [0, 0]


def test_a_withdrawal_guarantee_at_its_fair_fee():
    contract = rp.GMWB(withdrawal_rate=0.1, withdrawals_per_year=4, fee=0.009581)
    neutral = rp.lognormal_economy(0.2, 0.05, periods_per_year=4)
    valued = rp.value(contract, neutral, paths=50_000, seed=1, greeks=True)
    exact = {"total": 0, "delta index": -29.1, "vega": 49.3, "rho": -145.4}  # by induction
    assert scores(valued, exact).abs().max() < 3.5
    fair = rp.fair_fee(contract, neutral, paths=20_000, seed=1)
    assert fair.fee == pytest.approx(0.009581, abs=3.5 * fair.std_error)
    assert fair.std_error < 0.0003


@pytest.mark.parametrize("rates", [CURVE, rp.HullWhite(CURVE, 0.05, 0.01)])
def test_it_is_the_projections_mean_loss_and_every_table_adds_up(rates, monkeypatch):
    run = {"paths": 1100, "seed": 3}
    losses = rp.project(block(), economy(rates), **run)
    monkeypatch.setattr(jobs, "_JOB_SIZE", 100)
    valued = rp.value(block(), economy(rates), greeks=True, workers=1, **run)
    whole, segments = losses.unhedged_loss.values, losses.segment_loss.values[0]
    assert valued.total == pytest.approx(whole.mean(), 1e-11)
    assert valued.std_error == pytest.approx(whole.std(ddof=1) / 1100**0.5)
    np.testing.assert_allclose(valued.by_segment["value"], segments.mean(axis=1))
    np.testing.assert_allclose(valued.by_segment["std_error"], segments.std(1, ddof=1) / 1100**0.5)
    for table in valued.by_policy, valued.by_segment, valued.by_rider:
        np.testing.assert_allclose(table.eval("benefits + expenses - income"), table["value"])
        assert table["value"].sum() == pytest.approx(valued.total)
    greeks = valued.greeks["value"]
    np.testing.assert_allclose(valued.by_policy[greeks.index].sum(), greeks)
    assert greeks.filter(like="rho ").sum() == pytest.approx(greeks["rho"], 1e-9)
    assert list(greeks.filter(like="delta").index) == ["delta us", "delta europe", "delta bonds"]

    again = rp.value(block(), economy(rates), greeks=True, workers=3, **run)
    for name in "by_policy", "by_segment", "by_rider", "greeks":
        pd.testing.assert_frame_equal(getattr(again, name), getattr(valued, name), check_exact=True)
    alone = rp.value(block(segment=list("abcde")), economy(rates), greeks="rho", **run)
    np.testing.assert_allclose(alone.by_segment["std_error"], valued.by_policy["std_error"])
    assert alone.greeks["value"].to_dict() == {"rho": pytest.approx(greeks["rho"])}
    assert "Market value" in valued._repr_html_()


def test_greeks_are_those_of_moved_inputs(monkeypatch):
    """So few paths all go both ways, which makes the differences exact."""
    run, rates = {"paths": 60, "seed": 1}, rp.HullWhite(CURVE, 0.05, 0.01)
    greeks = rp.value(block(), economy(rates), greeks=True, **run)

    def after(us=1.0, bonds=1.0, moved=rates):
        values = np.array([40 * us, 20, 10 * bonds, 30 * (0.6 * us + 0.4 * bonds)])
        restored = np.array([40, 20, 10, 30]) * values.sum() / 100
        drifts = np.array([True, False, True, False, True])
        held = np.where(drifts, values[:, None], restored[:, None])
        return rp.value(block(held), economy(moved), **run).by_policy["value"]

    np.testing.assert_allclose(greeks.by_policy["delta us"], (after(1.01) - after(0.99)) / 0.02)
    up, down = (after(bonds=np.exp(-7 * x), moved=rates.shifted(x)) for x in (0.001, -0.001))
    np.testing.assert_allclose(greeks.by_policy["rho"], (up - down) / 0.002)

    def with_ten_year_rate(move):
        terms = np.arange(1, 401) / 4
        tent = move * np.interp(terms, [5, 10, 30], [0, 1, 0])
        curve = rp.YieldCurve(terms, tent - CURVE.log_discount(terms) / terms, extrapolate=True)
        return after(bonds=np.exp(-7 * 0.4 * move), moved=rp.HullWhite(curve, 0.05, 0.01))

    monkeypatch.setattr(revaluation, "RATE_MOVE", 1e-7)  # so that no path crosses a kink
    greeks = rp.value(block(), economy(rates), greeks=True, key_rates=[1, 5, 10, 30], **run)
    slope = (with_ten_year_rate(1e-7) - with_ten_year_rate(-1e-7)) / 2e-7
    np.testing.assert_allclose(greeks.by_policy["rho 10Y"], slope, rtol=1e-5)


def test_a_models_vega_scales_its_shocks():
    def neutral(scale):
        params = {"mu": 0.005, "omega": 2e-4 * scale**2, "alpha": 0.1, "beta": 0.8}
        return rp.risk_neutral(rp.model("GARCH (NORM)").fix(params, periods_per_year=12), 0.03)

    run, step = {"paths": 60, "seed": 1}, 0.004 / (12 * 2e-4 / 0.1) ** 0.5
    up, down = (rp.value(CONTRACT, neutral(1 + x), **run).total for x in (step, -step))
    vega = rp.value(CONTRACT, neutral(1), greeks="vega", **run).greeks.loc["vega", "value"]
    assert vega == pytest.approx((up - down) / 0.008)


def test_the_grid_follows_black_and_scholes():
    moves = {"equity_moves": [-0.3, 0.2], "rate_moves": [0.01, -0.02]}
    grid = rp.value_grid(CONTRACT, ANNUAL, paths=20_000, seed=1, greeks=True, **moves)
    assert grid[["equity_move", "rate_move"]].values.tolist()[:2] == [[-0.3, 0.01], [-0.3, -0.02]]
    formula = black_scholes(CONTRACT)
    for _, row in grid.iterrows():
        exact = by_differences(formula, 100 + 100 * row.equity_move, 0.03 + row.rate_move, 0.169)
        exact["change"] = exact.pop("total") - formula(100, 0.03, 0.169)
        for name, figure in exact.items():
            assert row[name] == pytest.approx(figure, abs=3.5 * row[f"{name}_se"])


def test_a_fair_fee_makes_its_product_worth_nothing():
    run = {"paths": 300, "seed": 1}
    fair = rp.fair_fee(block(), economy(CURVE), solve_for="rider_fee", product="q", **run)
    values = rp.value(block(rider_fee=fair.fee), economy(CURVE), **run).by_policy["value"]
    assert values[2:].sum() == pytest.approx(0, abs=1e-3) and abs(values[:2].sum()) > 1


def test_a_fair_fees_error_covers():
    exact = CONTRACT.fair_fee(rate=0.03, volatility=0.169)
    fees = [rp.fair_fee(CONTRACT, ANNUAL, paths=1000, seed=seed, workers=1) for seed in range(12)]
    z = np.array([(each.fee - exact) / each.std_error for each in fees])
    assert abs(z.mean()) < 3.5 / 12**0.5 and 0.45 < z.std(ddof=1) < 1.7


def test_given_paths_must_be_declared_and_pass():
    run = {"paths": 2000, "seed": 1}
    given = rp.Paths(rp.simulate(ANNUAL, years=10, **run).compute(), periods_per_year=1)
    valued = rp.value(CONTRACT, given, rate=0.03, declared_neutral=True, greeks=True)
    drawn = rp.value(CONTRACT, ANNUAL, greeks="rho", **run)
    assert valued.total == pytest.approx(drawn.total)
    assert valued.greeks["value"]["rho"] == pytest.approx(drawn.greeks["value"]["rho"])
    assert "vega" not in valued.greeks.index and "There is no vega" in " ".join(valued.cautions)
    with pytest.raises(rp.InputError, match="there is no vega"):
        rp.value(CONTRACT, given, rate=0.03, declared_neutral=True, greeks=["vega"])
    with pytest.raises(rp.InputError, match="declared_neutral=True"):
        rp.value(CONTRACT, given, rate=0.03)
    with pytest.raises(rp.InputError, match="fail the martingale test"):
        rp.value(CONTRACT, given, rate=0.01, declared_neutral=True)


def test_the_real_world_is_refused():
    model = rp.model("NORM").fix({"mu": 0.07, "sigma": 0.169}, periods_per_year=1)
    neutral, moving = rp.risk_neutral(model, 0.03), rp.HullWhite(0.03, 0.05, 0.01)
    with_premium = rp.HullWhite(0.03, 0.05, 0.01, term_premium=0.01)
    for source, rate in [
        (model, 0.03),
        (rp.AcademyModel(), None),
        (rp.Economy(model, moving, excess=True), None),
        (neutral, 0.04),
        (neutral, moving),
        (neutral, CURVE),
        (rp.Economy(neutral, 0.03, excess=True), None),
        (rp.Economy(rp.risk_neutral(model, 0.0), with_premium, excess=True), None),
        (rp.adjust(neutral, drift=0.01), 0.03),
        (rp.adjust(ANNUAL, drift=0.01), None),
    ]:
        with pytest.raises(rp.InputError, match=r"rp\.risk_neutral"):
            rp.value(CONTRACT, source, rate=rate, paths=100, seed=1)
    linked = rp.Economy(model, with_premium, correlation=0.3)
    assert rp.value(CONTRACT, rp.risk_neutral(linked), paths=500, seed=1).cautions == ()
    flat = rp.YieldCurve([1, 10], [0.03, 0.03])
    totals = [rp.value(CONTRACT, neutral, rate=r, paths=99, seed=1).total for r in (None, flat)]
    assert totals[0] == pytest.approx(totals[1])


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: rp.lognormal_economy({1: 0.3, 2: 0.2}, 0.03), "calendar arbitrage.*21.21%"),
        (
            lambda: rp.lognormal_economy({20: 0.05}, rp.HullWhite(0.03, 0.05, 0.01)),
            "the rates give",
        ),
        (lambda: rp.lognormal_economy(17, 0.03), "write 0.17"),
        (lambda: rp.lognormal_economy({"a": 0.1, "b": 0.2}, 0.03), "need a correlation"),
        (lambda: rp.lognormal_economy(0.2, 0.03, rate_correlation=0.1), "rate_correlation links"),
        (lambda: rp.value(CONTRACT, ANNUAL, paths=99, seed=1, greeks=["vgea"]), "'vega'"),
        (lambda: rp.value(CONTRACT, ANNUAL, paths=99, seed=1, key_rates=[5]), "no effect"),
        (lambda: rp.value(CONTRACT, ANNUAL, paths=1, seed=1), "at least 2"),
        (lambda: rp.value(rp.PutOnMax(1, term=1), ANNUAL, paths=99, seed=1), "rp.price"),
        (lambda: rp.value_grid(CONTRACT, ANNUAL, equity_moves=[-20]), "write -0.2"),
        (lambda: rp.fair_fee(rp.GMMB(guarantee=150), ANNUAL, paths=99, seed=1), "no fee up to 25%"),
        (
            lambda: rp.fair_fee(rp.GMMB(fee=0.05), ANNUAL, solve_for="rider_fee", paths=99, seed=1),
            "no rider_fee is needed",
        ),
    ],
)
def test_bad_input(call, said):
    with pytest.raises(rp.InputError, match=said):
        call()


def test_given_paths_must_earn_the_rates_that_are_drawn_beside_them():
    def paths_earning(rate):
        levels = rp.simulate(rp.lognormal_economy(0.17, rate), years=5, paths=500, seed=2)
        return rp.Paths(levels.values.reshape(500, -1), 12)

    contract, rates = rp.GMMB(term=5), rp.HullWhite(0.03, 0.05, 0.01)
    with pytest.raises(rp.InputError, match="do not earn the Hull–White rates"):
        rp.value(contract, paths_earning(0.03), rate=rates, seed=2, declared_neutral=True)
    over_cash = rp.Economy(paths_earning(0.0), rates, excess=True)
    given = rp.value(contract, over_cash, seed=2, declared_neutral=True)
    drawn = rp.value(contract, rp.lognormal_economy(0.17, rates), paths=500, seed=2)
    assert given.total == pytest.approx(drawn.total)
