"""Locks, and moves that a kill interrupts."""

import errno
import itertools
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

from riskplat.disk import UNFINISHED, add_files, locked, locks
from riskplat.errors import InputError

HOLDER = """
import sys
from pathlib import Path
from riskplat.disk import locked

with locked(Path(sys.argv[1]), sys.argv[2:]):
    print("held", flush=True)
    sys.stdin.read()
"""
KILLED = """
import os, signal, sys
from pathlib import Path
from riskplat.disk import add_files

rename = Path.rename

def rename_and_die(source, target):
    rename(source, target)
    os.kill(os.getpid(), signal.SIGKILL)

Path.rename = rename_and_die
add_files(Path(sys.argv[1]), {"a": b"ours", "b": b"ours", "sub/c": b"ours"})
"""


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


@contextmanager
def held_until_killed(*arguments):
    command = [sys.executable, "-c", HOLDER, *arguments]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().strip() == b"held"
        yield
        process.kill()


def test_a_lock_covers_a_batchs_subfolders_and_dies_with_its_process(tmp_path):
    out = tmp_path / "out"
    (tmp_path / "link").symlink_to(out)
    with held_until_killed(out, "first", "Année"):
        for taken in (out, tmp_path / "link", out / "first", out / "année"):
            with pytest.raises(InputError, match="Another riskplat run is writing to"):
                add_files(taken, {"a": b""})
        with pytest.raises(InputError, match="Another"), locked(tmp_path, ["out"]):
            pass
        add_files(out / "apart", {"a": b""})
    add_files(out / "first", {"a": b""})
    add_files(out, {"a": b""})
    assert sorted(path.name for path in out.iterdir()) == ["a", "apart", "first"]


def test_racing_writers_never_hold_a_folder_together(tmp_path):
    inside, out = tmp_path / "inside", tmp_path / "new" / "out"

    def write(_):
        try:
            with locked(out):
                inside.mkdir()  # Fails if another is inside.
                inside.rmdir()
        except InputError as error:
            return str(error).split(" to ")[0]
        return "wrote"

    with ThreadPoolExecutor(4) as pool:
        outcomes = set(pool.map(write, range(400)))
    assert outcomes - {"Another riskplat run is writing"} == {"wrote"}


def test_a_disk_without_locks_is_used_with_a_warning(tmp_path, monkeypatch):
    def unsupported(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(locks, "lock_descriptor", unsupported)
    with pytest.warns(UserWarning, match="has no locks"):
        add_files(tmp_path, {"a": b"1"})
    assert contents(tmp_path) == {"a": b"1"}


def test_after_a_kill_the_moves_are_finished_around_what_the_user_has_saved(tmp_path):
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path]).returncode == -signal.SIGKILL
    (tmp_path / "a").write_bytes(b"edited")
    (tmp_path / "b").write_bytes(b"mine")
    with pytest.warns(UserWarning, match="was stopped"), locked(tmp_path):
        pass
    assert contents(tmp_path) == {"a": b"edited", "b": b"mine", "sub/c": b"ours"}


@pytest.mark.parametrize("record", ['[["mine", "oth', json.dumps([["mine", "../gone"]])])
def test_a_damaged_list_of_moves_moves_nothing(tmp_path, record):
    (tmp_path / "out" / UNFINISHED).mkdir(parents=True)
    (tmp_path / "out" / UNFINISHED / "moves.json").write_text(record)
    (tmp_path / "out/mine").write_bytes(b"mine")
    add_files(tmp_path / "out", {"a": b"1"})
    assert contents(tmp_path) == {"out/mine": b"mine", "out/a": b"1"}


def test_a_file_is_replaced_only_on_request_and_with_all_the_others(tmp_path, monkeypatch):
    add_files(tmp_path, old := {"page": b"old", "table": b"old"})
    with pytest.raises(InputError, match="table: it is in the way"):
        add_files(tmp_path, {"another": b"new", "table": b"new"})
    rename, refusals = Path.rename, itertools.repeat(True)

    def as_on_windows(source, target):
        if source == tmp_path / "table" and next(refusals, False):
            error = PermissionError(13, "in use by another process", str(source))
            error.winerror = 32
            raise error
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    monkeypatch.setattr("time.sleep", lambda _: None)
    new = dict.fromkeys(old, b"new")
    with pytest.raises(InputError, match=r"table: in use by another process.*Close"):
        add_files(tmp_path, new, replace=True)
    assert contents(tmp_path) == old
    refusals = iter([True, True])  # A virus scanner soon lets go.
    add_files(tmp_path, new, replace=True)
    assert contents(tmp_path) == new


def test_an_unwritable_folder_is_refused_at_the_first_try(tmp_path, monkeypatch):
    tries = []

    def refuse(path, *_):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", refuse)
    with pytest.raises(InputError, match=r"Access is denied.*your rights"):
        add_files(tmp_path, {"a": b""})
    assert len(tries) == 1
