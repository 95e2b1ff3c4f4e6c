"""A fit as versioned JSON. docs/models.md describes the format."""

import json
import math
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
import pandas as pd

from riskplat import __version__
from riskplat.errors import InputError
from riskplat.models.fit import Fit
from riskplat.models.fixed import END_OF_DATA, STATIONARY
from riskplat.models.names import parse
from riskplat.models.sample import Sample

FORMAT, FORMAT_VERSION = "riskplat fit", 1


def save_fit(fit: Fit, path: str | PathLike[str]) -> None:
    target = Path(path)
    draft = target.parent / f".riskplat-{uuid4().hex[:8]}"
    try:
        draft.write_bytes(fit_json(fit))
        draft.replace(target)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(f"Cannot write {target}: {error.strerror}. Give another path.") from None


def fit_json(fit: Fit) -> bytes:
    """The content of a saved fit, with the same line endings on every system."""

    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    def numbers(series: pd.Series) -> dict[str, float | None]:
        return {name: finite(value) for name, value in series.items()}

    own = fit.own_covariance
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "riskplat_version": __version__,
        "model": fit.name,
        "periods_per_year": fit.periods_per_year,
        "start": fit.start,
        "converged": fit.converged,
        "cautions": fit.cautions,
        "loglik": fit.loglik,
        "params": numbers(fit.params),
        "std_errors": numbers(fit.std_errors),
        "robust_std_errors": numbers(fit.robust_std_errors),
        "own_covariance": None
        if own is None
        else [[finite(x) for x in row] for row in own.tolist()],
        "index": _index_to_json(fit.sample.index),
        "returns": fit.sample.y.tolist(),
    }
    return json.dumps(document, indent=1, allow_nan=False).encode()


def load_fit(path: str | PathLike[str]) -> Fit:
    """Read a fit that `Fit.save` wrote. It is not estimated again.

    Its likelihood is computed again, and must equal the stored one.
    """
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}); give a file that save() wrote.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is not a riskplat fit; give a file that save() wrote.")
    check_format_version(path, document.get("format_version"), FORMAT_VERSION)
    try:
        return _from_document(document)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        fault = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"{path} is damaged: {fault}. Restore it, or fit again.") from None


def check_format_version(path: str | PathLike[str], found: object, newest: int) -> None:
    """Refuse a stored file from a later release, before any of it is interpreted."""
    if type(found) is not int or found < 1:
        raise InputError(f"{path} is damaged: its format version is {found!r}. Restore it.")
    if found > newest:
        raise InputError(
            f"{path} has format version {found}, which is newer than this riskplat "
            f"({__version__}) reads: version {newest}. Upgrade riskplat."
        )


def _from_document(document: dict[str, Any]) -> Fit:
    specification = parse(document["model"])
    returns = pd.Series(document["returns"], index=_index_from_json(document["index"]), dtype=float)
    sample = Sample.of(returns, document["periods_per_year"])
    start, converged = document["start"], document["converged"]
    if start not in (END_OF_DATA, STATIONARY) or not isinstance(converged, bool):
        raise ValueError("start or converged has a value that save() never writes")
    theta = specification.vector(document["params"])
    if (own := document.get("own_covariance")) is not None:
        own = np.array(own, dtype=float).reshape(len(specification.free), len(specification.free))
    fit = Fit(specification, theta, sample.periods_per_year, start, None, sample, converged, own)
    if not math.isclose(fit.loglik, document["loglik"], rel_tol=1e-9, abs_tol=1e-6):
        raise ValueError(
            f"its parameters and returns give a log-likelihood of {fit.loglik:.6f}, "
            f"not the stored {document['loglik']:.6f}"
        )
    return fit


def _index_to_json(index: pd.Index) -> dict[str, Any]:
    labels = index.tolist() if index.dtype.kind in "if" else [str(label) for label in index]
    return {
        "name": None if index.name is None else str(index.name),
        "dtype": str(index.dtype),
        "labels": labels,
    }


def _index_from_json(stored: dict[str, Any]) -> pd.Index:
    return pd.Index(stored["labels"], dtype=stored["dtype"], name=stored["name"])
