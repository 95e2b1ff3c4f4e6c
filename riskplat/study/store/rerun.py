"""Whether a new run bears out stored results, which an earlier release may have made."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from riskplat.study.columns import WORDING
from riskplat.study.results import Results
from riskplat.study.store.comparison import (
    ABSENT,
    PRESENT,
    Difference,
    changed_basis,
    distance,
    moved_results,
    settings,
)
from riskplat.study.store.manifest import StoredResults
from riskplat.study.topic import spec_of
from riskplat.words import first_few

_MOST_LISTED = 5


def judge_rerun(
    stored: StoredResults, again: Results, tolerance: float
) -> tuple[list[str], list[str]]:
    """Notes and problems. Other versions may add and reword; the same must repeat everything."""
    basis = list(changed_basis(stored, again))
    versions = [f"{m.item} {m.before}, now {m.after}" for m in basis if m.part == "version"]
    # Loading fills in the defaults of keys that the release which stored the study did not have.
    recorded = dict(settings(stored.manifest["study"]))
    moves = [
        move if move.item in recorded else move._replace(before=ABSENT)
        for move in basis
        if move.part == "assumption"
    ]
    moves += moved_results(stored, again)
    moves += _moved_files(stored.files, again.files, exactly=not (versions or moves))

    notes = [
        f"Versions differ: {'; '.join(versions)}." if versions else "All versions are the same."
    ]
    if versions:
        added = [move for move in moves if move.before is ABSENT]
        changed = [move for move in moves if move.before is not ABSENT]
        wording = {name: spec_of(name, again.study).wording for name in stored.tables}
        reworded = [move for move in changed if _is_wording(move, wording)]
        moves = [move for move in changed if not _is_wording(move, wording)]
        for words, own in (("Only the rerun has", added), ("Worded otherwise", reworded)):
            if places := list(dict.fromkeys(map(_summary, own))):
                notes.append(f"{words}: {first_few(places, 4 * _MOST_LISTED)}.")

    beyond = sorted((m for m in moves if m.relative > tolerance), key=lambda m: -m.relative)
    if beyond:
        if "table_checks" in again.tables and "table_checks" not in stored.tables:
            notes.append(
                "Hedges now value ratchets and barriers by tables, not by approximate formulas. "
                "That corrects the hedged figures; see docs/reference/upgrading.md."
            )
        listed = (f"{m.place}: {m.before}, now {m.after}" for m in beyond[:_MOST_LISTED])
        return notes, [
            f"The rerun differs by more than the relative tolerance of {tolerance:g}, in "
            f"{len(beyond):,} of its figures. The largest: {'; '.join(listed)}."
        ]
    if moves:
        notes.append(
            f"The rerun agrees within the relative tolerance of {tolerance:g}, but not to the "
            f"bit. The largest difference is {max(move.relative for move in moves):.1e}."
        )
    else:
        notes.append("The rerun gives every stored figure to the bit.")
    return notes, []


def _is_wording(move: Difference, by_table: dict[str, tuple[str, ...]]) -> bool:
    if move.part == "table":
        return move.column in by_table[move.item]
    return move.part == "array" and move.item in WORDING


def _summary(move: Difference) -> str:
    """The place without its row, as there may be thousands."""
    if move.column:
        return f"{move.column} in {move.item}"
    return f"further rows of {move.item}" if move.row and move.before is ABSENT else move.item


def _moved_files(
    old: dict[str, bytes], new: dict[str, bytes], exactly: bool
) -> Iterator[Difference]:
    """By their numbers, since a fit also records its cautions and the version that saved it."""
    for name, content in old.items():
        if name not in new:
            yield Difference("file", name, "", "", PRESENT, ABSENT)
        elif content != new[name] and exactly:
            yield Difference("file", name, "", "", "the stored bytes", "others")
        elif content != new[name]:
            yield from _moved_numbers(name, _numbers(name, content), _numbers(name, new[name]))


def _moved_numbers(
    name: str, old: dict[str, np.ndarray], new: dict[str, np.ndarray]
) -> Iterator[Difference]:
    for key, before in old.items():
        after = new.get(key, np.empty(0))
        if after.size != before.size:
            yield Difference("file", name, "", key, f"{before.size:,} numbers", f"{after.size:,}")
        elif (apart := distance(before, after)).any():
            k = apart.argmax()
            yield Difference(
                "file", name, "", key, before.item(k), after.item(k), relative=apart[k]
            )


def _numbers(name: str, content: bytes) -> dict[str, np.ndarray]:
    """Those of a scenario file, or those under each key of a saved fit."""
    text = content.decode("utf-8-sig")
    if name.endswith(".csv"):
        return {"": np.loadtxt(text.splitlines(), delimiter=",").ravel()}
    found = {key: np.array(list(_floats(value))) for key, value in settings(json.loads(text))}
    return {key: values for key, values in found.items() if values.size}


def _floats(value: Any) -> Iterator[float]:
    if isinstance(value, list):
        for each in value:
            yield from _floats(each)
    elif isinstance(value, float):
        yield value
