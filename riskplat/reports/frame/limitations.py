"""What this study leaves out. Each sentence appears only where it applies."""

from __future__ import annotations

import math
from collections.abc import Iterator

from riskplat.reports.elements.kinds import Block, Points
from riskplat.reports.elements.numbers import exact, fixed, percent, percents
from riskplat.reports.part import every_topic
from riskplat.reports.view import FEW_TAIL_PATHS, View
from riskplat.words import listed

_HEAVY_KURTOSIS = 100


def limitations(view: View) -> Iterator[Block]:
    """The limits of the models, the simulation, the contract and the hedges."""
    topics = _models, every_topic("limitations"), _sampling, _contract, _hedges
    yield Points([text for topic in topics for text in topic(view)])


def _models(view: View) -> Iterator[str]:
    if marked := [model for model in view.models if model in view.cautions]:
        yield (
            f"A caution applies to {view.names(marked)}, and so to every figure, "
            "range and ranking that includes such a model."
        )
    if view.by_fit:
        returns = view.arrays["returns"].to_numpy()
        error = returns.std(ddof=1) / math.sqrt(returns.size) * view.periods_per_year
        treated = "drawn from a large-sample law" if view.parameter_risk else "taken as known"
        yield (
            f"The fits rest on {view.history}, and their parameters are then {treated}. These "
            f"data fix the mean return only to ± {percent(error, 1)} a year (one standard error), "
            "and long-term unhedged figures are very sensitive to it."
        )
    sets = view.study.scenarios.files if view.study.scenarios else {}
    if read := [model for model in view.models if model in sets]:
        yield (
            f"The scenarios of {view.names(read)} were read from files. Standard errors take them "
            "for independent, equally likely draws, which a picked or stratified subset is not."
        )
    if given := [r["model"] for r in view.rows("models", origin="given") if r["model"] not in sets]:
        yield f"The parameters of {view.names(given)} were given, not estimated or tested here."
    if len(view.models) == 1:
        yield "There is one return model, so the study says nothing of the risk that it is wrong."
    elif view.models:
        yield (
            f"The {len(view.models)} models show some of the model risk, but their range is no "
            "bound on it."
        )
    described = view.rows("models")
    if wild := [row["model"] for row in described if math.isinf(row["annual_volatility"])]:
        yield (
            f"There is no finite long-run volatility under {view.names(wild)}: a few paths can "
            "dominate a figure, and its standard error may be far too small."
        )


def _sampling(view: View) -> Iterator[str]:
    if not view.rows("risk_measures"):
        return
    if any(row["start"] == "end of data" for row in view.rows("models")):
        yield (
            "Fitted models start from their state at the end of the data, so the figures are for "
            "a contract issued then."
        )
    report = view.study.report
    level = max((*report.cte_levels, *report.var_levels), default=0)
    if (tail := round(view.paths * (1 - level), 6)) < FEW_TAIL_PATHS:
        yield (
            f"Only {fixed(tail, 0)} paths lie beyond the {percent(level)} point, so tail measures "
            "and their standard errors are rough. Use more paths before relying on them."
        )
    yield from view.tail_note(view.models)
    if heavy := [m for m in view.models if _is_heavy_tailed(view, m)]:
        yield (
            f"Under {view.names(heavy)} a loss has a kurtosis above {_HEAVY_KURTOSIS}: a few "
            "extreme paths drive its standard deviation and any regression over all paths, and "
            "the standard errors may be too small."
        )
    if never := [row["model"] for row in view.rows("guarantee_cost", mean=0)]:
        yield (
            f"The guarantee pays on no path under {view.names(never)}. A cost of zero with no "
            "standard error means only that the event is too rare for this number of paths."
        )


def _is_heavy_tailed(view: View, model: str) -> bool:
    """A standard deviation s has the error s √((kurtosis − 1) / 4n), which gives the kurtosis."""
    ratio = math.sqrt((_HEAVY_KURTOSIS - 1) / (4 * view.paths))
    rows = view.rows("risk_measures", model=model)
    return any(row["stdev_se"] > ratio * row["stdev"] for row in rows)


def _contract(view: View) -> Iterator[str]:
    contract, valuation = view.study.contract, view.study.valuation
    if not contract or not valuation:
        return
    yield (
        f"The single contract is valued at a constant interest rate of {percent(valuation.rate)}, "
        f"with no deaths, expenses or tax, and an account that tracks {view.traded} exactly. "
        "Its figures are not a statutory reserve or a capital requirement."
    )
    yield (
        f"The fair fee and the values at issue assume a constant volatility of "
        f"{percents(valuation.volatility)}; they are not calibrated to option prices."
    )
    holder = "The single contract's holder" if view.study.portfolio else "Every policyholder"
    if not contract.lapse:
        yield f"{holder} stays to maturity. Lapses after a rise would cut the fee income."
        return
    yield (
        f"{holder} lapses when the account reaches {exact(contract.lapse.barrier)}, and "
        "for no other reason."
        + (
            f" The projection looks for this after each {view.frequency} step, while the closed "
            "forms watch continuously, so the two differ a little."
            if view.models
            else ""
        )
    )


def _hedges(view: View) -> Iterator[str]:
    hedges = view.study.hedges
    if not hedges:
        return
    yield (
        f"The hedges trade {view.traded} alone and are financed at the interest rate, with no "
        f"margin calls or limits on short sales. With {view.frequency} steps, the study cannot "
        "show more frequent rebalancing."
    )
    if free := [f"“{name}”" for name, hedge in hedges.items() if not hedge.cost]:
        yield f"No transaction costs are charged to {listed(free)}."
    if partial := [
        f"“{name}”"
        for name, hedge in hedges.items()
        if hedge.target != "net" and not view.hedges_option
    ]:
        yield (
            f"The fee income is left unhedged by {listed(partial)}, but the effectiveness tests "
            "are against the net loss: a failure may be by design."
        )
    yield (
        "The effectiveness tests apply customary thresholds to simulated results at maturity. "
        "They are not an opinion on hedge accounting."
    )
