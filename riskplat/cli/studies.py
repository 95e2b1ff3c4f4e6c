"""What ``riskplat run`` and ``riskplat check`` do with study files."""

from __future__ import annotations

import json
import os
import shutil
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import typer

from riskplat.cli.compiling import compilation_notice
from riskplat.cli.messages import BAD_INPUT, FAULT, tell
from riskplat.disk import locked
from riskplat.display import by_file
from riskplat.errors import FitWarning, InputError
from riskplat.study import MANIFEST, Plan, plan_study
from riskplat.study.store import batch

# With the title, the report's path and what follows it, twenty.
_MOST_SUMMARY_LINES = 16


def run_studies(names: list[Path], out: Path, execution: dict[str, Any]) -> None:
    """One file is run straight into ``out``. More, a folder or a pattern make a batch."""
    # The summary names the weightiest cautions and every serious one; the report has all.
    warnings.simplefilter("ignore", FitWarning)
    files = batch.find_studies(names)
    with compilation_notice():
        if len(names) == 1 and files == names:
            _run_one(files[0], out, execution)
        else:
            _run_many(files, out, execution)


def _announce(title: str) -> None:
    print(title, flush=True)


def _run_one(file: Path, out: Path, execution: dict[str, Any]) -> None:
    from riskplat.reports import REPORT, outcome, run_into

    with locked(out):  # A run that is refused here cannot say whose report the folder holds.
        try:
            results = run_into(file, out, execution, _announce)
        except BaseException:
            if os.path.lexists(out / MANIFEST) and os.path.lexists(out / REPORT):
                tell(f"Warning: this run failed; {out / REPORT} is still that of an earlier one.")
            raise
    cautions, answer = outcome(results)
    _show_summary(answer, cautions, out / REPORT)


def _run_many(files: list[Path], out: Path, execution: dict[str, Any]) -> None:
    from riskplat.reports import REPORT, run_batch

    failed = {}
    for entry in run_batch(files, out, execution, _announce):
        if entry.status == batch.DONE:
            _show_summary(entry.findings, entry.cautions, out / entry.name / REPORT)
        else:
            failed[entry.file] = entry.status
            tell(f"Error: {entry.message}\n")
    print(f"{len(files) - len(failed)} of {len(files)} studies done. Index: {out / batch.INDEX}")
    if failed:
        tell(f"Failed: {', '.join(f'{file} ({status})' for file, status in failed.items())}.")
        raise typer.Exit(FAULT if batch.FAULT in failed.values() else BAD_INPUT)


def _show_summary(answer: list[str], cautions: list[str], report: Path) -> None:
    """Where lines run short, the last sentences are left to the report; never the cautions."""
    items = list(map(_wrapped, answer))
    ending = _wrapped(f"To distrust: {' '.join(cautions)}") if cautions else []
    room = _MOST_SUMMARY_LINES - len(ending)
    if sum(map(len, items)) > room:
        while len(items) > 1 and sum(map(len, items)) >= room:
            items.pop()
        items.append(_wrapped("The report's first page says more."))
    print("\n".join(line for lines in (*items, ending) for line in lines))
    print(f"Report: {report}\n")


def check_studies(names: list[Path]) -> None:
    """Show how each study was understood."""
    with compilation_notice():
        for file, plan in _plans(batch.find_studies(names)):
            print(f"{file} is valid: {plan.study.title}")
            for note in by_file(plan.notes):
                _bullet(note)
            for title, table in plan.exhibits.items():
                _show_table(title, table)
            for name, source in plan.given.items():
                _bullet(
                    f"{name} has a long-run mean log-return of {source.annual_mean:.2%} and a "
                    f"volatility of {source.annual_volatility:.2%} a year. "
                    + " ".join(source.cautions)
                )
            sections = plan.study.model_dump(exclude_none=True, exclude={"title", "description"})
            for hedge in sections["hedges"].values():
                if hedge["strategy"] != "variance-optimal":
                    del hedge["feedback"], hedge["training_paths"]
            _show_sections(sections)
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


def _show_table(title: str, table: pd.DataFrame) -> None:
    _bullet(f"{title}:")
    shown = (
        table.set_index(table.columns[0])
        .rename_axis(None)
        .rename(columns=lambda n: n.replace("_", " "))
    )
    print(textwrap.indent(shown.to_string(float_format="{:,.2f}".format), "    "))


def _bullet(sentence: str, mark: str = "- ") -> None:
    print("\n".join(_wrapped(sentence, mark)))


def _wrapped(sentence: str, mark: str = "- ") -> list[str]:
    width = min(shutil.get_terminal_size(fallback=(100, 24)).columns, 100) - 1
    return textwrap.wrap(
        sentence,
        width,
        initial_indent=f"  {mark}",
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )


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
