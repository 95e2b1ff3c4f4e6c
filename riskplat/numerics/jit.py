"""How kernels are compiled."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts, which would cost an atomic operation
# for every row they slice.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "nogil": True}
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (riskplat[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _read(module: str) -> tuple[str, tuple[str, ...]]:
    """A module's source, and the names of what it imports from this package; else nothing."""
    stem = _ROOT.joinpath(*module.split("."))
    for file in (stem.with_suffix(".py"), stem / "__init__.py"):
        if file.is_file():
            source = file.read_text(encoding="utf-8")
            return source, tuple(
                name
                for parent, names in _IMPORT.findall(source)
                for name in (parent, *(f"{parent}.{n}" for n in re.findall(r"\b[a-z_]\w*", names)))
            )
    return "", ()


@cache
def source_digest(module: str) -> str:
    """Of a module and all that it imports, because constants are compiled in as well as callees."""
    reached, waiting = {module}, [module]
    while waiting:
        new = set(_read(waiting.pop())[1]) - reached - {"riskplat"}  # which only lists names
        reached |= new
        waiting += new
    sources = "".join(_read(name)[0] for name in sorted(reached))
    return hashlib.sha256(sources.encode()).hexdigest()[:10]


def kernel(function: F) -> F:
    """A compiled function that Python calls. It is cached on disk."""
    # numba looks only at the kernel's own file, and would run stale code after an update elsewhere.
    # Its cache files are named after the function, so the digest goes into the name.
    function.__qualname__ += f"_{source_digest(function.__module__)}"
    return njit(cache=True, **_OPTIONS)(function)


def inline(function: F) -> F:
    """A function that only kernels call, and that is merged into them."""
    return njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
