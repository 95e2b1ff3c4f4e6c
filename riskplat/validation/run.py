"""Run checks, and give each figure its verdict."""

from __future__ import annotations

import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from riskplat.errors import FitWarning
from riskplat.parallel import Job, run_jobs
from riskplat.validation.check import Check, Known
from riskplat.validation.data import ABSENT, DataFile, Found
from riskplat.validation.figures import Figure

PASS, KNOWN, FAIL, NOT_RUN = "pass", "known disagreement", "FAIL", "not run"


@dataclass(frozen=True)
class Line:
    """A verdict: on a figure, or without one on a check that was not run or did not finish."""

    verdict: str
    figure: Figure | None = None
    note: str = ""


def run_checks(
    checks: Sequence[Check],
    found: Mapping[DataFile, Found],
    *,
    workers: int | None = None,
    progress: bool = False,
) -> dict[Check, list[Line]]:
    """Each check's lines. One that raises fails, and the rest go on."""
    lines = {check: _not_run(check, found) for check in checks}
    ready = [check for check in checks if not lines[check]]
    steps = dict.fromkeys(step for check in ready for step in check.shared)
    how: dict[str, Any] = {"workers": workers, "progress": progress}
    # Cautions are figures of the checks, wherever a fit is expected to have none.
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        shared = {step: _share(step, how) for step in steps}
        jobs = [Job(_run, (check, *map(shared.get, check.shared))) for check in ready]
        done = run_jobs(jobs, found, label="Validating", **how)
    return lines | dict(zip(ready, done, strict=True))


def _not_run(check: Check, found: Mapping[DataFile, Found]) -> list[Line]:
    reasons = [
        f"It needs {file.name}."
        if found[file].state == ABSENT
        else f"{file.name} is not the expected file. {found[file].note}"
        for file in check.files
        if found[file].content is None
    ]
    return [Line(NOT_RUN, note=" ".join(reasons))] if reasons else []


def _share(step: Callable[..., Any], how: dict[str, Any]) -> Any:
    try:
        return step(**how)
    except Exception as error:
        return error


def _run(found: Mapping[DataFile, Found], check: Check, *shared: Any) -> list[Line]:
    if errors := [result for result in shared if isinstance(result, Exception)]:
        return [_stopped(errors[0])]
    lines = []
    try:
        for figure in check.figures(*(found[file].content for file in check.files), *shared):
            lines.append(_judge(figure, check.known.get(figure.name)))
    except Exception as error:
        return [*lines, _stopped(error)]
    given = {line.figure.name for line in lines if line.figure}
    missing = [name for name in check.known if name not in given]
    lines += [Line(FAIL, note=f"The check did not compute “{name}”.") for name in missing]
    return lines or [Line(FAIL, note="The check compared nothing.")]


def _stopped(error: Exception) -> Line:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{Path(frame.filename).name}, line {frame.lineno}"
    return Line(FAIL, note=f"The check stopped on {type(error).__name__} ({place}): {error}")


def _judge(figure: Figure, known: Known | None) -> Line:
    if known is None:
        return Line(PASS if figure.agrees else FAIL, figure)
    # A known disagreement excuses one value of ours, not any value.
    if figure.agrees or not abs(figure.ours - known.ours) <= known.drift:
        was = f"{known.ours:g} ± {known.drift:g}"
        return Line(FAIL, figure, f"A known disagreement has changed: ours was {was}.")
    return Line(KNOWN, figure, known.reason)
