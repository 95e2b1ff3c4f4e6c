"""Our names for the columns, the headings that stand for them, and the unit of each."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs.cells.headings import (
    bare,
    fold,
    headed_divisor,
    says_part_of_year,
    says_thousands,
    time_unit,
)
from riskplat.products.inforce.terms import BASES, OF_A_BASE, OF_A_POLICY

SHARE, VALUE, CHARGE = "share_", "value_", "charge_"
#: Each ``<rider>_<term>``, with its rider and its general term.
OF_ONE_BASE = {f"{rider}_{term}": (rider, term) for rider in BASES for term in OF_A_BASE}
#: The riders' terms, which `Portfolio.policies` has only if they are given.
RIDER_TERMS = tuple(
    name
    for name in (*OF_A_POLICY, *OF_A_BASE, *OF_ONE_BASE)
    if name not in ("for_life", "roll_up", "ratchet")
)
_AT_ISSUE = ("initial_account", "single_premium", "sum_assured", "premium")
AMOUNTS = ("account_value", *BASES.values(), "withdrawal_balance", "barrier", *_AT_ISSUE)
_ANNUAL_RATES = (
    *("fee", "fund_charge", "roll_up", "rider_fee"),
    *("withdrawal_rate", "deferral_bonus", "annuity_rate", "annuity_interest"),
)
_RATES = (*_ANNUAL_RATES, "premium_load", "free_withdrawal", "roll_up_cap")
AGES = ("roll_up_age", "ratchet_age", "withdrawal_start_age", "income_start_age", "maturity_age")
PERIODS = ("renewal_term", "next_renewal", "bonus_years")
_YEARS = ("age", "term", "duration", "issue_age", "issue_term", *AGES, *PERIODS)
_OTHERS = ("policy_id", "count", "sex", "ratchet", "segment", "surrender_schedule", "product")
_MONTHS = ("duration_months", "term_months")
DATES = ("birth_date", "issue_date", "maturity_date")
NAMES = tuple(dict.fromkeys((*_OTHERS, *AMOUNTS, *_RATES, *_YEARS, *_MONTHS, *DATES, *RIDER_TERMS)))
_SYNONYMS = {
    "policy_number": "policy_id",
    "policy_count": "count",
    "gender": "sex",
    "date_of_birth": "birth_date",
    "dob": "birth_date",
    "date_of_issue": "issue_date",
    "date_of_maturity": "maturity_date",
    "age_at_entry": "issue_age",
    "duration_mth": "duration_months",
}
_HEADINGS = {fold(name): name for name in NAMES} | {fold(k): v for k, v in _SYNONYMS.items()}
# In `columns`: what leaves a heading out, and the end of a key that overrules a heading's unit.
UNUSED, AS_WRITTEN = "unused", " (as written)"
_TITLED_THOUSANDS = re.compile(
    r"(^|\(|\b(amounts|values|figures|dollars)\W+)((are|shown|in|usd|cad|eur|gbp|[$€£']) ?)*"
    r"(thousands|millions|000s?)\b(?! of (policies|contracts|lives))",
    re.IGNORECASE | re.MULTILINE,
)


def general(name: str) -> str:
    """roll_up for death_roll_up, and fund_charge for the charge of one fund."""
    if name.startswith(CHARGE):
        return "fund_charge"
    return OF_ONE_BASE[name][1] if name in OF_ONE_BASE else name


def name_of(heading: str) -> str | None:
    text = bare(heading.removesuffix(AS_WRITTEN))
    if fund := re.fullmatch(r"share[\s_:-]+(\S.*)", text, re.IGNORECASE):
        return SHARE + fund[1]
    # The last word of bonus_years is no unit.
    return _HEADINGS.get(fold(text)) or _HEADINGS.get(fold(heading.removesuffix(AS_WRITTEN)))


def fund_named(prefix: str, heading: str) -> str | None:
    """The fund of a heading that has exactly the form ``<prefix><fund>``."""
    named = re.fullmatch(rf"{prefix}(\S.*)", bare(heading.removesuffix(AS_WRITTEN)), re.IGNORECASE)
    return named[1] if named else None


def name_of_key(key: str) -> str | None:
    """As `name_of`. A key, unlike a heading, is surely meant for us."""
    fund = fund_named(CHARGE, key)
    return name_of(key) or _fund_value_name(key) or (CHARGE + fund if fund else None)


def numbered_fund(heading: str) -> str | None:
    numbered = re.fullmatch(r"fund[\s_]?value[\s_]?(\d{1,3})", bare(heading), re.IGNORECASE)
    return f"{VALUE}Fund{numbered[1]}" if numbered else None


def _fund_value_name(key: str) -> str | None:
    """value_<fund>, for a key of that form or like FundValue1."""
    key = key.removesuffix(AS_WRITTEN)
    named = re.fullmatch(r"(?:fund[\s_]?)?value[\s_]+(\S.*)", bare(key), re.IGNORECASE)
    return numbered_fund(key) or (VALUE + named[1] if named else None)


def is_fund_value(heading: str) -> bool:
    """Whether a heading has the form of a fund's value, as value_gmdb has too."""
    return _fund_value_name(heading) is not None and fold(heading) != "valuedate"


def by_our_names(given: Mapping[str, Any] | None, argument: str) -> list[tuple[str, str, Any]]:
    """Our name for each key, the key, and its value."""
    keys: dict[str, str] = {}
    found = []
    for key, value in (given or {}).items():
        if (name := name_of_key(str(key))) is None:
            raise InputError(
                f"{argument} has the key {key!r}, which is none of riskplat's column names. "
                f"{did_you_mean(str(key), NAMES)}"
            )
        if name in keys:
            raise InputError(f"{argument} has both {keys[name]!r} and {key!r}; keep one.")
        keys[name] = key
        found.append((name, key, value))
    return found


def is_rate(name: str) -> bool:
    return general(name) in _RATES or name.startswith(SHARE)


def key_fault(name: str, heading: str, key_divisor: int) -> str | None:
    """What is wrong with the unit in a key of ``columns`` or ``defaults``."""
    if key_divisor > 1 and not is_rate(name):
        return f"has a key in percent or basis points, and {name} is no rate; make the key {name!r}"
    if key_divisor > 1 and headed_divisor(heading) not in (1, key_divisor):
        return f"and its key in columns state different units; make the key {name!r}"
    return None


def unit_fault(name: str, heading: str, titles: str) -> str | None:
    """What is wrong with the unit that a heading or a title states for one of our columns."""
    is_amount = name in AMOUNTS or name.startswith(VALUE)
    if name.startswith((VALUE, CHARGE)):  # a fund may be called MM
        heading = heading.replace(name.partition("_")[2], "", 1)
    unit = time_unit(heading)
    if general(name) in _ANNUAL_RATES and says_part_of_year(heading):
        return f"is not a rate for a year, as {name} must be; give annual rates, headed so"
    if not is_rate(name) and headed_divisor(heading) > 1:
        return f"is in percent or basis points, and {name} is no rate; give the number itself"
    if general(name) in _YEARS and unit not in (None, "years"):
        other = f", or use {name}_months" if unit == "months" and f"{name}_months" in NAMES else ""
        return f"is in {unit}, and {name} in years; give years{other}"
    if name.endswith("_months") and unit not in (None, "months"):
        return f"is in {unit}, and {name} in months; give years, as {name.removesuffix('_months')}"
    if (is_amount or name == "count") and says_thousands(heading):
        return "is in thousands or millions; give every count and amount in full"
    if is_amount and _TITLED_THOUSANDS.search(titles):
        return "is in thousands or millions, by the title; give amounts in full, with no such title"
    return None
