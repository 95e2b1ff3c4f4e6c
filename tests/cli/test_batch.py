"""run over many studies, and verify, compare and report on what it stored."""

import dataclasses
import errno
import hashlib
import json
import math
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from typer.testing import CliRunner

import riskplat as rp
from riskplat.cli import app
from riskplat.disk import locked
from riskplat.parallel import TaskTooLarge
from riskplat.study.store import resume

FIXTURES = Path(__file__).parents[1] / "fixtures"
VALUED = "[contract]\nfee = 0.02\n[valuation]\nrate = 0.03\nvolatility = 0.17\n"


def riskplat(*arguments, status=0):
    result = CliRunner().invoke(app, list(arguments), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def contents(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def edit(file, old, new):
    content = Path(file).read_bytes()
    assert old.encode() in content
    Path(file).write_bytes(content.replace(old.encode(), new.encode()))


def statuses():
    studies = json.loads(Path("out/batch.json").read_bytes())["studies"]
    return {entry["name"]: entry["status"] for entry in studies}


@pytest.fixture(scope="module")
def first_batch(tmp_path_factory):
    root = tmp_path_factory.mktemp("batch")
    shutil.copytree(FIXTURES / "portfolio", root / "in", ignore=shutil.ignore_patterns("results"))
    (root / "in/study.toml").rename(root / "in/block.toml")
    (root / "in/fee #1.toml").write_text(f'title = "<script>"\n{VALUED}')
    riskplat("run", str(root / "in"), "--out", str(root / "out"), "--workers", "1")
    return root


@pytest.fixture(autouse=True)
def moved(first_batch, tmp_path, monkeypatch):
    """Each test has its own copy of the studies and their results, in another place."""
    monkeypatch.chdir(shutil.copytree(first_batch, tmp_path / "quarter"))


def test_the_index():
    page = Path("out/index.html").read_text("utf-8")
    assert "2 of 2 studies done" in page and "<script" not in page
    assert 'href="./fee%20%231/report.html"' in page and Path("out/fee #1/report.html").exists()
    assert "at CTE 70" in page


def test_the_same_batch_again_from_a_pattern_changes_nothing():
    before = contents("out")
    assert "Warning" not in riskplat("run", "in/*.toml", "in/block.toml", "--out", "out")
    assert contents("out") == before and not Path("out/earlier").exists()


def test_bad_input_stops_no_other_study_and_leaves_no_stale_report():
    report, record = (
        Path("out", name).read_bytes() for name in ("block/report.html", "batch.json")
    )
    edit("in/synthetic.csv", "007,NA,20", "007,NA,<b>")
    assert "1 of 2 studies done" in riskplat("run", "in", "--out", "out", status=2)
    assert statuses() == {"block": "bad input", "fee #1": "done"}
    page = Path("out/index.html").read_text("utf-8")
    assert "&lt;b&gt;" in page and "block/report.html" not in page
    assert not Path("out/block/report.html").exists()
    assert Path("out/block/earlier/1/report.html").read_bytes() == report
    assert Path("out/earlier/1/batch.json").read_bytes() == record
    assert "block: the batch has no results" in riskplat("verify", "out", status=3)
    assert "synthetic.csv is changed" in riskplat("verify", "out/block/earlier/1", status=3)


def test_a_single_study_that_fails_says_whose_report_remains():
    edit("in/block.toml", "0.03\n", "3\n")
    said = riskplat("run", "in/block.toml", "--out", "out/block", status=2)
    assert "still that of an earlier one" in said


def test_a_fault_stops_no_other_study(monkeypatch):
    monkeypatch.setattr("riskplat.study.topics.reserve._working", lambda *_: 1 / 0)
    assert "Traceback" in riskplat("run", "in", "--out", "out", status=1)
    assert statuses() == {"block": "fault", "fee #1": "done"}
    assert "ZeroDivisionError" in Path("out/index.html").read_text("utf-8")


def test_an_interrupted_batch_claims_no_results(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(resume, "run_plan", interrupt)
    riskplat("run", "in", "--out", "out", status=130)
    assert set(statuses().values()) == {"not run"}
    assert "report.html" not in Path("out/index.html").read_text("utf-8")


@pytest.mark.parametrize(
    "where", ["riskplat.parallel.plain.write", "riskplat.study.store.folders.put"]
)
def test_a_full_disk_stops_a_batch_with_one_line(monkeypatch, where):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents("out/block")
    with monkeypatch.context() as patch:
        patch.setattr(where, full)
        said = riskplat("run", "in", "--out", "out", status=2)
    (line,) = (line for line in said.splitlines() if "rror" in line)
    assert "Free some space" in line and "The batch stopped at" in line
    assert set(statuses().values()) == {"not run"}
    assert before.items() <= contents("out/block").items()
    riskplat("run", "in", "--out", "out")
    riskplat("verify", "out")


def test_a_task_too_large_for_its_workers_stops_no_other_study(monkeypatch):
    def too_large(*_):
        raise TaskTooLarge("One task ended several workers in turn.")

    monkeypatch.setattr("riskplat.study.topics.reserve._working", too_large)
    assert "Traceback" not in riskplat("run", "in", "--out", "out", status=2)
    assert statuses() == {"block": "bad input", "fee #1": "done"}


@pytest.mark.parametrize(
    ("held", "command"),
    [
        ("out/block", "run in/block.toml --out out/block"),
        ("out/block", "run in --out out"),
        ("out", "run in --out out"),
        ("out", "validate --out out"),
        ("out", "demo --out out"),
        ("out", "init out"),
    ],
)
def test_a_folder_in_use_is_refused_with_one_line(held, command):
    before = contents("out")
    with locked(Path(held)), ThreadPoolExecutor(1) as other:
        (line,) = other.submit(riskplat, *command.split(), status=2).result().splitlines()
    assert line.startswith(f"Error: Another riskplat run is writing to {Path(held)}. Wait")
    assert contents("out") == before


def test_a_batch_holds_the_subfolders_that_it_has_yet_to_reach(monkeypatch):
    results, run_plan, refusals = rp.load_results("out/block"), resume.run_plan, []

    def meanwhile(plan, **execution):
        with ThreadPoolExecutor(1) as other:
            refusals.append(other.submit(rp.write_report, results, "next/fee #1").exception())
        return run_plan(plan, **execution)

    monkeypatch.setattr(resume, "run_plan", meanwhile)
    riskplat("run", "in", "--out", "next")
    assert ["Another riskplat run" in str(error) for error in refusals] == [True, True]


def test_a_batch_killed_at_any_rename_of_its_index_recovers(monkeypatch):
    rename, record, killed = Path.rename, Path("out/batch.json").read_bytes(), []

    def copy_after(source, target):
        rename(source, target)
        killed.append(shutil.copytree("out", f"killed{len(killed)}"))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", copy_after)
        riskplat("run", "in/fee*", "--out", "out")
    assert len(killed) == 4
    for folder in killed:
        assert "give its command again" in riskplat("verify", folder, status=2)
        assert "was stopped" in riskplat("run", "in/fee*", "--out", folder)
        assert Path(folder, "earlier/1/batch.json").read_bytes() == record


@pytest.mark.skipif(os.name == "nt", reason="there the study's file could not have the name")
@pytest.mark.parametrize("name", ["Aux", "nul.old", "why?", "base."])
def test_a_subfolder_that_windows_cannot_open_is_named(name):
    Path("in/fee #1.toml").rename(f"{name}.toml")
    said = riskplat("run", "*.toml", "--out", "next")
    assert f"Warning: Windows allows no folder named {name!r}" in said


def test_an_index_of_someone_elses_is_kept():
    Path("index.html").write_text("mine")
    assert "index.html is in the way" in riskplat("run", "in", "--out", ".", status=2)
    assert Path("index.html").read_text() == "mine"


def test_check_shows_the_reconciliation():
    shown = " ".join(riskplat("check", "in").split())
    assert "- synthetic.csv: " in shown and "Read 3 rows" in shown
    assert "3 35.00 3,650.00 3,900.00" in shown


def test_verify_with_a_rerun_writes_nothing():
    before = contents(".")
    said = riskplat("verify", "out", "--rerun")
    assert said.count("to the bit") == 2 and "block: 2 of 2 inputs match" in said
    assert contents(".") == before


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda: edit("out/block/tables/reserves.csv", "0.7", "0.6"), "reserves.csv is changed"),
        (lambda: Path("out/block/results.xlsx").unlink(), "results.xlsx is missing"),
        (lambda: Path("out/block/tables/pvhe.csv").touch(), "pvhe.csv is extra"),
        (lambda: edit("in/synthetic.csv", "115", "116"), "synthetic.csv is changed"),
        (lambda: edit("in/block.toml", "0.17", "0.18"), "block.toml is changed"),
        (lambda: edit("out/block/manifest.json", "0.17", "0.18"), "manifest.json is changed"),
        (lambda: edit("out/index.html", "done", "fine"), "index.html is changed"),
        (lambda: Path("out/batch.json").unlink(), "batch.json is missing"),
        (lambda: shutil.rmtree("out/block"), "block/manifest.json is missing"),
        (lambda: shutil.copytree("out/block", "out/old"), "old is extra"),
    ],
)
def test_verify_names_the_file(harm, words):
    harm()
    lines = riskplat("verify", "out", status=3).splitlines()
    assert any(line.startswith("Problem") and words in line for line in lines)


