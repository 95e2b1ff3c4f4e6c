"""Share a block's policies and paths out as jobs, and gather each scenario's loss and reserve."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from riskplat.hedging.block._ledger import Ledger, Totals, add_up, growth_of
from riskplat.hedging.block._setup import Batch, Setup
from riskplat.hedging.block.reserve import (
    WORKING_RESERVES,
    scenario_reserves,
    tested_steps,
    variable_name,
)
from riskplat.numerics import Floats
from riskplat.numerics.streams import BLOCK
from riskplat.parallel import Job, run_graph
from riskplat.scenarios import Draw

_Shared = tuple[Setup, Draw]

# Policy-steps in a job. It fixes the order of the sums, so it must not depend on the workers.
_JOB_SIZE = 200_000
_MOST_PATHS = 4 * BLOCK  # in a job: enough to pay for its policies' tables
_JOB_BYTES = 64e6  # of a job's totals

_VARIABLES = {
    "unhedged_loss": ("path", "X: benefits and expenses less fees and surrender charges"),
    "guarantee_cost": ("path", "death and maturity benefits beyond the accounts"),
    "duration": ("path", "mean years in force"),
    "lapsed": ("path", "share of the policies that were surrendered"),
    "hedge_gain": ("hedge path", "Y: gain on the hedge, less transaction costs"),
    "hedged_loss": ("hedge path", "X − Y"),
    "transaction_costs": ("hedge path", "transaction costs on the block's net trades"),
    "pvhe": ("hedge path", "the hedge's target less Y, less the target's price today"),
    "segment_loss": ("position segment path", "the segment's part of X, or of X − Y"),
}
_RESERVES = {
    "greatest_deficiency": ("position path", "greatest present value of accumulated deficiency"),
    "deficiency_time": ("position path", "years to the greatest deficiency"),
    "scenario_reserve": (
        "position path",
        "accounts plus the greatest deficiency, and at least the surrender value",
    ),
    "segment_reserve": ("position segment path", "the segment's part of the scenario's reserve"),
}
_VARIABLES |= {
    variable_name(figure, working_reserve): (dims, f"{meaning}, with {definition}")
    for working_reserve, definition in WORKING_RESERVES.items()
    for figure, (dims, meaning) in _RESERVES.items()
}
_AVERAGED = "mean_by_period"


def project_portfolio(setup: Setup, draw: Draw, **execution: Any) -> xr.Dataset:
    """The variables that `riskplat.project` describes."""
    setup.check_size(draw.paths)
    jobs: dict[Hashable, Job] = {}
    groups, parts = list(_groups(setup)), _parts(setup, draw)
    for part in parts:
        jobs[part] = Job(_close, (part,), (_add_jobs(jobs, part, groups, 0, len(groups)),))
    label = f"Projecting {len(setup.steps):,} rows on {draw.source.name}"
    closed = list(run_graph(jobs, (setup, draw), wanted=parts, label=label, **execution).values())

    losses = xr.Dataset(
        {
            name: (dims.split(), np.concatenate([c[name] for c, _ in closed], axis=-1))
            for name, (dims, _) in _VARIABLES.items()
        },
        coords={
            "hedge": np.array(list(setup.hedges), dtype=str),
            "position": ["unhedged", *setup.hedges],
            "segment": setup.segments,
            "period_end": setup.times[1:],
            "item": list(closed[0][1]),
            **draw.coordinates,
        },
    )
    for name, (_, meaning) in _VARIABLES.items():
        losses[name].attrs["long_name"] = meaning
    means = sum(np.array(list(sums.values())) for _, sums in closed) / draw.paths
    meaning = "mean over paths, not discounted; policies and accounts at the period's start"
    losses[_AVERAGED] = ("item", "segment", "period_end"), means, {"long_name": meaning}
    accounts, surrender_values = _starting_values(setup)
    return losses.assign(
        account_value=("segment", accounts), surrender_value=("segment", surrender_values)
    )


def _groups(setup: Setup) -> Iterator[list[Batch]]:
    group: list[Batch] = []
    size = 0
    for batch in setup.batches():
        if size >= _JOB_SIZE:
            yield group
            group, size = [], 0
        group.append(batch)
        size += setup.steps[batch.rows].sum()
    yield group


def _parts(setup: Setup, draw: Draw) -> list[range]:
    paths = int(min(_JOB_BYTES / setup.path_bytes, _MOST_PATHS))
    return draw.parts(paths * draw.steps * len(draw.source.assets))


def _add_jobs(
    jobs: dict[Hashable, Job], part: range, groups: Sequence[list[Batch]], first: int, end: int
) -> Hashable:
    """Jobs that add groups up two by two, so that few totals wait in memory; and the last's key."""
    if end - first == 1:
        job = Job(_project, (part, groups[first]))
    else:
        middle = (first + end) // 2
        halves = (first, middle), (middle, end)
        job = Job(_merge, needs=tuple(_add_jobs(jobs, part, groups, *half) for half in halves))
    jobs[part, first, end] = job
    return part, first, end


