"""Binary segmentation: split where a test finds a change, and search each side again."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from riskplat.copulas.changes.scan import Resampling, Scan, aic_gain, likelihood_ratio
from riskplat.copulas.fit import CopulaFit
from riskplat.copulas.interface import fit_structure
from riskplat.copulas.ranks import Ranks, checked_ranks, residual_frame
from riskplat.copulas.structure import Member, Structure
from riskplat.errors import InputError
from riskplat.inference.reporting import label


@dataclass(frozen=True, eq=False)
class Stretches:
    """Residuals, and the families to try on any stretch of them. Each stretch is ranked afresh."""

    frame: pd.DataFrame
    members: tuple[Member, ...]
    min_length: int
    _fits: dict[range, list[CopulaFit]] = field(default_factory=dict)

    @property
    def whole(self) -> range:
        return range(len(self.frame))

    def ranks(self, dates: range) -> Ranks:
        try:
            return checked_ranks(residual_frame(self.frame.iloc[dates.start : dates.stop]))
        except InputError as error:
            first, last = (label(self.frame.index, dates[k]) for k in (0, -1))
            raise InputError(f"From {first} to {last}: {error}") from None

    def fits(self, dates: range) -> list[CopulaFit]:
        """A fit of each family."""
        if dates not in self._fits:
            self.ranks(dates)  # for its message, which names the dates
            part = self.frame.iloc[dates.start : dates.stop]
            self._fits[dates] = [fit_structure(Structure((m,), False), part) for m in self.members]
        return self._fits[dates]

    def best(self, dates: range) -> CopulaFit:
        """The lowest AIC, among the fits that converged if any did."""
        return min(self.fits(dates), key=lambda fit: (not fit.converged, fit.aic))

    def one_family(self, periods: list[range]) -> list[CopulaFit]:
        """The periods' fits in the family of the lowest total AIC."""
        by_family = zip(*map(self.fits, periods), strict=True)
        return list(min(by_family, key=lambda fits: sum(fit.aic for fit in fits)))

    def scans(self, dates: range) -> Iterator[Scan]:
        """By AIC if there is a choice of families; then by likelihood ratio, in the best one."""
        ranks, members = self.ranks(dates), self.members
        if len(members) > 1:
            yield Scan(aic_gain, members, ranks, self.min_length)
            members = self.best(dates).structure.members
        yield Scan(likelihood_ratio, members, ranks, self.min_length)


def level_of_a_scan(level: float, families: int) -> float:
    """Two scans of one stretch share the level, so that together they keep to it."""
    return level / 2 if families > 1 else level


def segment(stretches: Stretches, level: float, bootstrap: Resampling) -> list[dict[str, Any]]:
    """A row for every scan, in the order made. Those that are ``kept`` date the changes."""
    searches: dict[range, list[dict[str, Any]]] = {}

    def change_in(dates: range) -> dict[str, Any] | None:
        if dates not in searches:
            searches[dates] = _search(stretches, dates, level, bootstrap)
        return next((row for row in searches[dates] if row["significant"]), None)

    waiting, splits = [stretches.whole], []
    for dates in waiting:
        if row := change_in(dates):
            splits.append(row["position"])
            waiting += [range(dates.start, splits[-1]), range(splits[-1], dates.stop)]
    # A stretch with several changes can be cut at none of them. So each cut is made again between
    # its neighbours, or dropped.
    start = 0
    for stop in [*sorted(splits), len(stretches.whole)][1:]:
        if row := change_in(range(start, stop)):
            row["kept"], start = True, row["position"]
    return [row for rows in searches.values() for row in rows]


def _search(
    stretches: Stretches, dates: range, level: float, bootstrap: Resampling
) -> list[dict[str, Any]]:
    """One stretch's scans, up to the first that is significant."""
    if len(dates) < 2 * stretches.min_length:
        return []
    rows = []
    for scan in stretches.scans(dates):
        statistic, before, pair = scan.best()
        p_value = asymptotic = scan.asymptotic_p_value(statistic)
        if bootstrap.replicates:
            p_value = scan.bootstrap_p_value(statistic, bootstrap)
        rows.append(
            {
                "first": dates[0],
                "last": dates[-1],
                "test": "AIC" if scan.criterion is aic_gain else "likelihood ratio",
                "family": "any" if scan.criterion is aic_gain else scan.members[0].name,
                "pair": " and ".join(str(stretches.frame.columns[k]) for k in pair),
                "position": dates[before],
                "statistic": statistic,
                "p_value": p_value,
                "asymptotic_p_value": asymptotic,
                "significant": p_value <= level_of_a_scan(level, len(stretches.members)),
                "kept": False,
            }
        )
        if rows[-1]["significant"]:
            break
    return rows
