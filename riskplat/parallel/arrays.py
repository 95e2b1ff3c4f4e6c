"""Arrays whose parts are made only when they are asked for."""

from collections.abc import Callable, Sequence
from typing import Any
from uuid import uuid4

from riskplat.numerics import Floats
from riskplat.parallel.tasks import execute


def lazy_array(
    make: Callable[[int], Floats], lengths: Sequence[int], trailing: tuple[int, ...]
) -> Any:
    """A dask array whose part ``k`` is ``make(k)``, of shape ``(lengths[k], *trailing)``."""
    import dask.array
    import numpy as np

    name = f"riskplat-{uuid4().hex}"
    graph = {(name, k, *[0] * len(trailing)): (make, k) for k in range(len(lengths))}
    chunks = (tuple(lengths), *[(size,) for size in trailing])
    return dask.array.Array(graph, name, chunks, meta=np.empty((0,) * len(chunks)))


def compute(
    lazy: Any, *, workers: int | None = None, client: Any = None, progress: bool | str = False
) -> Any:
    """The values of a lazy array, of the same kind as it."""
    return execute([lazy], workers, client, progress, "Simulating")[0]
