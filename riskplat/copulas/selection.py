"""Choose a copula's family and number of regimes."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from riskplat import checks
from riskplat.copulas.interface import fit_structure
from riskplat.copulas.ranks import checked_ranks, residual_frame
from riskplat.copulas.structure import Structure, usual_families
from riskplat.inference.selection import Selection, one_or_more, select


def select_copula(
    residuals: Any,
    families: str | Sequence[str] | None = None,
    *,
    max_regimes: int = 4,
    by: str = "test",
    replicates: int = 1000,
    level: float = 0.05,
    seed: int = 1,
    mixture: bool = False,
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
) -> Selection:
    """Choose the family and the number of regimes, and show every candidate in one table.

    Parameters
    ----------
    families
        Names as for `copula`, such as "gumbel 180". By default all five, with clayton and gumbel
        rotated by 90 if two assets move against each other.
    by
        "test": each family gains regimes until its p-value reaches ``level`` (Nasri, Rémillard
        and Thioub), and the lowest BIC among those that pass is chosen.
        "aic" or "bic": the lowest of that criterion.
    """
    frame = residual_frame(residuals)
    notes = []
    ranks = checked_ranks(frame)
    if families is None:
        families = usual_families(ranks.opposed)
        if ranks.opposed:
            notes.append("The dependence is negative, so clayton and gumbel are rotated by 90.")
    counts = range(1, checks.whole("max_regimes", max_regimes) + 1)
    ladders = [
        [Structure.of(name, count, mixture, 0) for count in counts]
        for name in one_or_more("families", families)
    ]
    candidates = {
        ladder[0].family: [partial(fit_structure, structure, frame) for structure in ladder]
        for ladder in ladders
    }
    execution = {"workers": workers, "client": client, "progress": progress}
    return select(candidates, by, replicates, level, seed, execution, notes)
