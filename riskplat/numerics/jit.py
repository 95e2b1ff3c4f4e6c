"""How kernels are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts, which would cost an atomic operation
# for every row they slice.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "nogil": True}


def _source_digest() -> str:
    """Of every package that has a kernel, because constants are compiled in as well as callees."""
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for package in _COMPILED_PACKAGES:
        for path in sorted((root / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:10]


_COMPILED_PACKAGES = ("numerics", "models", "copulas", "scenarios", "products", "hedging")
_DIGEST = _source_digest()


def kernel(function: F) -> F:
    """A compiled function that Python calls. It is cached on disk."""
    # numba looks only at the kernel's own file, and would run stale code after an update elsewhere.
    # Its cache files are named after the function, so the digest goes into the name.
    function.__qualname__ += f"_{_DIGEST}"
    return njit(cache=True, **_OPTIONS)(function)


def inline(function: F) -> F:
    """A function that only kernels call, and that is merged into them."""
    return njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
