"""From the columns that were given to the table of policies, with every fault recorded."""

from __future__ import annotations

import datetime
from contextlib import suppress
from unicodedata import normalize

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.limits import MOST_POLICY_ROWS
from riskplat.numerics import Floats
from riskplat.products.gmmb import HIGHEST_FEE
from riskplat.products.inforce.columns.fields import SHARE, VALUE, Fields
from riskplat.products.inforce.columns.times import read_times
from riskplat.words import counted, first_few

TOTAL = "total"
_LARGEST_AMOUNT = 1e15
_EMPTY_ACCOUNT = (
    "is not above zero; give a count of 0 if the policy has ended, or a token amount such as 0.01 "
    "if its guarantee stands"
)
_SEXES = {"m": "M", "male": "M", "f": "F", "female": "F"}
_YES = dict.fromkeys(("1", "true", "yes", "y", "t", "annual"), True)
_YES_OR_NO = _YES | dict.fromkeys(("0", "false", "no", "n", "f", "none", ""), False)
# What is needed, and the sets of columns that can stand for it.
_NEEDED = {
    "count": [],
    "age": [["birth_date"], ["issue_age"]],
    "sex": [],
    "account_value": [
        ["initial_account", "single_premium"],
        [f"{VALUE}<fund> mapped for each fund"],
    ],
    "guarantee": [["sum_assured"]],
    "term": [["maturity_date"], ["issue_term"], ["term_months"]],
    "fee": [],
}


def checked_date(date: object) -> datetime.date | None:
    if date is None:
        return None
    if isinstance(date, datetime.date | np.datetime64) and not pd.isna(date):
        return pd.Timestamp(date).date()
    with suppress(ValueError):
        return datetime.date.fromisoformat(str(date))
    raise InputError(f"valuation_date is {date!r}; give a date, such as '2025-12-31'.")


