import dataclasses

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import riskplat as rp
from riskplat.study import plan_study
from riskplat.study.keys.contract import Contract, Hedge, Lapse

MISTAKES = [
    ("term = 2", "trem = 2", "[contract]: unknown key 'trem'. Did you mean 'term'?"),
    ("term = 2", "rate = 0.03", "unknown key 'rate'. Did you mean 'rate' in [valuation]?"),
    ("term = 2", "barrier = 150", "'barrier' in [contract.lapse]"),
    ("term = 2", "title = 'x'", "'title' above the first section"),
    ("seed = 3", "model = ['NORM']", "[scenarios]: unknown key 'model'. Did you mean 'models'?"),
    ("[hedges.often]", "[hedge.often]", "unknown key 'hedge'. Did you mean 'hedges'?"),
    ("[hedges.often]", "[hedges]", "[hedges]: every is 1; give each hedge a section [hedges.NAME]"),
    ("[hedges.often]", "[[hedges]]", "give each hedge a section [hedges.NAME]"),
    ("volatility = 0.17", "volatilty = 0.17", "Did you mean 'volatility'?"),
    ("rate = 0.03", "", "[valuation]: rate is missing; give an annual decimal"),
    ("fee = 0.02", "fee = '2%'", 'fee is "2%"; give a decimal such as 0.0112, or "fair"'),
    ("term = 2", "term = true", "term is true; give a number"),
    ("term = 2", "term = '2'", 'term is "2"; give a number, without quotes'),
    ("paths = 600", "paths = 600.5", "paths is 600.5; give a whole number"),
    ("seed = 3", "models = 7", 'models is 7; give "all", a pattern'),
    ("mu = 0.006", "mu = 'x'", '[scenarios.given.flat.params]: mu is "x"; give numbers'),
    ("every = 1", "every = 'yearly'", '[hedges.often]: every is "yearly"; give a number of steps'),
    ("every = 1", "target = 'put'", 'target is "put"; give "net" or "guarantee"'),
    ("every = 1", "lapse = 150", 'lapse is 150; give "contract", "none" or a rule'),
    ("every = 1", "lapse = {barier = 150}", "[hedges.often.lapse]: unknown key 'barier'"),
    ("every = 1", "lapse = {charge = 0.1}", "[hedges.often.lapse]: barrier is missing"),
    ("every = 1", "lapse = {barrier = 'x'}", 'barrier is "x"; give a number'),
    ("every = 1", "[report]\nband = [0.5]", "[report]: band is [0.5]; give two levels"),
    ("[hedges.often]", '[hedges."a b"]\ncosts = 1', "[hedges.\"a b\"]: unknown key 'costs'"),
    ("fee = 0.02", "fee = 2%", "line 13"),
]  # fmt: skip


@pytest.mark.parametrize(("old", "new", "message"), MISTAKES)
def test_a_mistake_gets_one_line_with_its_place_and_cure(study_file, old, new, message):
    file = study_file((old, new))
    with pytest.raises(rp.InputError) as raised:
        rp.read_study(file)
    assert str(raised.value).startswith(str(file))
    assert message in str(raised.value)
    assert "\n" not in str(raised.value)


def test_several_mistakes_are_listed_at_once(study_file):
    with pytest.raises(rp.InputError, match=r"'trem'.*\n.*every is true"):
        rp.read_study(study_file(("term =", "trem ="), ("every = 1", "every = true")))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad(study_file, encoding):
    file = study_file(("[scenarios]", 'title = "Réserve"\n[scenarios]'))
    expected = rp.read_study(file).model_dump()
    file.write_bytes(file.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert rp.read_study(file).model_dump() == expected


def test_a_windows_code_page_is_refused(tmp_path):
    file = tmp_path / "study.toml"
    file.write_bytes('title = "Réserve"'.encode("cp1252"))
    with pytest.raises(rp.InputError, match="Save the study as UTF-8"):
        rp.read_study(file)


def test_natural_ways_to_write_numbers_and_dates(study_file):
    data = "[data]\nstart = 1956-02-01\nend = 2010\n[contract]"
    study = rp.read_study(study_file(("paths = 600", "paths = 1e5"), ("[contract]", data)))
    assert (study.scenarios.paths, study.data.start, study.data.end) == (
        100_000,
        "1956-02-01",
        "2010",
    )


def test_the_sections_have_the_arguments_and_defaults_of_their_objects():
    assert Contract().model_dump() == dataclasses.asdict(rp.GMMB())
    assert Lapse(barrier=150).model_dump() == dataclasses.asdict(rp.BarrierLapse(150))
    # The section has the keys of the other strategies too.
    delta_hedge = dataclasses.asdict(rp.DeltaHedge(0.2))
    assert Hedge(volatility=0.2).model_dump().items() >= delta_hedge.items()


KEYS = ["paths", "seed", "model", "periods_per_year", "params", "term", "fee", "rate", "every"]
VALUES = ["0", "-1", "1.5", "1e300", "nan", "inf", "true", "''", "[]", "[[1]]", "{}", "{a = {}}"]


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(KEYS), st.sampled_from([*VALUES, "1979-05-27", "07:32:00"]))
def test_any_value_is_taken_or_refused_with_its_place(study_file, key, value):
    file = study_file((f"\n{key} =", f"\n{key} = {value} #"))
    try:
        plan_study(file)
    except rp.InputError as error:
        assert str(error).startswith(f"{file}, [")
