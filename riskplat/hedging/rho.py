"""The bonds or swaps that have a liability's rho.

To first order, a rho of R to the zero rate of term τ is a payment then whose present value is
−R / τ. So the liability and the instruments are all sets of payments, by the number of their date.
Each has its present value by step and path, on the steps before that date.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from riskplat.market import MarketPaths
from riskplat.market.instruments import Bond
from riskplat.numerics import Floats
from riskplat.projection.hedges.exposures import Exposures
from riskplat.projection.hedges.strategy import Position

Payments = Mapping[int, Floats]


def as_payments(exposures: Exposures, market: MarketPaths) -> Payments:
    """The payments on the key dates that have these rhos."""
    dates = exposures.key_steps.tolist()
    return {
        date: -rho[:date] / _years_to(date, market)
        for date, rho in zip(dates, exposures.rho, strict=True)
    }


def in_parallel(
    instruments: Sequence[Bond], own: Exposures, whole: Exposures, market: MarketPaths
) -> list[Position]:
    """The total rho. Of several instruments, it is in the two around the liability's mean date."""
    weights = np.abs(whole.rho)
    weights[-1][~weights.any(axis=0)] = 1.0
    mean_date = np.tensordot(whole.key_steps, weights / weights.sum(axis=0), 1)
    maturities, rho, positions = [each.maturity for each in instruments], own.rho.sum(axis=0), []
    for instrument, its_own in zip(instruments, np.eye(len(instruments)), strict=True):
        if not (share := np.interp(mean_date, maturities, its_own)).any():
            continue
        of_unit = np.zeros(rho.shape)
        for date, values in instrument.present_values(market).items():
            years = _years_to(date, market)
            of_unit[: len(years)] -= values[: len(years)] * years
        positions.append(_position(instrument, share * rho, of_unit))
    return positions


def by_key_rate(instruments: Sequence[Bond], own: Exposures, market: MarketPaths) -> list[Position]:
    """The rho to each instrument's maturity.

    Only the longest has a rho to the last of them, so the units are found from the longest down.
    """
    maturities, shape = [each.maturity for each in instruments], own.value.shape
    uncovered, positions = _on_keys(as_payments(own, market), maturities, shape), []
    for instrument in reversed(instruments):
        of_unit = _on_keys(instrument.present_values(market), maturities, shape)
        key = instrument.maturity
        positions.append(_position(instrument, uncovered.get(key, 0.0), of_unit.pop(key)))
        for key, values in of_unit.items():
            uncovered[key] = uncovered.get(key, 0.0) - positions[-1].held * values
    return positions


def _on_keys(payments: Payments, keys: list[int], shape: tuple[int, ...]) -> dict[int, Floats]:
    """Each payment shared between the key dates around it, as if ln P were linear between them."""
    on_keys: dict[int, Floats] = {}

    def add(key: int, values: Floats) -> None:
        on_keys.setdefault(key, np.zeros(shape))[: len(values)] += values

    for date, values in payments.items():
        place, values = int(np.searchsorted(keys, date)), values[: shape[0]]
        earlier = keys[place - 1] if place else 0
        if place == len(keys):  # Rates beyond the last key move with it.
            now = np.arange(len(values))[:, None]
            add(keys[-1], values * (date - now) / (keys[-1] - now))
            continue
        # Once the earlier key has passed, the current date stands for it, and has no rho.
        start = np.maximum(np.arange(len(values)), earlier)[:, None]
        share = (date - start) / (keys[place] - start)
        add(keys[place], share * values)
        if place and date < keys[place]:
            add(earlier, ((1 - share) * values)[:earlier])
    return on_keys


def _years_to(date: int, market: MarketPaths) -> Floats:
    """From the start of each step before it, as a column."""
    return (date - np.arange(min(date, len(market.times) - 1)))[:, None] * market.times[1]


def _position(instrument: Bond, wanted: Floats | float, of_unit: Floats) -> Position:
    held = np.divide(wanted, of_unit, out=np.zeros(of_unit.shape), where=of_unit != 0)
    return Position(instrument, held, np.zeros(held.shape))
