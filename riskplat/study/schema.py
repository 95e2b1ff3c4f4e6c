"""The sections and keys of a study file.

The schema checks names and types only. Values are checked by the objects they are given to
(GMMB, DeltaHedge ...), so that a study and a script get the same message for the same mistake.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, PrivateAttr

from riskplat.study.keys.calibration import Calibration
from riskplat.study.keys.changes import Changes
from riskplat.study.keys.claims import Claims
from riskplat.study.keys.fields import (
    DATE,
    FEE,
    FLAG,
    LAPSE,
    NUMBER,
    PAIR,
    SHARES,
    TEXT,
    VOLATILITY,
    Date,
    Encoding,
    Flag,
    Number,
    Section,
    Text,
    Whole,
)
from riskplat.study.keys.joint import Joint
from riskplat.study.keys.portfolio import Portfolio, Reserve
from riskplat.study.keys.precision import Precision
from riskplat.study.keys.scenarios import Scenarios
from riskplat.study.keys.var_backtest import VarBacktest


class Data(Section):
    """``[data]``: a bundled ``dataset``, or a ``file`` with the options of ``read_returns``."""

    dataset: Text | None = Field(default=None, description=f"{TEXT}; for several, write datasets")
    datasets: tuple[Text, ...] | None = Field(
        default=None, description='a list such as ["sp500", "nasdaq"]'
    )
    file: Text | None = Field(default=None, description=TEXT)
    column: Text | None = Field(default=None, description=f"{TEXT}; for several, write columns")
    columns: tuple[Text, ...] | None = Field(
        default=None, description='a list such as ["stocks", "bonds"]'
    )
    kind: Text | None = Field(default=None, description=TEXT)
    percent: Flag | None = Field(default=None, description=FLAG)
    frequency: Text | None = Field(default=None, description=TEXT)
    start: Date | None = Field(default=None, description=DATE)
    end: Date | None = Field(default=None, description=DATE)
    sheet: Text | None = Field(default=None, description="the sheet's name in quotes")
    periods_per_year: Number | None = Field(default=None, description=NUMBER)
    dayfirst: Flag | None = Field(default=None, description=FLAG)
    decimal: Text | None = Field(default=None, description='"." or ","')
    encoding: Encoding = None
    duplicates: Text | None = Field(default=None, description='"first" or "last"')


class Lapse(Section):
    """The arguments of ``BarrierLapse``."""

    barrier: Number
    charge: Number = 0.0


class Contract(Section):
    """``[contract]``: the arguments of ``GMMB``."""

    premium: Number = 100.0
    guarantee: Number = 100.0
    term: Number = 10.0
    fee: Number | Literal["fair"] = Field(default=0.0, description=FEE)
    fund_charge: Number = 0.0
    deductions_per_year: Whole | None = Field(default=None, description="a whole number")
    lapse: Lapse | None = Field(default=None, description=LAPSE)
    funds: dict[str, Number] | None = Field(default=None, description=SHARES)


class Option(Section):
    """``[option]``: an option on the assets of the data, each of which starts from 1."""

    payoff: Literal[
        "put on max", "call on max", "put on min", "call on min", "basket put", "basket call"
    ] = Field(
        description='"put on max", "call on max", "put on min", "call on min", "basket put" or '
        '"basket call"'
    )
    term: Number = Field(description="a number of years")
    strike: Number = 1.0
    strikes: tuple[Number, ...] | None = Field(
        default=None, description="a list such as [0.9, 1.0, 1.1]"
    )
    weights: dict[str, Number] | None = Field(default=None, description=SHARES)


class Valuation(Section):
    """``[valuation]``: the Black–Scholes basis of the closed forms and of the hedges."""

    rate: Number = Field(description="an annual decimal such as 0.03")
    volatility: Number | tuple[Number, Number] | Literal["historical"] | None = Field(
        default=None, description=VOLATILITY + PAIR
    )
    correlation: Number | None = Field(default=None, description=NUMBER)


class Hedge(Section):
    """``[hedges.NAME]``: the arguments of ``DeltaHedge``."""

    volatility: Number | tuple[Number, Number] | dict[str, Number] | None = Field(
        default=None, description=NUMBER + PAIR + "; for a portfolio, perhaps one by fund"
    )
    every: Whole | Literal["daily", "weekly", "monthly", "quarterly", "annual"] = Field(
        default=1,
        description='a number of steps, or "daily", "weekly", "monthly", "quarterly" or "annual"',
    )
    cost: Number = 0.0
    target: Literal["net", "guarantee"] = Field(default="net", description='"net" or "guarantee"')
    lapse: Literal["contract", "none"] | Lapse = Field(
        default="contract", description=f'"contract", "none" or {LAPSE}'
    )
    correlation: Number | None = Field(default=None, description=NUMBER)


class Term(Section):
    """An entry of ``other_terms``: what differs from ``[contract]`` and ``[valuation]``."""

    term: Number = Field(description="a number of years")
    fee: Number | Literal["fair"] | None = Field(default=None, description=FEE)
    fund_charge: Number | None = Field(default=None, description=NUMBER)
    volatility: Number | Literal["historical"] | None = Field(default=None, description=VOLATILITY)


class Shock(Section):
    """An entry of ``shocks``: a fitted model's name and the arguments of ``shock_parameter``."""

    model: Text = Field(description="the name of one of the fitted models, in quotes")
    parameter: Text = Field(description='a parameter\'s name in quotes, such as "p_22"')
    to: Number | None = Field(default=None, description=NUMBER)
    std_errors: Number | None = Field(default=None, description=NUMBER)


