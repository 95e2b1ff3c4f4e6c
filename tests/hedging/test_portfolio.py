import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import riskplat as rp
from riskplat.projection import grid, sizes
from tests.hedging.plain_portfolio import plain_delta, plain_policy

RATE, VOLATILITY = 0.03, 0.169
BASIS = {
    "mortality": {
        sex: {age: min(scale * 1.1 ** (age - 60), 1) for age in range(40, 100)}
        for sex, scale in (("M", 0.012), ("F", 0.008))
    },
    "lapse": [0.02, 0.2, 0.45, 0.06],
    "dynamic": True,
    "charges": [0.06, 0.04, 0.02],
    "per_policy": 0.3,
    "of_account": 0.001,
    "inflation": 0.025,
}
CURVE = rp.YieldCurve([1, 3, 10], [0.01, 0.025, 0.04])


def lognormal(mean=0.06, periods=12):
    params = {"mu": mean / periods, "sigma": VOLATILITY / periods**0.5}
    return rp.model("NORM").fix(params, periods_per_year=periods)


def one(**columns):
    usual = {"policy_id": "a", "count": 1, "age": 60, "sex": "M", "account_value": 100.0}
    usual |= {"guarantee": 100.0, "term": 5.0, "fee": 0.012, "duration": 0.0}
    return pd.DataFrame([usual | columns])


def varied(rows, features=True, funds=()):
    random = np.random.default_rng(5)

    def some(values, otherwise):
        return np.where(random.random(rows) < 0.5, values, otherwise)

    frame = pd.DataFrame(
        {
            "policy_id": [f"p{k}" for k in range(rows)],
            "count": random.integers(1, 9, rows),
            "age": random.uniform(45, 80, rows),
            "sex": random.choice(["M", "F"], rows),
            "account_value": random.uniform(70, 130, rows),
            "guarantee": np.where(np.arange(rows) % 5 == 4, 0, 100.0),
            "term": random.integers(1, 60, rows) / 12,
            "fee": random.uniform(0, 0.02, rows),
            "fund_charge": some(0.007, 0),
            "duration": random.integers(0, 40, rows) / 12,
            "death_guarantee": np.where(np.arange(rows) % 5 > 1, 110.0, 0),
            "roll_up": some(0.03, 0),
            "segment": random.choice(["east", "west", "north"], rows),
        }
    )
    if features:
        frame = frame.assign(ratchet=some(True, False), barrier=some(140, np.inf))
    shares = random.dirichlet(np.ones(len(funds)), rows).T if funds else ()
    return frame.assign(**{f"share_{f}": s for f, s in zip(funds, shares, strict=True)})


def block(frame, dynamic=True):
    return rp.Portfolio(
        frame,
        mortality={sex: rp.Mortality(rates) for sex, rates in BASIS["mortality"].items()},
        lapse=rp.BaseLapse(BASIS["lapse"], dynamic=dynamic),
        expenses=rp.Expenses(BASIS["per_policy"], BASIS["of_account"], BASIS["inflation"]),
        surrender_charges=BASIS["charges"],
    )


@pytest.fixture(scope="module")
def two_funds():
    moves = np.random.default_rng(2).normal(0.005, [0.06, 0.02], (300, 60, 2))
    levels = np.exp(np.concatenate([np.zeros((300, 1, 2)), moves.cumsum(axis=1)], axis=1))
    labelled = xr.DataArray(levels, {"asset": ["stock", "bond"]}, ("path", "time", "asset"))
    return rp.Paths(labelled, 12), np.exp(moves)


def discount(years):
    return np.exp(-np.interp(years, [0, 1, 3, 10], [0, 0.01, 0.075, 0.4]))


def close(ours, theirs, within=1e-9):
    np.testing.assert_allclose(ours, theirs, rtol=within, atol=within)


