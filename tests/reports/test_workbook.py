import dataclasses
import io
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import riskplat as rp
from riskplat.reports.frame.html import documents
from riskplat.reports.frame.sheets import workbook
from riskplat.reports.view import View

STORED = Path(__file__).parents[1] / "fixtures" / "portfolio" / "results"


@pytest.fixture(scope="module")
def results():
    return rp.load_results(STORED)


@pytest.fixture(scope="module")
def content(results):
    return workbook(View(results))


def sheets(content):
    return pd.read_excel(io.BytesIO(content), None, header=3, engine="calamine", na_filter=False)


def with_table(results, name, **columns):
    tables = results.tables | {name: results.tables[name].assign(**columns)}
    return dataclasses.replace(results, tables=tables)


def test_the_same_results_give_the_same_bytes(content):
    assert workbook(View(rp.load_results(STORED))) == content
    assert b"2000-01-01" in zipfile.ZipFile(io.BytesIO(content)).read("docProps/core.xml")


def test_every_table_is_there_with_its_figures(results, content):
    book, read = openpyxl.load_workbook(io.BytesIO(content)), sheets(content)
    links = [row[0].value for row in book["Contents"].iter_rows() if row[0].hyperlink]
    assert links == book.sheetnames[1:]
    for name, table in results.tables.items():
        (sheet,) = (s for s in book if f"tables/{name}.csv" in str(s["A2"].value))
        assert sheet.freeze_panes.endswith("5") and sheet.print_title_rows == "$4:$4"
        shown = read[sheet.title]
        assert not any("_" in heading for heading in shown)
        for place in np.flatnonzero(table.dtypes == "float64"):
            figures = shown.iloc[:, place].replace("", np.nan).astype(float)
            np.testing.assert_allclose(figures, table.iloc[:, place], rtol=1e-15)


def test_the_cached_values_agree_with_our_reserves(results, content):
    check = sheets(content)["CTE check"]
    assert list(check["In the tail"][:2]) == [61.5, 20.5]
    assert list(check["Agrees"]) == ["yes"] * 6
    reserves = results.tables["reserves"]["reserve"]
    np.testing.assert_allclose(check["Recomputed here"], reserves, rtol=1e-13)


def test_a_wrong_reserve_would_show(results):
    wrong = with_table(results, "reserves", reserve=lambda table: table["reserve"] + 0.01)
    assert list(sheets(workbook(View(wrong)))["CTE check"]["Agrees"]) == ["NO"] * 6


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_a_spreadsheet_computes_the_same(results, content, tmp_path):
    openpyxl.load_workbook(io.BytesIO(content)).save(tmp_path / "bare.xlsx")  # Drops cached values.
    assert set(sheets((tmp_path / "bare.xlsx").read_bytes())["CTE check"]["Agrees"]) == {""}
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "done"]
    subprocess.run([*command, "bare.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    check = sheets((tmp_path / "done" / "bare.xlsx").read_bytes())["CTE check"]
    assert list(check["Agrees"]) == ["yes"] * 6
    reserves = results.tables["reserves"]["reserve"]
    np.testing.assert_allclose(check["Recomputed here"], reserves, rtol=1e-12)


def test_the_legends_formulas_give_the_trace(content):
    t = sheets(content)["Trace"].rename(columns=str.lower)
    kept, start, end = np.exp(-0.015 / 12), t["discount at start"], t["discount at end"]
    left = t["in force at start"] - t["deaths"]
    paid = t["death benefits"] + t["maturity benefits"] - t["surrender charges"]
    gain = t["holding (monthly)"] * ((1 + t["fund return"]) * end - start) - t["pv costs (monthly)"]
    lacking = (t["guarantee"] - t["account at end"]).clip(0)
    formulas = {
        "in force at start": (left - t["lapses"]).shift(fill_value=20),
        "account at end": t["account at start"] * (1 + t["fund return"]) * kept,
        "fees": t["in force at start"] * t["account at start"] * (1 - kept),
        "expenses": t["in force at start"] * 0.2 / 12,
        "surrender charges": t["lapses"] * t["account at end"] * np.where(t.years <= 1, 0.03, 0.02),
        "death benefits": t["deaths"] * (t["death guarantee"] - t["account at end"]).clip(0),
        "maturity benefits": left * lacking * (t["period"] == 18),
        "pv net outgo": paid * end + (t["expenses"] - t["fees"]) * start,
        "pv deficiency": t["pv net outgo"].cumsum(),
        "pv hedge gain (monthly)": gain,
        "pv deficiency (monthly)": (t["pv net outgo"] - gain).cumsum(),
    }
    for column, values in formulas.items():
        np.testing.assert_allclose(t[column], values, rtol=1e-9, atol=1e-10, err_msg=column)


def test_excels_limits_are_never_a_silent_cut(results, monkeypatch):
    monkeypatch.setattr("riskplat.reports.workbook.book.MOST_ROWS", 104)
    monkeypatch.setattr("riskplat.reports.workbook.book.MOST_COLUMNS", 20)
    read = sheets(workbook(View(with_table(results, "models", specification="x" * 40_000))))
    parts = [read[f"Scenario reserves{part}"] for part in ("", " (2)", " (3)")]
    stored = results.arrays["scenario_reserve"][0].T
    np.testing.assert_allclose(pd.concat(parts).iloc[:, 1:], stored, rtol=1e-15)
    assert "do not fit on one sheet" in " ".join(read["CTE check"].columns)
    assert len({*read["Trace"], *read["Trace (2)"]}) == results.tables["trace"].columns.size - 1
    assert "cut at Excel's limit" in read["Models"]["Specification"][0]


def test_text_stays_text(results):
    texts = ["=1+1", "{=A1}", "<r><t>x</t></r>", "mailto:a", "007", "<script>_x0041_"]
    own = with_table(results, "reserves", cautions=texts)
    study = own.study.model_copy(update={"title": "=2+2 <script>", "description": "<script>"})
    made = documents(dataclasses.replace(own, study=study))
    assert b"<script" not in made["report.html"]
    assert list(sheets(made["results.xlsx"])["Reserves"]["Cautions"]) == texts
    book = openpyxl.load_workbook(io.BytesIO(made["results.xlsx"]))
    live = {(s.title, c.column_letter) for s in book for r in s for c in r if c.data_type == "f"}
    assert live == {("CTE check", column) for column in "DEFHJK"}
