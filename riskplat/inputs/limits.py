"""How large an input may be. Each limit is checked on an estimate, before the memory is taken."""

from __future__ import annotations

from riskplat.errors import InputError

MOST_BYTES = 2**30
MOST_ROWS = 20_000_000
MOST_COLUMNS = 50_000
MOST_CELLS = 100_000_000
_CURE = "leave out the rows and columns that are not needed, or split it"


def check_bytes(name: str, size: int, holds: str = "holds") -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{name} {holds} {size / 2**20:,.0f} MB, and the limit is "
            f"{MOST_BYTES / 2**20:,.0f} MB; {_CURE}."
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    if rows > MOST_ROWS or columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise InputError(
            f"{name} spans about {rows:,} by {columns:,} cells, and the limits are {MOST_ROWS:,} "
            f"rows, {MOST_COLUMNS:,} columns and {MOST_CELLS:,} cells; {_CURE}."
        )
