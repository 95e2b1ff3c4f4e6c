"""Writing results to a folder without harm to what is already there."""

from __future__ import annotations

import itertools
import json
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

from xarray.backends import H5NetCDFStore

from riskplat.disk import check_writable, locked, move, put, staging, stopped_while_moving, writing
from riskplat.errors import InputError
from riskplat.study.results import Results
from riskplat.study.store.csv_tables import to_csv
from riskplat.study.store.manifest import (
    ARRAYS,
    EARLIER,
    FORMAT,
    MANIFEST,
    SUBFOLDERS,
    manifest_of,
    state_of,
    table_file,
)


def check_folder(out: str | os.PathLike[str], documents: Iterable[str] = ()) -> None:
    """Raise InputError unless `store_results` could write to ``out``. It leaves nothing behind.

    Parameters
    ----------
    out : str or Path
        The folder, which need not exist.
    documents : iterable of str
        The names of the documents, tables and other files that will be stored.
    """
    folder = Path(out)
    with locked(folder), writing(folder):
        earlier = _earlier_files(folder)
        names = (*documents, ARRAYS, MANIFEST)
        for name in names:
            if name not in earlier and os.path.lexists(folder / name):
                raise InputError(
                    f"{folder / name} is in the way and is not part of an earlier run. "
                    "Move it, or choose another output folder."
                )
        for needed in sorted(
            {folder / EARLIER, folder / "tables", *((folder / name).parent for name in names)}
        ):
            check_writable(needed)


def store_results(
    results: Results, out: str | os.PathLike[str], documents: Mapping[str, bytes] | None = None
) -> None:
    """Write documents, ``tables/*.csv``, ``results.nc`` and ``manifest.json`` to a folder.

    Everything is written to a hidden folder first and then moved into place. An earlier run
    with different outputs moves to ``out/earlier/1``, ``2`` ..., and a warning says so. No other
    file is touched.

    Parameters
    ----------
    results : Results
        From `run_study`.
    out : str or Path
        The folder, made if need be.
    documents : mapping, optional
        The content of further files by name, such as the report.
    """
    folder, documents = Path(out), {**(documents or {}), **results.files}
    with staging(folder) as staged:
        check_folder(folder, [*documents, *map(table_file, results.tables)])
        outputs = {name: put(staged / name, data) for name, data in _contents(results, documents)}
        put(staged / MANIFEST, as_json(manifest_of(results, folder, outputs)))
        _replace(folder, staged, outputs)


def retire(folder: Path) -> Path | None:
    """Move the run in a folder, if there is one, to ``earlier/N``; and return that."""
    if not os.path.lexists(folder / MANIFEST) and not stopped_while_moving(folder):
        return None
    with locked(folder), writing(folder):
        earlier, kept = _earlier_files(folder), next_earlier(folder)
        move(folder, [(folder / name, kept / name) for name in earlier])
    return kept if earlier else None


def next_earlier(folder: Path) -> Path:
    numbered = (folder / EARLIER / str(number) for number in itertools.count(1))
    return next(path for path in numbered if not os.path.lexists(path))


def as_json(record: dict[str, Any]) -> bytes:
    return (json.dumps(record, indent=2, ensure_ascii=False) + "\n").encode(
        errors="backslashreplace"
    )


def _contents(
    results: Results, documents: Mapping[str, bytes]
) -> Iterator[tuple[str, bytes | memoryview]]:
    yield from documents.items()
    yield from ((table_file(name), to_csv(table)) for name, table in results.tables.items())
    # In memory, as HDF5 can crash when the disk fills under it. And not by to_netcdf, which would
    # spend half a second importing dask.distributed to look for a lock.
    content = BytesIO()
    with H5NetCDFStore.open(content, mode="w", lock=False) as arrays:
        results.arrays.dump_to_store(arrays)
    yield ARRAYS, content.getbuffer()


def _any_manifest(folder: Path) -> dict[str, Any]:
    """The manifest of the run in a folder; empty if there is none, or it is someone else's.

    Unlike `read_manifest` this takes any version, as its files are only moved aside.
    """
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        return manifest if manifest["format"] == FORMAT and manifest["outputs"].keys() else {}
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {}


def _earlier_files(folder: Path) -> list[str]:
    """The files of an earlier run, its manifest first."""
    listed = _any_manifest(folder).get("outputs")
    if not listed:
        return []
    # Taken from the disk, so that an edited manifest cannot point outside the folder.
    present = (file for own in ("", *SUBFOLDERS) for file in (folder / own).glob("*"))
    names = (file.relative_to(folder).as_posix() for file in present if file.is_file())
    return [MANIFEST, *(name for name in names if name in listed and name != MANIFEST)]


def _same_run(folder: Path, staged: Path) -> bool:
    """Whether the folder holds this very run already, undamaged."""
    old, new = _any_manifest(folder), _any_manifest(staged)
    return old | {"created": new["created"]} == new and not any(
        state_of(folder / name, digest) for name, digest in new["outputs"].items()
    )


def _replace(folder: Path, staged: Path, outputs: Iterable[str]) -> None:
    if _same_run(folder, staged):
        return
    earlier, kept = _earlier_files(folder), next_earlier(folder)
    # The old manifest leaves first and the new one arrives last: a manifest marks a whole run.
    move(
        folder,
        [(folder / name, kept / name) for name in earlier]
        + [(staged / name, folder / name) for name in (*outputs, MANIFEST)],
    )
    if earlier:
        warnings.warn(f"{folder} held an earlier run, which is now in {kept}.", stacklevel=3)
