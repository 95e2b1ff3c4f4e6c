"""Scenario files of several funds are never hedged at one series' volatility."""

import numpy as np
import pytest

import riskplat as rp
from riskplat.study import plan_study
from tests.hedging.test_portfolio import one

VOLATILITIES = {"stock": 0.2, "bond": 0.05, "cash": 0.01}
BASIS = """
[data]
dataset = "us-market"
[valuation]
rate = 0.03
volatility = "historical"
[scenarios.files.set]
file = { stock = "stock.csv", bond = "bond.csv", cash = "cash.csv" }
kind = "factors"
[hedges.h]
"""
PORTFOLIO = '[portfolio]\nfile = "block.csv"\n'
CONTRACT = "[contract]\nterm = 5\nfunds = { bond = 1.0 }\n"


@pytest.fixture
def plan(tmp_path):
    random = np.random.default_rng(1)
    for fund, volatility in VOLATILITIES.items():
        factors = np.exp(random.normal(0.003, volatility / 12**0.5, (500, 60)))
        np.savetxt(tmp_path / f"{fund}.csv", np.c_[np.ones(500), factors], "%.8f", ",")
    one(share_bond=1).to_csv(tmp_path / "block.csv", index=False)

    def planned(text):
        (tmp_path / "study.toml").write_text(BASIS + text)
        return plan_study(tmp_path / "study.toml")

    return planned


def test_a_block_is_hedged_at_each_funds_own(plan):
    hedge = plan(PORTFOLIO).study.hedges["h"]
    assert hedge.volatility == pytest.approx(VOLATILITIES, rel=0.02)
    assert abs(hedge.correlation) < 0.03


def test_a_contract_is_hedged_at_that_of_its_mix(plan):
    assert plan(CONTRACT).study.hedges["h"].volatility == pytest.approx(0.05, rel=0.02)


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        (CONTRACT + PORTFOLIO, "a study each"),
        ("volatility = 0.2\ncorrelation = 0.1\n" + PORTFOLIO, '{ "stock" = ..., "bond" = ...'),
        ("volatility = { stock = 0.2, bond = 0.05, cash = 0.01 }\n" + PORTFOLIO, "a correlation"),
    ],
)
def test_advice_is_for_these_funds(plan, text, cure):
    with pytest.raises(rp.InputError, match=cure):
        plan(text)
