"""The first page of a reserve: how much, what drives it, and what to distrust."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from riskplat.analytics import measure_name
from riskplat.analytics.outcomes import is_unsettled
from riskplat.analytics.reserving.stochastic import blended
from riskplat.reports.elements.kinds import Bar, Bars, Caution, KeyFigure, Weight
from riskplat.reports.elements.numbers import estimate, percent, rough, with_error
from riskplat.reports.elements.panels import colour
from riskplat.reports.part import MOST_SENTENCES, Answer
from riskplat.reports.topics.reserve import riders
from riskplat.reports.topics.reserve.figures import (
    WHY_THEY_DIFFER,
    Reserves,
    cte_name,
    shock_name,
)
from riskplat.reports.topics.scenarios.cautions import see_model, thin_tail
from riskplat.reports.topics.scenarios.hedge_results import why_it_is_worse
from riskplat.reports.view import WHISKERS, Record, View
from riskplat.study.yields import stale_curve


def _not_statutory(view: View) -> Caution:
    fixed = not view.rates_move or view.rows(
        "model_rates", model=Reserves(view).lead, rates="fixed"
    )
    return Caution(
        "Not a statutory reserve",
        "It follows VM-21's stochastic reserve in outline only. "
        f"{'Interest rates are fixed, and there' if fixed else 'There'} is no standard projection "
        "amount; Limitations lists the rest.",
    )


def answer(view: View) -> Answer:
    """The figures are those of the first level, and of the first hedge."""
    r = Reserves(view)
    sentences = [
        *_other_rule(r),
        _how_often(r),
        *riders.first_page(r),
        *hedge_sentences(r),
        *_sensitivity(r),
        *_segment(r),
    ]
    return Answer(list(_figures(r)), sentences[:MOST_SENTENCES], lambda: _chart(r))


def _model(r: Reserves) -> str:
    return r.label(r.lead) if r.view.study.joint else f"the model {r.label(r.lead)}"


def _filed(r: Reserves, hedge: str) -> str:
    """The position whose reserve would be reported: with an E-factor, the blend."""
    return blended(hedge) if r.keys.e_factor else hedge


def _hedge_name(r: Reserves, hedge: str) -> str:
    return f"hedge “{hedge}”" + (
        f" and {percent(r.keys.e_factor)} E-factor" if r.keys.e_factor else ""
    )


def _figures(r: Reserves) -> Iterator[KeyFigure]:
    assert r.view.study.portfolio
    date = f" on {day}" if (day := r.view.study.portfolio.valuation_date) else ""
    floor = r.amount(r.total["surrender_value"])
    yield KeyFigure("Surrender value", floor, f"of {r.policies}{date}; the reserve's floor")
    yield from at_first_level(r)
    for level in r.keys.levels[1:][-1:]:
        yield _figure(r, r.reserve("unhedged", level), "unhedged")
    if len(r.keys.levels) == 1 and not (r.view.hedges or r.rows("working_reserves")):
        yield KeyFigure("Accounts", r.amount(r.total["account_value"]), "their value today")


def at_first_level(r: Reserves) -> list[KeyFigure]:
    """Unhedged and with the first hedge; and by VM-21's rule, if the study names none."""
    figures = [_figure(r, r.reserve("unhedged", r.level), "unhedged")]
    for hedge in r.view.hedges[:1]:
        row = r.reserve(_filed(r, hedge), r.level)
        figures.append(_figure(r, row, f"with {_hedge_name(r, hedge)}"))
    by_vm21 = r.rows("working_reserves", working_reserve="none", position="unhedged", level=r.level)
    return figures + [_figure(r, row, "unhedged, by VM-21's rule") for row in by_vm21]


def _figure(r: Reserves, row: Record, position: str) -> KeyFigure:
    doubts = [
        *_stale_curve(r.view),
        *_model_choice(r),
        *_thin_tail(r, row["level"]),
        _not_statutory(r.view),
    ]
    tails = r.view.see_tails([r.lead])
    if row["position"] != "unhedged":
        doubts += _runaway(r)
    return KeyFigure(
        f"Reserve at {cte_name(row['level'])}, {position}",
        estimate(row["reserve"], row["std_error"], r.decimals).text,
        f"{with_error(r.over(row))} over the surrender value",
        [*r.notes(), *tails, *see_model(r.view, r.lead), *(doubt.see for doubt in doubts)],
    )


def _chart(r: Reserves) -> Bars:
    positions = {"unhedged": "Unhedged"}
    positions |= {_filed(r, hedge): f"With {_hedge_name(r, hedge)}" for hedge in r.view.hedges[:3]}
    bars = []
    for level in dict.fromkeys([r.level, r.keys.levels[-1]]):
        for number, (position, name) in enumerate(positions.items()):
            row = r.reserve(position, level)
            excess, text = row["over_surrender_value"], r.over(row).text
            bars.append(Bar(name, excess, text, row["std_error"], colour(number), cte_name(level)))
    title = f"The excess of the reserve over the surrender value, under {_model(r)}"
    return Bars(title, bars, [WHISKERS, *r.notes()])


def _other_rule(r: Reserves) -> Iterator[str]:
    if r.rows("working_reserves"):
        if not r.rules_differ:
            yield "The study names no working reserve, and both rules give these figures."
        else:
            yield f"The study names no working reserve, so two rules are shown. {WHY_THEY_DIFFER}"
    elif r.keys.definition != "none":
        yield f"These reserves have {r.rule}, which is not VM-21's rule."


