"""A variance-optimal hedge once it is trained: a delta hedge, and a rule for what to add to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from riskplat.hedging.delta import DeltaHedge
from riskplat.hedging.optimal.rule import Periods, Rule
from riskplat.hedging.optimal.variance_filter import VarianceFilter
from riskplat.market import MarketPaths
from riskplat.numerics import Floats
from riskplat.numerics.packs import by_lane
from riskplat.projection.grid import Grid
from riskplat.projection.hedges.exposures import Exposures
from riskplat.projection.hedges.strategy import Position, Strategy
from riskplat.valuation.black_scholes_valuer import BlackScholesValuer


@dataclass(frozen=True)
class Observer:
    """A delta hedge, with all that its hedger sees at each rebalancing."""

    delta_hedge: DeltaHedge
    variance: VarianceFilter

    def valuer(self, grid: Grid) -> BlackScholesValuer:
        return replace(self.delta_hedge.valuer(grid), greeks=True)

    def positions(self, own: Exposures, whole: Exposures, market: MarketPaths) -> list[Position]:
        return self.delta_hedge.positions(own, whole, market)

    def periods(self, own: Exposures, whole: Exposures, market: MarketPaths) -> Periods:
        every, discount = int(self.delta_hedge.every), market.discount
        starts = slice(0, len(own.value), every)
        prices = market.levels[0] * discount
        moves = np.diff(prices, axis=0)
        (position,) = self.positions(own, whole, market)
        values = own.value[starts] * discount[starts]
        rises = np.diff(values, axis=0, append=0.0)  # Nothing is left after the last period.
        returns = np.log(by_lane(market.growth)[:, 0])
        return Periods(
            log_index=np.log(market.levels[0, starts]),
            log_variance=np.log(self.variance.variances(returns)[starts]),
            delta=own.delta[0, starts] * discount[starts],
            gamma=own.gamma[0, starts] * discount[starts],
            excess_return=_totals(moves * _is_open(whole), every) / prices[starts],
            error=rises + _totals(own.outgo - position.held * moves, every),
        )


@dataclass(frozen=True, eq=False)
class TrainedHedge:
    """A `Strategy` for the policies and the steps that it was trained on."""

    observer: Observer
    rule: Rule
    cautions: tuple[str, ...]

    def valuer(self, grid: Grid) -> BlackScholesValuer:
        return self.observer.valuer(grid)

    def positions(self, own: Exposures, whole: Exposures, market: MarketPaths) -> list[Position]:
        """The delta hedge's units, and those of the rule, which are kept through each period."""
        every, steps = int(self.observer.delta_hedge.every), len(own.value)
        money = self.rule.holdings(self.observer.periods(own, whole, market))
        units = money / (market.levels[0, :steps:every] * market.discount[:steps:every])
        further = np.repeat(units, every, axis=0)[:steps] * _is_open(whole)
        (position,) = self.observer.positions(own, whole, market)
        return [position._replace(held=position.held + further)]


def cautions_of_training(hedges: Mapping[str, Strategy]) -> list[str]:
    """Each once. They go with every figure, but are no fault of a run's, so none is a warning."""
    trained = [hedge for hedge in hedges.values() if isinstance(hedge, TrainedHedge)]
    return list(dict.fromkeys(caution for hedge in trained for caution in hedge.cautions))


def _is_open(whole: Exposures) -> Floats:
    """By step and path. Once every policy has left there is nothing to hedge, and no bet."""
    return whole.delta[0] != 0


def _totals(by_step: Floats, every: int) -> Floats:
    """By period. The last may be short."""
    totals = by_step[::every].copy()
    for step in range(1, min(every, len(by_step))):
        later = by_step[step::every]
        totals[: len(later)] += later
    return totals
