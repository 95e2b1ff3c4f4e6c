"""Work on a ``dask.distributed`` cluster, without ever waiting on one that cannot finish it."""

import asyncio
import concurrent.futures
import logging
import queue
import time
import warnings
from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

import dask
from dask.core import flatten
from dask.distributed import Client, KilledWorker, Security

from riskplat.errors import InputError
from riskplat.parallel.job import Job, RunError, TaskTooLarge
from riskplat.parallel.parcels import MISMATCH, guard, open_result, pack, process, run_packed

_FETCHED_AT_ONCE = 16
# Once work has begun, a scheduler may be busy and a worker may be restarting.
_LONGER = 6


def _patience() -> float:
    """Seconds to wait for a scheduler, and for its first worker."""
    return float(dask.config.get("riskplat.patience", 10))


@contextmanager
def connect(
    address: str, ca_file: Path | None = None, cert: Path | None = None, key: Path | None = None
) -> Iterator[Client]:
    """A client of a scheduler that has workers with our software; over TLS, given the files."""
    security = _security(address, ca_file, cert, key)
    # Each fault gets one sentence of ours. Tracebacks would come from the loggers of dask's
    # client, of tornado and of asyncio, each with a level of its own.
    disabled = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        try:
            client = Client(address, security=security, timeout=_patience(), set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise RunError(
                f"Cannot reach a scheduler at {address} ({error.__cause__ or error}). Give the "
                "address that `dask scheduler` printed, such as tcp://10.0.0.5:8786, and check "
                f"that it runs{' and that the certificates are its own' if security else ''}."
            ) from None
        try:
            _Watch(client).check_workers()
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=2)
    finally:
        logging.disable(disabled)


def _security(address: str, ca_file: Path | None, cert: Path | None, key: Path | None) -> Any:
    files = [file for file in (ca_file, cert, key) if file]
    if not address.strip():
        raise InputError("--scheduler is empty; give an address such as tcp://10.0.0.5:8786.")
    if not files:
        return None  # dask's own configuration applies.
    if not (address.startswith("tls://") and ca_file and cert):
        raise InputError(
            "TLS needs an address that starts with tls://, --tls-ca-file and --tls-cert; and "
            "--tls-key, unless the certificate's file holds the key."
        )
    for file in files:
        if not file.is_file():
            raise InputError(f"There is no file {file}; check the TLS options.")
    return Security(
        tls_ca_file=str(ca_file),
        tls_client_cert=str(cert),
        tls_client_key=key and str(key),
        require_encryption=True,
    )


def run_on_cluster(
    client: Any,
    jobs: Mapping[int, Job],
    known: Mapping[int, Any],
    shared: Any,
    fetched: Container[int],
    finished: Callable[[int, Any], None],
) -> None:
    """Call ``finished(number, result)`` for each job; the result is None if not ``fetched``."""
    watch = _Watch(client)
    if not jobs:
        return
    # Unique names keep runs from sharing results. dask schedules jobs by their names' first word.
    run = uuid4().hex
    keys: dict[Any, Any] = {n: (f"saved-{run}", n) for n in known}
    keys |= {n: (f"{job.function.__name__.strip('_')}-{run}", n) for n, job in jobs.items()}
    # The shared data stay in the graph, and are not scattered, so they outlive any worker.
    runner = f"shared-{run}"
    graph: dict[Any, Any] = {
        runner: (partial(bytes, pack(partial(run_packed, shared, process()))),)
    }
    graph |= {keys[n]: (partial(bytes, pack((value, []))),) for n, value in known.items()}
    for n, job in jobs.items():
        graph[keys[n]] = (guard(), runner, pack(job), *(keys[need] for need in job.needs))
    number = {keys[n]: n for n in jobs}
    for key, packed in watch.results(graph, list(number), lambda key: number[key] in fetched):
        finished(number[key], packed and open_result(packed))


def compute_on_cluster(client: Any, array: Any, report: Callable[[int, int], None]) -> Any:
    """The values of a dask array."""
    nested = array.__dask_keys__()
    pieces = {}
    keys = list(flatten(nested))
    for key, piece in _Watch(client).results(dict(array.dask), keys, lambda _: True):
        pieces[key] = piece
        report(len(pieces), len(keys))

    def arranged(part: Any) -> Any:
        return [arranged(each) for each in part] if isinstance(part, list) else pieces[part]

    join, arguments = array.__dask_postcompute__()
    return join(arranged(nested), *arguments)


