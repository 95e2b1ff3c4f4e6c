"""Arrays whose pieces are made only when they are asked for."""

from collections.abc import Callable, Sequence
from typing import Any
from uuid import uuid4

import dask
import dask.threaded

from riskplat.numerics import Floats
from riskplat.parallel.parcels import Guarded
from riskplat.parallel.progress import progress_bar
from riskplat.parallel.tasks import count_threads


def lazy_array(
    make: Callable[[int], Floats], lengths: Sequence[int], trailing: tuple[int, ...]
) -> Any:
    """A dask array whose piece ``k`` is ``make(k)``, of shape ``(lengths[k], *trailing)``."""
    import dask.array
    import numpy as np

    name, guarded = f"riskplat-{uuid4().hex}", Guarded(make)
    graph = {(name, k, *[0] * len(trailing)): (guarded, k) for k in range(len(lengths))}
    chunks = (tuple(lengths), *[(size,) for size in trailing])
    return dask.array.Array(graph, name, chunks, meta=np.empty((0,) * len(chunks)))


def compute(
    lazy: Any, *, workers: int | None = None, client: Any = None, progress: bool | str = False
) -> Any:
    """A lazy DataArray with its values."""
    threads = count_threads(workers, client)
    with progress_bar(progress, "Simulating") as report:
        if client is not None:
            from riskplat.parallel.cluster import compute_on_cluster

            return lazy.copy(deep=False, data=compute_on_cluster(client, lazy.data, report))

        def finished(key: Any, result: Any, graph: Any, state: Any, _worker: Any) -> None:
            left = sum(len(state[stage]) for stage in ("ready", "waiting", "running"))
            report(len(state["finished"]), len(state["finished"]) + left)

        return dask.compute(
            lazy,
            scheduler=dask.threaded.get,
            num_workers=threads,
            callbacks=[(None, None, None, finished, None)],
            optimize_graph=False,
        )[0]
