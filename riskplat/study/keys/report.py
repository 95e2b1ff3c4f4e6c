"""The keys of ``[report]``."""

from pydantic import Field

from riskplat.study.keys.fields import Number, Section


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
