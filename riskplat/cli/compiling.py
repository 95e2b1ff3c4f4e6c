"""Says why a first run is slow."""

from __future__ import annotations

import threading
from contextlib import AbstractContextManager

from numba.core import event

from riskplat.cli.messages import tell


class _Notice(event.Listener):
    def __init__(self) -> None:
        self._first = threading.Lock()

    def on_start(self, _event: event.Event) -> None:
        if self._first.acquire(blocking=False):
            tell("Compiling for this machine. The result is kept, so later runs are quicker.")

    def on_end(self, _event: event.Event) -> None:
        """numba requires this method; there is nothing more to say."""


def compilation_notice() -> AbstractContextManager[None]:
    """Prints one line if a kernel has to be compiled, and none if all come from the cache."""
    return event.install_listener("numba:compile", _Notice())
