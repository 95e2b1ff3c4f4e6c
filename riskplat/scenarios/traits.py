"""What a source may declare beyond `Source`, and the base of sources that wrap another."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from riskplat.errors import InputError
from riskplat.market import Rates
from riskplat.numerics import Floats
from riskplat.numerics.packs import aligned
from riskplat.numerics.streams import CHUNK
from riskplat.scenarios.funds import EconomyFunds

#: Takes (out, chunk, seed), as `Source.fill` does.
Fill = Callable[[Floats, int, int], None]

# Where no formula gives the mean: 16,384 paths of ten years, so 0.04% a year at 16% volatility.
_PILOT_CHUNKS, _PILOT_YEARS, _PILOT_SEED = 64, 10, 0


class Traits:
    """A source's optional abilities. It declares one by an attribute of the same name."""

    def __init__(self, source: Any) -> None:
        self._source = source

    @property
    def flags(self) -> Mapping[str, str]:
        """The cautions of the fits behind it, by short name."""
        return getattr(self._source, "flags", {})

    @property
    def annual_mean(self) -> Floats:
        """Each asset's long-run mean log-return of a year. No run's paths or seed affects it."""
        declared = getattr(self._source, "annual_mean", None)
        return self._pilot_mean() if declared is None else np.atleast_1d(declared)

    @property
    def maturities(self) -> Callable[[int], np.ndarray] | None:
        """For overlapping windows of history: the last date of each path of so many steps."""
        return getattr(self._source, "maturities", None)

    @property
    def paths_in_group(self) -> int | None:
        """For paths that are independent only between groups: the size of a group."""
        return getattr(self._source, "paths_in_group", None)

    @property
    def economy_rates(self) -> float | Rates | None:
        """For an `Economy`: its interest rates."""
        return getattr(self._source, "economy_rates", None)

    @property
    def shifted(self) -> Callable[[float], Any] | None:
        """For a source with its own rates: what gives the same with today's curve moved."""
        return getattr(self._source, "shifted", None)

    @property
    def neutral_rates(self) -> float | Rates | None:
        """For a risk-neutral source: the interest rates that its assets earn on average."""
        return getattr(self._source, "neutral_rates", None)

    @property
    def volatility_shifted(self) -> Callable[[float], Any] | None:
        """For a risk-neutral source: what gives the same with every annual volatility moved."""
        return getattr(self._source, "volatility_shifted", None)

    @property
    def takes_seed(self) -> bool:
        """False for a generator with random numbers of its own."""
        return getattr(self._source, "takes_seed", True)

    @property
    def needs_seed(self) -> bool:
        """True for a source that holds so many paths, and yet draws a part of each at random."""
        return getattr(self._source, "needs_seed", False)

    @property
    def economy_funds(self) -> EconomyFunds:
        """Which of its assets are bond, money and mapped funds."""
        return getattr(self._source, "economy_funds", {})

    @property
    def driving_scores(self) -> Fill | None:
        """For a source whose returns are quantiles of normal scores: what gives those scores."""
        return getattr(self._source, "driving_scores", None)

    def from_scores(self) -> Fill | None:
        """What turns a chunk of independent normal scores into its returns, if anything can."""
        declared = getattr(self._source, "from_scores", None)
        return declared() if declared else None

    def _pilot_mean(self) -> Floats:
        source = self._source
        steps = max(1, round(_PILOT_YEARS * source.periods_per_year))
        paths = source.available_paths(steps) or _PILOT_CHUNKS * CHUNK
        returns = aligned((steps, len(source.assets), CHUNK))
        total = np.zeros(len(source.assets))
        for first in range(0, paths, CHUNK):
            source.fill(returns, first // CHUNK, _PILOT_SEED)
            total += returns[:, :, : paths - first].sum(axis=(0, 2))
        if not np.isfinite(total).all():
            raise InputError(f"{source.name} explodes, so it has no mean to adjust about.")
        return total * source.periods_per_year / (steps * paths)


_TRAITS = {name for name in vars(Traits) if not name.startswith("_")}


class Derived:
    """A source made from another. It has all of that one's traits, but for those it overrides."""

    source: Any

    @property
    def periods_per_year(self) -> float:
        """The number of steps in a year."""
        return self.source.periods_per_year

    @property
    def assets(self) -> tuple[str, ...]:
        """The assets' names, in order."""
        return self.source.assets

    @property
    def cautions(self) -> tuple[str, ...]:
        """The sentences that must be shown with every figure that rests on this source."""
        return self.source.cautions

    def available_paths(self, steps: int) -> int | None:
        """How many paths of this many steps it has; None if it draws as many as are wanted."""
        return self.source.available_paths(steps)

    @property
    def neutral_rates(self) -> float | Rates | None:
        """None: a wrapper may change the drift, so one that keeps it must say so."""
        return None

    @property
    def volatility_shifted(self) -> Callable[[float], Any] | None:
        """What gives the same with every volatility moved, if it is risk-neutral and can."""
        can = self.neutral_rates is not None and Traits(self.source).volatility_shifted
        return self._around_volatility if can else None

    def _around_volatility(self, amount: float) -> Any:
        moved = copy.copy(self)
        moved.source = self.source.volatility_shifted(amount)
        return moved

    @property
    def shifted(self) -> Callable[[float], Any] | None:
        """What gives the same with today's curve moved, if its source has rates of its own."""
        return self._around_shifted if Traits(self.source).shifted else None

    def _around_shifted(self, amount: float) -> Any:
        moved = copy.copy(self)
        object.__setattr__(moved, "source", self.source.shifted(amount))  # it may be frozen
        return moved

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_TRAITS})

    def __getattr__(self, name: str) -> Any:
        if name not in _TRAITS:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return getattr(Traits(self.source), name)
