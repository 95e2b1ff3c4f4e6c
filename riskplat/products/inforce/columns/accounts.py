"""Each policy's account, the funds that it is held in, and their charges."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs.notes import Notes
from riskplat.inputs.tables.row_faults import RowFaults
from riskplat.numerics import Floats
from riskplat.products.inforce.columns.fields import Fields
from riskplat.products.inforce.columns.names import CHARGE, SHARE, VALUE, fund_named
from riskplat.products.inforce.columns.values import amount, rate
from riskplat.words import counted, first_few

_EMPTY_ACCOUNT = (
    "is not above zero; give a count of 0 if the policy has ended, or a token amount such as 0.01 "
    "if its guarantee stands"
)
# Three shares of 0.333 are thirds; a larger gap is a fund left out.
_ROUNDING = 0.0011


@dataclass(frozen=True)
class Funds:
    """By row and fund. Without shares, the policies name no funds."""

    shares: pd.DataFrame | None
    charges: pd.DataFrame | None
    #: The values stood unmapped beside account_value, which one index may project without them.
    optional: bool

    def of_rows(self, kept: np.ndarray) -> Funds:
        def rows(table: pd.DataFrame | None) -> pd.DataFrame | None:
            return None if table is None else table[kept].reset_index(drop=True)

        return Funds(rows(self.shares), rows(self.charges), self.optional)


def read_accounts(
    fields: Fields, duration: Floats, may_be_empty: np.ndarray
) -> tuple[Floats, pd.DataFrame | None, bool]:
    """The accounts, any amounts by fund, and whether those are `Funds.optional`."""
    optional = _take_values_that_add_up(fields)
    values = _fund_values(fields, may_be_empty)
    if values is None or optional:
        return _account(fields, duration, may_be_empty), values, optional
    return values.sum(axis=1, skipna=False).to_numpy(), values, optional


def read_funds(
    fields: Fields, values: pd.DataFrame | None, account: Floats, optional: bool
) -> Funds:
    if values is None:
        shares = _shares(fields, account)
    else:
        shares = _as_shares(values.to_numpy(), list(values))
    return Funds(shares, _charges(fields, [] if shares is None else list(shares)), optional)


def _as_shares(amounts: Floats, funds: list[str]) -> pd.DataFrame:
    """An empty account has equal shares."""
    amounts = np.where(amounts.any(axis=1, keepdims=True), amounts, 1.0)
    return pd.DataFrame(amounts, columns=funds).div(amounts.sum(axis=1), axis=0)


def _take_values_that_add_up(fields: Fields) -> bool:
    """Beside account_value, headings value_<fund> are its funds only if they add up to it."""
    columns = fields.spare_fund_values()
    if "account_value" not in fields or fields.shares or not columns:
        return False
    unmapped = not fields.fund_values
    # The columns may be anything, so what is wrong with them is no fault.
    trial = replace(fields.records, faults=RowFaults("", fields.faults.labels), notes=Notes())
    total = np.zeros(len(fields))
    try:
        for column in (*columns.values(), *map(fields.column, fields.fund_values)):
            values, empty = trial.numbers(column)
            total += np.where(empty, 0.0, np.where(values >= 0, values, np.nan))
        account = trial.numbers(fields.column("account_value"))[0]
    except InputError:
        return False
    apart = ~(np.abs(account - total) <= _ROUNDING * account) & ~fields.faults.excused
    if not apart.any():
        fields.take(columns)
    elif unmapped:
        fields.notes.add(
            f"The columns {first_few(list(map(repr, columns.values())))} do not add up to "
            f"account_value in {counted(apart.sum(), 'row')}, first on "
            f"{fields.faults.place(int(apart.argmax()))}."
        )
    return unmapped and not apart.any()


def _fund_values(fields: Fields, may_be_empty: np.ndarray) -> pd.DataFrame | None:
    """Each policy's amount in each fund, where these stand for the account and its shares."""
    if not (names := fields.fund_values):
        return None
    if fields.shares:
        raise InputError(f"{fields.source} has both {names[0]} and {fields.shares[0]}; keep one.")
    values = np.column_stack([amount(fields, name, blank=0.0) for name in names])
    total = values.sum(axis=1)
    for name, value in zip(names, values.T, strict=True):
        if len(names) > 2 and total.any() and np.allclose(2 * value, total):
            doubt = f"{name} equals the sum of the other funds. Remove it if it is their total."
            fields.notes.add(doubt, odd=True)
    fields.faults.add(
        (total == 0) & ~may_be_empty, _EMPTY_ACCOUNT, lambda _: "the sum of the fund values"
    )
    if "account_value" in fields:
        stated = amount(fields, "account_value")
        gap = np.abs(stated - total)
        fault = "is not the sum of the fund values; give every fund's"
        fields.refuse("account_value", gap > _ROUNDING * np.maximum(total, stated), fault)
    fields.notes.add(f"The account is the sum of {first_few(names, 30)}, in their shares.")
    return pd.DataFrame(values, columns=[name.removeprefix(VALUE) for name in names])


