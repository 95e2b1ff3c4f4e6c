"""What ``riskplat run`` and ``riskplat check`` do with study files."""

from __future__ import annotations

import json
import shutil
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from riskplat.cli._compiling import compilation_notice
from riskplat.errors import FitWarning, InputError
from riskplat.study import Plan, check_folder, plan_study, run_plan


def run_studies(files: list[Path], out: Path, workers: int | None) -> None:
    """Check every study and its folder, and only then run them in turn."""
    from riskplat.reports import findings, write_report

    # The findings give every caution and failure, the grave ones first and the rest in a line.
    warnings.simplefilter("ignore", FitWarning)
    folders = [out] if len(files) == 1 else _subfolders(files, out)
    with compilation_notice():
        plans = [plan for _, plan in _plans(files)]
        for plan, folder in zip(plans, folders, strict=True):
            check_folder(folder, ["report.html", *plan.files])
        for plan, folder in zip(plans, folders, strict=True):
            print(plan.study.title, flush=True)
            results = run_plan(plan, workers=workers, progress=True)
            report = write_report(results, folder)
            for sentence in findings(results):
                _bullet(sentence)
            print(f"Report: {report}\n")


def check_studies(files: list[Path]) -> None:
    """Show how each study was understood."""
    with compilation_notice():
        for file, plan in _plans(files):
            print(f"{file} is valid: {plan.study.title}")
            for note in plan.notes:
                _bullet(note)
            for name, source in plan.given.items():
                _bullet(
                    f"{name} has a long-run mean log-return of {source.annual_mean:.2%} and a "
                    f"volatility of {source.annual_volatility:.2%} a year. "
                    + " ".join(source.cautions)
                )
            _show_sections(
                plan.study.model_dump(exclude_none=True, exclude={"title", "description"})
            )
            print()


def _plans(files: list[Path]) -> Iterator[tuple[Path, Plan]]:
    """The valid studies; after them, one error with the mistakes in all the others."""
    mistakes = []
    for file in files:
        try:
            yield file, plan_study(file)
        except InputError as error:
            mistakes.append(str(error))
    if mistakes:
        raise InputError("\n".join(mistakes))


def _subfolders(files: list[Path], out: Path) -> list[Path]:
    seen: dict[str, Path] = {}
    for file in files:
        # Windows and macOS do not tell Base from base.
        if (name := file.stem.casefold()) in seen:
            raise InputError(
                f"{seen[name]} and {file} would both be written to {out / file.stem}; "
                "rename one, or run them separately."
            )
        seen[name] = file
    return [out / file.stem for file in files]


def _bullet(sentence: str, mark: str = "- ") -> None:
    width = min(shutil.get_terminal_size().columns, 100) - 1
    lines = textwrap.wrap(sentence, width - 4, break_long_words=False, break_on_hyphens=False)
    print(f"  {mark}" + "\n    ".join(lines))


def _show_sections(section: Mapping[str, Any], *name: str) -> None:
    values = [
        f"{key}={json.dumps(value, ensure_ascii=False)}"
        for key, value in section.items()
        if not isinstance(value, dict)
    ]
    if values:
        _bullet(f"[{'.'.join(name)}] {', '.join(values)}", mark="")
    for key, value in section.items():
        if isinstance(value, dict):
            _show_sections(value, *name, key)
