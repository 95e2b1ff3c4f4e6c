"""A Parquet file's columns as cells, like those of any other table."""

from __future__ import annotations

from riskplat.errors import InputError

MARK = b"PAR1"
_MOST_CELLS = 100_000_000


def read_columns(name: str, content: bytes) -> list[tuple[str, list[object]]]:
    """Each column's name and values, with None for a null."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        cells = file.metadata.num_rows * file.metadata.num_columns
        if not 0 < cells <= _MOST_CELLS:
            raise InputError(f"{name} has {cells:,} cells; give from 1 to {_MOST_CELLS:,}.")
        table = file.read(use_threads=False)
        columns = []
        for heading, column in zip(table.column_names, table.columns, strict=True):
            if pa.types.is_float32(column.type):  # by way of text, so that 0.01 stays 0.01
                column = column.cast(pa.string()).cast(pa.float64())
            if not heading.startswith("__index_level_"):  # pandas' row numbers
                columns.append((heading, column.to_pylist()))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{name} cannot be read as Parquet ({error}); write it again.") from None
    if not columns:
        raise InputError(f"{name} has no columns; write it again.")
    return columns
