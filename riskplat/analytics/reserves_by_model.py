"""A block's reserve under many models."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from riskplat.analytics.outcomes import combined, each_model
from riskplat.analytics.reserving.stochastic import LEVELS
from riskplat.analytics.subjects import Subject, measure
from riskplat.errors import FitWarning, InputError
from riskplat.hedging import DeltaHedge
from riskplat.products.inforce import Portfolio
from riskplat.projection.hedges.learning import require_training_source
from riskplat.scenarios import Source
from riskplat.scenarios.source import require_source
from riskplat.scenarios.traits import Traits


def compare_reserves(
    portfolio: Portfolio,
    sources: Mapping[str, Source],
    *,
    rate: Any = None,
    hedges: Mapping[str, DeltaHedge] | None = None,
    paths: int,
    seed: int,
    levels: Sequence[float] = LEVELS,
    e_factor: float | None = None,
    working_reserve: str = "none",
    workers: int | None = None,
    client: Any = None,
    progress: bool = False,
) -> pd.DataFrame:
    """A block's reserve under each of several models, all with the same seed.

    A model that cannot be projected is warned of and left out, unless it is the first.

    Parameters
    ----------
    portfolio, rate, hedges, paths, seed, workers, client, progress
        As for `project`.
    sources
        Scenario sources by name, such as `fit_models` gives, or joint models.
    levels, e_factor, working_reserve
        As for `reserves`, but the default here is VM-21's working reserve.

    Returns
    -------
    pandas.DataFrame
        By model, position and level: the columns of `reserves`; the change from the first model,
        with a standard error that allows for the shared seed; and the model's cautions.

    Examples
    --------
    >>> import pandas as pd
    >>> policy = {"policy_id": "1", "count": 1, "age": 60, "sex": "F", "term": 10, "fee": 0.005}
    >>> block = rp.Portfolio(pd.DataFrame([policy | {"account_value": 100, "guarantee": 130}]))
    >>> fits = rp.fit_models(["NORM", "RS (NORM)"], rp.dataset("us-market", start="1956"))
    >>> table = rp.compare_reserves(block, fits, rate=0.03, paths=2000, seed=1, levels=[0.98])
    >>> table[["reserve", "change"]].round()
                              reserve  change
    model     position level
    NORM      unhedged 0.98     134.0     0.0
    RS (NORM) unhedged 0.98     152.0    18.0
    """
    if not isinstance(portfolio, Portfolio):
        raise InputError(f"portfolio is a {type(portfolio).__name__}; give a Portfolio.")
    if not isinstance(sources, Mapping) or not sources:
        raise InputError("Give the sources by name, as fit_models returns them.")
    for name, source in sources.items():
        require_source(source)
        if Traits(source).maturities or Traits(source).paths_in_group:
            raise InputError(
                f"The paths of {name} are not independent, so a change has no standard error; "
                "give it to project and reserves on its own."
            )
    subject = Subject.checked(
        portfolio, rate, hedges, paths, seed, levels, e_factor, working_reserve
    )
    require_training_source(subject.hedges)
    execution: dict[str, Any] = {"workers": workers, "client": client, "progress": progress}
    done, failures = each_model(measure, subject, sources, label="Reserving", **execution)
    if (first := next(iter(sources))) in failures:
        raise InputError(failures[first])
    for name, reason in failures.items():
        warnings.warn(f"{name} was not projected. {reason}", FitWarning, stacklevel=2)
    floor = portfolio.reconciliation["surrender_value"].iloc[-1]
    rows = []
    for name, own in done.items():
        for figure, tail in own.tails.items():
            excess, error = combined([(1, tail)], own.paths)
            change = combined([(1, tail), (-1, done[first].tails[figure])], own.paths)
            place = name, figure.position, figure.level
            rows.append((*place, floor + excess, excess, error, *change, own.cautions))
    keys = ["model", "position", "level"]
    figures = ["reserve", "over_surrender_value", "std_error", "change", "change_se", "cautions"]
    return pd.DataFrame(rows, columns=keys + figures).set_index(keys)
