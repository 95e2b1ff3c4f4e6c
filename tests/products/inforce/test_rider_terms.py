"""The riders' terms, products and funds of an in-force file."""

import pickle

import numpy as np
import pandas as pd
import pytest

import riskplat as rp
from riskplat.products.inforce.terms import base_term
from riskplat.projection.funds import fund_cautions, fund_charges, fund_shares

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")

NAN = np.nan
TABLE = rp.Mortality(dict.fromkeys(range(40, 115), 0.02) | {115: 1.0})
PLAIN = {
    "count": 1, "age": 60, "sex": "F", "account_value": 90, "guarantee": 100, "term": 10,
    "fee": 0.01, "duration": 2,
}  # fmt: skip
GLWB = {"guarantee": 0, "term": "life", "withdrawal_base": 100, "withdrawal_rate": 0.05}
GMIB = {"guarantee": 0, "income_base": 100, "annuity_rate": 0.06}
BY_AGE = {"A": {"withdrawal_rate": {65: 0.05, 60: 0.04}}}


def frame(*rows):
    """A row for each set of changes to the plain policy. None takes a column out."""
    merged = [{k: v for k, v in (PLAIN | row).items() if v is not None} for row in rows]
    return pd.DataFrame(merged)


def block(*rows, **options):
    return rp.Portfolio(frame(*rows), mortality=TABLE, **options)


@pytest.fixture
def read(tmp_path):
    def from_file(*rows, **options):
        frame(*rows).to_csv(tmp_path / "policies.csv", index=False)
        return rp.read_inforce(tmp_path / "policies.csv", mortality=TABLE, **options)

    return from_file


def refusal(call, *args, **options):
    with pytest.raises(rp.InputError) as caught:
        call(*args, **options)
    return str(caught.value)


def test_columns_that_nothing_calls_for_change_nothing(read):
    plain, other = read({}), read({"product": "X", "premium": "n/a", "maturity_age": 95})
    pd.testing.assert_frame_equal(other.policies, plain.policies)
    assert plain.policies.columns[-1] == "segment" and plain.fund_charges is None
    assert "policies.csv: Not used: 'product', 'premium', 'maturity_age'." in other.notes


def test_blanks_become_the_general_term_or_the_default(read):
    shared = {"death_guarantee": 80, "roll_up": 0.05, "rider_fee": 0.01}
    policies = read(
        shared | {"death_roll_up": 0, "death_ratchet": "yes"},
        shared | GLWB | {"guarantee": NAN, "death_rider_fee": 0.002, "withdrawals_per_year": 12},
        shared | GMIB | {"income_roll_up_kind": "Simple", "premium": 70, "account_value": 0},
    ).policies
    assert policies["death_roll_up"].tolist() == [0, 0.05, 0.05]
    assert policies["death_ratchet"].tolist() == [True, False, False]
    assert policies["death_rider_fee"].tolist() == [0, 0.002, 0]
    assert base_term(policies, "maturity", "rider_fee").tolist() == [0.01, 0, 0]
    assert policies["income_roll_up_kind"].tolist() == ["compound", "compound", "simple"]
    assert policies["withdrawals_per_year"].tolist() == [1, 12, 1]
    assert policies["guarantee"].tolist() == [100, 0, 0]
    assert policies["for_life"].tolist() == [False, True, False]
    assert policies["term"].tolist() == [10, 56, 10]
    assert policies["premium"][2] == 70


def test_the_term_may_be_left_out_only_beside_a_living_benefit(read):
    lifelong = read(GLWB | {"term": None, "guarantee": None})
    assert lifelong.policies["term"].tolist() == [56]
    assert any("every policy runs for life" in note for note in lifelong.notes)
    death = {"term": None, "guarantee": None, "death_guarantee": 100}
    assert "set 'term' to 'life' in defaults" in refusal(read, death)
    assert read(death, defaults={"term": "life"}).policies["for_life"].all()
    assert "there is no term" in refusal(read, GLWB | {"term": None, "Policy Term": 20})