def _account(fields: Fields, duration: Floats, may_be_empty: np.ndarray) -> Floats:
    if "account_value" in fields:
        account = amount(fields, "account_value")
        fields.refuse("account_value", (account == 0) & ~may_be_empty, _EMPTY_ACCOUNT)
        return account
    if not fields.has_duration:
        raise InputError(
            f"{fields.source} has no duration, which says whether single_premium is paid already; "
            f"add it, or if every policy is new {fields.how_to_default('duration', 0)}."
        )
    invested = amount(fields, "single_premium") * (1 - rate(fields, "premium_load"))
    account = amount(fields, "initial_account") + np.where(duration > 0, 0.0, invested)
    fields.refuse(
        "initial_account",
        (account == 0) & ~may_be_empty,
        "leaves the account empty, as single_premium is added only at duration 0; give the "
        "account at the valuation date",
    )
    load = "less premium_load" if "premium_load" in fields else "with no load"
    fields.notes.add(f"The account is initial_account, plus single_premium {load} at duration 0.")
    return account


def _shares(fields: Fields, account: Floats) -> pd.DataFrame | None:
    if not fields.shares:
        return None
    shares = np.column_stack([fields.numbers(name, blank=0.0) for name in fields.shares])
    for name, share in zip(fields.shares, shares.T, strict=True):
        fields.refuse(name, share < 0, "is negative; correct it")
    total = shares.sum(axis=1)
    unheld = (total == 0) & (account == 0)
    stated = total[~unheld & ~fields.faults.excused]
    whole = 100 if np.sum(np.abs(stated - 100) < 1) > len(stated) / 2 else 1
    if whole == 100:
        fields.notes.add("The fund shares add up to 100, and were read as percentages.")
    gap = np.where(unheld, 0.0, np.abs(total / whole - 1))
    fields.faults.add(
        gap > _ROUNDING,
        f"the fund shares must add up to {whole}; give every fund's, in columns {SHARE}<fund>",
        lambda at: f"they add up to {total[at]:.6g}, but",
    )
    if rounded := int((gap > 1e-9).sum()):
        fields.notes.add(
            f"Rounded fund shares were scaled to add up to 1 in {counted(rounded, 'row')}."
        )
    funds = [name.removeprefix(SHARE) for name in fields.shares]
    return _as_shares(shares, funds)


def _charges(fields: Fields, funds: list[str]) -> pd.DataFrame | None:
    """A heading charge_<fund> counts only if the policies hold that fund."""
    held = {fund.casefold(): fund for fund in funds}
    for column in fields.spare():
        fund = fund_named(CHARGE, column)
        if fund and fund.casefold() in held and CHARGE + fund not in fields.mapped:
            fields.take({CHARGE + fund: column})
    if not (names := fields.starting(CHARGE)):
        return None
    charges: dict[str, Floats] = {}
    for name in names:
        fund = name.removeprefix(CHARGE)
        if fund.casefold() not in held:
            hint = (
                did_you_mean(fund, funds) if funds else "For the whole account, give fund_charge."
            )
            raise InputError(f"{fields.source} has {name}, but no fund {fund!r}. {hint}")
        if held[fund.casefold()] in charges:
            raise InputError(f"{fields.source} has two charges for the fund {fund!r}; keep one.")
        charges[held[fund.casefold()]] = rate(fields, name, blank=0.0)
    return pd.DataFrame(charges).reindex(columns=funds, fill_value=0.0)
