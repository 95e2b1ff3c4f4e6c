"""The software that a figure depends on."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from riskplat.version import __version__

#: The packages that compute figures, or hold the bundled data.
PACKAGES = ("arch", "llvmlite", "numba", "numpy", "pandas", "scipy", "statsmodels", "xarray")


def _source_digest() -> str:
    """The same for a wheel and a checkout, with either kind of line ending."""
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for name in sorted(file.relative_to(root).as_posix() for file in root.rglob("*.py")):
        digest.update(name.encode() + b"\0" + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


# Read on import, so that it describes the code that runs even if the files are updated later.
_SOURCE = _source_digest()


@cache
def environment() -> dict[str, str]:
    """Versions by name. Results are mixed only between processes that agree on all of them."""
    python = ".".join(platform.python_version_tuple()[:2])
    own = {"riskplat": __version__, "riskplat's source": _SOURCE, "Python": python}
    return own | {package: metadata.version(package) for package in PACKAGES}
