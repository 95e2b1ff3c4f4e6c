"""A single contract as a block of one policy."""

import math

import pandas as pd

from riskplat.errors import InputError
from riskplat.market.shares import by_asset
from riskplat.products import GMMB, GMWB
from riskplat.products.inforce import Portfolio
from riskplat.products.inforce.portfolio import with_columns, with_fund_shares
from riskplat.scenarios import Economy, count_steps


def as_block(contract: object, economy: Economy) -> Portfolio:
    """A block as it is, and a single contract as one that fits these scenarios."""
    if isinstance(contract, Portfolio):
        return contract
    if isinstance(contract, GMWB):
        checked_notes(contract, economy)
        return contract.as_portfolio()
    if not isinstance(contract, GMMB):
        raise InputError(
            f"block is a {type(contract).__name__}; give a Portfolio, a GMMB or a GMWB. For an "
            "option, use rp.price."
        )
    if contract.on_best_fund:
        raise InputError(
            "a guarantee of the best fund is no policy of a block; use its net_liability, or "
            "rp.price of a PutOnMax."
        )
    count_steps(contract.term, economy.periods_per_year)
    if contract.funds is None and len(economy.assets) > 1:
        raise InputError(
            f"the scenarios have {len(economy.assets)} funds; give the GMMB its shares, such as "
            f"funds={{{economy.assets[0]!r}: 1}}."
        )
    return gmmb_portfolio(contract, economy.assets)


def gmmb_portfolio(contract: GMMB, assets: tuple[str, ...]) -> Portfolio:
    """A guarantee of the account, as a policy that neither dies nor lapses, but at its barrier."""
    row = {
        "count": 1,
        "age": 0,
        "sex": "F",
        "duration": 0,
        "account_value": contract.premium,
        "guarantee": contract.guarantee,
        "term": contract.term,
        "fee": 0.0,
        "barrier": contract.barrier,
    }
    charges = [contract.lapse.charge] * math.ceil(contract.term) if contract.lapse else None
    portfolio = Portfolio(
        pd.DataFrame([row]),
        surrender_charges=charges,
        deductions_per_year=contract.deductions_per_year,
    )
    # A contract may have charges that the reader of policies would take for percentages.
    portfolio = with_columns(portfolio, fee=contract.fee, fund_charge=contract.fund_charge)
    if contract.funds is None:
        return portfolio
    shares = by_asset("funds", contract.funds, assets)
    return with_fund_shares(portfolio, pd.DataFrame([shares], columns=list(assets)))


def checked_notes(contract: GMWB, economy: Economy) -> list[str]:
    """Refuse scenarios that do not suit the contract, and say how its dates lie on their steps."""
    per_year, periods_per_year = contract.withdrawals_per_year, economy.periods_per_year
    if len(economy.assets) > 1:
        raise InputError(
            f"a GMWB has one fund, and the scenarios have {len(economy.assets)}; give a source of "
            "one, or a Portfolio with withdrawal_base and a share in each fund."
        )
    if periods_per_year < per_year:
        raise InputError(
            f"the scenarios' steps, {periods_per_year:g} a year, are too long for {per_year} "
            f"instalments a year; give a source with at least {per_year} steps a year, or fewer "
            "withdrawals_per_year."
        )
    notes = ["The GMWB is projected as a block of one policy, so all amounts are present values."]
    if periods_per_year % per_year:
        notes.append("Instalments fall between scenario dates, and each is paid on the nearer.")
    if contract.schedule.is_broken:
        notes.append(
            f"The term of {contract.term:.4g} years ends with a short period, whose instalment is "
            f"{contract.premium * contract.schedule.last_instalment:.4g}. It is paid on the "
            "scenario date nearest to that end."
        )
    return notes
