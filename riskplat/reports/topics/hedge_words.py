"""A hedge's Greeks, instruments and trigger, in words."""

from __future__ import annotations

from collections.abc import Iterator

from riskplat.reports.elements.numbers import exact, percent, percents
from riskplat.reports.view import View
from riskplat.study.keys.contract import Hedge, RateInstruments
from riskplat.words import listed

_GREEKS = {"delta": "the delta", "rho": "the parallel rho", "key rates": "the rho by key rate"}


def trigger_of(hedge: Hedge) -> str:
    """When it trades."""
    if hedge.trigger and hedge.trigger.band is not None:
        return f"outside a band (aversion {exact(hedge.trigger.band)})"
    if hedge.trigger and hedge.trigger.move is not None:
        return f"on a move of {percent(hedge.trigger.move)}"
    return "by the calendar"


def greeks_of(hedge: Hedge) -> str:
    return listed(_GREEKS[name] for name in hedge.match or ("delta",))


def descriptions(view: View) -> Iterator[str]:
    """Of each Greek hedge, for the assumptions."""
    for name, hedge in view.study.hedges.items():
        if hedge.strategy != "greek":
            continue
        held = [f"futures that cost {percents(hedge.futures)}"] if hedge.futures else []
        if hedge.bonds or (hedge.matches_rho and not hedge.swaps):
            held.append(
                _instruments("zero bonds", "value", hedge.bonds or RateInstruments(), hedge)
            )
        if hedge.swaps:
            held.append(_instruments("swaps", "notional", hedge.swaps, hedge))
        means = f", with {listed(held)}" if held else ""
        yield f"“{name}” matches {greeks_of(hedge)}{means}."


def _instruments(kind: str, size: str, keys: RateInstruments, hedge: Hedge) -> str:
    dates = "that suit the liability"
    if keys.maturities:
        dates = f"of {listed(map(exact, keys.maturities))} years"
    cost = hedge.cost if keys.cost is None else keys.cost
    return f"{kind} {dates}, at {percents(cost)} of the {size} traded"
