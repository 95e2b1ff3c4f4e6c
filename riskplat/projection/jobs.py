"""Share a portfolio's policies and paths out as jobs, and gather each scenario's results.

A segment's part of a reserve depends on the whole portfolio's worst date and net trades. With few
segments, their summaries wait in memory until those are known. With many, the portfolio is
projected as a whole and then a segment at a time, so that memory does not grow with their number.
"""

from __future__ import annotations

import threading
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from riskplat.market import MarketPaths
from riskplat.numerics import Floats
from riskplat.parallel import Job, run_graph
from riskplat.projection import outcomes, sizes
from riskplat.projection.engine import Engine
from riskplat.projection.ledger import Ledger
from riskplat.projection.outcomes import (
    AT_YEAR_ENDS,
    FAN_PATHS,
    PERCENTILES,
    PortfolioOutcome,
    SegmentOutcome,
)
from riskplat.projection.reserve import tested_steps
from riskplat.projection.summary import LedgerSummary, summarise
from riskplat.projection.tranche import Tranche
from riskplat.scenarios import Draw, Economy
from riskplat.words import counted

#: The rows of each tranche, by segment.
_Work = dict[int, list[np.ndarray]]


@dataclass(frozen=True)
class _Projection:
    engine: Engine
    economy: Economy
    draw: Draw
    _markets: dict[int, dict[range, MarketPaths]] = field(default_factory=dict)  # by thread

    def market(self, span: range) -> MarketPaths:
        """Each thread keeps its last, with the bond prices found on it, for its next job."""
        last = self._markets.setdefault(threading.get_ident(), {})
        if span not in last:
            last.clear()
            last[span] = self.economy.market(self.draw, span)
        return last[span]


class _Closed(NamedTuple):
    """What one job adds to the results."""

    figures: dict[str, Floats]
    segments: list[SegmentOutcome]


def project_portfolio(engine: Engine, economy: Economy, draw: Draw, **execution: Any) -> xr.Dataset:
    """The variables that `riskplat.project` describes."""
    grid = engine.grid
    sizes.check_size(engine, draw.paths)
    in_order = np.argsort(grid.segment, kind="stable")
    segments = np.split(in_order, np.bincount(grid.segment).cumsum()[:-1])
    once = sizes.segments_fit(engine)
    works = list(share_out(engine, segments if once else [in_order], whole_segments=False))
    second_pass = [] if once else list(share_out(engine, segments, whole_segments=True))

    jobs: dict[Hashable, Job] = {}
    closing: dict[range, list[Hashable]] = {}
    for span in draw.spans(sizes.paths_in_job(engine) * draw.steps * len(grid.assets)):
        if once and len(works) == 1:
            closing[span] = [span]
            jobs[span] = Job(_project_and_close, (span, works[0]))
        elif once:
            closing[span] = [span]
            added = _add_tree(jobs, span, works, 0, len(works))
            jobs[span] = Job(_close, (span,), (added,))
        else:
            added = _add_tree(jobs, span, works, 0, len(works))
            closing[span] = [(span, number) for number in range(len(second_pass))]
            jobs[span] = Job(_close_portfolio, (span,), (added,))
            for key, work in zip(closing[span], second_pass, strict=True):
                jobs[key] = Job(_close_segments, (span, work), (span,))
    label = f"Projecting {counted(len(grid.steps), 'row')} on {draw.source.name}"
    wanted = [key for keys in closing.values() for key in keys]
    done = run_graph(
        jobs, _Projection(engine, economy, draw), wanted=wanted, label=label, **execution
    )
    return _gather(engine, draw, {span: [done[k] for k in keys] for span, keys in closing.items()})


def share_out(
    engine: Engine, segments: Iterable[np.ndarray], whole_segments: bool
) -> Iterator[_Work]:
    """Each job's rows, from those of each segment."""
    work: _Work = {}
    size, job_size = 0, sizes.job_size(engine)
    for segment, own in enumerate(segments):
        for rows in engine.cut(own):
            if size >= job_size and not (whole_segments and segment in work):
                yield work
                work, size = {}, 0
            work.setdefault(segment, []).append(rows)
            size += engine.grid.work[rows].sum()
    yield work


def _add_tree(
    jobs: dict[Hashable, Job], span: range, works: Sequence[_Work], first: int, end: int
) -> Hashable:
    """Jobs that add summaries two by two, so that few wait in memory. Gives the last one's key."""
    if end - first == 1:
        job = Job(_project, (span, works[first]))
    else:
        middle = (first + end) // 2
        halves = (first, middle), (middle, end)
        job = Job(_merge, needs=tuple(_add_tree(jobs, span, works, *half) for half in halves))
    jobs[span, first, end] = job
    return span, first, end


def _project(run: _Projection, span: range, work: _Work) -> dict[int, LedgerSummary]:
    return {segment: _summary(run, span, tranches) for segment, tranches in work.items()}


