"""From a study file to a Study, with messages that name the file, the section and the key."""

from __future__ import annotations

import difflib
import hashlib
import json
import os
import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args, get_origin

from pydantic import ValidationError

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs import checked_path, unicode_form
from riskplat.study.keys.contract import NO_RATE
from riskplat.study.keys.fields import Section
from riskplat.study.schema import Study

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

Keys = tuple[str, ...]

_ANY_NAME = "NAME"
_MOST_BYTES = 2**20
# What Windows and word processors do to a line, and the cure.
_SLIPS = {
    "[“”„‘’«»]": 'Replace the curly quotes with straight ones: ".',
    r'"[^"]*\\': "A backslash in double quotes is an escape; write a path with /, or in single "
    r"quotes: 'C:\data\prices.csv'.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    "[\xa0\u202f\u200b\ufeff]": "It has a non-breaking or invisible space; type the line again.",
    r"=\s*[–−]": "Write a minus sign as a plain hyphen: -.",
}


def _sections(keys: Keys, kind: Any) -> Iterator[tuple[Keys, type[Section]]]:
    """Every table that a key of this type can hold, with its place in the file."""
    if get_origin(kind) is dict:
        yield from _sections((*keys, _ANY_NAME), get_args(kind)[1])
    elif arguments := get_args(kind):
        for argument in arguments:
            yield from _sections(keys, argument)
    elif isinstance(kind, type) and issubclass(kind, Section):
        yield keys, kind
        for key, field in kind.model_fields.items():
            yield from _sections((*keys, key), field.annotation)


#: Each table that a study can hold, by its place in the file.
SECTIONS = dict(_sections((), Study))


def read_study(path: str | os.PathLike[str]) -> Study:
    r"""Read a study file and check its sections, keys and types.

    Parameters
    ----------
    path : str or Path
        A TOML file. Paths inside it are relative to its own folder.

    Returns
    -------
    Study
        Its values are checked, and its data read, when it is run.

    Examples
    --------
    >>> from pathlib import Path
    >>> study = "contract.fee = 0.01\nvaluation.rate = 0.03\nvaluation.volatility = 0.169"
    >>> _ = Path("study.toml").write_text(study)
    >>> rp.read_study("study.toml").contract.fee
    0.01
    """
    file = checked_path(path)
    try:
        with file.open("rb") as stream:
            content = stream.read(_MOST_BYTES + 1)
    except OSError as error:
        reason = "it is a folder" if file.is_dir() else error.strerror
        if isinstance(error, FileNotFoundError) and Path(f"{file}.txt").exists():
            reason = f"there is only {file.name}.txt, as Notepad names it"
        raise InputError(
            f"{file}: cannot read this study ({reason}). Give the path of a .toml file; "
            "`riskplat init DIR` writes examples."
        ) from None
    document = _parse(file, content)
    try:
        study = Study.model_validate(document)
    except ValidationError as error:
        raise InputError("\n".join(_explain(file, document, error.errors()))) from None
    study._file = file
    study._document = document
    study._folder = file.absolute().parent
    study._sha256 = hashlib.sha256(content).hexdigest()
    may_bring_rates = study.rates or (study.scenarios and study.scenarios.sets)
    if study.valuation and study.valuation.rate is None and not may_bring_rates:
        raise InputError(f"{file}, [valuation]: {NO_RATE}")
    return study


@contextmanager
def place(study: Study, *section: str) -> Iterator[None]:
    """Put the file and the section in front of any InputError that does not have them yet."""
    file = study._file or "The study"
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{file}, ["):
            raise
        raise InputError(f"{_where(file, section)}: {error}") from None


def _where(file: Path | str, section: Keys) -> str:
    return f"{file}, {heading(section)}" if section else str(file)


def heading(section: Keys) -> str:
    keys = (key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _as_typed(key) for key in section)
    return f"[{'.'.join(keys)}]"


def _as_typed(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, default=str)


def _parse(file: Path, content: bytes) -> dict[str, Any]:
    if len(content) > _MOST_BYTES:
        raise InputError(f"{file} is above the limit of 1 MB for a study; give a .toml file.")
    try:
        # Notepad starts a file with a byte-order mark, and its "Unicode" is UTF-16.
        text = content.decode(unicode_form(content) or "utf-8").removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        # A wrong guess at the code page would misname a file or a column.
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{file}, line {line}: this is not UTF-8 text. Save the study as UTF-8; in Notepad, "
            "choose it beside Encoding under Save as."
        ) from None
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not valid TOML: {error}. {_cure(text, error)}") from None


