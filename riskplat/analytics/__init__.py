"""Risk measures and hedge effectiveness, each with its sampling error."""

from riskplat.analytics._effectiveness import (
    OFFSET_RANGE,
    R_SQUARED_MINIMUM,
    SLOPE_RANGE,
    band_limits,
    check_band,
    effectiveness,
)
from riskplat.analytics._measures import check_levels, measure_name, risk_measures
from riskplat.analytics._tail import cte, value_at_risk, value_at_risk_with_error

__all__ = [
    "OFFSET_RANGE",
    "R_SQUARED_MINIMUM",
    "SLOPE_RANGE",
    "band_limits",
    "check_band",
    "check_levels",
    "cte",
    "effectiveness",
    "measure_name",
    "risk_measures",
    "value_at_risk",
    "value_at_risk_with_error",
]
