"""A backtest's arguments, checked before anything is fitted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskplat import checks, limits
from riskplat.analytics.samples import probability
from riskplat.analytics.tail import FEWEST_TAIL_PATHS, var_position
from riskplat.analytics.var.dependence import Dependence, DynamicCorrelation, GivenCopula, Refitted
from riskplat.analytics.var.portfolios import GROUP
from riskplat.analytics.var.weights import count_portfolios, weightings
from riskplat.copulas import FEWEST_POINTS, FixedCopula, checked_ranks, copula
from riskplat.errors import InputError
from riskplat.models import Model, model
from riskplat.models.sample import HIGHEST_VOLATILITY, Sample
from riskplat.numerics import Floats

STATIC, ROLLING, DCC = "static", "rolling window", "DCC"
_FEWEST_FORECASTS = 2  # the independence test needs a pair


@dataclass(frozen=True, eq=False)
class Design:
    """All that a backtest needs. ``returns`` are (date, asset), and ``levels`` rise."""

    returns: Floats
    dates: pd.Index
    periods_per_year: float
    margins: dict[str, Model]
    empirical: bool
    models: dict[str, Dependence]
    weights: pd.DataFrame
    levels: tuple[float, ...]
    window: int
    rolling_window: int
    refit_every: int
    paths: int
    seed: int


def checked_design(
    returns: Any,
    models: Any,
    *,
    margins: Any,
    shocks: str,
    benchmark: Any,
    weights: Any,
    levels: Any,
    window: int,
    rolling_window: int | None,
    refit_every: int,
    paths: int,
    seed: int,
    periods_per_year: float | None,
) -> Design:
    """The arguments are those of `var_backtest`."""
    samples = _samples(returns, periods_per_year)
    assets, first = list(samples), next(iter(samples.values()))
    window = checks.whole("window", window, 2 * FEWEST_POINTS)
    if len(first.y) < window + _FEWEST_FORECASTS:
        raise InputError(
            f"window is {window:,} and there are {len(first.y):,} returns, which leaves too few to "
            "forecast. Give a shorter window, or more returns."
        )
    short = window // 2 if rolling_window is None else rolling_window
    if (short := checks.whole("rolling_window", short, FEWEST_POINTS)) > window:
        raise InputError(f"rolling_window is {short:,}; give at most the window, {window:,}.")
    if shocks not in ("model", "empirical"):
        raise InputError(f"shocks is {shocks!r}; give 'model' or 'empirical'.")
    paths, seed = checks.whole("paths", paths), checks.whole("seed", seed, 0)
    levels = _levels(levels, paths)
    y = np.column_stack([sample.y for sample in samples.values()])
    known = pd.DataFrame(y[:window], columns=assets)
    chosen = _margins(margins, known, first.periods_per_year)
    if len(assets) > 1:
        checked_ranks(known)
        dependence = _models(models, benchmark, assets, window, short)
    elif models:
        raise InputError("There is one asset, so no dependence to model; leave models out.")
    else:
        dependence = {chosen[assets[0]].name: GivenCopula(None)}
    portfolios = count_portfolios(weights, assets)
    _check_size(paths, len(y) - window, len(assets), portfolios, len(dependence) * len(levels))
    return Design(
        returns=y,
        dates=first.index,
        periods_per_year=first.periods_per_year,
        margins=chosen,
        empirical=shocks == "empirical",
        models=dependence,
        weights=weightings(weights, assets, seed),
        levels=levels,
        window=window,
        rolling_window=short,
        refit_every=checks.whole("refit_every", refit_every),
        paths=paths,
        seed=seed,
    )


def _check_size(paths: int, dates: int, assets: int, portfolios: int, measures: int) -> None:
    # A date's scores, returns and losses are in memory at once, with a group of portfolios' losses.
    limits.check_paths(paths, dates, assets, values=4 * assets + min(portfolios, GROUP) // 2)
    limits.check_memory(
        f"the forecasts of {portfolios:,} portfolios on {dates:,} dates",
        8.0 * portfolios * dates * (2 * measures + 1),
        limits.MOST_RESULTS,
        "give weights for fewer portfolios",
    )


def _samples(returns: Any, periods_per_year: float | None) -> dict[str, Sample]:
    try:
        frame = returns.to_frame() if isinstance(returns, pd.Series) else pd.DataFrame(returns)
    except (TypeError, ValueError):
        frame = pd.DataFrame()
    if frame.empty:
        raise InputError("The returns are not a table; give a row a date and a column an asset.")
    frame = frame.rename(columns=str)
    frame.attrs = getattr(returns, "attrs", {})
    if not frame.columns.is_unique:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"Two columns are named {twice!r}; give each asset once.")
    samples = {}
    for asset in frame:
        try:
            samples[asset] = Sample.of(frame[asset], periods_per_year)
        except InputError as error:
            raise InputError(f"Column {asset!r}: {error}") from None
    return samples


def _margins(margins: Any, known: pd.DataFrame, periods_per_year: float) -> dict[str, Model]:
    named = margins if isinstance(margins, Mapping) else dict.fromkeys(known, margins)
    named = {str(asset): margin for asset, margin in named.items()}
    if set(named) != set(known):
        raise InputError(
            f"margins are for {', '.join(named) or 'no asset'}; give one model for all the assets, "
            f"or one each for {', '.join(known)}."
        )
    chosen = {}
    for asset in known:
        try:
            if not isinstance(margin := named[asset], str | Model):
                raise InputError("give a model or its name, not a fit: it is refitted on the past.")
            chosen[asset] = model(margin) if isinstance(margin, str) else margin
            chosen[asset].check(known[asset].to_numpy(), periods_per_year)
        except InputError as error:
            raise InputError(f"The margin of {asset}: {error}") from None
        if (volatility := known[asset].std() * math.sqrt(periods_per_year)) > HIGHEST_VOLATILITY:
            raise InputError(
                f"{asset} has a volatility of {volatility:.0%} a year; give log-returns as "
                "decimals, not percent."
            )
    return chosen


def _models(
    models: Any, benchmark: Any, assets: list[str], window: int, short: int
) -> dict[str, Dependence]:
    models = {} if models is None else models
    if not isinstance(models, Mapping) or not all(isinstance(n, str) and n for n in models):
        raise InputError("Give models by name, such as {'two regimes': copula('gaussian', 2)}.")
    found: dict[str, Dependence] = {}
    for name, given in models.items():
        if isinstance(given, FixedCopula) and not hasattr(given, "converged"):
            if given.dimension != len(assets):
                raise InputError(
                    f"Model {name!r} joins {given.dimension} assets, but there are {len(assets)}."
                )
            found[name] = GivenCopula(given)
        else:
            found[name] = Refitted(_specification(f"Model {name!r}", given, len(assets)), window)
    if benchmark is not None:
        if taken := [name for name in found if name in (STATIC, ROLLING, DCC)]:
            raise InputError(f"{taken[0]!r} is the name of a benchmark; rename that model.")
        plain = _specification("benchmark", benchmark, len(assets))
        found[STATIC] = Refitted(plain, window, once=True)
        found[ROLLING] = Refitted(plain, short)
        found[DCC] = DynamicCorrelation(window)
    if not found:
        raise InputError("There is nothing to backtest; give models, or a benchmark.")
    return found


def _specification(place: str, given: Any, dimension: int) -> Any:
    try:
        specification = copula(given) if isinstance(given, str) else given
        if isinstance(specification, Model) or not hasattr(specification, "fit"):
            raise InputError(
                "give a family's name, or what copula() or hac() returns, without fitting it: a "
                "fit has seen the dates that are to be forecast."
            )
        if hasattr(specification, "structure"):
            specification.structure.require_dimension(dimension)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return specification


def _levels(levels: Any, paths: int) -> tuple[float, ...]:
    found = sorted(
        {probability("a level", each) for each in (levels if np.ndim(levels) else [levels])}
    )
    if not found:
        raise InputError("levels is empty; give one or more, such as [0.95, 0.99].")
    if found[0] < 0.5:
        raise InputError(
            f"A level is {found[0]:g}; give the confidence, such as 0.99 for the loss that is "
            "exceeded on 1% of dates."
        )
    var_position(found[-1], paths, FEWEST_TAIL_PATHS)
    return tuple(found)
