"""Making and removing folders."""

import errno
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path


def nearest_folder(path: Path) -> Path:
    """The folder itself, or else the closest one above it that exists."""
    nearest = next((p for p in (path, *path.absolute().parents) if os.path.lexists(p)), None)
    if nearest is None:
        raise FileNotFoundError(errno.ENOENT, "there is no such drive or share")
    if not nearest.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, f"{nearest} is not a folder")
    return nearest


def make_folder(folder: Path, made: list[Path]) -> None:
    """Make a folder if need be. Those that are new are added to ``made``, the outermost first."""
    nearest_folder(folder)
    made += [each for each in (*reversed(folder.parents), folder) if not os.path.lexists(each)]
    folder.mkdir(parents=True, exist_ok=True)


def remove_if_empty(made: Sequence[Path]) -> None:
    for folder in reversed(made):
        with suppress(OSError):
            folder.rmdir()
