"""The market along some paths."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from riskplat.market.rate_moves import RateMoves
from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH, aligned, by_lane, by_pack
from riskplat.numerics.running import running_products


@dataclass(frozen=True, eq=False)
class MarketPaths:
    """A whole number of packs of paths. Date 0 is the valuation date; step k ends on date k + 1."""

    #: Years to each date.
    times: Floats
    #: The funds' names.
    assets: tuple[str, ...]
    #: Each fund's factor in each step, as kernels take it: (pack, step, fund, WIDTH).
    growth: Floats
    #: The value today of 1 at each date, as (date, path).
    discount: Floats
    #: For a term in years, or one for each date: ln P(t, t + term), as (date, path).
    log_bond: Callable[[float | Floats], Floats]
    #: What gives the zero rates' moves, with factors as (pack, date, factor, WIDTH); None if fixed.
    find_moves: Callable[[], RateMoves] | None = None
    _zero_bonds: dict[int, Floats] = field(default_factory=dict)
    _bonds: dict[int, Floats] = field(default_factory=dict)
    _key_moves: dict[bytes, Floats] = field(default_factory=dict)

    def key_moves(self, key_steps: np.ndarray, log_discount: Floats) -> Floats:
        """How far the zero rate to each of these dates is from the forward rate of today's curve.

        It is as kernels take it, (pack, date, key, WIDTH), and has no keys if the rates are fixed.
        """
        if (name := key_steps.tobytes()) not in self._key_moves:
            keys = key_steps.tolist() if self.find_moves else []
            moves = np.zeros((len(self.times), len(keys), self.discount.shape[1]))
            for key, maturity in reversed(list(enumerate(keys))):  # as in `bonds`
                logs = np.log(self.zero_bond(maturity))
                forward = log_discount[maturity] - log_discount[: len(logs), None]
                years = (maturity - np.arange(len(logs))[:, None]) * self.times[1]
                moves[: len(logs), key] = (forward - logs) / years
            self._key_moves[name] = by_pack(moves)
        return self._key_moves[name]

    def bonds(self, years: int) -> Floats:
        """At each step's end, the price of 1 paid after 0, 1, 2, ... years, of which so many.

        They are as kernels take them, (pack, step, year, WIDTH), and one pack serves fixed rates.
        """
        if years not in self._bonds:
            packs = len(self.growth) if self.find_moves else 1
            prices = aligned((packs, len(self.times) - 1, years, WIDTH))
            prices[:, :, :1] = 1.0
            # The longest first, since par yields are bootstrapped as far as is asked for.
            for year in range(years - 1, 0, -1):
                logs = self.log_bond(year)[1:, : packs * WIDTH].reshape(-1, packs, WIDTH)
                np.exp(logs.swapaxes(0, 1), out=prices[:, :, year])
            self._bonds[years] = prices
        return self._bonds[years]

    def zero_bond(self, maturity: int) -> Floats:
        """The price of 1 paid after so many steps, by path on each date before that."""
        if maturity not in self._zero_bonds:
            years = np.maximum(maturity - np.arange(len(self.times)), 0) * self.times[1]
            self._zero_bonds[maturity] = np.exp(self.log_bond(years)[:maturity])
        return self._zero_bonds[maturity]

    @cached_property
    def moves(self) -> RateMoves | None:
        """Those moves. Only a hedge needs them."""
        return self.find_moves() if self.find_moves else None

    @cached_property
    def levels(self) -> Floats:
        """What 1 in each fund has grown to, as (fund, date, path)."""
        growth = by_lane(self.growth).swapaxes(0, 1)
        levels = np.empty((len(growth), *self.discount.shape))
        levels[:, 0], levels[:, 1:] = 1.0, growth
        running_products(levels)
        return levels
