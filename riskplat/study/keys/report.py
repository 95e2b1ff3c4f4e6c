"""The keys of ``[report]``."""

from pydantic import Field

from riskplat.study.keys.fields import FLAG, Flag, Number, Section


class Report(Section):
    """The levels of the risk measures and tests."""

    cte_levels: tuple[Number, ...] = Field(
        default=(0.95,), description="a list such as [0.70, 0.95]"
    )
    """The levels of the conditional tail expectation (CTE)."""
    var_levels: tuple[Number, ...] = Field(
        default=(0.99,), description="a list such as [0.95, 0.99]"
    )
    """The levels of the value at risk (VaR)."""
    band: tuple[Number, Number] = Field(
        default=(0.50, 0.95), description="two levels: [0.50, 0.95]"
    )
    """Two percentiles of the unhedged loss. Hedge effectiveness is measured a second time between
    them.
    """
    hedge_analysis: Flag | None = Field(default=None, description=FLAG)
    """Chart the hedges' risk against their cost, and split each loss by its cause, under one
    model. Default: if any hedge is more than a delta hedge by the calendar.
    """
    yield_terms: tuple[Number, ...] = Field(
        default=(0.25, 10.0), description="years to maturity, such as [0.25, 10]"
    )
    """Where rates move, the terms of the yields that are charted and exported."""
    significance: Number = 0.05
    """The level of the residual tests that an [adequate](../methods/model-risk.md#method) fit
    passes, and of the tests in `[joint]`, `[changes]` and `[var_backtest]`.
    """
