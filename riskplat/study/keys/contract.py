"""The keys of ``[contract]``, of its ``[valuation]`` and of its ``[hedges]``."""

from typing import Literal

from pydantic import Field

from riskplat.study.keys.fields import (
    FEE,
    LAPSE,
    NUMBER,
    PAIR,
    SHARES,
    VOLATILITY,
    Number,
    Section,
    Whole,
)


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
    correlation: Number | dict[str, dict[str, Number]] | None = Field(
        default=None,
        description="a number, or one by pair of funds: { us = { bonds = 0.1 } }",
    )
