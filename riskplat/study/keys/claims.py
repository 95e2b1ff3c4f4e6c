"""The keys of ``[claims]``."""

from typing import Literal

from pydantic import Field

from riskplat.study.keys.fields import FLAG, Encoding, Flag, Section, Text, Whole

#: The label of the sum over regions.
ALL_REGIONS = "all regions"
#: Simulated data sets against which the observed one is checked.
REPLICAS = 200


class Claims(Section):
    """``[claims]``: a file of amounts, the arguments of ``zero_mass``, and a simulation."""

    file: Text = Field(description="the name of a file of amounts, in quotes")
    columns: tuple[Text, ...] = Field(description='a list such as ["north", "south"]')
    sequence: Text | None = Field(default=None, description="a column's name in quotes")
    sheet: Text | None = Field(default=None, description="the name of a sheet, in quotes")
    decimal: Text | None = Field(default=None, description='the decimal mark, "." or ","')
    dayfirst: Flag | None = Field(default=None, description=FLAG)
    encoding: Encoding = None
    margin: Text = "gamma"
    family: Text = "gumbel"
    regimes: Whole = 2
    initial: Literal["stationary", "estimated"] = Field(
        default="stationary", description='"stationary" or "estimated"'
    )
    horizon: Whole = Field(description="the number of periods (rows) to simulate, such as 52")
    start: Literal["new sequence", "end of data"] = Field(
        default="new sequence", description='"new sequence" or "end of data"'
    )
    paths: Whole = 10_000
    seed: Whole = 1
