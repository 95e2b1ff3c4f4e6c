"""Greek hedges, triggers and their analysis in a study."""

import numpy as np
import pytest

import riskplat as rp
from riskplat.reports import render
from riskplat.study.planning import plan_study
from tests.hedging.test_portfolio import varied

BASIS = """
valuation = { rate = 0.03, volatility = 0.169 }
rates = { reversion = 0.05, volatility = 0.01 }
scenarios.paths = 256
scenarios.given.index.model = "NORM"
scenarios.given.index.periods_per_year = 12
scenarios.given.index.params = { mu = 0.005, sigma = 0.05 }
report.var_levels = [0.9]
"""
CONTRACT = "contract = { term = 4, fee = 0.01 }\n"
HEDGES = """
hedges.moved = { cost = 0.002, trigger = { move = 0.05 } }
[hedges.swaps]
strategy = "greek"
match = ["delta", "key rates"]
futures = { index = 0.001 }
bonds = { maturities = [1] }
swaps = { maturities = [3, 8], cost = [0.0001, 0.0003] }
trigger = { band = 2 }
"""


def written(folder, text):
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"


def test_a_study_gives_the_figures_of_the_same_hedges_in_python_and_stores_them(tmp_path):
    varied(4, features=False).to_csv(tmp_path / "policies.csv", index=False)
    block = 'portfolio.file = "policies.csv"\n'
    block += "reserve = { paths = 256, levels = [0.9], sensitivities = false }\n"
    results = rp.run_study(written(tmp_path, BASIS + CONTRACT + block + HEDGES))
    instruments = [
        rp.Future("index", 0.001),
        rp.ZeroBond(1),
        rp.Swap(3, 0.0001),
        rp.Swap(8, 0.0003),
    ]
    hedges = {
        "moved": rp.DeltaHedge(0.169, cost=0.002, trigger=rp.Move(0.05)),
        "swaps": rp.GreekHedge(
            0.169, trigger=rp.Band(2), match=("delta", "key rates"), instruments=instruments
        ),
    }
    index = rp.model("NORM").fix({"mu": 0.005, "sigma": 0.05}, periods_per_year=12)
    run = {"hedges": hedges, "paths": 256, "seed": results.study.scenarios.seed}
    found = rp.analyse_hedges(
        rp.GMMB(term=4, fee=0.01), index, rate=rp.HullWhite(0.03, 0.05, 0.01), **run
    )
    tables = results.tables
    split = tables["loss_split"].query("subject == 'contract'")
    np.testing.assert_allclose(split["in_tail"], found.split["in_tail"], atol=1e-9)
    costs = tables["risk_and_cost"].set_index("subject")
    np.testing.assert_allclose(costs.loc["contract", "cte"], tables["risk_measures"]["cte95"])
    np.testing.assert_allclose(costs.loc["block", "cte"], tables["block_losses"]["cte90"])
    assert (
        set(tables["effectiveness"]["hedge"])
        == set(tables["block_effectiveness"]["hedge"])
        == set(hedges)
    )

    rp.write_report(results, tmp_path / "out")
    page = render(rp.load_results(tmp_path / "out"))
    assert page.count("What makes up the") == 2 and "swaps of 3 and 8 years" in page
    assert "rates are fixed, so" not in page
    assert not rp.verify(tmp_path / "out").problems


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('match = ["rho"]', 'set strategy = "greek"'),
        ("trigger = { band = 3, move = 0.1 }", "a band or a move"),
        ("trigger = { band = 3 }", "no cost it has no width"),
        ('strategy = "greek", match = ["gamma"]', "have no gamma"),
        ('strategy = "greek", bonds = { maturities = [2] }', "matures after 2 years"),
        ('strategy = "greek", swaps = { cost = [0.001, 0.002] }', "there are 2 costs"),
        ('strategy = "greek", futures = { US = 0.001 }', "which the scenarios lack"),
        ('strategy = "variance-optimal", trigger = { move = 0.1 }', "remove trigger"),
    ],
)
def test_a_hedge_that_cannot_work_is_refused_before_the_run(tmp_path, keys, message):
    with pytest.raises(rp.InputError, match=message):
        plan_study(rp.read_study(written(tmp_path, f"{BASIS}{CONTRACT}hedges.h = {{ {keys} }}")))
