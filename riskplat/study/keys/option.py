"""The keys of ``[option]``."""

from typing import Literal

from pydantic import Field

from riskplat.study.keys.fields import SHARES, Number, Section


class OptionSection(Section):
    """``[option]``: an option on the assets of the data, each of which starts from 1."""

    payoff: Literal[
        "put on max", "call on max", "put on min", "call on min", "basket put", "basket call"
    ] = Field(
        description='"put on max", "call on max", "put on min", "call on min", "basket put" or '
        '"basket call"'
    )
    term: Number = Field(description="a number of years")
    strike: Number = 1.0
    strikes: tuple[Number, ...] | None = Field(
        default=None, description="a list such as [0.9, 1.0, 1.1]"
    )
    weights: dict[str, Number] | None = Field(default=None, description=SHARES)
