"""``[claims]``: fit amounts by region, check the fit, and simulate their aggregate."""

from __future__ import annotations

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from riskplat import checks, limits
from riskplat.analytics import check_levels, risk_measures, serious_cautions
from riskplat.copulas.claims import ZeroMassFit, zero_mass
from riskplat.errors import InputError
from riskplat.inputs import read_amounts
from riskplat.numerics import Floats
from riskplat.numerics.streams import CLAIM_REPLICAS, generator
from riskplat.parallel import Job, compute, run_jobs
from riskplat.study.columns import TableSpec
from riskplat.study.keys.claims import ALL_REGIONS, REPLICAS
from riskplat.study.schema import Study
from riskplat.study.state import Plan, Work
from riskplat.study.topic import NoEffect, RunStage, Topic, is_used, stands_alone

_REPLICAS_A_JOB = 25
_LAGS = 1, 5


class _ClaimsData(NamedTuple):
    by_region: pd.DataFrame
    sequences: np.ndarray | None


def _check(study: Study) -> None:
    if study.data and stands_alone(study) and not is_used(study, "data"):
        raise InputError("nothing uses [data], as [claims] names its own file; remove it.")


def _prepare(plan: Plan) -> _ClaimsData:
    """The amounts and their sequences. Names are resolved to the file's and the model's."""
    study, keys = plan.study, plan.study.claims
    assert keys
    model = zero_mass(keys.margin, keys.family, keys.regimes)
    checks.whole("horizon", keys.horizon)
    checks.whole("seed", keys.seed, minimum=0)
    check_levels(
        checks.whole("paths", keys.paths), study.report.cte_levels, study.report.var_levels
    )
    if len(keys.columns) < 2:
        raise InputError("columns needs two regions or more, which the copula joins.")
    limits.check_paths(keys.paths, keys.horizon, len(keys.columns), values=len(keys.columns))
    file = plan.read(keys.file)
    options = keys.model_dump(include={"sequence", "sheet", "decimal", "dayfirst", "encoding"})
    amounts, labels = read_amounts(file, keys.columns, **options)
    if ALL_REGIONS in amounts:
        raise InputError(f"{ALL_REGIONS!r} is the name of the columns' sum; leave that column out.")
    model.check(amounts, labels, keys.initial)
    plan.notes += amounts.attrs["notes"]
    names = {"margin": model.margin.name, "family": model.copula.structure.family}
    plan.resolve("claims", columns=tuple(amounts), **names)
    return _ClaimsData(amounts, labels)


def _run(plan: Plan, amounts: _ClaimsData, work: Work) -> None:
    study, keys, labels = plan.study, plan.study.claims, amounts.sequences
    assert keys
    model = zero_mass(keys.margin, keys.family, keys.regimes)
    fit = model.fit(amounts.by_region, sequences=labels, initial=keys.initial)
    paths = fit.simulate(keys.horizon, paths=keys.paths, seed=keys.seed, start=keys.start)
    sums = compute(paths.sum("period", skipna=False), **work.execution).to_numpy()
    totals = {ALL_REGIONS: sums.sum(axis=1)} | dict(zip(fit.columns, sums.T, strict=True))
    levels = study.report.model_dump(include={"cte_levels", "var_levels"})
    risk = pd.concat(risk_measures(own, variable=name, **levels) for name, own in totals.items())
    states = fit.regime_probabilities.assign(likeliest=fit.states + 1)
    states.insert(0, "sequence", "" if labels is None else labels)
    states.insert(0, "period", np.arange(1, len(states) + 1))
    tables = _described(fit) | {
        "claims_checks": _checks(fit, keys.seed, work.execution),
        "claims_states": states,
        "claims_risk": risk.drop(columns=["aad", "aad_se"]).reset_index(names="region"),
    }
    cautions = " ".join(fit.cautions)
    aggregate = xr.DataArray(
        np.array(list(totals.values())),
        {"claims_region": list(totals)},
        ("claims_region", "claims_path"),
        attrs={"cautions": cautions},
    )
    work.tables |= {name: table.assign(cautions=cautions) for name, table in tables.items()}
    work.add_arrays({"aggregate_claims": aggregate})


