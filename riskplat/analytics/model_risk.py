"""How far the guarantee's cost and the hedging error move from one model to another."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from riskplat import checks
from riskplat.analytics.measures import check_levels
from riskplat.analytics.model_adequacy import adequacy, serious_cautions
from riskplat.analytics.outcomes import (
    Basis,
    Outcome,
    Quantity,
    Tail,
    at_estimates,
    each_model,
    figures,
)
from riskplat.analytics.rival_maxima import Rivals
from riskplat.display import Shown, caution_lines, table_text
from riskplat.errors import FitWarning, InputError
from riskplat.hedging import DeltaHedge, project
from riskplat.market import Rates
from riskplat.market.rates import are_fixed
from riskplat.models import Fit, FixedModel, model
from riskplat.models.results.parameter_risk import ParameterRisk
from riskplat.products import GMMB, GMWB
from riskplat.products.term import LONGEST_TERM
from riskplat.projection.hedges.learning import require_training_source
from riskplat.projection.hedges.strategy import checked_hedges
from riskplat.scenarios import Bootstrap, History, Shocked, Source
from riskplat.scenarios.traits import Traits

Row = dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class ModelRisk(Shown):
    """The flat tables of `compare_models`. docs/methods/model-risk.md gives their columns.

    Attributes
    ----------
    fits
        The table of `adequacy`.
    measures
        Risk measures of the guarantee's cost and of each hedge's PVHE, under each source.
    summary
        The CTE's range across the adequate models, without and with their rival maxima, and its
        BIC-weighted average.
    hedging_error
        The CTE of each PVHE in its parts: discretisation, model error and any parameter risk.
    shocks
        The change in each CTE that each `shock_parameter` makes.
    failures
        The reason, by name, for each source that could not be projected.
    rivals
        The change in each CTE from a fit to each of its `Fit.rivals`.
    """

    fits: pd.DataFrame
    measures: pd.DataFrame
    summary: pd.DataFrame
    hedging_error: pd.DataFrame
    shocks: pd.DataFrame
    failures: dict[str, str]
    rivals: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        models = self.measures.drop_duplicates("model")
        cautions = [f"{name} failed. {reason}" for name, reason in self.failures.items()]
        cautions += [f"{row.model}: {row.cautions}" for row in models.itertuples() if row.cautions]
        summary = self.summary.drop(columns=self.summary.filter(like="rivals").columns)
        lines = ["Model risk", table_text(self.measures if summary.empty else summary)]
        if not self.rivals.empty:
            shown = ["model", "quantity", "position", "before", "after", "change_se"]
            lines += ["From each fit to its rival maxima", table_text(self.rivals[shown])]
        lines.append("Its tables are fits, measures, summary, hedging_error, shocks and rivals.")
        return "\n".join([*lines, *caution_lines(cautions)])


def compare_models(
    contract: GMMB,
    sources: Mapping[str, Source],
    *,
    rate: float | Rates | None = None,
    hedges: Mapping[str, DeltaHedge] | None = None,
    paths: int,
    seed: int,
    realised: pd.Series | None = None,
    cte_levels: Sequence[float] = (0.95,),
    var_levels: Sequence[float] = (0.99,),
    significance: float = 0.05,
    workers: int | None = None,
    client: Any = None,
    progress: bool = False,
) -> ModelRisk:
    """Measure model risk: project one contract under many models, on the same random numbers.

    With CTE(m) the 95% CTE under model m (or the highest of ``cte_levels``, without 95%)::

        average         = Σ weight(m) CTE(m), with the weights of `adequacy`
        discretisation  = CTE(lognormal returns at the hedge's volatility and the data's mean)
        model error     = CTE(m) − discretisation
        parameter risk  = CTE(m.with_parameter_risk()) − CTE(m), for such a source

    The average is of CTEs. The CTE of the mixture of the models is at least as large. A CTE
    whose tail is mostly one path is marked unsettled, and left out of the range and the average.
    A source that cannot be projected is warned of and listed, and does not stop the others.
    Each of a fit's `Fit.rivals` is projected too, and has no weight.

    Parameters
    ----------
    contract, hedges, paths, seed, workers, client, progress
        As for `project`.
    rate
        A number, a `YieldCurve` or `HullWhite` rates, which all the sources share. Where rates
        move, their risk is part of the discretisation.
    sources
        By name: at least one fit, and any other sources, such as `Bootstrap` and `shock_parameter`
        give. Only the fits enter the range and the average.
    realised
        The returns that followed the issue date, for at least the contract's term. It needs fixed
        rates.
    cte_levels, var_levels, significance
        As for `risk_measures` and `adequacy`.

    Returns
    -------
    ModelRisk
        Tables of the risk under each model, and of its range across them.

    References
    ----------
    Augustyniak, M. (2013). *Estimation du modèle GARCH à changement de régimes et son utilité pour
    quantifier le risque de modèle dans les applications financières en actuariat*. PhD thesis,
    Université de Montréal, chapter 4.

    Examples
    --------
    >>> returns = rp.dataset("us-market", start="1956")
    >>> fits = rp.fit_models(["NORM", "RS (NORM)", "GARCH (SNIG)"], returns)
    >>> review = rp.compare_models(rp.GMMB(fee=0.015), fits, rate=0.03, paths=2000, seed=1)
    >>> review.measures[["model", "quantity", "cte95"]].round()
              model        quantity  cte95
    0          NORM  guarantee_cost   16.0
    1     RS (NORM)  guarantee_cost   34.0
    2  GARCH (SNIG)  guarantee_cost   27.0
    """
    if not isinstance(sources, Mapping):
        raise InputError("Give the sources by name, as fit_models returns them.")
    paths, seed = checks.whole("paths", paths), checks.whole("seed", seed, 0)
    check_levels(paths, cte_levels, var_levels)
    require_cte(cte_levels)
    if own := [name for name, each in sources.items() if Traits(each).economy_rates is not None]:
        raise InputError(
            f"{own[0]} has its own interest rates, but the models are compared on the same ones; "
            "give the fits themselves, with rate=HullWhite(...) for rates that move."
        )
    if rate is None:
        raise InputError("rate is missing; give, say, rate=0.03.")
    if isinstance(contract, GMWB):
        raise InputError(
            "a GMWB is projected as a block; give compare_reserves its as_portfolio()."
        )
    if realised is not None and not are_fixed(rate):
        raise InputError(
            "realised holds no interest rates; leave it out, and give backtest a history of yields."
        )
    fits = {name: source for name, source in sources.items() if isinstance(source, Fit)}
    ranked = adequacy(fits, significance=significance)
    per_year = next(iter(fits.values())).periods_per_year
    for name, source in sources.items():
        if not isinstance(source, Source) or source.periods_per_year != per_year:
            raise InputError(f"{name} is no scenario source with {per_year:g} periods a year.")
        if Traits(source).maturities:
            raise InputError(f"{name} has no random paths to compare; use backtest, or realised=.")
    require_training_source(checked_hedges(hedges))
    hedges = {} if hedges is None else hedges
    # One flat path first: a mistake in the contract or a hedge is no model's failure.
    flat = History([0.0] * math.ceil(LONGEST_TERM * per_year), periods_per_year=per_year)
    project(contract, flat, rate=rate, hedges=hedges, paths=1, seed=seed, workers=1)
    happened = {} if realised is None else what_happened(contract, realised, rate, hedges, per_year)
    basis = Basis(contract, rate, hedges, paths, seed, cte_levels, var_levels, happened)
    execution = {"workers": workers, "client": client, "progress": progress}
    result = compare(basis, sources, ranked, {}, Rivals.of(fits, significance), **execution)
    for name, reason in result.failures.items():
        warnings.warn(f"{name} was not projected. {reason}", FitWarning, stacklevel=2)
    return result


def require_cte(cte_levels: Sequence[float]) -> None:
    """Refuse a comparison that would have nothing to compare."""
    if not len(cte_levels):
        raise InputError("models are compared on a CTE; give cte_levels a level, such as 0.95.")


def what_happened(
    contract: GMMB,
    later: Any,
    rate: float | Rates,
    hedges: Mapping[str, DeltaHedge],
    per_year: float,
) -> dict[Quantity, float]:
    """The cost and the hedging errors on the returns that followed the issue date."""
    history = History(later, periods_per_year=per_year)
    losses = project(contract, history, rate=rate, hedges=hedges, paths=1, workers=1)
    return {figure: float(values[0]) for figure, values in figures(losses).items()}


def compare(
    basis: Basis,
    sources: Mapping[str, Source],
    ranked: pd.DataFrame,
    done: Mapping[str, Outcome],
    rivals: Rivals | None = None,
    **execution: Any,
) -> ModelRisk:
    """The work of `compare_models`, but for the sources whose outcomes are ``done`` already."""
    fit = next((at_estimates(sources[name]) for name in ranked.index if name in sources), None)
    if fit is None:
        raise InputError("no fitted model could be projected, so there is none to compare.")
    benchmarks = _benchmarks(basis, fit)
    worlds = dict(benchmarks.values())
    rivals = rivals or Rivals()
    every = rivals.beside(sources) | worlds
    if worlds.keys() & sources.keys():
        raise InputError("names that start with 'Lognormal at' are kept for the benchmark.")
    waiting = {name: source for name, source in every.items() if name not in done}
    label = f"Comparing over {basis.contract.term:g} years"
    outcomes, failures = each_model(_outcome, basis, waiting, label=label, **execution)
    outcomes = {name: (outcomes | dict(done))[name] for name in every if name not in failures}
    lognormals = {hedge: name for hedge, (name, _) in benchmarks.items()}
    if failed := [name for name in lognormals.values() if name in failures]:
        raise InputError(failures[failed[0]])
    if not set(outcomes) & set(ranked.index):
        raise InputError(failures[next(name for name in ranked.index if name in failures)])

    def labelled(rows: list[Row]) -> pd.DataFrame:
        for row in rows:
            row["grave"] = serious_cautions(at_estimates(every[row["model"]]))
            row["cautions"] = outcomes[row["model"]].cautions
        return pd.DataFrame(rows)

    origins = {name: _origin(sources[name]) if name in sources else "benchmark" for name in every}
    origins |= dict.fromkeys(ranked.index, "fitted") | dict.fromkeys(rivals.each, "rival")
    measures = [
        {"model": name, "origin": origins[name], **row}
        for name, outcome in outcomes.items()
        for row in outcome.measures
    ]
    return ModelRisk(
        fits=ranked.reset_index(),
        measures=labelled(measures),
        summary=pd.DataFrame(_summary(basis, ranked, outcomes, rivals)),
        hedging_error=labelled(list(_hedging_error(basis, outcomes, lognormals))),
        shocks=labelled(list(_shocks(basis, outcomes, sources))),
        failures=failures | rivals.failures,
        rivals=labelled(list(_rival_changes(basis, outcomes, rivals))),
    )


def _outcome(basis: Basis, _name: str, source: Source, **execution: Any) -> Outcome:
    return basis.outcome(source, basis.project(source, **execution), **execution)


def _origin(source: Source) -> str:
    kinds = {ParameterRisk: "parameter risk", Bootstrap: "bootstrap", Shocked: "shocked"}
    return next((word for kind, word in kinds.items() if isinstance(source, kind)), "given")


def _benchmarks(basis: Basis, fit: Fit) -> dict[str, tuple[str, FixedModel]]:
    """By hedge, the name and the model of the world that it assumes, with the data's mean."""
    worlds = {}
    for name, hedge in basis.hedges.items():
        sigma = hedge.volatility / math.sqrt(fit.periods_per_year)
        world = model("NORM").fix({"mu": fit.returns.mean(), "sigma": sigma}, fit.periods_per_year)
        worlds[name] = (f"Lognormal at {100 * hedge.volatility:.6g}%", world)
    return worlds


