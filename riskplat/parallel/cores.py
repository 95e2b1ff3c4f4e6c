"""The idle cores, for work that has no ``workers`` of its own, such as a single fit."""

import threading
from collections.abc import Callable, Sequence

import dask.system
import dask.threaded


def on_idle_cores(calls: Sequence[Callable[[], None]]) -> None:
    """Make the calls side by side; but in turn inside a job, whose neighbours have the cores."""
    if threading.current_thread() is threading.main_thread():
        graph = {("call", n): (call,) for n, call in enumerate(calls)}
        dask.threaded.get(graph, list(graph), num_workers=dask.system.CPU_COUNT)
    else:
        for call in calls:
            call()
