"""A file's bytes, read once, so that what is parsed is what was hashed."""

from __future__ import annotations

import gzip
import hashlib
import io
import os
import zlib
from dataclasses import dataclass, field
from pathlib import Path

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs import limits


@dataclass(frozen=True)
class File:
    """Stands for its path wherever a reader takes one."""

    path: Path
    stored: bytes = field(repr=False)

    def __fspath__(self) -> str:
        return str(self.path)

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.stored).hexdigest()

    def content(self) -> bytes:
        """The bytes, unpacked if they are gzipped."""
        if not self.stored.startswith(b"\x1f\x8b"):
            return self.stored
        stream, unpacked = gzip.GzipFile(fileobj=io.BytesIO(self.stored)), io.BytesIO()
        try:
            while unpacked.write(stream.read(2**24)):
                limits.check_bytes(self.name, unpacked.tell(), "unpacks to at least")
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{self.name} cannot be unpacked ({error}); copy it again.") from None
        return unpacked.getvalue()


def checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is a {type(path).__name__}; give the name of a file.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's fails on Excel's ~$a.xlsx)


def load(path: object) -> File:
    """The file at a path. One that is loaded already is not read again."""
    if isinstance(path, File):
        return path
    file = checked_path(path)
    try:
        limits.check_bytes(file.name, file.stat().st_size)
        with file.open("rb") as stream:  # a pipe states no size
            stored = stream.read(-1 if file.is_file() else limits.MOST_BYTES + 1)
    except InputError:
        raise
    except FileNotFoundError:
        hint = did_you_mean(file.name, (other.name for other in file.parent.glob("*.*")))
        cure = hint if hint.endswith("?") else "Check the name and the folder."
        raise InputError(f"There is no file {file}. {cure}") from None
    except (OSError, ValueError) as error:
        folder = os.path.isdir(file)  # noqa: PTH112 (pathlib's fails on too long a name)
        reason = "it is a folder" if folder else getattr(error, "strerror", None) or error
        raise InputError(f"{file} cannot be read ({reason}); give a CSV or Excel file.") from None
    limits.check_bytes(file.name, len(stored), "holds at least")
    return File(file, stored)
