"""The projection of an option on the higher or lower of two assets, over one block of paths."""

from typing import NamedTuple

import numpy as np

from riskplat.hedging import bivariate
from riskplat.hedging.bivariate import bivariate_cdf
from riskplat.hedging.books import rebalance
from riskplat.numerics import Floats
from riskplat.numerics.elementary import exp
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import Pack, packs, where
from riskplat.products.stulz import Stulz


class Terms(NamedTuple):
    """An option, per scenario step."""

    side: float
    extreme: float
    log_strike: float
    interest: float


class Hedges(NamedTuple):
    """Each hedge's `riskplat.products.stulz.Leg` in each asset, packed into arrays."""

    every: Floats
    lines: Floats  # (hedge, asset, step, h_0 to k_1)
    correlations: Floats  # (hedge, asset)
    rules: Floats  # (hedge, asset, node, 3)

    @classmethod
    def pack(cls, every: list[int], formulas: list[Stulz], steps: int) -> "Hedges":
        """Each formula holds the years left at the start of every step."""
        lines = np.empty((len(every), 2, steps, 4))
        correlations = np.empty((len(every), 2))
        rules = np.empty((len(every), 2, *bivariate.RULE_SHAPE))
        for h, asset in np.ndindex(correlations.shape):
            leg = formulas[h].leg(asset)
            lines[h, asset] = np.column_stack(leg[:4])
            correlations[h, asset] = leg.correlation
            rules[h, asset] = bivariate.rule(leg.correlation)
        return cls(np.array(every, dtype=np.int64), lines, correlations, rules)


@kernel
def project_block(
    returns: Floats, option: Terms, hedges: Hedges, log_levels: Floats, books: Floats
) -> None:
    """Run a block of returns (step, asset, pack, WIDTH) through every hedge.

    Leaves the final state in ``log_levels`` (pack, asset, WIDTH) and ``books`` (hedge, asset,
    pack, BOOK_ROWS, WIDTH), which must come in as zeros.
    """
    steps, x, book = len(returns), packs(log_levels), packs(books)
    for step in range(steps + 1):
        for h in range(len(book)):
            if step % hedges.every[h] and step < steps:
                continue
            for asset in range(2):
                correlation, nodes = hedges.correlations[h, asset], hedges.rules[h, asset]
                for k in range(len(x)):
                    own, lead = x[k, asset], x[k, asset] - x[k, 1 - asset]
                    if step < steps:
                        line = hedges.lines[h, asset, step]
                        pays, leads = line[0] + line[1] * own, line[2] + line[3] * lead
                        held = bivariate_cdf(pays, leads, correlation, nodes)
                    else:
                        held = _settling(option, own, lead)
                    index = exp(own - option.interest * step)
                    rebalance(book[h, asset, k], index, option.side * held, step > 0)
        if step < steps:
            for asset in range(2):
                for k in range(len(x)):
                    x[k, asset] += packs(returns)[step, asset, k]


@inline
def _settling(option: Terms, log_level: Pack, lead: Pack) -> Pack:
    """The delta's size at maturity: 1 in the asset that sets the payoff, or ½ in a tie."""
    share = where(option.extreme * lead > 0.0, 1.0, where(lead == 0.0, 0.5, 0.0))
    return where(option.side * (log_level - option.log_strike) > 0.0, share, 0.0)
