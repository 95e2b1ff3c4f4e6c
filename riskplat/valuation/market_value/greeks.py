"""Which Greeks are wanted, the small move behind each, and how large that is."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from riskplat import checks
from riskplat.errors import InputError, did_you_mean
from riskplat.numerics import Floats
from riskplat.numerics.packs import aligned
from riskplat.numerics.streams import CHUNK
from riskplat.projection.step import Terms
from riskplat.scenarios import Draw, Economy, Traits
from riskplat.valuation.market_value.moves import CurveMove

GREEKS = "delta", "gamma", "vega", "rho", "key-rate rho"
KEY_RATES = 1, 2, 3, 5, 7, 10, 20, 30

#: The largest moves. Smaller ones are noisy where a payoff jumps, and larger ones are biased.
DELTA_MOVE, GAMMA_MOVE, RATE_MOVE = 0.01, 0.05, 0.001
# The first of these that leaves every volatility valid is taken.
_VOLATILITY_MOVES = 0.004, 0.001, 0.0001
# A price moves by at most this share of the account's deviation until the value's next kink. The
# bias of a put's gamma at the money is then its square over 12, which is 0.2%.
_OF_DEVIATION, _LEAST_MOVE = 0.15, 1e-4
# It goes at most this share of the way to a barrier, unless that is within a step's reach anyway.
_OF_DISTANCE, _OF_A_STEP = 0.6, 0.3


class Vega(NamedTuple):
    """The economy with its volatilities moved up and down."""

    size: float
    up: Economy
    down: Economy


class Greeks(NamedTuple):
    """What is wanted. By default, nothing."""

    delta: bool = False
    gamma: bool = False
    vega: Vega | None = None
    rho: bool = False
    key_rates: tuple[float, ...] = ()
    cautions: tuple[str, ...] = ()

    @classmethod
    def checked(cls, greeks: Any, key_rates: Sequence[float] | None, economy: Economy) -> Greeks:
        names, vega, cautions = checked_names(greeks), None, []
        if "vega" in names:
            try:
                vega = _vega(economy)
            except InputError as error:
                if not isinstance(greeks, bool | np.bool_):
                    raise InputError(f"there is no vega: {error} Leave it out of greeks.") from None
                cautions.append(f"There is no vega: {error}")
        keys = checked_key_rates(names, key_rates)
        rho = "rho" in names or bool(keys)
        return cls("delta" in names, "gamma" in names, vega, rho, keys, tuple(cautions))

    def names(self, indices: Sequence[str]) -> list[str]:
        names = [f"delta {index}" for index in indices] if self.delta else []
        names += [name for name in ("gamma", "vega", "rho") if getattr(self, name)]
        return names + [f"rho {term:g}Y" for term in self.key_rates]

    @property
    def curve_moves(self) -> list[CurveMove]:
        """A rise of 1 in all rates, and then in the second key rate and all after it, and so on.

        A key rate's rho is the difference of two neighbours, so they add up to the first exactly.
        """
        later = [CurveMove(keys, (0.0, 1.0)) for keys in pairwise(self.key_rates)]
        return [CurveMove((0.0,), (1.0,)), *later] if self.rho else []


def checked_names(greeks: Any) -> Sequence[str]:
    if isinstance(greeks, bool | np.bool_):
        return GREEKS if greeks else ()
    names = (
        list(greeks) if isinstance(greeks, Iterable) and not isinstance(greeks, str) else [greeks]
    )
    for name in names:
        if not isinstance(name, str) or name not in GREEKS:
            raise InputError(
                f"greeks has {name!r}; give True, False, or a list of names. "
                f"{did_you_mean(str(name), GREEKS)}"
            )
    return names


def checked_key_rates(greeks: Sequence[str], given: Any) -> tuple[float, ...]:
    if given is None:
        return KEY_RATES if "key-rate rho" in greeks else ()
    if "key-rate rho" not in greeks:
        raise InputError("key_rates has no effect unless greeks is True or has 'key-rate rho'.")
    if np.ndim(given) != 1 or not len(given):
        raise InputError(f"key_rates is {given!r}; give terms in years, such as [2, 5, 10, 30].")
    terms = tuple(checks.positive("a key rate's term", term) for term in given)
    if (np.diff(terms) <= 0).any():
        raise InputError("key_rates must be terms in years that rise, each once.")
    return terms


def _vega(economy: Economy) -> Vega:
    if not (shifted := Traits(economy).volatility_shifted):
        raise InputError("given paths have no volatility that can be moved.")
    for size in _VOLATILITY_MOVES:
        try:
            return Vega(size, shifted(size), shifted(-size))
        except InputError as error:
            refusal = error
    raise InputError(f"the volatilities cannot be moved both ways, as {refusal}")


def step_covariances(draw: Draw, held: np.ndarray) -> Floats:
    """Of the held funds' log-returns in a step, over the first paths' first year."""
    steps = min(draw.steps, max(round(draw.source.periods_per_year), 1))
    returns = aligned((steps, len(draw.source.assets), CHUNK))
    draw.source.fill(returns, 0, draw.seed)
    own = returns[:, held, : draw.paths]
    draw.require_finite(own, range(own.shape[2]))
    own -= own.mean(axis=2, keepdims=True)
    return np.einsum("sfp,sgp->fg", own, own) / (steps * own.shape[2])


def price_moves(terms: Terms, covariances: Floats) -> Floats:
    """By policy, the share by which prices move for its gamma."""
    policies, periods, shares = terms.policies, terms.periods, terms.funds.shares
    deviation = np.sqrt(np.maximum(((shares @ covariances) * shares).sum(axis=1), 0.0))
    ratchets = periods["step"] <= terms.bases["last_ratchet"].max(axis=1)
    kinks = (ratchets & (periods["anniversaries"] > 0)) | (periods["renews"] > 0)
    kinks |= periods["step"] >= policies["steps"]
    moves = _OF_DEVIATION * deviation * np.sqrt(kinks.argmax(axis=0) + 1)
    with np.errstate(divide="ignore"):  # of an empty account
        distance = np.abs(periods["barrier"][0] / policies["account"] - 1)
    moves = np.minimum(moves, np.maximum(_OF_DISTANCE * distance, _OF_A_STEP * deviation))
    return np.clip(moves, _LEAST_MOVE, GAMMA_MOVE)
