"""A Parquet file's columns as cells, like those of any other table."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs import limits

MARK = b"PAR1"


def read_columns(name: str, content: bytes, cell: Callable[[object], str]) -> list[list[str]]:
    """Each column: its name, then its values as ``cell`` writes them."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        about = pq.read_metadata(pa.BufferReader(content))
        groups = [about.row_group(at) for at in range(about.num_row_groups)]
        if not (rows := sum(group.num_rows for group in groups)):
            raise InputError(f"{name} has no rows; write it again.")
        limits.check_shape(name, rows, about.num_columns)
        limits.check_bytes(name, sum(group.total_byte_size for group in groups), "unpacks to")
        # Neither pandas' row numbers nor lists are columns of a table.
        names = [
            each.name
            for each in about.schema.to_arrow_schema()
            if not each.name.startswith("__index_level_") and not pa.types.is_nested(each.type)
        ]
        # Text stays coded until its size is known: one long value may be on every row.
        file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=names)
        table = file.read(names, use_threads=False)
        columns, size = [], 0
        for heading, column in zip(table.column_names, table.columns, strict=True):
            if pa.types.is_float32(column.type):  # by way of text, so that 0.01 stays 0.01
                column = column.cast(pa.string()).cast(pa.float64())
            coded = column.combine_chunks().dictionary_encode()  # each value is written once
            cells = [*map(cell, coded.dictionary.to_pylist()), ""]
            codes = coded.indices.cast(pa.int64()).fill_null(-1).to_numpy()
            size += int(np.array(list(map(len, cells)))[codes].sum())
            limits.check_bytes(name, size, "unpacks to at least")
            columns.append([heading, *map(cells.__getitem__, codes.tolist())])
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, LookupError) as error:
        raise InputError(f"{name} cannot be read as Parquet ({error}); write it again.") from None
    if not columns:
        raise InputError(f"{name} has no columns; write it again.")
    return columns
