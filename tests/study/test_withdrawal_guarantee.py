import math

import pytest

import riskplat as rp
from riskplat.reports import render

STUDY = "[withdrawal_guarantee]\nwithdrawal_rate = 0.25\nwithdrawals_per_year = 2\n"
MARKET = "rate = 0.05\nvolatility = 0.2\n"


@pytest.fixture
def run(tmp_path):
    def run(text):
        (tmp_path / "study.toml").write_text(STUDY + text)
        return rp.run_study(rp.read_study(tmp_path / "study.toml"))

    return run


def test_both_behaviours_are_valued_at_the_static_fair_fee(run):
    results, market = (
        run(MARKET + "premium = 5000\npenalty = 0.02"),
        {"rate": 0.05, "volatility": 0.2},
    )
    static, optimal = results.tables["withdrawal_values"].to_dict("records")
    contract = rp.GMWB(5000, 0.25, 2, static["fair_fee"], "optimal", 0.02)
    assert static["net_liability"] == pytest.approx(0, abs=1e-3)
    assert optimal["net_liability"] == pytest.approx(contract.net_liability(**market))
    assert optimal["fair_fee"] == pytest.approx(contract.fair_fee(**market))
    parts = optimal["put"] - optimal["fee_income"] - optimal["penalty_income"]
    assert parts == pytest.approx(optimal["net_liability"])
    curve = results.tables["withdrawal_by_account"].set_index(["behaviour", "account"])
    assert curve.loc[("optimal", 5000), "delta"] == pytest.approx(optimal["delta"])
    assert f"{optimal['fair_fee']:.3%}" in render(results)


def test_a_given_fee_is_valued_where_none_is_fair(run):
    results = run("rate = 0\nvolatility = 0.2\nfee = 0.01\noptimal = false")
    (static,) = results.tables["withdrawal_values"].to_dict("records")
    assert math.isnan(static["fair_fee"]) and static["net_liability"] > 0
    assert "no fee is fair" in render(results)


def test_a_doubtful_grid_is_a_caution(run):
    assert "values are approximate" in render(run("rate = 0\nvolatility = 0.001\nfee = 0"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rate = 0\nvolatility = 0.2", "No fee is fair"),
        ("rate = 5\nvolatility = 0.2", "for 5%, write 0.05"),
        (MARKET + "optimal = false\npenalty = 0.1", "penalty is for optimal"),
    ],
)
def test_refusals(run, text, message):
    with pytest.raises(rp.InputError, match=message):
        run(text)
