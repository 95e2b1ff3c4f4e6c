"""A study's variance-optimal hedge, and the report's account of where it loses."""

import html

import numpy as np
import pytest

import riskplat as rp
from riskplat.parallel.checkpoints import keeping
from riskplat.reports import outcome, render
from riskplat.study.planning import plan_study

TRAINED = 'strategy = "variance-optimal"\ntraining_paths = 1024\ncost = 0.001'
ACADEMY = ("[contract]", "[scenarios.academy.shares]\n[contract]")
POLICIES = "policy_id,count,age,sex,account_value,guarantee,term,fee\nA,2,60,F,90,100,2,0.02\n"


def test_a_study_has_the_functions_figures_and_reports_them(study_file, tmp_path):
    file = study_file(("every = 1", TRAINED))
    with keeping(tmp_path / "parts", "run"):
        results = rp.run_study(file)
    source = rp.model("NORM").fix({"mu": 0.006, "sigma": 0.05}, periods_per_year=12)
    hedge = rp.VarianceOptimalHedge(0.17, cost=0.001, training_paths=1024)
    contract = rp.GMMB(term=2, fee=0.02)
    expected = rp.hedge_robustness(contract, source, hedge, rate=0.03, paths=600, seed=3)
    table = results.tables["hedge_robustness"]
    assert np.array_equal(table["stdev"], expected["stdev"])
    assert table["stdev"][1] == results.tables["risk_measures"]["stdev"][1]
    cautions, answer = outcome(results)
    assert "A hedge bets on the equity premium" in cautions[0]
    assert "with no equity premium" in answer[-1] and "a model of two regimes" in answer[-1]
    assert "1,024 other paths of each model in turn" in html.unescape(render(results))

    with keeping(tmp_path / "parts", "run") as kept:
        resumed = rp.run_study(file)
    assert kept.reused["Training a hedge on NORM"] == 3  # projection, analysis, robustness
    assert resumed.tables["hedge_robustness"].equals(table)
    rp.write_report(results, tmp_path / "results")
    assert rp.verify(tmp_path / "results", rerun=True).ok


def test_a_block_is_shown_under_the_studys_other_model(study_file, tmp_path):
    (tmp_path / "policies.csv").write_text(POLICIES)
    block = '[portfolio]\nfile = "policies.csv"\n[reserve]\nsensitivities = { equity = [-0.1] }'
    results = rp.run_study(
        study_file(
            ("every = 1", f'{TRAINED}\ntrained_on = "shares"'),
            ACADEMY,
            ("[contract]\nterm = 2\nfee = 0.02", block),
        )
    )
    table = results.tables["hedge_robustness"]
    assert list(table["scenarios"][::2]) == ["shares", "shares", "flat"]
    losses = results.tables["block_losses"].set_index(["model", "position"])["stdev"]
    assert list(table["stdev"][[1, 5]]) == [losses["shares", "often"], losses["flat", "often"]]
    assert "with no equity premium" in outcome(results)[1][-1]
    assert "The loss in present value, with “often” trained on shares" in render(results)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ('trained_on = "GARCH"', "give one of 'flat'"),
        ('lapse = "none"', "remove lapse"),
        ("[rates]\nreversion = 0.05\nvolatility = 0.01", "moving rates"),
    ],
)
def test_planning_refuses_what_cannot_be_trained(study_file, more, message):
    with pytest.raises(rp.InputError, match=message):
        plan_study(study_file(("every = 1", f"{TRAINED}\n{more}")))


def test_a_review_of_model_risk_needs_one_model_to_learn_from(study_file):
    review = (
        ("seed = 3", 'seed = 3\nmodels = ["NORM"]'),
        ("[contract]", '[data]\ndataset = "us-market"\nstart = "2000"\n[model_risk]\n[contract]'),
    )
    with pytest.raises(rp.InputError, match="hides its model risk"):
        plan_study(study_file(("every = 1", TRAINED), *review))
    results = rp.run_study(study_file(("every = 1", f'{TRAINED}\ntrained_on = "flat"'), *review))
    assert set(results.tables["hedge_robustness"]["trained_on"]) == {"flat"}
    assert "with no equity premium" in outcome(results)[1][-1]


def test_the_keys_of_training_are_not_ignored_in_a_delta_hedge(study_file):
    with pytest.warns(rp.DataWarning, match="feedback .* has no effect"):
        plan_study(study_file(("every = 1", "feedback = false")))
