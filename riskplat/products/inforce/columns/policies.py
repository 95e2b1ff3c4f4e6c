"""From the columns that were given to the table of policies, with every fault recorded."""

from __future__ import annotations

import datetime
from contextlib import suppress
from unicodedata import normalize

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs.cells.headings import fold
from riskplat.limits import MOST_POLICY_ROWS
from riskplat.numerics import Floats
from riskplat.products.inforce.columns.accounts import Funds, read_accounts, read_funds
from riskplat.products.inforce.columns.fields import BLANK, Fields
from riskplat.products.inforce.columns.lookalikes import slips
from riskplat.products.inforce.columns.names import VALUE
from riskplat.products.inforce.columns.products import Products
from riskplat.products.inforce.columns.riders import add_rider_terms
from riskplat.products.inforce.columns.times import read_times
from riskplat.products.inforce.columns.values import amount, flag, free_withdrawals, rate
from riskplat.products.inforce.terms import BASES
from riskplat.words import counted, first_few

TOTAL = "total"
_LIVING_BASES = "withdrawal_base", "income_base"
_OTHER_BASES = "death_guarantee", *_LIVING_BASES
_SEXES = {"m": "M", "male": "M", "f": "F", "female": "F"}
# What is needed, and the sets of columns that can stand for it.
_NEEDED = {
    "count": [],
    "age": [["birth_date"], ["issue_age"]],
    "sex": [],
    "account_value": [
        ["initial_account", "single_premium"],
        [f"{VALUE}<fund> for each fund"],
    ],
    "guarantee": [["sum_assured"]],
    "term": [["maturity_date"], ["issue_term"], ["term_months"], ["maturity_age"]],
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
    fields: Fields, date: datetime.date | None, products: Products
) -> tuple[pd.DataFrame, Funds]:
    """The policies and their funds. They are sound only if ``fields.faults`` is empty."""
    _require_columns(fields)
    count = _counts(fields)
    products.refuse_unknown(fields)
    identities = _identities(fields)
    age, duration, term = read_times(fields, date)
    bases = _bases(fields)
    living = {name: bases[name] for name in _LIVING_BASES if name in bases}
    may_be_empty = sum(living.values(), np.zeros(len(fields))) != 0
    account, fund_values, optional_funds = read_accounts(fields, duration, may_be_empty)
    policies = pd.DataFrame(
        {
            "policy_id": identities,
            "count": count,
            "age": age,
            "sex": _sexes(fields),
            "account_value": account,
            "guarantee": bases["guarantee"],
            "term": term,
            "fee": rate(fields, "fee"),
            "fund_charge": _fund_charges(fields),
            "duration": duration,
            "death_guarantee": bases["death_guarantee"],
            "roll_up": rate(fields, "roll_up", blank=0.0),
            "ratchet": _ratchets(fields),
            "barrier": _barriers(fields, account),
            "segment": _segments(fields),
        }
    )
    if "free_withdrawal" in fields:
        policies["free_withdrawal"] = free_withdrawals(fields)
    if fields.is_used("product"):
        policies["product"] = fields.product
    policies = add_rider_terms(fields, policies.assign(**living), products)
    _tie_to_totals(fields, count, account, fund_values)
    optional = ("fund_charge", "death_guarantee", "roll_up", "ratchet", "barrier")
    absent = [name for name in optional if name not in fields and not _any_set(policies[name])]
    absent = [name for name in absent if not any(f"{rider}_{name}" in fields for rider in BASES)]
    fields.notes.add(f"Read {counted(len(policies), 'row')}; amounts are per policy.")
    if absent:
        fields.notes.add(f"No policy has these, for want of a column: {first_few(absent, 5)}.")
    return policies, read_funds(fields, fund_values, account, optional_funds)


def _counts(fields: Fields) -> Floats:
    """A row that stands for no policy is left out, so its other cells need not be sound."""
    count = amount(fields, "count")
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
    may_lack = {
        "account_value": bool(fields.fund_values),
        "guarantee": _has_other_base(fields),
        "term": any(name in fields for name in _LIVING_BASES),
    }
    absent = [
        name
        for name, others in _NEEDED.items()
        if not any(all(part in fields for part in each) for each in [[name], *others])
    ]
    missing = [
        fields.missing(name, ", or ".join(" with ".join(each) for each in _NEEDED[name]))
        for name in absent
        if not may_lack.get(name)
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
    # A block that lacks one of these rests on the riders' columns. In another, a slip is warned of.
    if fields.has_products or (may_lack["term"] and {"guarantee", "term"}.intersection(absent)):
        missing = [*slips(fields, "term" not in absent), *missing]
    # All at once, so that a file is mapped at the second try.
    if faults := [*fields.near_misses(), *fields.possible_funds(), *missing]:
        if {"gbamt", "producttype"} <= set(map(fold, fields.records.headings)):
            faults.insert(
                0, "For Gan and Valdez's policies, read the file with layout='gan-valdez'."
            )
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


def _bases(fields: Fields) -> dict[str, Floats]:
    """The benefit bases. A withdrawal or income base is there only if it is given."""
    bases: dict[str, Floats] = dict.fromkeys(
        ("guarantee", "death_guarantee"), np.zeros(len(fields))
    )
    if "guarantee" in fields:
        bases["guarantee"] = amount(fields, "guarantee", 0.0 if _has_other_base(fields) else None)
    elif "sum_assured" in fields:
        bases = dict.fromkeys(bases, amount(fields, "sum_assured"))
        also = "" if "death_guarantee" in fields else " and on death"
        fields.notes.add(f"sum_assured is guaranteed at maturity{also}.")
    else:
        fields.notes.add("There is no column guarantee: no policy has a maturity benefit.")
    for name in _OTHER_BASES:
        if name in fields:
            bases[name] = amount(fields, name, blank=0.0)
    if "guarantee" in fields and _has_other_base(fields):
        bare = (fields.origin("guarantee") == BLANK) & (sum(bases.values()) == 0)
        fault = "is missing, and the policy has no other base; fill it in, or give 0 for none"
        fields.refuse("guarantee", bare, fault)
    return bases


def _has_other_base(fields: Fields) -> bool:
    return any(name in fields for name in _OTHER_BASES)


def _fund_charges(fields: Fields) -> Floats:
    """A product that names no fund charge has none. In a column, it must be filled in."""
    return rate(fields, "fund_charge", None if fields.has_cells("fund_charge") else 0.0)


def _sexes(fields: Fields) -> np.ndarray:
    sexes = np.array([_SEXES.get(text.casefold(), "") for text in fields.texts("sex")], object)
    fields.refuse("sex", sexes == "", "is not a sex; give M or F")
    return sexes


def _ratchets(fields: Fields) -> np.ndarray:
    if "ratchet" not in fields:
        return np.zeros(len(fields), bool)
    ratchets = flag(fields, "ratchet")
    fields.note_blanks("ratchet", fields.origin("ratchet") == BLANK, "no")
    return ratchets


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
