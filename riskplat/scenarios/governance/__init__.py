"""Scenarios for statutory work: the Academy's model, outside sets, and disclosed adjustments."""

from riskplat.scenarios.governance.academy import AcademyModel
from riskplat.scenarios.governance.adjusted import Adjusted, adjust, asset_column
from riskplat.scenarios.governance.scenario_sets import ScenarioSet, read_scenarios

__all__ = [
    "AcademyModel",
    "Adjusted",
    "ScenarioSet",
    "adjust",
    "asset_column",
    "read_scenarios",
]
