"""The synthetic variable annuities of Gan and Valdez (2017), in our terms."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from riskplat.errors import InputError
from riskplat.inputs.cells.dates import MONTH
from riskplat.inputs.cells.headings import fold
from riskplat.inputs.tables.records import Records
from riskplat.inputs.tables.table import FileTable
from riskplat.numerics import Floats
from riskplat.products.inforce.columns.fields import Fields
from riskplat.products.inforce.columns.names import CHARGE, UNUSED, VALUE, name_of_key
from riskplat.products.inforce.columns.products import ProductTerms
from riskplat.products.inforce.terms import BASES
from riskplat.products.inforce.years import years_between
from riskplat.words import counted, first_few

LAYOUT = "gan-valdez"
DEDUCTIONS_PER_YEAR = 12
_COLUMNS = {
    "policy_id": "recordID",
    "count": "survivorShip",
    "sex": "gender",
    "product": "productType",
    "segment": "productType",
    "fee": "riderFee",
    "fund_charge": "baseFee",
}
_DATES = "currentDate", "birthDate", "issueDate", "matDate"
_TERMS = "gbAmt", "rollUpRate", "gmwbBalance", "wbWithdrawalRate"
_OF_A_FUND = re.compile(r"fund(value|num|fee)(\d+)")
_RESULTS = re.compile(r"age|ttm|fmv|base|withdrawal|delta\d+|rho\w+")
# A type's name has a benefit, and then either how its base moves or a second benefit.
_RIDERS = {"DB": "death", "MB": "maturity", "AB": "maturity", "IB": "income", "WB": "withdrawal"}
_TYPES = (
    *(benefit + base for benefit in _RIDERS for base in ("RP", "RU", "SU")),
    *("DBMB", "DBAB", "DBIB", "DBWB"),
)
_MOST_MONTHS = 360
_ANNUITY_FORCE = 0.05  # of interest


def products(given: ProductTerms | None) -> ProductTerms:
    """The 19 types, with any terms that the user adds or changes."""
    if not isinstance(given, Mapping | None):
        return given  # to be refused as products are
    own = {kind: _terms(kind) for kind in _TYPES}
    for kind, terms in (given or {}).items():
        if kind not in own or not isinstance(terms, Mapping):
            raise InputError(
                f"products has {kind!r}; with this layout, give terms by the name of a type: "
                f"{', '.join(_TYPES)}."
            )
        own[kind] |= terms
    return own


def _terms(kind: str) -> dict[str, Any]:
    ratchet = not kind.endswith(("RP", "RU"))
    terms: dict[str, Any] = {"fee_timing": "anniversary", "ratchet": ratchet}
    if kind.endswith("RU"):
        terms["roll_up_timing"] = "anniversary"
    if "IB" in kind:
        terms["annuity_interest"] = math.expm1(_ANNUITY_FORCE)
    if "WB" in kind:
        terms["ratchet_first"] = ratchet
    if kind == "DBWB":
        terms["death_reduction"] = "none"
    return terms


def day_is_first(table: FileTable) -> bool | None:
    """Their dates are all the first of a month, which shows the order where nothing else does."""
    dated = [column for column in table.columns if fold(column.name) in map(fold, _DATES)]
    cells = {cell for column in dated for cell in column.cells}
    found = filter(None, (re.match(r"(\d\d?)[-/.] ?(\d\d?)[-/.]", cell) for cell in cells))
    ones = np.array([[int(part) == 1 for part in date.groups()] for date in found], bool)
    if not ones.size:
        return None
    first, second = ones[:, 0].all(), ones[:, 1].all()
    return None if first == second else bool(first)


def read_fields(
    records: Records,
    columns: Mapping[str, str],
    defaults: Mapping[str, object],
    date: datetime.date | None,
) -> tuple[Fields, datetime.date]:
    """The file under our names, and its valuation date. ``columns`` overrules the layout."""
    heading = _headings(records)
    own = {name_of_key(str(key)) for key in columns}
    mapped = {ours: heading[fold(theirs)] for ours, theirs in _COLUMNS.items() if ours not in own}
    worked = [heading[fold(each)] for each in (*_DATES, *_TERMS)]
    worked += [column for folded, column in heading.items() if _OF_A_FUND.fullmatch(folded)]
    results = [column for folded, column in heading.items() if _RESULTS.fullmatch(folded)]
    aside = dict.fromkeys([*worked, *results], UNUSED)
    fields = Fields(records, aside | mapped | dict(columns), defaults, has_products=True)
    records.faults.excused = fields.numbers("count") == 0

    codes, kinds = pd.factorize(fields.texts("product"))
    fields.refuse("product", (kinds == "")[codes], "is missing; fill it in")

    def has(part: str) -> np.ndarray:
        return np.array([part in (kind[:2], kind[2:]) for kind in kinds])[codes]

    date, times = _times(records, heading, has("AB"), date)
    amounts = _riders(records, heading, {part: has(part) for part in (*_RIDERS, "RU")})
    for name, values in (times | amounts | _funds(records, heading)).items():
        if name not in fields.mapped:
            fields.add(name, values, worked)
    records.notes.add(
        "In Gan and Valdez's layout, both fees come off the account on anniversaries, the funds "
        "drift, and their charges are deducted monthly. An accumulation benefit renews for its "
        f"first term, an annuity is priced at {_ANNUITY_FORCE:.0%} compounded continuously, and "
        "withdrawals are yearly and have begun."
    )
    return fields, date


def _headings(records: Records) -> dict[str, str]:
    """The file's headings by their folded form."""
    heading = {fold(column): column for column in records.headings}
    slots = {found[2] for found in map(_OF_A_FUND.fullmatch, heading) if found} or {"1"}
    of_funds = [f"Fund{part}{slot}" for slot in sorted(slots, key=int) for part in ("Value", "Fee")]
    needed = dict.fromkeys([*_COLUMNS.values(), *_DATES, *_TERMS, *of_funds])
    if missing := [each for each in needed if fold(each) not in heading]:
        raise InputError(
            f"{records.name} lacks {first_few(missing, 12)}, which the layout {LAYOUT!r} has; add "
            "them, or give no layout and map the file with columns."
        )
    return heading


