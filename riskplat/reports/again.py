"""Rendering stored results again, without touching what was stored."""

from __future__ import annotations

import hashlib
import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path

from riskplat.errors import InputError
from riskplat.reports.frame.html import documents
from riskplat.study import add_files, load_results
from riskplat.study.store import batch

_RENDERED = "rendered"


def render_again(folder: Path, out: Path | None = None) -> Iterator[tuple[Path, str]]:
    """The report and the workbook of each run in a folder. Yields each file, and what it is.

    A document that comes out as the manifest lists it is restored if it is missing. One that comes
    out otherwise, or whose place holds an edited copy, goes to ``rendered/``; or all go to ``out``.
    """
    mistakes = []
    for name, own in batch.runs_in(folder).items():
        try:
            yield from _one_run(own, out and out / name)
        except InputError as error:
            mistakes.append(str(error))
    if mistakes:
        raise InputError("\n".join(mistakes))


def _one_run(folder: Path, out: Path | None) -> Iterator[tuple[Path, str]]:
    results = load_results(folder)
    listed = results.manifest["outputs"]
    contents = documents(results)
    same = {n for n, data in contents.items() if hashlib.sha256(data).hexdigest() == listed.get(n)}
    in_place = {n: contents[n] for n in contents if n in same and _fits(folder / n, contents[n])}
    if out is None:
        apart = {name: data for name, data in contents.items() if name not in in_place}
        # Named by the time of the run, so that it cannot be taken for a later run's.
        stem = f"run-{re.sub(r'[^0-9T]', '', results.manifest['created'][:19])}"
        places = (folder / _RENDERED / f"{stem}-{number}" for number in itertools.count(1))
        out = next(p for p in places if all(_fits(p / name, data) for name, data in apart.items()))
    else:
        in_place = {}
        apart = contents
        for name in apart:
            if not _fits(out / name, apart[name]):
                raise InputError(f"{out / name} is in the way. Move it, or choose another folder.")
    for place, files in ((folder, in_place), (out, apart)):
        new = {name: data for name, data in files.items() if not (place / name).exists()}
        add_files(place, new)
        for name in files:
            verb = "written" if name in new else "already there"
            kind = "the same bytes as" if name in same else "a new rendering, not part of"
            yield place / name, f"{verb}; {kind} the stored run"


def _fits(file: Path, content: bytes) -> bool:
    """Whether the content can go there without replacing anything else."""
    try:
        return not os.path.lexists(file) or (file.is_file() and file.read_bytes() == content)
    except OSError:  # Excel may hold it open.
        return False
