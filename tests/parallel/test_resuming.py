import errno
import io
import signal
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import riskplat as rp
from riskplat.cli.commands import app
from riskplat.models.estimation.search import Estimate
from riskplat.parallel import Job, RunError, plain, run_jobs
from riskplat.parallel.checkpoints import Stage, keeping
from riskplat.parallel.environment import environment
from riskplat.study import plan_study
from riskplat.study.store import resume
from tests.parallel.small_runs import HEDGES, LOGNORMAL, STUDY, block, outputs

# The command, killed as it is about to keep the third model. Any use of the network ends it too.
KILLED = """
import os, signal, sys
from riskplat.cli import main
from riskplat.parallel.checkpoints import Stage

sys.addaudithook(lambda event, _: event in ("socket.bind", "socket.connect") and os._exit(77))
keep, models = Stage.keep, []

def keep_or_die(self, number, result):
    if hasattr(result, "tables"):
        models.append(number)
    if len(models) == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    keep(self, number, result)

Stage.keep = keep_or_die
main()
"""
TINY = """
[scenarios]
paths = 400
years = 1
seed = 1

[scenarios.given.flat]
model = "NORM"
periods_per_year = 12
params = { mu = 0.006, sigma = 0.05 }
"""


def run(*arguments):
    result = CliRunner().invoke(app, ["run", *map(str, arguments), "--workers", "1"])
    return result.exit_code, result.output


def test_a_killed_run_opens_no_port_and_resumes_to_the_same_bits(tmp_path):
    (study := tmp_path / "study.toml").write_text(STUDY)
    out, whole = tmp_path / "out", tmp_path / "whole"
    assert run(study, "--out", whole)[0] == 0
    command = [sys.executable, "-c", KILLED, "run", study, "--out", out, "--workers", "1"]
    assert subprocess.run(command, capture_output=True).returncode == -signal.SIGKILL
    assert [path.name for path in out.iterdir()] == [resume.UNFINISHED]

    status, said = run(study, "--out", out)
    assert status == 0
    assert "Finished parts reused" in said
    assert "(Fitting: " in said
    assert "Projecting: 2)" in said
    assert outputs(out) == outputs(whole)
    assert not (out / resume.UNFINISHED).exists()


@pytest.mark.parametrize("stop", [1, 9, 16, 32])
def test_a_portfolio_resumes_from_any_point_with_few_parts_on_disk(tmp_path, monkeypatch, stop):
    monkeypatch.setattr("riskplat.projection.sizes.JOB_SIZE", 1)
    keep, on_disk = Stage.keep, []

    def project():
        how = {"rate": 0.03, "hedges": HEDGES, "paths": 1100, "seed": 1, "workers": 1}
        return rp.project(block(), LOGNORMAL, **how)

    def keep_and_stop(*arguments):
        keep(*arguments)
        on_disk.append(len(list(tmp_path.iterdir())))
        if len(on_disk) == stop:
            raise KeyboardInterrupt

    monkeypatch.setattr(Stage, "keep", keep_and_stop)
    with pytest.raises(KeyboardInterrupt), keeping(tmp_path, "run"):
        project()
    with keeping(tmp_path, "run"):
        resumed = project()
    xr.testing.assert_identical(resumed, project())
    assert len(on_disk) == 32  # No job ran twice.
    assert max(on_disk) <= 8  # log₂ 8 + 1 for each part of the paths


def test_a_damaged_or_misplaced_part_is_never_used(tmp_path):
    def scaled(factor, fingerprint="run", label="Working"):
        jobs = [Job(lambda shared, k: shared * (np.arange(500.0) + k), (k,)) for k in range(4)]
        with keeping(tmp_path, fingerprint) as parts:
            firsts = [each[1] for each in run_jobs(jobs, factor, workers=1, label=label)]
        return firsts, parts.reused.total(), parts.damaged

    assert scaled(1) == ([1, 2, 3, 4], 0, 0)
    first, second, third, fourth = sorted(tmp_path.iterdir())
    first.write_bytes(first.read_bytes()[:-30])
    content = bytearray(second.read_bytes())
    content[2000] ^= 1
    second.write_bytes(content)
    third.write_bytes(fourth.read_bytes())
    # Another factor under one fingerprint shows which results came from the disk.
    assert scaled(10) == ([10, 20, 30, 4], 1, 3)
    assert scaled(100, fingerprint="another") == ([100, 200, 300, 400], 0, 0)
    assert scaled(100, label="Another course") == ([100, 200, 300, 400], 0, 0)


