"""European options on several assets, whose levels start from 1."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from riskplat import checks
from riskplat.errors import InputError
from riskplat.market.black_scholes import Values, plain
from riskplat.market.stulz import Stulz, checked_pair
from riskplat.numerics import Floats
from riskplat.products.shares import by_asset, checked_shares
from riskplat.products.term import check_term, years_left

CALL, PUT = 1.0, -1.0
MAX, MIN = 1.0, -1.0
_HIGHEST_STRIKE = 20.0


@dataclass(frozen=True)
class Option(ABC):
    """A call or a put on one figure made from the assets' levels at maturity."""

    strike: float
    term: float

    side: ClassVar[float]

    def __post_init__(self) -> None:
        if checks.positive("strike", self.strike) > _HIGHEST_STRIKE:
            raise InputError(
                f"strike is {self.strike:g}, but every asset starts from 1; give it as a multiple "
                f"of today's level, at most {_HIGHEST_STRIKE:g} (at the money is 1)."
            )
        check_term(self.term)

    @abstractmethod
    def underlying(self, levels: Floats, assets: tuple[str, ...]) -> Floats:
        """What is compared with the strike, from levels (asset, path)."""

    def payoff(self, levels: Floats, assets: tuple[str, ...]) -> Floats:
        """What is paid on each path, from levels (asset, path) at maturity."""
        return np.maximum(self.side * (self.underlying(levels, assets) - self.strike), 0.0)


@dataclass(frozen=True)
class OptionOnExtreme(Option):
    """An option on the highest or the lowest of the assets.

    ``premium`` is what the writer receives at issue. It is income in `project`, as a GMMB's fee
    is, and no part of a price.
    """

    premium: float = field(default=0.0, kw_only=True)

    extreme: ClassVar[float]

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.decimal("premium", self.premium, 0.0, _HIGHEST_STRIKE)

    def underlying(self, levels: Floats, assets: tuple[str, ...]) -> Floats:
        return levels.max(axis=0) if self.extreme == MAX else levels.min(axis=0)

    def closed_form(
        self,
        *,
        rate: float,
        volatilities: ArrayLike,
        correlation: float,
        levels: ArrayLike = (1.0, 1.0),
        time: ArrayLike = 0.0,
    ) -> Any:
        """The value on two lognormal assets that pay nothing away (Stulz 1982).

        V = S₁Δ₁ + S₂Δ₂ − wK exp(−rτ) Q(exercise), with w = 1 for a call and −1 for a put.

        Parameters
        ----------
        rate, volatilities, correlation
            Annual decimals, a volatility for each asset, and the log-returns' correlation.
        levels, time
            The levels (..., asset) and the years since issue, for an option in force. Arrays
            broadcast.
        """
        formula = self.stulz(rate, volatilities, correlation, years_left(self.term, time))
        return plain(formula.value(_checked_levels(levels)))

    def deltas(
        self,
        *,
        rate: float,
        volatilities: ArrayLike,
        correlation: float,
        levels: ArrayLike = (1.0, 1.0),
        time: ArrayLike = 0.0,
    ) -> Floats:
        """∂V/∂S₁ and ∂V/∂S₂, along the last axis. Arguments as for `closed_form`.

        Δᵢ = w M(w dᵢ, e yᵢ; w e ρᵢ), with e = 1 for the max and −1 for the min.
        """
        formula = self.stulz(rate, volatilities, correlation, years_left(self.term, time))
        return formula.deltas(_checked_levels(levels))

    def stulz(self, rate: float, volatilities: Any, correlation: Any, years: Values) -> Stulz:
        """The formula, ``years`` before maturity."""
        pair = checked_pair("volatilities", volatilities, correlation)
        rate = checks.rate(rate)
        return Stulz(self.side, self.extreme, self.strike, years, rate, pair, float(correlation))


class PutOnMax(OptionOnExtreme):
    """Pays max(0, strike − maxᵢ Sᵢ) after ``term`` years. Every asset starts from 1."""

    side, extreme = PUT, MAX


class CallOnMax(OptionOnExtreme):
    """Pays max(0, maxᵢ Sᵢ − strike) after ``term`` years. Every asset starts from 1."""

    side, extreme = CALL, MAX


class PutOnMin(OptionOnExtreme):
    """Pays max(0, strike − minᵢ Sᵢ) after ``term`` years. Every asset starts from 1."""

    side, extreme = PUT, MIN


class CallOnMin(OptionOnExtreme):
    """Pays max(0, minᵢ Sᵢ − strike) after ``term`` years. Every asset starts from 1."""

    side, extreme = CALL, MIN


@dataclass(frozen=True)
class BasketOption(Option):
    """An option on a basket that is bought at issue and never rebalanced."""

    weights: Mapping[str, float] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.weights is not None:
            object.__setattr__(self, "weights", checked_shares("weights", self.weights))

    def underlying(self, levels: Floats, assets: tuple[str, ...]) -> Floats:
        if self.weights is None:
            return levels.mean(axis=0)
        return by_asset("weights", self.weights, assets) @ levels


class BasketPut(BasketOption):
    """Pays max(0, strike − Σ wᵢSᵢ). ``weights`` are shares by asset name, by default equal."""

    side = PUT


class BasketCall(BasketOption):
    """Pays max(0, Σ wᵢSᵢ − strike). ``weights`` are shares by asset name, by default equal."""

    side = CALL


def _checked_levels(levels: ArrayLike) -> Floats:
    values = np.asarray(levels, dtype=float)
    if values.shape[-1:] != (2,) or not (np.isfinite(values) & (values > 0)).all():
        raise InputError("levels must be finite and above zero, two along the last axis.")
    return values
