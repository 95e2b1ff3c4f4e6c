"""A piece of work, and the error when it cannot be done."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any


class RunError(RuntimeError):
    """The cluster or the disk failed. The message says how, and what to do.

    It is no InputError, so that it is never recorded as one model's failure while the rest go on.
    """


class TaskTooLarge(RunError):
    """One task ended its workers. The cluster lives, so a batch goes on to its next study."""


@dataclass(frozen=True)
class Job:
    """The call ``function(shared, *arguments, *results of the jobs named in needs)``.

    Its result must depend on nothing else: it may run twice, on any machine, or in an earlier run.
    It may come back as a copy, so the identity of its pieces must mean nothing.
    """

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()
    needs: tuple[Hashable, ...] = ()

    def __call__(self, shared: Any, *results: Any) -> Any:
        return self.function(shared, *self.arguments, *results)
