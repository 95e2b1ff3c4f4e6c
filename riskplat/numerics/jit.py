"""How kernels are compiled, and kept on disk."""

import hashlib
import pickle
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

import numba
from numba import njit
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

F = TypeVar("F", bound=Callable[..., Any])

# numba tries each cache folder with a temporary file. Where Windows refuses one, as in Program
# Files, tempfile takes the name to be in use, and would try 2³¹ more before giving up.
tempfile.TMP_MAX = min(tempfile.TMP_MAX, 100)  # type: ignore[misc]

# Kernels allocate nothing, so they need no reference counts, which would cost an atomic operation
# for every row they slice.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "nogil": True}
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (riskplat[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# No kernel takes a function or a constant from these: one lists names, and one runs jobs.
_NEVER_COMPILED = re.compile(r"riskplat(\.parallel.*)?")


@cache
def _read(module: str) -> tuple[str, tuple[str, ...]]:
    """A module's source, and the names of what it imports from this package; else nothing."""
    stem = _ROOT.joinpath(*module.split("."))
    for file in (stem.with_suffix(".py"), stem / "__init__.py"):
        if file.is_file():
            source = file.read_text(encoding="utf-8")
            imported = []
            for parent, names in _IMPORT.findall(source):
                modules = re.findall(r"\b[a-z_]\w*", names)
                imported += [parent, *(f"{parent}.{name}" for name in modules)]
            return source, tuple(imported)
    return "", ()


@cache
def source_digest(module: str) -> str:
    """Of a module and all that it imports, because constants are compiled in as well as callees."""
    sources: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in sources:
            sources[name], imported = _read(name)
            waiting += [other for other in imported if not _NEVER_COMPILED.fullmatch(other)]
    text = "".join(sources[name] for name in sorted(sources))
    return hashlib.sha256(text.encode()).hexdigest()[:10]


class _KernelFiles:
    """One checksummed file for each signature of a kernel, in place of numba's index and files.

    Those fail on a damaged file or a full disk. And two processes that compile different signatures
    at once can both take file number 1, which leaves the index pointing at the wrong code.
    """

    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        self._folder = Path(folder)
        self._digest = source_digest(function.__module__)
        self._module = Path(function.__code__.co_filename).stem
        self._name = f"{self._module}.{function.__qualname__}"

    def load(self, key: Any) -> Any:
        """The compiled code, or None if it must be compiled again."""
        try:
            content = self._file(key).read_bytes()
        except OSError:
            return None
        if content[:32] != self._checksum(content[32:]):
            return None
        saved_key, code = pickle.loads(content[32:])
        return code if saved_key == key else None

    def save(self, key: Any, code: Any) -> None:
        file, content = self._file(key), dumps((key, code))
        draft = file.with_name(f"{file.name}.{uuid4().hex[:8]}")
        for other in self._folder.glob(f"{self._module}.*.nb[ci]*"):
            if f"_{self._digest}-" not in other.name:  # compiled from an earlier source
                other.unlink(missing_ok=True)
        try:
            draft.write_bytes(self._checksum(content) + content)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)

    def _file(self, key: Any) -> Path:
        """The key holds the signature, the processor and the bytecode."""
        variant = hashlib.sha256(repr(key).encode()).hexdigest()[:12]
        return self._folder / f"{self._name}-{variant}.nbc"

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(f"{numba.__version__} {sys.version}".encode() + content).digest()


class _Cache(FunctionCache):
    """A cache that cannot be written costs a compilation, and nothing else."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _KernelFiles(self.cache_path, function)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


def kernel(function: F) -> F:
    """A compiled function that Python calls. It is cached on disk, if any folder is writable."""
    # numba looks only at the kernel's own file, and would run stale code after an update elsewhere.
    # The cache files are named after the function, so the digest goes into the name.
    function.__qualname__ += f"_{source_digest(function.__module__)}"
    compiled = njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # numba's word that no folder is writable
        compiled._cache = _Cache(function)
    return compiled


def inline(function: F) -> F:
    """A function that only kernels call, and that is merged into them."""
    return njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
