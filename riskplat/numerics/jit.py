"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts, which would cost an atomic operation
# for every row they slice.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "nogil": True}


def kernel(function: F) -> F:
    """A compiled function that Python calls. It is cached on disk."""
    return njit(cache=True, **_OPTIONS)(function)


def inline(function: F) -> F:
    """A function that only kernels call, and that is merged into them."""
    return njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
