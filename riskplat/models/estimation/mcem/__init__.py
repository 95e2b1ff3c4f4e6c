"""MCEM-MCML: the path-dependent MS-GARCH model fitted by simulating its regimes."""

from riskplat.models.estimation.mcem.algorithm import SCHEDULES, Result, estimate, require_supported

__all__ = ["SCHEDULES", "Result", "estimate", "require_supported"]
