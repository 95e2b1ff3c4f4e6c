"""Checks against closed forms and published figures, and the report that records them."""

from riskplat.validation.report import check_folder, findings, write
from riskplat.validation.result import Validation, validate

__all__ = ["Validation", "check_folder", "findings", "validate", "write"]
