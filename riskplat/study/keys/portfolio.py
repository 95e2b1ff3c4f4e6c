"""The keys of ``[portfolio]`` and ``[reserve]``."""

from typing import Literal

from pydantic import Field

from riskplat.study.keys.fields import (
    FLAG,
    NUMBER,
    TEXT,
    Date,
    Encoding,
    Flag,
    Number,
    Section,
    Text,
    Whole,
)

_BY_YEAR = "a list of decimals by policy year, such as [0.05, 0.03]"


class _FileOptions(Section):
    sheet: Text | None = Field(default=None, description="the sheet's name in quotes")
    decimal: Text | None = Field(default=None, description='"." or ","')
    encoding: Encoding = None


class MortalitySection(_FileOptions):
    """``[portfolio.mortality]``: a ``law``, or a ``file`` with `read_mortality`'s options."""

    law: Literal["makeham"] | None = Field(default=None, description='"makeham"')
    file: Text | dict[str, Text] | None = Field(
        default=None, description='a file\'s name, or one by sex: { M = "m.xml", F = "f.xml" }'
    )
    column: Text | Whole | dict[str, Text | Whole] | None = Field(
        default=None, description='a heading, or one by sex: { M = "Male", F = "Female" }'
    )
    multiplier: Number = 1.0
    age_basis: Text | None = Field(default=None, description='"exact", "last" or "nearest"')


class BaseLapseSection(Section):
    """``[portfolio.lapse]``: the arguments of ``BaseLapse``."""

    rates: Number | tuple[Number, ...] = Field(description=f"a decimal, or {_BY_YEAR}")
    dynamic: Flag = False
    upper: Number | None = Field(default=None, description=NUMBER)
    lower: Number | None = Field(default=None, description=NUMBER)
    slope: Number | None = Field(default=None, description=NUMBER)
    threshold: Number | None = Field(default=None, description=NUMBER)


class ExpensesSection(Section):
    """``[portfolio.expenses]``: the arguments of ``Expenses``."""

    per_policy: Number = 0.0
    of_account: Number = 0.0
    inflation: Number = 0.0


class Curve(_FileOptions):
    """``[portfolio.curve]``: a file of zero rates, with the options of `read_curve`."""

    file: Text
    compounding: Text = Field(description='"annual", "semiannual" or "continuous"')
    column: Text | None = Field(default=None, description=TEXT)
    percent: Flag | None = Field(default=None, description=FLAG)
    extrapolate: Flag = False


class PortfolioSection(_FileOptions):
    """``[portfolio]``: an in-force file, with the options of `read_inforce`."""

    file: Text = Field(description="the in-force file's name in quotes")
    layout: Text | None = Field(default=None, description='"lifelib"')
    columns: dict[str, Text] = Field(
        default={}, description='the file\'s headings by our names: { account_value = "AV" }'
    )
    defaults: dict[str, Flag | Whole | Number | Date] = Field(
        default={}, description="values for columns that the file lacks: { fee = 0.01 }"
    )
    valuation_date: Date | None = Field(default=None, description='a date such as "2025-12-31"')
    dayfirst: Flag | None = Field(default=None, description=FLAG)
    deductions_per_year: Whole | None = Field(default=None, description="a whole number")
    surrender_charges: tuple[Number, ...] | dict[str, tuple[Number, ...]] | None = Field(
        default=None, description=f"{_BY_YEAR}, or such lists by name"
    )
    free_withdrawal: Number | None = Field(default=None, description="a decimal such as 0.10")
    mortality: MortalitySection | None = Field(
        default=None, description="a section [portfolio.mortality]"
    )
    lapse: BaseLapseSection | None = Field(default=None, description="a section [portfolio.lapse]")
    expenses: ExpensesSection | None = Field(
        default=None, description="a section [portfolio.expenses]"
    )
    curve: Curve | None = Field(default=None, description="a section [portfolio.curve]")


class Trace(Section):
    """The row and the scenario whose working is shown."""

    policy: Text | Whole | None = Field(default=None, description="a policy_id")
    path: Whole | None = Field(default=None, description="a scenario's number, from 0")


class ReserveSection(Section):
    """``[reserve]``: what is computed for the portfolio."""

    paths: Whole | None = Field(default=None, description="a whole number")
    model: Text | None = Field(default=None, description="one of the study's models, in quotes")
    levels: tuple[Number, ...] = Field(
        default=(0.70, 0.98), description="a list such as [0.70, 0.98]"
    )
    e_factor: Number | None = Field(default=None, description="a decimal from 0.05 to 1")
    working_reserve: Literal["none", "surrender value", "account"] | None = Field(
        default=None, description='"none" (VM-21), "surrender value" or "account"'
    )
    sensitivities: Flag | dict[str, tuple[Number, ...]] = Field(
        default=False, description="true, or shocks such as { equity = [-0.1], rate = [0.01] }"
    )
    equity_funds: tuple[Text, ...] | None = Field(
        default=None, description='a list such as ["stocks"]'
    )
    trace: Trace = Field(default=Trace(), description='a table such as { policy = "A1", path = 0 }')

    @property
    def definition(self) -> str:
        """The working reserve of the study's tables. One that names none also shows VM-21's."""
        return self.working_reserve or "account"