def _project(shared: _Shared, part: range, batches: list[Batch]) -> dict[int, Totals]:
    setup, draw = shared
    return add_up(setup, growth_of(draw, part), batches)[0]


def _merge(_: _Shared, first: dict[int, Totals], second: dict[int, Totals]) -> dict[int, Totals]:
    with np.errstate(invalid="ignore", over="ignore"):  # The results are checked.
        both = {s: Totals(*map(np.add, first[s], second[s])) for s in first if s in second}
    return first | second | both


def _starting_values(setup: Setup) -> tuple[Floats, Floats]:
    """By segment, the accounts and their surrender values."""
    accounts, surrender_values = setup.columns["account_value"], setup.portfolio.surrender_values
    return setup.by_segment(accounts), setup.by_segment(surrender_values)


@np.errstate(invalid="ignore", over="ignore")  # The results are checked.
def _close(
    shared: _Shared, part: range, totals: dict[int, Totals]
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The variables by path; and by segment and period, sums over the paths."""
    setup, draw = shared
    in_order = [totals[segment] for segment in sorted(totals)]
    ledger = Ledger(setup, growth_of(draw, part), in_order, len(part))
    by_segment = ledger.deficiency
    draw.require_finite(by_segment.sum(axis=1), part)

    def total(amounts: Floats) -> Floats:
        return amounts.sum(axis=(-3, -2))

    loss, benefits, gain = total(ledger.loss), total(ledger.benefits), total(ledger.gain)
    net = np.array([[hedge.target == "net"] for hedge in setup.hedges.values()]).reshape(-1, 1)
    target, policies = benefits - net * total(ledger.income), setup.columns["count"].sum()
    by_path = {
        "unhedged_loss": loss,
        "guarantee_cost": benefits,
        "duration": total(ledger.policies) * setup.step / policies,
        "lapsed": total(ledger.lapses) / policies,
        "hedge_gain": gain,
        "hedged_loss": loss - gain,
        "transaction_costs": total(ledger.costs),
        "pvhe": target - gain - np.reshape(ledger.prices, (-1, 1)),
        "segment_loss": by_segment[:, :, -1].copy(),
    }
    for working_reserve in WORKING_RESERVES:
        tested = tested_steps(working_reserve, setup.times)
        released = (ledger.released(working_reserve) * ledger.end)[:, tested]
        found = scenario_reserves(
            by_segment[:, :, tested] - released, setup.times[tested + 1], *_starting_values(setup)
        )
        for figure, values in found._asdict().items():
            by_path[variable_name(figure, working_reserve)] = values
    items = {"policies": ledger.policies, "accounts": ledger.accounts, "lapses": ledger.lapses}
    return by_path, {name: values.sum(axis=2) for name, values in (items | ledger.cash).items()}
