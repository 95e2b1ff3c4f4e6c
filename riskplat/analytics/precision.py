"""A CTE to a stated precision, from as few paths as the source allows."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from riskplat import checks, limits
from riskplat.analytics.samples import FEWEST_GROUPS, probability, std_error
from riskplat.analytics.tail import cte_tail
from riskplat.errors import FitWarning, InputError, did_you_mean
from riskplat.hedging import project
from riskplat.inference.reporting import to_warn_of
from riskplat.market import RatePaths, Rates, YieldCurve, as_rates
from riskplat.market.rates import are_fixed
from riskplat.numerics import Floats
from riskplat.numerics.streams import CHUNK
from riskplat.products.inforce import Portfolio
from riskplat.projection.grid import Grid
from riskplat.projection.hedges.learning import trained_hedges
from riskplat.projection.hedges.strategy import Strategy, checked_hedges
from riskplat.projection.reserve import check_working_reserve, variable_name
from riskplat.scenarios import Economy
from riskplat.scenarios.sampling import GROUP, TILT, Sampled, sobol
from riskplat.scenarios.source import Source, require_source
from riskplat.scenarios.traits import Derived, Traits

SAMPLINGS = ("best", "importance", "sobol", "random")
FIRST_PATHS, MOST_PATHS = 4096, 2_000_000
# An error from fewer tail paths is too often small by luck, and would stop the run early.
_FEWEST_TAIL_PATHS = 100
_MARGIN, _MOST_GROWTH = 1.1, 8
_NUMBERS_AT_ONCE = 2**25  # of a projection's results, of which only the losses are kept


@dataclass(frozen=True)
class _LaterRates:
    """Rates' paths from some chunk on."""

    rates: Rates
    first: int

    @property
    def curve(self) -> YieldCurve:
        return self.rates.curve

    @property
    def description(self) -> str:
        return self.rates.description

    def paths(self, times: Floats, chunk: int, seed: int) -> RatePaths:
        return self.rates.paths(times, self.first + chunk, seed)

    def risk_neutral(self) -> _LaterRates:
        return replace(self, rates=self.rates.risk_neutral())

    def shifted(self, amount: float) -> _LaterRates:
        return replace(self, rates=self.rates.shifted(amount))


@dataclass(frozen=True)
class _Later(Derived):
    """An economy's paths from some chunk on. Its cautions are given once, by the caller."""

    source: Economy
    first: int

    cautions = ()

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def economy_rates(self) -> float | Rates:
        rates = self.source.rates
        return rates if are_fixed(rates) else _LaterRates(as_rates(rates), self.first)

    def available_paths(self, steps: int) -> None:
        if self.source.available_paths(steps) is not None:
            raise InputError(
                f"{self.name} holds a fixed set of paths; give a model that draws them."
            )

    def fill(self, out: Floats, block: int, seed: int) -> None:
        self.source.fill(out, self.first + block, seed)