def _cure(text: str, error: Exception) -> str:
    at = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
    line = re.sub(r"\s#.*", "", line[:1000])
    return next(
        (cure for slip, cure in _SLIPS.items() if re.search(slip, line)),
        "Put text in straight quotes, write numbers as 0.0112 and 100_000, use / in paths, and "
        "give each key and section once.",
    )


def _explain(file: Path, document: dict[str, Any], errors: Sequence[ErrorDetails]) -> list[str]:
    """One line for each mistake. pydantic reports a key once for each type it could have had."""
    lines: dict[Keys, str] = {}
    misspelt: set[Keys] = set()
    for error in sorted(errors, key=lambda error: error["type"] != "extra_forbidden"):
        keys, value = _follow(document, error["loc"])
        wants_list = error["type"] == "tuple_type"
        if error["type"] == "missing" and isinstance(error["loc"][-1], str):
            section, key = keys, error["loc"][-1]
            if section in misspelt:
                continue
            problem = f"{key} is missing; give {_expected(section, key)}."
        elif error["type"] == "extra_forbidden":
            section, key = keys[:-1], keys[-1]
            misspelt.add(section)
            problem = f"unknown key {key!r}. {_suggestion(section, key, document)}"
        elif isinstance(value, dict) and _pattern(keys) in SECTIONS and not wants_list:
            continue  # A table is allowed here; the mistake inside it has its own error.
        else:
            section, key = keys[:-1], keys[-1]
            problem = f"{key} is {_as_typed(value)}; give {_expected(section, key)}."
        lines.setdefault((*section, key), f"{_where(file, section)}: {problem}")
    return list(lines.values())


def _follow(document: dict[str, Any], location: Sequence[str | int]) -> tuple[Keys, Any]:
    """The keys of a location that are in the file (the rest name types), and the value there."""
    keys: Keys = ()
    value: Any = document
    for step in location:
        if isinstance(step, str) and isinstance(value, dict) and step in value:
            keys, value = (*keys, step), value[step]
        elif isinstance(step, int) and isinstance(value, list) and keys in SECTIONS:
            value = value[step]  # one table of a list of them
    return keys, value


def _pattern(section: Keys) -> Keys:
    """The section with the user's own name for a hedge or a model left out."""
    pattern: Keys = ()
    for key in section:
        pattern += (_ANY_NAME if (*pattern, _ANY_NAME) in SECTIONS else key,)
    return pattern


def _expected(section: Keys, key: str) -> str:
    if _pattern(section) not in SECTIONS:  # An entry of hedges, given or params.
        return _expected(section[:-1], section[-1])
    return str(SECTIONS[_pattern(section)].model_fields[key].description)


def _suggestion(section: Keys, key: str, document: dict[str, Any]) -> str:
    def nearest(model: type[Section]) -> list[str]:
        return difflib.get_close_matches(key.casefold(), model.model_fields, n=1, cutoff=0.8)

    here = SECTIONS[_pattern(section)]
    near = [(match, other) for other, model in SECTIONS.items() for match in nearest(model)]
    exact = [(match, other) for match, other in near if match == key.casefold()]
    written = [(match, other) for match, other in exact if not other or other[0] in document]
    elsewhere = [
        f"{match!r} in {heading(other)}" if other else f"{match!r} above the first section"
        for match, other in written or exact or near
    ]
    if elsewhere and not nearest(here):
        return f"Did you mean {' or '.join(elsewhere)}?"
    return did_you_mean(key, here.model_fields)
