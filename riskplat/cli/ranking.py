"""The ranked table of ``riskplat fit``."""

from __future__ import annotations

import sys
import warnings

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Column, Table

from riskplat.cli.compiling import compilation_notice
from riskplat.errors import FitWarning
from riskplat.models import fit_models, ranking


def fit_and_rank(returns: pd.Series, names: list[str]) -> None:
    """Show how the returns were read, then the fitted models from the best BIC down."""
    print(*returns.attrs["notes"], sep="\n")
    warnings.simplefilter("ignore", FitWarning)  # Each is printed once, below the table.
    with compilation_notice():
        fits = fit_models(names, returns, progress=sys.stderr.isatty())
    ranked = ranking(fits)
    headings = ("Parameters", "Log-likelihood", "AIC", "BIC")
    table = Table(
        Column("Model", overflow="fold"),
        *(Column(heading, justify="right", no_wrap=True) for heading in headings),
        Column("Caution", no_wrap=True),
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        collapse_padding=True,
    )
    for row in ranked.itertuples():
        figures = (f"{figure:.2f}" for figure in (row.loglik, row.aic, row.bic))
        caution = "not converged" if not row.converged else "see below" if row.cautions else "none"
        table.add_row(row.Index, str(row.parameters), *figures, caution)
    Console(markup=False, highlight=False).print(table)
    print("Ranked by BIC; lower is better. Likelihoods are of decimal log-returns.")
    for name, fit in fits.items():
        if fit.specification.path_dependent:
            true = fit.particle_loglik()
            print(
                f"{name}: the log-likelihood above is the collapsed one; a particle filter gives "
                f"{true.loglik:.2f} with a standard error of {true.std_error:.2g}."
            )
    for name, cautions in ranked["cautions"].items():
        if cautions:
            print(f"{name}: {cautions}")
    for name, reason in fits.failures.items():
        print(f"{name} could not be fitted. {reason}")