def test_each_row_takes_the_maturity_that_it_has(read):
    policies = read(
        {"term": NAN, "maturity_date": "2030-06-30"},
        {"term": NAN, "maturity_age": 85},
        {"term": 7.5, "maturity_age": 67},
        GLWB | {"term": NAN, "maturity_date": "Life"},
        GLWB | {"term": NAN},
        valuation_date="2025-12-31",
    ).policies
    assert policies["term"].tolist() == [4.5, 25, 7.5, 56, 56]
    dated = GLWB | {"term": NAN, "maturity_date": "2030-06-30"}
    assert "line 2: maturity_date '2030-06-30' needs valuation_date" in refusal(read, dated)
    rows = {"term": NAN, "maturity_age": 85}, {"maturity_age": 85}
    assert "line 3: term '10.0' is more than a year from" in refusal(read, *rows)


def test_the_new_rates_take_units(read):
    row = GLWB | {"withdrawal_rate": None, "Withdrawal rate (%)": 5, "Charge": 95, "premium": 80}
    row |= {"roll_up": "6%", "roll_up_cap": "200%", "withdrawal_start_age": 70}
    row |= {"deferral_bonus": "7%", "Bonus years": 10}
    policies = read(row, columns={"rider_fee bps": "Charge"}).policies
    names = ["withdrawal_rate", "rider_fee", "roll_up_cap", "deferral_bonus", "bonus_years"]
    assert policies[names].values.tolist() == [[0.05, 0.0095, 2, 0.07, 10]]


def test_a_cell_overrules_its_product_which_overrules_a_default(read):
    products = {
        "A": {"fee %": 1.3, "maturity_age": 90, "roll_up": 0.05, "ratchet": True, "barrier": 500},
        "B": {"term": 5, "surrender_charges": [0.07, 0.06, 0.05], "free_withdrawal": 0.2},
    }
    blank = {"fee": NAN, "term": NAN}
    portfolio = read(
        blank | {"product": "A"},
        {"product": "A", "roll_up": "none", "ratchet": "no"},
        blank | {"product": "B"},
        blank | {"product": "B", "maturity_age": 80, "free_withdrawal": 0},
        products=products,
        defaults={"fee": 0.02},
        surrender_charges=[0.1, 0.1, 0.1],
        free_withdrawal=0.5,
    )
    policies = portfolio.policies
    assert policies["fee"].tolist() == pytest.approx([0.013, 0.01, 0.02, 0.02])
    assert policies["term"].tolist() == [30, 10, 5, 20]
    assert policies["roll_up"].tolist() == [0.05, 0, 0, 0]
    assert policies["ratchet"].tolist() == [True, False, False, False]
    assert policies["barrier"].tolist() == [500, 500, np.inf, np.inf]
    assert portfolio.surrender_values.tolist() == pytest.approx([85.5, 85.5, 86.4, 85.5])


def test_a_named_schedule_overrules_a_products():
    rows = {"product": "A", "surrender_schedule": "S"}, {"product": "A"}, {"product": "B"}
    products = {"A": {"surrender_charges": [0.2] * 3}, "B": {}}
    portfolio = block(*rows, products=products, surrender_charges={"S": [0.1] * 3})
    assert portfolio.surrender_values.tolist() == [81, 72, 90]


def test_rates_by_age():
    row = GLWB | {"product": "A"}
    portfolio = block(row | {"withdrawal_rate": NAN}, row, {"product": "A"}, products=BY_AGE)
    ages = np.tile([59.9, 60, 64.9, 65 - 1e-9, 110], (3, 1))
    rates = pickle.loads(pickle.dumps(portfolio)).rates_by_age("withdrawal_rate", [0, 1, 2], ages)
    assert rates.tolist() == [[0, 0.04, 0.04, 0.05, 0.05], [0.05] * 5, [0] * 5]


def test_a_rows_annuity_basis_overrules_its_products_of_the_other_kind():
    row = GMIB | {"product": "A", "annuity_rate": NAN}
    products = {"A": {"annuity_rate": 0.07}}
    policies = block(row, row | {"annuity_interest": 0.03}, products=products).policies
    assert policies["annuity_rate"].tolist() == [0.07, 0]
    assert policies["annuity_interest"].fillna(-1).tolist() == [-1, 0.03]


def test_by_product_reads_the_column():
    rows = {"product": "A"}, {"product": "B"}
    portfolio = block(*rows, by_product={"B": {"lapse": rp.BaseLapse(0.1)}})
    assert portfolio.lapse_rates([0, 1], [[0.0], [0.0]]).tolist() == [[0], [0.1]]


