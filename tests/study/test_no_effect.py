"""A key that nothing uses gets a warning, and the figures are indeed the same without it."""

import re
import warnings
from pathlib import Path

import pytest

import riskplat as rp
from riskplat.study import plan_study

ROOT = Path(__file__).parents[2]
FIXTURE = ROOT / "tests" / "fixtures" / "portfolio"
CLAIMS_FILE = (ROOT / "scenarios" / "regional-claims-synthetic.csv").as_posix()
pytestmark = pytest.mark.filterwarnings("ignore::riskplat.errors.FitWarning")

# Dotted keys, so that a study is a sum of its parts.
DATA = 'data = { dataset = "us-market", start = "2005-01" }\n'
FITS = DATA + 'scenarios.models = ["NORM"]\n'
TWO = 'data = { datasets = ["sp500", "nasdaq"], frequency = "monthly", end = "2008-12" }\n'
MARGINS = TWO + 'joint.margins = "NORM"\n'
FAMILY = MARGINS + 'joint.copula = "gaussian"\n'
JOINT = FAMILY + "joint.regimes = 1\n"
LAST = MARGINS + 'changes = { families = "gaussian", replicates = 39, use_last_period = true }\n'
ACADEMY = "scenarios.academy.A = {}\n"
FILES = 'scenarios.files.F = { file = "paths.csv", kind = "factors" }\n'
FEW = "scenarios.paths = 1000\n"
YEARS = ACADEMY + FEW + "scenarios.years = 1\n"
RATE = "valuation.rate = 0.03\n"
VALUED = RATE + "valuation.volatility = 0.2\ncontract.term = 1\n"
CONTRACT = ACADEMY + FEW + VALUED
FEE = "contract.fee = 0.02\n"
HEDGE = "hedges.h.volatility = 0.18\n"
CHUNK = ACADEMY + RATE + 'portfolio.file = "policies.csv"\n'
VALUED_ON = 'portfolio.valuation_date = "2025-12-31"\n'
OPTION = JOINT + FEW + RATE + 'option = { payoff = "put on max", term = 1 }\n'
OPTION += 'valuation.volatility = "historical"\nhedges.h.cost = 0.001\n'
BACKTEST = 'var_backtest.margins = "NORM"\nvar_backtest.window = 110\nvar_backtest.paths = 2000\n'
NO_BENCHMARK = 'var_backtest.benchmark = "none"\nvar_backtest.models.m.copula = "gaussian"\n'
CLAIMS = f'claims.file = "{CLAIMS_FILE}"\nclaims.columns = ["coast", "hills"]\nclaims.horizon = 2\n'
GUARANTEE = 'hedges.h.target = "guarantee"\n'
REVIEW = FITS + FEW + VALUED + "[[model_risk.other_terms]]\nterm = 2\n"

