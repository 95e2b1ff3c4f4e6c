"""What each cash flow and each rider is worth, over all scenarios and over the reserve's tail."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from riskplat.analytics.reserving.stochastic import tail_mean
from riskplat.analytics.samples import groups_of, std_error
from riskplat.numerics import Floats
from riskplat.products.inforce.terms import BASES
from riskplat.projection.cash_flows import CASH_FLOWS
from riskplat.projection.reserve import variable_name

#: In place of a rider: the cash flows that belong to none, and all of them together.
POLICY, BLOCK = "policy", "block"
#: In place of a cash flow: the sum of a rider's.
NET = "net"


def cash_flow_values(
    losses: xr.Dataset, levels: Sequence[float], working_reserve: str
) -> pd.DataFrame:
    """Mean present values by level, rider and cash flow. An outgo is positive.

    A level's mean is over the scenarios that make its unhedged reserve; that of 0 is over all.
    """
    by_path, groups = _by_rider(losses["cash_flow_value"]), groups_of(losses)
    values = np.array(list(by_path.values()))
    reserves = losses[variable_name("scenario_reserve", working_reserve)].sel(position="unhedged")
    means = {0.0: (values.mean(axis=1), values)}
    for level in levels:
        tail = tail_mean(np.vstack([reserves, values]), level)
        means.setdefault(level, (tail.values[1:], tail.influence[1:]))
    rows = [
        (level, *key, mean[k], std_error(influence[k], groups))
        for level, (mean, influence) in means.items()
        for k, key in enumerate(by_path)
    ]
    names = ["level", "rider", "cash_flow"]
    return pd.DataFrame(rows, columns=[*names, "value", "std_error"]).set_index(names)


def _by_rider(values: xr.DataArray) -> dict[tuple[str, str], Floats]:
    flows = [flow for flow in CASH_FLOWS if flow.name in values.indexes["cash_flow"]]
    flows.sort(key=lambda flow: flow.kind == "income")
    by_path: dict[tuple[str, str], Floats] = {}
    for rider in (*BASES, POLICY):
        if names := [flow.name for flow in flows if (flow.rider or POLICY) == rider]:
            own = values.sel(cash_flow=names).to_numpy()
            by_path |= {(rider, name): row for name, row in zip(names, own, strict=True)}
            by_path[rider, NET] = own.sum(axis=0)
    return by_path | {(BLOCK, NET): values.to_numpy().sum(axis=0)}
