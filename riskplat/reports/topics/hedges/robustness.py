"""A trained hedge beside the delta hedge, where its model is right and where it is wrong."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from riskplat.analytics import measure_name
from riskplat.analytics.robustness import BASE, NO_PREMIUM, OTHER_MODEL
from riskplat.reports.elements.kinds import Bar, Bars, Cell, Element, Row, Table, Text
from riskplat.reports.elements.numbers import capitalised, estimate, fixed, percent, places
from riskplat.reports.part import MOST_SENTENCES, Answer, ReportPart
from riskplat.reports.view import ERRORS, WHISKERS, Record, View, see

_TABLE = "hedge_robustness"
_BUILT_IN = {"built-in NORM": "a lognormal model", "built-in RS (NORM)": "a model of two regimes"}
_COLOURS = {"delta": "#999999", "optimal": "#0072b2"}


class _BothHedges(NamedTuple):
    delta: Record
    optimal: Record

    @property
    def verdict(self) -> str:
        """The hedge's standard deviation against the delta hedge's."""
        change = self.optimal["stdev"] - self.delta["stdev"]
        if abs(change) <= 2 * math.hypot(self.optimal["stdev_se"], self.delta["stdev_se"]):
            return "not clearly different"
        share = percent(abs(change) / self.delta["stdev"], 0)
        return f"{share} {'higher' if change > 0 else 'lower'}"


def _each_hedge(view: View) -> Iterator[tuple[str, dict[str, _BothHedges]]]:
    """Each hedge in words, with its cases."""
    pairs = dict.fromkeys((row["subject"], row["hedge"]) for row in view.rows(_TABLE))
    for subject, hedge in pairs:
        both = view.study.contract and view.study.portfolio
        yield (
            f"“{hedge}”" + (f" for the {subject}" if both else ""),
            {
                case: _BothHedges(*view.rows(_TABLE, subject=subject, hedge=hedge, case=case))
                for case in (BASE, NO_PREMIUM, OTHER_MODEL)
            },
        )


def _where(view: View, row: Record) -> str:
    if row["case"] == NO_PREMIUM:
        return "with no equity premium"
    return f"under {_BUILT_IN.get(row['scenarios']) or view.label(row['scenarios'])}"


def _cell(row: Record, name: str) -> Cell:
    return estimate(row[name], row[f"{name}_se"], places(row["stdev"] or 1.0, 3))


def findings(view: View) -> Iterator[str]:
    for name, cases in _each_hedge(view):
        base, no_premium, other = (
            f"{case.verdict} {_where(view, case.delta)}" for case in cases.values()
        )
        yield (
            f"Against a delta hedge, the loss's standard deviation with {name} is {base}, which it "
            f"was trained on. With the same rule it is {no_premium}, and {other}."
        )


def amend(view: View, answer: Answer) -> Answer:
    """The first page never shows the gain without the bet."""
    if not (said := " ".join(findings(view))):
        return answer
    return replace(answer, sentences=[*answer.sentences[: MOST_SENTENCES - 1], said])


def descriptions(view: View) -> Iterator[str]:
    """Of each trained hedge, for the assumptions."""
    for name, hedge in view.study.hedges.items():
        if hedge.strategy == "variance-optimal":
            kind = "variance-optimal" if hedge.feedback else "locally risk-minimising"
            model = hedge.trained_on or "each model in turn"
            yield (
                f"“{name}” is {kind}: it corrects that delta by a rule learnt from "
                f"{hedge.training_paths:,} other paths of {model}."
            )


def section(view: View) -> Iterator[Element]:
    if not view.rows(_TABLE):
        return
    yield Text(
        "A trained hedge learns from paths of one model, apart from those reported. With feedback "
        "it holds more of the index when it has fallen behind, and relies on the equity premium to "
        "catch up. Here one trained rule is run in three cases, beside a delta hedge of the same "
        "volatility, rebalancing and cost. The report's other figures train it afresh on each "
        "model, unless the study names one, and so assume that the hedger knows the true model."
    )
    for name, cases in _each_hedge(view):
        yield _chart(view, name, cases)
        yield _table(view, name, cases)


def _chart(view: View, name: str, cases: dict[str, _BothHedges]) -> Bars:
    bars = [
        Bar(
            "delta hedge" if row is case.delta else row["hedge"],
            row["stdev"],
            _cell(row, "stdev").text,
            row["stdev_se"],
            _COLOURS[row["position"]],
            capitalised(_where(view, row)),
        )
        for case in cases.values()
        for row in case
    ]
    return Bars(
        f"The standard deviation of the loss, with {name} and with a delta hedge", bars, [WHISKERS]
    )


def _table(view: View, name: str, cases: dict[str, _BothHedges]) -> Table:
    base, reserve = cases[BASE].optimal, view.study.reserve
    levels = (
        reserve.levels if reserve and base["subject"] == "block" else view.study.report.cte_levels
    )
    measures = {"mean": "Mean", "stdev": "Std. dev."}
    measures |= {measure_name("cte", level): f"{percent(level)} CTE" for level in levels}
    rows = [
        Row(
            "delta hedge" if row is case.delta else row["hedge"],
            [
                *(_cell(row, each) for each in measures),
                fixed(row["costs"], places(base["stdev"] or 1.0, 3)),
            ],
            capitalised(_where(view, row)),
        )
        for case in cases.values()
        for row in case
    ]
    other = cases[OTHER_MODEL].optimal
    premiums = (
        f"The equity premium is {percent(base['premium'], 1)} a year {_where(view, base)}, and "
        f"{percent(other['premium'], 1)} {_where(view, other)}"
    )
    if other["scenarios"] in _BUILT_IN:
        premiums += ", which stands in because the study has no second model"
    when = "in present value" if base["subject"] == "block" else "at maturity"
    notes = [f"{premiums}. The loss includes the costs.", ERRORS, *see(base, other)]
    columns = ["Case and hedge", *measures.values(), "Mean costs"]
    return Table(
        f"The loss {when}, with {name} trained on {view.label(base['trained_on'])}",
        columns,
        rows,
        notes,
    )


PART = ReportPart(
    title="Where a trained hedge loses", section=section, place=71, findings=findings, amend=amend
)