def read_policies(
    fields: Fields, date: datetime.date | None
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The policies and their fund shares. They are sound only if ``fields.faults`` is empty."""
    _require_columns(fields)
    count = _counts(fields)
    identities = _identities(fields)
    age, duration, term = read_times(fields, date)
    funds = _fund_values(fields)
    account = _account(fields, duration) if funds is None else funds.sum(axis=1).to_numpy()
    guarantee, death_guarantee = _guarantees(fields)
    policies = pd.DataFrame(
        {
            "policy_id": identities,
            "count": count,
            "age": age,
            "sex": _sexes(fields),
            "account_value": account,
            "guarantee": guarantee,
            "term": term,
            "fee": _rate(fields, "fee", usual=0.06),
            "fund_charge": _rate(fields, "fund_charge", usual=0.06),
            "duration": duration,
            "death_guarantee": death_guarantee,
            "roll_up": _rate(fields, "roll_up", usual=0.1, blank=0.0),
            "ratchet": _ratchets(fields),
            "barrier": _barriers(fields, account),
            "segment": _segments(fields),
        }
    )
    if "free_withdrawal" in fields:
        policies["free_withdrawal"] = _free_withdrawals(fields)
    _tie_to_totals(fields, count, account, funds)
    optional = ("fund_charge", "death_guarantee", "roll_up", "ratchet", "barrier")
    absent = [name for name in optional if name not in fields and not _any_set(policies[name])]
    fields.notes.add(f"Read {counted(len(policies), 'row')}; amounts are per policy.")
    if absent:
        fields.notes.add(f"No policy has these, for want of a column: {first_few(absent, 5)}.")
    return policies, _shares(fields) if funds is None else funds.div(account, axis=0)


def _counts(fields: Fields) -> Floats:
    """A row that stands for no policy is left out, so its other cells need not be sound."""
    count = _amount(fields, "count")
    fields.faults.excused = count == 0
    if (empty := np.flatnonzero(count == 0)).size == len(count):
        raise InputError(f"{fields.source} has a count of 0 in every row; give some policies.")
    if empty.size:
        places = first_few([fields.faults.place(row) for row in empty.tolist()])
        fields.notes.add(f"Left out {counted(empty.size, 'row')} with a count of 0: {places}.")
    return count


def _tie_to_totals(
    fields: Fields, count: Floats, account: Floats, funds: pd.DataFrame | None
) -> None:
    """A file's own totals show rows that were lost on the way. They may be weighted by count."""
    sums = {
        "count": [count.sum()],
        "account_value": [np.nansum(account), np.nansum(count * account)],
    }
    if funds is not None:
        sums |= {VALUE + fund: [own.sum(), (count * own).sum()] for fund, own in funds.items()}
    for name, ours in sums.items():
        if name in fields and (stated := fields.records.totals.get(fields.column(name))):
            # Each row may have been rounded to a whole amount after the total was struck.
            rounding = 0.5 if name == "count" else 1.5 * len(count) ** 0.5
            agrees = any(abs(each - stated) <= rounding for each in ours)
            verdict = "agrees with the rows" if agrees else f"is not the rows' sum, {ours[0]:,.12g}"
            fields.notes.add(f"The total of {name}, {stated:,.12g}, {verdict}.", odd=not agrees)


def _any_set(values: pd.Series) -> bool:
    return bool((np.isfinite(values) & (values != 0)).any())


def _require_columns(fields: Fields) -> None:
    if not 0 < len(fields) <= MOST_POLICY_ROWS:
        raise InputError(
            f"{fields.source} has {counted(len(fields), 'row')}; give from 1 to "
            f"{MOST_POLICY_ROWS:,}, grouping like policies with count if need be."
        )
    missing = [
        fields.missing(name, ", or ".join(" with ".join(each) for each in others))
        for name, others in _NEEDED.items()
        if not any(all(part in fields for part in each) for each in [[name], *others])
        and not (name == "account_value" and fields.fund_values)
    ]
    if missing:
        theirs = first_few([repr(each) for each in fields.records.headings], 30)
        cure = (
            "Map our name to the file's heading in columns, or give one value for every row in "
            "defaults."
            if fields.records.is_file
            else "Add or rename the column."
        )
        if fields.records.is_file and "av_pp_init" in fields.records.headings:
            cure = f"For lifelib's model points, give layout='lifelib'. {cure}"
        missing.append(f"It has {theirs}. {cure}")
    # All at once, so that a file is mapped at the second try.
    if faults := [*fields.near_misses(), *fields.possible_funds(), *missing]:
        gap = " " if len(faults) == 1 else "\n  "
        raise InputError(f"{fields.source}:{gap}{gap.join(faults)}")


def _identities(fields: Fields) -> np.ndarray:
    faults = fields.faults
    if "policy_id" not in fields:
        fields.notes.add("There is no policy_id: the rows are numbered from 1.")
        return np.arange(1, len(fields) + 1).astype(str).astype(object)
    ids = fields.labels("policy_id")
    fields.refuse("policy_id", ids == "", "is missing; fill it in, or delete a row of totals")
    codes = pd.factorize(ids)[0]
    first = np.unique(codes, return_index=True)[1][codes]
    faults.add(
        (first != np.arange(len(ids))) & (ids != ""),
        "the policy_id is repeated; give each policy one row, with all its funds, and its own id",
        lambda at: f"{ids[at]!r:.40} is on {faults.place(first[at])} too:",
    )
    return ids


def _amount(fields: Fields, name: str, blank: float | None = None) -> Floats:
    values = fields.numbers(name, blank)
    low, large = values < 0, values > _LARGEST_AMOUNT
    fields.refuse(name, low, "is negative; correct it")
    fields.refuse(name, large, f"is above {_LARGEST_AMOUNT:g}; correct it")
    return np.where(low | large, np.nan, values)


def _fund_values(fields: Fields) -> pd.DataFrame | None:
    """Each policy's amount in each fund, where these stand for the account and its shares."""
    if not (names := fields.fund_values):
        return None
    if fields.shares:
        raise InputError(f"{fields.source} has both {names[0]} and {fields.shares[0]}; keep one.")
    values = np.column_stack([_amount(fields, name, blank=0.0) for name in names])
    total = values.sum(axis=1)
    for name, value in zip(names, values.T, strict=True):
        if len(names) > 2 and np.allclose(2 * value, total):
            doubt = f"{name} equals the sum of the other funds. Remove it if it is their total."
            fields.notes.add(doubt, odd=True)
    fields.faults.add(total == 0, _EMPTY_ACCOUNT, lambda _: "the sum of the fund values")
    if "account_value" in fields:
        gap = np.abs(_amount(fields, "account_value") - total)
        fault = "is not the sum of the fund values; give every fund's"
        fields.refuse("account_value", gap > 0.0011 * total, fault)
    fields.notes.add(f"The account is the sum of {first_few(names, 30)}, in their shares.")
    return pd.DataFrame(values, columns=[name.removeprefix(VALUE) for name in names])


def _account(fields: Fields, duration: Floats) -> Floats:
    if "account_value" in fields:
        account = _amount(fields, "account_value")
        fields.refuse("account_value", account == 0, _EMPTY_ACCOUNT)
        return account
    if not fields.has_duration:
        raise InputError(
            f"{fields.source} has no duration, which says whether single_premium is paid already; "
            f"add it, or if every policy is new {fields.how_to_default('duration', 0)}."
        )
    invested = _amount(fields, "single_premium") * (1 - _rate(fields, "premium_load", HIGHEST_FEE))
    account = _amount(fields, "initial_account") + np.where(duration > 0, 0.0, invested)
    fields.refuse(
        "initial_account",
        account == 0,
        "leaves the account empty, as single_premium is added only at duration 0; give the "
        "account at the valuation date",
    )
    load = "less premium_load" if "premium_load" in fields else "with no load"
    fields.notes.add(f"The account is initial_account, plus single_premium {load} at duration 0.")
    return account


def _guarantees(fields: Fields) -> tuple[Floats, Floats]:
    on_death: Floats = np.zeros(len(fields))
    if "guarantee" in fields:
        at_maturity = _amount(fields, "guarantee")
    else:
        at_maturity = on_death = _amount(fields, "sum_assured")
        also = "" if "death_guarantee" in fields else " and on death"
        fields.notes.add(f"sum_assured is guaranteed at maturity{also}.")
    if "death_guarantee" in fields:
        on_death = _amount(fields, "death_guarantee", blank=0.0)
    return at_maturity, on_death


def _rate(fields: Fields, name: str, usual: float, blank: float | None = None) -> Floats:
    if name not in fields:
        return np.zeros(len(fields))
    values = fields.numbers(name, blank)
    cure = "give a decimal (for 1.5%, write 0.015)"
    if name == "roll_up":
        cure += ", not a factor such as 1.015"
    if fields.records.is_file:
        cure += f", or for a column in percent map '{name} %' to {fields.column(name)!r} in columns"
        cure += f" ('{name} bps' for basis points)"
    fields.refuse(name, values < 0, "is negative; correct it")
    fields.refuse(name, values > HIGHEST_FEE, f"is above {HIGHEST_FEE:.0%}; {cure}")
    if (high := np.flatnonzero((values > usual) & ~fields.faults.excused)).size:
        fields.notes.add(
            f"{name} is above {usual:.0%} a year in {counted(high.size, 'row')} "
            f"({fields.faults.place(high[0])}: {values[high[0]]:.1%}). If that is not meant, "
            f"{cure}.",
            odd=True,
        )
    return values


def _free_withdrawals(fields: Fields) -> Floats:
    shares = fields.numbers("free_withdrawal", blank=0.0)
    fault = "is not a share of the account; give a decimal from 0 to 1 (for 10%, write 0.1)"
    fields.refuse("free_withdrawal", (shares < 0) | (shares > 1), fault)
    return shares


def _sexes(fields: Fields) -> np.ndarray:
    sexes = np.array([_SEXES.get(text.casefold(), "") for text in fields.texts("sex")], object)
    fields.refuse("sex", sexes == "", "is not a sex; give M or F")
    return sexes


def _ratchets(fields: Fields) -> np.ndarray:
    if "ratchet" not in fields:
        return np.zeros(len(fields), bool)
    texts = fields.texts("ratchet")
    answers = [_YES_OR_NO.get(text.casefold().removesuffix(".0")) for text in texts]
    fields.refuse("ratchet", pd.isna(answers), "is not yes or no; say whether it ratchets annually")
    fields.note_blanks("ratchet", texts == "", "no")
    return np.array(answers, bool)


def _barriers(fields: Fields, account: Floats) -> Floats:
    if "barrier" not in fields:
        return np.full(len(fields), np.inf)
    barrier = fields.numbers("barrier", blank=np.inf)
    fields.refuse(
        "barrier",
        (barrier <= account) | (barrier <= 0),
        "is not above the account; give the account value that triggers surrender, or leave it "
        "blank for none",
    )
    return barrier


def _segments(fields: Fields) -> np.ndarray:
    if "segment" not in fields:
        return np.full(len(fields), "all", object)
    # An accent can be typed in two ways that look alike.
    segments = np.array([normalize("NFC", text) for text in fields.labels("segment")], object)
    fields.refuse("segment", segments == "", "is missing; fill it in")
    spellings: dict[str, list[str]] = {}
    for segment in pd.unique(segments):
        spellings.setdefault(_skeleton(segment), []).append(segment)
    reserved = np.isin(segments, [x for x in spellings.get(TOTAL, []) if x.casefold() == TOTAL])
    fields.refuse("segment", reserved, "is the name of the whole block in tables; choose another")
    for alike in filter(lambda each: len(each) > 1, spellings.values()):
        place = fields.faults.place(int((segments == alike[1]).argmax()))
        fields.notes.add(
            f"The segments {alike} differ only in case, accents or spacing ({place}), and are "
            "kept apart.",
            odd=True,
        )
    return segments


def _skeleton(label: str) -> str:
    """A label without letter case, accents, spaces and stray signs."""
    letters = normalize("NFKD", label).casefold()
    return "".join(x for x in letters if x.isalnum() or "!" <= x <= "~")


def _shares(fields: Fields) -> pd.DataFrame | None:
    if not fields.shares:
        return None
    shares = np.column_stack([fields.numbers(name, blank=0.0) for name in fields.shares])
    for name, share in zip(fields.shares, shares.T, strict=True):
        fields.refuse(name, share < 0, "is negative; correct it")
    total = shares.sum(axis=1)
    whole = 100 if np.mean(np.abs(total[~fields.faults.excused] - 100) < 1) > 0.5 else 1
    if whole == 100:
        fields.notes.add("The fund shares add up to 100, and were read as percentages.")
    # Three shares of 0.333 are thirds; a larger gap is a fund left out.
    gap = np.abs(total / whole - 1)
    fields.faults.add(
        gap > 0.0011,
        f"the fund shares must add up to {whole}; give every fund's, in columns {SHARE}<fund>",
        lambda at: f"they add up to {total[at]:.6g}, but",
    )
    if rounded := int((gap > 1e-9).sum()):
        fields.notes.add(
            f"Rounded fund shares were scaled to add up to 1 in {counted(rounded, 'row')}."
        )
    funds = [name.removeprefix(SHARE) for name in fields.shares]
    return pd.DataFrame(shares, columns=funds).div(total, axis=0)