def _times(
    records: Records, heading: Mapping[str, str], renews: np.ndarray, given: datetime.date | None
) -> tuple[datetime.date, dict[str, Floats]]:
    """Their step tests the calendar at its start, so every event falls a month after its date."""
    columns = [heading[fold(each)] for each in _DATES]
    year = (given or datetime.date.today()).year
    last_years = dict(zip(columns, (year, year, year, year + 70), strict=True))
    current, birth, issue, maturity = records.dates(last_years).values()
    counts = pd.Series(current[~records.faults.excused]).value_counts()
    if counts.empty:
        records.faults.stop()
        raise InputError(f"{records.name} has a count of 0 in every row; give some policies.")
    date = counts.index[0].date()
    if given not in (None, date):
        raise InputError(
            f"valuation_date is {given}, but the currentDate of {records.name} is {date}; leave "
            "valuation_date out, or check dayfirst."
        )
    today = np.full(len(current), date, "datetime64[D]")
    fault = f"is not the other rows' date, {date}; value each date's policies apart"
    records.refuse(columns[0], (current != today) & ~np.isnat(current), fault)
    fault = "is after currentDate; correct it"
    records.refuse(columns[1], birth > today, fault)
    records.refuse(columns[2], issue > today, fault)

    def months(start: np.ndarray, end: np.ndarray) -> Floats:
        return (end.astype("datetime64[M]") - start.astype("datetime64[M]")) / MONTH

    since, left = months(issue, today), months(today, maturity)
    records.refuse(columns[3], left < 0, "is before currentDate; correct it, or delete the row")
    # What was refused gets a harmless value, so that it is not reported twice.
    since, left = np.where(since >= 0, since, 12), np.where(left >= 0, left, 12)
    age = years_between(birth, today)
    records.notes.add(
        "Their calendar runs a month behind, so each duration is a month less and each term a "
        f"month more than the dates give, up to {_MOST_MONTHS} months. Ages are as the dates give."
    )
    if new := int((since == 0).sum()):
        records.notes.add(
            f"In {counted(new, 'row')} the policy was issued in the valuation month. Its duration "
            "is 11 months, so that its first step ends on an anniversary, as theirs does."
        )
    return date, {
        "age": np.where(age >= 0, age, 50.0),
        "duration": np.where(since == 0, 11, since - 1) / 12,
        "term": np.where(renews, _MOST_MONTHS, np.minimum(left + 1, _MOST_MONTHS)) / 12,
        "renewal_term": np.where(renews, (since + left) / 12, np.nan),
        "next_renewal": np.where(renews, (left + 1) / 12, np.nan),
    }


