"""A hedge's strategy, instruments and trigger, from its keys."""

from __future__ import annotations

from typing import Any

from riskplat.errors import InputError
from riskplat.hedging import Band, DeltaHedge, Future, GreekHedge, Move, Swap, ZeroBond
from riskplat.study.keys.contract import Hedge, RateInstruments, Trigger


def strategy_of(hedge: Hedge, **terms: Any) -> DeltaHedge:
    """A delta or a Greek hedge, given the terms that they share."""
    terms["trigger"] = _trigger(hedge.trigger) if hedge.trigger else None
    if hedge.strategy != "greek":
        for key in ("match", "futures", "bonds", "swaps"):
            if getattr(hedge, key) is not None:
                raise InputError(
                    f'{key} is for a Greek hedge; set strategy = "greek", or remove it.'
                )
        return DeltaHedge(**terms)
    match = ("delta", "rho") if hedge.match is None else hedge.match
    on_rates = [*_on_rates(ZeroBond, hedge.bonds), *_on_rates(Swap, hedge.swaps)]
    if not on_rates and set(match) != {"delta"}:
        on_rates = [ZeroBond()]
    futures = [Future(index, cost) for index, cost in (hedge.futures or {}).items()]
    return GreekHedge(**terms, match=match, instruments=[*futures, *on_rates])


def _trigger(keys: Trigger) -> Band | Move:
    if keys.band is not None and keys.move is None:
        return Band(keys.band)
    if keys.move is not None and keys.band is None:
        return Move(keys.move)
    raise InputError("a trigger is a band or a move; give { band = 3 } or { move = 0.05 }.")


def _on_rates(kind: type[ZeroBond | Swap], keys: RateInstruments | None) -> list[ZeroBond | Swap]:
    if keys is None:
        return []
    if keys.maturities == ():
        raise InputError("maturities is empty; give years from today, or leave it out.")
    maturities = keys.maturities or (None,)
    costs = keys.cost if isinstance(keys.cost, tuple) else (keys.cost,) * len(maturities)
    if len(costs) != len(maturities):
        raise InputError(f"there are {len(costs)} costs; give one, or one for each maturity.")
    return [kind(maturity, cost) for maturity, cost in zip(maturities, costs, strict=True)]