def test_the_faults_of_products_are_listed_together():
    products = {
        "A": {"fee": 1.3, "rachet": True, "withdrawal_rate": {60: 0.04, 65: 5}, "guarantee": 1},
        "B": {"reduction": "half", "roll_up": {60: 0.05}, "surrender_charges": [7], "term": 0},
        "C": {"annuity_rate": {"60-64": 0.05}, "ratchet": "maybe", "rider_fee": [0.01]},
    }
    message = refusal(block, {"product": "A"}, products=products)
    for said in (
        "product 'A': fee '1.3' is above 25%",
        "product 'A': 'rachet' is no term. Did you mean 'ratchet'?",
        "product 'A', age 65: withdrawal_rate '5' is above",
        "product 'A': guarantee belongs to each policy",
        "product 'B': reduction 'half' is not",
        "product 'B': roll_up is a table",
        "product 'B': surrender_charges: policy year 1",
        "product 'B': term '0' is not a time",
        "product 'C': annuity_rate has the ages",
        "product 'C': ratchet 'maybe'",
        "product 'C': rider_fee '[0.01]' is not a number",
    ):
        assert said in message


def test_an_unknown_product_is_one_fault_of_its_line(read):
    rows = {"product": "GLWB", "fee": NAN}, {"product": "GLBW", "fee": NAN}
    lines = refusal(read, *rows, products={"GLWB": {"fee": 0.01}}).splitlines()
    assert len(lines) == 2 and "line 3: product 'GLBW' is unknown. Did you mean 'GLWB'?" in lines[1]
    assert "no column product" in refusal(read, {}, products={"GLWB": {"fee": 0.01}})


CONTRADICTIONS = [
    ({"withdrawal_rate": 0.05}, "withdrawal_rate '0.05' is given, but the policy has no"),
    ({"withdrawal_balance": 50}, "withdrawal_balance '50.0' is given, but"),
    ({"death_roll_up": 0.05}, "death_roll_up '0.05' is given, but the policy has no death_g"),
    ({"guarantee": 0, "renewal_term": 5}, "renewal_term '5.0' is given, but the policy has no g"),
    ({"guarantee": 0, "rider_fee": 0.01}, "rider_fee '0.01' is a rate on a benefit base"),
    ({"guarantee": NAN}, "guarantee (blank) is missing, and the policy has no other base"),
    ({"term": NAN}, "term (blank) is missing or for life"),
    ({"account_value": 0}, "account_value '0' is not above zero"),
    ({"next_renewal": 3}, "next_renewal '3.0' is given with no renewal_term"),
    ({"renewal_term": 4, "barrier": 95}, "barrier '95.0' is not above the guarantee"),
    ({"roll_up": 0.05, "roll_up_kind": "simple"}, "premium (blank) is missing"),
    ({"roll_up": 0.05, "roll_up_cap": 200}, "roll_up_cap '200.0' is not a multiple"),
    ({"roll_up": 0.05, "roll_up_age": 0}, "roll_up_age '0.0' might mean never"),
    ({"fee_timing": "monthly"}, "fee_timing 'monthly' is not 'continuous' or 'anniversary'"),
    (GLWB | {"withdrawal_rate": NAN}, "withdrawal_base '100.0' has no withdrawal_rate"),
    (GLWB | {"withdrawal_rate": 5}, "withdrawal_rate '5.0' is above 25%"),
    (GLWB | {"withdrawal_base": -1}, "withdrawal_base '-1.0' is negative"),
    (GLWB | {"withdrawals_per_year": 3}, "withdrawals_per_year '3.0' is not 1, 2, 4 or 12"),
    (GLWB | {"withdrawals_per_year": 0}, "withdrawals_per_year '0.0' is not 1, 2, 4 or 12"),
    (GLWB | {"term": 5, "withdrawal_start_age": 70}, "withdrawal_start_age '70.0' is after mat"),
    (GLWB | {"barrier": 95}, "barrier '95.0' is below the withdrawal or income base"),
    (GLWB | {"deferral_bonus": 0.05, "premium": 0}, "premium '0.0' is not above zero"),
    (GMIB | {"annuity_rate": NAN}, "income_base '100.0' has no annuity basis"),
    (GMIB | {"annuity_interest": 0.03}, "annuity_interest '0.03' is given beside annuity_rate"),
    (GMIB | {"income_start_age": 71}, "income_start_age '71.0' is after maturity"),
    (GMIB | {"term": "life"}, "income_base '100.0' can never be exercised"),
]


