"""Locking a folder, and moving finished files into it.

Nothing here comes from `tempfile`. On Windows what it makes is for its owner alone, even after a
rename; and in a folder that may not be written to, it tries other names all but for ever.
"""

import errno
import hashlib
import json
import os
import shutil
import threading
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from io import FileIO
from pathlib import Path
from uuid import uuid4

from riskplat.disk import locks
from riskplat.disk.errors import writing
from riskplat.disk.paths import make_folder, nearest_folder, remove_if_empty
from riskplat.errors import InputError

#: The hidden folder of unfinished work, within an output folder.
UNFINISHED = ".riskplat-parts"
_LOCK, _STAGED, _MOVES = "lock", "new", "moves.json"
_IN_USE = (5, 32)  # Windows's codes for a file that another program has open
_PAUSES = (0.05, 0.2, 0.75)  # seconds
_TRIES = 20
_held: set[tuple[int, str]] = set()  # by thread and folder


@contextmanager
def locked(folder: Path, subfolders: Sequence[str] = ()) -> Iterator[None]:
    """Keep other writers out of a folder and these subfolders, or raise InputError if one is in.

    The folder is made if need be, and goes again if it stays empty. Moves that a killed process
    left half done are finished. A thread may lock a folder that it holds already.
    """
    key = threading.get_ident(), os.path.realpath(folder)
    if key in _held:
        yield
        return
    made: list[Path] = []
    with ExitStack() as undo:
        undo.callback(remove_if_empty, made)
        with writing(folder):
            lock = _take_lock(folder, made)
            undo.callback(remove_if_empty, [folder / UNFINISHED])
            undo.callback(locks.release, lock, folder / UNFINISHED / _LOCK)
            # Each side locks and then looks, so of a batch and a run at least one sees the other.
            locks.write_names(lock, subfolders)
            _check_neighbours(folder, subfolders)
            _finish_moves(folder)
        _held.add(key)
        undo.callback(_held.remove, key)
        yield


def _take_lock(folder: Path, made: list[Path]) -> FileIO:
    def take() -> FileIO:
        make_folder(folder / UNFINISHED, made)
        if (lock := locks.acquire(folder / UNFINISHED / _LOCK)) is None:
            raise _taken(folder)
        return lock

    for _ in range(_TRIES):
        # A run that is just ending takes its empty folders with it, from under us.
        with suppress(FileNotFoundError, FileExistsError, NotADirectoryError):
            return take()
    return take()


def _check_neighbours(folder: Path, subfolders: Sequence[str]) -> None:
    """Refuse a folder that a batch above it will write to, or whose subfolder a run holds."""
    own = folder.resolve()
    above = own.parent / UNFINISHED / _LOCK
    listed = own.name.casefold() in map(str.casefold, locks.read_names(above))
    ours = (threading.get_ident(), str(own.parent)) in _held
    if listed and not ours and locks.is_held(above):
        raise _taken(folder)
    for name in subfolders:
        if locks.is_held(folder / name / UNFINISHED / _LOCK):
            raise _taken(folder / name)


def _taken(folder: Path) -> InputError:
    return InputError(
        f"Another riskplat run is writing to {folder}. Wait for it to end, or choose another "
        "output folder."
    )


def checkpoints_in(folder: Path) -> list[Path]:
    """What a run or a batch has kept in `UNFINISHED` in order to resume."""
    return [
        path
        for path in (folder / UNFINISHED).glob("*")
        if path.name not in (_LOCK, _STAGED, _MOVES)
    ]


def check_writable(folder: Path) -> None:
    """Raise OSError unless a file could be put in this folder, which need not exist."""
    trial = nearest_folder(folder) / f".riskplat-{uuid4().hex[:8]}"
    trial.touch(exist_ok=False)
    trial.unlink()


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A place to fill, within the folder so that files move in whole and with its permissions."""
    staged = folder / UNFINISHED / _STAGED
    with locked(folder), writing(folder):
        _finish_moves(folder)
        try:
            yield staged
        finally:
            if not stopped_while_moving(folder):
                shutil.rmtree(staged, ignore_errors=True)


def put(file: Path, content: bytes | memoryview) -> str:
    """Write a file through to the disk, and return its hash."""
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("xb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())  # A network drive may say only now that it is full.
    return hashlib.sha256(content).hexdigest()


def add_files(folder: Path, contents: Mapping[str, bytes], replace: bool = False) -> None:
    """Put files in a folder, all or none. Only with ``replace`` may they be there already."""
    if contents:
        with staging(folder) as staged:
            for name, content in contents.items():
                put(staged / name, content)
            old = [name for name in contents if replace and (folder / name).is_file()]
            move(
                folder,
                [(folder / name, staged / f"{name}.old") for name in old]
                + [(staged / name, folder / name) for name in contents],
            )


def move(folder: Path, moves: Sequence[tuple[Path, Path]]) -> None:
    """Make all these moves within a locked folder, or none: Excel may hold a table open.

    They are listed on the disk first, so that if the process is killed the next can finish them.
    """
    record = folder / UNFINISHED / _MOVES
    names = [[path.relative_to(folder).as_posix() for path in pair] for pair in moves]
    made: list[Path] = []
    begun = []
    try:
        put(record, json.dumps(names).encode())
        for source, target in moves:
            if os.path.lexists(target):
                raise FileExistsError(errno.EEXIST, "it is in the way", str(target))
            make_folder(target.parent, made)
            begun.append((source, target))
            _rename(source, target)
    except BaseException:
        for source, target in reversed(begun):
            if os.path.lexists(target) and not os.path.lexists(source):
                _rename(target, source)
        remove_if_empty(made)
        record.unlink(missing_ok=True)
        raise
    record.unlink()


def stopped_while_moving(folder: Path) -> bool:
    return os.path.lexists(folder / UNFINISHED / _MOVES)


def _finish_moves(folder: Path) -> None:
    """Going on is safer than going back, as it takes away no file that the user has since saved."""
    if moves := _recorded_moves(folder):
        for source, target in moves:
            if os.path.lexists(source) and not os.path.lexists(target):
                target.parent.mkdir(parents=True, exist_ok=True)
                _rename(source, target)
        warnings.warn(
            f"A run was stopped while it moved files in {folder}. Those moves are now finished.",
            stacklevel=1,
        )
    (folder / UNFINISHED / _MOVES).unlink(missing_ok=True)
    shutil.rmtree(folder / UNFINISHED / _STAGED, ignore_errors=True)


def _recorded_moves(folder: Path) -> list[tuple[Path, Path]]:
    """None of them if the list is cut short, as then none was made; or if it leaves the folder."""
    with suppress(FileNotFoundError, ValueError, TypeError):
        names = json.loads((folder / UNFINISHED / _MOVES).read_bytes())
        moves = [(Path(source), Path(target)) for source, target in names]
        if not any(path.anchor or ".." in path.parts for pair in moves for path in pair):
            return [(folder / source, folder / target) for source, target in moves]
    return []


def _rename(source: Path, target: Path) -> None:
    """On Windows a virus scanner or a syncing drive holds each new file for a moment."""
    for pause in _PAUSES:
        try:
            source.rename(target)
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _IN_USE:
                raise
            time.sleep(pause)
    source.rename(target)
