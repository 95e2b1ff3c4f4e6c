"""Refit, forecast, move on. Each stretch between two refits is a job.

`_past` is the only way in which returns reach a fit or a forecast.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskplat.analytics.var.dependence import GivenCopula, draw_scores
from riskplat.analytics.var.design import Design
from riskplat.analytics.var.margins import Quantiles, next_quantiles
from riskplat.analytics.var.portfolios import Portfolios, asset_losses
from riskplat.copulas import Ranks
from riskplat.errors import InputError
from riskplat.inference.reporting import END_OF_DATA, label
from riskplat.models import FilteredModel, Fit
from riskplat.models.sample import Sample
from riskplat.numerics import Floats
from riskplat.numerics.streams import VAR_FORECASTS, generator
from riskplat.parallel import Job, run_graph

MARGIN, DEPENDENCE = "margin", "dependence"


class Refit(NamedTuple):
    """A fit of an asset's margin or of a model's dependence, first used at ``position``."""

    position: int
    part: str
    name: str
    converged: bool
    flags: dict[str, str]


class Forecasts(NamedTuple):
    """Measures (model, level, date, portfolio), and what else the dates after one refit gave."""

    value_at_risk: Floats
    expected_shortfall: Floats
    tail_probability: Floats  # (model, date, portfolio)
    converged: Any  # (model, date)
    loss: Floats  # (date, portfolio)
    refits: list[Refit]


def roll(design: Design, **execution: Any) -> list[Forecasts]:
    starts = range(design.window, len(design.returns), design.refit_every)
    jobs: dict[Any, Job] = {"once": Job(_fit_once)}
    jobs |= {start: Job(_stretch, (start,), ("once",)) for start in starts}
    done = run_graph(jobs, design, label="Backtesting", **execution)
    return [done[start] for start in starts]


def _past(design: Design, position: int) -> Floats:
    """The window of returns (asset, date) that ends the date before ``position``."""
    past = design.returns[position - design.window : position].T.copy()
    past.flags.writeable = False
    return past


def _fit_once(design: Design) -> dict[str, Any]:
    once = [name for name, dependence in design.models.items() if dependence.once]
    return _refit(design, design.window, once)[1] if once else {}


def _refit(design: Design, position: int, names: list[str]) -> tuple[list[Fit], dict[str, Any]]:
    """Every margin, and the named dependence models."""
    margins, fitted = {}, {}
    for (asset, margin), y in zip(design.margins.items(), _past(design, position), strict=True):
        with _at(design, position, f"the margin of {asset}"):
            margins[asset] = margin.fit(y, design.periods_per_year)
    residuals = pd.DataFrame({asset: fit.residuals for asset, fit in margins.items()})
    for name in names:
        with _at(design, position, f"model {name!r}"):
            fitted[name] = design.models[name].fit(residuals)
    return list(margins.values()), fitted


def _stretch(design: Design, start: int, once: dict[str, Any]) -> Forecasts:
    margins, fitted = _refit(design, start, [name for name in design.models if name not in once])
    fitted |= once
    refits = [
        Refit(start, MARGIN, asset, fit.converged, fit.estimate_flags)
        for asset, fit in zip(design.margins, margins, strict=True)
    ]
    refits += [
        Refit(start, DEPENDENCE, name, bool(fitted[name].converged), dict(fitted[name].flags))
        for name, dependence in design.models.items()
        if not isinstance(dependence, GivenCopula) and (start == design.window or name not in once)
    ]
    positions = range(start, min(start + design.refit_every, len(design.returns)))
    weights = design.weights.to_numpy()
    portfolios = Portfolios(weights, design.levels, design.paths)
    shape = len(design.models), len(design.levels), len(positions), len(weights)
    value, shortfall = np.empty((2, *shape), dtype=np.float32)
    beyond, loss = np.empty_like(value[:, 0]), np.empty(shape[2:])
    for t, position in enumerate(positions):
        with _at(design, position, "the margins"):
            laws, ranks = _filter(design, margins, _past(design, position))
        loss[t] = weights @ asset_losses(design.returns[position])
        for m, name in enumerate(design.models):
            # The stream is the date's own, so no forecast depends on the other dates or models.
            random = generator(design.seed, position, VAR_FORECASTS)
            with _at(design, position, f"model {name!r}"):
                drawn = _simulate(laws, draw_scores(fitted[name], ranks, random, design.paths))
            value[m, :, t], shortfall[m, :, t], beyond[m, t] = portfolios.measure(drawn, loss[t])
    sound = all(fit.converged for fit in margins)
    converged = [sound and getattr(fitted[name], "converged", True) for name in design.models]
    return Forecasts(value, shortfall, beyond, np.tile(converged, (len(loss), 1)).T, loss, refits)


def _filter(design: Design, margins: list[Fit], past: Floats) -> tuple[list[Quantiles], Floats]:
    """Each asset's coming law, and the ranks of the window's residuals.

    A filter starts from its sample's variance, so one pass over several dates would let the later
    ones leak into the earlier. It is run afresh for each date.
    """
    laws, residuals = [], []
    for fit, y in zip(margins, past, strict=True):
        sample = Sample(y, fit.sample.index, design.periods_per_year)
        filtered = FilteredModel(
            fit.specification, fit.theta, design.periods_per_year, END_OF_DATA, None, sample
        )
        law = next_quantiles(filtered)
        residuals.append(filtered.residuals.to_numpy())
        laws.append(law.with_observed(residuals[-1]) if design.empirical else law)
    return laws, Ranks.of(pd.DataFrame(np.transpose(residuals))).u[0]


def _simulate(laws: list[Quantiles], scores: Floats) -> Floats:
    """Losses (asset, path)."""
    returns = np.array([law.at(own) for law, own in zip(laws, scores.T, strict=True)])
    if not (returns < 50).all():  # also NaN; single precision ends near exp(88)
        raise InputError("A simulated return is too large to measure; try another margin.")
    return asset_losses(returns)


@contextmanager
def _at(design: Design, position: int, what: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        date = label(design.dates, position)
        raise InputError(f"In the window before {date}, {what}: {error}") from None
