"""Writing to a folder: one process at a time, and all the files or none."""

from riskplat.disk.errors import DiskFull, is_full, writing
from riskplat.disk.folder import (
    PARTS,
    add_files,
    check_writable,
    claim,
    kept_parts,
    move,
    put,
    staging,
    stopped_while_moving,
)

__all__ = [
    "PARTS",
    "DiskFull",
    "add_files",
    "check_writable",
    "claim",
    "is_full",
    "kept_parts",
    "move",
    "put",
    "staging",
    "stopped_while_moving",
    "writing",
]
