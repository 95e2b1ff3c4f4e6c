import csv
import errno
import hashlib
import itertools
import json
import os
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import riskplat as rp
from riskplat.study import Study, check_folder, store_results
from tests.study.conftest import SMALL

REPORT = {"report.html": b"<p>first</p>"}
NO_HEDGE = ("[hedges.often]\nevery = 1", "")
FITTED = ("seed = 3", "models = ['NORM']\nyears = 1\nexport = true\n[data]\ndataset = 'us-market'")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    (file := tmp_path_factory.mktemp("store") / "study.toml").write_text(SMALL, encoding="utf-8")
    return rp.run_study(file)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "runs" / "out"


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


@pytest.mark.parametrize("changes", [[], [NO_HEDGE], [FITTED]])
def test_stored_results_read_back_the_same(study_file, out, changes):
    results = rp.run_study(study_file(*changes))
    store_results(results, out)
    xr.testing.assert_identical(xr.load_dataset(out / "results.nc"), results.arrays)
    loaded = rp.load_results(out)
    xr.testing.assert_identical(loaded.arrays, results.arrays)
    assert loaded.study.model_dump() == results.study.model_dump()
    for part in ("notes", "inputs", "files"):
        assert getattr(loaded, part) == getattr(results, part)
    assert list(loaded.tables) == list(results.tables)
    for name, table in results.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table, check_exact=True)
        stored = pd.read_csv(out / "tables" / f"{name}.csv")
        numbers = table.select_dtypes("number")
        assert list(stored) == list(table)
        pd.testing.assert_frame_equal(stored[list(numbers)], numbers, rtol=1e-12, atol=0)


def test_the_manifest(results, out):
    store_results(results, out, REPORT)
    files = contents(out)
    manifest = json.loads(files.pop("manifest.json"))
    assert (manifest["format_version"], manifest["seed"]) == (1, 3)
    assert manifest["outputs"] == {name: hashlib.sha256(b).hexdigest() for name, b in files.items()}
    study_hash = hashlib.sha256(results.study._file.read_bytes()).hexdigest()
    assert manifest["inputs"] == {"study.toml": study_hash}
    assert manifest["versions"]["pandas"] == pd.__version__
    again = rp.run_study(Study.model_validate(manifest["study"]))
    xr.testing.assert_identical(again.arrays, results.arrays)


def test_a_name_cannot_become_a_formula(study_file, out):
    names = ["=1+1", "+x", "-10%", "@A1", " =A1", "a=b"]
    sections = "\n".join(f"[hedges.'{name}']" for name in names)
    store_results(rp.run_study(study_file((NO_HEDGE[0], sections))), out)
    rows = list(csv.DictReader((out / "tables" / "pvhe.csv").read_text().splitlines()))
    assert [row["position"] for row in rows] == [*(f"'{name}" for name in names[:-1]), "a=b"]
    assert "delta,-0." in (out / "tables" / "valuation.csv").read_text()


def test_an_earlier_run_is_kept_and_other_files_stay(results, study_file, out):
    store_results(results, out, REPORT)
    first = contents(out)
    own = {"notes.txt": b"mine", "tables/mine.csv": b"mine too"}
    for name, content in own.items():
        (out / name).write_bytes(content)
    with pytest.warns(UserWarning, match="earlier run"):
        store_results(rp.run_study(study_file(NO_HEDGE)), out, REPORT)
    assert contents(out / "earlier" / "1") == first
    assert own.items() <= contents(out).items()
    assert not (out / "tables" / "effectiveness.csv").exists()
    with pytest.warns(UserWarning, match="earlier run"):
        store_results(results, out, REPORT)
    assert contents(out / "earlier" / "1") == first
    assert (out / "earlier" / "2" / "manifest.json").exists()


def test_the_same_run_again_changes_nothing_unless_a_file_was_edited(study_file, out):
    results = rp.run_study(study_file())
    store_results(results, out, REPORT)
    first = contents(out)
    store_results(rp.run_study(study_file()), out, REPORT)
    assert contents(out) == first
    (out / "report.html").write_bytes(b"signed")
    with pytest.warns(UserWarning, match="earlier run"):
        store_results(results, out, REPORT)
    assert (out / "earlier" / "1" / "report.html").read_bytes() == b"signed"
    assert (out / "report.html").read_bytes() == REPORT["report.html"]


@pytest.mark.parametrize(
    "name", ["report.html", "results.nc", "manifest.json", "tables/pvhe.csv", "tables"]
)
def test_a_file_of_someone_elses_is_never_replaced(results, out, name):
    (out / name).parent.mkdir(parents=True)
    (out / name).write_bytes(b'{"outputs": {"report.html": ""}}')
    before = contents(out)
    with pytest.raises(rp.InputError, match="another output folder"):
        store_results(results, out, REPORT)
    assert contents(out) == before


