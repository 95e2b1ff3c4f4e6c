"""The keys of a portfolio's mortality, lapses, behaviour and expenses."""

from typing import Literal

from pydantic import Field

from riskplat.study.keys.fields import (
    FLAG,
    NUMBER,
    TEXT,
    FileOptions,
    Flag,
    Number,
    Section,
    Text,
    Whole,
)

BY_YEAR = "a list of decimals by policy year, such as [0.05, 0.03]"
_RATES = f'a decimal, {BY_YEAR}, or a table such as {{ file = "rates.csv" }}'


class MortalitySection(FileOptions):
    """The block's death rates. Give `table`, `file` or `law`. Without the section, nobody dies."""

    table: Literal["iam2012"] | None = Field(default=None, description='"iam2012"')
    """The [2012 IAM Basic table](assumptions.md#the-2012-iam-table), by sex."""
    law: Literal["makeham"] | None = Field(default=None, description='"makeham"')
    """A textbook law, for examples."""
    file: Text | dict[str, Text] | None = Field(
        default=None, description='a file\'s name, or one by sex: { M = "m.xml", F = "f.xml" }'
    )
    """A [mortality table](assumptions.md#mortality), or one by sex: `{ M = "m.xml", F = "f.xml" }`.
    """
    column: Text | Whole | dict[str, Text | Whole] | None = Field(
        default=None, description='a heading, or one by sex: { M = "Male", F = "Female" }'
    )
    """A heading, or the number of one of the file's tables; or one by sex. Default: the only one.
    """
    multiplier: Number = 1.0
    """Scales every rate."""
    age_basis: Text | None = Field(default=None, description='"exact", "last" or "nearest"')
    """Whether the table is by exact age, age last birthday or age nearest birthday. Default: the
    file's, else exact.
    """
    improvement: Text | dict[str, Text] | None = Field(
        default=None,
        description='"G2", "none", a file\'s name, or one by sex: { M = "m.xml", F = "f.xml" }',
    )
    """A [scale of improvement](assumptions.md#improvement): `"G2"`, `"none"`, a file, or a file by
    sex. It needs the portfolio's `valuation_date`. Default: G2 for `"iam2012"`, else none.
    """
    base_year: Whole | None = Field(default=None, description="a calendar year, such as 2012")
    """The year that the table's rates are for, which `improvement` needs. Default: 2012 for
    `"iam2012"`.
    """
    improvement_column: Text | dict[str, Text] | None = Field(
        default=None, description='a heading, or one by sex: { M = "Male", F = "Female" }'
    )
    """The heading in the scale's file, or one by sex. Default: the only one."""
    improvement_sheet: Text | dict[str, Text] | None = Field(
        default=None, description='a sheet\'s name, or one by sex: { M = "Male", F = "Female" }'
    )
    """The sheet of the scale's workbook, or one by sex. Default: from the file."""
    improvement_percent: Flag | None = Field(default=None, description=FLAG)
    """`true` if 1.5 in the scale's file means 1.5%. Default: from the file."""


class RateTableSection(FileOptions):
    """A [table of rates](assumptions.md#tables-of-rates). Give `rates` or `file`."""

    rates: Number | tuple[Number, ...] | dict[str, Number | tuple[Number, ...]] | None = Field(
        default=None,
        description=f"a decimal, or {BY_YEAR}, or rows such as {{ 1 = 0.03, 8 = 0.2 }}",
    )
    """A rate; a list by policy year whose last rate continues; or rows by the first policy year or
    age that they hold for: `{ 1 = 0.03, 8 = 0.2 }`.
    """
    by: Literal["policy year", "age"] | None = Field(
        default=None, description='"policy year" or "age"'
    )
    """What the keys of the rows are. Default: the policy year."""
    moneyness: tuple[Number, ...] | None = Field(
        default=None, description="a list of lower bounds, such as [0, 1, 1.25]"
    )
    """Each band's lower bound, from 0. A row is then a list, with a rate for each band. Default:
    one band.
    """
    file: Text | None = Field(default=None, description="a file's name in quotes")
    """A [file of rates](assumptions.md#files-of-rates), in place of those three keys."""
    column: Text | None = Field(default=None, description=TEXT)
    """The heading of the rates in the file. Default: the only one, or every band."""
    percent: Flag | None = Field(default=None, description=FLAG)
    """`true` if 1.5 in the file means 1.5%. Default: from the file."""


class BaseLapseSection(RateTableSection):
    """The block's annual lapse rates. Give `rates` or `file`."""

    dynamic: Flag = False
    """Applies the [Academy's multiplier](assumptions.md#lapses) to rates by policy year, so that
    fewer policies lapse when the guarantee is in the money.
    """
    upper: Number | None = Field(default=None, description=NUMBER)
    """The multiplier's cap, U. Default: the Academy's."""
    lower: Number | None = Field(default=None, description=NUMBER)
    """The multiplier's floor, L. Default: the Academy's."""
    slope: Number | None = Field(default=None, description=NUMBER)
    """The multiplier's slope, M. Default: the Academy's."""
    threshold: Number | None = Field(default=None, description=NUMBER)
    """The ratio of guarantee to account, D, above which lapses fall. Default: the Academy's."""


class BehaviourSection(Section):
    """How policyholders [withdraw and annuitise](assumptions.md#behaviour)."""

    partial_withdrawals: Number | tuple[Number, ...] | RateTableSection | None = Field(
        default=None, description=_RATES
    )
    """The share of the account that is withdrawn in a year, beyond any guaranteed withdrawal. A
    list is by policy year.
    """
    withdrawal_starts: dict[str, Number] | None = Field(
        default=None, description="shares by age, such as { 65 = 0.5, 70 = 0.3 }"
    )
    """The share of policies that start their guaranteed withdrawals at each age:
    `{ 65 = 0.5, 70 = 0.3 }`. The rest never do. Default: all are withdrawing already.
    """
    share_drawn: Number | tuple[Number, ...] | RateTableSection | None = Field(
        default=None, description=_RATES
    )
    """The share of each guaranteed instalment that is drawn. Default: all of it."""
    annuitisation: Number | tuple[Number, ...] | RateTableSection | None = Field(
        default=None, description=_RATES
    )
    """The share of policies with an income rider that annuitise on an anniversary."""


class OwnAssumptions(Section):
    """The [own assumptions](assumptions.md#by-product-and-segment) of a product, or under
    `by_segment` of a segment. A segment's overrule a product's.
    """

    mortality: MortalitySection | Literal["none"] | None = Field(
        default=None, description='a section like [portfolio.mortality], or "none"'
    )
    """Its death rates. Default: the block's."""
    lapse: BaseLapseSection | Literal["none"] | None = Field(
        default=None, description='a section like [portfolio.lapse], or "none"'
    )
    """Its lapse rates. Default: the block's."""
    behaviour: BehaviourSection | Literal["none"] | None = Field(
        default=None, description='a section like [portfolio.behaviour], or "none"'
    )
    """Its behaviour, which overrules the block's key by key. Default: the block's."""


class ExpensesSection(Section):
    """The block's expenses."""

    per_policy: Number = 0.0
    """An amount a year for each policy."""
    of_account: Number = 0.0
    """A share of the account a year."""
    inflation: Number = 0.0
    """The annual growth of `per_policy`."""
