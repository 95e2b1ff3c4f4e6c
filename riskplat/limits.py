"""How large a run may be. Each limit is far above real use, and is checked before work starts.

docs/reference/limits.md lists them, with those of the readers and of single methods.
"""

from riskplat.errors import InputError

MOST_PATHS = 100_000_000
MOST_STEPS = 1_000_000  # times assets: a chunk of 256 paths then takes 2 GB
MOST_PATH_STEPS = 1e12  # times assets
MOST_REGIMES = 9  # so that p_12 has one reading
MOST_POLICY_ROWS = 2_000_000
MOST_POLICY_STEPS = 1e14  # times paths
MOST_REPLICATES = 1_000_000
# Bytes.
MOST_RESULTS = 8e9
MOST_ON_A_WORKER = 12e9  # of a portfolio's projection
MOST_TRAINING = 2e9  # of the paths that a hedge learns from
MOST_EXPORT = 1e9  # which passes through memory

# Seconds of one core, to the nearest order, for the estimates in the messages.
_PATH_STEP, _POLICY_STEP = 20e-9, 5e-9


def check_steps(name: str, steps: float, assets: int = 1) -> None:
    """Refuse paths too long to hold a chunk of. ``name`` is what set their length."""
    if steps * assets > MOST_STEPS:
        raise InputError(
            f"{name} makes {_count(steps)} steps{_of(assets)}, which would take about "
            f"{_count(steps * assets * 256 * 8 / 1e9)} GB a worker, and the limit is "
            f"{MOST_STEPS:,} steps × assets; give a shorter time, or fewer steps a year."
        )


def check_paths(paths: int, steps: int, assets: int = 1, values: int = 1) -> None:
    """Refuse a simulation by its size. It keeps ``values`` numbers for each path."""
    check_steps("a path", steps, assets)
    work = float(paths) * steps * assets
    size = (
        f"paths is {_count(paths)}: {steps:,} steps{_of(assets)} on each would take about "
        f"{_duration(work * _PATH_STEP)} of one core"
    )
    if paths > MOST_PATHS:
        raise InputError(f"{size}, and the limit is {MOST_PATHS:,} paths; give fewer.")
    if work > MOST_PATH_STEPS:
        raise InputError(
            f"{size}, and the limit is {MOST_PATH_STEPS:.0e} paths × steps × assets; give at most "
            f"{int(MOST_PATH_STEPS / (steps * assets)):,} paths, or fewer steps."
        )
    what = f"the results of {paths:,} paths, at {values:,} numbers each,"
    check_memory(what, 8 * paths * values, MOST_RESULTS, "ask for fewer paths, or less of each")


def check_projection(paths: int, steps: int, assets: int, hedges: int, models: int = 1) -> None:
    """`check_paths` for one contract, whose losses are kept under so many models."""
    check_paths(paths, steps, assets, 4 * (1 + hedges) * models)


def check_policies(rows: int, policy_steps: int, paths: int) -> None:
    """Refuse a portfolio's projection by its time. ``policy_steps`` adds up the rows' terms."""
    if (work := float(policy_steps) * paths) > MOST_POLICY_STEPS:
        raise InputError(
            f"{rows:,} rows of policies on {paths:,} paths would take about "
            f"{_duration(work * _POLICY_STEP)} of one core, and the limit is "
            f"{MOST_POLICY_STEPS:.0e} rows × steps × paths; give at most "
            f"{int(MOST_POLICY_STEPS / policy_steps):,} paths, or group like policies with count."
        )


def check_replicates(replicates: int) -> int:
    """The number of bootstrap replicates, unless it is too large."""
    if replicates > MOST_REPLICATES:
        raise InputError(
            f"replicates is {_count(replicates)}, and the limit is {MOST_REPLICATES:,}, which "
            "gives a p-value to 0.0005; give fewer."
        )
    return replicates


def check_memory(what: str, size: float, most: float, cure: str) -> None:
    """Refuse ``what`` if its ``size`` is above ``most``, both in bytes."""
    if size > most:
        raise InputError(
            f"{what} would take {size / 1e9:,.1f} GB, and the limit is {most / 1e9:g} GB; {cure}."
        )


def _count(number: float) -> str:
    return f"{number:,.0f}" if number < 1e15 else f"{number:.2g}"


def _of(assets: int) -> str:
    return f" of {assets:,} assets" if assets > 1 else ""


def _duration(seconds: float) -> str:
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{_count(seconds / length)} {unit}"
    return f"{seconds:.0f} seconds"
