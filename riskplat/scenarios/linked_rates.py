"""Interest rates whose shocks move with the funds': by a correlation, or through a copula."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from riskplat import checks
from riskplat.errors import InputError, did_you_mean
from riskplat.inference.reporting import joined_flags
from riskplat.market import HullWhite, RatePaths, YieldCurve
from riskplat.models import FixedModel
from riskplat.numerics import Floats
from riskplat.numerics.packs import aligned
from riskplat.numerics.streams import CHUNK
from riskplat.scenarios.joint import Driven, JointModel, independent_scores
from riskplat.scenarios.source import Source
from riskplat.scenarios.traits import Derived, Fill, Traits

#: The name of the rates' shocks among a copula's columns.
RATE_COLUMN = "rates"


@dataclass(frozen=True, eq=False)
class LinkedRates:
    """Rates that follow one ``column`` of the normal scores that ``fill`` gives."""

    model: HullWhite
    fill: Fill
    columns: int
    column: int
    correlation: float
    link: str

    @property
    def curve(self) -> YieldCurve:
        return self.model.curve

    @property
    def description(self) -> str:
        return f"{self.model.description}; {self.link}"

    @property
    def cautions(self) -> tuple[str, ...]:
        return self.model.cautions

    def paths(self, times: Floats, chunk: int, seed: int) -> RatePaths:
        scores = aligned((len(times) - 1, self.columns, CHUNK))
        self.fill(scores, chunk, seed)
        own = scores[:, self.column]
        return self.model.paths_following(own, self.correlation, times, chunk, seed)

    def shifted(self, amount: float) -> LinkedRates:
        return replace(self, model=self.model.shifted(amount))

    def risk_neutral(self) -> LinkedRates:
        return replace(self, model=self.model.risk_neutral()) if self.model.term_premium else self


def correlated(source: Source, rates: Any, correlation: Any) -> tuple[Source, LinkedRates]:
    """The source as its normal scores drive it, and rates that follow one asset's score."""
    _require_hull_white(rates, "correlation")
    if Traits(source).paths_in_group:
        raise InputError(
            f"the rates cannot follow the shocks of {source.name}; give the model without sobol, "
            "or leave correlation out."
        )
    assets = source.assets
    by_asset = (
        correlation if isinstance(correlation, Mapping) else dict.fromkeys(assets, correlation)
    )
    if len(by_asset) != 1:
        raise InputError(
            f"the rates can be correlated with one asset; name it, as in correlation="
            f"{{{assets[0]!r}: 0.1}}. For a link with several, give a copula."
        )
    ((asset, given),) = by_asset.items()
    if asset not in assets:
        hint = did_you_mean(str(asset), assets)
        raise InputError(f"correlation names {asset!r}, which the source lacks. {hint}")
    rho = checks.decimal("correlation", given, -1.0, 1.0)
    if not Traits(source).driving_scores:
        source = DrivenByScores(source)
    fill = Traits(source).driving_scores
    assert fill
    link = f"their shocks have a correlation of {rho:g} with those of {asset}"
    return source, LinkedRates(rates, fill, len(assets), assets.index(asset), rho, link)


def in_copula(margins: Any, rates: Any, copula: Any) -> tuple[Source, LinkedRates]:
    """Margins that the copula's first columns drive, and rates that its last one does."""
    _require_hull_white(rates, "copula")
    if isinstance(margins, FixedModel):
        margins = {margins.assets[0]: margins}
    source = _JoinedWithRates(margins, copula)
    link = f"their shocks are joined with the funds' by the {copula.name}"
    return source, LinkedRates(rates, copula.fill_scores, copula.dimension, -1, 1.0, link)


def _require_hull_white(rates: Any, name: str) -> None:
    if not isinstance(rates, HullWhite):
        raise InputError(
            f"{name} links the shocks of HullWhite rates; give those, or leave it out."
        )


class DrivenByScores(Derived):
    """A source of one asset with the same law, whose returns are quantiles of normal scores."""

    def __init__(self, source: Source) -> None:
        self.source, self.name = source, source.name
        if not (from_scores := Traits(source).from_scores()):
            raise InputError(
                f"{source.name} has no normal shocks for the rates to follow; give a fitted or "
                "fixed model or a JointModel, or leave correlation out."
            )
        self._from_scores = from_scores

    @property
    def driving_scores(self) -> Fill:
        return independent_scores

    def fill(self, out: Floats, block: int, seed: int) -> None:
        independent_scores(out, block, seed)
        self._from_scores(out, block, seed)


class _JoinedWithRates(Driven):
    def __init__(self, margins: Any, copula: Any) -> None:
        if not isinstance(margins, Mapping) or not margins:
            raise InputError(
                "with a copula, give as the source a fitted or fixed model, or several by name."
            )
        if getattr(copula, "dimension", None) != len(margins) + 1:
            raise InputError(
                f"give a fitted or fixed copula of {len(margins) + 1} columns: one for each asset, "
                f"and last the rates' shocks, named {RATE_COLUMN!r}."
            )
        if copula.columns and copula.columns[-1] != RATE_COLUMN:
            raise InputError(
                f"the copula's last column is {copula.columns[-1]!r}; put the rates' shocks last, "
                f"and name them {RATE_COLUMN!r}."
            )
        # The joint model checks the margins and their order. The stand-in is never simulated.
        JointModel({**margins, RATE_COLUMN: next(iter(margins.values()))}, copula)
        super().__init__(margins)
        self.copula = copula
        self.doubts = ""  # as a joint model's

    @property
    def flags(self) -> dict[str, str]:
        margins = [(f"{name}: ", model.flags) for name, model in self.margins.items()]
        flags = joined_flags([*margins, ("", self.copula.flags)])
        return flags | ({"selection": self.doubts} if self.doubts else {})

    def from_scores(self) -> None:
        return None

    def _description(self) -> str:
        margins = ", ".join(f"{name} {model.name}" for name, model in self.margins.items())
        return f"{margins} and the rates joined by {self.copula.name}"

    def _fill_scores(self, out: Floats, chunk: int, seed: int) -> None:
        scores = aligned((len(out), self.copula.dimension, CHUNK))
        self.copula.fill_scores(scores, chunk, seed)
        out[:] = scores[:, :-1]
