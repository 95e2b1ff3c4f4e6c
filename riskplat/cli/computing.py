"""Where a command computes: on local threads, or on a cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from riskplat.errors import InputError


@contextmanager
def execution(
    workers: int | None = None,
    scheduler: str | None = None,
    tls: tuple[Path | None, Path | None, Path | None] = (None, None, None),
) -> Iterator[dict[str, Any]]:
    """The options that say how to compute, as `run_plan` takes them."""
    from riskplat.parallel import RunError

    if scheduler is not None and workers is not None:
        raise InputError("Give --workers for local threads or --scheduler for a cluster, not both.")
    if scheduler is None and any(tls):
        raise InputError("The TLS options are for a cluster; add --scheduler tls://HOST:PORT.")
    try:
        if scheduler is None:
            yield {"workers": workers, "progress": True}
        else:
            from riskplat.parallel.cluster import connect

            with connect(scheduler, *tls) as client:
                yield {"client": client, "progress": True}
    except RunError as error:
        raise InputError(str(error)) from None
