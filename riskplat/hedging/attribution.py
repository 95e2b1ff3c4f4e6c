"""What the markets' moves did to a liability's value, step by step, by its Greeks."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from riskplat.hedging.delta import DeltaHedge
from riskplat.hedging.rho import as_payments
from riskplat.market import MarketPaths
from riskplat.market.instruments import Bond
from riskplat.numerics import Floats
from riskplat.numerics.packs import by_lane
from riskplat.parallel import Job, run_jobs
from riskplat.products.inforce import Portfolio
from riskplat.projection import sizes
from riskplat.projection.engine import Engine
from riskplat.projection.grid import Grid
from riskplat.projection.hedges.account import hedge_account
from riskplat.projection.hedges.exposures import Exposures
from riskplat.projection.hedges.strategy import Position
from riskplat.projection.ledger import whole_exposures
from riskplat.scenarios import Draw, Economy
from riskplat.valuation.black_scholes_valuer import BlackScholesValuer


class Attribution(NamedTuple):
    """By path, in present value: the rises in the liability's value that each Greek explains."""

    delta: Floats
    rho: Floats
    gamma: Floats


class _Yardstick(NamedTuple):
    """A `Strategy` that measures the Greeks as a delta hedge would, and holds nothing."""

    basis: DeltaHedge

    def valuer(self, grid: Grid) -> BlackScholesValuer:
        return replace(self.basis.valuer(grid), greeks=True)

    def positions(self, own: Exposures, whole: Exposures, market: MarketPaths) -> list[Position]:
        return []


def yardstick(
    portfolio: Portfolio, economy: Economy, basis: DeltaHedge, name: str = "the analysis"
) -> Engine:
    """Refuses a basis that does not suit the policies, and calls it by this name."""
    return Engine.on(portfolio, economy, {name: _Yardstick(basis)})


def attribute(engine: Engine, economy: Economy, draw: Draw, **execution: Any) -> Attribution:
    """On every path of a draw, by a `yardstick`."""
    spans = draw.spans(sizes.paths_in_job(engine) * draw.steps * len(economy.assets))
    jobs = [Job(_attribute_span, (span,)) for span in spans]
    label = f"Splitting the losses on {draw.source.name}"
    by_span = run_jobs(jobs, (engine, economy, draw), label=label, **execution)
    return Attribution(*np.concatenate(by_span, axis=1))


@np.errstate(invalid="ignore", over="ignore")  # The results are checked.
def _attribute_span(run: tuple[Engine, Economy, Draw], span: range) -> Floats:
    engine, economy, draw = run
    market = economy.market(draw, span)
    exposures = whole_exposures(engine, market)
    start, end = market.discount[:-1], market.discount[1:]
    over_cash = by_lane(market.growth).swapaxes(0, 1) * (end / start) - 1
    (valuer,) = engine.valuers
    assert isinstance(valuer, BlackScholesValuer)
    by_step = [
        start * (exposures.delta * over_cash).sum(axis=0),
        _of_rho(exposures, market),
        start * _of_gamma(valuer, exposures.gamma, over_cash),
    ]
    totals = np.sum(by_step, axis=1)[:, : len(span)]
    draw.require_finite(totals, span)
    return totals


def _of_rho(exposures: Exposures, market: MarketPaths) -> Floats:
    """The gain on the zero bonds that have the liability's rho to each key date."""
    positions = []
    for date, values in as_payments(exposures, market).items():
        if values.any():
            held = np.zeros(exposures.value.shape)
            held[:date] = values / market.zero_bond(date)[: len(values)]
            positions.append(Position(Bond(date, 0.0), held, np.zeros(held.shape)))
    return hedge_account(positions, market, None).gain


def _of_gamma(valuer: BlackScholesValuer, gamma: Floats, returns: Floats) -> Floats:
    """Half the gamma, times the squared return less the variance that the valuer assumed.

    Only each fund's own gamma is known. That between two funds follows from how far the same
    policies hold both, which is exact if all hold one mix, or each holds one fund.
    """
    grid = valuer.grid
    amounts = grid.columns["count"] * grid.largest_amounts
    together = (grid.traded_shares.T * amounts) @ grid.traded_shares
    if not together.any():
        return np.zeros(returns.shape[1:])
    alone = np.sqrt(np.outer(together.diagonal(), together.diagonal()))
    overlap = np.divide(together, alone, out=np.zeros(alone.shape), where=alone > 0)
    weighted = np.sqrt(np.abs(gamma)) * returns
    realised = (np.sign(gamma) * weighted * np.tensordot(overlap, weighted, 1)).sum(axis=0)
    variance = amounts @ valuer.volatilities**2 / together.trace()
    return (realised - gamma.sum(axis=0) * variance * grid.step) / 2
