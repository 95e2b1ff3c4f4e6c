"""What earlier releases stored still opens, and what is stored comes back exactly."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import riskplat as rp
from riskplat.reports import render
from riskplat.study.store.csv_tables import column_types, from_csv, to_csv

FIXTURES = Path(__file__).parents[1] / "fixtures"
FIRST, PORTFOLIO = (FIXTURES / name / "results" for name in ("first_release", "portfolio"))


def test_results_of_the_first_release(tmp_path):
    results = rp.load_results(FIRST)
    measures = results.tables["risk_measures"].set_index(["model", "position"])
    assert measures.loc[("NORM", "007"), "cte90"] == 0.9955920096379302
    assert list(measures["cautions"]) == [""] * 4
    assert results.tables["fits"]["converged"].dtype == bool
    assert results.tables["fair_fee_by_barrier"]["barrier"].max() == math.inf
    worst = np.sort(results.arrays["unhedged_loss"].sel(model="GARCH (NORM)"))[-30:]
    assert worst.mean() == pytest.approx(5.939899014462831, rel=1e-12)

    assert "6.6 ± 1.8" in rp.write_report(results, tmp_path).read_text("utf-8").replace("\xa0", " ")
    copy = rp.load_results(tmp_path).manifest
    assert all(copy[key] == results.manifest[key] for key in ("created", "versions", "inputs"))


def test_a_fit_of_the_first_release():
    fit = rp.load_fit(FIRST / "fits" / "GARCH_NORM_119.json")
    assert fit.loglik == pytest.approx(225.2894902353069, rel=1e-12)
    assert "GARCH (NORM)" in str(fit.summary())


def test_results_with_a_portfolio():
    results = rp.load_results(PORTFOLIO)
    assert list(results.tables["inforce"]["segment"][:2].sort_values()) == ["=1+1", "NA"]
    assert set(results.tables["trace"]["policy_id"]) == {"007"}
    ordered = np.sort(results.arrays["scenario_reserve"].sel(position="unhedged")[0])
    reserve = results.tables["reserves"]["reserve"][0]
    assert reserve == 4267.257098453799
    assert (ordered[-61:].sum() + ordered[-62] / 2) / 61.5 == pytest.approx(reserve, rel=1e-13)
    assert "Reconciliation of the in-force file" in render(results)


@pytest.mark.parametrize(
    "folder",
    [file.parent for file in sorted(FIXTURES.rglob("manifest.json"))],
    ids=lambda folder: folder.parent.name,
)
def test_their_figures_are_still_computed(folder):
    # Another processor may round otherwise, and an optimiser then stop elsewhere.
    tolerance = 1e-3 if rp.load_results(folder).study.data else 1e-9
    found = rp.verify(folder, rerun=True, tolerance=tolerance, workers=1)
    if folder.parent.name == "block":  # Its hedge of a ratchet and a barrier has been corrected.
        (problem,) = found.problems
        assert "The rerun differs" in problem and "corrects the hedged figures" in found.notes[-1]
        return
    assert found.problems == []
    assert "The rerun" in found.notes[-1]


def edited(tmp_path, change):
    folder = shutil.copytree(PORTFOLIO, tmp_path / "results")
    manifest = json.loads((folder / "manifest.json").read_bytes())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder


@pytest.mark.parametrize("read", [rp.load_results, rp.verify, lambda x: rp.compare(x, PORTFOLIO)])
def test_a_newer_format_is_refused(tmp_path, read):
    with pytest.raises(rp.InputError, match=r"version 2, which is newer .* Upgrade riskplat"):
        read(edited(tmp_path, lambda manifest: manifest.update(format_version=2, outputs=None)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.update(format="other"), "is not riskplat's"),
        (lambda m: m.update(format_version="1"), "is damaged"),
        (lambda m: m.pop("notes"), "notes is missing"),
        (lambda m: m["outputs"].pop("results.nc"), "does not list results.nc"),
        (lambda m: m["outputs"].pop("tables/trace.csv"), "does not list tables/trace.csv"),
        (lambda m: m["outputs"].update({"../study.toml": ""}), "not the name of an output"),
        (lambda m: m["outputs"].update({"tables/trace.csv": ""}), "trace.csv is changed"),
        (lambda m: m["tables"]["trace"].update(years="category"), "not a type of column"),
        (lambda m: m["tables"]["trace"].update(years="int64"), "trace.csv is damaged"),
        (lambda m: m["study"].update(later=1), "does not understand the study's later"),
    ],
)
def test_a_damaged_manifest(tmp_path, change, message):
    with pytest.raises(rp.InputError, match=message):
        rp.load_results(edited(tmp_path, change))


def test_a_page_says_when_another_release_computed_its_figures(tmp_path):
    folder = edited(tmp_path, lambda manifest: manifest["versions"].update(riskplat="0.0.7"))
    page = render(rp.load_results(folder))
    assert "Made by riskplat 0.0.7" in page and "This page was made later" in page


AWKWARD = ["", "NA", "007", "nan", "True", "=1", "'=1", "''-1", "'a", "\t@x", 'a,"b"\r', "\n", "é"]
TEXT = st.sampled_from(AWKWARD) | st.text("'=-+@ \r\n\",a1", max_size=4)
ANY = TEXT | st.floats() | st.booleans() | st.integers() | st.none()


@given(st.lists(st.tuples(TEXT, st.floats(), ANY, TEXT | st.just(math.nan)), max_size=6), TEXT)
def test_a_table_comes_back_exactly(rows, heading):
    table = pd.DataFrame(rows, columns=[heading, "number", "mixed", "gaps"], dtype=object)
    table = table.astype({"number": float}).assign(text=[row[0] for row in rows])
    table["gaps"] = table["gaps"].infer_objects()
    for own in (table, table[["text"]]):
        back = from_csv(to_csv(own), json.loads(json.dumps(column_types(own))))
        pd.testing.assert_frame_equal(back, own, check_exact=True)
        assert repr(back.to_dict("list")) == repr(own.to_dict("list"))


def test_dates_come_back_exactly():
    dates = pd.to_datetime(["2020-01-31", None])
    table = pd.DataFrame({"date": dates, "mixed": pd.Series([dates[0], None], dtype=object)})
    pd.testing.assert_frame_equal(from_csv(to_csv(table), column_types(table)), table)
