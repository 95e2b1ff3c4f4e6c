"""Matching the policies' funds with those of the scenarios."""

import numpy as np
import pandas as pd

from riskplat.errors import InputError, did_you_mean
from riskplat.numerics import Floats
from riskplat.products.inforce import Portfolio
from riskplat.products.inforce.portfolio import with_fund_shares
from riskplat.products.inforce.terms import policy_term
from riskplat.words import first_few

_UNNAMED = "index", "asset_1"  # what a source calls its only asset when it has no name
_EQUITY = "equity", "equities", "stock", "stocks"


def fund_shares(portfolio: Portfolio, assets: tuple[str, ...]) -> Floats:
    """Each policy's shares in the assets of the scenarios."""
    shares = portfolio.fund_shares
    if len(assets) == 1 and (shares is None or sets_funds_aside(portfolio, assets)):
        return np.ones((len(portfolio), 1))
    if shares is None:
        raise InputError(
            f"The scenarios have {len(assets)} funds; give each policy its shares in columns "
            f"{', '.join(f'share_{asset}' for asset in assets)}."
        )
    return _by_asset(shares, assets)


def fund_charges(portfolio: Portfolio, assets: tuple[str, ...]) -> Floats | None:
    """Each policy's annual charge on each asset of the scenarios, if it has any."""
    charges = portfolio.fund_charges
    if charges is None or sets_funds_aside(portfolio, assets):
        return None
    return _by_asset(charges, assets)


def after_moves(portfolio: Portfolio, assets: tuple[str, ...], moves: Floats) -> Portfolio:
    """The block after each asset's price moves today by a share. Funds that drift stay as moved."""
    factors = 1 + fund_shares(portfolio, assets) @ moves
    moved, shares = portfolio.stressed(accounts=factors), portfolio.fund_shares
    drifts = ~policy_term(portfolio.policies, "rebalanced")
    if shares is None or len(assets) == 1 or not drifts.any():
        return moved
    each_fund = pd.DataFrame(np.eye(shares.shape[1]), columns=shares.columns)
    growth = (1 + _by_asset(each_fund, assets) @ moves) / factors[:, None]
    return with_fund_shares(moved, shares * np.where(drifts[:, None], growth, 1.0))


def sets_funds_aside(portfolio: Portfolio, assets: tuple[str, ...]) -> bool:
    """Whether optional fund values meet scenarios of one asset that is none of their funds."""
    shares = portfolio.fund_shares
    if shares is None or len(assets) > 1 or not portfolio._funds.optional:
        return False
    return assets[0].casefold() not in map(str.casefold, shares.columns)


def _by_asset(by_fund: pd.DataFrame, assets: tuple[str, ...]) -> Floats:
    if len(assets) == by_fund.shape[1] == 1 and assets[0] in _UNNAMED:
        return by_fund.to_numpy(copy=True)
    # The reader of in-force files ignores letter case, and so must the match with the scenarios.
    places = {asset.casefold(): place for place, asset in enumerate(assets)}
    matrix = np.zeros((len(by_fund), len(assets)))
    for fund, column in by_fund.items():
        if fund not in assets and fund.casefold() not in places:
            alone = f"They are of {assets[0]!r} alone."
            hint = did_you_mean(fund, assets) if len(assets) > 1 else alone
            raise InputError(f"The policies hold a fund {fund!r} that the scenarios lack. {hint}")
        matrix[:, assets.index(fund) if fund in assets else places[fund.casefold()]] += column
    return matrix


def fund_cautions(portfolio: Portfolio, assets: tuple[str, ...]) -> list[str]:
    """Where the match that `fund_shares` has made is a guess."""
    shares = portfolio.fund_shares
    if shares is None:
        return []
    if sets_funds_aside(portfolio, assets):
        charges = "" if portfolio.fund_charges is None else " and their charges"
        return [
            f"The policies' values in {first_few(list(map(repr, shares.columns)))}{charges} are "
            "not used: every account follows the scenarios' one asset. To project the funds, give "
            "scenarios of each."
        ]
    if len(assets) > 1 or assets[0] not in _UNNAMED:
        return []
    (fund,) = shares.columns
    if fund.casefold() in (*_UNNAMED, *_EQUITY):
        return []
    return [
        f"The policies hold the fund {fund!r}, and are projected on scenarios that name no fund. "
        "If these are not that fund's, the figures are wrong; if they are, remove the column "
        f"share_{fund}."
    ]
