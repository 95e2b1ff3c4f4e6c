"""A real scheduler and real workers on loopback. The tests share them, and run in order."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dask.distributed import Client, Event
from typer.testing import CliRunner

import riskplat as rp
from riskplat.cli.commands import app
from riskplat.parallel import Job, RunError, compute, run_jobs, tasks
from riskplat.parallel.checkpoints import keeping
from riskplat.parallel.cluster import connect
from riskplat.parallel.environment import environment
from tests.parallel.small_runs import HEDGES, LOGNORMAL, STUDY, block, outputs

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
LONG = 300  # seconds; only a broken test waits so long


class Cluster:
    """Each process works in an empty folder of its own."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", file)
        while not (file.exists() and file.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def start(self, *arguments):
        (own := self.folder / str(len(self.processes))).mkdir()
        command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
        with (own / "log").open("w") as log:
            self.processes.append(subprocess.Popen(command, cwd=own, stdout=log, stderr=log))
        return self.processes[-1]

    def add_worker(self, *options):
        return self.start("worker", self.address, "--nthreads", "1", "--no-nanny", *options)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        with Client(cluster.address, set_as_default=False) as cluster.client:
            yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


def staffed(cluster, count):
    for _ in range(count - len(cluster.client.nthreads())):
        cluster.add_worker()
    cluster.client.wait_for_workers(count, timeout=LONG)
    return cluster.client


def test_no_scheduler_and_no_workers_are_named(cluster, tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
    (study := tmp_path / "study.toml").write_text(STUDY)
    with dask.config.set({"riskplat.patience": 0.3}):
        command = ["run", str(study), "--out", str(tmp_path / "out"), "--scheduler", address]
        result = CliRunner().invoke(app, command)
        assert result.exit_code == 2
        assert f"Cannot reach a scheduler at {address}" in result.output
        with pytest.raises(RunError, match="has had no workers"):
            run_jobs([Job(max, (1,))], 0, client=cluster.client)
    with pytest.raises(rp.InputError, match="starts with tls://"), connect(address, study, study):
        pass


def test_every_kind_of_work_gives_the_bits_of_a_local_run(cluster):
    client, monthly = staffed(cluster, 2), rp.dataset("us-market")
    draws = np.random.default_rng(1).multivariate_normal([0, 0], [[2, 1], [1, 2]], 300)
    pair = pd.DataFrame(draws / 100, pd.bdate_range("2020-01-01", periods=300), ["a", "b"])
    dependence = rp.copula("gaussian").fit(pair)
    runs = {
        "fits": lambda **at: rp.ranking(
            rp.fit_models(["GARCH (NORM)", "RS (NORM)"], monthly, **at)
        ),
        "bootstrap": lambda **at: dependence.test(100, **at).p_value,
        "changes": lambda **at: rp.change_points(pair, family="gaussian", **at),
        "calibration": lambda **at: rp.calibration_test(LOGNORMAL, paths=2000, seed=1, **at),
        "backtest": lambda **at: (
            rp.var_backtest(
                pair, margins="NORM", window=250, refit_every=25, paths=2000, **at
            ).forecasts
        ),
    }
    for name, run in runs.items():
        here, there = run(workers=1), run(client=client)
        assert here == there if isinstance(here, float) else here.equals(there), name
    lazy = rp.simulate(LOGNORMAL, years=100, paths=4000, seed=1).isel(time=[1, -1])
    xr.testing.assert_identical(compute(lazy, workers=1), compute(lazy, client=cluster.client))


def test_a_study_of_many_models_gives_the_same_files(cluster, tmp_path):
    staffed(cluster, 2)
    (study := tmp_path / "study.toml").write_text(STUDY)
    for name, where in {
        "here": ("--workers", "1"),
        "there": ("--scheduler", cluster.address),
    }.items():
        result = CliRunner().invoke(app, ["run", str(study), "--out", str(tmp_path / name), *where])
        assert result.exit_code == 0, result.output
    assert outputs(tmp_path / "here") == outputs(tmp_path / "there")


def test_errors_and_warnings_arrive_as_they_were_raised(cluster):
    client = staffed(cluster, 2)

    def nested(_):
        def warn(_):
            warnings.warn("look at this", rp.FitWarning, stacklevel=1)

        return run_jobs([Job(warn)], None, workers=1)

    with pytest.warns(rp.FitWarning, match="look at this") as heard:
        run_jobs([Job(nested)] * 3, None, client=client)
    assert len(heard) == 3
    with pytest.raises(rp.InputError, match="There is no model 'nonsense'"):
        run_jobs([Job(rp.model)], "nonsense", client=client)
    with pytest.raises(rp.InputError, match="cannot be sent to the cluster"):
        run_jobs([Job(id)], threading.Lock(), client=client)


def test_other_versions_are_named(cluster):
    client, version = staffed(cluster, 2), environment()["numpy"]
    worker = min(client.nthreads())
    client.run(lambda: environment().update(numpy="1.0"), workers=[worker])
    try:
        with pytest.raises(RunError, match=f"numpy is 1.0 there and {version} here.*{worker}"):
            rp.project(rp.GMMB(), LOGNORMAL, rate=0.03, paths=10, seed=1, client=client)
    finally:
        client.run(lambda: environment().update(numpy=version), workers=[worker])


def test_a_worker_killed_in_mid_run_changes_no_bit(cluster, tmp_path, monkeypatch):
    client, shot, reports = staffed(cluster, 2), tmp_path / "shot", []

    class Fatal:
        """The lognormal model, but the worker that is first to fill four chunks is killed."""

        name, periods_per_year, assets, cautions = LOGNORMAL.name, 12, LOGNORMAL.assets, ()
        model, calls = LOGNORMAL, 0

        def available_paths(self, steps):
            return None

        def fill(self, out, block, seed):
            self.calls += 1
            # A worker keeps its last paths, so it is sure to fill only the longer span's four.
            if self.calls == 4 and not shot.exists():
                shot.open("x").close()
                os.kill(os.getpid(), signal.SIGKILL)
            self.model.fill(out, block, seed)

    @contextmanager
    def recording(*_):
        yield lambda *counts: reports.append(counts)

    monkeypatch.setattr("riskplat.projection.sizes.JOB_SIZE", 1)
    monkeypatch.setattr(tasks, "progress_bar", recording)
    how = {"rate": 0.03, "hedges": HEDGES, "paths": 1100, "seed": 1}
    with keeping(tmp_path / "parts", "run"):
        there = rp.project(block(), Fatal(), client=client, **how)
    assert len(client.nthreads()) == 1
    # Two parts of the paths, each with 8 groups of policies, 7 merges and a close.
    assert reports == [(done, 32) for done in range(33)]
    assert len(list((tmp_path / "parts").iterdir())) == 2
    xr.testing.assert_identical(there, rp.project(block(), LOGNORMAL, workers=1, **how))


@contextmanager
def in_mid_run(client, name):
    """Yields the outcome of a run whose jobs have begun, and wait until the block ends."""

    def wait(_):
        Event(f"{name} begun").set()
        Event(f"{name} over").wait(LONG)

    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(run_jobs, [Job(wait)] * 12, None, client=client)
        assert Event(f"{name} begun", client).wait(LONG)
        yield outcome


def test_a_late_worker_without_riskplat_is_named(cluster):
    client = staffed(cluster, 1)
    (script := cluster.folder / "bare.py").write_text("import sys\nsys.modules['riskplat'] = None")
    with in_mid_run(client, "late") as outcome:
        bare = cluster.add_worker("--preload", script)
        error = outcome.exception(LONG)
        Event("late over", client).set()
    with pytest.raises(RunError, match="riskplat is missing there"):
        run_jobs([Job(max, (1,))], 0, client=client)
    bare.kill()
    bare.wait()
    assert isinstance(error, RunError)
    assert "riskplat is missing there" in str(error)


def test_a_killed_scheduler_ends_a_batch_with_one_line(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.toml").write_text(STUDY)
    own = Cluster(tmp_path)
    try:
        own.add_worker()
        command = ["riskplat", "run", ".", "--out", "out", "--scheduler", own.address]
        with subprocess.Popen(
            [sys.executable, "-m", *command],
            cwd=tmp_path,
            env=os.environ | {"DASK_RISKPLAT__PATIENCE": str(LONG), "PYTHONIOENCODING": "utf-8"},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        ) as run:
            assert run.stdout.readline() == "a\n"
            own.scheduler.kill()
            said = run.communicate(timeout=LONG)[1]
    finally:
        for process in own.processes:
            process.kill()
            process.wait()
    assert run.returncode == 2
    (line,) = (line for line in said.splitlines() if not line.startswith(("Fitting", "Compiling")))
    assert line.startswith(f"Error: The scheduler at {own.address} stopped answering")


def test_a_scheduler_that_dies_in_mid_run_is_named(cluster):
    with in_mid_run(staffed(cluster, 1), "dying") as outcome:
        cluster.scheduler.kill()
        with pytest.raises(RunError, match=f"{cluster.address} stopped answering"):
            outcome.result(LONG)
