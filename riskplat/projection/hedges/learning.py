"""Strategies that must learn from paths of their own before they can trade."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Protocol, runtime_checkable

from riskplat.errors import InputError
from riskplat.projection.hedges.strategy import Strategy, for_each
from riskplat.scenarios import Economy, Source


@runtime_checkable
class Learner(Protocol):
    """A dataclass that is trained on the source that it is run on, unless it names another."""

    @property
    def trained_on(self) -> Source | None: ...

    def trained(self, contract: Any, economy: Economy, seed: int, **execution: Any) -> Strategy:
        """The strategy to run. Its training paths are none of those that this seed gives."""


def trained_hedges(
    hedges: Mapping[str, Strategy],
    contract: Any,
    economy: Economy,
    seed: int | None,
    **execution: Any,
) -> dict[str, Strategy]:
    """The hedges, ready for a run with this seed."""

    def trained(hedge: Strategy) -> Strategy:
        if not isinstance(hedge, Learner):
            return hedge
        return hedge.trained(contract, economy, 0 if seed is None else seed, **execution)

    return dict(zip(hedges, for_each(hedges, trained), strict=True))


def learning_from(hedges: Mapping[str, Any], source: Source) -> dict[str, Any]:
    """The hedges, with this source for any that lacks one, so that none foresees a shock."""
    return {
        name: replace(hedge, trained_on=source) if _lacks_source(hedge) else hedge
        for name, hedge in hedges.items()
    }


def require_training_source(hedges: Mapping[str, Any]) -> None:
    """For a comparison of models."""
    for name, hedge in hedges.items():
        if _lacks_source(hedge):
            raise InputError(
                f"Hedge {name!r} would be trained on each model in turn, which hides its model "
                "risk; give it trained_on, the one model that the hedger believes."
            )


def _lacks_source(hedge: Any) -> bool:
    return isinstance(hedge, Learner) and hedge.trained_on is None
