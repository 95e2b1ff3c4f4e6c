"""Writing to a folder: one process at a time, and all the files or none."""

from riskplat.disk.errors import DiskFull, is_full, writing
from riskplat.disk.folder import (
    UNFINISHED,
    add_files,
    check_writable,
    checkpoints_in,
    locked,
    move,
    put,
    staging,
    stopped_while_moving,
)

__all__ = [
    "UNFINISHED",
    "DiskFull",
    "add_files",
    "check_writable",
    "checkpoints_in",
    "is_full",
    "locked",
    "move",
    "put",
    "staging",
    "stopped_while_moving",
    "writing",
]
