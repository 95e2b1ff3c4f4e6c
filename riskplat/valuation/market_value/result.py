"""A block's market value, as tables."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskplat.display import Shown, caution_lines, table_text
from riskplat.products.inforce.terms import BASES, has_rider
from riskplat.projection.cash_flows import CASH_FLOWS
from riskplat.valuation.market_value.jobs import LINE_OF, LINES, Valued
from riskplat.valuation.market_value.kernel import KINDS
from riskplat.valuation.market_value.setup import Setup

_KINDS = ["benefits", "expenses", "income"]
# With fewer paths than this that pay a benefit, the mean is far from normal.
_FEWEST_PAYING = 30


@dataclass(frozen=True, eq=False, repr=False)
class MarketValue(Shown):
    """What `value` gives. All are present values, and a liability is positive.

    Attributes
    ----------
    total, std_error
        Benefits and expenses less income, and its error from sampling.
    by_policy
        A row for each of the block's, for its whole count: policy_id, segment, benefits, expenses,
        income, value, std_error, and a column for each Greek.
    by_segment
        The same by segment.
    by_rider
        Each rider's benefits, its fees on its base, their net value and its error. The fees on the
        account, surrender charges and expenses have their own rows, so that the rows add up.
    greeks
        The value and std_error of each Greek, by name.
    source, paths, seed
        What it was valued on.
    notes, cautions
        How the block was laid on the scenarios' steps, and what must be shown with the figures.
    """

    total: float
    std_error: float
    by_policy: pd.DataFrame
    by_segment: pd.DataFrame
    by_rider: pd.DataFrame
    greeks: pd.DataFrame
    source: str
    paths: int
    seed: int
    notes: tuple[str, ...]
    cautions: tuple[str, ...]

    def __repr__(self) -> str:
        decimals = 0 if abs(self.total) + self.std_error >= 1e4 else 4
        lines = [
            f"Market value {self.total:,.{decimals}f}, with a standard error of "
            f"{self.std_error:,.{decimals}f}, on {self.paths:,} paths of {self.source}.",
            table_text(self.by_rider.reset_index()),
        ]
        if len(self.greeks):
            lines += ["Greeks, per unit of each move:", table_text(self.greeks.reset_index())]
        return "\n".join([*lines, *self.notes, *caution_lines(self.cautions)])


def market_value(setup: Setup, valued: Valued, cautions: tuple[str, ...]) -> MarketValue:
    grid = setup.grid
    figures = pd.DataFrame(
        np.column_stack([valued.kinds_by_row, valued.figures_by_row]),
        columns=[*_KINDS, "value", *valued.greeks],
    )
    by_segment = figures.groupby(grid.segment).sum()
    by_segment.index = pd.Index(grid.segments, name="segment")
    by_segment.insert(len(_KINDS) + 1, "std_error", valued.by_segment.std_error)
    figures.insert(len(_KINDS) + 1, "std_error", valued.errors_by_row)
    names = grid.portfolio.policies[["policy_id", "segment"]]
    means, errors = valued.totals.mean[0], valued.totals.std_error[0]
    return MarketValue(
        total=float(means[0]),
        std_error=float(errors[0]),
        by_policy=pd.concat([names, figures], axis=1),
        by_segment=by_segment,
        by_rider=_by_rider(setup, valued),
        greeks=pd.DataFrame(
            {"value": means[1:], "std_error": errors[1:]}, pd.Index(valued.greeks, name="greek")
        ),
        source=setup.economy.name,
        paths=setup.draw.paths,
        seed=setup.draw.seed,
        notes=tuple(grid.notes),
        cautions=cautions,
    )


def too_few_paying(setup: Setup, valued: Valued) -> list[str]:
    if valued.paying_paths >= _FEWEST_PAYING:
        return []
    return [
        f"A benefit is paid on {valued.paying_paths} of {setup.draw.paths:,} paths: too few to "
        "trust its value or the standard errors. Use more paths."
    ]


def _by_rider(setup: Setup, valued: Valued) -> pd.DataFrame:
    table = pd.DataFrame(0.0, pd.Index(LINES, name="rider"), _KINDS)
    for flow, line, amount in zip(CASH_FLOWS, LINE_OF, valued.by_flow, strict=True):
        table.loc[line, _KINDS[KINDS.index(flow.kind)]] += amount
    table = table.assign(value=valued.by_line.mean, std_error=valued.by_line.std_error)
    policies = setup.grid.portfolio.policies
    held = [rider for rider in BASES if has_rider(policies, rider).any()]
    others = [line for line in LINES if line not in BASES]
    return table.loc[held + others].rename(index=lambda line: line.replace("_", " "))