def _summary(run: _Projection, span: range, tranches: list[np.ndarray]) -> LedgerSummary:
    engine, market = run.engine, run.market(span)
    totals = engine.add_up((Tranche.of(engine.grid, rows) for rows in tranches), market)
    return summarise(engine, market, totals, len(span))


def _merge(
    _: _Projection, first: dict[int, LedgerSummary], second: dict[int, LedgerSummary]
) -> dict[int, LedgerSummary]:
    both = {segment: first[segment].plus(second[segment]) for segment in first if segment in second}
    return first | second | both


def _project_and_close(run: _Projection, span: range, work: _Work) -> _Closed:
    """A small portfolio is one job, which has no summaries to pass on."""
    return _close(run, span, _project(run, span, work))


@np.errstate(invalid="ignore", over="ignore")  # The results are checked.
def _close(run: _Projection, span: range, summaries: dict[int, LedgerSummary]) -> _Closed:
    market = run.market(span)
    ledger = Ledger(run.engine, market, reduce(LedgerSummary.plus, summaries.values()))
    whole, segments = _outcome(run, span, ledger), []
    for segment, own in summaries.items():
        if len(summaries) > 1:
            ledger = Ledger(run.engine, market, own, whole.trading)
        segments.append(outcomes.of_segment(run.engine, segment, ledger, whole))
    return _Closed(whole.figures, segments)


@np.errstate(invalid="ignore", over="ignore")
def _close_portfolio(
    run: _Projection, span: range, summaries: dict[int, LedgerSummary]
) -> PortfolioOutcome:
    (together,) = summaries.values()
    return _outcome(run, span, Ledger(run.engine, run.market(span), together))


@np.errstate(invalid="ignore", over="ignore")
def _close_segments(run: _Projection, span: range, work: _Work, whole: PortfolioOutcome) -> _Closed:
    market, segments = run.market(span), []
    for segment, tranches in work.items():
        ledger = Ledger(run.engine, market, _summary(run, span, tranches), whole.trading)
        segments.append(outcomes.of_segment(run.engine, segment, ledger, whole))
    return _Closed(whole.figures, segments)


def _outcome(run: _Projection, span: range, ledger: Ledger) -> PortfolioOutcome:
    run.draw.require_finite(ledger.deficiency[..., : len(span)], span)
    outcome = outcomes.of_portfolio(run.engine, ledger)
    in_fans = len(range(span.start, min(span.stop, FAN_PATHS)))
    outcome.figures[AT_YEAR_ENDS] = outcome.figures[AT_YEAR_ENDS][..., :in_fans].copy()
    return outcome


def _gather(engine: Engine, draw: Draw, closed: dict[range, list[_Closed]]) -> xr.Dataset:
    grid = engine.grid
    losses = xr.Dataset(
        coords={
            "hedge": np.array(list(engine.hedges), dtype=str),
            "position": ["unhedged", *engine.hedges],
            "segment": grid.segments,
            "period_end": grid.times[1:],
            "year_end": grid.times[1:][tested_steps("none", grid.times)],
            "percentile": list(PERCENTILES),
            "cash_flow": [flow.name for flow in grid.cash_flows],
            "item": list(outcomes.averaged(grid)),
            **draw.coordinates,
        }
    )
    arrays = {
        name: np.empty([losses.sizes[dim] for dim in dims.split()])
        for name, (dims, _) in outcomes.VARIABLES.items()
    }
    sums = np.zeros((losses.sizes["item"], len(grid.segments), draw.steps))
    for span, pieces in closed.items():
        place = slice(span.start, span.stop)
        for name in arrays.keys() & pieces[0].figures:
            arrays[name][..., place] = pieces[0].figures[name][..., : len(span)]
        segments = [segment for piece in pieces for segment in piece.segments]
        for number, segment in enumerate(segments):
            sums[:, number] += segment.sums
            for name, values in segment.figures.items():
                arrays[name][:, number, place] = values[:, : len(span)]
    variables: dict[str, Any] = {
        name: (dims.split(), arrays[name], {"long_name": meaning})
        for name, (dims, meaning) in outcomes.VARIABLES.items()
    }
    variables["mean_by_period"] = (
        ("item", "segment", "period_end"),
        sums / draw.paths,
        {"long_name": "mean over paths, not discounted; policies and accounts at the start"},
    )
    variables |= _fans([pieces[0].figures[AT_YEAR_ENDS] for pieces in closed.values()])
    variables["account_value"] = "segment", grid.accounts
    variables["surrender_value"] = "segment", grid.surrender_values
    return losses.assign(variables)


def _fans(by_span: list[Floats]) -> dict[str, Any]:
    fans = np.quantile(np.concatenate(by_span, axis=-1), PERCENTILES, axis=-1).swapaxes(0, 1)
    dims = "percentile", "year_end"
    deficiency = "present value of the outgo less income and hedge gains so far"
    return {
        "account_fan": (dims, fans[0], {"long_name": "accounts in force"}),
        "deficiency_fan": (("position", *dims), fans[1:], {"long_name": deficiency}),
    }
