"""How the accounts and the deficiency spread out over the years."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from riskplat.projection.outcomes import FAN_PATHS
from riskplat.reports.elements.fans import LEGEND, paint_fan
from riskplat.reports.elements.kinds import Chart, Panel
from riskplat.reports.elements.panels import panels_across
from riskplat.reports.topics.reserve.figures import Reserves, position_name

_MOST_POSITIONS = 3


def fans(r: Reserves) -> Iterator[Chart]:
    """Nothing for results that were stored without them."""
    arrays = r.view.arrays
    if "account_fan" not in arrays:
        return
    years = np.r_[0, arrays["year_end"]]
    deficiencies = arrays["deficiency_fan"][:_MOST_POSITIONS]
    across = panels_across(1 + len(deficiencies))

    def panel(values: np.ndarray, today: float, ends: np.ndarray, title: str, unit: str) -> Panel:
        rows = zip(arrays.indexes["percentile"], values, strict=True)
        fan = {level: np.r_[today, row] for level, row in rows}
        paint = partial(paint_fan, years=years, fan=fan, scale=ends)
        return Panel(r.view.draw(paint, across, "Year", unit), title)

    accounts = arrays["account_fan"].to_numpy()
    panels = [panel(accounts, r.total["account_value"], accounts, "Accounts in force", "Amount")]
    for position in deficiencies.indexes["position"]:
        own, title = deficiencies.sel(position=position), f"Deficiency: {position_name(position)}"
        panels.append(panel(own.to_numpy(), 0, deficiencies.to_numpy(), title, "Present value"))
    note = (
        "At year ends. Accounts fall as policies withdraw, mature or leave. The deficiency is the "
        "present value of the benefits and expenses paid so far, less income and hedge gains; "
        "below zero the block has made a profit."
    )
    if r.paths > FAN_PATHS:
        note += f" Drawn from the first {FAN_PATHS:,} scenarios."
    title = f"The accounts and the accumulated deficiency, under {r.label(r.lead)}"
    yield Chart(title, panels, across, LEGEND, [note, *r.notes()])
