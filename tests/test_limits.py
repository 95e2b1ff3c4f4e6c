import tracemalloc
from pathlib import Path

import pytest

import riskplat as rp
from riskplat import limits
from riskplat.study import plan_study
from tests.parallel.small_runs import HEDGES, LOGNORMAL, STUDY, block

ROOT = Path(__file__).parent.parent
TWO_HEDGES = dict.fromkeys("ab", HEDGES["monthly"])


def per_year(periods):
    params = {"mu": 0.07 / periods, "sigma": 0.17 / periods**0.5}
    return rp.model("NORM").fix(params, periods_per_year=periods)


def project(contract, source=LOGNORMAL, paths=1000, hedges=None):
    return rp.project(contract, source, rate=0.03, hedges=hedges, paths=paths, seed=1)


def large_block():
    policies = block().policies.sample(20_000, replace=True, random_state=1)
    return rp.Portfolio(policies.assign(policy_id=range(20_000), term=50.0, segment="A"))


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (lambda: project(rp.GMMB(), paths=10**12), "28 days of one core.*100,000,000 paths"),
        (lambda: project(rp.GMMB(), paths=1e300), "100,000,000 paths"),
        (lambda: project(rp.GMMB(term=50), per_year(252), 10**8), "at most 79,365,079 paths"),
        (lambda: project(rp.GMMB(), paths=10**8, hedges=TWO_HEDGES), r"9\.6 GB"),
        (lambda: rp.simulate(LOGNORMAL, years=1e6, paths=1, seed=1), "12,000,000 steps.*25 GB"),
        (lambda: rp.simulate(LOGNORMAL, years=1e308, paths=1, seed=1), "1,000,000 steps"),
        (lambda: project(block(), per_year(1e9)), "the longest term makes 2,000,000,000 steps"),
        (lambda: project(block(), per_year(100_000)), "Adding up 2 segments over 200,000 steps"),
        (lambda: project(large_block(), paths=10**7), "7 days.*at most 8,333,333 paths"),
        (lambda: rp.model("RS10 (NORM)"), "from 2 to 9 regimes"),
        (lambda: rp.copula("gaussian", regimes=10**9), "at most 9"),
        (lambda: rp.model("NORM").fit(rp.dataset("us-market")).test(10**9), "limit is 1,000,000"),
    ],
)  # fmt: skip
def test_a_run_beyond_a_limit_is_refused_with_its_estimate(run, message):
    with pytest.raises(rp.InputError, match=message):
        run()


def test_a_refusal_takes_no_memory():
    contract = rp.GMMB(term=50)
    tracemalloc.start()
    with pytest.raises(rp.InputError):
        project(contract, per_year(252), 10**8)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("paths = 600", "paths = 1_000_000_000", r"\[scenarios\]: paths is 1,000,000,000"),
        ("paths = 600", "paths = 100_000_000", r"\[scenarios\]: the results.*12\.8 GB"),
        ("seed = 3", "seed = 3\nyears = 1e7", r"\[scenarios\]: years makes 120,000,000 steps"),
    ],
)
def test_a_study_is_refused_before_anything_is_fitted(tmp_path, old, new, message):
    (file := tmp_path / "study.toml").write_text(STUDY.replace(old, new))
    with pytest.raises(rp.InputError, match=message):
        plan_study(file)


def test_a_study_s_portfolio_is_refused_before_anything_is_fitted(monkeypatch):
    monkeypatch.setattr(limits, "MOST_POLICY_STEPS", 1e6)
    with pytest.raises(rp.InputError, match=r"\[reserve\]: 120 rows of policies on 1,000 paths"):
        plan_study(ROOT / "reports/reserve.toml")


def test_the_largest_real_runs_are_within_the_limits():
    limits.check_projection(10_000_000, 30 * 252, 2, hedges=8)
    limits.check_policies(2_000_000, 2_000_000 * 50 * 12, 10_000)
    with pytest.raises(rp.InputError):
        limits.check_policies(2_000_000, 2_000_000 * 50 * 12, 100_000)
