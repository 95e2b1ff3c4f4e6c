"""How a reserve moves when one assumption does, on the same random numbers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from riskplat import checks
from riskplat.analytics.reserving.market_shocks import (
    after_equity_shock,
    after_rate_shock,
    with_volatility,
)
from riskplat.analytics.reserving.stochastic import LEVELS, each_reserve
from riskplat.analytics.samples import groups_of, std_error, with_cautions
from riskplat.errors import InputError, did_you_mean
from riskplat.hedging import project
from riskplat.market import Rates
from riskplat.products.inforce import Portfolio
from riskplat.projection.hedges.learning import learning_from
from riskplat.projection.hedges.strategy import Strategy, checked_hedges
from riskplat.projection.reserve import check_working_reserve
from riskplat.scenarios import Economy, Source

USUAL: dict[str, tuple[float, ...]] = {
    "equity": (-0.1, 0.1),
    "volatility": (-0.2, 0.2),
    "rate": (-0.01, 0.01),
    "lapse": (-0.25, 0.25),
    "mortality": (-0.1, 0.1),
}
_RANGES = {
    "equity": (-0.95, 1.0),
    "volatility": (-0.9, 2.0),
    "rate": (-0.05, 0.05),
    "lapse": (-1.0, 3.0),
    "mortality": (-1.0, 3.0),
}


class ShockedBasis(NamedTuple):
    """A basis with one assumption to move."""

    assumption: str
    shock: float
    portfolio: Portfolio
    equity_funds: Sequence[str] | None

    def on(self, economy: Economy) -> tuple[Portfolio, Economy]:
        """The block and the economy after the shock. Refuses one that the source cannot follow."""
        block, shock = self.portfolio, self.shock
        if self.assumption == "rate":
            return after_rate_shock(block, economy, shock)
        if self.assumption == "volatility":
            return block, with_volatility(economy, 1 + shock, self.equity_funds)
        if self.assumption == "equity":
            return after_equity_shock(block, economy, shock, self.equity_funds), economy
        return block.stressed(**{self.assumption: 1 + shock}), economy

    def project(self, economy: Economy, hedges: Any, **options: Any) -> xr.Dataset:
        """A hedge that is trained learns from the economy before the shock."""
        hedges = learning_from(checked_hedges(hedges), economy)
        return project(*self.on(economy), hedges=hedges, **options)


def reserve_sensitivities(
    portfolio: Portfolio,
    source: Source,
    *,
    rate: float | Rates | None = None,
    hedges: Mapping[str, Strategy] | None = None,
    shocks: Mapping[str, Sequence[float]] | None = None,
    equity_funds: Sequence[str] | None = None,
    levels: Sequence[float] = LEVELS,
    e_factor: float | None = None,
    working_reserve: str = "account",
    paths: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
) -> pd.DataFrame:
    """Compute the reserves again with one assumption moved at a time.

    Every run uses the same random numbers, so that a change is not lost in sampling error.

    Parameters
    ----------
    portfolio, source, rate, hedges, paths, seed, workers, client, progress
        As for `project`.
    shocks
        Sizes by assumption, such as ``{"equity": [-0.1], "rate": [-0.01, 0.01]}``; by default one
        each way for all that the portfolio has. "equity" moves the accounts today by that share.
        "rate" is added to the yield curve, for discounting and hedging. In an `Economy`, bond funds
        fall today by their price change, and funds that follow the rates follow the new ones; other
        funds' returns stay. "volatility" (the source's, not that of the rates or the hedges),
        "lapse" and "mortality" are multiplied by one plus the shock.
    equity_funds
        The funds that the equity shock moves; by default all but an economy's bond and money funds.
        A mapped fund moves with its indices. A rebalanced mix is then restored.
    levels, e_factor, working_reserve
        As for `reserves`.

    Returns
    -------
    pandas.DataFrame
        By assumption, shock, position and level: reserve, over_surrender_value, the change in the
        latter, and that change's sampling error, change_se.

    Examples
    --------
    >>> import pandas as pd
    >>> policies = pd.DataFrame({
    ...     "policy_id": ["A", "B"], "count": [100, 40], "age": [55, 67], "sex": ["F", "M"],
    ...     "account_value": [90_000, 120_000], "guarantee": 100_000, "term": [8, 4],
    ...     "fee": 0.012, "duration": [1, 6],
    ... })
    >>> table = rp.reserve_sensitivities(
    ...     rp.Portfolio(policies), rp.AcademyModel(), rate=0.03, paths=1000, seed=1,
    ...     shocks={"equity": [-0.2]}, levels=[0.98], working_reserve="none",
    ... )
    >>> table[["over_surrender_value", "change"]].round(-3)
                                     over_surrender_value     change
    assumption shock position level
    equity     -0.2  unhedged 0.98              5030000.0  1507000.0
    """
    check_working_reserve(working_reserve)
    economy = Economy.of(source, rate)
    indices = economy.assets if economy.economy_funds else ()
    bases = list(shocked_bases(portfolio, shocks, equity_funds, indices))
    for basis in bases:
        basis.on(economy)  # refuses a shock that the source cannot follow
    options: dict[str, Any] = {"hedges": hedges, "paths": paths, "seed": seed}
    options |= {"workers": workers, "client": client, "progress": progress}
    base = project(portfolio, source, rate=rate, **options)
    shocked = ((basis, basis.project(economy, **options)) for basis in bases)
    return changes(base, shocked, levels, e_factor, working_reserve)


def shocked_bases(
    portfolio: Portfolio,
    shocks: Mapping[str, Sequence[float]] | None,
    equity_funds: Sequence[str] | None,
    indices: Sequence[str] = (),
) -> Iterator[ShockedBasis]:
    """Each basis that is asked for. A shock to an assumption that is not made is refused.

    ``equity_funds`` may name the policies' funds, and the ``indices`` behind them.
    """
    if not isinstance(portfolio, Portfolio):
        raise InputError(f"portfolio is a {type(portfolio).__name__}; give a Portfolio.")
    absent = [name for name in ("lapse", "mortality") if not portfolio.assigned.has(name)]
    if shocks is None:
        shocks = {name: sizes for name, sizes in USUAL.items() if name not in absent}
    if not isinstance(shocks, Mapping) or not any(map(np.size, shocks.values())):
        raise InputError('shocks names no shock; give, say, {"equity": [-0.1, 0.1]}.')
    for name, sizes in shocks.items():
        if name not in USUAL:
            raise InputError(f"There is no shock to {name!r}. {did_you_mean(str(name), USUAL)}")
        for size in dict.fromkeys(np.atleast_1d(sizes).tolist()):
            if name in absent:
                raise InputError(f"The portfolio has no {name} rates to shock; leave {name} out.")
            shock = checks.decimal(f"the shock to {name}", size, *_RANGES[name])
            if name in ("equity", "volatility") and equity_funds is not None:
                _check_equity_funds(portfolio, equity_funds, indices)
            yield ShockedBasis(name, shock, portfolio, equity_funds)


def changes(
    base: xr.Dataset,
    shocked: Iterable[tuple[ShockedBasis, xr.Dataset]],
    levels: Sequence[float],
    e_factor: float | None,
    working_reserve: str = "account",
) -> pd.DataFrame:
    """The table of `reserve_sensitivities`. Errors are of the difference, path by path."""
    before = dict(each_reserve(base, levels, e_factor, working_reserve))
    floor = float(base["surrender_value"].sum())
    groups = groups_of(base)
    rows = []
    for basis, losses in shocked:
        for key, after in each_reserve(losses, levels, e_factor, working_reserve):
            over = after.total - float(losses["surrender_value"].sum())
            change = over - (before[key].total - floor)
            error = std_error(after.influence[0] - before[key].influence[0], groups)
            rows.append((basis.assumption, basis.shock, *key, after.total, over, change, error))
    names = ["assumption", "shock", "position", "level"]
    figures = ["reserve", "over_surrender_value", "change", "change_se"]
    return with_cautions(pd.DataFrame(rows, columns=names + figures).set_index(names), base)


def _check_equity_funds(portfolio: Portfolio, funds: Sequence[str], indices: Sequence[str]) -> None:
    held = [] if portfolio.fund_shares is None else list(portfolio.fund_shares.columns)
    held = list(dict.fromkeys([*held, *indices]))
    if isinstance(funds, str) or not funds or not set(funds) <= set(held):
        cure = f"give a list from: {', '.join(held)}" if held else "the policies name no funds"
        raise InputError(f"equity_funds is {funds!r}; {cure}.")
