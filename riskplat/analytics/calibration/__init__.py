"""Wealth ratios against calibration criteria, and the least adjustment that meets them."""

from riskplat.analytics.calibration.adjustment import Calibration, calibrate, calibrate_to
from riskplat.analytics.calibration.criteria import C3_PHASE_II, criteria_of, is_built_in
from riskplat.analytics.calibration.examination import calibration_test, check_testable, examine

__all__ = [
    "C3_PHASE_II",
    "Calibration",
    "calibrate",
    "calibrate_to",
    "calibration_test",
    "check_testable",
    "criteria_of",
    "examine",
    "is_built_in",
]
