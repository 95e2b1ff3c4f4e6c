"""A whole validation: its verdicts, and the data that it had."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from riskplat.study import made_by
from riskplat.validation.check import SEED, Check, Recorded
from riskplat.validation.data import UNEXPECTED, DataFile, Found, find_all
from riskplat.validation.run import FAIL, Line, run_checks
from riskplat.validation.topics import TOPICS

NOT_RERUN, KNOWN_NOT_RERUN = "not rerun", "known disagreement, not rerun"
_COLUMNS = [
    "topic", "check", "figure", "published", "ours", "std_error", "low", "high", "verdict",
    "tolerance_reason", "note", "source", "simulated", "seed", "files",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Validation:
    """``lines`` holds each check's verdicts by topic; ``made`` the time, platform and versions."""

    lines: dict[str, dict[Check, list[Line]]]
    recorded: dict[str, list[Recorded]]
    files: dict[DataFile, Found]
    made: dict[str, Any]

    def having(self, verdict: str) -> list[tuple[Check, Line]]:
        """The lines with this verdict, each with its check."""
        every = (pair for checks in self.lines.values() for pair in checks.items())
        return [(check, line) for check, own in every for line in own if line.verdict == verdict]

    @property
    def failed(self) -> bool:
        return bool(self.having(FAIL))

    @property
    def wrong_data(self) -> bool:
        """Whether a file was there, but was not the expected one."""
        return any(found.state == UNEXPECTED for found in self.files.values())

    def counts(self, topics: Iterable[str] | None = None) -> Counter[str]:
        """The number of lines by verdict."""
        checks = (own for topic in topics or self.lines for own in self.lines[topic].values())
        return Counter(line.verdict for own in checks for line in own)

    def table(self) -> pd.DataFrame:
        """A row a figure, a check that was not run, or a comparison that is not rerun."""
        return pd.DataFrame(self._rows(), columns=_COLUMNS)

    def _rows(self) -> Iterator[dict[str, Any]]:
        for topic, checks in self.lines.items():
            for check, lines in checks.items():
                common = {"topic": topic, "check": check.title, "source": check.source}
                common |= {"simulated": check.paths, "seed": str(SEED) if check.paths else ""}
                common["files"] = " ".join(file.name for file in check.files)
                for line in lines:
                    row = common | {"verdict": line.verdict, "note": line.note}
                    if figure := line.figure:
                        row |= {"figure": figure.name, "tolerance_reason": figure.why}
                        row |= dataclasses.asdict(figure)
                    yield row
            for each in self.recorded[topic]:
                yield {
                    "topic": topic,
                    "check": each.title,
                    "source": each.source,
                    "verdict": KNOWN_NOT_RERUN if each.disagrees else NOT_RERUN,
                    "note": f"{each.finding} See docs/{each.page}.",
                }


def validate(
    data: Path | None = None, *, workers: int | None = None, progress: bool = False
) -> Validation:
    """Run every check whose data are at hand.

    Parameters
    ----------
    data
        The folder of the reference data; docs/validation.md lists its files.
    workers, progress
        As for `project`.
    """
    checks = [check for topic in TOPICS.values() for check in topic.CHECKS]
    files = find_all(dict.fromkeys(file for check in checks for file in check.files), data)
    done = run_checks(checks, files, workers=workers, progress=progress)
    return Validation(
        {name: {check: done[check] for check in topic.CHECKS} for name, topic in TOPICS.items()},
        {name: topic.RECORDED for name, topic in TOPICS.items()},
        files,
        made_by(),
    )