def _summary(
    basis: Basis, ranked: pd.DataFrame, outcomes: Mapping[str, Outcome], rivals: Rivals
) -> Iterator[Row]:
    projected = [name for name in ranked.index if name in outcomes]
    for figure in outcomes[projected[0]].tails:
        tails = {name: outcome.tails[figure] for name, outcome in outcomes.items()}
        # However small its weight, one runaway path could set the average.
        settled = ranked.loc[[name for name in projected if not tails[name].unsettled]]
        adequate, weights = settled.index[settled["adequate"]], settled["weight"]
        covered = weights.sum()
        row: Row = {**figure._asdict(), "level": basis.level}
        row |= {"models": len(settled), "adequate": len(adequate)}
        row |= _range(basis, {name: tails[name] for name in adequate})
        weighted = [(weight / covered, tails[name]) for name, weight in weights.items() if weight]
        average = basis.combined(weighted) if weighted else (math.nan, math.nan)
        row["average"], row["average_se"] = average
        row |= {"weight_covered": covered, "realised": basis.realised.get(figure, math.nan)}
        others = [
            name
            for name, rival in rivals.each.items()
            if rival.counts and name in tails and not tails[name].unsettled
        ]
        wider = {name: tails[name] for name in (*adequate, *others)}
        yield row | {"rivals": len(others)} | _range(basis, wider, "_with_rivals")


