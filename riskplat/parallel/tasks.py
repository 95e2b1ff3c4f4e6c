"""Run jobs on dask: on local threads, or on a ``dask.distributed`` client."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar
from uuid import uuid4

import dask
import dask.system
import dask.threaded

from riskplat import checks
from riskplat.errors import InputError
from riskplat.parallel.progress import progress_bar

K = TypeVar("K", bound=Hashable)


@dataclass(frozen=True)
class Job:
    """The call ``function(shared, *arguments, *results of the jobs named in needs)``."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()
    needs: tuple[Hashable, ...] = ()

    def __call__(self, shared: Any, *results: Any) -> Any:
        return self.function(shared, *self.arguments, *results)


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
    results are returned, and the others leave memory once they have been used.
    """
    # Unique names spare dask from hashing the arguments, and runs from sharing results.
    run = uuid4().hex
    common = dask.delayed(shared, name=f"shared-{run}", traverse=False)
    tasks: dict[Hashable, Any] = {}
    for number, (key, job) in enumerate(jobs.items()):
        call = dask.delayed(job, name=f"job-{run}-{number}", traverse=False)
        needs = [tasks[need] for need in job.needs]
        tasks[key] = call(common, *needs, dask_key_name=(f"riskplat-{run}", number))
    wanted = list(jobs) if wanted is None else wanted
    results = execute([tasks[key] for key in wanted], workers, client, progress, label)
    return dict(zip(wanted, results, strict=True))


def execute(
    collections: list[Any], workers: int | None, client: Any, progress: bool | str, label: str
) -> Sequence[Any]:
    """Compute dask collections where the caller asked, with a progress bar on request."""
    if client is not None and workers is not None:
        raise InputError("Give workers= for local threads or client= for a cluster, not both.")
    threads = dask.system.CPU_COUNT if workers is None else checks.whole("workers", workers)
    with progress_bar(progress, label) as report:
        if client is not None:
            return _on_cluster(collections, client, report)

        def finished(key: Any, result: Any, graph: Any, state: Any, worker: Any) -> None:
            left = sum(len(state[stage]) for stage in ("ready", "waiting", "running"))
            report(len(state["finished"]), len(state["finished"]) + left)

        return dask.compute(
            *collections,
            scheduler=dask.threaded.get,
            num_workers=threads,
            callbacks=[(None, None, None, finished, None)],
            optimize_graph=False,
        )


def _on_cluster(
    collections: list[Any], client: Any, report: Callable[[int, int], None]
) -> Sequence[Any]:
    from dask.distributed import Client, as_completed

    if not isinstance(client, Client):
        raise InputError(f"client is {client!r}; give a dask.distributed.Client.")
    futures = client.compute(collections)
    for done, future in enumerate(as_completed(futures, loop=client.loop), start=1):
        if future.status != "finished":
            future.result()
        report(done, len(futures))
    return client.gather(futures)