def test_the_fingerprint_follows_the_study_its_files_and_the_software(tmp_path, monkeypatch):
    study, prices = tmp_path / "study.toml", tmp_path / "prices.csv"
    levels = 100 * np.exp(rp.dataset("us-market").iloc[-120:].cumsum()).rename("Close")
    levels.to_csv(prices)
    study.write_text(
        '[data]\nfile = "prices.csv"\n[scenarios]\nmodels = ["NORM"]\nyears = 1\nseed = 1\n'
    )

    def now():
        return resume.fingerprint(plan_study(study))

    seen = [now()]
    assert now() == seen[0]
    study.write_text(study.read_text().replace("seed = 1", "seed = 2"))
    seen.append(now())
    levels.iloc[60] += 1e-6
    levels.to_csv(prices)
    seen.append(now())
    for name in ("riskplat's source", "numpy"):
        monkeypatch.setitem(environment(), name, "other")
        seen.append(now())
    assert len(set(seen)) == 5


def test_an_interrupted_batch_skips_only_what_is_finished_and_unchanged(tmp_path, monkeypatch):
    for name in "abcd":
        (tmp_path / f"{name}.toml").write_text(TINY)
    out, run_plan, ran = tmp_path / "out", resume.run_plan, []

    def lose_the_cluster_once(plan, **execution):
        ran.append(plan.study.title)
        if len(ran) == 4:
            raise RunError("The scheduler stopped answering.")
        return run_plan(plan, **execution)

    monkeypatch.setattr(resume, "run_plan", lose_the_cluster_once)
    status, said = run(tmp_path, "--out", out)
    assert status == 2
    assert "The scheduler stopped answering." in said
    assert "Traceback" not in said
    (tmp_path / "b.toml").write_text(TINY.replace("seed = 1", "seed = 2"))
    (out / "c/results.nc").write_bytes(b"damaged")

    status, said = run(tmp_path, "--out", out)
    assert status == 0
    assert "".join(ran) == "abcd" + "bcd"
    assert said.count("Already finished") == 1
    assert not list(out.rglob(resume.UNFINISHED))


def test_a_full_disk_is_named_and_leaves_no_half_part(tmp_path, monkeypatch):
    def full(stream, *_):
        stream.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(plain, "write", full)
    (study := tmp_path / "study.toml").write_text(STUDY)
    status, said = run(study, "--out", tmp_path / "out")
    assert status == 2
    assert "No space left on device" in said
    assert "Free some space" in said
    assert not [path for path in (tmp_path / "out").rglob("*") if path.is_file()]


def stored(value):
    plain.write(stream := io.BytesIO(), *plain.flatten(value))
    return plain.read(stream)


def test_plain_values_come_back_exactly():
    simple = {("a", 1): [None, True, 2**70, -0.0, 0.1 + 0.2, float("inf"), "é", np.float32(0.1)]}
    assert repr(stored(simple)) == repr(simple)
    estimate = stored(Estimate(np.arange(6.0).reshape(2, 3).T, True))
    assert type(estimate) is Estimate
    assert estimate.modes.flags.f_contiguous
    assert estimate.modes.flags.writeable
    table = pd.DataFrame({"a": ["x", None], "b": [1, 2], "c": [np.nan, 0.1], "d": [True, "no"]})
    table["e"] = pd.to_datetime(["2020-01-31", "2021-02-28"])
    for each in (table, table.set_index("b"), table.set_index(["b", "d"]), table.iloc[:0]):
        pd.testing.assert_frame_equal(stored(each), each, check_exact=True, check_index_type=True)
    losses = rp.project(block(), LOGNORMAL, rate=0.03, hedges=HEDGES, paths=10, seed=1)
    xr.testing.assert_identical(stored(losses), losses)
    assert list(stored(losses).variables) == list(losses.variables)


def test_nothing_but_plain_data_is_written_or_read():
    for value in (LOGNORMAL, print, pd.DataFrame({"a": pd.Categorical(["x"])})):
        with pytest.raises(plain.NotPlain):
            plain.flatten(value)
    with pytest.raises(plain.NotPlain):
        plain.write(stream := io.BytesIO(), ["record", "builtins", "print", "hello"], [])
        plain.read(stream)
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("tree.json", '["array", 0]')
        with archive.open("0.npy", "w") as member:
            np.save(member, np.array([{}]), allow_pickle=True)
    with pytest.raises(ValueError, match="allow_pickle"):
        plain.read(stream)
