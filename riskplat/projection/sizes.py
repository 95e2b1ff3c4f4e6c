"""How many policies and paths a job takes, and the memory that a worker then needs.

The sizes fix the order of the sums, so they depend on the block alone, and never on the workers.
"""

import math

from riskplat import limits
from riskplat.numerics.streams import CHUNK
from riskplat.projection.engine import Engine
from riskplat.projection.hedges.exposures import EXPOSURE_ROWS

_MOST_PATHS = 4 * CHUNK  # in a job: enough to pay for its policies' tables
_JOB_BYTES = 64e6  # of a job's totals and summaries, unless those of the fewest paths are more
_LARGE = 4  # A block of more jobs than this has so many times the bytes, to make its tables once.
#: Policy-steps in a job, unless that would make more than the most jobs on the same paths.
JOB_SIZE, _MOST_JOBS = 200_000, 64
# As benchmarks/segments.py finds them: a ledger over its summary, and the rates' paths in rows.
_LEDGER, _RATE_ROWS = 4, 40
_TERMS, _VALUE_TABLES = 30e6, 30e6  # bytes for a tranche, and for a hedge that has such tables


def job_size(engine: Engine) -> float:
    """In policy-steps."""
    return max(JOB_SIZE, engine.grid.work.sum() / _MOST_JOBS)


def segments_fit(engine: Engine) -> bool:
    """Whether a job can hold the summaries of every segment."""
    segments = len(engine.grid.segments)
    return segments == 1 or _paths_that_fit(engine, segments) >= CHUNK


def paths_in_job(engine: Engine) -> int:
    room = _paths_that_fit(engine, _segments_held(engine))
    return CHUNK * max(int(min(room, _MOST_PATHS)) // CHUNK, 1)


def worker_bytes(engine: Engine) -> float:
    """The most that one worker needs, beyond the program, the policies and the results."""
    grid = engine.grid
    waiting = math.log2(1 + _jobs(engine))  # to be added two by two
    rows = 2 * _total_rows(engine)  # They are copied to be summarised.
    rows += _summary_rows(engine) * math.ceil(_LEDGER + waiting + _segments_held(engine) - 1)
    if grid.rates_move:
        rows += _RATE_ROWS + grid.annuity_years
    has_tables = any(valuer.on_tables.any() for valuer in engine.valuers)
    return 8 * rows * len(grid.times) * paths_in_job(engine) + _TERMS + has_tables * _VALUE_TABLES


def check_size(engine: Engine, paths: int, models: int = 1) -> None:
    """Refuse a projection that would take too long, or too much memory for so many models."""
    grid, positions = engine.grid, 1 + len(engine.hedges)
    steps, funds = len(grid.times) - 1, len(grid.assets)
    limits.check_memory(
        f"On each worker, {steps:,} steps of {funds:,} funds with {positions - 1:,} hedges",
        worker_bytes(engine),
        limits.MOST_ON_A_WORKER,
        "use fewer hedges or funds, or scenarios with fewer steps a year",
    )
    values = positions * (13 + 4 * len(grid.segments)) + len(grid.cash_flows)
    limits.check_paths(paths, steps, funds, models * values)
    limits.check_policies(len(grid.steps), int(grid.work.sum()), paths)


def _jobs(engine: Engine) -> float:
    return engine.grid.work.sum() / job_size(engine)


def _paths_that_fit(engine: Engine, segments: int) -> float:
    room = _JOB_BYTES * (_LARGE if _jobs(engine) > _LARGE else 1)
    rows = _total_rows(engine) + (segments - 1) * _summary_rows(engine)
    return room / (8 * rows * (len(engine.grid.times) - 1))


def _total_rows(engine: Engine) -> int:
    """The numbers for each step and path in the kernel's totals, and in the funds' growth."""
    return engine.grid.total_rows + len(engine.grid.assets) + _hedge_rows(engine)


def _summary_rows(engine: Engine) -> int:
    """The same in a `LedgerSummary`: three counts, the net outgo, and each hedge's target."""
    return 4 + len(engine.hedges) + _hedge_rows(engine)


def _hedge_rows(engine: Engine) -> int:
    return len(engine.hedges) * (EXPOSURE_ROWS * len(engine.grid.assets) + engine.greek_rows)


def _segments_held(engine: Engine) -> int:
    return len(engine.grid.segments) if segments_fit(engine) else 1
