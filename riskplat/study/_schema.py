"""The sections and keys of a study file.

The schema checks names and types only. Values are checked by the objects they are given to
(GMMB, DeltaHedge ...), so that a study and a script get the same message for the same mistake.
A field's description completes the sentence "give ..." in messages.
"""

from __future__ import annotations

import datetime
from pathlib import Path
from typing import Annotated, Final, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr, Strict


def _whole(value: object) -> object:
    """1e5 is a float in TOML, and a natural way to write a number of paths."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _date_as_text(value: object) -> object:
    """Without quotes, TOML reads 1956-02-01 as a date and 1956 as a number."""
    return str(value) if type(value) in (datetime.date, int) else value


def _as_list(value: object) -> object:
    """models = "all" is a list of one."""
    return (value,) if isinstance(value, str) else value


#: In place of a margin, a copula or a number of regimes: have it chosen from the data.
SELECT: Final = "select"

_NUMBER = "a number, without quotes or a % sign"
_FLAG = "true or false, without quotes"
_TEXT = "text in quotes"
_DATE = 'a date such as "1956-02" or "1956-02-29"'
_FEE = 'a decimal such as 0.0112, or "fair"'
_VOLATILITY = 'an annual decimal such as 0.169, or "historical"'
_LAPSE = "a rule such as { barrier = 150, charge = 0.04 }"
_SHARES = "shares by asset, such as { sp500 = 0.6, nasdaq = 0.4 }"
_PAIR = "; for an option, one for each asset: [0.30, 0.25]"

Number = Annotated[float, Strict(), Field(description=_NUMBER)]
Whole = Annotated[int, Strict(), BeforeValidator(_whole), Field(description="a whole number")]
Flag = Annotated[bool, Strict(), Field(description=_FLAG)]
Text = Annotated[str, Strict(), Field(description=_TEXT)]
Date = Annotated[Text, BeforeValidator(_date_as_text)]


class Section(BaseModel):
    """A table of the study file. It cannot be changed and takes no unknown key."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Data(Section):
    """``[data]``: a bundled ``dataset``, or a ``file`` with the options of ``read_returns``."""

    dataset: Text | None = Field(default=None, description=f"{_TEXT}; for several, write datasets")
    datasets: tuple[Text, ...] | None = Field(
        default=None, description='a list such as ["sp500", "nasdaq"]'
    )
    file: Text | None = Field(default=None, description=_TEXT)
    column: Text | None = Field(default=None, description=f"{_TEXT}; for several, write columns")
    columns: tuple[Text, ...] | None = Field(
        default=None, description='a list such as ["stocks", "bonds"]'
    )
    kind: Text | None = Field(default=None, description=_TEXT)
    percent: Flag | None = Field(default=None, description=_FLAG)
    frequency: Text | None = Field(default=None, description=_TEXT)
    start: Date | None = Field(default=None, description=_DATE)
    end: Date | None = Field(default=None, description=_DATE)
    sheet: Text | None = Field(default=None, description="the sheet's name in quotes")
    periods_per_year: Number | None = Field(default=None, description=_NUMBER)
    dayfirst: Flag | None = Field(default=None, description=_FLAG)
    decimal: Text | None = Field(default=None, description='"." or ","')
    duplicates: Text | None = Field(default=None, description='"first" or "last"')


class Given(Section):
    """``[scenarios.given.NAME]``: a model with given parameters, per period and in decimals."""

    model: Text = Field(description='a model\'s name in quotes, such as "NORM"')
    periods_per_year: Number = Field(description="a number: 252 for daily, 12 for monthly")
    params: dict[str, Number] = Field(description="numbers by name: { mu = 0.006, sigma = 0.04 }")
    volatility: Number | None = Field(default=None, description=_NUMBER)


class Scenarios(Section):
    """``[scenarios]``: the models that make the paths."""

    models: Annotated[tuple[Text, ...], BeforeValidator(_as_list)] = Field(
        default=(), description='"all", a pattern, or a list such as ["NORM", "RS-*"]'
    )
    given: dict[str, Given] = Field(
        default={}, description="each model a section [scenarios.given.NAME]"
    )
    start: Literal["end of data", "stationary"] = Field(
        default="end of data", description='"end of data" or "stationary"'
    )
    parameter_risk: Flag = False
    paths: Whole = 100_000
    seed: Whole = 1
    years: Number | None = Field(default=None, description=_NUMBER)
    risk_neutral: Flag = False
    export: Flag | Literal["csv"] = Field(default=False, description='true, false or "csv"')
    keep_paths: Whole = 5
    save_fits: Flag = False


