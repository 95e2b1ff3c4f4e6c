import hashlib
import math
import statistics
from pathlib import Path

import pytest

import riskplat as rp
from riskplat.study import plan_study

ROOT = Path(__file__).parents[2]
EXAMPLES = [f for name in ("reports", "hedging", "scenarios") for f in ROOT.glob(f"{name}/*.toml")]
DATA = ("[contract]", "[data]\ndataset = 'us-market'\n[contract]")


def in_scenarios(line):
    return ("seed = 3", f"seed = 3\n{line}")


@pytest.mark.parametrize(
    ("periods", "word", "steps"),
    [
        (252, "daily", 1), (252, "weekly", 5), (252, "monthly", 21), (252, "quarterly", 63),
        (252, "annual", 252),
        (365, "weekly", 7), (52, "weekly", 1), (52, "quarterly", 13), (12, "monthly", 1),
        (12, "annual", 12), (52, "monthly", None), (12, "weekly", None), (12, "daily", None),
        (1, "quarterly", None), (365, "monthly", None),
    ],
)  # fmt: skip
def test_words_for_every(study_file, periods, word, steps):
    file = study_file(("year = 12", f"year = {periods}"), ("every = 1", f"every = '{word}'"))
    if steps is None:
        with pytest.raises(rp.InputError, match=rf"\[hedges.often\]: every is \"{word}\""):
            plan_study(file)
    else:
        assert plan_study(file).study.hedges["often"].every == steps


def test_fair_and_the_hedges_volatility_become_numbers(study_file):
    changes = ("fee = 0.02", "fee = 'fair'"), ("term = 2", "term = 10"), ("0.17", "0.169")
    plan = plan_study(study_file(*changes, ("every = 1", "[hedges.own]\nvolatility = 0.2")))
    assert (
        plan.study.contract.fee == plan.cases[0].contract.fee == pytest.approx(0.011188, abs=5e-7)
    )
    assert [hedge.volatility for hedge in plan.study.hedges.values()] == [0.169, 0.2]
    assert any("fair fee is 1.1188%" in note for note in plan.notes)
    assert plan.study.title == "study"


def test_historical_volatility_from_a_file_beside_the_study(study_file, tmp_path, monkeypatch):
    returns = [0.04 * math.sin(month * month) for month in range(1, 61)]
    rows = [f"{2000 + k // 12}-{k % 12 + 1:02}-28,{value}" for k, value in enumerate(returns)]
    data = tmp_path / "returns.csv"
    data.write_text("\n".join(["date,r", *rows]))
    section = "[data]\nfile = 'returns.csv'\ncolumn = 'r'\nkind = 'log'\n[contract]"
    file = study_file(("[contract]", section), ("0.17", "'historical'"))
    monkeypatch.chdir(tmp_path)
    study = rp.read_study("study.toml")
    monkeypatch.chdir(tmp_path.parent)
    plan = plan_study(study)
    assert plan.study.valuation.volatility == pytest.approx(statistics.stdev(returns) * 12**0.5)
    assert plan.inputs == {f.name: hashlib.sha256(f.read_bytes()).hexdigest() for f in (file, data)}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([("hedges.often", "hedges.Unhedged")], "[hedges.Unhedged]: \"unhedged\" names"),
        ([("every = 1", "every = 0")], "[hedges.often]: every is 0"),
        ([("sigma = 0.05", "sigma = 5")], "[scenarios.given.flat]: NORM has a mean log-return"),
        ([("every = 1", "lapse = {barrier = 90}")], "[hedges.often]: barrier is 90"),
        ([("0.17", "'historical'")], "[valuation]: volatility is \"historical\"; add a [data]"),
        ([("rate = 0.03", "rate = 3")], "[valuation]: rate is 3"),
        ([("sigma = 0.05", "sigma = -0.05")], "[scenarios.given.flat]: "),
        ([("seed = 3", "seed = -1")], "[scenarios]: seed is -1"),
        ([("paths = 600", "paths = 100")], "[report]: the quantile at level 0.99"),
        ([("every = 1", "[report]\nband = [0.9, 0.5]")], "[report]: band is"),
        ([in_scenarios("models = ['NORM']")], "add a [data] section"),
        ([DATA, in_scenarios("models = ['GRACH (NORM)']")], "'GARCH (NORM)'"),
        ([DATA, in_scenarios("models = ['NORM (mu=0; sigma=0.04)']")], "[scenarios]: "),
        ([DATA, in_scenarios("models = ['norm']"), ("given.flat", "given.NORM")],
         "two models are named 'NORM'"),
        ([DATA, in_scenarios("models = ['NORM']"), ("year = 12", "year = 252")],
         "'flat' 252, the data 12"),
        ([DATA, ("'us-market'", "'us-market'\nfile = 'x.csv'")], "[data]: give one of"),
        ([DATA, ("'us-market'", "'us-market'\ncolumn = 'x'")], "[data]: column describes a file"),
        ([in_scenarios("export = true")], "export needs the length"),
        ([in_scenarios("years = 0.3")], "[scenarios]: years is 0.3"),
        ([in_scenarios("years = 10\nexport = true"), ("600", "2_000_000")], "would take 1.94 GB"),
        ([("[contract]\nterm = 2\nfee = 0.02", "")], "nothing to hedge"),
        ([("[valuation]\nrate = 0.03\nvolatility = 0.17", "")], "needs a [valuation]"),
    ],
)  # fmt: skip
def test_what_could_not_run_is_refused_first(study_file, changes, message):
    file = study_file(*changes)
    with pytest.raises(rp.InputError) as raised:
        plan_study(file)
    assert str(raised.value).startswith(str(file))
    assert message in str(raised.value)


def test_an_empty_study(study_file):
    with pytest.raises(rp.InputError, match="there are no models"):
        plan_study(study_file(text=""))


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.name)
def test_an_example_is_valid_and_resolves_to_itself(file):
    resolved = plan_study(file).study
    assert plan_study(resolved).study == resolved
