"""A hedge of the delta in each index and of the rho."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NoReturn

from riskplat.errors import InputError, did_you_mean
from riskplat.hedging import rho
from riskplat.hedging.delta import DeltaHedge
from riskplat.hedging.instruments import Future, OnRates, Swap, ZeroBond
from riskplat.hedging.triggers import Band, following
from riskplat.market import MarketPaths
from riskplat.market.instruments import Bond, ReceiverSwap
from riskplat.projection.grid import Grid
from riskplat.projection.hedges.exposures import Exposures
from riskplat.projection.hedges.strategy import Position
from riskplat.valuation.black_scholes_valuer import BlackScholesValuer

GREEKS = "delta", "rho", "key rates"
FIXED_RATES = (
    "The interest rates are fixed, so a hedge of rho holds no bonds or swaps and changes nothing. "
    "To see its effect, let the rates move."
)


@dataclass(frozen=True)
class GreekHedge(DeltaHedge):
    """A hedge of the delta in each index with futures, and of the rho with zero bonds or swaps.

    The Greeks are those of the Black–Scholes value on each path's own curve. Between rebalancings
    the units of every instrument are held.

    Parameters
    ----------
    volatility, every, target, lapse, correlation, trigger
        As for `DeltaHedge`. A barrier of the hedge's own is not taken.
    cost
        That of any instrument that has none of its own.
    match
        "delta", and "rho" or "key rates". "rho" is the response to a parallel move of the zero
        rates. "key rates" is that to the zero rate to each instrument's maturity.
    instruments
        A `Future` for each index that has a cost of its own, and the `ZeroBond` or `Swap` for the
        rho. For key rates give one of each maturity. The longest must last as long as the policies.

        By default there is a zero bond, and with no maturity given it suits the liability. For
        "rho" it matures on the mean date of the rho, which is a single contract's own maturity; a
        date between two key dates is a mix of their bonds. For "key rates" there is one for each
        key date: 1, 2, 3, 5, 7, 10, 15, 20, 30, 40 and 50 years, up to the last maturity, and that.
        An income rider adds one up to 15 years later, for its annuity.

    Examples
    --------
    When rates move, most of what a delta hedge leaves is rho:

    >>> index = rp.model("NORM").fix({"mu": 0.0021, "sigma": 0.0488}, periods_per_year=12)
    >>> economy = rp.Economy(index, rp.HullWhite(0.03, 0.05, 0.01), excess=True)
    >>> hedges = {"delta": rp.DeltaHedge(0.169), "delta and rho": rp.GreekHedge(0.169)}
    >>> losses = rp.project(rp.GMMB(fee=0.0112), economy, hedges=hedges, paths=2000, seed=1)
    >>> rp.risk_measures(losses, variable="pvhe")[["stdev", "cte95"]].round(1)
                   stdev  cte95
    position
    delta            5.4   14.9
    delta and rho    1.2    3.6
    """

    _: KW_ONLY
    match: Sequence[str] = ("delta", "rho")
    instruments: Sequence[Future | ZeroBond | Swap] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "match", _checked_greeks(self.match))
        if self.instruments is not None:
            object.__setattr__(self, "instruments", _checked_instruments(self.instruments))
        self._check_futures()
        self._check_rate_instruments()
        super().__post_init__()

    def valuer(self, grid: Grid) -> BlackScholesValuer:
        """How it values a portfolio's policies. Refuses instruments that do not suit them."""
        self._check_indices(grid)
        if self._on_rates:
            self._check_maturities(grid)
        valuer = self._valuer(grid, 1, greeks=bool(self._on_rates) and grid.rates_move)
        if self._on_rates and not grid.rates_move:
            return replace(valuer, of_the_hedge=(FIXED_RATES,))
        return valuer

    def positions(self, own: Exposures, whole: Exposures, market: MarketPaths) -> list[Position]:
        """The futures, and then any bonds or swaps."""
        shares = self._shares_traded(whole, market)
        positions: list[Position] = []
        if "delta" in self.match:
            positions += map(following, self._futures(own, market), shares)
        if self._on_rates and market.find_moves:
            instruments = self._rate_instruments(whole, market.times[1])
            if "rho" in self.match:
                targets = rho.in_parallel(instruments, own, whole, market)
            else:
                targets = rho.by_key_rate(instruments, own, market)
            furthest = shares.max(axis=0)
            positions += [following(target, furthest) for target in targets]
        return positions

    @property
    def _own_costs(self) -> dict[str, float]:
        return {own.index: own.cost for own in self.instruments or () if isinstance(own, Future)}

    @property
    def _on_rates(self) -> list[OnRates]:
        if self.instruments is None:
            return [] if self.match == ("delta",) else [ZeroBond()]
        return [each for each in self.instruments if isinstance(each, OnRates)]

    def _rate_instruments(self, whole: Exposures, step: float) -> list[Bond]:
        """From the shortest to the longest."""
        found = []
        for each in self._on_rates:
            kind = ReceiverSwap if isinstance(each, Swap) else Bond
            cost = self.cost if each.cost is None else each.cost
            dates = whole.key_steps if each.maturity is None else [each.maturity / step]
            found += [kind(round(date), cost) for date in dates]
        return sorted(found, key=lambda instrument: instrument.maturity)

    def _check_futures(self) -> None:
        futures = [each for each in self.instruments or () if isinstance(each, Future)]
        if len(self._own_costs) < len(futures):
            raise InputError("two futures are on the same index; keep one.")
        if "delta" not in self.match and (futures or isinstance(self.trigger, Band)):
            what = "a Future" if futures else "a Band"
            raise InputError(f"{what} serves the delta; add 'delta' to match, or leave it out.")

    def _check_rate_instruments(self) -> None:
        maturities = [each.maturity for each in self._on_rates]
        if self.match == ("delta",):
            if maturities:
                raise InputError(
                    "bonds and swaps serve the rho; add 'rho' to match, or leave them out."
                )
        elif not maturities:
            raise InputError(
                "futures have no rho; add ZeroBond() or Swap() to instruments, or match only "
                "'delta'."
            )
        elif len(maturities) > 1 and "rho" in self.match:
            raise InputError(
                f"one rho does not fix the units of {len(maturities)} bonds or swaps; give one, or "
                "match 'key rates'."
            )
        elif len(maturities) > 1 and (None in maturities or len(set(maturities)) < len(maturities)):
            raise InputError("each key rate takes one bond or swap; give each its own maturity.")
        elif "key rates" in self.match and len(maturities) == 1 and maturities != [None]:
            raise InputError(
                "one bond or swap cannot match several key rates; give one for each key, or leave "
                "its maturity out, or match 'rho'."
            )

    def _check_indices(self, grid: Grid) -> None:
        for index in self._own_costs:
            if index not in grid.assets:
                raise InputError(
                    f"a future is on {index!r}, which the scenarios lack. "
                    f"{did_you_mean(index, grid.assets)}"
                )
            fund = grid.assets.index(index)
            if grid.shares[:, fund].any() and not grid.traded_shares[:, fund].any():
                raise InputError(f"{index!r} is a mapped fund; give futures on its indices.")

    def _check_maturities(self, grid: Grid) -> None:
        maturities = [each.maturity for each in self._on_rates if each.maturity is not None]
        for maturity in maturities:
            if abs(maturity / grid.step - max(round(maturity / grid.step), 1)) > 1e-6:
                raise InputError(
                    f"a maturity of {maturity:g} years is between two scenario dates; give a whole "
                    f"number of steps, of which there are {1 / grid.step:g} a year."
                )
            grid.curve.log_discount(maturity)  # refuses a short curve
        if maturities and max(maturities) < grid.times[-1] - 1e-6:
            raise InputError(
                f"its last bond or swap matures after {max(maturities):g} years, and the liability "
                f"runs for {grid.times[-1]:g}; give one that lasts as long, or leave the maturity "
                "out."
            )


def _checked_greeks(match: object) -> tuple[str, ...]:
    names = (match,) if isinstance(match, str) else match
    if not isinstance(names, list | tuple) or not names:
        raise InputError(f"match is {match!r}; give Greeks by name, such as ('delta', 'rho').")
    for name in names:
        if name not in GREEKS:
            _refuse_greek(name)
    if "rho" in names and "key rates" in names:
        raise InputError("matching the key rates matches the rho too; keep one of them.")
    return tuple(name for name in GREEKS if name in names)


def _refuse_greek(name: object) -> NoReturn:
    if name in ("gamma", "vega"):
        raise InputError(
            f"futures, bonds and swaps have no {name} in an index, so they cannot match it; match "
            "'delta', and 'rho' or 'key rates'."
        )
    raise InputError(f"match names {name!r}; give 'delta', and 'rho' or 'key rates'.")


def _checked_instruments(given: Any) -> tuple[Future | ZeroBond | Swap, ...]:
    instruments = given if isinstance(given, list | tuple) else [given]
    for each in instruments:
        if not isinstance(each, Future | ZeroBond | Swap):
            raise InputError(f"instruments has {each!r}; give each as a Future, ZeroBond or Swap.")
    return tuple(instruments)
