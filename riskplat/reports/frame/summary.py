"""The findings: what a reader should know first, in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator

from riskplat.reports.elements.kinds import Block, Points, Row, Table
from riskplat.reports.elements.numbers import exact, fixed, ordinal, percent, with_error
from riskplat.reports.part import on_demand
from riskplat.reports.topics.hedges import band_words, failed_tests
from riskplat.reports.topics.model_risk.verdicts import cautions, failures, model_risk
from riskplat.reports.topics.scenarios.losses import overview
from riskplat.reports.topics.scenarios.wealth import index_name, wealth_ratio
from riskplat.reports.view import MOST_IN_A_TABLE, Record, View
from riskplat.study import Results
from riskplat.words import counted, listed

# Kass and Raftery (1995) call a smaller difference in BIC not worth more than a bare mention.
_CLOSE_BIC = 2


def findings(results: Results) -> list[str]:
    """A study's findings as plain sentences, the same that open its report.

    Parameters
    ----------
    results : Results
        From `run_study`.

    Returns
    -------
    list of str
        Cautions and failures first. A model that has a caution is marked † wherever it is named,
        or †† if it is grave.
    """
    return _sentences(View(results))


def summary(view: View) -> Iterator[Block]:
    """The opening section."""
    yield Points(_sentences(view), numbered=True)
    if view.rows("risk_measures"):
        yield overview(view, *view.select(MOST_IN_A_TABLE))
    if failed := view.rows("failures"):
        # A failure to reserve or to refine has no term, and comes first.
        groups = {term: counted(term, "year") for term in view.terms if len(view.terms) > 1}
        rows = [
            Row(row["model"], [row["stage"], row["reason"]], group)
            for group in ("", *groups.values())
            for row in failed
            if groups.get(row["term"], "") == group
        ]
        yield Table("Models that failed", ["Model", "Could not be", "Reason"], rows, prose=True)


def _sentences(view: View) -> list[str]:
    topics = (
        cautions, failures, on_demand("_calibration:findings"),
        on_demand("_option:findings"), _unhedged, model_risk, _hedged,
        on_demand("_parameter_risk:findings"), _lapses, _fee,
        on_demand("_reserves:findings"), on_demand("_precision:findings"), _best_fit,
        on_demand("_likelihood:findings"), on_demand("_margins:findings"),
        on_demand("_copula:findings"), on_demand("_changes:findings"),
        on_demand("_var_backtest:findings"), on_demand("_claims:findings"),
        _wealth, _exported, on_demand("_martingale:findings"),
        _how_to_read,
    )  # fmt: skip
    return [sentence for topic in topics for sentence in topic(view)]


def _under(view: View, row: Record) -> str:
    value, error = row[view.headline], row[f"{view.headline}_se"]
    if view.study.contract and 2 * error > max(abs(value), view.study.contract.premium):
        return f"beyond measure under {view.label(row['model'])}, where a few paths dominate it"
    return f"{with_error(view.measure(row, view.headline))} under {view.label(row['model'])}"


def _extreme(view: View, rows: list[Record], word: str) -> str:
    """A clause for the lowest or highest headline figure; empty if that is the lead model's."""
    sign = 1 if word == "highest" else -1
    row = max(rows, key=lambda row: (sign * row[view.headline], row["model"] == view.lead))
    return "" if row["model"] == view.lead else f"the {word} is {_under(view, row)}"


def _unhedged(view: View) -> Iterator[str]:
    rows, contract = view.rows("risk_measures", position="unhedged"), view.study.contract
    if not rows:
        return
    lead = rows[view.models.index(view.lead)]
    seller = "a seller of the option at Stulz's price"
    if contract:
        seller = f"the insurer on a premium of {exact(contract.premium)}"
    mean = view.measure({**lead, "mean": abs(lead["mean"])}, "mean")
    best = ", the best-fitting model" if len(view.by_fit) > 1 else ""
    others = " and ".join(
        filter(None, (_extreme(view, rows, end) for end in ("lowest", "highest")))
    )
    yield (
        f"Without a hedge, the average outcome for {seller} "
        f"is a {'gain' if lead['mean'] < 0 else 'loss'} of "
        f"{with_error(mean)} at maturity under {view.label(view.lead)}{best}, and the "
        f"{view.headline_name} of the loss is {with_error(view.measure(lead, view.headline))}."
        + (f" Across the {len(rows)} models, {others}." if others else "")
    )


