"""Run jobs on dask: on local threads, or on a ``dask.distributed`` client."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextvars import copy_context
from functools import partial
from typing import Any, TypeVar

import dask.system
import dask.threaded

from riskplat import checks
from riskplat.errors import InputError
from riskplat.parallel.checkpoints import Stage, next_stage
from riskplat.parallel.job import Job
from riskplat.parallel.progress import progress_bar

K = TypeVar("K", bound=Hashable)


def run_jobs(jobs: Sequence[Job], shared: Any, **how: Any) -> list[Any]:
    """The results of independent jobs, in their order. Options as for `run_graph`."""
    return list(run_graph(dict(enumerate(jobs)), shared, **how).values())


def run_graph(
    jobs: Mapping[K, Job],
    shared: Any,
    *,
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
    label: str = "Working",
    wanted: Sequence[K] | None = None,
) -> dict[K, Any]:
    """The results of jobs that may need one another; each comes after those it needs.

    ``shared`` goes to every job, and travels to a cluster once. With ``wanted``, only those jobs'
    results are returned, and the others leave memory once they have been used. Inside
    `checkpoints.keeping`, results are saved as they come, and saved ones are not computed again.
    """
    threads = count_threads(workers, client)
    # From here on a job is known by its number.
    number: dict[Hashable, int] = {key: n for n, key in enumerate(jobs)}
    numbered = [
        Job(job.function, job.arguments, tuple(number[need] for need in job.needs))
        for job in jobs.values()
    ]
    wanted = list(jobs) if wanted is None else wanted
    asked = {number[key] for key in wanted}
    stage = next_stage(label, numbered, asked)
    waiting, known = _remaining(numbered, asked, stage)
    results = {n: known[n] for n in asked & known.keys()}
    left = set(waiting)

    with progress_bar(progress, label) as report:

        def finished(n: int, result: Any) -> None:
            if n in asked:
                results[n] = result
            if stage:
                stage.keep(n, result)
            left.discard(n)
            report(len(jobs) - len(left), len(jobs))

        report(len(jobs) - len(left), len(jobs))
        if client is None:
            _on_threads(waiting, known, shared, asked - known.keys(), threads, finished)
        else:
            from riskplat.parallel.cluster import run_on_cluster

            run_on_cluster(client, waiting, known, shared, waiting if stage else asked, finished)
    return {key: results[number[key]] for key in wanted}


def count_threads(workers: int | None, client: Any) -> int:
    """The threads that a local run takes."""
    if client is not None and workers is not None:
        raise InputError("Give workers= for local threads or client= for a cluster, not both.")
    return dask.system.CPU_COUNT if workers is None else checks.whole("workers", workers)


def _remaining(
    jobs: Sequence[Job], asked: set[int], stage: Stage | None
) -> tuple[dict[int, Job], dict[int, Any]]:
    """The jobs that must still run, and the saved results that stand in for the others."""
    needed = set(asked)
    waiting, known = {}, {}
    for n in reversed(range(len(jobs))):
        if n not in needed:
            continue
        if saved := stage and stage.load(n):
            (known[n],) = saved
        else:
            waiting[n] = jobs[n]
            needed.update(jobs[n].needs)  # type: ignore[arg-type]
    return dict(reversed(waiting.items())), known


def _on_threads(
    jobs: Mapping[int, Job],
    known: Mapping[int, Any],
    shared: Any,
    asked: set[int],
    threads: int,
    finished: Callable[[int, Any], None],
) -> None:
    # Data go inside the callables, where dask neither hashes nor searches them.
    graph: dict[Any, Any] = {("job", n): (partial(_same, value),) for n, value in known.items()}
    for n, job in jobs.items():
        # Within a cluster's task the context says where warnings go. An older dask would drop it.
        call = partial(copy_context().run, job, shared)
        graph["job", n] = (call, *(("job", need) for need in job.needs))

    def after(key: tuple[str, int], result: Any, *_state: Any) -> None:
        _, number = key
        if number in jobs:
            finished(number, result)

    if jobs:
        keys, callbacks = [("job", n) for n in sorted(asked)], [(None, None, None, after, None)]
        dask.threaded.get(graph, keys, num_workers=threads, callbacks=callbacks)


def _same(value: Any) -> Any:
    return value
