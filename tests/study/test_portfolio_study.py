import hashlib

import numpy as np
import pandas as pd
import pytest

import riskplat as rp
from riskplat.reports import outcome, render
from riskplat.study import plan_study

POLICIES = """Ref,count,age,sex,AV,guarantee,term,fee,duration,segment
007,2,60,M,90,100,3,0.012,1,<b>old</b>
008,5,71,F,105,100,2.5,0.015,0.5,new
"""
DEATHS = "age,male,female\n" + "".join(f"{a},{a / 4000},{a / 5000}\n" for a in range(55, 80))
STUDY = """
[portfolio]
file = "policies.csv"
columns = { policy_id = "Ref", account_value = "AV" }
surrender_charges = [0.03, 0.02]
mortality = { file = "deaths.csv", column = { M = "male", F = "female" }, multiplier = 1.5 }
lapse = { rates = [0.02, 0.06], dynamic = true }
expenses = { per_policy = 0.2 }
curve = { file = "curve.csv", compounding = "annual" }

[scenarios.given.calm]
model = "NORM"
periods_per_year = 12
params = { mu = 0.005, sigma = 0.03 }

[scenarios.given.wild]
model = "NORM"
periods_per_year = 12
params = { mu = 0.005, sigma = 0.06 }

[hedges.quarterly]
volatility = 0.18
every = "quarterly"

[reserve]
model = "wild"
e_factor = 0.4
sensitivities = { equity = [-0.2] }
"""


def write(folder, *changes):
    text = STUDY
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    files = {"policies.csv": POLICIES, "deaths.csv": DEATHS, "study.toml": text}
    for name, content in (files | {"curve.csv": "term,rate\n1,0.02\n5,0.03\n"}).items():
        (folder / name).write_text(content)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reserve")
    return folder, rp.run_study(write(folder))


def test_a_study_gives_the_figures_of_the_same_calls_in_python(run):
    folder, results = run
    deaths = {
        s: rp.read_mortality(folder / "deaths.csv", c, multiplier=1.5)
        for s, c in (("M", "male"), ("F", "female"))
    }
    block = rp.read_inforce(
        folder / "policies.csv",
        columns={"policy_id": "Ref", "account_value": "AV"},
        mortality=deaths,
        lapse=rp.BaseLapse([0.02, 0.06], dynamic=True),
        expenses=rp.Expenses(0.2),
        surrender_charges=[0.03, 0.02],
    )
    basis = {"rate": rp.YieldCurve([1, 5], [0.02, 0.03], "annual"), "paths": 1000, "seed": 1}
    basis["hedges"] = {"quarterly": rp.DeltaHedge(0.18, every=3)}
    for name, sigma in (("calm", 0.03), ("wild", 0.06)):
        source = rp.model("NORM").fix({"mu": 0.005, "sigma": sigma}, periods_per_year=12)
        losses = rp.project(block, source, **basis)
        ours = results.tables["reserves"].query("model == @name")
        np.testing.assert_array_equal(ours["reserve"], rp.reserves(losses, e_factor=0.4)["reserve"])
        stored = results.arrays["scenario_reserve"].sel(reserve_model=name)
        np.testing.assert_array_equal(stored, losses.scenario_reserve)
    moved = rp.reserve_sensitivities(
        block, source, shocks={"equity": [-0.2]}, e_factor=0.4, **basis
    )
    np.testing.assert_array_equal(
        results.tables["reserve_sensitivities"]["change"], moved["change"]
    )
    traced = results.tables["trace"].iloc[0]
    assert (traced["model"], traced["policy_id"]) == ("wild", "008")
    assert traced["scenario"] == losses.greatest_deficiency[0].argmax("path")
    flows = results.tables["cash_flows"]
    discount = np.exp(basis["rate"].log_discount(flows["period_end"]))
    paid = (flows["death_benefits"] + flows["maturity_benefits"]) @ discount
    assert paid == pytest.approx(losses.guarantee_cost.mean().item(), rel=1e-12)


def test_every_file_is_hashed_and_the_report_states_the_limits(run):
    folder, results = run
    assert results.inputs == {
        f.name: hashlib.sha256(f.read_bytes()).hexdigest() for f in folder.iterdir()
    }
    page = render(results)
    assert "It is not a statutory reserve" in page
    assert "&lt;b&gt;old" in page and "<b>old" not in page
    assert outcome(results)[1][0].startswith("Surrender value: 685.6500 (of 7 policies")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("curve = {", "# {", r"needs a \[valuation\] section with a rate"),
        ("[reserve]", "[valuation]\nrate = 0.03\n[reserve]", "takes the place of"),
        ("volatility = 0.18", "", r"\[hedges.quarterly\]: volatility is missing"),
        ('model = "wild"', 'model = "wilde"', "Did you mean 'wild'"),
        ("e_factor = 0.4", "e_factor = 40", r"\[reserve\]: e_factor is 40.*write 0.4"),
        ("e_factor = 0.4", "trace = { policy = 7 }", "no policy 7; give an id such as '007'"),
        ("e_factor = 0.4", "trace = { path = 1000 }", "give 0 to 999"),
        ("e_factor = 0.4", "paths = 100", "at least 250 paths"),
        ("dynamic = true", "dinamic = true", r"\[portfolio.lapse\]: unknown key 'dinamic'"),
        ("multiplier = 1.5", 'law = "makeham"', r"\[portfolio.mortality\]: give one of"),
        (', F = "female"', "", "line 3"),
    ],
)
def test_mistakes_are_found_before_anything_runs(tmp_path, old, new, message):
    with pytest.raises(rp.InputError, match=message):
        plan_study(write(tmp_path, (old, new)))


