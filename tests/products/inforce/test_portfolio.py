import dataclasses
import math
import pickle

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import riskplat as rp

BY_AGE = {age: age / 1000 for age in range(40, 91)}
SELECT = {age: [age / 1e4, age / 5e3, age / 2e3] for age in range(30, 81)}


def frame(**changes):
    columns = {
        "policy_id": ["a", "b", "c"],
        "count": [1, 2, 10],
        "age": [60, 64.5, 70.25],
        "sex": ["M", "F", "M"],
        "account_value": [100.0, 90.0, 200.0],
        "guarantee": [100.0, 120.0, 0.0],
        "term": [10, 5, 2.5],
        "fee": 0.01,
    }
    return pd.DataFrame({k: v for k, v in (columns | changes).items() if v is not None})


def refusal(call, *args, **options):
    with pytest.raises(rp.InputError) as caught:
        call(*args, **options)
    return str(caught.value)


def test_optional_columns_take_their_defaults():
    block = rp.Portfolio(frame().set_index("policy_id"))
    optional = block.policies.iloc[0, 8:].to_dict()
    assert optional == {
        "fund_charge": 0,
        "duration": 0,
        "death_guarantee": 0,
        "roll_up": 0,
        "ratchet": False,
        "barrier": math.inf,
        "segment": "all",
    }
    assert block.policies["policy_id"].tolist() == ["a", "b", "c"]
    assert block.fund_shares is None
    assert block.expenses == rp.Expenses()
    assert any("no policyholder dies" in note for note in block.notes)
    for rates in (block.mortality_rates, block.lapse_rates, block.surrender_charge_rates):
        assert rates([2, 0], np.ones((2, 3))).tolist() == [[0, 0, 0]] * 2


