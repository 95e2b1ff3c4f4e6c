"""What a first page says of a hedge that disappoints."""

from __future__ import annotations

import math
from collections.abc import Iterator

from riskplat.reports.elements.kinds import Caution
from riskplat.reports.elements.numbers import rough
from riskplat.reports.view import Record, View
from riskplat.words import listed


def why_it_is_worse(view: View, hedge: str, rise: float, unhedged: Record, hedged: Record) -> str:
    """Why a hedge raises a tail measure by ``rise``, from the mean losses without and with it."""
    cost = hedged["mean"] - unhedged["mean"]
    is_costly = cost > 2 * (hedged["mean_se"] + unhedged["mean_se"])
    if view.rates_move and not view.study.hedges[hedge].matches_rho:
        other = (
            "gives up whatever the funds earn over cash" if is_costly else "has errors of its own"
        )
        return f"That is because of two things: it leaves the risk of interest rates, and {other}."
    if not is_costly:
        return "That is because the hedge's own errors outweigh the risk that it takes away."
    if cost < rise:
        return f"That is because it loses {rough(cost)} on average, and more where it tracks badly."
    trading = "pays to trade and " if view.study.hedges[hedge].has_costs else ""
    return (
        f"That is because it {trading}gives up whatever the funds earn over cash: this uses up "
        "the profit of good scenarios, and pays back only in bad falls."
    )


def failed_hedges(view: View) -> Iterator[Caution]:
    """The hedges that fail a test over all paths, under the lead model."""
    rows = view.rows("effectiveness", model=view.lead, sample="all") if view.models else []
    # The tests are against the net loss, which a hedge of the guarantee alone never meant to meet.
    rows = [row for row in rows if view.study.hedges[row["hedge"]].target == "net"]
    if failed := [row for row in rows if not row["effective"] and not math.isnan(row["slope"])]:
        names = listed(f"“{row['hedge']}”" for row in failed)
        yield Caution(
            "A hedge fails the effectiveness tests",
            f"Under {view.label(view.lead)}, the gains of {names} do not follow the loss closely "
            "enough for the customary thresholds.",
        )
