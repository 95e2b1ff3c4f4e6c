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


def precise(**options):
    return rp.precise_cte(rp.GMMB(), LOGNORMAL, rate=0.03, error=1e-9, seed=1, **options)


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
        (lambda: project(block(), per_year(100_000)), "On each worker, 200,000 steps"),
        (lambda: project(large_block(), paths=10**7), "7 days.*at most 8,333,333 paths"),
        (lambda: precise(max_paths=10**9), r"96\.0 GB.*at most 83,333,333"),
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


TWO = 'data.datasets = ["sp500", "nasdaq"]\n'
ACADEMY = "scenarios.academy.A = {}\n"
VALUED = "contract.term = 1\nvaluation = { rate = 0.03, volatility = 0.2 }\n"
MANY = "scenarios.paths = 60_000_000\n"
BLOCK_FILE = (ROOT / "tests/fixtures/0.1.0/block/synthetic.csv").as_posix()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            ACADEMY + VALUED + "precision = { error = 1e-9, max_paths = 1_000_000_000 }",
            r"\[precision\]: max_paths is 1,000,000,000",
        ),
        (ACADEMY + MANY + "[calibration]", "at 25 numbers each"),
        (
            TWO + MANY + 'option = { payoff = "basket put", term = 1 }\nvaluation.rate = 0.03',
            "at 20 numbers each",
        ),
        (
            f'data.file = "{(ROOT / "scenarios/synthetic-funds.csv").as_posix()}"\n{MANY}'
            'data.columns = ["equity", "property", "credit", "bonds"]\nscenarios.years = 20',
            "at 20 numbers each",
        ),
        (
            f'data.dataset = "us-market"\n{VALUED}{MANY}scenarios.models = "all"\n'
            "scenarios.keep_paths = 1\nreport.cte_levels = [0.5]\n[model_risk]",
            "at 78 numbers each",
        ),
        (
            f"{ACADEMY}scenarios.academy.B = {{}}\nvaluation.rate = 0.03\n"
            f'portfolio.file = "{BLOCK_FILE}"\nreserve.paths = 30_000_000',
            r"\[reserve\]: the results of 30,000,000 paths",
        ),
        (TWO + "var_backtest.weights = 1_000_000_000", "forecasts of 1,000,000,000 portfolios"),
        (TWO + "var_backtest = { weights = 100, paths = 50_000_000 }", "at 40 numbers each"),
    ],
    ids=["precision", "calibration", "option", "years", "review", "models", "weights", "backtest"],
)
def test_every_part_of_a_study_is_refused_by_its_memory(tmp_path, text, message):
    (file := tmp_path / "study.toml").write_text(text)
    with pytest.raises(rp.InputError, match=f"{message}.* GB, and the limit is 8 GB"):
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
