"""The first page of a single contract: its risk, what a hedge does to it, and why."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from riskplat.reports.elements.kinds import Bar, Bars, KeyFigure
from riskplat.reports.elements.numbers import exact, percent, percents, plus_minus
from riskplat.reports.elements.panels import colour
from riskplat.reports.part import Answer
from riskplat.reports.topics import precision
from riskplat.reports.topics.hedge_words import greeks_of, trigger_of
from riskplat.reports.topics.scenarios import losses, parameter_risk
from riskplat.reports.topics.scenarios.cautions import see_model
from riskplat.reports.topics.scenarios.hedge_results import failed_hedges, why_it_is_worse
from riskplat.reports.view import WHISKERS, Record, View
from riskplat.words import counted

_MOST_BARS = 8


def answer(view: View) -> Answer | None:
    """Under the lead model. Of several hedges, the best and the worst."""
    if not (view.study.contract and view.rows("risk_measures")):
        return None
    unhedged, *shown = positions_shown(view)
    figures = [_mean(view, unhedged), *(risk_figure(view, row) for row in (unhedged, *shown))]
    figures.append(
        KeyFigure(
            "Fee charged",
            percent(float(view.study.contract.fee), 2),
            "a year" + _beside_fair(view),
        )
    )
    drivers, chart = list(_how_often(view)), partial(_chart, view)
    if view.parameter_risk and view.lead in view.by_fit:
        drivers = [parameter_risk.sentence(view, shown)]
        if shown:
            figures.insert(0, parameter_risk.key_figure(view, shown[0]["position"], _see(view)))
            chart = partial(parameter_risk.chart, view)
    if view.rows("precision"):
        figures.insert(0, precision.key_figure(view, see_model(view, view.lead)))
    sentences = [_basis(view), *drivers, *of_hedges(view, unhedged, shown)]
    return Answer(figures[:5], sentences, chart)


def positions_shown(view: View) -> list[Record]:
    """The lead model's risk measures: unhedged, with the best hedge, and with the worst."""
    unhedged, *hedged = view.rows("risk_measures", model=view.lead)
    hedged.sort(key=lambda row: row[view.headline])
    return [unhedged, *hedged[:1], *hedged[1:][-1:]]


def _beside_fair(view: View) -> str:
    fair = view.valuation.get("fair_fee", np.nan)
    if np.isnan(fair):
        return ""
    if fair == view.valuation["fee"]:
        return ", which is the fair fee"
    return f"; the fair fee is {percent(fair, 2)}"


def _see(view: View) -> list[str]:
    return [*see_model(view, view.lead), *(caution.see for caution in losses.cautions(view))]


def _mean(view: View, row: Record) -> KeyFigure:
    cell = view.measure({**row, "mean": abs(row["mean"])}, "mean")
    label = f"Average {'gain' if row['mean'] < 0 else 'loss'}, unhedged"
    see = [*see_model(view, view.lead), *view.see_tails([view.lead])]
    return KeyFigure(label, cell.text, plus_minus(cell), see)


def risk_figure(view: View, row: Record) -> KeyFigure:
    """The headline measure of one position."""
    cell, hedge = view.measure(row, view.headline), row["position"]
    position, see = "unhedged", _see(view)
    if hedge != "unhedged":
        position = f"with hedge “{hedge}”"
        see += view.see_tails([view.lead])
        see += [caution.see for caution in failed_hedges(view) if f"“{hedge}”" in caution.text]
    detail = plus_minus(cell) + ("; a gain" if row[view.headline] < 0 else "")
    return KeyFigure(
        f"{view.measures[view.headline]} of the loss, {position}", cell.text, detail, see
    )


def _basis(view: View) -> str:
    contract = view.study.contract
    assert contract
    best = "best-fitting " if view.lead_fits_best else ""
    model = (
        view.label(view.lead) if view.study.joint else f"the {best}model {view.label(view.lead)}"
    )
    return (
        f"A loss is net of fees, after {counted(contract.term, 'year')}, on a premium of "
        f"{exact(contract.premium)} with {exact(contract.guarantee)} guaranteed, under {model}."
    )


