"""Risk measures, hedge effectiveness and model risk, each with its sampling error."""

from riskplat.analytics.hedge_effectiveness import (
    OFFSET_RANGE,
    R_SQUARED_MINIMUM,
    SLOPE_RANGE,
    band_limits,
    check_band,
    effectiveness,
)
from riskplat.analytics.measures import check_levels, measure_name, risk_measures
from riskplat.analytics.model_adequacy import (
    adequacy,
    check_significance,
    serious_cautions,
)
from riskplat.analytics.model_risk import (
    ModelRisk,
    compare,
    compare_models,
    require_cte,
    what_happened,
)
from riskplat.analytics.outcomes import Basis, Outcome, at_estimates, each_model, figures
from riskplat.analytics.past_issues import FIRST_ESTIMATE_YEARS, backtest
from riskplat.analytics.tail import cte, value_at_risk, value_at_risk_with_error
from riskplat.scenarios.martingale import martingale_test

__all__ = [
    "FIRST_ESTIMATE_YEARS",
    "OFFSET_RANGE",
    "R_SQUARED_MINIMUM",
    "SLOPE_RANGE",
    "Basis",
    "ModelRisk",
    "Outcome",
    "adequacy",
    "at_estimates",
    "backtest",
    "band_limits",
    "check_band",
    "check_levels",
    "check_significance",
    "compare",
    "compare_models",
    "cte",
    "each_model",
    "effectiveness",
    "figures",
    "martingale_test",
    "measure_name",
    "require_cte",
    "risk_measures",
    "serious_cautions",
    "value_at_risk",
    "value_at_risk_with_error",
    "what_happened",
]