def _range(basis: Basis, tails: Mapping[str, Tail], suffix: str = "") -> Row:
    row: Row = {}
    for end, pick in ((f"low{suffix}", min), (f"high{suffix}", max)):
        name = pick(tails, key=lambda name: tails[name].cte, default="")
        value, error = basis.combined([(1, tails[name])]) if name else (math.nan, math.nan)
        row |= {end: value, f"{end}_se": error, f"{end}_model": name}
    return row


def _rival_changes(basis: Basis, outcomes: Mapping[str, Outcome], rivals: Rivals) -> Iterator[Row]:
    for name, rival in rivals.each.items():
        if name in outcomes and rival.base in outcomes:
            for figure, after in outcomes[name].tails.items():
                before = outcomes[rival.base].tails[figure]
                row: Row = {"model": name, "base": rival.base}
                row["below_best"] = at_estimates(rival.source).below_best
                row |= {
                    "adequate": rival.adequate,
                    "in_range": rival.counts and not after.unsettled,
                    **figure._asdict(),
                }
                row |= {"before": before.cte, "after": after.cte}
                row["change"], row["change_se"] = basis.combined([(1, after), (-1, before)])
                yield row | {"unsettled": before.unsettled or after.unsettled}


def _hedging_error(
    basis: Basis, outcomes: Mapping[str, Outcome], lognormals: Mapping[str, str]
) -> Iterator[Row]:
    models = [name for name in outcomes if name not in lognormals.values()]
    for name in models:
        for hedge, lognormal in lognormals.items():
            figure = Quantity("pvhe", hedge)
            total, benchmark = (outcomes[each].tails[figure] for each in (name, lognormal))
            own = outcomes[name].at_estimates.get(figure, total)
            parts = {"discretisation": [(1, benchmark)], "model": [(1, own), (-1, benchmark)]}
            if outcomes[name].at_estimates:
                parts["parameter"] = [(1, total), (-1, own)]
            for part, weighted in parts.items():
                amount, error = basis.combined(weighted)
                place = {"model": name, "position": hedge, "part": part}
                unsettled = any(tail.unsettled for _, tail in weighted)
                yield place | {"amount": amount, "amount_se": error, "unsettled": unsettled}


def _shocks(
    basis: Basis, outcomes: Mapping[str, Outcome], sources: Mapping[str, Source]
) -> Iterator[Row]:
    # Where a fit is there both with and without parameter risk, the base is the one without.
    names = {id(at_estimates(sources[name])): name for name in outcomes if name in sources}
    names |= {id(sources[name]): name for name in outcomes if name in sources}
    for name, source in sources.items():
        if name in outcomes and isinstance(source, Shocked) and id(source.fit) in names:
            base = names[id(source.fit)]
            for figure, after in outcomes[name].tails.items():
                before = (outcomes[base].at_estimates or outcomes[base].tails)[figure]
                row: Row = {"model": name, "base": base, "parameter": source.parameter}
                row |= {"estimate": source.fit.params[source.parameter], "value": source.value}
                row |= figure._asdict()
                row |= {"before": before.cte, "after": after.cte}
                row["change"], row["change_se"] = basis.combined([(1, after), (-1, before)])
                yield row
