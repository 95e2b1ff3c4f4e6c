"""The keys of ``[portfolio]`` and ``[reserve]``."""

from typing import Literal

from pydantic import Field

from riskplat.study.keys.assumptions import (
    BY_YEAR,
    BaseLapseSection,
    BehaviourSection,
    ExpensesSection,
    MortalitySection,
    OwnAssumptions,
)
from riskplat.study.keys.fields import (
    FLAG,
    TEXT,
    Date,
    FileOptions,
    Flag,
    Number,
    Section,
    Text,
    Whole,
)

_ProductTerm = Flag | Number | Text | tuple[Number, ...] | dict[str, Number]


class Curve(FileOptions):
    """Today's yield curve, in place of the rate in `[valuation]`.

    `[portfolio.curve]` fixes the block's rates. Unless a contract needs `[valuation]`, leave that
    out and give each hedge its own `volatility`. Moving rates start from `[rates.curve]`.
    """

    file: Text
    """A [file of rates](curves.md#files), with a row for each term or for each date."""
    kind: Literal["zero", "par", "swap"] | None = Field(
        default=None, description='"zero", "par" or "swap"'
    )
    """What the rates are. Par yields and swap rates must be declared, and are bootstrapped."""
    date: Date | None = Field(default=None, description="a date, such as 2024-12-31")
    """The day of the curve, in a file with a row for each date."""
    terms: tuple[Number, ...] | None = Field(
        default=None, description="a list of years, such as [0.25, 1, 10]"
    )
    """The terms to use, in a file with a row for each date. Default: all that are quoted."""
    dayfirst: Flag | None = Field(default=None, description=FLAG)
    """`true` if 01/02/2024 is in February. Default: from the file."""
    compounding: Text | None = Field(
        default=None, description='"annual", "semiannual" or "continuous"'
    )
    """How zero rates compound, or how often par yields and swap rates are paid. Default: the
    publisher's convention, and semiannual for par yields.
    """
    column: Text | None = Field(default=None, description=TEXT)
    """The heading of the rates, such as EIOPA's country. Default: the only one."""
    percent: Flag | None = Field(default=None, description=FLAG)
    """`true` if 3.4 means 3.4%. Default: from the file."""
    extrapolate: Flag = False
    """Continues the last forward rate past the last term."""


class PortfolioSection(FileOptions):
    """A block of policies in force.

    [In-force blocks](inforce.md) describes its files.
    """

    file: Text = Field(description="the in-force file's name in quotes")
    """The in-force file: CSV, Excel or Parquet, with [these columns](inforce.md#columns)."""
    layout: Text | None = Field(default=None, description='"lifelib" or "gan-valdez"')
    """Reads [a public set of policies](inforce.md#layouts): `"lifelib"` or `"gan-valdez"`."""
    columns: dict[str, Text] = Field(
        default={}, description='the file\'s headings by our names: { account_value = "AV" }'
    )
    """The file's headings by our names: `{ account_value = "AV", fee = "M&E" }`. Write `"fee %"` if
    1.25 means 1.25%, but not for Excel cells formatted as percentages.
    """
    defaults: dict[str, Flag | Whole | Number | Date] = Field(
        default={}, description="values for columns that the file lacks: { fee = 0.01 }"
    )
    """Values for columns that the file lacks: `{ count = 1 }`."""
    products: dict[str, dict[str, _ProductTerm]] = Field(
        default={}, description="a section [portfolio.products.NAME] of terms for each product"
    )
    """The [terms of each product](inforce.md#products) that the column `product` names, under
    `[portfolio.products.NAME]`: `fee = 0.013`, `withdrawal_rate = { 60 = 0.04, 65 = 0.05 }`.
    """
    valuation_date: Date | None = Field(default=None, description='a date such as "2025-12-31"')
    """Needed if the file has dates: `"2025-12-31"`."""
    dayfirst: Flag | None = Field(default=None, description=FLAG)
    """`true` if 01/02/2020 is in February. Default: from the file."""
    deductions_per_year: Whole | None = Field(default=None, description="a whole number")
    """With 12, a month leaves 1 − (`fee` + `fund_charge`)/12 of the account. Default: continuous.
    """
    surrender_charges: tuple[Number, ...] | dict[str, tuple[Number, ...]] | None = Field(
        default=None, description=f"{BY_YEAR}, or such lists by name"
    )
    """Decimals by policy year, `[0.05, 0.03]`; or such lists by the names in the column
    `surrender_schedule`.
    """
    free_withdrawal: Number | None = Field(default=None, description="a decimal such as 0.10")
    """The share of the account that bears no surrender charge, such as `0.10`."""
    mortality: MortalitySection | None = Field(
        default=None, description="a section [portfolio.mortality]"
    )
    lapse: BaseLapseSection | None = Field(default=None, description="a section [portfolio.lapse]")
    behaviour: BehaviourSection | None = Field(
        default=None, description="a section [portfolio.behaviour]"
    )
    by_product: dict[str, OwnAssumptions] = Field(
        default={}, description="sections such as [portfolio.by_product.NAME.lapse]"
    )
    by_segment: dict[str, OwnAssumptions] = Field(
        default={}, description="sections such as [portfolio.by_segment.NAME.lapse]"
    )
    expenses: ExpensesSection | None = Field(
        default=None, description="a section [portfolio.expenses]"
    )
    curve: Curve | None = Field(default=None, description="a section [portfolio.curve]")