def _riders(
    records: Records, heading: Mapping[str, str], has: Mapping[str, np.ndarray]
) -> dict[str, Floats]:
    base = _numbers(records, heading["gbamt"], np.True_)
    terms: dict[str, Floats] = {column: np.zeros(len(base)) for column in BASES.values()}
    for benefit, rider in _RIDERS.items():
        terms[BASES[rider]] += np.where(has[benefit], base, 0.0)
    draws = has["WB"] & (base > 0)
    return terms | {
        "roll_up": _numbers(records, heading["rolluprate"], has["RU"], rates=True),
        "withdrawal_rate": _numbers(records, heading["wbwithdrawalrate"], draws, rates=True),
        "withdrawal_balance": _numbers(records, heading["gmwbbalance"], draws),
    }


def _funds(records: Records, heading: Mapping[str, str]) -> dict[str, Floats]:
    """FundNum says which fund each of a policy's slots holds."""
    slots = sorted(
        (x.removeprefix("fundvalue") for x in heading if re.fullmatch(r"fundvalue\d+", x)), key=int
    )
    size = len(records.faults.labels)
    values: dict[int, Floats] = {}
    charges: dict[int, Floats] = {}
    for slot in slots:
        value = _numbers(records, heading[f"fundvalue{slot}"], np.True_, may_be_blank=True)
        fee = _numbers(records, heading[f"fundfee{slot}"], np.True_, rates=True)
        number: Floats = np.full(size, float(slot))
        if column := heading.get(f"fundnum{slot}"):
            number, empty = records.numbers(column)
            known = np.isin(number, range(1, max(10, len(slots)) + 1))
            fault = "is not the number of a fund; correct it"
            records.refuse(column, ~known & (value > 0) & (empty | ~np.isnan(number)), fault)
            number = np.where(known, number, 0)
        for fund in np.unique(number[number > 0]).astype(int).tolist():
            mine = number == fund
            held = values.setdefault(fund, np.zeros(size))
            charge = charges.setdefault(fund, np.zeros(size))
            fault = "is not that of the same fund in an earlier column; correct one of them"
            differs = mine & (value > 0) & (held > 0) & (charge != fee)
            records.refuse(heading[f"fundfee{slot}"], differs, fault)
            charges[fund] = np.where(mine & (held == 0), fee, charge)
            values[fund] = held + np.where(mine, value, 0.0)
    return {f"{VALUE}Fund{fund}": values[fund] for fund in sorted(values)} | {
        f"{CHARGE}Fund{fund}": charges[fund] for fund in sorted(charges)
    }


def _numbers(
    records: Records,
    column: str,
    needed: np.ndarray | np.bool_,
    rates: bool = False,
    may_be_blank: bool = False,
) -> Floats:
    """0 where it is not needed. A cell that is refused gets a harmless value."""
    values, empty = records.rates(column) if rates else records.numbers(column)
    if not may_be_blank:
        records.refuse(column, empty & needed, "is missing; fill it in")
    else:
        values[empty] = 0.0
        if empty.any():
            records.notes.add(f"{column} is blank in {counted(empty.sum(), 'row')}, read as 0.")
    records.refuse(column, (values < 0) & needed, "is negative; correct it")
    if ignored := int(((values > 0) & ~needed).sum()):
        records.notes.add(
            f"{column} is not used in {counted(ignored, 'row')}, whose productType has no such "
            "term.",
            odd=True,
        )
    return np.where(needed, np.where(values >= 0, values, 0.01), 0.0)
