"""Share the policies and the paths out as jobs, and add their results up in a fixed order.

A job values some rows on a span of paths, after every move. It keeps sums by row, and figures by
path for each segment. Jobs are added two by two, so memory does not grow with rows × paths.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from riskplat import limits
from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH, aligned, by_pack
from riskplat.numerics.running import running_products
from riskplat.numerics.streams import CHUNK
from riskplat.parallel import Job, run_graph
from riskplat.projection.cash_flows import CASH_FLOWS
from riskplat.projection.tranche import Tranche
from riskplat.scenarios import Economy
from riskplat.valuation.market_value.greeks import Greeks, step_covariances
from riskplat.valuation.market_value.kernel import KINDS, Market
from riskplat.valuation.market_value.moves import Indices
from riskplat.valuation.market_value.revaluation import MarketMove, Markets, Revaluation, sides
from riskplat.valuation.market_value.setup import Setup
from riskplat.valuation.market_value.sums import Estimates, sums_over_paths

#: Policy-steps in a job. It fixes the order of the sums, so it must not depend on the workers.
_JOB_SIZE = 500_000
_MOST_PATHS = 4 * CHUNK  # in a job: enough to pay for its policies' tables
_JOB_BYTES = 100e6  # of a job's arrays by path, unless those of the fewest paths are more
#: Each cash flow's line in the table by rider.
LINE_OF = [flow.rider or flow.name.removeprefix("anniversary_") for flow in CASH_FLOWS]
LINES = list(dict.fromkeys(LINE_OF))
_IN_LINE = np.equal.outer(LINES, LINE_OF) * np.array([flow.sign for flow in CASH_FLOWS], float)


class Valued(NamedTuple):
    """Figures are the value and then the Greeks. All but ``totals`` are under the first shock."""

    greeks: list[str]
    totals: Estimates  # (shock, figure)
    changes: Estimates  # (shock): of the value, from the first shock's
    by_segment: Estimates  # (segment): of the value
    by_line: Estimates  # (LINES): of the value
    by_flow: Floats  # (flow)
    kinds_by_row: Floats  # (row, KINDS)
    figures_by_row: Floats  # (row, figure)
    errors_by_row: Floats  # (row): of the value
    paying_paths: int


class _Run(NamedTuple):
    setup: Setup
    held: np.ndarray  # the places of the funds that any policy holds
    indices: Indices
    greeks: Greeks
    covariances: Floats
    shocks: Sequence[MarketMove]


class _Part(NamedTuple):
    """Some rows on one span."""

    by_row: list[Floats]  # for each tranche, (row, KINDS + 3 sums of the value + Greeks)
    totals: Floats  # (shock, figure, path)
    by_flow: Floats  # (flow, path)
    by_segment: dict[int, Floats]  # (path)


class _Sums(NamedTuple):
    """All the rows, over some paths. Most are as `sums_over_paths` gives them."""

    by_row: Floats
    totals: Floats
    changes: Floats
    by_segment: Floats
    by_line: Floats
    by_flow: Floats
    paying_paths: Floats


def value_rows(
    setup: Setup,
    greeks: Greeks,
    shocks: Sequence[MarketMove],
    execution: dict[str, Any],
    rows: np.ndarray | None = None,
) -> Valued:
    """Of these rows, or of all. The others are worth nothing."""
    grid, draw = setup.grid, setup.draw
    held = np.flatnonzero(grid.shares.any(axis=0))
    indices = Indices.of(setup.economy, held)
    covariances = step_covariances(draw, held) if greeks.delta or greeks.gamma else np.zeros(0)
    run = _Run(setup, held, indices, greeks, covariances, shocks)
    works = list(_share_out(setup, np.arange(len(grid.steps)) if rows is None else rows))
    jobs: dict[Hashable, Job] = {}

    def on_span(span: range) -> Job:
        parts = [Job(_value, (span, work)) for work in works]
        return Job(_close, (span,), (_add_tree(jobs, parts, lambda job: job, _join),))

    spans = draw.spans(_paths_in_job(run) * draw.steps * len(grid.assets))
    last = _add_tree(jobs, spans, on_span, _add)
    label = f"Valuing {len(grid.steps):,} rows on {draw.source.name}"
    sums: _Sums = run_graph(jobs, run, wanted=[last], label=label, **execution)[last]

    by_row = np.zeros((len(grid.steps), sums.by_row.shape[1]))
    by_row[np.concatenate([each for work in works for each in work])] = sums.by_row
    kinds, of_value, of_greeks = np.split(by_row, [len(KINDS), len(KINDS) + 3], axis=1)

    def estimates(own: Floats) -> Estimates:
        return Estimates.of(own, draw.paths, setup.group)

    values = estimates(of_value.T)
    return Valued(
        greeks=greeks.names(indices.names),
        totals=estimates(sums.totals),
        changes=estimates(sums.changes),
        by_segment=estimates(sums.by_segment),
        by_line=estimates(sums.by_line),
        by_flow=sums.by_flow / draw.paths,
        kinds_by_row=kinds / draw.paths,
        figures_by_row=np.column_stack([values.mean, of_greeks / draw.paths]),
        errors_by_row=values.std_error,
        paying_paths=int(sums.paying_paths),
    )


def _share_out(setup: Setup, rows: np.ndarray) -> Iterator[list[np.ndarray]]:
    """Each job's tranches. The jobs are of about one size."""
    tranches = list(setup.grid.cut(rows))
    done = np.cumsum([setup.grid.work[each].sum() for each in tranches])
    job_of = (done - 1) * -(-done[-1] // _JOB_SIZE) // done[-1]
    for job in np.unique(job_of):
        yield [tranches[k] for k in np.flatnonzero(job_of == job)]


def _paths_in_job(run: _Run) -> int:
    grid, markets = run.setup.grid, 3 if run.greeks.vega else 1
    by_step = len(grid.assets) + markets * len(run.held) + grid.annuity_years * grid.rates_move
    figures = len(run.shocks) * (1 + len(run.greeks.names(run.indices.names)))
    path_bytes = 8 * (len(grid.times) * by_step + len(grid.segments) + figures)
    limits.check_memory(
        f"On each worker, {len(grid.times) - 1:,} steps of {len(grid.assets):,} funds",
        CHUNK * path_bytes,
        limits.MOST_ON_A_WORKER,
        "use fewer funds or segments, or scenarios with fewer steps a year",
    )
    return CHUNK * max(int(min(_JOB_BYTES / path_bytes, _MOST_PATHS)) // CHUNK, 1)


def _add_tree(
    jobs: dict[Hashable, Job], items: Sequence[Any], job_of: Callable[[Any], Job], add: Any
) -> int:
    """Enter a job for each item, and jobs that add them two by two. Gives the last one's key."""
    if len(items) == 1:
        job = job_of(items[0])
    else:
        halves = items[: len(items) // 2], items[len(items) // 2 :]
        job = Job(add, needs=tuple(_add_tree(jobs, half, job_of, add) for half in halves))
    jobs[len(jobs)] = job
    return len(jobs) - 1


def _market(run: _Run, economy: Economy, span: range, base: Market | None = None) -> Market:
    """With the rates of ``base``, if there is one."""
    grid, paths = run.setup.grid, economy.market(run.setup.draw, span)
    shape = (*paths.growth.shape[:2], len(run.held), WIDTH)
    growth = paths.growth.take(run.held, 2, out=aligned(shape), mode="clip")
    levels = growth[:, :, :0].copy()
    if grid.has("funds that drift").any():
        levels = aligned(shape)
        levels[:] = growth
        running_products(levels.reshape(*levels.shape[:2], -1))
    if base:
        return base._replace(growth=growth, levels=levels)
    discount = paths.discount if grid.rates_move else paths.discount[:, :WIDTH]
    factors = discount[1:] / discount[:-1]
    return Market(
        growth, levels, by_pack(1 / factors), by_pack(factors), paths.bonds(grid.annuity_years)
    )


@np.errstate(invalid="ignore", over="ignore", divide="ignore")  # The results are checked.
def _value(run: _Run, span: range, work: list[np.ndarray]) -> _Part:
    setup, vega, paths = run.setup, run.greeks.vega, len(span)
    base = _market(run, setup.economy, span)
    moved = {1: vega.up, -1: vega.down} if vega else {}
    by_volatility = {sign: _market(run, economy, span, base) for sign, economy in moved.items()}
    markets = Markets(base, by_volatility, sides(span, setup.draw.paths))
    figures = 1 + len(run.greeks.names(run.indices.names))
    totals = np.zeros((len(run.shocks), figures, paths))
    part = _Part([], totals, np.zeros((len(CASH_FLOWS), paths)), {})

    def by_path(in_packs: Floats) -> Floats:
        return in_packs.reshape(*in_packs.shape[:-2], -1)[..., :paths]

    for rows in work:
        tranche = Tranche.of(setup.grid, rows)
        for number, shock in enumerate(run.shocks):
            valued = Revaluation(tranche, run.held, run.indices, markets, shock)
            value, of_greeks = by_path(valued.value), []
            totals[number, 0] += value.sum(axis=0)
            for k, greek in enumerate(valued.greeks(run.greeks, run.covariances), 1):
                totals[number, k] += by_path(greek).sum(axis=0)
                of_greeks.append(by_path(greek).sum(axis=1))
            if number == 0:
                part.by_flow[:] += by_path(valued.by_flow)
                kinds = by_path(valued.by_kind).sum(axis=2)
                _record(setup, tranche, value, np.column_stack([kinds, *of_greeks]), part)
    setup.draw.require_finite(totals, span)
    return part


def _record(setup: Setup, tranche: Tranche, value: Floats, sums: Floats, part: _Part) -> None:
    """A row's cohorts are added up on each path, since their errors are not independent."""
    firsts = np.flatnonzero(np.diff(tranche.rows, prepend=-1))
    if len(firsts) < len(value):
        value, sums = np.add.reduceat(value, firsts), np.add.reduceat(sums, firsts)
    of_value = sums_over_paths(value, setup.group).T
    part.by_row.append(np.hstack([sums[:, : len(KINDS)], of_value, sums[:, len(KINDS) :]]))
    segments = setup.grid.segment[tranche.rows[firsts]]
    for segment in np.unique(segments).tolist():
        own = value[segments == segment].sum(axis=0)
        part.by_segment[segment] = part.by_segment.get(segment, 0.0) + own


def _join(_: _Run, first: _Part, second: _Part) -> _Part:
    left, right = first.by_segment, second.by_segment
    both = {segment: left[segment] + right[segment] for segment in left if segment in right}
    return _Part(
        first.by_row + second.by_row,
        first.totals + second.totals,
        first.by_flow + second.by_flow,
        left | right | both,
    )


def _close(run: _Run, span: range, part: _Part) -> _Sums:
    group, values = run.setup.group, part.totals[:, 0]
    by_segment = np.zeros((3, len(run.setup.grid.segments)))
    for segment, own in part.by_segment.items():
        by_segment[:, segment] = sums_over_paths(own, group)
    benefits = part.by_flow[[flow.kind == "benefit" for flow in CASH_FLOWS]]
    return _Sums(
        by_row=np.concatenate(part.by_row),
        totals=sums_over_paths(part.totals, group),
        changes=sums_over_paths(values - values[0], group),
        by_segment=by_segment,
        by_line=sums_over_paths(np.einsum("lf,fp->lp", _IN_LINE, part.by_flow), group),
        by_flow=part.by_flow.sum(axis=1),
        paying_paths=np.array(benefits.any(axis=0).sum()),
    )


def _add(_: _Run, first: _Sums, second: _Sums) -> _Sums:
    return _Sums(*map(np.add, first, second))
