"""The commands and their options. Each imports what it needs, so that --help is quick."""

import gc
import io
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from riskplat import __version__
from riskplat.cli._examples import copy_examples, demo_study
from riskplat.cli._messages import plain_messages

app = typer.Typer(
    help="The risk in long-term investment guarantees. Start with `riskplat demo`.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,  # rich's help screen takes longer to import than all the rest
    pretty_exceptions_enable=False,
)

_USUAL_MODELS = ["NORM", "GARCH (NORM)", "RS (NORM)"]

Studies = Annotated[list[Path], Argument(metavar="STUDY...", help="Study files (.toml).")]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the report and the results.")]


def main() -> None:
    """Run the command given on the command line."""
    for stream in (sys.stdout, sys.stderr):
        # Redirected output on Windows has a code page without σ or −.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Imports make a great many objects and no garbage. Searching them for it, as they arrive and
    # again at exit, takes a tenth of a short run.
    gc.set_threshold(100_000)
    try:
        app(prog_name="riskplat")
    finally:
        gc.freeze()


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"riskplat {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Holds --version, which belongs to no command."""


@app.command()
@plain_messages()
def demo(out: Out = Path("riskplat-demo")) -> None:
    """Report on a hedged guarantee, from bundled market data."""
    from riskplat.cli._studies import run_studies

    run_studies([demo_study()], out, workers=None)
    print("To change the assumptions, start from the studies that `riskplat init DIR` writes.")


@app.command()
@plain_messages()
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder, made if need be.")],
) -> None:
    """Copy the example studies to a folder, to edit. Overwrites nothing."""
    copy_examples(folder)


@app.command()
@plain_messages()
def run(
    studies: Studies,
    out: Out,
    workers: Annotated[
        int | None, Option(metavar="N", min=1, help="Threads to use; by default one a core.")
    ] = None,
) -> None:
    """Run studies and write their reports.

    One study is written straight into DIR; several get a subfolder each.
    """
    from riskplat.cli._studies import run_studies

    run_studies(studies, out, workers)


@app.command()
@plain_messages()
def check(studies: Studies) -> None:
    """Validate studies and show their assumptions. Fits and projects nothing."""
    from riskplat.cli._studies import check_studies

    check_studies(studies)


@app.command()
@plain_messages()
def fit(
    file: Annotated[Path, Argument(metavar="FILE", help="A CSV or Excel file.")],
    model: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help='A name, a pattern such as "RS-*", or "all"; repeat for more. '
            f"By default {', '.join(_USUAL_MODELS)}.",
        ),
    ] = None,
    column: Annotated[
        str | None, Option(metavar="NAME", help="By default, the obvious price column.")
    ] = None,
    kind: Annotated[
        str | None, Option(metavar="prices|log|simple", help="What the column holds.")
    ] = None,
    percent: Annotated[
        bool | None, Option("--percent/--no-percent", help="Whether returns are in percent.")
    ] = None,
    frequency: Annotated[
        str | None,
        Option(metavar="WORD", help="Resample to daily, weekly, monthly, quarterly or annual."),
    ] = None,
    start: Annotated[
        str | None, Option(metavar="DATE", help="The first return, such as 1956-02.")
    ] = None,
    end: Annotated[str | None, Option(metavar="DATE", help="The last return.")] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet.")] = None,
    periods_per_year: Annotated[
        float | None, Option(metavar="N", help="For a file whose dates do not show it.")
    ] = None,
    dayfirst: Annotated[
        bool | None, Option("--dayfirst/--no-dayfirst", help="Whether 01/02/2020 is in February.")
    ] = None,
    decimal: Annotated[str | None, Option(metavar=".|,", help="The decimal mark.")] = None,
    duplicates: Annotated[
        str | None, Option(metavar="first|last", help="The line to keep when a date is repeated.")
    ] = None,
) -> None:
    """Fit models to a file of prices or returns, and rank them."""
    from riskplat.cli._fit import fit_and_rank
    from riskplat.inputs import read_returns

    returns = read_returns(
        file,
        column,
        kind=kind,
        percent=percent,
        frequency=frequency,
        start=start,
        end=end,
        sheet=sheet,
        periods_per_year=periods_per_year,
        dayfirst=dayfirst,
        decimal=decimal,
        duplicates=duplicates,
    )
    fit_and_rank(returns, model or _USUAL_MODELS)