def test_a_manifest_cannot_claim_a_file_outside_its_folder(results, out):
    store_results(results, out)
    (out.parent / "mine.txt").write_text("mine")
    manifest = json.loads((out / "manifest.json").read_text())
    manifest["outputs"]["../mine.txt"] = ""
    (out / "manifest.json").write_text(json.dumps(manifest))
    with pytest.warns(UserWarning, match="earlier run"):
        store_results(results, out)
    assert (out.parent / "mine.txt").exists()


def test_checking_a_folder_makes_nothing(out, tmp_path):
    check_folder(out)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("room", [0, 3, 7])
def test_a_full_disk_leaves_nothing_behind(results, out, monkeypatch, room):
    def fill_up():
        files = itertools.count()

        def fsync(_):
            if next(files) >= room:
                raise OSError(errno.ENOSPC, "No space left on device")

        monkeypatch.setattr(os, "fsync", fsync)
        with pytest.raises(rp.InputError, match="The disk is full"):
            store_results(results, out, {"report.html": b"second"})
        monkeypatch.undo()

    fill_up()
    assert not list(out.parents[1].iterdir())
    store_results(results, out, REPORT)
    before = contents(out)
    fill_up()
    assert contents(out) == before


def test_a_locked_table_leaves_the_earlier_run_whole(results, out, monkeypatch):
    store_results(results, out, REPORT)
    before, rename = contents(out), Path.rename

    def locked(source, target):
        if source == out / "tables" / "pvhe.csv":
            raise PermissionError(13, "in use by another process")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", locked)
    with pytest.raises(rp.InputError, match="Close any of its files"):
        store_results(results, out, {"report.html": b"second"})
    assert contents(out) == before


@pytest.mark.parametrize("first_run", [False, True])
def test_a_kill_at_any_rename_loses_nothing(results, out, monkeypatch, first_run):
    out.mkdir(parents=True)
    if not first_run:
        store_results(results, out, REPORT)
        (out / "report.html").write_bytes(b"signed")
    earlier = {f"earlier/1/{name}": content for name, content in contents(out).items()}
    (out / "notes.txt").write_bytes(b"mine")
    rename, killed = Path.rename, []

    def copy_before(source, target):  # The copy is what a kill at this moment would leave.
        killed.append(shutil.copytree(out, out.with_name(str(len(killed)))))
        rename(source, target)

    with monkeypatch.context() as patch, warnings.catch_warnings(action="ignore"):
        patch.setattr(Path, "rename", copy_before)
        store_results(results, out, {"report.html": b"second"})
    whole = contents(out)
    assert (earlier | {"notes.txt": b"mine"}).items() < whole.items()
    assert len(killed) == len(whole) - 1
    for folder in killed:
        with pytest.warns(UserWarning, match="was stopped"):
            store_results(results, folder, {"report.html": b"second"})
        assert contents(folder) == whole


def test_nothing_is_made_for_its_owner_alone(results, out, monkeypatch):
    """On Windows, that mode gives a folder permissions which its files keep when they move."""
    modes = set()

    def noting(make, place):
        def noted(*arguments, **options):
            modes.update(arguments[place : place + 1])
            return make(*arguments, **options)

        return noted

    monkeypatch.setattr(os, "mkdir", noting(os.mkdir, 1))
    monkeypatch.setattr(os, "open", noting(os.open, 2))
    store_results(results, out, REPORT)
    assert modes == {0o777, 0o666}


def test_accents_come_with_the_mark_that_excel_needs(study_file, out):
    results = rp.run_study(study_file((NO_HEDGE[0], "[hedges.'équilibré']")))
    store_results(results, out)
    table = out / "tables" / "pvhe.csv"
    assert table.read_bytes().startswith(b"\xef\xbb\xbfmodel,")
    assert (out / "tables" / "valuation.csv").read_bytes().isascii()
    assert list(pd.read_csv(table)) == list(results.tables["pvhe"])

    # Release 0.1.0 wrote no mark.
    old = shutil.copytree(out, out.with_name("old"))
    (old / "tables/pvhe.csv").write_bytes(unmarked := table.read_bytes()[3:])
    manifest = json.loads((old / "manifest.json").read_bytes())
    manifest["outputs"]["tables/pvhe.csv"] = hashlib.sha256(unmarked).hexdigest()
    (old / "manifest.json").write_text(json.dumps(manifest))
    for folder in (out, old):
        assert list(rp.load_results(folder).tables["pvhe"]["position"]) == ["équilibré"]
        assert rp.verify(folder, rerun=True)
    assert rp.compare(old, out).empty