class Joint(Section):
    """``[joint]``: a margin for each asset of the data, and the copula that joins them."""

    margins: Text | dict[str, Text] = Field(
        default=SELECT,
        description='a model\'s name, "select", or one by asset: { a = "NORM", b = "select" }',
    )
    copula: Annotated[tuple[Text, ...], BeforeValidator(_as_list)] = Field(
        default=(SELECT,), description='a family such as "gaussian", a list of them, or "select"'
    )
    regimes: Whole | Literal["select"] = Field(
        default=SELECT, description='a whole number, or "select"'
    )
    select_by: Literal["aic", "bic", "test"] = Field(
        default="aic", description='"aic", "bic" or "test"'
    )
    max_regimes: Whole = 4
    replicates: Whole = 1000


class Lapse(Section):
    """The arguments of ``BarrierLapse``."""

    barrier: Number
    charge: Number = 0.0


class Contract(Section):
    """``[contract]``: the arguments of ``GMMB``."""

    premium: Number = 100.0
    guarantee: Number = 100.0
    term: Number = 10.0
    fee: Number | Literal["fair"] = Field(default=0.0, description=_FEE)
    fund_charge: Number = 0.0
    deductions_per_year: Whole | None = Field(default=None, description="a whole number")
    lapse: Lapse | None = Field(default=None, description=_LAPSE)
    funds: dict[str, Number] | None = Field(default=None, description=_SHARES)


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
    weights: dict[str, Number] | None = Field(default=None, description=_SHARES)


class Valuation(Section):
    """``[valuation]``: the Black–Scholes basis of the closed forms and of the hedges."""

    rate: Number = Field(description="an annual decimal such as 0.03")
    volatility: Number | tuple[Number, Number] | Literal["historical"] | None = Field(
        default=None, description=_VOLATILITY + _PAIR
    )
    correlation: Number | None = Field(default=None, description=_NUMBER)


class Hedge(Section):
    """``[hedges.NAME]``: the arguments of ``DeltaHedge``."""

    volatility: Number | tuple[Number, Number] | None = Field(
        default=None, description=_NUMBER + _PAIR
    )
    every: Whole | Literal["daily", "weekly", "monthly", "quarterly", "annual"] = Field(
        default=1,
        description='a number of steps, or "daily", "weekly", "monthly", "quarterly" or "annual"',
    )
    cost: Number = 0.0
    target: Literal["net", "guarantee"] = Field(default="net", description='"net" or "guarantee"')
    lapse: Literal["contract", "none"] | Lapse = Field(
        default="contract", description=f'"contract", "none" or {_LAPSE}'
    )
    correlation: Number | None = Field(default=None, description=_NUMBER)


class Term(Section):
    """An entry of ``other_terms``: what differs from ``[contract]`` and ``[valuation]``."""

    term: Number = Field(description="a number of years")
    fee: Number | Literal["fair"] | None = Field(default=None, description=_FEE)
    fund_charge: Number | None = Field(default=None, description=_NUMBER)
    volatility: Number | Literal["historical"] | None = Field(default=None, description=_VOLATILITY)


class Shock(Section):
    """An entry of ``shocks``: a fitted model's name and the arguments of ``shock_parameter``."""

    model: Text = Field(description="the name of one of the fitted models, in quotes")
    parameter: Text = Field(description='a parameter\'s name in quotes, such as "p_22"')
    to: Number | None = Field(default=None, description=_NUMBER)
    std_errors: Number | None = Field(default=None, description=_NUMBER)


class ModelRisk(Section):
    """``[model_risk]``: asks for the model-risk review, even when it is empty."""

    cutoff: Date | None = Field(default=None, description=_DATE)
    maturity: Date | None = Field(default=None, description=_DATE)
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
    joint: Joint | None = Field(default=None, description="a section [joint]")
    contract: Contract | None = Field(default=None, description="a section [contract]")
    option: Option | None = Field(default=None, description="a section [option]")
    valuation: Valuation | None = Field(default=None, description="a section [valuation]")
    hedges: dict[str, Hedge] = Field(default={}, description="each hedge a section [hedges.NAME]")
    model_risk: ModelRisk | None = Field(default=None, description="a section [model_risk]")
    report: Report = Field(default=Report(), description="a section [report]")

    # Where the study was read from, and the hash of the bytes that were read. These are not keys.
    _file: Path | None = PrivateAttr(None)
    _folder: Path = PrivateAttr(Path())
    _sha256: str = PrivateAttr("")
