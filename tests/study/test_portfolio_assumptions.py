"""The sections of a portfolio's mortality, lapses and behaviour."""

import numpy as np
import pytest

import riskplat as rp
from riskplat.study import plan_study
from riskplat.study.topics.portfolio import TOPIC

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")

FILES = {
    "policies.csv": (
        "count,age,sex,account_value,guarantee,term,fee,duration,product,segment,withdrawal_base,"
        "withdrawal_rate\n1,65,M,90,0,40,0.01,1,A,bank,100,0.05\n1,65,F,90,100,5,0.01,8,B,web,,\n"
    ),
    "lapse.csv": "policy year,rate\n1-7,3%\n8+,12%\n",
    "scale.csv": "age,male,female\n60,0.02,0.01\n",
}
STUDY = """
valuation.rate = 0.03
scenarios.given.calm = { model = "NORM", periods_per_year = 12, params = { mu = 0, sigma = 0.03 } }
[portfolio]
file = "policies.csv"
valuation_date = "2025-12-31"
"""


@pytest.fixture
def planned(tmp_path):
    def plan(keys):
        for name, text in (FILES | {"study.toml": STUDY + keys}).items():
            (tmp_path / name).write_text(text)
        return plan_study(tmp_path / "study.toml")

    return plan


def today(rates):
    return rates([0, 1], np.zeros((2, 1))).ravel().tolist()


MAKEHAM = rp.Makeham().rates[65]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('table = "iam2012"', [0.009007 * 0.985**14, 0.006829 * 0.987**14]),
        ('table = "iam2012", improvement = "none", multiplier = 2', [0.018014, 0.013658]),
        (
            'law = "makeham", improvement = "G2", base_year = 2024',
            [MAKEHAM * 0.985**2, MAKEHAM * 0.987**2],
        ),
        (
            'table = "iam2012", improvement = "scale.csv", '
            'improvement_column = { M = "male", F = "female" }',
            [0.009007 * 0.98**14, 0.006829 * 0.99**14],
        ),
    ],
)
def test_mortality_and_its_improvement(planned, keys, expected):
    plan = planned(f"mortality = {{ {keys} }}")
    assert today(TOPIC.of(plan).portfolio.mortality_rates) == pytest.approx(expected, rel=1e-14)
    assert ("scale.csv" in plan.inputs) == ("scale.csv" in keys)


@pytest.mark.parametrize(
    "keys",
    [
        'lapse.file = "lapse.csv"',
        'lapse = { file = "lapse.csv", dynamic = true }',
        "lapse.rates = { 1 = 0.03, 8 = 0.12 }",
        "lapse = { moneyness = [0, 0.9], rates = { 1 = [0.5, 0.03], 8 = [0.5, 0.12] } }",
        "lapse.rates = 0.03\nby_product.B.lapse = { by = 'age', rates = { 60 = 0.12 } }",
        "by_segment.bank.lapse.rates = 0.03\nby_segment.web.lapse.file = 'lapse.csv'",
    ],
)
def test_lapses(planned, keys):
    plan = planned(keys)
    assert today(TOPIC.of(plan).portfolio.lapse_rates) == [0.03, 0.12]
    assert ("lapse.csv" in plan.inputs) == ("lapse.csv" in keys)


def test_behaviour_and_none(planned):
    plan = planned("""
        lapse.rates = 0.03
        by_segment.web = { lapse = "none", behaviour = "none" }
        [portfolio.behaviour]
        partial_withdrawals = { file = "lapse.csv" }
        withdrawal_starts = { 70 = 0.3, 66 = 0.5 }
        share_drawn = [0.8, 0.9]
    """)
    block = TOPIC.of(plan).portfolio
    assert today(block.lapse_rates) == [0.03, 0]
    assert {
        "Partial withdrawals, as a share of the account a year: by policy year, 3% from 1, 12% "
        "from 8.",
        "Start of guaranteed withdrawals: 50% at age 66, 30% at age 70, and 20% never.",
        "Share drawn of each instalment: by policy year, 80% from 1, 90% from 2.",
        "Behaviour in segment 'web': none.",
    } <= set(plan.notes)


def test_a_hedge_may_leave_out_the_lapses_of_a_segment(planned, tmp_path, monkeypatch):
    monkeypatch.setitem(FILES, "policies.csv", FILES["policies.csv"].replace("100,0.05", ","))
    plan = planned('by_segment.web.lapse.rates = 0.1\n[hedges.h]\nvolatility = 0.2\nlapse = "none"')
    assert not any("no effect" in note for note in plan.notes)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('mortality = { table = "iam2012", law = "makeham" }', "give one of"),
        ('mortality = { table = "iam2012", base_year = 2020 }', "the table is for 2012"),
        ('mortality = { table = "iam2012", age_basis = "last" }', "not a built-in table"),
        ('mortality = { table = "iam2012", improvement_sheet = "M" }', "file of a scale"),
        ('mortality = { table = "iam2012", improvement = { m = "scale.csv" } }', "for M and F"),
        ('mortality = { law = "makeham", improvement = "G2" }', "needs base_year"),
        ('mortality = { law = "makeham", base_year = 2020 }', "give improvement"),
        ('lapse = { file = "lapse.csv", rates = 0.1 }', "give one of"),
        ('lapse = { file = "lapse.csv", by = "age" }', "headings give by"),
        ("lapse = { rates = 0.1, percent = true }", "percent describes a file"),
        ("lapse = { rates = [0.1, 0.2], moneyness = [0, 1] }", "give rates as rows"),
        ('lapse = { rates = { 0 = 0.1 }, by = "age", dynamic = true }', "by policy year alone"),
        ('lapse.rates = { "8+" = 0.1 }', "whole number"),
        ("behaviour.share_drawn.rates.1 = 90", r"\[portfolio.behaviour.share_drawn\]: .* 0.9"),
        ("by_segment.web.lapse.rates = 5", r"\[portfolio.by_segment.web.lapse\]: .* 0.05"),
        ("by_segment.web.lapse = 0.05", r'lapse is 0.05; give a section like .* or "none"'),
        ("by_segment.wbe.lapse.rates = 0.05", "Did you mean 'web'"),
    ],
)
def test_bad_keys_are_refused(planned, keys, message):
    with pytest.raises(rp.InputError, match=message):
        planned(keys)
