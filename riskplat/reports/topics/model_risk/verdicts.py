"""The findings on cautions, failures and model risk."""

from __future__ import annotations

import math
from collections.abc import Iterator

from riskplat.reports.elements.numbers import exact, percent, with_error
from riskplat.reports.topics.model_risk.ranges import figure_name, parts_of
from riskplat.reports.view import MARK, MOST_NAMED, Record, View, mark_of
from riskplat.words import listed

_MOST_LISTED = 8


def cautions(view: View) -> Iterator[str]:
    """A few cautions in full. Of many, the grave ones by name and the rest by number."""
    few = len(view.cautions) <= MOST_NAMED
    for model, text in view.cautions.items() if few else ():
        yield f"{view.marks[model]} Caution on {model}: {text}"
    rows = [] if few else [*view.rows("fits"), *view.rows("models", origin="given")]
    rows += [row for row in view.rows("fits_by_term") if row["term"] != view.terms[0]]
    by_flag: dict[str, list[Record]] = {}
    for row in rows:
        by_flag.setdefault(row["grave"], []).append(row)
    by_flag.pop("", None)
    for flag, own in by_flag.items():
        yield (
            f"{MARK * 2} Grave caution, {flag}: {_models_and_terms(view, own)}. Such a fit is "
            "never called adequate, and has no weight in an average."
        )
    if not few and (mild := list(view.marks.values()).count(MARK)):
        yield (
            f"{MARK} Lesser cautions, such as an estimate on a bound, apply to {mild} of the "
            f"{len(view.fitted_and_given)} models. The report marks them {MARK} and lists them "
            "under Return models."
        )


def failures(view: View) -> Iterator[str]:
    """Each model that has no figures, and why."""
    by_stage: dict[str, list[Record]] = {}
    for row in view.rows("failures"):
        by_stage.setdefault(row["stage"], []).append(row)
    for stage, rows in by_stage.items():
        lead = "The first reason" if len(rows) > 1 else "The reason"
        yield (
            f"{MARK * 2} Could not be {stage}, and so in no range or average: "
            f"{_models_and_terms(view, rows)}. {lead}: {rows[0]['reason']}"
        )


def _models_and_terms(view: View, rows: list[Record]) -> str:
    terms: dict[str, list[str]] = {}
    for row in rows if len(view.terms) > 1 else ():
        if (term := row.get("term", view.terms[0])) in view.terms:
            terms.setdefault(row["model"], []).append(exact(term))
    names = [
        f"{model} over {listed(dict.fromkeys(terms[model]))} years" if model in terms else model
        for model in dict.fromkeys(row["model"] for row in rows)
    ]
    more = f"; and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return "; ".join(names[:_MOST_LISTED]) + more


def model_risk(view: View) -> Iterator[str]:
    """For the study's own contract: the guarantee's cost, the first hedge, the first shock."""
    if not view.terms:
        return
    term = view.terms[0]
    for row in view.rows("model_range", term=term)[:2]:
        yield " ".join(filter(None, (_range(view, row), _split(view, row), _realised(view, row))))
    for row in view.rows("shocks", term=term)[:1]:
        yield (
            f"Moving {row['parameter']} of {view.label(row['base'])} from {row['estimate']:.4g} to "
            f"{row['value']:.4g}{mark_of(row)} takes the {view.headline_name} of the guarantee "
            f"cost from {view.amount(row['before'])} to {view.amount(row['after'])}, a change of "
            f"{with_error(view.measure(row, 'change'))}"
            f"{', without parameter risk' * view.parameter_risk}."
        )
    if wild := view.rows("model_risk", unsettled=True):
        yield (
            "One path outweighs the rest of the tail of a PVHE, so its CTE means nothing and is in "
            f"no range or average, under {_models_and_terms(view, wild)}."
        )
    if short := [row for row in view.rows("model_range") if row["weight_covered"] < 0.99]:
        row = min(short, key=lambda row: row["weight_covered"])
        yield (
            f"The {exact(row['term'])}-year average rests on only "
            f"{percent(row['weight_covered'], 1)} of the BIC weight: the other models failed, "
            "have grave cautions or did not settle."
        )


def _range(view: View, row: Record) -> str:
    subject = f"{view.headline_name} of the {exact(row['term'])}-year {figure_name(row)}"
    low, high = (
        f"{with_error(view.measure(row, end))} under {view.label(row[f'{end}_model'])}"
        for end in ("low", "high")
    )
    average = with_error(view.measure(row, "average"))
    if row["adequate"] > 1:
        text = f"Across {row['adequate']} adequate models, the {subject} is from {low} to {high}."
    elif row["adequate"]:
        text = f"Only one model is adequate, so the {subject} has no range: it is {low}."
    else:
        level = percent(view.study.report.significance)
        text = f"No model is adequate at the {level} level, so the {subject} has no range."
    return text if math.isnan(row["average"]) else f"{text} Its BIC-weighted average is {average}."


def _split(view: View, row: Record) -> str:
    if row["quantity"] != "pvhe":
        return ""
    return f"Under {view.label(view.lead)}, {error_parts(view, row['position'])}."


def error_parts(view: View, hedge: str) -> str:
    """The parts of a hedge's error under the lead model, as a clause."""
    parts = parts_of(view, view.lead, hedge)
    (first, amount), *others = (
        (name.lower(), with_error(view.measure(part, "amount"))) for name, part in parts.items()
    )
    clause = listed([f"{first} accounts for {amount}", *(f"{n} for {x}" for n, x in others)])
    wild = any(part["unsettled"] for part in parts.values())
    return clause + ", but one path outweighs the rest of a tail, so this split is unsettled" * wild


def _realised(view: View, row: Record) -> str:
    if math.isnan(row["realised"]):
        return ""
    place = {key: row[key] for key in ("term", "quantity", "position")}
    fitted = view.rows("model_risk", origin="fitted", **place)
    short = sum(each[view.headline] < row["realised"] for each in fitted)
    return (
        f"The realised figure was {view.amount(row['realised'])}, which is above the CTE of "
        f"{short or 'none'} of the {len(fitted)} fitted models."
    )
