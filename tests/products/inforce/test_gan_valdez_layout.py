"""Policies in the layout of Gan and Valdez (2017)."""

import numpy as np
import pandas as pd
import pytest

import riskplat as rp
from riskplat.products.inforce.terms import BASES, base_term

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")

TABLE = rp.Mortality(dict.fromkeys(range(5, 115), 0.02) | {115: 1.0})
POLICY = {
    "survivorShip": 2, "gender": "M", "productType": "MBRP", "issueDate": "2010-03-01",
    "matDate": "2030-03-01", "birthDate": "1960-09-01", "currentDate": "2014-06-01",
    "baseFee": 0.02, "riderFee": 0.005, "rollUpRate": 0, "gbAmt": 100, "gmwbBalance": 0,
    "wbWithdrawalRate": 0, "withdrawal": 0, "FundValue1": 60, "FundValue2": 20, "FundNum1": 1,
    "FundNum2": 2, "FundFee1": 0.003, "FundFee2": 0.005, "age": 1, "fmv": 12,
}  # fmt: skip
DRAWING = {"gmwbBalance": 70, "wbWithdrawalRate": 0.05}


@pytest.fixture
def read(tmp_path):
    def from_file(*rows, layout="gan-valdez", date_form="%Y-%m-%d", **options):
        table = pd.DataFrame([POLICY | row for row in rows]).rename_axis("recordID")
        for name in table.filter(like="Date"):
            dates = pd.to_datetime(table[name])
            serials = (dates - pd.Timestamp("1899-12-30")).dt.days
            table[name] = dates.dt.strftime(date_form) if date_form else serials
        table.to_csv(tmp_path / "inforce.csv")
        return rp.read_inforce(tmp_path / "inforce.csv", layout=layout, mortality=TABLE, **options)

    return from_file


@pytest.mark.parametrize("date_form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", None])
def test_their_calendar_runs_a_month_behind(read, date_form):
    new = {"issueDate": "2014-06-01", "matDate": "2044-06-01"}
    block = read({}, {"productType": "ABRP"}, new, {"matDate": "2014-06-01"}, date_form=date_form)
    months = 12 * block.policies[["age", "duration", "term"]].to_numpy()
    expected = [[645, 50, 190], [645, 50, 360], [645, 11, 360], [645, 50, 1]]
    np.testing.assert_allclose(months, expected)
    assert block.policies.loc[1, ["renewal_term", "next_renewal"]].tolist() == [20, 190 / 12]
    assert (str(block.valuation_date), block.deductions_per_year) == ("2014-06-01", 12)


def test_the_types_give_the_riders(read):
    block = read(
        {"productType": "DBRU", "rollUpRate": 0.05},
        {"productType": "IBSU"},
        {"productType": "DBWB"} | DRAWING,
        {"productType": "WBRP", "FundValue1": 0, "FundValue2": 0} | DRAWING | {"gmwbBalance": 0},
        {"productType": "DBMB"},
        products={"DBMB": {"surrender_charges": [0.1] * 5}},
    )
    policies = block.policies
    assert policies[list(BASES.values())].values.tolist() == [
        [0, 100, 0, 0], [0, 0, 0, 100], [0, 100, 100, 0], [0, 0, 100, 0], [100, 100, 0, 0]
    ]  # fmt: skip
    assert policies["roll_up"].tolist() == [0.05, 0, 0, 0, 0]
    assert policies["roll_up_timing"][0] == "anniversary"
    assert policies["ratchet"].tolist() == [False, True, True, False, True]
    assert policies["withdrawal_balance"].tolist() == [np.inf, np.inf, 70, 0, np.inf]
    assert policies["annuity_interest"][1] == pytest.approx(np.exp(0.05) - 1)
    assert policies["ratchet_first"][2]
    assert base_term(policies, "death", "reduction")[2] == "none"
    same = ["count", "fee", "fund_charge", "fee_timing", "rebalanced"]
    assert policies[same].drop_duplicates().values.tolist() == [
        [2, 0.005, 0.02, "anniversary", False]
    ]
    assert block.surrender_values.tolist() == [80, 80, 80, 0, 72]


def test_fund_numbers_say_which_fund_a_column_holds(read):
    block = read({}, {"FundNum1": 7, "FundNum2": 1})
    assert block.fund_shares.to_dict("list") == {
        "Fund1": [0.75, 0.25], "Fund2": [0.25, 0], "Fund7": [0, 0.75]
    }  # fmt: skip
    assert block.fund_charges.values.tolist() == [[0.003, 0.005, 0], [0.005, 0, 0.003]]


def test_faults_are_named_by_line_and_by_their_heading(read):
    faults = {
        "product 'MBXP' is unknown": {"productType": "MBXP"},
        "matDate '2014-05-01' is before currentDate": {"matDate": "2014-05-01"},
        "currentDate '2014-07-01' is not the other rows' date": {"currentDate": "2014-07-01"},
        "baseFee (blank) is missing": {"baseFee": None},
        "gbAmt '-1' is negative": {"gbAmt": -1},
        "gmwbBalance (blank) is missing": DRAWING | {"productType": "WBRP", "gmwbBalance": None},
        "FundNum1 '11' is not the number of a fund": {"FundNum1": 11},
    }
    with pytest.raises(rp.InputError) as caught:
        read(*faults.values())
    lines = str(caught.value).splitlines()[1:]
    for number, (line, said) in enumerate(zip(lines, faults, strict=True), 2):
        assert f"line {number}: {said}" in line
    with pytest.raises(rp.InputError, match="layout='gan-valdez'"):
        read({}, layout=None)
    with pytest.raises(rp.InputError, match="leave valuation_date out"):
        read({}, valuation_date="2015-01-01")


@pytest.mark.parametrize("name", ["valued_sample", "inforce_3800"])
def test_their_own_files(reference, name):
    path = reference(f"data/gan_valdez/{name}.csv")
    theirs, block = pd.read_csv(path), rp.read_inforce(path, layout="gan-valdez", mortality=TABLE)
    policies = block.policies
    assert policies["segment"].nunique() == 19
    values = block.fund_shares.mul(policies["account_value"], axis=0)
    np.testing.assert_allclose(values, theirs.filter(like="FundValue"))
    np.testing.assert_allclose(policies[list(BASES.values())].max(axis=1), theirs["gbAmt"])
    if "ttm" in theirs:
        ends = policies["next_renewal"].fillna(policies["term"])
        np.testing.assert_allclose(ends - 1 / 12, theirs["ttm"], atol=0.03)
        np.testing.assert_allclose(policies["age"], theirs["age"], atol=0.06)
