"""The findings on models that have cautions or that failed, and the models' limitations."""

from __future__ import annotations

import math
from collections.abc import Iterator

from riskplat.reports.elements.kinds import Element, Row, Table
from riskplat.reports.elements.numbers import exact, percent
from riskplat.reports.view import MARK, MOST_NAMED, Record, View
from riskplat.words import counted, listed

_MOST_LISTED = 8


def cautioned_models(view: View) -> Iterator[str]:
    """A few cautions in full. Of many, the serious ones by name and the rest by number."""
    few = len(view.cautions) <= MOST_NAMED
    if few:
        for model, text in view.cautions.items():
            yield f"{view.marks[model]} Caution on {model}: {text}"
    rows = [] if few else [*view.rows("fits"), *view.rows("models", origin="given")]
    rows += [row for row in view.rows("fits_by_term") if row["term"] != view.terms[0]]
    by_flag: dict[str, list[Record]] = {}
    for row in rows:
        by_flag.setdefault(row["grave"], []).append(row)
    by_flag.pop("", None)
    for flag, own in by_flag.items():
        yield (
            f"{MARK * 2} Serious caution, {flag}: {models_and_terms(view, own)}. Such a fit is "
            "never called adequate, and has no weight in an average."
        )
    if not few and (mild := list(view.marks.values()).count(MARK)):
        yield (
            f"{MARK} Lesser cautions, such as an estimate on a bound, apply to {mild} of the "
            f"{len(view.fitted_and_given)} models. The report marks them {MARK} and lists them "
            "under Return models."
        )


def failed_models(view: View) -> Iterator[str]:
    """Each model that has no figures, and why."""
    by_stage: dict[str, list[Record]] = {}
    for row in view.rows("failures"):
        by_stage.setdefault(row["stage"], []).append(row)
    for stage, rows in by_stage.items():
        lead = "The first reason" if len(rows) > 1 else "The reason"
        yield (
            f"{MARK * 2} Could not be {stage}, and so in no range or average: "
            f"{models_and_terms(view, rows)}. {lead}: {rows[0]['reason']}"
        )


def models_and_terms(view: View, rows: list[Record]) -> str:
    terms: dict[str, list[str]] = {}
    if len(view.terms) > 1:
        for row in rows:
            term = row.get("term", view.terms[0])
            if term in view.terms:
                terms.setdefault(row["model"], []).append(exact(term))
    names = [
        f"{model} over {listed(dict.fromkeys(terms[model]))} years" if model in terms else model
        for model in dict.fromkeys(row["model"] for row in rows)
    ]
    more = f"; and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return "; ".join(names[:_MOST_LISTED]) + more


def failure_table(view: View) -> Iterator[Element]:
    """A failure to reserve or to refine has no term, and comes first."""
    failed = view.rows("failures")
    if not failed:
        return
    groups = {term: counted(term, "year") for term in view.terms if len(view.terms) > 1}
    rows = [
        Row(row["model"], [row["stage"], row["reason"]], group)
        for group in ("", *groups.values())
        for row in failed
        if groups.get(row["term"], "") == group
    ]
    yield Table("Models that failed", ["Model", "Could not be", "Reason"], rows, prose=True)


def limitations(view: View) -> Iterator[str]:
    """What the models leave out."""
    if marked := [model for model in view.models if model in view.cautions]:
        yield (
            f"A caution applies to {view.names(marked)}, and so to every figure, "
            "range and ranking that includes such a model."
        )
    if view.by_fit:
        returns = view.arrays["returns"].to_numpy()
        error = returns.std(ddof=1) / math.sqrt(returns.size) * view.periods_per_year
        treated = "drawn from a large-sample law" if view.parameter_risk else "taken as known"
        yield (
            f"The fits rest on {view.history}, and their parameters are then {treated}. These "
            f"data fix the mean return only to ± {percent(error, 1)} a year (one standard error), "
            "and long-term unhedged figures are very sensitive to it."
        )
    sets = view.study.scenarios.files if view.study.scenarios else {}
    if read := [model for model in view.models if model in sets]:
        yield (
            f"The scenarios of {view.names(read)} were read from files. Standard errors take them "
            "for independent, equally likely draws, which a picked or stratified subset is not."
        )
    if given := [r["model"] for r in view.rows("models", origin="given") if r["model"] not in sets]:
        yield f"The parameters of {view.names(given)} were given, not estimated or tested here."
    if len(view.models) == 1:
        yield "There is one return model, so the study says nothing of the risk that it is wrong."
    elif view.models:
        yield (
            f"The {len(view.models)} models show some of the model risk, but their range is no "
            "bound on it."
        )
    described = view.rows("models")
    if infinite := [row["model"] for row in described if math.isinf(row["annual_volatility"])]:
        yield (
            f"There is no finite long-run volatility under {view.names(infinite)}: a few paths can "
            "dominate a figure, and its standard error may be far too small."
        )
