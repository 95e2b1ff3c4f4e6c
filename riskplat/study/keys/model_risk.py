"""The keys of ``[model_risk]``."""

from typing import Literal

from pydantic import Field

from riskplat.study.keys.fields import (
    DATE,
    FEE,
    NUMBER,
    VOLATILITY,
    Date,
    Number,
    Section,
    Text,
    Whole,
)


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


class ModelRiskSection(Section):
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
