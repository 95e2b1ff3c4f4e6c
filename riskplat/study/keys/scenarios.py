"""The keys of ``[scenarios]``."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from riskplat.study.keys.fields import (
    FLAG,
    NUMBER,
    Encoding,
    Flag,
    Number,
    Section,
    Text,
    Whole,
    as_list,
)


class GivenSection(Section):
    """``[scenarios.given.NAME]``: a model with given parameters, per period and in decimals."""

    model: Text = Field(description='a model\'s name in quotes, such as "NORM"')
    periods_per_year: Number = Field(description="a number: 252 for daily, 12 for monthly")
    params: dict[str, Number] = Field(description="numbers by name: { mu = 0.006, sigma = 0.04 }")
    volatility: Number | None = Field(default=None, description=NUMBER)


class Academy(Section):
    """``[scenarios.academy.NAME]``: the Academy's model; the US fund, but for any ``params``."""

    params: dict[str, Number] = Field(
        default={}, description="numbers by name: { sigma_0 = 0.20, tau = 0.14 }"
    )


class Files(Section):
    """``[scenarios.files.NAME]``: an outside scenario set, with the options of `read_scenarios`."""

    file: Text | dict[str, Text] = Field(
        description='a file\'s name in quotes, or one by fund: { us = "US.csv", bonds = "B.csv" }'
    )
    kind: Text | None = Field(default=None, description='"factors", "levels", "log" or "simple"')
    percent: Flag | None = Field(default=None, description=FLAG)
    periods_per_year: Number | None = Field(default=None, description=NUMBER)
    columns: dict[str, Text | tuple[Text, ...]] | None = Field(
        default=None, description='headings by role: { scenario = "Trial", time = "Step" }'
    )
    sheet: Text | None = Field(default=None, description="the sheet's name in quotes")
    decimal: Text | None = Field(default=None, description='"." or ","')
    dayfirst: Flag | None = Field(default=None, description=FLAG)
    encoding: Encoding = None


class Scenarios(Section):
    """``[scenarios]``: the models that make the paths."""

    models: Annotated[tuple[Text, ...], BeforeValidator(as_list)] = Field(
        default=(), description='"all", a pattern, or a list such as ["NORM", "RS-*"]'
    )
    given: dict[str, GivenSection] = Field(
        default={}, description="each model a section [scenarios.given.NAME]"
    )
    academy: dict[str, Academy] = Field(
        default={}, description="each model a section [scenarios.academy.NAME]"
    )
    files: dict[str, Files] = Field(
        default={}, description="each scenario set a section [scenarios.files.NAME]"
    )
    start: Literal["end of data", "stationary"] = Field(
        default="end of data", description='"end of data" or "stationary"'
    )
    parameter_risk: Flag = False
    paths: Whole = 100_000
    seed: Whole = 1
    years: Number | None = Field(default=None, description=NUMBER)
    risk_neutral: Flag = False
    export: Flag | Literal["csv"] = Field(default=False, description='true, false or "csv"')
    keep_paths: Whole = 5
    save_fits: Flag = False

    @property
    def unfitted(self) -> list[str]:
        """The names of the sources that are not fitted to the data."""
        return [*self.given, *self.academy, *self.files]
