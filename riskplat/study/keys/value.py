"""The keys of ``[value]``."""

from pydantic import Field

from riskplat.study.keys.fields import Flag, Number, Section, Text, Texts, Whole

_MOVES = "a list of decimals, such as [-0.01, 0, 0.01]"


class ValueSection(Section):
    """The [market value and Greeks](../methods/valuation.md#in-a-study) of the `[portfolio]`.

    Give `volatility` or `model`. Without `[scenarios]`, the study has no reserve.
    """

    volatility: Number | dict[str, Number | dict[str, Number]] | None = Field(
        default=None,
        description="a decimal; implied ones by term, such as { 1 = 0.16, 10 = 0.2 }; or either "
        "by asset",
    )
    """Of lognormal indices: a number, implied volatilities by term in years such as
    `{ 1 = 0.16, 10 = 0.2 }`, or either of these by asset. Default: none.
    """
    correlation: Number | dict[str, dict[str, Number]] | None = Field(
        default=None, description="a number, or one by pair such as { us = { europe = 0.7 } }"
    )
    """Between those indices: one number, or by pair. Default: required for several."""
    model: Text | None = Field(default=None, description="a model's name in quotes")
    """In place of `volatility`, one of the study's models, which is made risk-neutral; a joint
    model is `"JointModel"`. Default: none.
    """
    declared_neutral: Flag = False
    """`true` says that `model` is a scenario set that is risk-neutral as it is. It is tested."""
    paths: Whole | None = Field(default=None, description="a whole number")
    """The number of risk-neutral paths. Default: 2,000, or all of a scenario set's."""
    seed: Whole = 1
    """Of their random numbers."""
    greeks: Flag | Texts = Field(
        default=True, description='true, false, or a list such as ["delta", "rho"]'
    )
    """`true`, `false`, or some of "delta", "gamma", "vega", "rho" and "key-rate rho"."""
    key_rates: tuple[Number, ...] | None = Field(default=None, description="years, as [2, 5, 10]")
    """The key rates' terms. Default: 1, 2, 3, 5, 7, 10, 20 and 30 years."""
    equity_moves: tuple[Number, ...] = Field(default=(-0.3, -0.15, 0.0, 0.15), description=_MOVES)
    """The grid's moves of all equity indices. With `[0]` here and below there is no grid."""
    rate_moves: tuple[Number, ...] = Field(default=(-0.01, 0.0, 0.01), description=_MOVES)
    """Its parallel moves of the rates: at most five."""
    grid_greeks: Texts = Field(default=(), description='a list such as ["delta", "rho"]')
    """The Greeks at each point of the grid. Each costs a valuation or more there. Default: none."""
    fair_fee: Text | None = Field(default=None, description='"fee" or "rider_fee"')
    """A column to solve for, such as `"fee"` or `"rider_fee"`: for each product, or else for the
    block. Default: none.
    """
