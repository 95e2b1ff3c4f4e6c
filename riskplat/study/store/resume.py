"""Resuming an interrupted study or batch, from a hidden folder that goes when it is done."""

from __future__ import annotations

import hashlib
import platform
import shutil
from collections.abc import Callable
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from llvmlite.binding import get_host_cpu_name

from riskplat.disk import UNFINISHED, checkpoints_in, writing
from riskplat.errors import InputError
from riskplat.parallel.checkpoints import keeping
from riskplat.parallel.environment import environment
from riskplat.study.results import Results
from riskplat.study.running import run_plan
from riskplat.study.state import Plan
from riskplat.study.store.manifest import MANIFEST, read_manifest, sha256, state_of

# They read inputs or add up arrays, so they matter here even if workers need not match.
_OTHER_PACKAGES = ("dask", "pyarrow", "python-calamine")
_MOST_LABELS = 4


def fingerprint(plan: Plan) -> str:
    """A hash of all that a figure depends on: study, input files, software and processor."""
    software = environment() | {package: metadata.version(package) for package in _OTHER_PACKAGES}
    machine = platform.system(), platform.python_version(), get_host_cpu_name()
    return _hash(plan.study.model_dump(), plan.inputs, plan.notes, software, machine)


def run_resuming(
    plan: Plan, folder: Path, execution: dict[str, Any], say: Callable[[str], None]
) -> Results:
    """`run_plan`, with checkpoints under a locked ``folder`` until `forget_checkpoints`."""
    mark = fingerprint(plan)
    own = folder / UNFINISHED / mark[:16]
    if checkpoints_in(folder) and not own.is_dir():
        say("  Starting afresh: the study, its files or the software changed since it stopped.")
        forget_checkpoints(folder)
    try:
        with keeping(own, mark) as checkpoints:
            results = run_plan(plan, **execution)
    except InputError:  # It would fail again, so there is nothing to resume.
        forget_checkpoints(folder)
        raise
    if reused := checkpoints.reused:
        named = [f"{label}: {count:,}" for label, count in reused.items()]
        if len(named) > _MOST_LABELS:
            named[_MOST_LABELS:] = ["..."]
        say(f"  Resumed. Finished parts reused: {reused.total():,} ({'; '.join(named)}).")
    if checkpoints.damaged:
        say(f"  Damaged parts computed again: {checkpoints.damaged:,}.")
    return results


def forget_checkpoints(folder: Path) -> None:
    """Remove what a study or a batch kept in order to resume."""
    for path in checkpoints_in(folder):
        with suppress(OSError):
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink()


def mark_finished(plan: Plan, folder: Path) -> None:
    """Note that the run in this subfolder of a batch is this plan's."""
    with writing(folder.parent):
        receipt = _receipt(plan, folder)
        receipt.parent.mkdir(exist_ok=True)
        receipt.touch()


def is_finished(plan: Plan, folder: Path) -> bool:
    """Whether an unfinished batch stored this very plan's run here, and it is undamaged."""
    try:
        if not _receipt(plan, folder).exists():
            return False
        outputs = read_manifest(folder)["outputs"]
    except (OSError, InputError):
        return False
    return not any(state_of(folder / name, digest) for name, digest in outputs.items())


def _receipt(plan: Plan, folder: Path) -> Path:
    """An empty file, whose name ties the plan to the manifest that it made."""
    return folder.parent / UNFINISHED / _hash(fingerprint(plan), sha256(folder / MANIFEST))[:32]


def _hash(*values: object) -> str:
    return hashlib.sha256(ascii(values).encode()).hexdigest()