class ModelRisk(Section):
    """``[model_risk]``: asks for the model-risk review, even when it is empty."""

    cutoff: Date | None = Field(default=None, description=DATE)
    maturity: Date | None = Field(default=None, description=DATE)
    other_terms: tuple[Term, ...] = Field(
        default=(), description="a list such as [{ term = 3, fee = 0.045 }, { term = 5 }]"
    )
    bootstrap: tuple[Whole | Literal["optimal"], ...] = Field(
        default=(), description='a list of block lengths such as [1, 12, "optimal"]'
    )
    shocks: tuple[Shock, ...] = Field(
        default=(),
        description='a list such as [{ model = "RS (NORM)", parameter = "p_22", to = 0.8 }]',
    )
    history_volatility: Literal["at issue", "fixed"] | None = Field(
        default=None, description='"at issue" or "fixed"'
    )


class Report(Section):
    """``[report]``: the levels of the risk measures and tests, and the regression's band."""

    cte_levels: tuple[Number, ...] = Field(
        default=(0.95,), description="a list such as [0.70, 0.95]"
    )
    var_levels: tuple[Number, ...] = Field(
        default=(0.99,), description="a list such as [0.95, 0.99]"
    )
    band: tuple[Number, Number] = Field(
        default=(0.50, 0.95), description="two levels: [0.50, 0.95]"
    )
    significance: Number = 0.05


class Study(Section):
    """A study file as read. A section that the file leaves out is None, or empty."""

    title: Text = ""
    description: Text = ""
    data: Data | None = Field(default=None, description="a section [data]")
    scenarios: Scenarios | None = Field(default=None, description="a section [scenarios]")
    calibration: Calibration | None = Field(default=None, description="a section [calibration]")
    joint: Joint | None = Field(default=None, description="a section [joint]")
    contract: Contract | None = Field(default=None, description="a section [contract]")
    portfolio: Portfolio | None = Field(default=None, description="a section [portfolio]")
    reserve: Reserve | None = Field(default=None, description="a section [reserve]")
    precision: Precision | None = Field(default=None, description="a section [precision]")
    option: Option | None = Field(default=None, description="a section [option]")
    valuation: Valuation | None = Field(default=None, description="a section [valuation]")
    hedges: dict[str, Hedge] = Field(default={}, description="each hedge a section [hedges.NAME]")
    model_risk: ModelRisk | None = Field(default=None, description="a section [model_risk]")
    changes: Changes | None = Field(default=None, description="a section [changes]")
    var_backtest: VarBacktest | None = Field(default=None, description="a section [var_backtest]")
    claims: Claims | None = Field(default=None, description="a section [claims]")
    report: Report = Field(default=Report(), description="a section [report]")

    # Where the study was read from, what was written there, and its hash. These are not keys.
    _file: Path | None = PrivateAttr(None)
    _folder: Path = PrivateAttr(Path())
    _document: dict[str, Any] = PrivateAttr({})
    _sha256: str = PrivateAttr("")
