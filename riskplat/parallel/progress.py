"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn


@contextmanager
def progress_bar(progress: bool | str, label: str) -> Iterator[Callable[[int, int], None]]:
    """Yields ``report(done, total)``. ``progress`` is False, True, or a label to show instead."""
    if not progress:
        yield lambda done, total: None
        return
    console, label = Console(stderr=True), progress if isinstance(progress, str) else label
    if console.is_jupyter:
        with _one_line(label) as report:
            yield report
        return
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
        console=console,
        refresh_per_second=4,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def _one_line(label: str) -> Iterator[Callable[[int, int], None]]:
    """For a notebook, where rich's bar needs ipywidgets: a line that is written over."""
    shown = -1

    def report(done: int, total: int) -> None:
        nonlocal shown
        if (percent := 100 * done // total if total else 100) != shown:
            shown = percent
            print(f"\r{label} {percent:3d}%", end="", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if shown >= 0:
            print(file=sys.stderr)
