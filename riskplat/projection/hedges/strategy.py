"""What a projection asks of a hedge."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol, TypeVar, runtime_checkable

import numpy as np

from riskplat.errors import InputError
from riskplat.market import Instrument, MarketPaths
from riskplat.numerics import Floats
from riskplat.projection.grid import Grid
from riskplat.projection.hedges.delta_tables import DeltaTables
from riskplat.projection.hedges.exposures import Exposures
from riskplat.projection.hedges.value_tables import ValueTables
from riskplat.projection.tranche import Tranche

H = TypeVar("H")
T = TypeVar("T")


class Position(NamedTuple):
    """Units of one instrument, by step and path."""

    instrument: Instrument
    #: Through the step.
    held: Floats
    #: Traded at the step's end, and then handed over free of cost to settle maturities.
    delivered: Floats


class Valuer(Protocol):
    """What a hedge takes the policies to be worth, and so where their exposures come from."""

    @property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of `CashFlow` that it values: the hedge's target."""

    @property
    def notes(self) -> list[str]:
        """Sentences on what it approximates."""

    @property
    def cautions(self) -> list[str]:
        """Sentences that must go with every figure."""

    @property
    def every(self) -> int:
        """The steps between the dates on which it sets the exposures afresh."""

    @property
    def greeks(self) -> bool:
        """Whether the exposures include the value, gamma and rho. These need tables."""

    @property
    def on_tables(self) -> np.ndarray:
        """Whether each row is valued by `tables`, and not by `formulas`."""

    def formulas(self, tranche: Tranche) -> tuple[DeltaTables, float]:
        """The policies' deltas in closed form, and their total value today."""

    def tables(self, tranche: Tranche) -> Iterable[tuple[ValueTables, Floats]]:
        """The tables of a few policies at a time, with each of those policies' value today."""


@runtime_checkable
class Strategy(Protocol):
    """A rule that turns the policies' exposures into positions."""

    def valuer(self, grid: Grid) -> Valuer:
        """How it values the policies. Refuses a portfolio that it does not suit."""

    def positions(
        self, own: Exposures, whole: Exposures, market: MarketPaths
    ) -> Sequence[Position]:
        """The positions that cover the exposures ``own``, which are a part of the ``whole``.

        Decisions, such as whether to trade, rest on the whole portfolio's. The units must be
        linear in ``own``, so that the segments' positions add up to the portfolio's.
        """


def checked_hedges(hedges: Mapping[str, Strategy] | None) -> Mapping[str, Strategy]:
    hedges = {} if hedges is None else hedges
    if not isinstance(hedges, Mapping) or not all(
        isinstance(name, str) and isinstance(hedge, Strategy) for name, hedge in hedges.items()
    ):
        raise InputError("Give hedges by name, such as {'daily': DeltaHedge(volatility=0.169)}.")
    if "unhedged" in hedges:
        raise InputError("The name 'unhedged' is kept for the position with no hedge; use another.")
    return hedges


def for_each(hedges: Mapping[str, H], prepare: Callable[[H], T]) -> list[T]:
    """Something of every hedge. An error names the hedge."""
    prepared = []
    for name, hedge in hedges.items():
        try:
            prepared.append(prepare(hedge))
        except InputError as error:
            raise InputError(f"Hedge {name!r}: {error}") from None
    return prepared
