"""The keys of ``[data]``."""

from pydantic import Field

from riskplat.errors import InputError
from riskplat.study.keys.fields import (
    DATE,
    FLAG,
    NUMBER,
    TEXT,
    Date,
    Encoding,
    Flag,
    Number,
    Section,
    Text,
)


class Data(Section):
    """``[data]``: a bundled ``dataset``, or a ``file`` with the options of ``read_returns``."""

    dataset: Text | None = Field(default=None, description=f"{TEXT}; for several, write datasets")
    datasets: tuple[Text, ...] | None = Field(
        default=None, description='a list such as ["sp500", "nasdaq"]'
    )
    file: Text | None = Field(default=None, description=TEXT)
    column: Text | None = Field(default=None, description=f"{TEXT}; for several, write columns")
    columns: tuple[Text, ...] | None = Field(
        default=None, description='a list such as ["stocks", "bonds"]'
    )
    kind: Text | None = Field(default=None, description=TEXT)
    percent: Flag | None = Field(default=None, description=FLAG)
    frequency: Text | None = Field(default=None, description=TEXT)
    start: Date | None = Field(default=None, description=DATE)
    end: Date | None = Field(default=None, description=DATE)
    sheet: Text | None = Field(default=None, description="the sheet's name in quotes")
    periods_per_year: Number | None = Field(default=None, description=NUMBER)
    dayfirst: Flag | None = Field(default=None, description=FLAG)
    decimal: Text | None = Field(default=None, description='"." or ","')
    encoding: Encoding = None
    duplicates: Text | None = Field(default=None, description='"first" or "last"')

    @property
    def several(self) -> bool:
        """Whether it names several assets."""
        return self.columns is not None or self.datasets is not None


def require_several(name: str, data: Data | None) -> None:
    """Refuse a section or a key that needs several assets, unless the data have them."""
    if not (data and data.several):
        raise InputError(
            f'{name} needs several assets; give [data] columns = ["a", "b"] or '
            'datasets = ["sp500", "nasdaq"].'
        )
