"""What ``riskplat validate`` does."""

from __future__ import annotations

from pathlib import Path

import typer

from riskplat import validation
from riskplat.cli.compiling import compilation_notice
from riskplat.cli.messages import BAD_INPUT, NOT_VERIFIED
from riskplat.disk import locked


def validate_into(data: Path | None, out: Path, workers: int | None) -> None:
    """Run the checks, write the report whatever they find, and end with their status."""
    with locked(out), compilation_notice():
        validation.check_folder(out)
        result = validation.validate(data, workers=workers, progress=True)
        page = validation.write(result, out)
    print(*validation.findings(result), f"Report: {page}", sep="\n")
    if result.failed:
        raise typer.Exit(NOT_VERIFIED)
    if result.wrong_data:
        raise typer.Exit(BAD_INPUT)
