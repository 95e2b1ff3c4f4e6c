"""Choose a shock law and a number of regimes."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from riskplat import checks
from riskplat.errors import InputError
from riskplat.inference.selection import Selection, one_or_more, select
from riskplat.models.interface import model
from riskplat.models.laws import LAWS


def select_model(
    returns: Any,
    laws: str | Sequence[str] = ("NORM",),
    *,
    max_regimes: int = 4,
    by: str = "test",
    replicates: int = 1000,
    level: float = 0.05,
    seed: int = 1,
    mixture: bool = False,
    periods_per_year: float | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
) -> Selection:
    """Choose among LAW, RS (LAW), RS3 (LAW) and so on; with ``mixture``, MIX in place of RS.

    Parameters
    ----------
    by
        "test": each law gains regimes until its p-value reaches ``level``, and the lowest BIC among
        those that pass is chosen. "aic" or "bic": the lowest of that criterion.
    """
    counts = range(2, checks.whole("max_regimes", max_regimes) + 1)
    candidates = {}
    for name in one_or_more("laws", laws):
        if (law := model(name).name) not in LAWS:
            raise InputError(f"laws has {name!r}; give shock laws, from: {', '.join(LAWS)}.")
        names = [law, *(f"{'MIX' if mixture else 'RS'}{count} ({law})" for count in counts)]
        candidates[law] = [
            partial(model(name).fit, returns, periods_per_year=periods_per_year) for name in names
        ]
    execution = {"workers": workers, "client": client, "progress": progress}
    return select(candidates, by, replicates, level, seed, execution, [])
