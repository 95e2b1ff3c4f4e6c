"""The findings: what a reader should know first, in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator

from riskplat.reports._blocks import Block, Points, Row, Table
from riskplat.reports._hedging import band_words, failed_tests
from riskplat.reports._numbers import counted, exact, fixed, listed, percent, with_error
from riskplat.reports._risk import overview
from riskplat.reports._view import MARK, MOST_IN_A_TABLE, MOST_NAMED, Record, View
from riskplat.reports._wealth import wealth_ratio
from riskplat.study import Results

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
        Cautions first. A model that has one is marked † wherever it is named.
    """
    return _sentences(View(results))


def summary(view: View) -> Iterator[Block]:
    """The opening section."""
    yield Points(_sentences(view), numbered=True)
    if view.rows("risk_measures"):
        yield overview(view, *view.select(MOST_IN_A_TABLE))
    if len(view.cautions) > MOST_NAMED:
        rows = [Row(view.label(model), [text]) for model, text in view.cautions.items()]
        yield Table("Cautions", ["Model", "Caution"], rows, prose=True)


def _sentences(view: View) -> list[str]:
    topics = (_cautions, _unhedged, _hedged, _lapses, _fee, _best_fit, _wealth, _sampling_error)
    return [sentence for topic in topics for sentence in topic(view)]


def _cautions(view: View) -> Iterator[str]:
    if len(view.cautions) > MOST_NAMED:
        yield (
            f"{MARK} Caution: {len(view.cautions)} of the {len(view.models)} models have a "
            f"caution, and are marked {MARK} wherever they appear. Read the report's table of "
            "cautions before using their figures."
        )
    else:
        yield from (f"{MARK} Caution on {model}: {text}" for model, text in view.cautions.items())


def _under(view: View, row: Record) -> str:
    return f"{with_error(view.measure(row, view.headline))} under {view.label(row['model'])}"


def _across_models(view: View, rows: list[Record]) -> str:
    """The headline measure under the best fit, and the lowest and highest under any model."""
    low, high = (pick(rows, key=lambda row: row[view.headline]) for pick in (min, max))
    if len(rows) <= 2:
        return listed(_under(view, row) for row in rows)
    if low[view.headline] == high[view.headline]:
        return f"{with_error(view.measure(low, view.headline))} under {view.names(view.models)}"
    spread = f"from {_under(view, low)} to {_under(view, high)}"
    if not view.by_fit:
        return spread
    best = next(row for row in rows if row["model"] == view.by_fit[0])
    if best is low or best is high:
        return spread
    return f"{_under(view, best)}, the best fit; across the {len(rows)} models it runs {spread}"


def _unhedged(view: View) -> Iterator[str]:
    rows, contract = view.rows("risk_measures", position="unhedged"), view.study.contract
    if not rows or not contract:
        return
    lead = view.rows("risk_measures", position="unhedged", model=view.lead)[0]
    mean = view.measure({**lead, "mean": abs(lead["mean"])}, "mean")
    yield (
        f"Without a hedge, the {view.headline_name} of the insurer's loss at maturity, on a "
        f"premium of {exact(contract.premium)}, is {_across_models(view, rows)}. On average the "
        f"insurer {'gains' if lead['mean'] < 0 else 'loses'} {with_error(mean)} under "
        f"{view.label(view.lead)}."
    )


def _hedged(view: View) -> Iterator[str]:
    for hedge in view.hedges:
        rows = view.rows("risk_measures", position=hedge)
        sentences = [
            f"With the hedge “{hedge}”, the {view.headline_name} is {_across_models(view, rows)}."
        ]
        unhedged = view.rows("risk_measures", position="unhedged")
        worse = [
            row["model"]
            for row, without in zip(rows, unhedged, strict=True)
            if row[view.headline] > without[view.headline]
        ]
        if worse:
            sentences.append(f"That is higher than with no hedge under {view.names(worse)}.")
        yield " ".join([*sentences, _verdict(view, hedge)])


def _verdict(view: View, hedge: str) -> str:
    """Whether a hedge passes, and if not, where and on which test."""
    samples = {"all": "on all paths", "band": f"where the unhedged loss is {band_words(view)}"}
    outcomes: dict[str, list[str]] = {}
    for sample, where in samples.items():
        rows = view.rows("effectiveness", hedge=hedge, sample=sample)
        untested = [row for row in rows if math.isnan(row["slope"])]
        failed = [row for row in rows if not row["effective"] and not math.isnan(row["slope"])]
        clauses = []
        if failed:
            tests = listed(dict.fromkeys(test for row in failed for test in failed_tests(row)))
            clauses.append(f"fails on {tests} under {view.names([row['model'] for row in failed])}")
        if untested:
            models = view.names([row["model"] for row in untested])
            clauses.append(f"cannot be tested under {models}, as that loss does not vary")
        outcome = " and ".join(clauses) or "passes the effectiveness tests"
        if not clauses and len(rows) > 1:
            outcome += " under every model"
        outcomes.setdefault(outcome, []).append(where)
    parts = [f"{' and '.join(where)}, it {outcome}" for outcome, where in outcomes.items()]
    sentence = "; ".join(parts)
    return f"{sentence[0].upper()}{sentence[1:]}."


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
        gap = second["bic"] - best["bic"]
        yield (
            f"Of the {len(fits)} models fitted to {view.history}, {view.label(best['model'])} "
            f"has the best BIC, by {fixed(gap, 1)} over {view.label(second['model'])}"
            f"{', which is too little to tell them apart' if gap < _CLOSE_BIC else ''}."
        )


def _wealth(view: View) -> Iterator[str]:
    rows = view.rows("wealth_ratios")
    if not rows:
        return
    years, percentile = max(row["years"] for row in rows), min(row["percentile"] for row in rows)
    tail = view.rows("wealth_ratios", years=years, percentile=percentile)
    ends = {
        row["model"]: row for row in (p(tail, key=lambda r: r["wealth_ratio"]) for p in (min, max))
    }
    figures = [f"{with_error(wealth_ratio(row))} under {view.label(m)}" for m, row in ends.items()]
    yield (
        f"After {counted(years, 'year')}, the {exact(percentile)}th percentile of the value of 1 "
        f"invested in the index is {'from ' * (len(figures) - 1)}{' to '.join(figures)}."
    )


def _sampling_error(view: View) -> Iterator[str]:
    if view.rows("risk_measures") or view.rows("wealth_ratios"):
        yield (
            f"Each ± is one standard error, from {view.paths:,} simulated paths a model. It "
            "measures the simulation's noise alone, not the doubt about a model or its parameters."
        )
    elif view.models and not view.by_fit:
        yield f"Nothing was fitted or simulated; the report describes {view.names(view.models)}."