def _described(fit: ZeroMassFit) -> dict[str, pd.DataFrame]:
    figures = ("name", "observations", "n_params", "loglik", "aic", "bic", "converged")
    summary = {figure: getattr(fit, figure) for figure in figures}
    summary |= {"sequences": len(fit.data.firsts), "grave": serious_cautions(fit)}
    regimes = {
        "regime": range(1, fit.regimes + 1),
        "tree": fit.copula.trees,
        "share": fit.copula.weights,
        "initial": fit.initial,
        "mean": fit.margins["mean"].groupby("regime").sum().to_numpy(),
    }
    nodes = fit.copula.nodes
    moves = [(i + 1, j + 1, p) for (i, j), p in np.ndenumerate(fit.transition)]
    return {
        "claims_fit": pd.DataFrame([summary]),
        "claims_margins": fit.margins.reset_index(),
        "claims_regimes": pd.DataFrame(regimes),
        "claims_transition": pd.DataFrame(moves, columns=["from", "to", "probability"]),
        "claims_trees": nodes.assign(structure=[fit.structures[j - 1] for j in nodes["regime"]]),
        "claims_occurrence": fit.occurrence.reset_index(),
    }


def _checks(fit: ZeroMassFit, seed: int, execution: dict[str, Any]) -> pd.DataFrame:
    """Statistics of the data, beside their range over simulated data with the same sequences."""
    jobs = [Job(_replicas, (seed, number)) for number in range(REPLICAS // _REPLICAS_A_JOB)]
    simulated = np.vstack(run_jobs(jobs, fit, label="Checking the claims model", **execution))
    observed = _statistics(fit, fit.data.values)
    low, median, high = np.quantile(simulated, [0.025, 0.5, 0.975], axis=0)
    table = pd.DataFrame({"statistic": list(observed), "observed": list(observed.values())})
    inside = table["observed"].between(low, high)
    return table.assign(median=median, low=low, high=high, inside=inside)


def _replicas(fit: ZeroMassFit, seed: int, number: int) -> list[list[float]]:
    random = generator(seed, number, CLAIM_REPLICAS)
    amounts = np.empty((_REPLICAS_A_JOB, *fit.data.values.shape))
    for rows in fit.data.by_length:
        drawn, _ = fit.draw(random, rows.shape[1], len(rows) * len(amounts), fit.initial)
        amounts[:, rows] = drawn.reshape(len(amounts), *rows.shape, -1)
    return [list(_statistics(fit, replica).values()) for replica in amounts]


def _statistics(fit: ZeroMassFit, amounts: Floats) -> dict[str, float]:
    """What drives the aggregate: a period's total, its persistence, and correlations."""
    total = amounts.sum(axis=1)
    lengths = fit.data.lengths
    found = {"mean": total.mean(), "standard deviation": total.std(ddof=1), "largest": total.max()}
    found = {f"{name} of the totals": value for name, value in found.items()}
    sequence = np.arange(len(lengths)).repeat(lengths)
    for lag in _LAGS:
        if np.maximum(lengths - lag, 0).sum() > len(total) / 4:
            within = sequence[lag:] == sequence[:-lag]
            pair = total[lag:][within], total[:-lag][within]
            found[f"autocorrelation of the totals at lag {lag}"] = _correlation(*pair)
    for (first, x), (second, y) in combinations(zip(fit.columns, amounts.T, strict=True), 2):
        found[f"correlation of {first} and {second}"] = _correlation(x, y)
    return found


def _correlation(x: Floats, y: Floats) -> float:
    """Pearson's; zero if a simulated region has no claim at all."""
    return float(np.corrcoef(x, y)[0, 1]) if np.ptp(x) and np.ptp(y) else 0.0


TOPIC = Topic(
    section="claims",
    scenarios="unused",
    uses=("report.cte_levels", "report.var_levels"),
    check=_check,
    prepare=_prepare,
    no_effect=(
        NoEffect(
            ("initial", "start"),
            lambda _, own: own.regimes == 1,
            "there is one regime to start from",
            "give more regimes",
        ),
    ),
    run={RunStage.FINISH: _run},
    tables=(
        TableSpec("claims_fit", "The fit to the claims"),
        TableSpec("claims_margins", "Each region's claims by regime"),
        TableSpec("claims_regimes", "The regimes of the claims"),
        TableSpec(
            "claims_transition", "The probabilities of moving between regimes", keys=("from", "to")
        ),
        TableSpec(
            "claims_occurrence",
            "Observed and modelled shares of zeros and of joint claims",
            keys=("event",),
        ),
        TableSpec("claims_trees", "The regions' dependence by regime"),
        TableSpec(
            "claims_checks",
            "The data beside their range in simulated data sets",
            keys=("statistic",),
        ),
        TableSpec(
            "claims_states", "Each period's regime probabilities", keys=("period", "sequence")
        ),
        TableSpec("claims_risk", "The aggregate claims"),
    ),
    place=120,
)