class Trace(Section):
    """The policy and the scenario whose working is shown, step by step."""

    policy: Text | Whole | None = Field(default=None, description="a policy_id")
    """A `policy_id`. Default: the row whose count times its greatest base is largest."""
    cohort: Whole | Literal["never"] | None = Field(
        default=None, description='an age of withdrawal_starts, or "never"'
    )
    """If `policy` is split into [cohorts](../methods/riders.md#behaviour): the age at which
    withdrawals start, or `"never"`. Default: the largest cohort.
    """
    path: Whole | None = Field(default=None, description="a scenario's number, from 0")
    """A scenario's number, counted from 0. Default: the worst."""


class ReserveSection(Section):
    """What is computed for the block of policies. The section may be left out."""

    paths: Whole | None = Field(default=None, description="a whole number")
    """The number of scenarios for the block. Default: those of `[scenarios]` if written there or
    read from files, else 1,000.
    """
    model: Text | None = Field(default=None, description="one of the study's models, in quotes")
    """The model of the sensitivities, cash flows and trace. Every model gets a reserve. Default:
    the first that is not fitted, else the best fit.
    """
    levels: tuple[Number, ...] = Field(
        default=(0.70, 0.98), description="a list such as [0.70, 0.98]"
    )
    """The levels of the CTE."""
    e_factor: Number | None = Field(default=None, description="a decimal from 0.05 to 1")
    """The factor E that blends the hedged and unhedged reserves, from 0.05 to 1."""
    working_reserve: Literal["none", "surrender value", "account"] | None = Field(
        default=None, description='"none" (VM-21), "surrender value" or "account"'
    )
    """What is [held back at each date](../methods/reserving.md#the-reserve). VM-21 has `"none"`.
    `[precision]` follows this key. Default: `"account"`, with `"none"` shown beside it.
    """
    sensitivities: Flag | dict[str, tuple[Number, ...]] = Field(
        default=False, description="true, or shocks such as { equity = [-0.1], rate = [0.01] }"
    )
    """`true`, or your own shocks: `{ equity = [-0.3], rate = [-0.01, 0.01] }`."""
    equity_funds: tuple[Text, ...] | None = Field(
        default=None, description='a list such as ["stocks"]'
    )
    """The funds that the equity shock moves. Default: all but bond and money funds."""
    trace: Trace = Field(default=Trace(), description='a table such as { policy = "A1", path = 0 }')
    """The policy and scenario whose working is shown: `{ policy = "A", path = 17 }`. Default: the
    row with most guaranteed, on the worst scenario.
    """

    @property
    def definition(self) -> str:
        """The working reserve of the study's tables. One that names none also shows VM-21's."""
        return self.working_reserve or "account"
