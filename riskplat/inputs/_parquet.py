"""A Parquet file's columns as cells, like those of any other table."""

from __future__ import annotations

from collections.abc import Callable

from riskplat.errors import InputError

MARK = b"PAR1"
_MOST_CELLS = 100_000_000


def read_columns(name: str, content: bytes, cell: Callable[[object], str]) -> list[list[str]]:
    """Each column: its name, then its values as ``cell`` writes them."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        size = file.metadata.num_rows * file.metadata.num_columns
        if not 0 < size <= _MOST_CELLS:
            raise InputError(f"{name} has {size:,} cells; give from 1 to {_MOST_CELLS:,}.")
        table = file.read(use_threads=False)
        columns = []
        for heading, column in zip(table.column_names, table.columns, strict=True):
            if pa.types.is_float32(column.type):  # by way of text, so that 0.01 stays 0.01
                column = column.cast(pa.string()).cast(pa.float64())
            # Neither pandas' row numbers nor lists are columns of a table.
            if heading.startswith("__index_level_") or pa.types.is_nested(column.type):
                continue
            coded = column.combine_chunks().dictionary_encode()  # each value is written once
            cells = [*map(cell, coded.dictionary.to_pylist()), ""]
            codes = coded.indices.cast(pa.int64()).fill_null(-1).to_numpy().tolist()
            columns.append([heading, *map(cells.__getitem__, codes)])
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{name} cannot be read as Parquet ({error}); write it again.") from None
    if not columns:
        raise InputError(f"{name} has no columns; write it again.")
    return columns
