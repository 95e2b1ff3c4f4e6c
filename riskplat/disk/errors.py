"""What a user is told when a folder cannot be written to."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from riskplat.errors import InputError


class DiskFull(InputError):
    """There is no room to write, so a batch need not try its other studies."""


def is_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Turn a failure to write into a message."""
    try:
        yield
    except OSError as error:
        reason = error.strerror or str(error)
        if is_full(error):
            raise DiskFull(
                f"Cannot write to {folder} ({reason}). The disk is full, and what was there is "
                "unharmed. Free some space, or choose another output folder."
            ) from None
        if error.filename:
            reason = f"{error.filename}: {reason}"
        raise InputError(
            f"Cannot write to {folder} ({reason}). Close any of its files that are open, check "
            "the free space and your rights, or choose another output folder."
        ) from None
