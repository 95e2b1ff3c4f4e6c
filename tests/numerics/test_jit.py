import errno
import importlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numba
import pytest

import riskplat

PROGRAM = """
from riskplat.numerics.probe import run
print(run(1.0), len(run.stats.cache_hits))
"""
KERNEL = """
from riskplat.numerics.callee import step
from riskplat.numerics.jit import kernel

@kernel
def run(x):
    return step(x)
"""
CALLEE = "from riskplat.numerics.jit import inline\n@inline\ndef step(x):\n    return x + {}\n"
DOUBLE = "from riskplat.numerics.jit import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"


def test_a_kernel_is_cached_until_a_function_in_another_file_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    source, numerics = Path(riskplat.__file__).parent, tmp_path / "riskplat/numerics"
    numerics.mkdir(parents=True)
    for name in ("__init__.py", "version.py", "numerics/__init__.py", "numerics/jit.py"):
        shutil.copy(source / name, numerics.parent / name)
    (numerics / "probe.py").write_text(KERNEL)

    def result(addend):
        (numerics / "callee.py").write_text(CALLEE.format(addend))
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert [result(1), result(1), result(5)] == [["2.0", "0"], ["2.0", "1"], ["6.0", "0"]]
    assert len(list(tmp_path.rglob("*.nb*"))) == 1  # The first source's file has gone.


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Gives one kernel as a new process would have it, cached under tmp_path."""
    (tmp_path / "doubling.py").write_text(DOUBLE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    numba.core.config.reload_config()

    def load():
        sys.modules.pop("doubling", None)
        return importlib.import_module("doubling").double

    yield load
    monkeypatch.undo()
    numba.core.config.reload_config()


def outcome(kernel, x=1.5):
    return kernel(x), len(kernel.stats.cache_hits)


def test_a_damaged_file_is_compiled_again_and_replaced(fresh, tmp_path):
    assert outcome(fresh()) == (3.0, 0)
    (file,) = tmp_path.rglob("*.nbc")
    whole = file.read_bytes()
    for damaged in (b"", whole[:-50], whole[:900] + bytes([whole[900] ^ 1]) + whole[901:]):
        file.write_bytes(damaged)
        assert [outcome(fresh()), outcome(fresh())] == [(3.0, 0), (3.0, 1)]


def test_two_that_compile_at_once_each_keep_their_own_code(fresh, monkeypatch):
    first, second, replace = fresh(), fresh(), Path.replace

    def overtaken(draft, file):
        monkeypatch.setattr(Path, "replace", replace)
        assert [second(7), second(1.5)] == [14, 3.0]
        return replace(draft, file)

    monkeypatch.setattr(Path, "replace", overtaken)
    assert outcome(first) == (3.0, 0)
    assert len(second.signatures) == 2
    assert [outcome(fresh()), outcome(fresh(), 7)] == [(3.0, 1), (14, 1)]


@pytest.mark.parametrize(
    ("writer", "code"),
    [("tempfile.TemporaryFile", errno.EROFS), ("pathlib.Path.write_bytes", errno.ENOSPC)],
    ids=["no folder is writable", "the disk is full"],
)
def test_a_cache_that_cannot_be_written_does_no_harm(fresh, tmp_path, monkeypatch, writer, code):
    def refuse(*_, **__):
        raise OSError(code, "refused")

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    monkeypatch.setattr(writer, refuse)
    assert outcome(fresh()) == (3.0, 0)
    assert not list(tmp_path.rglob("*.nb*"))


def test_a_folder_that_windows_refuses_is_given_up_at_once(tmp_path, monkeypatch):
    importlib.import_module("riskplat.numerics.jit")
    tries = []

    def refuse(name, *_):
        tries.append(name)
        assert len(tries) < 1000
        raise PermissionError(13, "Access is denied")

    windows = SimpleNamespace(**vars(os) | {"name": "nt", "open": refuse})
    monkeypatch.setattr(tempfile, "_os", windows)
    with pytest.raises(OSError):
        tempfile.mkstemp(dir=tmp_path)
