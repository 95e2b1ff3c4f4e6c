"""What each hedge of a study assumes: its own figures, the valuation's or the data's."""

from __future__ import annotations

import dataclasses
from typing import Any

from riskplat.errors import InputError
from riskplat.market.covariance import is_by_asset
from riskplat.study.cases import resolve_hedges
from riskplat.study.funds import by_asset_name, example, of_one_fund
from riskplat.study.keys.contract import Hedge
from riskplat.study.reading import place
from riskplat.study.state import Plan


def resolve_assumptions(plan: Plan, other_mixes: bool = False) -> None:
    """Numbers for what the hedges assume, and the hedges of the contract or the option.

    With ``other_mixes`` a block shares them, which the volatility of the contract's mix would not
    suit.
    """
    hedges = {}
    for name, hedge in plan.written.hedges.items():
        with place(plan.study, "hedges", name):
            hedges[name] = hedge.model_copy(update=_assumptions(plan, hedge, other_mixes))
    plan.study = plan.study.model_copy(update={"hedges": hedges})
    liability = plan.cases[0].contract if plan.cases else plan.option
    if liability is None:
        return
    assert plan.study.valuation
    plan.study, plan.hedges = resolve_hedges(
        plan.study,
        plan.study.valuation,
        plan.periods_per_year,
        liability,
        plan.assets,
        models=plan.to_learn_from,
    )
    plan.cases = [dataclasses.replace(case, hedges=plan.hedges) for case in plan.cases]


def _assumptions(plan: Plan, hedge: Hedge, other_mixes: bool) -> dict[str, Any]:
    """The hedge's volatilities and correlations, unless it has or inherits one plain volatility."""
    written, valuation = plan.written.valuation, plan.study.valuation
    volatility, correlation = hedge.volatility, hedge.correlation
    several = len(plan.assets) > 1
    if volatility is None and written and valuation:
        volatility = valuation.volatility
        if written.volatility == "historical":
            if several and (other_mixes or correlation is not None):
                volatility = "historical"
            elif not several:
                volatility = None  # the contract or the block resolves it
    if volatility == "historical" and not several and correlation is None:
        review = plan.study.model_risk
        if review and review.other_terms:
            raise InputError(
                'the history known at issue differs by term; write volatility = "historical" in '
                "[valuation], and leave it out here."
            )
        return {"volatility": of_one_fund(plan, plan.known if plan.cases else plan.returns)}
    if volatility == "historical" or is_by_asset(volatility):
        if correlation is None and written:
            correlation = _among(written.correlation, volatility)
        return by_asset_name(plan, volatility, correlation)
    if correlation is not None:
        cure = f"give {example(plan)}, or " if several else ""
        raise InputError(f"a correlation needs a volatility for each asset; {cure}remove it.")
    return {}


def _among(correlation: Any, volatility: Any) -> Any:
    """The valuation's pairs, less those of assets that the hedge leaves out."""
    if not (isinstance(correlation, dict) and isinstance(volatility, dict)):
        return correlation
    return {
        first: {second: rho for second, rho in row.items() if second in volatility}
        for first, row in correlation.items()
        if first in volatility
    }
