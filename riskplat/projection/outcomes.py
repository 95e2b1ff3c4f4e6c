"""What is kept of a ledger: figures by path, and sums over the paths."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from riskplat.numerics import Floats
from riskplat.projection.cash_flows import ACCOUNTS, LAPSES, POLICIES
from riskplat.projection.engine import Engine
from riskplat.projection.grid import Grid
from riskplat.projection.ledger import Ledger, Trading
from riskplat.projection.reserve import WORKING_RESERVES, tested_steps, variable_name

_RESERVES = {
    "greatest_deficiency": ("position path", "greatest present value of accumulated deficiency"),
    "deficiency_time": ("position path", "years to the greatest deficiency"),
    "scenario_reserve": (
        "position path",
        "accounts plus the greatest deficiency, and at least the surrender value",
    ),
    "segment_reserve": ("position segment path", "the segment's part of the scenario's reserve"),
}
#: The dimensions and the meaning of each figure by path.
VARIABLES = {
    "unhedged_loss": ("path", "X: benefits and expenses less fees and surrender charges"),
    "guarantee_cost": ("path", "benefits beyond the accounts"),
    "cash_flow_value": ("cash_flow path", "each cash flow's part of X; income is negative"),
    "duration": ("path", "mean years in force"),
    "lapsed": ("path", "share of the policies that were surrendered"),
    "hedge_gain": ("hedge path", "Y: gain on the hedge, less transaction costs"),
    "hedged_loss": ("hedge path", "X − Y"),
    "transaction_costs": ("hedge path", "transaction costs on the block's net trades"),
    "pvhe": ("hedge path", "the hedge's target less Y, less the target's price today"),
    "segment_loss": ("position segment path", "the segment's part of X, or of X − Y"),
} | {
    variable_name(figure, working_reserve): (dims, f"{meaning}, with {definition}")
    for working_reserve, definition in WORKING_RESERVES.items()
    for figure, (dims, meaning) in _RESERVES.items()
}
#: The fans are of these percentiles, over at most so many paths.
PERCENTILES, FAN_PATHS = (0.02, 0.30, 0.50, 0.70, 0.98), 5000
#: Among the figures: the accounts and then each position's D, by year end and path.
AT_YEAR_ENDS = "at_year_ends"


class Worst(NamedTuple):
    """Under one working reserve, by position and path."""

    step: np.ndarray  # at whose end the deficiency is greatest
    floored: np.ndarray  # whether the reserve is the surrender value


class PortfolioOutcome(NamedTuple):
    """The whole portfolio's figures by path, and what its segments need in order to add up."""

    figures: dict[str, Floats]
    worst: dict[str, Worst]
    trading: list[Trading]


class SegmentOutcome(NamedTuple):
    figures: dict[str, Floats]
    sums: Floats  # (`averaged`, step), over the paths


def averaged(grid: Grid) -> dict[str, int]:
    """The kernel's rows whose means over the paths are kept, by name."""
    rows = {"policies": POLICIES, "accounts": ACCOUNTS, "lapses": LAPSES}
    rows |= {movement.name: movement.row for movement in grid.movements}
    return rows | {flow.name: flow.row for flow in grid.cash_flows}


def of_portfolio(engine: Engine, ledger: Ledger) -> PortfolioOutcome:
    grid, summary, loss = engine.grid, ledger.summary, ledger.deficiency[0, -1]
    policies = grid.columns["count"].sum()

    def by_hedge(by_step: list[Floats]) -> Floats:
        return np.reshape([amounts.sum(axis=0) for amounts in by_step], (-1, len(loss)))

    gains = by_hedge([hedge.gain for hedge in ledger.hedges])
    benefits = [flow.kind == "benefit" for flow in grid.cash_flows]
    figures = {
        "unhedged_loss": loss.copy(),
        "guarantee_cost": summary.cash_flow_values[benefits].sum(axis=0),
        "cash_flow_value": summary.cash_flow_values,
        "duration": summary.counts[POLICIES].sum(axis=0) * grid.step / policies,
        "lapsed": summary.lapses / policies,
        "hedge_gain": gains,
        "hedged_loss": loss - gains,
        "transaction_costs": by_hedge([hedge.costs for hedge in ledger.hedges]),
        "pvhe": summary.targets.sum(axis=1) - gains - summary.values[:, None],
    }
    accounts, floor, worst = grid.accounts.sum(), grid.surrender_values.sum(), {}
    for rule in WORKING_RESERVES:
        tested = tested_steps(rule, grid.times)
        deficiency = ledger.accumulated_deficiency(rule, tested)
        greatest, step = deficiency.max(axis=1), tested[deficiency.argmax(axis=1)]
        worst[rule] = Worst(step, floored=accounts + greatest < floor)
        figures[variable_name("greatest_deficiency", rule)] = greatest
        figures[variable_name("deficiency_time", rule)] = grid.times[step + 1]
        figures[variable_name("scenario_reserve", rule)] = np.maximum(accounts + greatest, floor)
    year_ends = tested_steps("none", grid.times)
    figures[AT_YEAR_ENDS] = np.vstack(
        [ledger.released("none")[None, year_ends], ledger.deficiency[:, year_ends]]
    )
    return PortfolioOutcome(figures, worst, ledger.trading)


def of_segment(
    engine: Engine, segment: int, ledger: Ledger, whole: PortfolioOutcome
) -> SegmentOutcome:
    """A segment's part of a reserve is taken at the whole portfolio's worst date."""
    accounts, floor = engine.grid.accounts[segment], engine.grid.surrender_values[segment]
    figures = {"segment_loss": ledger.deficiency[:, -1].copy()}
    for rule, (step, floored) in whole.worst.items():
        reserve = np.where(floored, floor, accounts + ledger.deficiency_on_each_path(rule, step))
        figures[variable_name("segment_reserve", rule)] = reserve
    return SegmentOutcome(figures, ledger.summary.sums[list(averaged(engine.grid).values())])
