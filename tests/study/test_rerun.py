"""A later release may add to stored results and reword them, but not change or lose a figure."""

import dataclasses
from pathlib import Path

import pandas as pd
import pytest

import riskplat as rp

PORTFOLIO = Path(__file__).parents[1] / "fixtures" / "portfolio"
FIT, SCENARIOS = "fits/a.json", "scenarios/a.csv"
FILES = {FIT: b'{"cautions": [], "params": {"mu": 0.5}}', SCENARIOS: b"1,1.25\n1,0.75\n"}


@pytest.fixture(scope="module")
def results():
    return dataclasses.replace(rp.run_study(PORTFOLIO / "study.toml"), files=FILES)


@pytest.fixture
def verified(results, monkeypatch):
    """Verifies the results as stored by a release, when a rerun gives them with a change."""
    from riskplat.study.store import verification

    def verify(change, release="0.0.9", forget=lambda study: None):
        stored = rp.load_results(PORTFOLIO / "results")
        manifest = stored.manifest | rp.study.made_by()
        manifest["versions"]["riskplat"] = release
        manifest["study"] = results.study.model_dump(mode="json")
        forget(manifest["study"])
        stored = type(stored)(**vars(results), manifest=manifest)
        again = dataclasses.replace(results, **change(results))
        monkeypatch.setattr(verification, "load_results", lambda folder: stored)
        monkeypatch.setattr(verification, "run_study", lambda study, **execution: again)
        return rp.verify(PORTFOLIO / "results", rerun=True)

    return verify


def table(name, change):
    return lambda r: {"tables": r.tables | {name: change(r.tables[name])}}


def arrays(change):
    return lambda r: {"arrays": change(r.arrays)}


def file(name, old, new):
    return lambda r: {"files": r.files | {name: r.files[name].replace(old, new)}}


def seed(results):
    scenarios = results.study.scenarios.model_copy(update={"seed": 2})
    return {"study": results.study.model_copy(update={"scenarios": scenarios})}


def by_stage(rows, factor):
    """A new key, whose first value has other figures than those stored."""
    other = rows.assign(stage="new", reserve=rows["reserve"] + 1)
    return pd.concat([other, rows.assign(stage="old", reserve=rows["reserve"] * factor)])


HARMLESS = {
    "more": lambda r: {"tables": r.tables | {"more": r.tables["reserves"]}},
    "extra in trace": table("trace", lambda t: t.assign(extra=1.0)),
    "rows of reserves": table("reserves", lambda t: pd.concat([t[:1].assign(position="new"), t])),
    "stage in reserves": table("reserves", lambda t: by_stage(t, 1)),
    "cautions in reserves": table("reserves", lambda t: t.assign(cautions="Take care.")),
    "note in block_effectiveness": table("block_effectiveness", lambda t: t.assign(note="Odd.")),
    "twice": arrays(lambda a: a.assign(twice=2 * a["scenario_reserve"])),
    "rows of scenario_reserve": arrays(lambda a: a.reindex(position=["new", *a.position.values])),
}
HARMFUL = {
    "reserves: (present)": lambda r: {
        "tables": {k: v for k, v in r.tables.items() if k != "reserves"}
    },
    "std_error: (present)": table("reserves", lambda t: t.drop(columns="std_error")),
    "level 0.7: (present)": table("reserves", lambda t: t[1:]),
    "unhedged, level 0.9: (present)": table("reserves", lambda t: t.replace("unhedged", "bare")),
    "reserve: 4": table("reserves", lambda t: t.assign(reserve=t["reserve"] * 1.00001)),
    ", reserve: ": table("reserves", lambda t: by_stage(t, 1.00001)),
    "now nan": table("reserves", lambda t: t.assign(reserve=float("nan"))),
    "origin: given": table("models", lambda t: t.assign(origin="fitted")),
    "deficiency_time: (present)": arrays(lambda a: a.drop_vars("deficiency_time")),
    "of 410 values": arrays(lambda a: a.assign(scenario_reserve=a["scenario_reserve"] + 0.1)),
    "1 position": arrays(lambda a: a.isel(position=[0])),
    "204 scenario": arrays(lambda a: a.isel(scenario=slice(1, None))),
    "scenarios.seed: 1, now 2": seed,
    "a.json: (present)": lambda r: {"files": {SCENARIOS: FILES[SCENARIOS]}},
    "params.mu: 0.5, now 0.6": file(FIT, b"0.5", b"0.6"),
    "a.csv: 0.75, now 0.76": file(SCENARIOS, b"0.75", b"0.76"),
}


@pytest.mark.parametrize("words", HARMLESS)
def test_a_later_release_may_add_and_reword(verified, words):
    found = verified(HARMLESS[words])
    assert found.problems == []
    assert words in found.notes[-2] and "to the bit" in found.notes[-1]


@pytest.mark.parametrize("words", ["rows of reserves", "cautions in reserves"])
def test_the_same_versions_must_repeat_everything(verified, words):
    assert "The rerun differs" in verified(HARMLESS[words], release=rp.__version__).problems[0]


@pytest.mark.parametrize("words", HARMFUL)
def test_no_release_may_change_or_lose_a_figure(verified, words):
    (problem,) = verified(HARMFUL[words]).problems
    assert "The rerun differs" in problem
    assert words in problem


def test_notes_attributes_and_the_words_of_a_file_are_no_figures(verified):
    def change(results):
        files = {FIT: FILES[FIT].replace(b"[]", b'["Odd."], "more": 2.5'), "fits/b.json": b"{}"}
        arrays = results.arrays.assign_attrs(about="Reserves.")
        return {"notes": ["New."], "arrays": arrays, "files": FILES | files}

    assert verified(change).problems == []


def test_a_key_that_the_earlier_release_lacked(verified):
    found = verified(seed, forget=lambda study: study["scenarios"].pop("seed"))
    assert found.problems == []
    assert found.notes[-2] == "Only the rerun has: scenarios.seed."


def test_compare_leaves_out_rounding_between_releases():
    stored = Path(__file__).parents[1] / "fixtures/0.1.0/block"
    moves = rp.compare(stored / "results", rp.run_study(stored / "study.toml"))
    # Only the hedge has been corrected, for it values a ratchet and a barrier.
    changed = moves[moves["change"].notna()]
    assert "version" in set(moves["part"])
    in_tables = changed[changed["part"] == "table"]
    assert (in_tables["row"] + in_tables["column"]).str.contains("quarterly").all()
