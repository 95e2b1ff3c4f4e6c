"""What each hedge assumes, the verdict on it, and its limitations."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from riskplat.reports.elements.kinds import Element, Row, Table
from riskplat.reports.elements.numbers import correlations, lapse_rule, percent, percents
from riskplat.reports.topics import hedge_words
from riskplat.reports.topics.hedges import robustness
from riskplat.reports.topics.hedges.effectiveness import failed_tests
from riskplat.reports.topics.scenarios.losses import extreme, under_model
from riskplat.reports.view import View
from riskplat.study.keys.contract import Hedge
from riskplat.valuation.table_check import summary
from riskplat.words import listed


def findings(view: View) -> Iterator[str]:
    unhedged = view.rows("risk_measures", position="unhedged")
    if not unhedged:
        return
    error = f"{view.headline}_se"
    for hedge in view.hedges:
        rows = view.rows("risk_measures", position=hedge)
        lead = rows[view.models.index(view.lead)]
        highest = extreme(view, rows, "highest")
        # The two errors add up to a bound on that of the difference, whatever their correlation.
        worse = [
            row["model"]
            for row, without in zip(rows, unhedged, strict=True)
            if row[view.headline] - without[view.headline] > 2 * (row[error] + without[error])
        ]
        yield (
            f"With the hedge “{hedge}”, the {view.headline_name} is {under_model(view, lead)}"
            f"{highest and '; across the models, '}{highest}. "
            + (
                f"Under {view.names(worse)} it is clearly worse than with no hedge. "
                if worse
                else ""
            )
            + _verdict(view, hedge)
            + _against_the_guarantee(view, hedge)
        )


def _against_the_guarantee(view: View, hedge: str) -> str:
    """The net loss is a harsh measure of a hedge that never meant to cover the fees."""
    if view.study.hedges[hedge].target == "net" or view.hedges_option:
        return ""
    (row,) = view.rows("pvhe", model=view.lead, position=hedge)
    return (
        " It leaves the fees unhedged; against the guarantee alone, the present value of its "
        f"error has a {view.headline_name} of {under_model(view, row)}."
    )


def _verdict(view: View, hedge: str) -> str:
    """Whether a hedge passes, and if not, where and on which test."""
    overall, band = (_outcome(view, hedge, sample) for sample in ("all", "band"))
    if overall == band:
        return f"Over all paths and in the band, the hedge {overall}."
    return f"Over all paths the hedge {overall}; in the band it {band}."


def _outcome(view: View, hedge: str, sample: str) -> str:
    rows = view.rows("effectiveness", hedge=hedge, sample=sample)
    untested = [row["model"] for row in rows if math.isnan(row["slope"])]
    failed = [row for row in rows if not row["effective"] and row["model"] not in untested]
    clauses = []
    if failed:
        alike = all(failed_tests(row) == failed_tests(*failed) for row in failed)
        which = listed(failed_tests(*failed), "and" if alike else "or")
        clauses.append(f"fails on {which} under {view.names([row['model'] for row in failed])}")
    if untested:
        clauses.append(f"cannot be tested under {view.names(untested)}, as the loss does not vary")
    everywhere = " under every model" if len(rows) > 1 else ""
    return ", and ".join(clauses) or f"passes the effectiveness tests{everywhere}"


def assumptions(view: View) -> Iterator[Element]:
    contract = view.study.contract
    rows = []
    for name, hedge in view.study.hedges.items():
        rule = contract.lapse if contract and hedge.lapse == "contract" else hedge.lapse
        lapse = (
            "none"
            if rule is None or isinstance(rule, str)
            else lapse_rule(rule.barrier, rule.charge)
        )
        if view.study.portfolio and hedge.lapse == "contract":
            lapse = f"{lapse}; for the block, its own" if contract else "the block's own"
        correlation = correlations(hedge.correlation or 0.0)
        by_fund = isinstance(hedge.volatility, dict) and not view.hedges_option
        steps = int(hedge.every)
        often = (
            f"every {view.frequency} step"
            if steps == 1
            else f"every {steps} {view.frequency} steps"
        )
        target = "net liability" if hedge.target == "net" else "guarantee alone"
        cells = [
            "the option" if view.hedges_option else target,
            f"{hedge_words.trigger_of(hedge)}, looked at {often}" if hedge.trigger else often,
            percents(hedge.volatility) + (f"; correlation {correlation}" if by_fund else ""),
            percent(hedge.cost) if hedge.cost else "none",
            correlation if view.hedges_option else lapse,
        ]
        rows.append(Row(name, cells))
    columns = ["Hedge", "Target", "Rebalanced", "Volatility", "Cost"]
    columns.append("Correlation" if view.hedges_option else "Lapse assumed")
    kind = "a Black–Scholes delta hedge"
    if view.study.option and view.hedges_option:
        kind = f"a hedge by {_deltas(view.study.option.payoff, view.study.hedges)}"
    if further := [*hedge_words.descriptions(view), *robustness.descriptions(view)]:
        kind = f"based on {kind}"
    note = f"Each is {kind} in {view.traded}. Cost is a share of the value traded."
    yield Table("Hedges", columns, rows, [note, *further], prose=True)


def limitations(view: View) -> Iterator[str]:
    hedges = view.study.hedges
    no_rho = [f"“{name}”" for name, hedge in hedges.items() if not hedge.matches_rho]
    only_deltas = len(no_rho) == len(hedges)
    if view.rates_move and only_deltas:
        yield "The hedges match deltas only, so they leave the risk of interest rates."
    elif view.rates_move and no_rho:
        yield f"The risk of interest rates is left by {listed(no_rho)}, with deltas only."
    traded = f"{view.traded} alone" if only_deltas else f"{view.traded} and any bonds or swaps,"
    rate = "each path's rates" if view.rates_move else "the interest rate"
    yield (
        f"The hedges trade {traded} and are financed at {rate}, with no "
        f"margin calls or limits on short sales. With {view.frequency} steps, the study cannot "
        "show more frequent rebalancing."
    )
    if checked := [*view.rows("table_checks"), *view.rows("contract_table_checks")]:
        yield summary([(row["error"], row["error_se"]) for row in checked])
    if free := [f"“{name}”" for name, hedge in hedges.items() if not hedge.has_costs]:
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


def _deltas(payoff: str, hedges: Mapping[str, Hedge]) -> str:
    if payoff.startswith("basket"):
        return "the basket's lognormal deltas"
    two = all(isinstance(hedge.volatility, tuple) for hedge in hedges.values())
    return "Stulz's (1982) deltas" if two else "Johnson's (1987) deltas"
