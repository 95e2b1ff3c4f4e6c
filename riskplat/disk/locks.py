"""A lock of the operating system's on a file. It ends with its process, however that ends."""

import errno
import os
import warnings
from collections.abc import Iterable
from contextlib import suppress
from io import FileIO
from pathlib import Path

from filelock import lock_descriptor, unlock_descriptor

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


def acquire(file: Path) -> FileIO | None:
    """The file, open and locked; None if another holds it."""
    stream = FileIO(file, "a+")
    try:
        free = lock_descriptor(stream.fileno(), blocking=False)
        # Its last holder may have removed it since we opened it, and then it locks nobody out.
        if free and os.path.samestat(os.fstat(stream.fileno()), file.stat()):
            return stream
    except OSError as error:
        if error.errno in _NO_LOCKS:
            warnings.warn(
                f"The disk of {file.parent.parent} has no locks, so a second run into that folder "
                "would not be refused. Start only one at a time.",
                stacklevel=1,
            )
            return stream
        stream.close()
        raise
    stream.close()
    return None


def release(stream: FileIO, file: Path) -> None:
    """Unlock the file and remove it."""
    # Windows removes no file that is open. Elsewhere it must go before another can lock it.
    if os.name != "nt":
        with suppress(OSError):
            file.unlink()
    with stream, suppress(OSError):
        unlock_descriptor(stream.fileno())
    if os.name == "nt":
        with suppress(OSError):
            file.unlink()


def is_held(file: Path) -> bool:
    try:
        with FileIO(file) as stream:
            if not lock_descriptor(stream.fileno(), blocking=False):
                return True
            unlock_descriptor(stream.fileno())
    except OSError:  # There is no such file, as a rule.
        pass
    return False


def write_names(stream: FileIO, names: Iterable[str]) -> None:
    """Leave names for others to read. They skip the first byte, which Windows locks."""
    stream.truncate(0)
    stream.write(b"".join(b"\0" + os.fsencode(name) for name in names))


def read_names(file: Path) -> list[str]:
    try:
        with FileIO(file) as stream:
            stream.seek(1)
            return [os.fsdecode(name) for name in stream.readall().split(b"\0") if name]
    except OSError:
        return []
