"""The sections of a study file.

The schema checks names and types only. Values are checked by the objects they are given to
(GMMB, DeltaHedge ...), so that a study and a script get the same message for the same mistake.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pydantic import Field, PrivateAttr

from riskplat.study.keys.calibration import CalibrationSection
from riskplat.study.keys.changes import Changes
from riskplat.study.keys.claims import Claims
from riskplat.study.keys.contract import Contract, Hedge, Valuation
from riskplat.study.keys.data import Data
from riskplat.study.keys.fields import (
    Section,
    Text,
)
from riskplat.study.keys.joint import Joint
from riskplat.study.keys.model_risk import ModelRiskSection
from riskplat.study.keys.option import OptionSection
from riskplat.study.keys.portfolio import PortfolioSection, ReserveSection
from riskplat.study.keys.precision import Precision
from riskplat.study.keys.rates import FundSection, RatesSection
from riskplat.study.keys.report import Report
from riskplat.study.keys.scenarios import Scenarios
from riskplat.study.keys.value import ValueSection
from riskplat.study.keys.value_ahead import ValueAhead
from riskplat.study.keys.var_backtest import VarBacktestSection
from riskplat.study.keys.withdrawal_guarantee import WithdrawalGuarantee


def _section(name: str) -> Any:
    return Field(default=None, description=f"a section [{name}]")


class Study(Section):
    """A study file as read. A section that the file leaves out is None, or empty.

    Each section has a `Topic` and a part of the report, which are found by its name here.
    """

    title: Text = ""
    """Heads the report. Default: the file's name."""
    description: Text = ""
    """Follows the title."""
    data: Data | None = _section("data")
    scenarios: Scenarios | None = _section("scenarios")
    calibration: CalibrationSection | None = _section("calibration")
    joint: Joint | None = _section("joint")
    contract: Contract | None = _section("contract")
    portfolio: PortfolioSection | None = _section("portfolio")
    reserve: ReserveSection | None = _section("reserve")
    value: ValueSection | None = _section("value")
    precision: Precision | None = _section("precision")
    value_ahead: ValueAhead | None = _section("value_ahead")
    option: OptionSection | None = _section("option")
    valuation: Valuation | None = _section("valuation")
    rates: RatesSection | None = _section("rates")
    funds: dict[str, FundSection] = Field(
        default={}, description="each fund a section [funds.NAME]"
    )
    hedges: dict[str, Hedge] = Field(default={}, description="each hedge a section [hedges.NAME]")
    model_risk: ModelRiskSection | None = _section("model_risk")
    changes: Changes | None = _section("changes")
    var_backtest: VarBacktestSection | None = _section("var_backtest")
    claims: Claims | None = _section("claims")
    withdrawal_guarantee: WithdrawalGuarantee | None = _section("withdrawal_guarantee")
    report: Report = Field(default=Report(), description="a section [report]")

    # Where the study was read from, what was written there, and its hash. These are not keys.
    _file: Path | None = PrivateAttr(None)
    _folder: Path = PrivateAttr(Path())
    _document: dict[str, Any] = PrivateAttr({})
    _sha256: str = PrivateAttr("")


def sections_of(study: Study) -> list[str]:
    """The names of the sections that the study has, in the order of its fields."""
    return [name for name, value in study if value and not isinstance(value, str)]
