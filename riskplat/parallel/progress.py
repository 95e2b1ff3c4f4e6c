"""A progress bar on standard error."""

import html
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn


@contextmanager
def progress_bar(progress: bool | str, label: str) -> Iterator[Callable[[int, int], None]]:
    """Yields ``report(done, total)``. ``progress`` is False, True, or a label to show instead."""
    if not progress:
        yield lambda done, total: None
        return
    console = Console(stderr=True)
    label = progress if isinstance(progress, str) else label
    if console.is_jupyter:
        with _in_notebook(label) as report:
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
def _in_notebook(label: str) -> Iterator[Callable[[int, int], None]]:
    """The browser's own bar, which is gone when the work is done. rich's needs ipywidgets."""
    blank, shown = {"text/plain": ""}, -1
    place = import_module("IPython.display").display(blank, raw=True, display_id=True)

    def report(done: int, total: int) -> None:
        nonlocal shown
        if (percent := 100 * done // total if total else 100) != shown:
            shown = percent
            text = f"{label} {percent}%"
            bar = f'<progress max="100" value="{percent}"></progress> {html.escape(text)}'
            place.update({"text/html": bar, "text/plain": text}, raw=True)

    try:
        yield report
    finally:
        place.update(blank, raw=True)