# A key; a study in which it has no effect; and one in which it has.
CASES = [
    (DATA, CONTRACT, CONTRACT.replace("0.2", '"historical"')),
    (DATA, VALUED, 'scenarios.models = ["NORM"]\n'),
    ('scenarios.start = "stationary"', CONTRACT, FITS),
    ("scenarios.paths = 2000", FITS, ACADEMY + VALUED),
    ("scenarios.paths = 2000", CHUNK + "reserve.paths = 1000\n", CHUNK),
    ("scenarios.seed = 2", FITS, DATA + 'scenarios.models = ["MS-GARCH (NORM)"]\n'),
    ("scenarios.seed = 2", FILES + VALUED, FILES + ACADEMY + VALUED),
    ("scenarios.seed = 2", JOINT, LAST),
    ("scenarios.keep_paths = 2", YEARS, CHUNK),
    ("scenarios.keep_paths = 0", YEARS + VALUED + "scenarios.export = true\n", CONTRACT),
    ('joint.regimes = "select"', LAST, FAMILY),
    ('joint.select_by = "test"', JOINT, FAMILY),
    ('joint.select_by = "aic"', LAST, TWO),
    ('joint.select_by = "bic"', FAMILY + "joint.max_regimes = 1\n", MARGINS),
    ("joint.max_regimes = 2", JOINT, FAMILY),
    (
        "joint.replicates = 50",
        FAMILY + "joint.max_regimes = 1\n",
        TWO + 'joint.select_by = "test"\n',
    ),
    ("portfolio.deductions_per_year = 12", CHUNK.replace("policies", "free"), CHUNK),
    (
        "portfolio.lapse.dynamic = true",
        CHUNK + "portfolio.lapse.rates = 0\n",
        CHUNK + "portfolio.lapse.rates = 0.1\n",
    ),
    ("portfolio.dayfirst = true", CHUNK, CHUNK.replace("policies", "dated") + VALUED_ON),
    ("valuation.volatility = 0.3", CHUNK + HEDGE, CHUNK + "hedges.h.every = 2\n"),
    (GUARANTEE, OPTION, CHUNK + HEDGE),
    (GUARANTEE, CONTRACT + HEDGE, CONTRACT + HEDGE + FEE),
    ('hedges.h.lapse = "none"', CHUNK + HEDGE, CHUNK + HEDGE + "portfolio.lapse.rates = 0.1\n"),
    (
        'hedges.h.lapse = "none"',
        CONTRACT + HEDGE,
        CONTRACT + HEDGE + "contract.lapse.barrier = 150\n",
    ),
    (
        "hedges.h.lapse.charge = 0.04",
        CONTRACT + FEE + GUARANTEE + "hedges.h.lapse.barrier = 150\n",
        CONTRACT + FEE + "hedges.h.lapse.barrier = 150\n",
    ),
    (
        'reserve.equity_funds = ["sp500"]',
        JOINT + RATE + 'portfolio.file = "mixed.csv"\nreserve.sensitivities.rate = [0.01]\n',
        JOINT + RATE + 'portfolio.file = "mixed.csv"\nreserve.sensitivities = true\n',
    ),
    ("volatility = 0.3", REVIEW, REVIEW + 'fee = "fair"\n'),
    ('var_backtest.benchmark = "student"', DATA + BACKTEST, TWO + BACKTEST),
    ("var_backtest.weights = 3", DATA + BACKTEST, TWO + BACKTEST),
    ("var_backtest.rolling_window = 40", TWO + BACKTEST + NO_BENCHMARK, TWO + BACKTEST),
    ('claims.start = "end of data"', CLAIMS + "claims.regimes = 1\n", CLAIMS),
    ("report.cte_levels = [0.9]", CHUNK, CHUNK + CLAIMS),
    ("report.cte_levels = [0.9]", OPTION.partition("valuation.volatility")[0], OPTION),
    ("report.var_levels = [0.9]", VALUED, CONTRACT),
    ("report.band = [0.4, 0.9]", CONTRACT, CHUNK + HEDGE),
    ("report.significance = 0.1", CONTRACT, DATA + BACKTEST),
]
NAMES = [key.partition(" ")[0] for key, *_ in CASES]


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies")
    heading, row = "count,age,sex,account_value,guarantee,term,duration,fee", "1,60,F,100,100,1,0"
    (folder / "policies.csv").write_text(f"{heading}\n{row},0.01\n")
    (folder / "free.csv").write_text(f"{heading}\n{row},0\n")
    (folder / "dated.csv").write_text(f"{heading},issue_date\n{row},0.01,01/12/2025\n")
    (folder / "mixed.csv").write_text(f"{heading},share_sp500,share_nasdaq\n{row},0.01,0.5,0.5\n")
    levels = rp.simulate(rp.AcademyModel(), years=1, paths=1000, seed=1).to_pandas()
    (levels / levels.shift(axis=1)).fillna(1).to_csv(
        folder / "paths.csv", header=False, index=False
    )

    def write(text):
        (folder / "study.toml").write_text(text)
        return folder / "study.toml"

    return write


def unused(study):
    """The warnings of planning, each of which is in the notes too."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        notes = [note for note in plan_study(study).notes if "has no effect" in note]
    said = [own for own in caught if "has no effect" in str(own.message)]
    assert [str(own.message).partition(".toml: ")[2] for own in said] == notes
    assert all(own.category is rp.DataWarning for own in said)
    return notes


@pytest.mark.parametrize(("line", "idle", "active"), CASES, ids=NAMES)
def test_a_key_is_named_only_where_it_has_no_effect(write, line, idle, active):
    assert unused(write(idle)) == []
    (note,) = unused(write(idle + line))
    name = line.partition(" ")[0]
    assert re.match(rf"\S*{name.rpartition('.')[2]}.* has no effect: .*\. Remove it", note)
    assert name.partition(".")[0] in note
    assert unused(write(active + line)) == []


# The topics that are left out take seconds to run.
@pytest.mark.filterwarnings("ignore::riskplat.errors.DataWarning")
@pytest.mark.parametrize(
    ("line", "idle"),
    [
        pytest.param(line, idle, id=name)
        for name, (line, idle, _) in zip(NAMES, CASES, strict=True)
        if not re.search("changes|claims|var_backtest|model_risk", idle)
    ],
)
def test_the_tables_are_the_same_without_it(write, line, idle):
    before, after = (rp.run_study(write(text), workers=1) for text in (idle, idle + line))
    moves = rp.compare(before, after).query("part == 'table' and column != 'selection'")
    assert (moves["change"].abs() < 1e-12).all()


def test_the_report_says_what_to_write_instead(write, tmp_path):
    cure = r"cte_levels in \[report\] has no effect.* levels in \[reserve\]"
    with pytest.warns(rp.DataWarning, match=cure):
        results = rp.run_study(write(CHUNK + "report.cte_levels = [0.9]"))
    assert re.search(cure, rp.write_report(results, tmp_path).read_text("utf-8"))


def test_defaults_that_were_filled_in_are_not_the_user_s():
    assert unused(rp.load_results(FIXTURE / "results").study) == []
    assert unused(plan_study(FIXTURE / "study.toml").study) == []


@pytest.mark.parametrize(
    "file",
    [file for own in ("hedging", "reports", "scenarios") for file in (ROOT / own).glob("*.toml")],
    ids=lambda file: file.stem,
)
def test_the_examples_use_every_key(file):
    assert unused(file) == []


@pytest.mark.parametrize("option", [{"tolerance": 0.01}, {"workers": 1}])
def test_the_options_of_a_rerun_need_one(option):
    with pytest.warns(rp.DataWarning, match=f"{next(iter(option))} has no effect.*a rerun"):
        assert rp.verify(FIXTURE / "results", **option)
