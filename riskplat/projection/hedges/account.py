"""The account of a hedge's gains and costs, for a single contract and a portfolio alike.

Amounts are in present value. The gain between two trades is then simply the units held times the
change in the discounted price, which covers the financing. The first trade is free of cost.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from riskplat.market import MarketPaths
from riskplat.numerics import Floats
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import WIDTH, Pack, Packs, absolute, broadcast, packs
from riskplat.projection.hedges.strategy import Position

# The rows of the book in one instrument.
UNITS, PRICE_AT_TRADE, GAIN, TRADED = range(BOOK_ROWS := 4)


@inline
def rebalance(book: Packs, price: Pack, wanted: Pack, at_a_cost: bool) -> None:
    """Book the gain on the units held, and trade to those wanted."""
    bought = (wanted - book[UNITS]) * price
    book[GAIN] += book[UNITS] * (price - book[PRICE_AT_TRADE])
    if at_a_cost:
        book[TRADED] += absolute(bought)
    book[UNITS], book[PRICE_AT_TRADE] = wanted, price


class HedgeAccount(NamedTuple):
    """A portfolio's hedge, or a segment's part in it, by step and path."""

    gain: Floats  # after costs
    costs: Floats
    buying: list[Floats]  # by instrument: 1 where the portfolio buys, and −1 where it sells


def hedge_account(
    positions: Sequence[Position], market: MarketPaths, buying: list[Floats] | None
) -> HedgeAccount:
    """The whole portfolio's account; or, given its ``buying``, that of one of its segments.

    The portfolio pays costs on its net trades, so a segment that trades against it is credited.
    """
    gain, costs, bought = np.zeros((3, *market.discount[1:].shape))
    directions = []
    for k, (instrument, held, delivered) in enumerate(positions):
        arrays = instrument.prices(market) * market.discount, held, delivered, gain, bought
        _keep_book(np.zeros((BOOK_ROWS, WIDTH)), *map(_in_packs, arrays))
        if (received := instrument.cash_flows(market)) is not None:
            gain += held * received * market.discount[1:]
        directions.append(np.sign(bought) if buying is None else buying[k])
        if instrument.cost:
            size = instrument.size(market)[1:] * market.discount[1:]
            costs += instrument.cost * size * directions[k] * bought
    return HedgeAccount(gain - costs, costs, directions)


def holding(positions: Sequence[Position], market: MarketPaths) -> Floats:
    """The money in the instruments at each step's start, not discounted."""
    money = np.zeros(market.discount[1:].shape)
    for instrument, held, _ in positions:
        money += held * instrument.prices(market)[:-1]
    return money


def _in_packs(by_path: Floats) -> Floats:
    return np.ascontiguousarray(by_path, float).reshape(len(by_path), -1, WIDTH)


@kernel
def _keep_book(
    room: Floats, prices: Floats, held: Floats, delivered: Floats, gain: Floats, bought: Floats
) -> None:
    """Add each step's gain; fill in the units bought at its end. Arrays are (step, pack, WIDTH)."""
    book, steps = packs(room), len(held)
    for step in range(steps):
        for k in range(prices.shape[1]):
            book[UNITS], book[PRICE_AT_TRADE] = packs(held)[step, k], packs(prices)[step, k]
            book[GAIN] = broadcast(0.0)
            wanted = packs(delivered)[step, k]
            if step + 1 < steps:
                wanted += packs(held)[step + 1, k]
            packs(bought)[step, k] = wanted - book[UNITS]
            rebalance(book, packs(prices)[step + 1, k], wanted, False)
            packs(gain)[step, k] += book[GAIN]
