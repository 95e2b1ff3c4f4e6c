"""Finding, reading and hashing the files that a study names."""

from __future__ import annotations

import os
import re
from pathlib import Path

from riskplat.errors import InputError
from riskplat.inputs import File, checked_path, load
from riskplat.study.schema import Study

_ESCAPES = str.maketrans({"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"})
_ON_WINDOWS = re.compile(r"[A-Za-z]:[\\/]|\\\\")  # a drive, or a network share


def locate(folder: Path, name: str) -> Path:
    """Where a name in a study points. Backslashes divide folders on every system; ~ is home."""
    return folder / checked_path(name.replace("\\", "/"))


def read_input(study: Study, name: str, inputs: dict[str, str]) -> File:
    """A study's file, to be given to a reader. The hash of these very bytes goes in ``inputs``."""
    if (typed := name.translate(_ESCAPES)) != name:
        raise InputError(
            f'in "{typed}" a backslash and a letter stand for a control character, such as a new '
            f"line; write the path with /, or in single quotes: '{typed}'."
        )
    if os.name != "nt" and _ON_WINDOWS.match(name):
        raise InputError(
            f"{name} is a path on a Windows machine, which this is not; give the file's path from "
            'the study\'s folder, such as "data/prices.csv".'
        )
    file = load(locate(study._folder, name))
    if inputs.setdefault(name, digest := file.sha256) != digest:
        raise InputError(f"{name} changed while the study was being read; start again.")
    return file
