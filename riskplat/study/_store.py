"""Writing results to a folder without harm to what is already there."""

from __future__ import annotations

import datetime
import hashlib
import itertools
import json
import os
import platform
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

from xarray.backends import H5NetCDFStore

from riskplat import __version__
from riskplat.errors import InputError
from riskplat.study._results import TABLES, Results

FORMAT = "riskplat results"
FORMAT_VERSION = 1
_MANIFEST = "manifest.json"
_ARRAYS = "results.nc"
_EARLIER = "earlier"
# The packages whose version can change a figure or a stored file.
_PACKAGES = (
    "arch", "dask", "h5netcdf", "h5py", "llvmlite", "matplotlib", "numba", "numpy", "pandas",
    "python-calamine", "scipy", "statsmodels", "xarray",
)  # fmt: skip


def sha256(file: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def check_folder(out: str | os.PathLike[str], documents: Iterable[str] = ()) -> None:
    """Raise InputError unless `store` could write to ``out``. Nothing is left behind.

    Parameters
    ----------
    out : str or Path
        The folder, which need not exist.
    documents : iterable of str
        The names of the documents that will be stored.
    """
    folder = Path(out)
    with _writing(folder):
        earlier = _earlier_files(folder)
        names = (*documents, _ARRAYS, _MANIFEST, *map(_table_file, TABLES))
        for name in names:
            if name not in earlier and os.path.lexists(folder / name):
                raise InputError(
                    f"{folder / name} is in the way and is not part of an earlier run. "
                    "Move it, or choose another output folder."
                )
        for needed in sorted({folder / _EARLIER, *((folder / name).parent for name in names)}):
            nearest = _nearest_existing(needed)
            if not nearest.is_dir():
                raise InputError(f"{nearest} is not a folder. Choose another output folder.")
            tempfile.TemporaryFile(dir=nearest).close()


def store(
    results: Results, out: str | os.PathLike[str], documents: Mapping[str, bytes] | None = None
) -> None:
    """Write documents, ``tables/*.csv``, ``results.nc`` and ``manifest.json`` to a folder.

    Everything is written to a temporary folder first and then moved into place. An earlier run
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
    check_folder(folder, documents)
    with (
        _writing(folder),
        tempfile.TemporaryDirectory(prefix=".riskplat-", dir=_nearest_existing(folder)) as scratch,
    ):
        staged = Path(scratch) / "run"
        outputs = _write(results, staged, documents)
        if folder.exists():
            _replace(folder, staged, outputs)
        else:
            _move([(staged, folder)])


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder} ({error.strerror or error}). Close any of its files that "
            "are open, check the free space and your rights, or choose another output folder."
        ) from None


def _nearest_existing(path: Path) -> Path:
    return next(parent for parent in (path, *path.absolute().parents) if os.path.lexists(parent))


def _table_file(name: str) -> str:
    return f"tables/{name}.csv"


def _as_text(cell: object) -> object:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if formula else cell


def _write(results: Results, folder: Path, documents: Mapping[str, bytes]) -> dict[str, str]:
    """Fill a new folder, and return the hash of each file but the manifest."""
    (folder / "tables").mkdir(parents=True)
    for name, content in documents.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    for name, table in results.tables.items():
        table.map(_as_text).to_csv(folder / _table_file(name), index=False, lineterminator="\n")
    # As to_netcdf, which would spend half a second importing dask.distributed to look for a lock.
    with H5NetCDFStore.open(folder / _ARRAYS, mode="w", lock=False) as arrays:
        results.arrays.dump_to_store(arrays)
    names = [*documents, *map(_table_file, results.tables), _ARRAYS]
    outputs = {name: sha256(folder / name) for name in names}
    manifest = json.dumps(_manifest(results, outputs), indent=2, ensure_ascii=False)
    (folder / _MANIFEST).write_text(manifest + "\n", encoding="utf-8")
    return outputs


def _manifest(results: Results, outputs: dict[str, str]) -> dict[str, Any]:
    scenarios = results.study.scenarios
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "platform": platform.platform(),
        "versions": {"riskplat": __version__, "python": platform.python_version()}
        | {package: metadata.version(package) for package in _PACKAGES},
        "seed": scenarios.seed if scenarios else None,
        "study": results.study.model_dump(mode="json"),
        "notes": results.notes,
        "inputs": results.inputs,
        "outputs": outputs,
    }


def _read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest of the run in a folder; empty if there is none, or it is someone else's."""
    try:
        manifest = json.loads((folder / _MANIFEST).read_bytes())
        return manifest if manifest["format"] == FORMAT and manifest["outputs"].keys() else {}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _earlier_files(folder: Path) -> list[str]:
    """The files of an earlier run, its manifest first."""
    listed = _read_manifest(folder).get("outputs")
    if not listed:
        return []
    # Taken from the disk, so that an edited manifest cannot point outside the folder.
    present = (file for p in ("*", "tables/*", "fits/*", "scenarios/*") for file in folder.glob(p))
    names = (file.relative_to(folder).as_posix() for file in present if file.is_file())
    return [_MANIFEST, *(name for name in names if name in listed and name != _MANIFEST)]


def _same_run(folder: Path, staged: Path) -> bool:
    """Whether the folder holds this very run already, undamaged."""
    old, new = _read_manifest(folder), _read_manifest(staged)
    return old | {"created": new["created"]} == new and all(
        (folder / name).is_file() and sha256(folder / name) == digest
        for name, digest in new["outputs"].items()
    )


def _replace(folder: Path, staged: Path, outputs: Iterable[str]) -> None:
    if _same_run(folder, staged):
        return
    earlier = _earlier_files(folder)
    numbered = (folder / _EARLIER / str(number) for number in itertools.count(1))
    kept = next(path for path in numbered if not path.exists())
    # The old manifest leaves first and the new one arrives last: a manifest marks a whole run.
    _move(
        [(folder / name, kept / name) for name in earlier]
        + [(staged / name, folder / name) for name in (*outputs, _MANIFEST)]
    )
    if earlier:
        warnings.warn(f"{folder} held an earlier run, which is now in {kept}.", stacklevel=3)


def _move(moves: list[tuple[Path, Path]]) -> None:
    """Make all the moves or none: on Windows, a table that is open in Excel cannot be moved."""
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.rename(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        raise
