"""The keys of ``[value_ahead]``."""

from pydantic import Field

from riskplat.study.keys.fields import Number, Section, Whole


class ValueAhead(Section):
    """The distribution of the value a year ahead, from [value tables](../methods/value-tables.md).

    It is that of the block or, without one, of the contract, under each of the study's models.
    """

    volatility: Number | dict[str, Number] = Field(
        description="an annual decimal such as 0.17, or one for each fund: { us = 0.17 }"
    )
    """The volatility that the market prices with: one for every policy, or one for each fund."""
    correlation: Number | dict[str, dict[str, Number]] | None = Field(
        default=None, description="one for all pairs, or each pair's: { us = { bonds = 0.1 } }"
    )
    """With a volatility for each fund: one for all pairs, or each pair's by name."""
    years: Number = 1.0
    """How far ahead."""
    level: Number = 0.995
    """The level of the VaR and the CTE."""
    paths: Whole | None = Field(default=None, description="a whole number")
    """The number of scenarios. Default: 10,000, or all that scenario files hold."""