@pytest.mark.parametrize(
    ("terms", "periods"),
    [
        ({"fee": 0.0112}, 52),
        ({"fee": 0.0}, 4),
        # Barriers that the closed form prices within 0.1; nearer ones take value tables.
        ({"fee": 0.0112, "lapse": rp.BarrierLapse(170, 0.04)}, 52),
        ({"guarantee": 160, "fee": 0.02, "fund_charge": 0.01, "lapse": rp.BarrierLapse(400)}, 12),
        ({"fee": 0.045, "fund_charge": 0.005, "deductions_per_year": 12}, 12),
    ],
)
def test_one_policy_without_decrements_is_the_single_contract_discounted(terms, periods):
    contract = rp.GMMB(term=5, **terms)
    columns = {name: getattr(contract, name) for name in ("guarantee", "fee", "fund_charge")}
    portfolio = rp.Portfolio(
        one(barrier=contract.barrier, **columns),
        surrender_charges=[contract.lapse.charge] * 5 if contract.lapse else None,
        deductions_per_year=contract.deductions_per_year,
    )
    hedges = {
        "every step": rp.DeltaHedge(VOLATILITY),
        "uneven": rp.DeltaHedge(0.2, every=7, cost=0.002),
        "put": rp.DeltaHedge(0.15, every=2, cost=0.001, target="guarantee"),
        "blind": rp.DeltaHedge(VOLATILITY, lapse=None, cost=0.002),
    }
    options = {"rate": RATE, "hedges": hedges, "paths": 300, "seed": 4}
    source = lognormal(periods=periods)
    single, ours = (rp.project(each, source, **options) for each in (contract, portfolio))
    for name in single:
        undiscounted = name in ("pvhe", "duration", "lapsed")
        close(ours[name], single[name] * (1 if undiscounted else np.exp(-RATE * 5)))


def test_decrements_guarantees_and_reserves_equal_a_plain_loop(two_funds):
    source, growth = two_funds
    portfolio = block(varied(40, funds=source.assets))
    losses = rp.project(portfolio, source, rate=CURVE)
    steps = losses.sizes["period_end"]
    v, growth = discount(np.arange(steps + 1) / 12)[:, None], growth[:, :steps]
    rows, by_segment = portfolio.policies, {}
    for (_, row), shares in zip(rows.iterrows(), portfolio.fund_shares.to_numpy(), strict=True):
        flows = plain_policy(row, growth @ shares, BASIS, 1 / 12)
        own = (flows["start"] * v[:-1] + flows["end"] * v[1:]).cumsum(axis=0)
        by_segment[row.segment] = by_segment.get(row.segment, 0) + own
    deficiency = sum(by_segment.values())
    accounts = rows["count"] @ rows["account_value"]
    charges = np.array([*BASIS["charges"], 0])[rows["duration"].astype(int)]
    floor = rows["count"] @ (rows["account_value"] * (1 - charges))
    unhedged = losses.sel(position="unhedged")
    close(unhedged.unhedged_loss, deficiency[-1])
    close(unhedged.greatest_deficiency, deficiency.max(axis=0))
    close(unhedged.scenario_reserve, np.maximum(accounts + deficiency.max(axis=0), floor))
    close(unhedged.segment_reserve.sum("segment"), unhedged.scenario_reserve)
    for segment, own in by_segment.items():
        close(unhedged.segment_loss.sel(segment=segment), own[-1])
        at_worst = own[deficiency.argmax(axis=0), np.arange(300)]
        close(
            unhedged.segment_reserve.sel(segment=segment) - at_worst,
            losses.account_value.sel(segment=segment).item(),
        )


def test_the_hedge_of_a_block_equals_a_plain_loop(two_funds):
    source, growth = two_funds
    portfolio = block(varied(10, features=False, funds=source.assets))
    hedge = rp.DeltaHedge({"stock": 0.2, "bond": 0.07}, every=3, cost=0.002, correlation=0.3)
    losses = rp.project(portfolio, source, rate=CURVE, hedges={"h": hedge})
    covariance = np.array([[0.04, 0.3 * 0.014], [0.3 * 0.014, 0.0049]])
    held, settling = np.zeros((2, 61, 300, 2))
    for (_, row), shares in zip(
        portfolio.policies.iterrows(), portfolio.fund_shares.to_numpy(), strict=True
    ):
        mix, n = growth @ shares, round(row.term * 12)
        flows, volatility = (
            plain_policy(row, mix, BASIS, 1 / 12),
            (shares @ covariance @ shares) ** 0.5,
        )
        for k in range(n):
            if k % 3 == 0:
                account = flows["account"][k]
                money = account * plain_delta(row, k, account, BASIS, 1 / 12, discount, volatility)
            held[k] += np.outer(money * flows["in_force"][k], shares)
            money = money * mix[:, k]
        account = (
            flows["account"][n - 1] * mix[:, n - 1] * np.exp(-(row.fee + row.fund_charge) / 12)
        )
        q = BASIS["mortality"][row.sex][int(row.age + (n - 1) / 12)]
        paying = account < row.guarantee * (1 + row.roll_up) ** row.term
        maturing = flows["in_force"][n - 1] * (1 - q) ** (1 / 12)
        settling[n] -= np.outer(paying * account * maturing, shares)
    v, grown = discount(np.arange(61) / 12)[:, None, None], held[:-1] * growth.transpose(1, 0, 2)
    costs = 0.002 * (np.abs(held[1:] + settling[1:] - grown) * v[1:]).sum(axis=(0, 2))
    close(losses.transaction_costs[0], costs)
    close(losses.hedge_gain[0], (grown * v[1:] - held[:-1] * v[:-1]).sum(axis=(0, 2)) - costs)