def _how_often(view: View) -> Iterator[str]:
    if view.lead in view.stored:
        share = float(np.mean(view.losses("guarantee_cost", view.lead) > 0))
        ends = "best fund" if view.on_best_fund else "account"
        yield (
            f"The risk is that the {ends} ends below the guarantee, which it does on "
            f"{percent(share, 1)} of the paths."
        )


def of_hedges(view: View, unhedged: Record, shown: list[Record]) -> Iterator[str]:
    """At most three sentences: what the best hedge does and why, and how the worst differs."""
    if not shown:
        return
    best, name = shown[0], view.headline_name
    hedge, change = best["position"], best[view.headline] - unhedged[view.headline]
    yield (
        f"The hedge “{hedge}”{', the one with the least risk,' if len(shown) > 1 else ''} "
        f"{'raises' if change > 0 else 'cuts'} the {name} by {view.amount(abs(change))}."
    )
    if change > 0:
        yield why_it_is_worse(view, hedge, change, unhedged, best)
    elif (cost := best["mean"] - unhedged["mean"]) > 2 * (best["mean_se"] + unhedged["mean_se"]):
        yield f"That protection costs {view.amount(cost)} on average."
    if len(shown) > 1:
        yield from _difference(view, *shown)


def _difference(view: View, best: Record, worst: Record) -> Iterator[str]:
    """What the worst hedge does otherwise."""
    good, bad = (view.study.hedges[row["position"]] for row in (best, worst))
    more = view.amount(worst[view.headline] - best[view.headline])
    rarer = int(bad.every) > int(good.every)
    ways = {
        "strategy": f"is a {bad.strategy.replace('greek', 'Greek')} hedge",
        "match": f"matches {greeks_of(bad)}",
        "trigger": f"trades {trigger_of(bad)}",
        "futures": "pays other costs on its futures",
        "bonds": "has other bonds",
        "swaps": "has other swaps",
        "every": f"rebalances {'less' if rarer else 'more'} often",
        "cost": f"pays {percent(bad.cost)} to trade",
        "volatility": f"assumes a volatility of {percents(bad.volatility)}",
        "correlation": "assumes another correlation",
        "target": "has another target",
        "lapse": "assumes other lapses",
    }
    if good.strategy != bad.strategy:  # What only one of them has goes without saying.
        ways = {key: ways[key] for key in ways if key not in ("match", "futures", "bonds", "swaps")}
    if differ := [words for key, words in ways.items() if getattr(good, key) != getattr(bad, key)]:
        yield f"The hedge “{worst['position']}” leaves {more} more: it {' and '.join(differ)}."


def _chart(view: View) -> Bars:
    """Each position under as many models as there is room for."""
    positions = ["unhedged", *view.hedges]
    others = view.select(max(_MOST_BARS // len(positions), 1))[0]
    models = list(dict.fromkeys([view.lead, *others]))[: len(others)]
    bars = []
    for number, position in enumerate(positions):
        name = "Unhedged" if position == "unhedged" else f"Hedge “{position}”"
        for model in models:
            (row,) = view.rows("risk_measures", model=model, position=position)
            label, group = (view.label(model), name) if len(models) > 1 else (name, "")
            value, error = row[view.headline], row[f"{view.headline}_se"]
            text = view.measure(row, view.headline).text
            bars.append(Bar(label, value, text, error, colour(number), group))
    title = f"{view.measures[view.headline]} of the loss at maturity"
    if len(models) == 1:
        title += f", under {view.label(view.lead)}"
    elif len(models) < len(view.models):
        title += f", under {len(models)} of the {len(view.models)} models"
    return Bars(title, bars, [f"A negative loss is a gain. {WHISKERS}", *view.see(models)])