def _how_often(r: Reserves) -> str:
    reserves = r.view.arrays["scenario_reserve"].sel(reserve_model=r.lead, position="unhedged")
    accounts = r.total["account_value"]
    short = float(np.mean(reserves.to_numpy() > accounts * (1 + 1e-12)))
    when = "over its life" if r.keys.definition == "none" else "at some date"
    share = percent(short, 0 if 0.01 <= short <= 0.99 else 1) if short else "none"
    return (
        f"Under {_model(r)}, {share} of the scenarios leave the unhedged block "
        f"paying out more than it earns {when}."
    )


def hedge_sentences(r: Reserves) -> Iterator[str]:
    """What the first hedge does at the first level and at the last, and why if it does harm."""
    if not r.view.hedges:
        return
    hedge = r.view.hedges[0]
    changes = {
        level: r.reserve(_filed(r, hedge), level)["reserve"]
        - r.reserve("unhedged", level)["reserve"]
        for level in (r.level, r.keys.levels[-1])
    }
    moves = [
        f"{'raises' if change > 0 else 'cuts'} {cte_name(level)} by {rough(abs(change))}"
        if change
        else f"leaves {cte_name(level)} unchanged"
        for level, change in changes.items()
    ]
    mixed = max(changes.values()) > 0 > min(changes.values())
    yield f"The hedge “{hedge}” {(' but ' if mixed else ' and ').join(moves)}."
    if (rise := max(changes.values())) > 0:
        yield _why_the_rise(r, hedge, max(changes, key=changes.__getitem__), rise)


def _why_the_rise(r: Reserves, hedge: str, level: float, rise: float) -> str:
    if any(f"“{hedge}”" in caution.title for caution in _runaway(r)):
        return "That is because a fund runs away in one scenario."
    unhedged, hedged = (r.rows("block_losses", position=p)[0] for p in ("unhedged", hedge))
    # What the reserve would be if only the last date were tested.
    at_the_end = r.total["account_value"] + hedged[measure_name("cte", level)]
    interim = r.reserve(hedge, level)["reserve"] - max(at_the_end, r.total["surrender_value"])
    if r.keys.definition != "none" and interim > rise / 2:
        return (
            "That is because this working reserve counts the hedge's early losses before later "
            "income makes them good."
        )
    return why_it_is_worse(r.view, hedge, rise, unhedged, hedged)


def _sensitivity(r: Reserves) -> Iterator[str]:
    rows = r.rows("reserve_sensitivities", position="unhedged", level=r.level)
    if rows and (row := max(rows, key=lambda row: abs(row["change"])))["change"]:
        yield (
            f"Of the shocks tried, “{shock_name(row)}” matters most: it "
            f"{'raises' if row['change'] > 0 else 'cuts'} unhedged {cte_name(r.level)} by "
            f"{rough(abs(row['change']))}."
        )


def _segment(r: Reserves) -> Iterator[str]:
    rows = r.rows("reserve_segments", position="unhedged", level=r.level)
    excess = r.reserve("unhedged", r.level)["over_surrender_value"]
    if len(rows) > 1 and excess > 0:
        row = max(rows, key=lambda row: row["over_surrender_value"])
        offset = ", which others reduce" if row["over_surrender_value"] > excess else ""
        share = percent(row["over_surrender_value"] / excess, 0)
        held = r.view.rows("inforce", segment=row["segment"])[0]["account_value"]
        yield (
            f"The segment “{row['segment']}” holds {percent(held / r.total['account_value'], 0)} "
            f"of the accounts by value and makes {share} "
            f"of the unhedged excess at {cte_name(r.level)}{offset}."
        )


def cautions(view: View) -> Iterator[Caution]:
    r = Reserves(view)
    yield from _stale_curve(view)
    yield from _model_choice(r)
    yield _not_statutory(view)
    yield from _thin_tail(r, max(r.keys.levels))
    yield from _runaway(r)


def _thin_tail(r: Reserves, level: float) -> list[Caution]:
    """The highest level's caution stands for every level that has too few scenarios."""
    is_thin = any(thin_tail(r.paths, level))
    return list(thin_tail(r.paths, max(r.keys.levels))) if is_thin else []


def _runaway(r: Reserves) -> Iterator[Caution]:
    """If one scenario makes most of a hedged reserve's excess, at the lowest level."""
    by_position = r.view.arrays["scenario_reserve"].sel(reserve_model=r.lead)
    for hedge in r.view.hedges:
        reserves = by_position.sel(position=hedge).to_numpy()
        beyond = np.maximum(reserves - np.quantile(reserves, min(r.keys.levels)), 0)
        if is_unsettled(beyond) and reserves.max() > 2 * r.total["account_value"]:
            yield Caution(
                f"One scenario makes most of the reserve with hedge “{hedge}”",
                "A fund runs away on it, and the hedge's loss with it. That reserve means "
                "nothing; choose a model with lighter tails.",
                Weight.SERIOUS,
            )


def _stale_curve(view: View) -> Iterator[Caution]:
    if sentence := stale_curve(view.study):
        yield Caution("The yield curve is of another date", sentence)


def _model_choice(r: Reserves) -> Iterator[Caution]:
    rows = r.view.rows("reserves", position="unhedged", level=r.level)
    low, high = (pick(rows, key=lambda row: row["reserve"]) for pick in (min, max))
    if low is not high:
        yield Caution(
            f"The reserve depends on {r.view.what_differs}",
            f"Across the {len(rows)} models, the unhedged excess at {cte_name(r.level)} runs from "
            f"{r.over(low).text} under {r.label(low['model'])} to {r.over(high).text} under "
            f"{r.label(high['model'])}.",
        )
