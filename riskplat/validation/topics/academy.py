"""The American Academy of Actuaries' two equity models, and its scenario files."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from riskplat.analytics.calibration import calibration_test
from riskplat.errors import InputError
from riskplat.models import model
from riskplat.parallel import compute
from riskplat.scenarios import simulate
from riskplat.scenarios.governance import AcademyModel, read_scenarios
from riskplat.validation.check import SEED, Check, Recorded
from riskplat.validation.data import ACADEMY_SCENARIOS
from riskplat.validation.figures import Figure, count, relative

_PATHS = 200_000
_PERCENTILES = (2.5, 5, 10, 90, 95, 97.5)
_TWO_REGIMES = {
    1: (0.759, 0.819, 0.887, 1.302, 1.364, 1.421),
    10: (0.754, 0.913, 1.129, 4.176, 4.927, 5.672),
}
_LOG_VOLATILITY = {
    1: (0.776, 0.828, 0.888, 1.294, 1.362, 1.424),
    10: (0.785, 0.929, 1.116, 3.823, 4.525, 5.218),
}


def _name(years: int, percentile: float) -> str:
    return f"{years}-year wealth ratio, percentile {percentile:g}"


def two_regimes() -> Iterator[Figure]:
    params = {"mu_1": 0.010675, "mu_2": -0.013616, "sigma_1": 0.034126, "sigma_2": 0.060858}
    params |= {"p_11": 1 - 0.039219, "p_22": 1 - 0.193709}
    source = model("RS (NORM)").fix(params, periods_per_year=12)
    levels = simulate(source, years=10, paths=_PATHS, seed=SEED)
    # Both horizons in one pass over the paths.
    wealth = compute(levels.sel(time=list(_TWO_REGIMES)), workers=1)
    why = "rounding, and three binomial standard errors on the percentile's level"
    for years, ratios in _TWO_REGIMES.items():
        for percentile, published in zip(_PERCENTILES, ratios, strict=True):
            level = percentile / 100
            error = 3 * np.sqrt(level * (1 - level) / _PATHS)
            points = [level - error, level, level + error]
            lower, ours, upper = np.quantile(wealth.sel(time=years), points).tolist()
            low, high = published - (upper - ours) - 0.0005, published + (ours - lower) + 0.0005
            name = _name(years, percentile)
            yield Figure(name, published, ours, low, high, why, (upper - lower) / 6)


def log_volatility() -> Iterator[Figure]:
    table = calibration_test(AcademyModel(), paths=_PATHS, seed=SEED, years=10, workers=1)
    rows = table.set_index(["years", "percentile"])
    why = "2%, as the published ratios come from only 10,000 scenarios"
    for years, ratios in _LOG_VOLATILITY.items():
        for percentile, published in zip(_PERCENTILES, ratios, strict=True):
            ours, error = rows.loc[(years, percentile), ["wealth_ratio", "std_error"]]
            yield relative(_name(years, percentile), published, ours, 0.02, why, error)


def scenario_file(written: pd.DataFrame) -> Iterator[Figure]:
    scenarios = read_scenarios(written.attrs["path"])
    levels, cells = compute(simulate(scenarios, years=30), workers=1).to_numpy(), written.to_numpy()
    at = np.unravel_index(np.abs(levels / cells - 1).argmax(), cells.shape)
    why = "only the rounding of arithmetic"
    yield relative("Level as read, worst cell", cells[at], levels[at], 1e-12, why)
    volatilities = scenarios.annual_volatility, AcademyModel().annual_volatility
    why = "1%, for the sampling error of 200 scenarios"
    yield relative("Annual volatility: the file's and our model's", *volatilities, 0.01, why)
    try:
        read_scenarios(written.attrs["path"], kind="factors")
        refused = False
    except InputError as error:
        refused = "check kind" in str(error)
    yield count("Refusals to read these levels as monthly factors", 1, refused)


_SOURCE = "American Academy of Actuaries (2005), C-3 Phase II"
CHECKS = [
    Check(
        "The two-regime lognormal model",
        _SOURCE,
        two_regimes,
        "The published parameters, from a stationary start.",
        f"{_PATHS:,} monthly paths",
    ),
    Check(
        "The stochastic log-volatility model",
        f"{_SOURCE}, US fund",
        log_volatility,
        paths=f"{_PATHS:,} monthly paths",
    ),
    Check(
        "A scenario file in the Academy's layout",
        "The file's own numbers",
        scenario_file,
        files=(ACADEMY_SCENARIOS,),
    ),
]
RECORDED: list[Recorded] = []
