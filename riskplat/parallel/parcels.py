"""How work travels to a worker, and its results and warnings come back.

Everything of ours travels as bytes, which a worker opens only once it has shown that its software
is the client's. A worker with other versions, or without riskplat, so fails the task with a
message, whenever it joined. It would otherwise give other figures, or drop out unexplained.
"""

import os
import pickle
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache, cached_property, lru_cache, partial
from typing import Any

from riskplat.errors import DataWarning, FitWarning, InputError
from riskplat.parallel.environment import environment
from riskplat.parallel.job import Job

#: The start of a worker's refusal.
MISMATCH = "The cluster's software is not this machine's."
_heard: ContextVar[list[tuple[str, type[Warning]]]] = ContextVar("heard")


def pack(value: Any) -> bytes:
    """A pickle, for the network only."""
    import cloudpickle

    try:
        return cloudpickle.dumps(value)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"The work cannot be sent to the cluster ({error}). A source of your own must hold "
            "only data, and no open file or lock."
        ) from None


@cache
def guard() -> Callable[..., Any]:
    """``call(packed function, *arguments)``, which first compares the software with ours.

    It is a closure, so it travels by value and runs where riskplat cannot be imported.
    """
    ours, mismatch = environment(), MISMATCH

    def call(function: bytes, *arguments: Any) -> Any:
        import socket

        try:
            from riskplat.parallel.environment import environment
            from riskplat.parallel.parcels import unpack_once

            found = environment()
            faults = [
                f"{name} is {found.get(name)} there and {version} here"
                for name, version in ours.items()
                if found.get(name) != version
            ]
        except ImportError as error:
            faults = [f"riskplat is missing there, or is an earlier release ({error})"]
        if faults:
            raise RuntimeError(
                f"{mismatch} On {socket.gethostname()}, {'; '.join(faults)}. Install the same "
                "versions on every machine, and restart the workers."
            )
        return unpack_once(function)(*arguments)

    return call


class Guarded:
    """A function that goes through `guard` if it is sent to another process."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (guard(), self._packed)

    @cached_property
    def _packed(self) -> bytes:
        return pack(self._function)


@lru_cache(maxsize=2)
def unpack_once(packed: bytes) -> Any:
    """What the jobs of one run share is opened once on each worker."""
    return pickle.loads(packed)


def run_packed(shared: Any, origin: int, job: bytes, *needs: bytes) -> bytes:
    """On a worker: a job's result and its warnings. ``origin`` is the client's `process`."""
    if origin != process():  # Workers that are threads of the client warn by themselves.
        _listen()
    heard: list[tuple[str, type[Warning]]] = []
    token = _heard.set(heard)
    try:
        work: Job = pickle.loads(job)
        result = work(shared, *(pickle.loads(need)[0] for need in needs))
    finally:
        _heard.reset(token)
    return pack((result, heard))


def open_result(packed: bytes) -> Any:
    """On the client: the result from `run_packed`, whose warnings are raised here."""
    result, heard = pickle.loads(packed)
    for message, category in heard:
        warnings.warn(message, category, stacklevel=2)
    return result


@cache
def process() -> int:
    """A number that tells this process from any other, on any machine."""
    return int.from_bytes(os.urandom(8))


@cache
def _listen() -> None:
    """Send each warning to the job that raised it. `catch_warnings` would mix up the threads."""
    usual = warnings.showwarning

    def show(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        if (heard := _heard.get(None)) is None:
            usual(message, category, *where, **more)
        else:
            heard.append((str(message), category))

    warnings.showwarning = show
    for ours in (DataWarning, FitWarning):
        warnings.simplefilter("always", ours)
