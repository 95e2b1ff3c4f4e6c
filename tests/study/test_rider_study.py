"""A study shows each rider; and the synthetic block of reports/riders.toml."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest

import riskplat as rp
from riskplat.projection.cash_flows import CASH_FLOWS
from riskplat.reports import outcome, render
from riskplat.reports.frame.sheets import workbook
from riskplat.reports.view import View
from riskplat.study import plan_study
from riskplat.study.topics.portfolio import TOPIC
from tools.synthetic_riders import PORTFOLIO, STUDY, synthetic_policies

POLICIES = """\
policy_id,age,term,account_value,guarantee,death_guarantee,withdrawal_base,withdrawal_balance,income_base
life,63,38,60,0,50,130,life,
balance,70,20,40,0,0,90,70,
income,66,9,100,0,100,,,120
renews,55,12,95,100,0,,,
"""
SMALL = """
[portfolio]
file = "policies.csv"
lapse = { rates = 0.03 }
mortality = { law = "makeham" }
behaviour = { withdrawal_starts = { 65 = 0.3, 70 = 0.6 }, annuitisation = 0.05 }
defaults = { count = 10, sex = "F", duration = 2, fee = 0.002, product = "all" }
[portfolio.products.all]
withdrawal_rate = 0.06
withdrawal_rider_fee = 0.004
annuity_rate = 0.06
renewal_term = 5
[valuation]
rate = 0.03
[scenarios.academy.Academy]
[reserve]
paths = 200
levels = [0.7]
working_reserve = "none"
"""
BASIS = {"rate": 0.03, "seed": 1}


def write(folder, more=""):
    (folder / "policies.csv").write_text(POLICIES)
    (folder / "study.toml").write_text(SMALL + more)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    study = write(tmp_path_factory.mktemp("riders"))
    return TOPIC.of(plan_study(study)).portfolio, rp.run_study(study)


def test_present_values_are_the_discounted_cash_flows_and_add_up_in_the_tail(run):
    block, results = run
    values = results.tables["cash_flow_values"].set_index(["level", "rider", "cash_flow"])["value"]
    flows = results.tables["cash_flows"]
    for flow in (flow for flow in CASH_FLOWS if flow.name in flows):
        paid = flows["period_end"] - (flow.timing == "start") / 12
        mean = flow.sign * flows[flow.name] @ np.exp(-0.03 * paid)
        assert values[0, flow.rider or "policy", flow.name] == pytest.approx(mean)
    losses = rp.project(block, rp.AcademyModel(), paths=200, **BASIS)
    worst = losses.isel(path=np.argsort(losses.scenario_reserve_none[0].to_numpy())[-60:])
    assert worst.scenario_reserve_none.min() > losses.surrender_value.sum()
    assert values[0.7, "block", "net"] == pytest.approx(worst.unhedged_loss.mean().item())
    own = worst.cash_flow_value.sel(cash_flow=["withdrawal_benefits", "withdrawal_rider_fees"])
    assert values[0.7, "withdrawal", "net"] == pytest.approx(own.sum().item() / 60)


def test_the_report_shows_each_rider_and_names_the_costliest(run):
    _, results = run
    riders = results.tables["riders"].set_index("rider")
    assert riders.loc["withdrawal", "in_the_money"] == 10 * (130 - 60 + 70 - 40)
    assert any(line.startswith("The withdrawal rider drives") for line in outcome(results)[1])
    page = render(results)
    for words in ("Paid at renewal", "Paid on annuitisation", "Income base", "The riders in force"):
        assert words in page


def test_the_legend_explains_exactly_the_traces_columns(run):
    content = io.BytesIO(workbook(View(run[1])))
    t = pd.read_excel(content, "Trace", header=3, engine="calamine")
    assert (t["Policy ID"][0], t["Cohort"][0]) == ("life", 70)  # the greatest base; most start then
    legend = pd.read_excel(content, "Trace legend", header=None, engine="calamine").dropna()
    assert list(legend[0]) == list(t.drop(columns=["Model", "Policy ID", "Scenario"]))

    t = t.rename(columns=str.lower)
    fee = t["withdrawal rider fees"]
    grown = t["account at start"] * (1 + t["fund return"]) * np.exp(-0.002 / 12)
    alive = t["in force at start"] - t["deaths"]
    instalment = t["instalment rate"] * t["withdrawal base"] * (t["period"] % 12 == 0)
    left = alive - t["expired"] - t["annuitised"] - t["lapses"]
    formulas = {
        "account at end": grown - fee / t["in force at start"],
        "account carried": (t["account at end"] - instalment).clip(0),
        "account at start": t["account carried"].shift(fill_value=60),
        "withdrawal benefits": alive * (instalment - t["account at end"]).clip(0),
        "in force at start": left.shift(fill_value=10 * 0.6),
    }
    assert t["withdrawal benefits"].any()
    for name, values in formulas.items():
        np.testing.assert_allclose(t[name], values, atol=1e-9, err_msg=name)


def test_a_cohort_is_traced(tmp_path):
    results = rp.run_study(write(tmp_path, 'trace = { policy = "life", cohort = "never" }'))
    first = results.tables["trace"].iloc[0]
    assert (first["cohort"], first["in_force_start"]) == ("never", pytest.approx(1))


@pytest.mark.parametrize(
    ("trace", "words"),
    [
        ('policy = "life", cohort = 66', "no cohort 66; give one of 65, 70, never"),
        ('policy = "income", cohort = 65', "it is not split"),
        ("cohort = 65", "give that policy too"),
    ],
)
def test_a_wrong_cohort_is_refused_before_the_run(tmp_path, trace, words):
    with pytest.raises(rp.InputError, match=words):
        plan_study(write(tmp_path, f"trace = {{ {trace} }}"))


def test_the_shipped_block_is_the_scripts():
    shipped, made = pd.read_csv(STUDY.parent / PORTFOLIO["file"]), synthetic_policies()
    made = pd.read_csv(io.StringIO(made.to_csv(index=False)))
    pd.testing.assert_frame_equal(shipped, made, rtol=0, atol=1)  # A rounding may differ.
    assert 0 < (made.filter(like="value_").sum(axis=1) == 0).mean() < 0.03


@pytest.mark.filterwarnings("ignore:.*These scenarios were picked")
def test_the_example_runs_on_the_block_a_quarter_later(tmp_path):
    before, after = (synthetic_policies(200, on).set_index("policy_id") for on in (False, True))
    stayed = before.index.intersection(after.index)
    assert len(stayed) < min(len(before), len(after))
    assert after.loc[stayed, "value_US"].sum() < 0.95 * before.loc[stayed, "value_US"].sum()
    after.tail(60).to_csv(tmp_path / PORTFOLIO["file"])
    study = shutil.copy(STUDY, tmp_path / "riders.toml")
    text = study.read_text("utf-8").replace('"2019-12-31"', '"2020-03-31"')
    study.write_text(text.replace("pick = 1000", "pick = 200") + "levels = [0.7]\n", "utf-8")
    riders = rp.run_study(study).tables["riders"].set_index("rider")
    assert riders.loc["income", "base"] == after.tail(60)["income_base"].sum()