class _Watch:
    """Waits for a client, and raises RunError where dask would wait for ever."""

    def __init__(self, client: Any) -> None:
        if not isinstance(client, Client) or client.asynchronous:
            raise InputError(f"client is {client!r}; give a synchronous dask.distributed.Client.")
        if client.scheduler is None:
            raise RunError(
                "The client is closed, or has lost its scheduler. Check that the scheduler runs, "
                "and connect again."
            )
        self._client, self._name = client, f"The scheduler at {client.scheduler.address}"
        if client.status != "running":
            raise self._lost()
        self._workers_seen = time.monotonic()

    def check_workers(self) -> None:
        """Wait for a first worker, and refuse any whose software is not ours."""
        while not self._has_workers(_patience()):
            time.sleep(0.1)
        ask = partial(self._client.run, guard(), pack(int), on_error="return")
        for address, answer in self._wait(self._start(ask)).items():
            if str(answer).startswith(MISMATCH):  # Any other error is that of a worker just lost.
                raise RunError(f"{answer} The worker is {address}.")

    def results(
        self, graph: dict[Any, Any], keys: list[Any], fetch: Callable[[Any], bool]
    ) -> Iterator[tuple[Any, Any]]:
        """Each key as its task ends, with its value if ``fetch(key)`` and else None."""
        self.check_workers()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            futures = {f.key: f for f in self._client.get(graph, keys, sync=False)}
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            for future in futures.values():
                future.add_done_callback(ended.put)
            while futures:
                arrived = self._next(ended)
                asked = {f.key: f for f in arrived if fetch(f.key) or f.status != "finished"}
                values = self._gather(asked) if asked else {}
                for future in arrived:
                    # The scheduler keeps it while others need it, and makes it again if it is lost.
                    futures.pop(future.key).release()
                    yield future.key, values.pop(future.key, None)
        finally:
            for future in futures.values():
                future.release()

    def _next(self, ended: "queue.SimpleQueue[Any]") -> list[Any]:
        while True:
            with suppress(queue.Empty):
                arrived = [ended.get(timeout=1)]
                self._workers_seen = time.monotonic()
                more = min(ended.qsize(), _FETCHED_AT_ONCE - 1)
                return arrived + [ended.get() for _ in range(more)]
            self._has_workers(_LONGER * _patience())

    def _gather(self, futures: dict[Any, Any]) -> dict[Any, Any]:
        try:
            return self._wait(self._start(partial(self._client.gather, futures)))
        except KilledWorker:
            raise TaskTooLarge(
                "One task ended several workers in turn, most likely for want of memory. Give "
                "each worker more (--memory-limit) or fewer threads, and see the workers' logs."
            ) from None
        except (concurrent.futures.CancelledError, asyncio.CancelledError):
            raise self._lost() from None
        except RuntimeError as error:
            if str(error).startswith(MISMATCH):
                raise RunError(str(error)) from None
            raise

    def _start(self, request: Callable[[], Any]) -> "concurrent.futures.Future[Any]":
        async def on_loop() -> Any:  # where the client's methods do not block
            return await request()

        if self._client.status != "running":
            raise self._lost()
        return asyncio.run_coroutine_threadsafe(on_loop(), self._client.loop.asyncio_loop)

    def _wait(self, answer: "concurrent.futures.Future[Any]") -> Any:
        """As long as it takes, provided that the cluster lives."""
        try:
            while not (answer.cancelled() or concurrent.futures.wait([answer], timeout=1).done):
                self._has_workers(_LONGER * _patience())
            if isinstance(answer.exception(), OSError):
                self._has_workers(_LONGER * _patience())  # It may be the scheduler's end.
            return answer.result()
        finally:
            answer.cancel()

    def _has_workers(self, patience: float) -> bool:
        """Raises if the scheduler is gone, or has had no worker for ``patience`` seconds."""
        answer = self._start(self._client.nthreads)
        deadline = time.monotonic() + _LONGER * _patience()
        while not (answer.cancelled() or concurrent.futures.wait([answer], timeout=0.2).done):
            if self._client.status != "running" or time.monotonic() > deadline:
                answer.cancel()
        if answer.cancelled() or answer.exception():
            raise self._lost()
        if answer.result():
            self._workers_seen = time.monotonic()
        elif time.monotonic() - self._workers_seen > patience:
            raise RunError(
                f"{self._name} has had no workers for {patience:g} seconds. Start some with "
                "`dask worker`, or wait longer by setting DASK_RISKPLAT__PATIENCE."
            )
        return bool(answer.result())

    def _lost(self) -> RunError:
        return RunError(
            f"{self._name} stopped answering, or cancelled the work. Check that it runs and can "
            "be reached, and run again."
        )
