"""Scenario sets as CSV files in the layout of the American Academy of Actuaries."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from riskplat.errors import InputError

_LONGEST_NAME = 60

#: The file of each model and asset.
FileNames = dict[tuple[str, str], str]


def file_names(models: Sequence[str], assets: Sequence[str]) -> FileNames:
    """By model and asset. Numbers keep the names apart, and clear of Windows's reserved ones."""
    pairs = [(model, asset) for model in models for asset in assets]
    names = {}
    for number, (model, asset) in enumerate(pairs, start=1):
        words = re.findall(r"[A-Za-z0-9]+", asset if len(assets) > 1 else model)
        names[model, asset] = f"scenarios/{'_'.join([str(number), *words])[:_LONGEST_NAME]}.csv"
    return names


def as_csv(arrays: xr.Dataset, names: FileNames) -> tuple[pd.DataFrame, dict[str, bytes]]:
    """The table "scenario_files", and each file: a row a path, a 1, then each period's factor."""
    rows = []
    files = {}
    for (model, asset), name in names.items():
        if model not in arrays.indexes["model"]:  # It failed, and is listed as such.
            continue
        own = arrays.sel(model=model)
        levels = own["index_level"]
        values = (levels.sel(asset=asset) if "asset" in levels.dims else levels).to_numpy()
        if values.min() < np.finfo(float).tiny:
            raise InputError(
                f"an index falls to zero under {model}, so it has no factors; remove the model, "
                "or give export = true."
            )
        text = io.BytesIO()
        np.savetxt(text, np.c_[values[:, 0], values[:, 1:] / values[:, :-1]], "%.10g", ",")
        files[name] = text.getvalue()
        rows.append((model, asset, name, levels.attrs["measure"], own["cautions"].item()))
    return pd.DataFrame(rows, columns=["model", "asset", "file", "measure", "cautions"]), files
