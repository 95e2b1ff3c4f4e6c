"""The keys of ``[calibration]``."""

from pydantic import Field

from riskplat.study.keys.fields import NUMBER, Flag, Number, Section, Text


class CalibrationSection(Section):
    """``[calibration]``: tests every model's wealth ratios, even when it is empty."""

    criteria: Text = Field(
        default="C-3 Phase II", description='"C-3 Phase II", or a file\'s name in quotes'
    )
    adjust: Flag = False
    asset: Text | None = Field(default=None, description="an asset's name in quotes")
    years: Number | None = Field(default=None, description=NUMBER)
