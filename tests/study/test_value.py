import pandas as pd
import pytest

import riskplat as rp
from riskplat.reports import render

pytestmark = pytest.mark.filterwarnings("ignore::riskplat.DataWarning")
POLICIES = pd.DataFrame({
    "policy_id": ["a", "b"], "product": ["plain", "rich"], "count": [10, 5], "age": 60, "sex": "F",
    "duration": 0, "account_value": 100, "guarantee": [100, 160], "term": [3, 2],
    "share_index": 0.7, "share_bonds": 0.3,
})  # fmt: skip
PRODUCTS = {"plain": {"fee": 0.01}, "rich": {"fee": 0.02}}
STUDY = """
funds.bonds = { kind = "bond", duration = 5 }
[portfolio]
file = "policies.csv"
products = { plain = { fee = 0.01 }, rich = { fee = 0.02 } }
"""
RATE = "[valuation]\nrate = 0.03\n"
MODEL = """
[scenarios.given.plain]
model = "NORM"
periods_per_year = 12
params = { mu = 0.006, sigma = 0.05 }
"""
FUNDS = {"bonds": rp.BondFund(5)}


@pytest.fixture
def run(tmp_path):
    def run(text):
        POLICIES.to_csv(tmp_path / "policies.csv", index=False)
        (tmp_path / "study.toml").write_text(STUDY + text)
        return rp.run_study(tmp_path / "study.toml")

    return run


def test_a_block_is_valued_with_no_model_and_no_reserve(run, tmp_path):
    results = run(
        RATE + "[rates]\nreversion = 0.05\nvolatility = 0.01\ncorrelation = 0.2\n"
        '[value]\nvolatility = { "0.5" = 0.16, 3 = 0.2 }\npaths = 200\nfair_fee = "fee"\n'
        'equity_moves = [-0.2, 0]\nrate_moves = [0]\ngrid_greeks = "delta"'
    )
    rates, sample = rp.HullWhite(0.03, 0.05, 0.01), {"paths": 200, "seed": 1}
    economy = rp.lognormal_economy({0.5: 0.16, 3: 0.2}, rates, rate_correlation=0.2, funds=FUNDS)
    block, tables = rp.Portfolio(POLICIES, products=PRODUCTS), results.tables
    valued = rp.value(block, economy, greeks=True, **sample)
    pd.testing.assert_frame_equal(tables["value_by_policy"], valued.by_policy)
    today = tables["value_grid"].iloc[1]
    assert today["value"] == tables["market_value"]["value"].item() == valued.total
    assert today["delta bonds"] == valued.greeks["value"]["delta bonds"]
    plain, rich = tables["product_fair_fees"].to_dict("records")
    assert plain["fair_fee"] == rp.fair_fee(block, economy, product="plain", **sample).fee
    assert "reserves" not in tables and "no fee up to 25%" in rich["note"]
    assert "Market value of the liability" in render(results)
    rp.write_report(results, tmp_path / "out")
    assert rp.verify(tmp_path / "out")


def test_a_model_is_made_risk_neutral_beside_the_reserve(run):
    results = run(
        RATE + MODEL + '[reserve]\npaths = 250\n[value]\nmodel = "plain"\npaths = 200\n'
        "greeks = false\nequity_moves = [0]\nrate_moves = [0]"
    )
    model = rp.model("NORM").fix({"mu": 0.006, "sigma": 0.05}, periods_per_year=12)
    neutral = rp.risk_neutral(rp.Economy(model, 0.03, funds=FUNDS))
    valued = rp.value(rp.Portfolio(POLICIES, products=PRODUCTS), neutral, paths=200, seed=1)
    assert results.tables["market_value"]["value"].item() == valued.total
    assert "reserves" in results.tables and not {"greeks", "value_grid"} & results.tables.keys()
    assert "The market value by rider" in render(results)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("paths = 100", "either a volatility, or the name of a model"),
        ('model = "GARCH"', "which the study lacks"),
        ("volatility = { 1 = 0.3, 2 = 0.1 }", "calendar arbitrage"),
        ("volatility = { 0.5 = 0.3 }", "needs quotes"),
        ("volatility = { stocks = 0.2 }", "fund 'index' that the scenarios lack"),
        ('volatility = 0.2\nfair_fee = "death_rider_fee"', "no policy has a death rider"),
        ("volatility = 0.2\ndeclared_neutral = true", "is for a scenario set"),
    ],
)
def test_refusals(run, text, said):
    with pytest.raises(rp.InputError, match=said):
        run(f"{RATE}[value]\n{text}")