def precise_cte(
    contract: Any,
    source: Source,
    *,
    rate: float | Rates | None = None,
    level: float = 0.95,
    error: float | None = None,
    hedges: Mapping[str, Strategy] | None = None,
    position: str = "unhedged",
    working_reserve: str = "account",
    sampling: str = "best",
    paths: int = FIRST_PATHS,
    max_paths: int = MOST_PATHS,
    seed: int,
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
) -> pd.DataFrame:
    """The CTE of a loss, or of a portfolio's reserves, with paths added until it is precise.

    With w each path's likelihood ratio, the VaR is the loss beyond which Σ w / n is 1 − level, and

        CTE = VaR + Σ w max(x − VaR, 0) / (n (1 − level)).

    The weighted paths are not returned, because their plain mean would mislead.

    Parameters
    ----------
    contract, source, rate, hedges, seed, workers, client, progress
        As for `project`.
    level
        The CTE's level, a decimal.
    error, position
        The standard error wanted, in money, for "unhedged" or for the hedge of that name. Without
        ``error`` there is one round.
    working_reserve
        For a portfolio, as for `reserves`.
    sampling
        "importance" crowds the paths into the market's falls, "sobol" spreads them evenly, and
        "random" is as `project`. "best" is importance sampling for the unhedged position and Sobol
        for a hedge, if the source allows them (see `sobol`).
    paths, max_paths
        The paths of the first round, and the most in all. The first round has at least 100 paths
        in the tail and is a multiple of 256.

    Returns
    -------
    pandas.DataFrame
        A row a position: cte, std_error, var, paths, sampling, and plain_paths, the number of
        random paths that would give the same error. A run that stops short of ``error`` says so in
        a column cautions, and warns.

    Examples
    --------
    >>> contract, source = rp.GMMB(fee=0.0112), rp.AcademyModel()
    >>> table = rp.precise_cte(contract, source, rate=0.03, level=0.95, error=0.3, seed=1)
    >>> table[["cte", "std_error", "paths", "sampling"]].round(1)
               cte  std_error  paths    sampling
    position
    unhedged  21.5        0.3  14592  importance
    """
    hedges = checked_hedges(hedges)
    check_precision(level, error, position, list(hedges), sampling, paths, max_paths)
    measured = _measured(contract, working_reserve)
    require_source(source)
    if sampling == "best":
        kind = "importance" if position == "unhedged" else "sobol"
        sampling = kind if Traits(source).from_scores() else "random"
    drawn = _sampled(source, sampling, contract)
    economy = Economy.of(drawn, rate)
    options: dict[str, Any] = {"seed": seed, "workers": workers, "client": client}
    # Once, and on paths that need no weights.
    options["hedges"] = trained_hedges(hedges, contract, Economy.of(source, rate), **options)
    names = ["unhedged", *hedges]
    cautions = dict.fromkeys(economy.cautions)
    losses, weights = np.empty((len(names), 0)), np.empty(0)
    wanted, at_once = _first_round(paths, level), _paths_at_once(contract, len(names))
    while True:
        done = len(weights)
        rounds = [losses]
        for first in range(done, wanted, at_once):
            later, count = _Later(economy, first // CHUNK), min(at_once, wanted - first)
            more = project(contract, later, paths=count, progress=progress, **options)
            cautions[more.attrs["cautions"]] = None
            rounds.append(np.vstack([more[name].to_numpy() for name in measured]))
        losses = np.hstack(rounds)
        weights = np.append(weights, _weights(drawn, range(done // CHUNK, wanted // CHUNK), seed))
        group_size = Traits(drawn).paths_in_group
        groups = np.arange(wanted) // group_size if group_size else None
        rows = [_weighted(values, weights, groups, level) for values in losses]
        reached = rows[names.index(position)]["std_error"]
        if error is None or reached <= error or wanted + CHUNK > max_paths:
            break
        growth = min(_MARGIN * (reached / error) ** 2, _MOST_GROWTH)
        wanted = min(_whole_chunks(wanted * growth), int(max_paths) // CHUNK * CHUNK)

    own = list(economy.cautions)
    if error is not None and reached > error:
        needed = float(f"{wanted * (reached / error) ** 2:.2g}")
        own.append(
            f"The standard error is {reached:.3g} after {wanted:,} paths, not {error:g}; that "
            f"would take about {needed:,.0f}. Raise max_paths."
        )
    for caution in to_warn_of(own, Traits(source).flags):
        warnings.warn(f"{source.name}: {caution}", FitWarning, stacklevel=2)
    table = pd.DataFrame(rows, index=pd.Index(names, name="position"))
    table.insert(3, "paths", wanted)
    table.insert(4, "sampling", sampling)
    text = " ".join(filter(None, cautions | dict.fromkeys(own)))
    return table.assign(cautions=text) if text else table


def check_precision(
    level: float,
    error: float | None,
    position: str,
    hedges: list[str],
    sampling: str,
    paths: int,
    max_paths: int,
) -> None:
    """Refuses what `precise_cte` would refuse whatever the source."""
    first = _first_round(checks.whole("paths", paths), probability("level", level))
    if checks.whole("max_paths", max_paths) < first:
        raise InputError(
            f"max_paths is {max_paths:,}, and the first round is {first:,}; give more."
        )
    # Each position's losses are held twice while a round is added, and sorting takes ten more.
    path_bytes = 8 * (2 * (1 + len(hedges)) + 10)
    cure = f"give at most {int(limits.MOST_RESULTS // path_bytes):,}"
    what = f"max_paths is {max_paths:,.0f}, whose losses"
    limits.check_memory(what, float(max_paths) * path_bytes, limits.MOST_RESULTS, cure)
    if error is not None:
        checks.positive("error", error)
    for name, value, known in (
        ("position", position, ["unhedged", *hedges]),
        ("sampling", sampling, SAMPLINGS),
    ):
        if value not in known:
            raise InputError(f"{name} is {value!r}. {did_you_mean(str(value), known)}")


def _measured(contract: Any, working_reserve: str) -> list[str]:
    """The projection's variables that together hold every position."""
    check_working_reserve(working_reserve)
    if isinstance(contract, Portfolio):
        return [variable_name("scenario_reserve", working_reserve)]
    if working_reserve != "account":
        raise InputError("only a Portfolio has a reserve; leave working_reserve out.")
    return ["unhedged_loss", "hedged_loss"]


def _whole_chunks(paths: float) -> int:
    return CHUNK * math.ceil(paths / CHUNK)


def _paths_at_once(contract: Any, positions: int) -> int:
    segments = contract.policies["segment"].nunique() if isinstance(contract, Portfolio) else 0
    return _whole_chunks(_NUMBERS_AT_ONCE / (positions * (16 + 4 * segments)))


def _first_round(paths: int, level: float) -> int:
    return _whole_chunks(max(paths, FEWEST_GROUPS * GROUP, _FEWEST_TAIL_PATHS / (1 - level)))


def _sampled(source: Source, sampling: str, contract: Any) -> Source:
    if sampling == "random":
        return source
    sobol(source)  # refuses a source that does not allow it
    exposure: tuple[float, ...] = ()
    if isinstance(contract, Portfolio):
        # A fall matters in proportion to the guarantees that are still to be called on.
        grid = Grid(contract, 0.0, source.periods_per_year, source.assets)
        maturing = np.bincount(grid.steps - 1, grid.columns["count"] * grid.largest_amounts)
        exposure = tuple(maturing[::-1].cumsum()[::-1] / maturing.sum())
    return Sampled(source, TILT if sampling == "importance" else 1.0, exposure)


def _weights(source: Source, chunks: range, seed: int) -> Floats:
    if isinstance(source, Sampled):
        return source.weights(chunks, seed)
    return np.ones(len(chunks) * CHUNK)


def _weighted(
    losses: Floats, weights: Floats, groups: np.ndarray | None, level: float
) -> dict[str, float]:
    worst_first = np.argsort(-losses, kind="stable")
    tail = cte_tail(level, losses.size, fewest=1)
    beyond = int(np.searchsorted(weights[worst_first].cumsum(), tail, side="right"))
    var = losses[worst_first[min(beyond, losses.size - 1)]]
    excess = np.maximum(losses - var, 0.0) / (1 - level)
    mean, error = np.mean(weights * excess), std_error(weights * excess, groups)
    plain_variance = np.mean(weights * excess**2) - mean**2
    plain_paths = round(plain_variance / error**2) if error else losses.size
    return {"cte": var + mean, "std_error": error, "var": var, "plain_paths": plain_paths}