def test_contradictions_are_refused_by_line_once_each_and_all_together(read):
    lines = refusal(read, *(row for row, _ in CONTRADICTIONS)).splitlines()[1:]
    assert len(lines) == len(CONTRADICTIONS)
    for number, (line, (_, said)) in enumerate(zip(lines, CONTRADICTIONS, strict=True), 2):
        assert f"line {number}: {said}" in line


def test_a_products_term_must_serve_one_of_its_policies():
    row = GLWB | {"product": "A", "withdrawal_rate": None}
    said = "row 0: withdrawal_rate of product 'A' is given, but the policy has no withdrawal_base"
    assert said in refusal(block, {"product": "A"}, products=BY_AGE)
    early = row | {"withdrawal_start_age": 59}
    assert "is below the first age" in refusal(block, early, products=BY_AGE)
    short = row | {"age": 50, "term": 5}
    assert "has a first age that is after maturity" in refusal(block, short, products=BY_AGE)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (GLWB | {"term": 40.5}, "withdrawal dates"),
        (GMIB | {"term": 9.5}, "annuitisation dates"),
        ({"term": 9.5, "maturity_ratchet": True}, "ratchet dates"),
        ({"term": 9.5, "fee_timing": "anniversary"}, "fee dates"),
        ({"renewal_term": 4}, "renewal dates"),
        ({"roll_up": 0.05, "roll_up_cap": 2}, "need for a premium"),
    ],
)
def test_anniversaries_need_a_duration(row, said):
    assert said in refusal(block, row | {"duration": None})


def test_a_whole_term_shows_the_anniversaries():
    row = {"duration": None, "renewal_term": 5, "fee_timing": "anniversary"}
    assert block(row).policies["duration"].tolist() == [0]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (GLWB | {"term": 20}, "ends lifetime withdrawals before age 100 in 1 row .line 2"),
        (GLWB | {"withdrawal_balance": 0}, "read as a balance that is spent"),
        (GLWB | {"deferral_bonus": 0.05, "premium": 90}, "withdrawing already"),
        (GMIB | {"annuity_rate": None, "annuity_interest": 0}, "priced at no interest"),
        (GMIB | {"term": "life", "rider_fee": 0.01}, "only if the account runs out"),
        ({"roll_up_cap": 2}, "roll_up_cap has no effect"),
        ({"maturity_ratchet_age": 80}, "maturity_ratchet_age has no effect"),
        ({"renewal_term": 12}, "ends by its first renewal"),
        ({"rebalanced": "no"}, "name no funds"),
        ({"GMWB base": 100}, "If it is withdrawal_base"),
        ({"WB rate": 0.05}, "If it is withdrawal_rate"),
        ({"Benefit Base": 100}, "a rider's base"),
        ({"incom_base": 100}, "If it is income_base"),
        ({"Fee Timing": "in arrears"}, "If it is fee_timing"),
        ({"Rider Fee": 0.01}, "or give it as rider_fee"),
        ({"share_a": 1, "charge_b": 0.01}, "a fund that the policies hold"),
        ({"value_a": 50, "value_b": 30}, "fund values .* are not used"),
    ],
)
def test_doubtful_terms_and_headings_are_warned_of(read, row, said):
    with pytest.warns(rp.DataWarning, match=said):
        read(row)


def test_a_slip_that_would_change_a_rider_is_refused(read):
    row = GLWB | {"guarantee": None, "withdrawl_balance": 50}
    assert "there is no withdrawal_balance" in refusal(read, row)
    assert read(row, columns={"withdrawl_balance": "unused"}).policies["for_life"].all()


def test_funds_by_value_drift_and_by_share_are_rebalanced(read):
    funds = {"account_value": None, "value_US": 60, "value_bond": 20, "charge_us": 0.004}
    portfolio = read(funds, funds | GLWB | {"value_US": 0, "value_bond": NAN, "rebalanced": "yes"})
    assert portfolio.policies["account_value"].tolist() == [80, 0]
    assert portfolio.policies["rebalanced"].tolist() == [False, True]
    assets = "bond", "cash", "US"
    assert fund_shares(portfolio, assets).tolist() == [[0.25, 0, 0.75], [0.5, 0, 0.5]]
    assert fund_charges(portfolio, assets).tolist() == [[0, 0, 0.004]] * 2
    assert "scenarios lack" in refusal(fund_shares, portfolio, ("index",))
    shares = {"share_a": 30, "share_b": 70}
    empty = GLWB | {"account_value": 0, "rebalanced": "no"}
    portfolio = read(shares, empty)
    assert portfolio.policies["rebalanced"].tolist() == [True, False]
    assert portfolio.fund_shares.values.tolist() == [[0.3, 0.7], [0.5, 0.5]]


