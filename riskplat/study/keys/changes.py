"""The keys of ``[changes]``."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from riskplat.study.keys.fields import SELECT, Flag, Section, Text, Whole, as_list


class Changes(Section):
    """``[changes]``: whether the assets' copula was stable, and the periods in which it was."""

    families: Annotated[tuple[Text, ...], BeforeValidator(as_list)] = Field(
        default=(SELECT,), description='a family such as "gaussian", a list of them, or "select"'
    )
    min_length: Whole | None = Field(default=None, description="a whole number of dates")
    replicates: Whole = 199
    use_last_period: Flag = False
