"""``[data]``: the returns of a file, or of bundled series."""

from __future__ import annotations

from typing import Any

import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs import dataset, read_returns
from riskplat.study.schema import Data
from riskplat.study.state import Plan


def read_data(plan: Plan, data: Data) -> Any:
    """A Series, or for several assets a DataFrame."""
    options = data.model_dump(exclude_none=True, exclude={"dataset", "datasets", "file"})
    if sum(each is not None for each in (data.file, data.dataset, data.datasets)) != 1:
        raise InputError(
            'give one of file = "prices.csv" and dataset = "us-market", or for several assets '
            'datasets = ["sp500", "nasdaq"].'
        )
    for key in ("columns", "datasets"):
        if (names := getattr(data, key)) is not None and len(names) < 2:
            raise InputError(f"{key} needs two names or more; for one, write {key[:-1]}.")
    if data.file is not None:
        if data.columns is not None:
            if data.column is not None:
                raise InputError("give one of column and columns.")
            options["column"] = options.pop("columns")
        return read_returns(plan.read(data.file), **options)
    if misplaced := [key for key in options if key not in ("frequency", "start", "end")]:
        raise InputError(f"{misplaced[0]} describes a file, not a dataset; remove it.")
    if data.datasets is None:
        return dataset(str(data.dataset), **options)
    return _bundled(data.datasets, **options)


def _bundled(names: tuple[str, ...], **options: str) -> pd.DataFrame:
    """Several bundled series, a column each."""
    series = [dataset(name, **options) for name in names]
    first = series[0]
    for other in series[1:]:
        if not other.index.equals(first.index):
            raise InputError(
                f"{first.name} and {other.name} do not have the same dates; give "
                '["sp500", "nasdaq"], or a file with a column for each asset.'
            )
    returns = pd.concat(series, axis=1)
    if not returns.columns.is_unique:
        raise InputError("datasets names a series twice; give each once.")
    notes = [f"{each.name}: {note}" for each in series for note in each.attrs["notes"]]
    returns.attrs = {"periods_per_year": first.attrs["periods_per_year"], "notes": notes}
    return returns
