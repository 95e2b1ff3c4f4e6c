"""From results to one HTML file."""

from __future__ import annotations

import functools
import itertools
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import jinja2

from riskplat.reports.elements.kinds import Block, Row
from riskplat.reports.frame.assumptions import assumptions, record
from riskplat.reports.frame.limitations import limitations
from riskplat.reports.frame.summary import summary
from riskplat.reports.part import on_demand
from riskplat.reports.topics.contract import pricing
from riskplat.reports.topics.hedges import effectiveness
from riskplat.reports.topics.model_risk.history import history
from riskplat.reports.topics.model_risk.ranges import model_risk
from riskplat.reports.topics.scenarios.losses import distributions, risk
from riskplat.reports.topics.scenarios.models import models
from riskplat.reports.topics.scenarios.wealth import wealth
from riskplat.reports.view import MARK, View
from riskplat.study import Results, store_results

#: The report, in order. A section is a function that yields blocks; one that yields none is absent.
SECTIONS: dict[str, Callable[[View], Iterable[Block]]] = {
    "Findings": summary,
    "Assumptions": assumptions,
    "Block in force": on_demand("_inforce:section"),
    "Reserves": on_demand("_reserves:section"),
    "Calibration": on_demand("_calibration:section"),
    "Model risk": model_risk,
    "Parameter risk": on_demand("_parameter_risk:section"),
    "History": history,
    "Return models": models,
    "Margins": on_demand("_margins:section"),
    "Copula": on_demand("_copula:section"),
    "Changes in dependence": on_demand("_changes:section"),
    "VaR backtest": on_demand("_var_backtest:section"),
    "Claims": on_demand("_claims:section"),
    "Option prices": on_demand("_option:section"),
    "Risk measures": risk,
    "Precise CTE": on_demand("_precision:section"),
    "Hedge effectiveness": effectiveness,
    "Loss distributions": distributions,
    "Fair fee": pricing,
    "Wealth ratios": wealth,
    "Martingale test": on_demand("_martingale:section"),
    "Limitations": limitations,
    "Record of the run": record,
}
REPORT, WORKBOOK = "report.html", "results.xlsx"


def render(results: Results) -> str:
    """The report as one HTML page that loads nothing from elsewhere.

    Parameters
    ----------
    results : Results
        From `run_study`. The same results always give the same page.

    Returns
    -------
    str
    """
    return _page(View(results))


def _page(view: View) -> str:
    description = re.split(r"\n\s*\n", view.study.description.strip())
    sections = {title: make(view) for title, make in SECTIONS.items()}
    return page("Study report", view.study.title or "Study", description, sections)


def page(
    kicker: str, title: str, description: Sequence[str], sections: Mapping[str, Iterable[Block]]
) -> str:
    """A report of any kind, which ``kicker`` names. A section without blocks is left out."""
    filled = {heading: own for heading, blocks in sections.items() if (own := list(blocks))}
    return template(REPORT).render(
        kicker=kicker, title=title, description=description, sections=filled, mark=MARK
    )


@functools.cache
def template(name: str) -> jinja2.Template:
    """A page's template, which escapes all text."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("riskplat.reports", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["groups"] = _groups
    return environment.get_template(name)


def documents(results: Results) -> dict[str, bytes]:
    """The content of the report and of the workbook, by file."""
    from riskplat.reports.frame.sheets import workbook

    view = View(results)
    return {REPORT: _page(view).encode(), WORKBOOK: workbook(view)}


def write_report(results: Results, out: str | os.PathLike[str]) -> Path:
    """Write the report and the workbook, with the tables, the paths and the manifest, to a folder.

    Parameters
    ----------
    results : Results
        From `run_study`.
    out : str or Path
        The folder, made if need be. An earlier run in it is kept.

    Returns
    -------
    Path
        The path of ``report.html``.
    """
    store_results(results, out, documents(results))
    return Path(out) / REPORT


def _groups(rows: Sequence[Row]) -> list[tuple[str, list[Row]]]:
    """Runs of rows with one heading, in their order: jinja's own groupby would sort them."""
    return [(group, list(run)) for group, run in itertools.groupby(rows, lambda row: row.group)]
