"""Errors and warnings as plain lines on standard error."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from riskplat.errors import InputError

FAULT, BAD_INPUT, NOT_VERIFIED = 1, 2, 3


def tell(line: str) -> None:
    """Print to standard error, after whatever was printed before."""
    sys.stdout.flush()
    print(line, file=sys.stderr)


@contextmanager
def plain_messages() -> Iterator[None]:
    """Show each warning once, on one line; end on an InputError with its message and status 2."""
    shown = set()

    def show(message: Warning | str, *_origin: object, **_more: object) -> None:
        line = " ".join(str(message).split())
        if line not in shown:
            shown.add(line)
            tell(f"Warning: {line}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        try:
            yield
        except InputError as error:
            tell(f"Error: {error}")
            raise typer.Exit(BAD_INPUT) from None