def test_a_block_is_the_sum_of_its_policies_and_splitting_a_row_changes_nothing():
    frame, source = varied(12), lognormal()
    hedges = {"free": rp.DeltaHedge(0.2, every=2), "dear": rp.DeltaHedge(0.2, cost=0.003)}

    def project(rows):
        return rp.project(block(rows), source, rate=CURVE, hedges=hedges, paths=64, seed=1)

    whole, each = project(frame), [project(frame.iloc[[k]]) for k in range(12)]
    for name in ("unhedged_loss", "guarantee_cost", "hedge_gain", "pvhe"):
        total = sum(own.sel(hedge="free")[name].to_numpy() for own in each)
        close(whole.sel(hedge="free")[name], total)
    netted, apart = (sum(x.transaction_costs[1].to_numpy() for x in xs) for xs in ([whole], each))
    assert (netted <= apart + 1e-9).all() and netted.mean() < apart.mean()

    halves = [
        frame.assign(count=frame["count"] * s, policy_id=frame.policy_id + f"-{s}")
        for s in (0.3, 0.7)
    ]
    # The check of the value tables samples rows, which now are others.
    split = project(pd.concat(halves, ignore_index=True)).drop_dims("table_check")
    xr.testing.assert_allclose(split, whole.drop_dims("table_check"), 1e-10, 1e-9)


def test_results_depend_on_neither_workers_nor_the_number_of_paths(monkeypatch):
    portfolio, source = block(varied(60)), lognormal()
    options = {"rate": RATE, "hedges": {"h": rp.DeltaHedge(0.2, cost=0.001)}, "seed": 1}
    in_one_job = rp.project(portfolio, source, paths=1100, workers=1, **options)
    monkeypatch.setattr(grid, "_TRANCHE_SIZE", 100)
    monkeypatch.setattr(sizes, "JOB_SIZE", 300)
    first, second, short = (
        rp.project(portfolio, source, paths=paths, workers=workers, **options)
        for paths, workers in ((1100, 1), (1100, 2), (70, 2))
    )
    xr.testing.assert_identical(first, second)
    xr.testing.assert_allclose(first, in_one_job, 1e-11, 1e-9)
    close(short.scenario_reserve, first.scenario_reserve[:, :70], 1e-14)


@pytest.mark.parametrize(
    ("columns", "approximation", "left"),
    [
        ({}, 0.0, 0.15),
        ({"roll_up": 0.03, "fund_charge": 0.01}, 0.0, 0.15),
        ({"guarantee": 0, "death_guarantee": 100, "age": 80}, 0.06, 0.15),
        ({"barrier": 150}, 0.54, 0.15),
        ({"ratchet": True}, 2.0, 0.25),
    ],
)
def test_the_hedges_price_is_the_risk_neutral_mean_and_its_delta_replicates(
    columns, approximation, left
):
    portfolio = block(one(**columns), dynamic=False)
    source = lognormal(RATE - VOLATILITY**2 / 2, periods=52)
    hedges = {t: rp.DeltaHedge(VOLATILITY, target=t) for t in ("net", "guarantee")}
    losses = rp.project(portfolio, source, rate=RATE, hedges=hedges, paths=4000, seed=1)
    for error in losses.pvhe.to_numpy():
        # The approximations' errors are those that docs/methods/reserving.md states.
        assert abs(error.mean()) < 4 * error.std() / 4000**0.5 + approximation
    assert losses.pvhe[1].std() < left * losses.guarantee_cost.std()