def test_verify_names_other_files_without_failing():
    Path("out/block/memo.txt").touch()
    assert "block: Extra, and not checked: memo.txt." in riskplat("verify", "out")


def test_inputs_that_moved_apart():
    shutil.move("in", "archive/studies")
    assert "synthetic.csv was not found" in riskplat("verify", "out/block")
    assert "cannot be run again" in riskplat("verify", "out/block", "--rerun", status=3)
    assert "2 of 2 inputs match" in riskplat("verify", "out/block", "--inputs", "archive")
    assert "is missing" in riskplat("verify", "out/block", "--inputs", "out", status=3)


def test_a_rerun_needs_no_study_file():
    Path("in/block.toml").unlink()
    said = riskplat("verify", "out/block", "--rerun")
    assert "as the manifest records it" in said and "to the bit" in said


@pytest.mark.parametrize(
    ("factor", "status", "words"), [(1 + 1e-9, 0, "but not to the bit"), (1.01, 3, "put, value")]
)
def test_only_a_rerun_finds_a_figure_whose_hash_was_mended(factor, status, words):
    folder = Path("out/fee #1")
    table, put = folder / "tables/valuation.csv", rp.load_results(folder).tables["valuation"].value
    old = hashlib.sha256(table.read_bytes()).hexdigest()
    edit(table, str(put[0]), str(put[0] * factor))
    edit(folder / "manifest.json", old, hashlib.sha256(table.read_bytes()).hexdigest())
    edit(folder / "manifest.json", '"numpy": "', '"numpy": "0.')
    assert rp.verify(folder)
    said = riskplat("verify", str(folder), "--rerun", status=status)
    assert words in said and "Versions differ: numpy 0." in said


