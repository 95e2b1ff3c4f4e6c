"""``[value_ahead]``, and the check of a hedge's value tables in a study."""

import pandas as pd
import pytest

import riskplat as rp
from riskplat.study import plan_study

STUDY = """
[portfolio]
file = "block.csv"
mortality = { law = "makeham" }

[valuation]
rate = 0.03
volatility = 0.17

[hedges.monthly]

[scenarios]
paths = 500

[scenarios.given.lognormal]
model = "NORM"
periods_per_year = 12
params = { mu = 0.006, sigma = 0.05 }

[value_ahead]
volatility = 0.2
level = 0.99
paths = 2000
"""
POLICY = {
    "policy_id": "A", "count": 10, "age": 70, "sex": "F", "duration": 1, "account_value": 90,
    "term": 12, "fee": 0.01, "withdrawal_base": 100, "withdrawal_rate": 0.07,
    "withdrawal_balance": 84, "ratchet": True,
}  # fmt: skip


@pytest.fixture
def study(tmp_path):
    pd.DataFrame([POLICY]).to_csv(tmp_path / "block.csv", index=False)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_a_study_gives_the_figures_of_the_function_and_reports_the_tables_errors(study, tmp_path):
    results = rp.run_study(study)
    block = rp.Portfolio(pd.DataFrame([POLICY]), mortality=rp.Makeham())
    source = rp.model("NORM").fix({"mu": 0.006, "sigma": 0.05}, periods_per_year=12)
    seed = results.study.scenarios.seed
    ahead = rp.value_ahead(block, source, volatility=0.2, rate=0.03, paths=2000, seed=seed)
    table = results.tables["value_ahead"].set_index("quantity")
    assert table.loc["loss", "var99"] == pytest.approx(rp.value_at_risk(ahead["loss"], 0.99))
    assert set(results.tables["table_checks"]["hedge"]) == {"monthly"}
    page = rp.write_report(results, tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("differ from nested simulation") == 2 and "a year ahead" in page


@pytest.mark.parametrize("years", [0.3, 13])
def test_a_time_that_does_not_fit_is_refused_when_the_study_is_planned(study, years):
    study.write_text(f"{STUDY}years = {years}\n")
    with pytest.raises(rp.InputError, match=r"value_ahead.*years"):
        plan_study(study)
