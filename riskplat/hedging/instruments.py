"""The instruments that a `GreekHedge` may be given."""

from dataclasses import dataclass

from riskplat import checks
from riskplat.errors import InputError
from riskplat.products.term import LONGEST_TERM

HIGHEST_COST = 0.05


@dataclass(frozen=True)
class Future:
    """A future on an index's total return. It gains what the index earns over cash.

    Parameters
    ----------
    index
        The name of one of the scenarios' assets.
    cost
        Of a trade, as a share of the value of the index traded.

    Examples
    --------
    >>> futures = [rp.Future("US", cost=0.0002), rp.Future("SMALL", cost=0.001)]
    >>> rp.GreekHedge(0.169, match="delta", instruments=futures).instruments[1]
    Future(index='SMALL', cost=0.001)
    """

    index: str
    cost: float

    def __post_init__(self) -> None:
        if not isinstance(self.index, str):
            raise InputError(f"index is {self.index!r}; give the name of an asset.")
        checks.decimal("cost", self.cost, 0.0, HIGHEST_COST)


@dataclass(frozen=True)
class OnRates:
    """What a bond and a swap share."""

    maturity: float | None = None
    cost: float | None = None

    def __post_init__(self) -> None:
        if self.maturity is not None and checks.positive("maturity", self.maturity) > LONGEST_TERM:
            raise InputError(
                f"maturity is {self.maturity:g}; give years from today, at most {LONGEST_TERM}."
            )
        if self.cost is not None:
            checks.decimal("cost", self.cost, 0.0, HIGHEST_COST)


class ZeroBond(OnRates):
    """A bond that pays 1 on a fixed date. It is priced on each path's own curve.

    Parameters
    ----------
    maturity
        Years from today. By default `GreekHedge` chooses the maturities that suit the liability.
    cost
        Of a trade, as a share of the market value traded. By default it is the hedge's.

    Examples
    --------
    >>> ladder = [rp.ZeroBond(years, cost=0.0005) for years in (2, 5, 10)]
    >>> rp.GreekHedge(0.169, match=("delta", "key rates"), instruments=ladder).instruments[0]
    ZeroBond(maturity=2, cost=0.0005)
    """


class Swap(OnRates):
    """An interest-rate swap that starts today and ends on a fixed date.

    It receives today's par rate, in yearly coupons counted back from its end, and pays the interest
    on cash at every step. Later trades are in the same swap, at its market value on the path.

    Parameters
    ----------
    maturity
        Years from today. By default `GreekHedge` chooses the maturities that suit the liability.
    cost
        Of a trade, as a share of the notional traded. By default it is the hedge's. A spread of
        0.25 basis points on a swap with a duration of 8 is a cost of 0.0002.

    Examples
    --------
    >>> rp.GreekHedge(0.169, instruments=[rp.Swap(10, cost=0.0002)]).instruments
    (Swap(maturity=10, cost=0.0002),)
    """
