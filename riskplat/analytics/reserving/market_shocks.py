"""What a shock to shares, to their volatility or to interest rates does to each kind of fund."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from riskplat.errors import InputError
from riskplat.products.inforce import Portfolio
from riskplat.projection.funds import after_moves
from riskplat.scenarios import BondFund, Derived, Economy, Source, Traits
from riskplat.scenarios.governance import adjust


def after_equity_shock(
    portfolio: Portfolio, economy: Economy, shock: float, equity_funds: Sequence[str] | None
) -> Portfolio:
    """Accounts move by their share in the funds named, or else in all but bond and money funds."""
    if equity_funds is None:
        _require_known_funds(economy, "equity")
    if economy.economy_funds:
        indices = [asset for asset in economy.assets if asset not in economy.economy_funds]
        moved = _named(economy.assets, equity_funds or indices)
        by_fund = np.where(moved, 1.0, economy.fund_map.weights @ moved)
        return after_moves(portfolio, economy.assets, shock * by_fund)
    if equity_funds:
        assert portfolio.fund_shares is not None
        held = tuple(portfolio.fund_shares.columns)
        return after_moves(portfolio, held, shock * np.isin(held, equity_funds))
    return portfolio.stressed(accounts=1 + shock)


def after_rate_shock(
    portfolio: Portfolio, economy: Economy, shock: float
) -> tuple[Portfolio, Economy]:
    """The curve shifts, and the accounts move with the price of the bonds in them."""
    innermost, own = _innermost(economy), Traits(economy.source)
    unmovable = Traits(innermost).economy_rates is not None and not Traits(innermost).shifted
    if unmovable or (own.economy_funds and own.economy_rates is not economy.rates):
        raise InputError(
            f"The funds of {economy.name} would not follow a shock to the rates; give shocks "
            "without rate, and project scenarios that were made from the shocked curve."
        )
    funds = [economy.economy_funds.get(asset) for asset in economy.assets]
    durations = np.array([fund.duration if isinstance(fund, BondFund) else 0.0 for fund in funds])
    if durations.any():
        by_fund = economy.fund_map.weights @ np.expm1(-shock * durations)
        portfolio = after_moves(portfolio, economy.assets, by_fund)
    return portfolio, economy.shifted(shock)


def with_volatility(source: Any, factor: float, equity_funds: Sequence[str] | None) -> Any:
    """The same with its shares' volatility scaled. Rates, and the funds that follow them, stay."""
    traits = Traits(source)
    if traits.economy_rates is None:
        return adjust(source, volatility=factor)
    if isinstance(source, Derived):
        moved = copy.copy(source)
        inner = with_volatility(source.source, factor, equity_funds)
        object.__setattr__(moved, "source", inner)  # it may be frozen
        return moved
    if traits.economy_funds or equity_funds is None:
        _require_known_funds(source, "volatility")
        scaled = [asset for asset in source.assets if asset not in traits.economy_funds]
    else:
        scaled = np.array(source.assets)[_named(source.assets, equity_funds)].tolist()
    for asset in scaled:
        source = adjust(source, volatility=factor, asset=asset)
    return source


def _require_known_funds(source: Source, assumption: str) -> None:
    """Scenarios that come with their own rates may hold bond funds without saying so."""
    innermost = _innermost(source)
    traits = Traits(innermost)
    if traits.economy_rates is not None and len(innermost.assets) > 1 and not traits.economy_funds:
        raise InputError(
            f"{innermost.name} does not say which of its funds hold bonds; give equity_funds, to "
            f"name those that the {assumption} shock moves."
        )


def _innermost(source: Source) -> Source:
    return _innermost(source.source) if isinstance(source, Derived) else source


def _named(assets: tuple[str, ...], names: Sequence[str]) -> np.ndarray:
    """Whether each asset is among the names. In-force files ignore letter case."""
    return np.isin([asset.casefold() for asset in assets], [name.casefold() for name in names])
