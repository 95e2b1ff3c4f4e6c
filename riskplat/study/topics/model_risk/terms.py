"""What can be checked and resolved about ``[model_risk]`` before a model is fitted."""

from __future__ import annotations

import pandas as pd

from riskplat.analytics import require_cte
from riskplat.errors import InputError
from riskplat.models import model
from riskplat.scenarios import Bootstrap, check_shock
from riskplat.study import schema
from riskplat.study.cases import Case, other_case
from riskplat.study.reading import place
from riskplat.study.topics.scenarios.sources import check_fittable


def bootstraps(study: schema.Study, case: Case) -> list[Bootstrap]:
    """The review's bootstraps, which resample only the returns known at issue."""
    assert study.model_risk
    blocks = study.model_risk.bootstrap
    return [Bootstrap(case.known, None if block == "optimal" else block) for block in blocks]


def plan_review(
    study: schema.Study, main: Case, returns: pd.Series, notes: list[str]
) -> tuple[schema.ModelRisk, list[Case]]:
    """The section [model_risk] with numbers for its words, and every case."""
    review, cases, terms, shocks = study.model_risk, [main], [], []
    assert review and study.scenarios and study.valuation
    with place(study, "report"):
        require_cte(study.report.cte_levels)
    for other in review.other_terms:
        with place(study, "model_risk", "other_terms"):
            if any(other.term == case.contract.term for case in cases):
                raise InputError(f"the term {other.term:g} is given twice, counting [contract].")
            cases.append(case := other_case(study, main, other, returns, notes))
        check_fittable(study, case.known)
        charges = {"fee": case.contract.fee, "fund_charge": case.contract.fund_charge}
        terms.append(other.model_copy(update={**charges, "volatility": case.volatility}))
    with place(study, "model_risk"):
        for case in cases:
            bootstraps(study, case)
    for shock in review.shocks:
        with place(study, "model_risk", "shocks"):
            check_shock(
                name := model(shock.model).name, shock.parameter, shock.to, shock.std_errors
            )
            if name not in study.scenarios.models:
                raise InputError(f"{name} is not fitted; add it to models in [scenarios].")
        shocks.append(shock.model_copy(update={"model": name}))
    usual = "at issue" if study.valuation.volatility == "historical" else "fixed"
    resolved = {"other_terms": tuple(terms), "shocks": tuple(shocks)}
    volatility = {"history_volatility": review.history_volatility or usual}
    return review.model_copy(update=resolved | volatility), cases
