"""The book of one hedge in one asset.

Amounts are in present value. The gain between rebalancings is then simply the units held times the
change in the discounted index, which covers the financing.
"""

from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, absolute

UNITS, INDEX_AT_TRADE, GAIN, TRADED = range(BOOK_ROWS := 4)


@inline
def rebalance(book: Packs, index: Pack, wanted: Pack, at_a_cost: bool) -> None:
    """Book the gain on the units held, and trade to those wanted at the discounted index."""
    book[GAIN] += book[UNITS] * (index - book[INDEX_AT_TRADE])
    if at_a_cost:
        book[TRADED] += absolute(wanted - book[UNITS]) * index
    book[UNITS], book[INDEX_AT_TRADE] = wanted, index
