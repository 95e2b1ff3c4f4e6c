"""Keep each group's latest measurements, and write them into docs/performance.md by job."""

import json
import re
from pathlib import Path
from typing import NamedTuple

from benchmarks.timing import GROUPS, Job, Result

PAGE = Path(__file__).parents[1] / "docs/performance.md"
SAVED = Path(__file__).parent / "measured"
_WRITTEN = re.compile(r"(?<=<!-- measured -->\n).*(?=<!-- end -->)", re.DOTALL)
_NOTES = {
    Job.DEMO: "The first run compiles riskplat's calculations, and later runs reuse them.",
    Job.FIT: "Unless a row says otherwise, the data are 659 monthly returns. For MS-GARCH, a "
    "larger q is more exact and slower.",
    Job.CONTRACT: "The contract is a ten-year maturity guarantee (GMMB). Times include drawing the "
    "scenarios.",
    Job.BLOCK: "The policies run for ten years in monthly steps, with deaths, dynamic lapses and "
    "expenses. Half have a death\nguarantee and a fifth a ratchet."
    "\nThe rows with riders have instead the products of "
    "`reports/riders.toml`.",
    Job.MODEL_RISK: "Each fitted model drives a ten-year maturity guarantee with a monthly hedge.",
    Job.PRECISION: "[Importance sampling](methods/precision.md) estimates a guarantee's unhedged "
    "95% CTE from 40,960 paths on one core.\nThe savings are against plain sampling to the same "
    "standard error.",
    Job.LARGER: "The rows that grow tenfold are on one core, and their memory is the rise during "
    "the work.\nThe targets for a worker's memory are the bounds of [Limits](reference/limits.md).",
    Job.DEVELOPERS: "A *draw* is the time that NumPy takes for one standard normal number, timed "
    "in turns with the work.\nA cost in draws depends less on the machine than one in seconds.",
}


class Measured(NamedTuple):
    """One group's results. Groups with the same ``run`` were measured by one command."""

    run: str
    machine: str
    results: list[Result]


def save(group: str, measured: Measured, folder: Path = SAVED) -> None:
    rows = [result._asdict() | {"met": bool(result.met)} for result in measured.results]
    text = json.dumps(measured._asdict() | {"results": rows}, ensure_ascii=False, indent=1)
    (folder / f"{group}.json").write_text(text + "\n", encoding="utf-8")


def load(folder: Path = SAVED) -> dict[str, Measured]:
    groups = {}
    for group in GROUPS:
        if (file := folder / f"{group}.json").exists():
            saved = json.loads(file.read_text(encoding="utf-8"))
            results = [Result(**row) for row in saved["results"]]
            groups[group] = Measured(saved["run"], saved["machine"], results)
    return groups


def _verdict(result: Result) -> list[str]:
    if not result.target:
        return ["", ""]
    return [result.target, "yes" if result.met else "**no**"]


def _table(rows: list[list[str]]) -> str:
    """Without the columns that are empty."""
    headings = ["Task", "Measured", "Beside a peer", "Target", "Met"]
    used = [k for k in range(len(headings)) if any(row[k] for row in rows)]
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(line[k] for k in used) + " |" for line in lines)


def _row(result: Result, job: Job, home: Job) -> list[str] | None:
    """The result's row in this job's table. A target in draws is for developers, not for users."""
    if job == Job.DEVELOPERS and result.draws:
        return [result.what, result.draws, "", *_verdict(result)]
    if job != home:
        return None
    verdict = ["", ""] if result.draws else _verdict(result)
    return [result.what, result.measured, result.peer, *verdict]


def _section(job: Job, groups: dict[str, Measured]) -> list[str]:
    rows, sources = [], {}
    for group, measured in groups.items():
        for result in measured.results:
            if row := _row(result, job, result.job or GROUPS[group]):
                rows.append(row)
                sources[f"`{group}`"] = None
    if not rows:
        return []
    note = [_NOTES[job]] if job in _NOTES else []
    return [f"## {job}", *note, _table(rows), f"Groups: {', '.join(sources)}."]


def _runs(groups: dict[str, Measured]) -> list[str]:
    together: dict[tuple[str, str], list[str]] = {}
    for group, measured in groups.items():
        together.setdefault((measured.run, measured.machine), []).append(f"`{group}`")
    lines = [
        f"- **{run}:** {', '.join(names)}. {machine}"
        for (run, machine), names in sorted(together.items())
    ]
    if missing := [f"`{group}`" for group in GROUPS if group not in groups]:
        lines.append(f"- **Not measured:** {', '.join(missing)}.")
    return ["## What was measured together", "Each item is one run.", "\n".join(lines)]


def text(groups: dict[str, Measured], page: str) -> str:
    """The page, with what lies between its two markers written afresh."""
    parts = [part for job in Job for part in _section(job, groups)] + _runs(groups)
    written, found = _WRITTEN.subn(lambda _: "\n" + "\n\n".join(parts) + "\n\n", page)
    if not found:
        raise ValueError("The page needs the lines <!-- measured --> and <!-- end -->.")
    return written


def write(folder: Path = SAVED, page: Path = PAGE) -> None:
    page.write_text(text(load(folder), page.read_text(encoding="utf-8")), encoding="utf-8")