def test_values_beside_the_account_are_used_where_the_scenarios_have_their_funds():
    portfolio = block({"value_a": 60, "value_b": 30.01, "charge_a": 0.01})
    assert portfolio.policies["account_value"].tolist() == [90]
    assert fund_shares(portfolio, ("b", "a"))[0] == pytest.approx([30.01 / 90.01, 60 / 90.01])
    assert not fund_cautions(portfolio, ("b", "a"))
    assert fund_shares(portfolio, ("index",)).tolist() == [[1]]
    assert fund_charges(portfolio, ("index",)) is None
    assert "'a', 'b' and their charges are not used" in fund_cautions(portfolio, ("index",))[0]


def test_totals_by_rider():
    portfolio = block(
        {"count": 2, "death_guarantee": 80},
        GLWB | {"count": 3, "withdrawal_base": 200, "withdrawal_balance": 120},
        GLWB | {"death_guarantee": 95, "withdrawal_balance": "life"},
    )
    assert portfolio.rider_totals.values.tolist() == [
        ["maturity", 1, 2, 180, 200, 20],
        ["death", 2, 3, 270, 255, 5],
        ["withdrawal", 2, 4, 360, 700, 100],
    ]
    assert portfolio.reconciliation["withdrawal_base"].tolist() == [700, 700]
    assert "income_base" not in portfolio.reconciliation
    assert "guarantees 200, withdrawal bases 700." in repr(portfolio)


def test_none_switches_a_general_term_off_for_one_base():
    row = {"death_guarantee": 100, "roll_up": 0.05}
    policies = block(row | {"death_roll_up": "None"}, row).policies
    assert base_term(policies, "death", "roll_up").tolist() == [0, 0.05]
    assert base_term(policies, "maturity", "roll_up").tolist() == [0.05, 0.05]


def test_a_dash_for_a_balance_is_not_for_life(read):
    message = refusal(read, GLWB | {"withdrawal_balance": " - "}, {"withdrawal_balance": "-"})
    assert "line 2" in message
    assert "spreadsheet's zero" in message
    assert "line 3" not in message


def test_a_products_term_that_every_row_overrules_is_warned_of():
    products, row = {"A": {"roll_up": 0.05}}, {"product": "A", "roll_up": 0}
    with pytest.warns(rp.DataWarning, match="roll_up of product 'A' has no effect"):
        block(row, row, products=products)
    some = block(row, row | {"roll_up": NAN}, products=products)
    assert some.policies["roll_up"].tolist() == [0, 0.05]


def test_a_cell_that_the_products_term_for_one_rider_overrules_is_warned_of():
    products = {"A": {"withdrawal_rider_fee": 0.01}}
    with pytest.warns(rp.DataWarning, match="rider_fee has no effect in 1 row"):
        block(GLWB | {"product": "A", "rider_fee": 0.02}, products=products)


def test_other_assumptions_cannot_strand_an_income_rider():
    lifelong = block(GMIB | {"term": "life"}, behaviour=rp.Behaviour(annuitisation=0.05))
    assert "can never be exercised" in refusal(lifelong.with_assumptions, behaviour=None)


def test_the_notes_say_what_a_withdrawal_rider_assumes():
    row = GLWB | {"product": "A", "withdrawal_rate": None, "withdrawal_balance": 80, "ratchet": 1}
    notes = " ".join(block(row, products=BY_AGE).notes)
    assert "not the withdrawal_balance in 1 row" in notes
    assert "Today's age fixes the withdrawal_rate in 1 row" in notes


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ({"roll_up": 0.05, "roll_up_age": 10}, "roll_up_age is before issue"),
        (GMIB | {"income_start_age": 10}, "income_start_age is before issue"),
        (GMIB | {"annuity_rate": 0.0048}, "annuity_rate is below 1%"),
    ],
)
def test_years_for_an_age_and_a_monthly_annuity_are_warned_of(row, warning):
    with pytest.warns(rp.DataWarning, match=warning):
        block(row)