def _hedged(view: View) -> Iterator[str]:
    unhedged = view.rows("risk_measures", position="unhedged")
    error = f"{view.headline}_se"
    for hedge in view.hedges if unhedged else ():
        rows = view.rows("risk_measures", position=hedge)
        lead, highest = rows[view.models.index(view.lead)], _extreme(view, rows, "highest")
        # The two errors add up to a bound on that of the difference, whatever their correlation.
        worse = [
            row["model"]
            for row, without in zip(rows, unhedged, strict=True)
            if row[view.headline] - without[view.headline] > 2 * (row[error] + without[error])
        ]
        yield (
            f"With the hedge “{hedge}”, the {view.headline_name} is {_under(view, lead)}"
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
        f"error has a {view.headline_name} of {_under(view, row)}."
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


def _lapses(view: View) -> Iterator[str]:
    for row in view.rows("lapses", model=view.lead) if view.models else ():
        share = row["lapsed_share"]
        error = math.sqrt(share * (1 - share) / view.paths)
        yield (
            f"Under {view.label(view.lead)} the contract lapses on {percent(share, 1)} ± "
            f"{percent(math.ceil(1000 * error) / 1000, 1)} of paths."
        )


def _fee(view: View) -> Iterator[str]:
    if not view.valuation:
        return
    fee, fair, liability = (view.valuation[key] for key in ("fee", "fair_fee", "net_liability"))
    charged = (
        f"At the fee charged, {percent(fee, 3)} a year, the net liability at issue is "
        f"{view.amount(liability)}"
    )
    if math.isnan(fair):
        yield f"On the Black–Scholes basis no fee is fair for this contract. {charged}."
    elif fee == fair:
        yield f"The fee charged is the Black–Scholes fair fee, {percent(fair, 3)} a year."
    else:
        meaning = f": the fees are worth {'less' if liability > 0 else 'more'} than the guarantee"
        yield (
            f"The Black–Scholes fair fee is {percent(fair, 3)} a year. {charged}"
            f"{meaning if round(liability, view.decimals) else ''}."
        )


def _best_fit(view: View) -> Iterator[str]:
    fits = view.rows("fits")
    if len(fits) == 1:
        yield f"{view.label(fits[0]['model'])} is the only model fitted to the {view.history}."
    elif fits:
        best, second = fits[:2]
        gap, adequate = second["bic"] - best["bic"], len(view.rows("fits", adequate=True))
        yield (
            f"Of the {len(fits)} models fitted to {view.history}, {view.label(best['model'])} "
            f"has the best BIC, by {fixed(gap, 1)} over {view.label(second['model'])}"
            f"{', which is too little to tell them apart' if gap < _CLOSE_BIC else ''}. "
            f"The residual tests and cautions leave {adequate or 'none'} of them adequate."
        )


def _wealth(view: View) -> Iterator[str]:
    rows = view.rows("wealth_ratios")
    if not rows:
        return
    years, percentile = max(row["years"] for row in rows), min(row["percentile"] for row in rows)
    tail = view.rows("wealth_ratios", years=years, percentile=percentile)
    ends = (pick(tail, key=lambda row: row["wealth_ratio"]) for pick in (min, max))
    word = "for" if "asset" in rows[0] else "under"
    figures = dict.fromkeys(
        f"{with_error(wealth_ratio(row))} {word} {index_name(view, row)}" for row in ends
    )
    yield (
        f"After {counted(years, 'year')}, the {ordinal(percentile)} percentile of the value of 1 "
        f"invested in the index is {'from ' * (len(figures) - 1)}{' to '.join(figures)}"
        f"{', on risk-neutral paths' * view.risk_neutral}."
    )


def _exported(view: View) -> Iterator[str]:
    if files := view.rows("scenario_files"):
        yield (
            f"The {files[0]['measure']} scenarios are in {counted(len(files), 'CSV file')} in the "
            f"folder scenarios, with a row a path: a 1, then each {view.frequency} factor."
        )


def _how_to_read(view: View) -> Iterator[str]:
    simulated = any(map(view.rows, ("risk_measures", "wealth_ratios", "calibration")))
    if simulated or view.study.option:
        band = f"The band is the paths whose unhedged loss is {band_words(view)}."
        block = f" ({reserve.paths:,} for the block)" if (reserve := view.study.reserve) else ""
        yield (
            f"Each ± is one standard error, from {view.paths:,} simulated paths a model{block}. It "
            "measures the simulation's noise alone, not the doubt about a model or its parameters."
            + (f" {band}" if view.rows("effectiveness") else "")
        )
        yield from view.tail_note(view.models if view.rows("risk_measures") else [])
    elif view.study.reserve:
        yield f"Each ± is one standard error, from {view.study.reserve.paths:,} scenarios a model."
    elif view.models and not (view.by_fit or view.study.joint):
        yield f"Nothing was fitted or simulated; the report describes {view.names(view.models)}."
