"""Training: project the delta hedge on paths of its own, and fit the rule to its errors."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from riskplat import limits
from riskplat.errors import InputError
from riskplat.hedging.delta import DeltaHedge
from riskplat.hedging.optimal.rule import Periods, Rule, fit_rule
from riskplat.hedging.optimal.trained import Observer
from riskplat.hedging.optimal.variance_filter import VarianceFilter
from riskplat.numerics import Floats
from riskplat.numerics.streams import HEDGE_TRAINING, generator
from riskplat.parallel import Job, run_jobs
from riskplat.products.inforce import Portfolio
from riskplat.projection import sizes
from riskplat.projection.engine import Engine
from riskplat.projection.ledger import whole_exposures
from riskplat.scenarios import Draw, Economy

_FILTER_RETURNS = 300_000  # that the filter is fitted to, if the paths have so many


class Training(NamedTuple):
    """``draw`` is of an economy. ``delta_hedge`` is given the volatility of its paths."""

    portfolio: Portfolio
    draw: Draw
    delta_hedge: Callable[[float], DeltaHedge]
    feedback: bool
    threads: int | None


class Lesson(NamedTuple):
    volatility: float
    variance: VarianceFilter
    rule: Rule


def training_seed(seed: int) -> int:
    """Beyond 2⁶², where nobody chooses a seed, and different for each seed of a run."""
    return int(generator(seed, 0, HEDGE_TRAINING).integers(2**62, 2**63))


def check_size(steps: int, every: int, paths: int) -> None:
    periods = math.ceil(steps / every)
    limits.check_memory(
        f"training on {paths:,} paths of {periods:,} rebalancings",
        4 * len(Periods._fields) * periods * paths,
        limits.MOST_TRAINING,
        "rebalance less often, or give fewer training_paths",
    )


def learn(training: Training) -> Lesson:
    """One job, so that a resumed run keeps the rule and not the paths."""
    draw = training.draw
    economy = Economy.of(draw.source, None)
    variance = VarianceFilter.fit(_first_returns(draw))
    volatility = round(variance.deviation * math.sqrt(economy.periods_per_year), 3)
    observer = Observer(training.delta_hedge(volatility), variance)
    engine = Engine.on(training.portfolio, economy, {"delta": observer})
    sizes.check_size(engine, draw.paths)
    every = int(observer.delta_hedge.every)
    # Single precision halves the memory, and its rounding is far below the regressions' errors.
    seen = np.empty((len(Periods._fields), math.ceil(draw.steps / every), draw.paths), np.float32)

    @np.errstate(all="ignore")  # The results are checked.
    def observe(_: None, span: range) -> None:
        market = economy.market(draw, span)
        exposures = whole_exposures(engine, market)
        own = seen[..., span.start : span.stop]
        for place, values in zip(own, observer.periods(exposures, exposures, market), strict=True):
            place[:] = values[:, : len(span)]
        draw.require_finite(own, span)

    spans = draw.spans(sizes.paths_in_job(engine) * draw.steps)
    run_jobs([Job(observe, (span,)) for span in spans], None, workers=training.threads)
    in_a_year = math.ceil(economy.periods_per_year / every)
    return Lesson(volatility, variance, fit_rule(Periods(*seen), in_a_year, training.feedback))


def _first_returns(draw: Draw) -> Floats:
    """Log-returns by step and path."""
    span = range(min(math.ceil(_FILTER_RETURNS / draw.steps), draw.paths))
    chunks = [own[:, 0].copy() for _, own in draw.chunks(span)]
    returns = np.hstack(chunks)[:, : len(span)]
    with np.errstate(over="ignore"):
        draw.require_finite(np.exp(returns), span)
    if np.ptp(returns) < 1e-8:
        raise InputError(f"{draw.source.name} has no risk to learn from; give trained_on a model.")
    return returns
