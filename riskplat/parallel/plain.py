"""A job's result as JSON and plain arrays, in a zip file. Nothing is pickled or evaluated.

Each value is a JSON number, string, boolean or null, or a list that starts with its kind.
"""

import io
import json
import sys
import zipfile
from typing import IO, Any

import numpy as np
import pandas as pd

_CONTAINERS = {"list": list, "tuple": tuple}
_TREE = "tree.json"


class NotPlain(TypeError):
    """The value would not come back exactly as it is."""


def flatten(value: Any) -> tuple[Any, list[np.ndarray]]:
    """The JSON, and the arrays that it refers to by number."""
    arrays: list[np.ndarray] = []
    return _flat(value, arrays), arrays


def write(stream: IO[bytes], tree: Any, arrays: list[np.ndarray]) -> None:
    """What `flatten` gave. The zip format adds a checksum to each member."""
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(_TREE, json.dumps(tree))
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def read(stream: IO[bytes]) -> Any:
    """The value that was written. Each member is read whole, so its checksum is tested first."""
    with zipfile.ZipFile(stream) as archive:
        return _built(json.loads(archive.read(_TREE)), archive)


def _flat(value: Any, arrays: list[np.ndarray]) -> Any:
    def each(kind: str, *items: Any) -> list[Any]:
        return [kind, *(_flat(item, arrays) for item in items)]

    kind, xr = type(value), sys.modules.get("xarray")
    if value is None or kind in (bool, int, float, str):
        return value
    if kind in _CONTAINERS.values():
        return each(kind.__name__, *value)
    if kind is dict:
        return each("dict", *value.items())
    if _is_record(kind):
        return each("record", kind.__module__, kind.__name__, *value)
    if isinstance(value, np.generic):
        return each("scalar", np.asarray(value))
    if kind is np.ndarray and value.dtype == object:
        return each("objects", value.shape, *value.flat)
    if kind is np.ndarray and value.dtype.kind in "biufUMm":
        # The order in memory decides the order of later sums, and so their last bits.
        arrays.append(value if value.flags.forc else value.copy(order="K"))
        return ["array", len(arrays) - 1]
    if kind is pd.RangeIndex:
        return each("range", value.start, value.stop, value.step, value.name)
    if kind is pd.MultiIndex:
        return each("levels", *(value.get_level_values(k) for k in range(value.nlevels)))
    if kind is pd.Index:
        return each("index", *_column(value), value.name)
    if kind is pd.DataFrame:
        columns = [_column(column) for _, column in value.items()]
        return each("table", columns, value.columns, value.index, value.attrs)
    if xr and kind is xr.Dataset:
        if any(type(index) is pd.MultiIndex for index in value.indexes.values()):
            raise NotPlain(kind)
        variables = {name: (v.dims, v.values, v.attrs) for name, v in value.variables.items()}
        return each("dataset", variables, list(value.coords), value.attrs)
    raise NotPlain(kind)


def _column(column: Any) -> tuple[np.ndarray, str]:
    if not isinstance(column.dtype, np.dtype | pd.StringDtype):
        raise NotPlain(column.dtype)
    return column.to_numpy(), str(column.dtype)


def _is_record(kind: Any) -> bool:
    """Whether this is one of riskplat's named tuples, which hold data and run no code."""
    named = isinstance(kind, type) and kind.__bases__ == (tuple,) and hasattr(kind, "_fields")
    return named and kind.__module__.startswith("riskplat.")


def _built(tree: Any, archive: zipfile.ZipFile) -> Any:
    if not isinstance(tree, list):
        return tree
    match [tree[0], *(_built(item, archive) for item in tree[1:])]:
        case ["list" | "tuple" as kind, *items]:
            return _CONTAINERS[kind](items)
        case ["dict", *items]:
            return dict(items)
        case ["record", module, name, *items]:
            # Only looked up: a file can have nothing imported.
            if _is_record(record := vars(sys.modules[module])[name]):
                return record._make(items)
        case ["scalar", array]:
            return array[()]
        case ["objects", shape, *items]:
            return np.fromiter(items, object, len(items)).reshape(shape)
        case ["array", number]:
            content = io.BytesIO(archive.read(f"{number}.npy"))
            return np.lib.format.read_array(content, allow_pickle=False)
        case ["range", start, stop, step, name]:
            return pd.RangeIndex(start, stop, step, name=name)
        case ["levels", *levels]:
            return pd.MultiIndex.from_arrays(levels)
        case ["index", values, dtype, name]:
            return pd.Index(values, dtype=dtype, name=name, tupleize_cols=False)
        case ["table", columns, names, index, attrs]:
            series = {
                k: pd.Series(values, dtype=dtype) for k, (values, dtype) in enumerate(columns)
            }
            table = pd.DataFrame(series, index=range(len(index)))
            table.columns, table.index, table.attrs = names, index, attrs
            return table
        case ["dataset", variables, coords, attrs]:
            import xarray as xr

            return xr.Dataset(variables, attrs=attrs).set_coords(coords)
    raise NotPlain(tree[0])