def test_the_risk_neutral_cost_is_black_and_scholes_put():
    source = lognormal(RATE - VOLATILITY**2 / 2)
    cost = rp.project(rp.Portfolio(one()), source, rate=RATE, paths=40_000, seed=1).guarantee_cost
    put = rp.GMMB(term=5, fee=0.012).put(rate=RATE, volatility=VOLATILITY)
    assert abs(cost.mean() - put) < 3 * cost.std() / 200


def test_a_trace_redoes_its_row_of_the_projection():
    frame, source = varied(6).assign(ratchet=True, term=4), lognormal()
    options = {"rate": CURVE, "hedges": {"h": rp.DeltaHedge(0.2, cost=0.002)}, "seed": 3}
    table = rp.trace(block(frame), source, policy="p2", path=293, **options)
    alone = rp.project(block(frame.iloc[[2]]), source, paths=300, **options).isel(path=293)
    close(table["pv_deficiency"].iloc[-1], alone.unhedged_loss)
    close(table["pv_deficiency (h)"].max(), alone.greatest_deficiency[1])
    close(table.eval("in_force_start - deaths - lapses")[:-1], table["in_force_start"][1:])
    lacking = (table["death_guarantee"] - table["account_end"]).clip(lower=0)
    close(table["death_benefits"], table["deaths"] * lacking)
    paid = "(death_benefits + maturity_benefits - surrender_charges) * discount_end"
    close(table["pv_net_outgo"], table.eval(f"{paid} + (expenses - fees) * discount_start"))


@pytest.mark.parametrize("periods", [1, 4])
def test_long_steps_miss_no_month_of_deaths_or_lapses(periods):
    portfolio = block(one(term=3, age=60.6, duration=0.9, guarantee=1000), dynamic=False)
    cost = [
        rp.project(portfolio, rp.Paths(np.ones((1, 3 * n + 1)), n), rate=RATE).guarantee_cost
        for n in (periods, 12)
    ]
    close(*cost)


def test_a_barrier_hedge_works_when_everyone_lapses_in_the_last_year():
    portfolio = rp.Portfolio(one(barrier=140, term=10), lapse=rp.BaseLapse([0] * 9 + [1]))
    source, hedges = lognormal(RATE - VOLATILITY**2 / 2), {"h": rp.DeltaHedge(VOLATILITY)}
    losses = rp.project(portfolio, source, rate=RATE, hedges=hedges, paths=1000, seed=1)
    assert losses.hedged_loss.std() < losses.unhedged_loss.std() / 2


def test_a_term_between_two_dates_is_rounded_and_said_to_be():
    options = {"rate": RATE, "paths": 10, "seed": 1}
    odd, even = (rp.project(rp.Portfolio(one(term=t)), lognormal(), **options) for t in (2.03, 2))
    close(odd.unhedged_loss, even.unhedged_loss)
    assert "1 of the 1 rows" in odd.attrs["notes"] and not even.attrs["notes"]


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {}, "share_stock, share_bond"),
        ({"share_stocks": 0.5, "share_bond": 0.5}, {}, "Did you mean 'stock'"),
        ({"share_stock": 1.0, "term": 6}, {}, "72 steps are needed"),
        ({"share_stock": 1.0}, {"rate": rp.YieldCurve([2], [0.02])}, "ends at 2 years"),
        ({"share_stock": 1.0}, {"rate": 3}, "write 0.03"),
        (
            {"share_stock": 1.0},
            {"hedges": {"h": rp.DeltaHedge((0.2, 0.1), correlation=0)}},
            "by name",
        ),
        (
            {"share_stock": 1.0},
            {"hedges": {"h": rp.DeltaHedge(0.2, lapse=rp.BarrierLapse(150))}},
            "its own barrier",
        ),
    ],
)
def test_parts_that_do_not_fit_are_refused(two_funds, columns, options, message):
    with pytest.raises(rp.InputError, match=message):
        rp.project(rp.Portfolio(one(**columns)), two_funds[0], **{"rate": RATE} | options)


def test_a_named_fund_on_scenarios_of_no_name_has_a_caution_on_every_figure():
    sample = {"rate": RATE, "paths": 500, "seed": 1}
    with pytest.warns(rp.DataWarning, match="remove the column share_bond"):
        losses = rp.project(rp.Portfolio(one(share_bond=1)), rp.AcademyModel(), **sample)
    for table in (rp.reserves(losses), rp.risk_measures(losses)):
        assert table["cautions"].str.contains("the fund 'bond'").all()
    assert not rp.project(rp.Portfolio(one(share_equity=1)), rp.AcademyModel(), **sample).cautions


