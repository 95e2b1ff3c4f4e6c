"""How many paths a job takes, and the memory that a worker then needs."""

import math

from riskplat import limits
from riskplat.numerics.streams import CHUNK
from riskplat.projection.engine import Engine
from riskplat.projection.hedges.exposures import EXPOSURE_ROWS

_MOST_PATHS = 4 * CHUNK  # in a job: enough to pay for its policies' tables
_JOB_BYTES = 64e6  # of a job's totals, unless those of the fewest paths are more
#: Policy-steps in a job. It fixes the order of the sums, so it must not depend on the workers.
JOB_SIZE = 200_000
# As benchmarks/segments.py finds them: a ledger over its totals, and a tranche's tables in bytes.
_LEDGER, _TABLES = 6, 20e6


def segments_fit(engine: Engine) -> bool:
    """Whether a job can hold the totals of every segment."""
    segments = len(engine.grid.segments)
    return segments == 1 or segments * CHUNK * _path_bytes(engine) <= _JOB_BYTES


def paths_in_job(engine: Engine) -> int:
    room = _JOB_BYTES / (_path_bytes(engine) * _segments_held(engine))
    return CHUNK * max(int(min(room, _MOST_PATHS)) // CHUNK, 1)


def worker_bytes(engine: Engine) -> float:
    """The most that one worker needs, beyond the program, the policies and the results."""
    totals = paths_in_job(engine) * _path_bytes(engine)
    waiting = math.log2(1 + engine.grid.work.sum() / JOB_SIZE)  # to be added two by two
    grid = engine.grid
    bonds = 8 * len(grid.times) * grid.annuity_years * (paths_in_job(engine) * grid.rates_move)
    return totals * (_LEDGER + waiting + _segments_held(engine) - 1) + bonds + _TABLES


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


def _path_bytes(engine: Engine) -> int:
    """Of one segment's totals on one path, and of the funds' growth."""
    grid = engine.grid
    rows = grid.total_rows + (1 + EXPOSURE_ROWS * len(engine.hedges)) * len(grid.assets)
    rows += engine.greek_rows * len(engine.hedges)
    return 8 * rows * (len(grid.times) - 1)


def _segments_held(engine: Engine) -> int:
    return len(engine.grid.segments) if segments_fit(engine) else 1
