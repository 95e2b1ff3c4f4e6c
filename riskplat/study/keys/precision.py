"""The keys of ``[precision]``."""

from typing import Literal

from pydantic import Field

from riskplat.study.keys.fields import Number, Section, Text, Whole


class Precision(Section):
    """``[precision]``: the arguments of `precise_cte`, for the contract or else the portfolio."""

    error: Number = Field(description="the standard error wanted, in money, such as 0.05")
    level: Number = 0.95
    position: Text = Field(default="unhedged", description='"unhedged" or a hedge\'s name')
    sampling: Literal["best", "importance", "sobol", "random"] = Field(
        default="best", description='"best", "importance", "sobol" or "random"'
    )
    max_paths: Whole = 2_000_000