@pytest.mark.parametrize(
    ("contract", "target", "cautioned"),
    [
        (rp.Portfolio(one(barrier=150, term=10)), "guarantee", False),
        (rp.Portfolio(one(barrier=150, term=10, roll_up=0.05)), "guarantee", False),
        (rp.Portfolio(one(barrier=105, term=10, fee=0.03, guarantee=0)), "net", False),
        (rp.Portfolio(one(barrier=130, term=10, ratchet=True)), "net", False),
        (rp.GMMB(fee=0.012, lapse=rp.BarrierLapse(150)), "guarantee", False),
        (rp.GMMB(guarantee=163, fee=0.012, lapse=rp.BarrierLapse(150)), "guarantee", True),
    ],
)
def test_a_barrier_has_a_caution_where_the_hedges_price_is_off(contract, target, cautioned):
    source = lognormal(RATE - VOLATILITY**2 / 2)
    hedges = {"h": rp.DeltaHedge(VOLATILITY, target=target)}
    with warnings.catch_warnings(action="ignore", category=rp.DataWarning):
        losses = rp.project(contract, source, rate=RATE, hedges=hedges, paths=8000, seed=1)
    assert (abs(losses.pvhe.mean()) > 0.5) == cautioned == ("barrier" in losses.cautions)


def test_a_hedge_does_not_depend_on_the_unit_of_money():
    def loss(unit):
        amounts = {"account_value": 100 * unit, "guarantee": 100 * unit, "barrier": 140 * unit}
        options = {"hedges": {"h": rp.DeltaHedge(0.04)}, "paths": 256, "seed": 1}
        portfolio = rp.Portfolio(one(term=10, **amounts))
        return rp.project(portfolio, lognormal(), rate=RATE, **options).hedged_loss / unit

    close(loss(1e11), loss(1))


def test_each_pair_of_funds_may_have_its_own_correlation():
    moves = np.random.default_rng(2).normal(0.005, 0.05, (40, 61, 3)).cumsum(axis=1)
    source = rp.Paths(
        xr.DataArray(np.exp(moves), {"asset": list("abc")}, ("path", "time", "asset")), 12
    )
    volatilities, pairs = (
        {"c": 0.05, "a": 0.2, "b": 0.1},
        {"a": {"b": 0.9, "c": 0}, "c": {"b": 0.1}},
    )
    matrix = pd.DataFrame([[1, 0.9, 0], [0.9, 1, 0.1], [0, 0.1, 1]], list("abc"), list("abc"))
    hedges = {
        "by hand": rp.DeltaHedge((0.1**2 + 0.05**2 + 2 * 0.9 * 0.1 * 0.05) ** 0.5),
        "pairs": rp.DeltaHedge(volatilities, correlation=pairs),
        "matrix": rp.DeltaHedge(volatilities, correlation=matrix),
    }
    portfolio = rp.Portfolio(one(share_a=0.5, share_b=0.5))
    gains = rp.project(portfolio, source, rate=RATE, hedges=hedges).hedge_gain
    close(gains[1:], gains[[0, 0]])
    for wrong, message in [
        ({"a": {"b": 0.9}}, "is missing"),
        ({"a": {"b": 0.9, "c": 0.9}, "b": {"c": -0.9}}, "together"),
        (pairs | {"b": {"a": 0.8}}, "must be 0.9"),
        (pairs | {"d": {"a": 0.8}}, "no volatility"),
    ]:
        with pytest.raises(rp.InputError, match=message):
            rp.DeltaHedge(volatilities, correlation=wrong)


def test_a_mix_gains_the_same_as_a_contract_and_pays_for_restoring_its_shares(two_funds):
    options = {"rate": RATE, "hedges": {"h": rp.DeltaHedge(0.12, every=12, cost=0.002)}}
    contract = rp.GMMB(term=5, fee=0.012, funds={"stock": 0.6, "bond": 0.4})
    single = rp.project(contract, two_funds[0], **options)
    ours = rp.project(rp.Portfolio(one(share_stock=0.6, share_bond=0.4)), two_funds[0], **options)
    before_costs = (single.hedge_gain + single.transaction_costs) * np.exp(-RATE * 5)
    close(ours.hedge_gain + ours.transaction_costs, before_costs)
    assert "pay costs on those trades too" in ours.notes
