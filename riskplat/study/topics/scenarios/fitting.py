"""Fitting a study's models to the returns known at one date."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from riskplat.analytics import adequacy, at_estimates
from riskplat.errors import InputError
from riskplat.models import Fit, fit_models
from riskplat.models.results.fit import fit_json
from riskplat.models.results.parameter_risk import ParameterRisk
from riskplat.study.model_tables import by_model, cautions_of, parameter_table
from riskplat.study.schema import Study
from riskplat.study.state import Failure, Plan, Work


@dataclass(frozen=True, eq=False)
class Fitted:
    """The fits, their `adequacy`, and those that have the study's start and parameter risk."""

    fits: dict[str, Fit]
    ranked: pd.DataFrame
    sources: dict[str, Fit | ParameterRisk]
    failed: list[tuple[str, str, str]]  # model, stage and reason


@dataclass(frozen=True, eq=False)
class FitsByCase:
    """The fits behind each of `Plan.samples`. The first are those that the study projects."""

    each: list[Fitted]


def fit_sources(plan: Plan, _: object, work: Work) -> None:
    """The sources of a study whose models stand side by side. [joint] fits its own."""
    assert plan.study.scenarios
    if plan.study.joint:
        return
    fitted = _fit_each_sample(plan, work.execution)
    terms = [case.contract.term for case in plan.cases] or [math.nan]
    for term, own in zip(terms, fitted, strict=True):
        work.failures += [Failure(term, *failed) for failed in own.failed]
        if plan.study.scenarios.save_fits:
            work.files |= _saved(own)
    work.tables |= _fit_tables(plan, fitted[0])
    work.sources = {**fitted[0].sources, **plan.unfitted}
    work.share(FitsByCase(fitted))


def store_residuals(plan: Plan, work: Work) -> None:
    """The arrays of the first case's fits, if there are any."""
    fitted = work.find(FitsByCase)
    if fitted and fitted.each[0].fits:
        work.add_arrays(_arrays(plan.samples[0], fitted.each[0].fits))


def _fit_each_sample(plan: Plan, execution: dict[str, Any]) -> list[Fitted]:
    """Terms that are issued on one date share their fits."""
    by_length: dict[int, Fitted] = {}
    lengths = [0 if known is None else len(known) for known in plan.samples]
    for length, known in zip(lengths, plan.samples, strict=True):
        if length not in by_length:
            by_length[length] = fit_study(plan.study, known, execution)
    return [by_length[length] for length in lengths]


def _fit_tables(plan: Plan, fitted: Fitted) -> dict[str, pd.DataFrame]:
    every = {k: v for k, v in (fitted.fits | plan.unfitted).items() if hasattr(v, "params")}
    if not every:  # Scenario sets have no parameters.
        return {}
    parameters = {name: parameter_table(source) for name, source in every.items()}
    ranking = {"fits": fitted.ranked.reset_index()} if fitted.fits else {}
    cautions = {name: cautions_of(source) for name, source in every.items()}
    return {"parameters": by_model(parameters, cautions), **ranking}


def fit_study(study: Study, known: pd.Series | None, execution: dict[str, Any]) -> Fitted:
    """A model that cannot be fitted, started or given parameter risk is listed; the rest go on."""
    assert study.scenarios
    if not study.scenarios.models:
        return Fitted({}, pd.DataFrame(), {}, [])
    fits = fit_models(study.scenarios.models, known, **execution)
    failed = [(name, "fitted", reason) for name, reason in fits.failures.items()]
    sources: dict[str, Fit | ParameterRisk] = {}
    for name, fit in fits.items():
        try:
            stage = "started"
            started = fit.from_stationary_state() if study.scenarios.start == "stationary" else fit
            stage = "given parameter risk"
            sources[name] = _drawn(started) if study.scenarios.parameter_risk else started
        except InputError as error:
            failed.append((name, stage, str(error)))

    ranked = adequacy(fits, significance=study.report.significance)
    cautions = ranked.pop("cautions")
    ranked = ranked.join(_particle_logliks(fits, study.scenarios.seed, execution))
    if study.scenarios.parameter_risk:
        shares = (
            getattr(sources.get(name), "inadmissible_share", math.nan) for name in ranked.index
        )
        ranked["inadmissible_share"] = list(shares)
        cautions.update({name: " ".join(source.cautions) for name, source in sources.items()})
    return Fitted(fits, ranked.assign(cautions=cautions), sources, failed)


def _drawn(fit: Fit) -> ParameterRisk:
    if not fit.stationary:  # The fit's own message offers an argument that a study lacks.
        raise InputError(
            f"{fit.name} is not stationary itself, so keeping only stationary draws would "
            "understate its risk. Project it in a study without parameter_risk."
        )
    return fit.with_parameter_risk()


def _particle_logliks(fits: dict[str, Fit], seed: int, execution: dict[str, Any]) -> pd.DataFrame:
    """The check on each MS-GARCH model's collapsed likelihood; no columns if there is none."""
    rows = {}
    for name, fit in fits.items():
        if fit.specification.path_dependent:
            true = fit.particle_loglik(seed=seed, **execution)
            rows[name] = {"particle_loglik": true.loglik, "particle_loglik_se": true.std_error}
            rows[name]["rough_likelihood"] = "rough likelihood" in fit.flags
    return pd.DataFrame.from_dict(rows, orient="index")


def _arrays(returns: pd.Series, fits: dict[str, Fit]) -> dict[str, xr.DataArray]:
    """Each fit's residuals and volatility, and the best regime model's regimes."""
    dates = {"date": returns.index.to_numpy()}
    arrays = {}
    for name in ("residuals", "conditional_volatility"):
        values = np.array([getattr(fit, name) for fit in fits.values()])
        arrays[name] = xr.DataArray(values, coords={"fitted_model": list(fits), **dates})
    if switching := [fit for fit in fits.values() if fit.specification.regimes > 1]:
        # A mixture's regimes do not last, so they say less about the history.
        best = min(switching, key=lambda fit: (fit.specification.structure.mixture, fit.bic))
        smoothed = best.regime_probabilities.to_numpy().T
        coords = {"regime": np.arange(len(smoothed)) + 1, **dates}
        arrays["regime_probability"] = xr.DataArray(smoothed, coords, attrs={"model": best.name})
    return arrays


def fit_file(name: str, known: pd.Series) -> str:
    """Where a fit is saved: its model, and the number of returns that it rests on."""
    return f"fits/{re.sub(r'[^A-Za-z0-9=.-]+', '_', name).strip('_')}_{len(known)}.json"


def _saved(fitted: Fitted) -> dict[str, bytes]:
    """Each fit's JSON, by file."""
    fits = {name: at_estimates(source) for name, source in (fitted.fits | fitted.sources).items()}
    return {fit_file(name, fit.returns): fit_json(fit) for name, fit in fits.items()}
