"""A batch: its study files, a subfolder for each, and the record of how each ended."""

from __future__ import annotations

import dataclasses
import glob
import os
import re
import unicodedata
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from riskplat.disk import UNFINISHED, move, put, staging, stopped_while_moving, writing
from riskplat.errors import InputError
from riskplat.study.store.folders import as_json, next_earlier
from riskplat.study.store.manifest import (
    EARLIER,
    MANIFEST,
    damaged,
    is_plain_name,
    read_record,
)

FORMAT, FORMAT_VERSION = "riskplat batch", 1
BATCH, INDEX = "batch.json", "index.html"
DONE, BAD_INPUT, FAULT, NOT_RUN = "done", "bad input", "fault", "not run"
_NOT_ON_WINDOWS = re.compile(r'(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\..*)?|.*[<>:"|?*].*|.*[. ]')


@dataclass(frozen=True)
class Entry:
    """One study of a batch. ``name`` is its subfolder, and ``manifest`` the hash of that file."""

    name: str
    file: str
    status: str = NOT_RUN
    message: str = ""
    title: str = ""
    created: str = ""
    manifest: str = ""
    cautions: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)


def find_studies(names: Iterable[Path]) -> list[Path]:
    """The files that these files, folders and patterns name, each once.

    A folder stands for every study in it or below it. Windows's shells leave patterns to us.
    """
    found: dict[Path, Path] = {}
    for name in names:
        matches = [name]
        if not os.path.lexists(name) and set("*?[") & set(str(name)):
            matches = sorted(map(Path, glob.glob(str(name), recursive=True)))  # noqa: PTH207
        files = [file for match in matches for file in _studies_in(match)]
        if not files:
            raise InputError(
                f"{name} has no study files (.toml); `riskplat init DIR` writes examples."
            )
        for file in files:
            found.setdefault(file.absolute(), file)
    return list(found.values())


def _studies_in(path: Path) -> list[Path]:
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return [path]
    return [
        file
        for file in sorted(path.rglob("*.[tT][oO][mM][lL]"))
        if file.name != "pyproject.toml"
        and not any(part.startswith(".") for part in file.relative_to(path).parts)
    ]


def entries_for(files: Iterable[Path], out: Path) -> list[Entry]:
    """An entry for each study, with a subfolder that is its alone."""
    seen: dict[str, Path] = {}
    for file in files:
        # Windows and macOS do not tell Base from base, nor macOS the two spellings of é.
        if (name := unicodedata.normalize("NFC", file.stem).casefold()) in seen:
            raise InputError(
                f"{seen[name]} and {file} would both be written to {out / file.stem}; "
                "rename one, or run them separately."
            )
        if name in (EARLIER, BATCH, INDEX, MANIFEST, UNFINISHED) or not is_plain_name(name):
            raise InputError(f"{file} cannot have a subfolder named {file.stem!r}; rename it.")
        if _NOT_ON_WINDOWS.fullmatch(name):
            fault = f"Windows allows no folder named {file.stem!r}; rename {file}"
            if os.name == "nt":
                raise InputError(f"{fault}.")
            warnings.warn(f"{fault} if its results are to be opened there.", stacklevel=2)
        seen[name] = file
    return [Entry(file.stem, file.name) for file in seen.values()]


def read_batch(folder: Path) -> tuple[list[Entry], str]:
    """A batch's entries, and the hash of its index page."""
    record = read_record(folder / BATCH, FORMAT, FORMAT_VERSION)
    keys = [each.name for each in dataclasses.fields(Entry)]
    try:
        entries = [Entry(**{key: own[key] for key in keys}) for own in record["studies"]]
        if not all(is_plain_name(entry.name) for entry in entries):
            raise damaged(folder / BATCH, "a study's name is not that of a subfolder")
        return entries, record["index"]
    except (LookupError, TypeError, AttributeError) as error:
        raise damaged(folder / BATCH, f"a key is missing or of the wrong kind ({error})") from None


def runs_in(folder: Path) -> Mapping[str, Path]:
    """The stored runs of a folder by name: its own, named "", or a batch's."""
    if stopped_while_moving(folder):
        raise InputError(
            f"A run is moving its files into {folder}, or was stopped while it did. Wait for it, "
            "or give its command again."
        )
    own = {"": folder} if os.path.lexists(folder / MANIFEST) else {}
    if os.path.lexists(folder / BATCH) and (not own or os.path.lexists(folder / INDEX)):
        done = (entry for entry in read_batch(folder)[0] if entry.status == DONE)
        return own | {entry.name: folder / entry.name for entry in done}
    # The first release wrote a batch as subfolders alone.
    if runs := own or {name: folder / name for name in subfolders_with_runs(folder)}:
        return runs
    raise InputError(
        f"{folder} has no {MANIFEST}, and no subfolder with one. Give a folder that "
        "`riskplat run` wrote."
    )


def subfolders_with_runs(folder: Path) -> list[str]:
    return sorted(file.parent.name for file in folder.glob(f"*/{MANIFEST}"))


class Index:
    """The two files at the top of a batch's folder. An earlier batch's go to ``earlier/N``."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._started = False
        self._earlier = [name for name in (BATCH, INDEX) if os.path.lexists(folder / name)]
        try:
            if self._earlier:
                read_batch(folder)
        except InputError:
            raise InputError(
                f"{folder / self._earlier[0]} is in the way and is not part of an earlier batch "
                "that this riskplat can read. Move it, or choose another output folder."
            ) from None
        self._kept = next_earlier(folder)

    def write(self, entries: Iterable[Entry], page: bytes) -> None:
        folder = self._folder
        studies = [dataclasses.asdict(entry) for entry in entries]
        with staging(folder) as staged:
            record = {"format": FORMAT, "format_version": FORMAT_VERSION, "studies": studies}
            put(staged / BATCH, as_json(record | {"index": put(staged / INDEX, page)}))
            if self._started:
                for name in (INDEX, BATCH):
                    (staged / name).replace(folder / name)
            else:
                move(
                    folder,
                    [(folder / name, self._kept / name) for name in self._earlier]
                    + [(staged / name, folder / name) for name in (BATCH, INDEX)],
                )
        self._started = True

    def finish(self) -> None:
        """A batch that came out as before leaves no copy."""
        with writing(self._folder):
            pairs = [(self._kept / name, self._folder / name) for name in self._earlier]
            if pairs and all(old.read_bytes() == new.read_bytes() for old, new in pairs):
                for old, _ in pairs:
                    old.unlink()
                self._kept.rmdir()
                if not any(self._kept.parent.iterdir()):
                    self._kept.parent.rmdir()
