"""A progress bar on standard error."""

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
    console = Console(stderr=True)
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
        console=console,
        refresh_per_second=4,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(progress if isinstance(progress, str) else label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
