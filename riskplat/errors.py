"""The error and the warnings that riskplat raises."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message says where it is and how to mend it."""


class DataWarning(UserWarning):
    """A file was read, but something in it deserves a look."""


class FitWarning(UserWarning):
    """A fit, or a figure that rests on it, should not be used without a look."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists them when none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if near:
        return f"Did you mean {by_folded[near[0]]!r}?"
    return f"Choose from: {', '.join(by_folded.values())}."
