"""The keys of ``[var_backtest]``."""

from typing import Literal

from pydantic import Field

from riskplat.study.keys.fields import Flag, Number, Section, Text, Whole


class Dependence(Section):
    """``[var_backtest.models.NAME]``: the arguments of ``copula``, or of ``hac``."""

    copula: Text = Field(description='a family such as "gaussian" or "gumbel 180"')
    regimes: Whole = 1
    hierarchical: Flag = False


class VarBacktestSection(Section):
    """``[var_backtest]``: the arguments of ``var_backtest``."""

    models: dict[str, Dependence] = Field(
        default={}, description="each model a section [var_backtest.models.NAME]"
    )
    margins: Text | dict[str, Text] = Field(
        default="GARCH (NORM)",
        description='a model\'s name, or one by asset: { a = "GARCH (STD)", b = "NORM" }',
    )
    shocks: Literal["empirical", "model"] = Field(
        default="empirical", description='"empirical" or "model"'
    )
    benchmark: Text | Dependence = Field(
        default="gaussian",
        description='a family, "none", or a model: { copula = "gumbel", hierarchical = true }',
    )
    weights: Whole | dict[str, Number] | tuple[dict[str, Number], ...] = Field(
        default=1,
        description="a number of portfolios, weights such as { a = 0.6, b = 0.4 }, or a list of "
        "such weights",
    )
    levels: tuple[Number, ...] = Field(
        default=(0.90, 0.95, 0.99), description="a list such as [0.95, 0.99]"
    )
    window: Whole = 500
    rolling_window: Whole | None = Field(default=None, description="a whole number")
    refit_every: Whole = 20
    paths: Whole = 10_000
    seed: Whole = 1