@pytest.mark.parametrize("basis", ["exact", "last", "nearest"])
def test_rates_agree_with_a_count_in_whole_months(basis):
    random = np.random.default_rng(1)
    age, duration = random.integers(600, 840, 200), random.integers(0, 100, 200)
    sex, schedule = random.choice(["M", "F"], 200), random.choice(["x", "y", ""], 200)
    lapses, charges = [0.01, 0.02, 0.6], {"x": [0.07, 0.05, 0.03, 0.01], "y": [0.02]}
    policies = pd.DataFrame(
        {"age": age / 12, "duration": (duration / 12).round(6), "sex": sex}
    ).assign(count=1, account_value=1, guarantee=1, term=5, fee=0, surrender_schedule=schedule)
    block = rp.Portfolio(
        policies,
        mortality={
            "M": rp.Mortality(BY_AGE, multiplier=0.9, age_basis=basis),
            "F": rp.Mortality(BY_AGE, select=SELECT, age_basis=basis),
        },
        lapse=rp.BaseLapse(lapses),
        surrender_charges=charges,
    ).stressed(mortality=1.1, lapse=2)
    rows = random.permutation(200)
    years = np.tile(np.append(0, np.cumsum([1 / 12] * 59)), (200, 1))
    found = [
        rates(rows, years)
        for rates in (block.mortality_rates, block.lapse_rates, block.surrender_charge_rates)
    ]
    half = 6 * (basis == "nearest")
    expected = np.empty((3, 200, 60))
    for at, row in enumerate(rows):
        for month in range(60):
            year, issue_age = (duration[row] + month) // 12, (age[row] - duration[row] + half) // 12
            if sex[row] == "M":
                q = 0.9 * BY_AGE[(age[row] + month) // 12 if basis == "exact" else issue_age + year]
            else:
                q = SELECT[issue_age][year] if year < 3 else BY_AGE[issue_age + year]
            charge = dict(enumerate(charges.get(schedule[row], []))).get(year, 0)
            expected[:, at, month] = 1.1 * q, min(2 * lapses[min(year, 2)], 1), charge
    np.testing.assert_allclose(found, expected, rtol=1e-14)


def test_makeham_gives_the_standard_ultimate_life_table():
    lives = 100_000 * (1 - rp.Makeham().rates.loc[20:]).cumprod()
    # l(x) at 40, 60, 80 and 100 in the Society of Actuaries' Standard Ultimate Life Table.
    assert lives[[39, 59, 79, 99]].round(1).tolist() == [99338.3, 96634.1, 75657.2, 6248.2]


def test_the_table_must_reach_maturity_and_no_further():
    table = rp.Mortality(BY_AGE)
    block = rp.Portfolio(frame(age=[81, 40, 88.5]), mortality=table)
    assert block.mortality_rates([0], [[10 - 1e-13]]).item() == 0.09
    outside = frame(age=[81.01, 39.9, 60]).set_axis(["x", "y", "z"])
    message = refusal(rp.Portfolio, outside, mortality=table)
    assert "row x: age 81.01" in message and "row y" in message and "row z" not in message
    holed = rp.Mortality({age: q for age, q in BY_AGE.items() if age != 61})
    assert "1 bad row" in refusal(rp.Portfolio, frame(), mortality=holed)
    assert "row 1: sex 'F' has no" in refusal(rp.Portfolio, frame(), mortality={"M": table})


def test_an_issue_age_outside_the_select_table_matters_only_while_select():
    table = rp.Mortality(BY_AGE, select={60: [0.001, 0.002]})
    block = rp.Portfolio(frame(duration=[0, 2, 5]), mortality=table)
    assert block.mortality_rates([0, 1, 2], np.zeros((3, 1))).ravel().tolist() == [
        0.001,
        0.064,
        0.07,
    ]
    assert "row 1" in refusal(rp.Portfolio, frame(duration=[0, 1.9, 5]), mortality=table)


def test_reconciliation():
    policies = frame(segment=["B", "A", "B"], duration=[0, 1, 2], death_guarantee=[50, np.nan, 5])
    table = rp.Portfolio(policies, surrender_charges=[0.5, 0.25]).reconciliation
    assert table.to_dict("list") == {
        "segment": ["A", "B", "total"],
        "rows": [1, 2, 3],
        "policies": [2, 11, 13],
        "account_value": [180, 2100, 2280],
        "guarantee": [240, 100, 340],
        "death_guarantee": [0, 100, 100],
        "in_the_money": [60, 0, 60],
        "surrender_value": [135, 2050, 2185],
    }


def test_a_portfolio_pickles_and_does_not_change():
    given = frame(barrier=[110, np.inf, np.nan], share_stocks=0.333, share_bonds=0.666)
    block = rp.Portfolio(given, mortality=rp.Makeham(), lapse=rp.BaseLapse(0.05, dynamic=True))
    stressed = pickle.loads(pickle.dumps(block.stressed(accounts=[2, 1, 0.5], mortality=100)))
    view = block.policies
    view.loc[0, "account_value"] = given.loc[0, "account_value"] = -1
    assert block.policies["account_value"].tolist() == [100, 90, 200]
    assert stressed.surrender_values.tolist() == [200, 90, 100]
    assert stressed.mortality_rates([2], [[0.0]]).item() == 1
    np.testing.assert_allclose(stressed.fund_shares["stocks"], 1 / 3)
    assert "13 policies in 3 rows" in repr(stressed)
    with pytest.raises(dataclasses.FrozenInstanceError):
        block.lapse = None
    assert "factor above zero" in refusal(block.stressed, accounts=[1, 2])


def test_dates_give_whole_years_on_anniversaries():
    dated = frame(age=None, term=None).assign(
        birth_date=pd.to_datetime(["1964-02-29", "1960-08-28", "1955-02-14"]),
        issue_date=["2020-02-28", "2025-02-28", "2019-07-17"],
        maturity_date=["2030-02-28", "2025-05-28", "2029-07-17"],
    )
    policies = rp.Portfolio(dated, valuation_date="2025-02-28").policies
    np.testing.assert_allclose(policies["age"], [61, 64.5, 70 + 0.5 / 12])
    np.testing.assert_allclose(policies["duration"], [5, 0, 5 + (7 + 11 / 28) / 12])
    np.testing.assert_allclose(policies["duration"] + policies["term"], [10, 0.25, 10])
    assert "give valuation_date" in refusal(rp.Portfolio, dated)
    assert "no time to maturity" in refusal(rp.Portfolio, dated, valuation_date="2025-05-28")
    at_issue = dated.assign(term=[10, 0.25, 10])
    assert "more than a year" in refusal(rp.Portfolio, at_issue, valuation_date="2025-02-28")


@pytest.mark.parametrize(
    ("changes", "options", "said"),
    [
        ({"count": [1, -1, 1]}, {}, "row 1: count '-1' is negative"),
        ({"count": 0}, {}, "count of 0 in every row"),
        ({"account_value": [1, 0, 1]}, {}, "row 1: account_value '0' is not above zero"),
        ({"guarantee": [1, np.inf, 1]}, {}, "row 1: guarantee 'inf' is above"),
        ({"age": [60, np.nan, 60]}, {}, "row 1: age (blank) is missing"),
        ({"fee": 1.5}, {}, "for 1.5%, write 0.015"),
        ({"barrier": 100}, {}, "row 0: barrier '100' is not above the account"),
        ({"ratchet": ["yes", "monthly", "no"]}, {}, "row 1: ratchet"),
        ({"segment": "Total"}, {}, "whole block"),
        ({"duration": 65}, {}, "issue before birth"),
        ({"share_a": 0.5, "share_b": [0.5, 0.4, 0.5]}, {}, "row 1: they add up to 0.9"),
        ({"share_a": 1.5, "share_b": -0.5}, {}, "negative"),
        ({"death_garantee": 5}, {}, "no death_guarantee"),
        ({"GMDB": 5}, {}, "no death_guarantee"),
        ({"rollup_rate": 0.03}, {}, "no roll_up"),
        ({"shares_a": 1.0}, {}, "share_<fund>"),
        ({"account_value": None, "acount_value": 1}, {}, "Did you mean 'acount_value'"),
        ({"Fee (%)": 1}, {}, "two columns for fee"),
        ({"surrender_schedule": "A"}, {"surrender_charges": [0.1]}, "schedules by"),
        ({"surrender_schedule": "A"}, {"surrender_charges": {"B": []}}, "one of 'B'"),
        ({}, {"surrender_charges": {"B": []}}, "no column surrender_schedule"),
        ({}, {"surrender_charges": [7, 6]}, "for 7%, write 0.07"),
        ({}, {"surrender_charges": [0.07]}, "no duration"),
        ({}, {"lapse": rp.BaseLapse([0.01, 0.02])}, "no duration"),
        ({}, {"mortality": rp.Mortality(BY_AGE, select=SELECT)}, "no duration"),
        ({"ratchet": True}, {}, "no duration"),
        ({}, {"lapse": rp.BarrierLapse(150)}, "A barrier is a column"),
        ({}, {"mortality": "table.csv"}, "read_mortality"),
        ({}, {"valuation_date": "01/02/2025"}, "2025-12-31"),
    ],
)
def test_refusals(changes, options, said):
    assert said in refusal(rp.Portfolio, frame(**changes), **options)


def test_assumptions_are_checked():
    assert rp.BaseLapse(0.05).multiplier is None
    assert rp.BaseLapse(0.05, dynamic=True).multiplier == (1, 0.5, 1.25, 1.1)
    assert rp.BaseLapse(0.05, dynamic=True, lower=0).multiplier == (1, 0, 1.25, 1.1)
    assert "dynamic=True" in refusal(rp.BaseLapse, 0.05, lower=0.2)
    assert "above upper" in refusal(rp.BaseLapse, 0.05, True, lower=2)
    assert "policy year 2 is 5" in refusal(rp.BaseLapse, [0.05, 5])
    assert "write 0.02" in refusal(rp.Expenses, inflation=2)
    assert "write 0.9" in refusal(rp.Makeham, multiplier=90)
    assert "age 60 is 3.4" in refusal(rp.Mortality, {60: 3.4})


@pytest.mark.parametrize(
    ("compounding", "convention"),
    [
        ("continuous", (ql.Continuous, ql.Annual)),
        ("annual", (ql.Compounded, ql.Annual)),
        ("semiannual", (ql.Compounded, ql.Semiannual)),
    ],
)
def test_the_curve_agrees_with_quantlib(compounding, convention):
    terms, rates, days = [1, 2, 5, 10], [-0.002, 0.01, 0.03, 0.028], ql.Actual365Fixed()
    factors = [
        ql.InterestRate(rate, days, *convention).discountFactor(term)
        for term, rate in zip(terms, rates, strict=True)
    ]
    peer = ql.DiscountCurve(
        [ql.Date(1, 1, 2025) + 365 * t for t in [0, *terms]], [1, *factors], days
    )
    years = np.linspace(0, 15, 61)
    expected = np.log([peer.discount(float(t), True) for t in years])
    curve = rp.YieldCurve(terms, rates, compounding, extrapolate=True)
    np.testing.assert_allclose(curve.log_discount(years), expected, atol=1e-12)
    shifted = curve.shifted(0.01).log_discount(years)
    np.testing.assert_allclose(shifted, expected - 0.01 * years, atol=1e-12)


def test_the_curve_ends_at_its_last_term():
    curve = rp.YieldCurve([0, 10], [0.0, 0.03])
    assert curve.log_discount(10 + 1e-12) == pytest.approx(-0.3)
    assert "extrapolate=True" in refusal(curve.log_discount, [5, 10.1])
    assert rp.YieldCurve.flat(0.03).log_discount([0, 0.5, 80]) == pytest.approx([0, -0.015, -2.4])
    assert "write 0.03" in refusal(rp.YieldCurve.flat, 3)
    assert "rise" in refusal(rp.YieldCurve, [2, 1], [0.01, 0.02])