def test_funds_in_scenario_files_reach_the_policies_and_the_hedge(tmp_path):
    random = np.random.default_rng(1)
    for fund, volatility in (("us", 0.05), ("bonds", 0.01)):
        factors = np.exp(random.normal(0.004, volatility, (300, 36)))
        np.savetxt(tmp_path / f"{fund}.csv", np.c_[np.ones(300), factors], delimiter=",")
    given = STUDY[STUDY.index("[scenarios.given.calm]") : STUDY.index("[hedges")]
    study = write(
        tmp_path,
        (given, '[scenarios.files.wild]\nfile = { us = "us.csv", bonds = "bonds.csv" }\n'),
        ("volatility = 0.18", "volatility = { us = 0.17, bonds = 0.04 }\ncorrelation = 0.0"),
        (
            "surrender_charges",
            "defaults = { share_us = 0.7, share_bonds = 0.3 }\nsurrender_charges",
        ),
        ("e_factor = 0.4", 'equity_funds = ["us"]'),
    )
    results = rp.run_study(study)
    bare, hedged = results.tables["block_losses"]["stdev"]
    assert results.study.reserve.paths == 300 and hedged < bare / 2
    assert "17% us and 4% bonds" in render(results)


def test_lifelibs_table_of_products_is_an_input(tmp_path):
    (folder := tmp_path / "points").mkdir()
    (folder / "points.csv").write_text(
        "policy_id,spec_id,age_at_entry,sex,policy_term,policy_count,sum_assured,duration_mth,"
        "premium_pp,av_pp_init\n1,X,40,F,3,5,100,12,80,95\n"
    )
    products = pd.DataFrame({"spec_id": ["X"], "premium_type": "SINGLE", "load_prem_rate": 0})
    products.to_excel(table := folder / "product_spec_table.xlsx", index=False)
    own = STUDY[STUDY.index("file =") : STUDY.index("curve =")]
    plan = plan_study(write(tmp_path, (own, 'file = "points/points.csv"\nlayout = "lifelib"\n')))
    name = "points/product_spec_table.xlsx"
    assert plan.inputs[name] == hashlib.sha256(table.read_bytes()).hexdigest()
    assert any(note.startswith(name) for note in plan.notes)


def test_a_caution_reaches_every_table_and_array_of_the_block(tmp_path):
    wild = 'model = "NORM"\nperiods_per_year = 12\nparams = { mu = 0.005, sigma = 0.06 }'
    drifting = wild.replace('"NORM"', '"GARCH (NORM)"\nvolatility = 0.15').replace(
        "sigma = 0.06", "omega = 1e-5, alpha = 0.1, beta = 0.91"
    )
    study = write(tmp_path, (wild, drifting), ("[reserve]", "[precision]\nerror = 50\n[reserve]"))
    with pytest.warns(rp.FitWarning):
        results = rp.run_study(study)
    of_no_model = "inforce", "riders"
    for table in (table for name, table in results.tables.items() if name not in of_no_model):
        assert list(table["cautions"].str.count("not stationary")) == list(table["model"] == "wild")
    assert "precision" in results.tables
    assert results.arrays["scenario_reserve"].attrs["cautions"].startswith("wild: The variance")


def test_a_study_bootstraps_the_par_yields_of_its_date(tmp_path):
    keys = '"treasury.csv", kind = "par", date = 2024-12-30, terms = [1, 5]'
    study = write(tmp_path, ('"curve.csv", compounding = "annual"', keys))
    text = "Date,1 Yr,2 Yr,5 Yr\n12/31/2024,4.16,4.25,4.38\n12/30/2024,4.17,,4.37\n"
    (tmp_path / "treasury.csv").write_text(text)
    expected = rp.YieldCurve.from_par([1, 5], [0.0417, 0.0437])
    assert expected.description in " ".join(rp.run_study(study).notes)


def test_a_study_names_its_products(tmp_path):
    products = "[portfolio.products.old]\nroll_up = 0.03\nsurrender_charges = [0.1, 0.1]\n"
    products += "[portfolio.products.new]\nwithdrawal_rate = { 60 = 0.04, 70 = 0.05 }\n"
    first = "[scenarios.given.calm]"
    study = write(tmp_path, (first, products + first))
    text = study.read_text()
    study.write_text(text[: text.index("[hedges.quarterly]")])
    policies = pd.read_csv(tmp_path / "policies.csv")
    policies = policies.assign(product=["old", "new"], withdrawal_base=[0, 100])
    policies.assign(withdrawal_balance=[0, 50]).to_csv(tmp_path / "policies.csv", index=False)
    total = rp.run_study(study).tables["inforce"].iloc[-1]
    assert total["withdrawal_base"] == 500
    assert total["surrender_value"] == pytest.approx(2 * 90 * 0.9 + 5 * 105 * 0.97)
