"""Matching the policies' funds with those of the scenarios."""

import numpy as np

from riskplat.errors import InputError, did_you_mean
from riskplat.numerics import Floats
from riskplat.products.inforce import Portfolio

_UNNAMED = "index", "asset_1"  # what a source calls its only asset when it has no name
_EQUITY = "equity", "equities", "stock", "stocks"


def fund_shares(portfolio: Portfolio, assets: tuple[str, ...]) -> Floats:
    """Each policy's shares in the assets of the scenarios."""
    shares = portfolio.fund_shares
    if len(assets) == 1 and (shares is None or (shares.shape[1] == 1 and assets[0] in _UNNAMED)):
        return np.ones((len(portfolio), 1))
    if shares is None:
        raise InputError(
            f"The scenarios have {len(assets)} funds; give each policy its shares in columns "
            f"{', '.join(f'share_{asset}' for asset in assets)}."
        )
    # The reader of in-force files ignores letter case, and so must the match with the scenarios.
    places = {asset.casefold(): place for place, asset in enumerate(assets)}
    matrix = np.zeros((len(shares), len(assets)))
    for fund, column in shares.items():
        if fund not in assets and fund.casefold() not in places:
            alone = f"They are of {assets[0]!r} alone."
            hint = did_you_mean(fund, assets) if len(assets) > 1 else alone
            raise InputError(f"The policies hold a fund {fund!r} that the scenarios lack. {hint}")
        matrix[:, assets.index(fund) if fund in assets else places[fund.casefold()]] += column
    return matrix


def fund_cautions(portfolio: Portfolio, assets: tuple[str, ...]) -> list[str]:
    """Where the match that `fund_shares` has made is a guess."""
    shares = portfolio.fund_shares
    if shares is None or len(assets) > 1 or assets[0] not in _UNNAMED:
        return []
    (fund,) = shares.columns
    if fund.casefold() in (*_UNNAMED, *_EQUITY):
        return []
    return [
        f"The policies hold the fund {fund!r}, and are projected on scenarios that name no fund. "
        "If these are not that fund's, the figures are wrong; if they are, remove the column "
        f"share_{fund}."
    ]