def test_compare_two_batches():
    assert riskplat("compare", "out", "out").startswith("No difference")
    edit("in/synthetic.csv", "115", "130")
    edit("in/block.toml", "[0.70, 0.90]", "[0.80, 0.70]")
    Path("in/fee #1.toml").unlink()
    riskplat("run", "in", "--out", "next")
    said = riskplat("compare", "out", "next")
    for words in (
        "synthetic.csv: its content changed",
        "reserve.levels: [0.7, 0.9] -> [0.8, 0.7]",
        "Versions: the same",
        "level 0.9: (present) -> (absent)",
        "done before, and (absent) after",
    ):
        assert words in said
    moves = rp.compare("out", "next").set_index(["item", "row", "column"]).sort_index()
    move = moves.loc["reserves", "lognormal, unhedged, level 0.7", "reserve"]
    old, new = (rp.load_results(f"{x}/block").tables["reserves"] for x in ("out", "next"))
    change = new["reserve"][1] - old["reserve"][0]
    assert move["change"] == change > 0
    assert move["z"] == pytest.approx(change / math.hypot(old.std_error[0], new.std_error[1]))
    assert "One of the two is a batch" in riskplat("compare", "out", "next/block", status=2)


def test_compare_ignores_the_order_of_rows_but_not_one_path():
    results = rp.load_results("out/block")
    tables = {name: table[::-1] for name, table in results.tables.items()}
    arrays = results.arrays.isel(position=[1, 0]).copy(deep=True)
    other = dataclasses.replace(results, tables=tables, arrays=arrays)
    assert rp.compare(results, other).empty
    arrays["scenario_reserve"][0, 0, 7] += 1
    (move,) = rp.compare(results, other).itertuples()
    assert (move.item, move.row) == ("scenario_reserve", "1 of 410 values")
    assert move.change == pytest.approx(1)


def test_report_restores_what_is_missing_to_the_byte():
    before = contents("out")
    for name in ("report.html", "results.xlsx"):
        Path("out/block", name).unlink()
    riskplat("report", "out")
    assert contents("out") == before


def test_report_replaces_nothing():
    shutil.copytree(FIXTURES / "first_release/results", "old")
    before = contents("old")
    for _ in range(2):
        riskplat("report", "old")
    assert before.items() < contents("old").items()
    assert len(list(Path("old/rendered").glob("*/results.xlsx"))) == 1
    riskplat("verify", "old")
    Path("report.html").write_text("mine")
    assert "in the way" in riskplat("report", "out/fee #1", "--out", ".", status=2)
    riskplat("report", "out/fee #1", "--out", "copy")
    assert Path("copy/report.html").read_bytes() == Path("out/fee #1/report.html").read_bytes()
