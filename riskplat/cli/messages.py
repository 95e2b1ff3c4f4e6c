"""Errors and warnings as plain lines on standard error."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import typer

from riskplat.errors import InputError

FAULT, BAD_INPUT, NOT_VERIFIED = 1, 2, 3


def tell(line: str) -> None:
    """Print to standard error, after whatever was printed before."""
    sys.stdout.flush()
    print(line, file=sys.stderr)


@contextmanager
def full_log() -> Iterator[None]:
    """End with status 2 if what is printed goes to a file, and its disk is full."""
    try:
        try:
            yield
        finally:
            print(end="", flush=True)
    except OSError as error:
        from riskplat.disk import is_full

        if not is_full(error):
            raise
        with suppress(OSError):
            print(
                f"Error: Cannot write the messages ({error.strerror}). Free some space, and give "
                "the same command again.",
                file=sys.stderr,
            )
        # Python would fail on the unwritten text again as it ends, and change the status.
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        sys.exit(BAD_INPUT)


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
        warnings.simplefilter("ignore", DeprecationWarning)  # pyparsing's are UserWarnings too.
        warnings.showwarning = show
        try:
            yield
        except InputError as error:
            tell(f"Error: {error}")
            raise typer.Exit(BAD_INPUT) from None
