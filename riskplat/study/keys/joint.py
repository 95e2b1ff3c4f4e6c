"""The keys of ``[joint]``."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from riskplat.study.keys.changes import Changes
from riskplat.study.keys.fields import SELECT, Flag, Section, Text, Whole, as_list


class Joint(Section):
    """``[joint]``: a margin for each asset of the data, and the copula that joins them."""

    margins: Text | dict[str, Text] = Field(
        default=SELECT,
        description='a model\'s name, "select", or one by asset: { a = "NORM", b = "select" }',
    )
    copula: Annotated[tuple[Text, ...], BeforeValidator(as_list)] = Field(
        default=(SELECT,), description='a family such as "gaussian", a list of them, or "select"'
    )
    hierarchical: Flag = False
    regimes: Whole | Literal["select"] = Field(
        default=SELECT, description='a whole number, or "select"'
    )
    select_by: Literal["aic", "bic", "test"] = Field(
        default="aic", description='"aic", "bic" or "test"'
    )
    max_regimes: Whole = 4
    replicates: Whole = 1000

    def selects(self, changes: Changes | None) -> bool:
        """Whether these keys choose a margin or the copula."""
        margins = self.margins.values() if isinstance(self.margins, dict) else [self.margins]
        replaced = changes is not None and changes.use_last_period
        return SELECT in margins or (self.regimes == SELECT and not replaced)
