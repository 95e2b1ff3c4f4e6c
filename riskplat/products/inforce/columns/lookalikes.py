"""Headings that match none of our columns, but look as if they were a rider's term."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator

from riskplat.inputs.cells.headings import bare, fold
from riskplat.products.inforce.columns.fields import Fields
from riskplat.products.inforce.columns.names import CHARGE, RIDER_TERMS, UNUSED, fund_named

_SPELLINGS = {fold(name): name for name in (*RIDER_TERMS, "maturity_age") if name != "premium"}
_WB = "(g[ml]wb|^l?wb|withdrawal|withdrl|^wd)"
_IB = "(gmib|^ib|income|annuit)"
_RIDER = "(g[ml][a-z]b|^[adimw]b|death|maturity|withdrawal|income|rider)"
# What a heading may be, by the first pattern that it fits.
_PATTERNS = {
    "rider_fee": "(g[ml][a-z]b|^[adimw]b|rider|benefit)(fee|charge)",
    "roll_up_cap": "rollup.*(cap|max|limit)|(cap|max).*rollup",
    "roll_up_age": "rollup.*age$",
    "roll_up_kind": "rollup(type|method|basis)",
    "ratchet_age": "(ratchet|stepup).*age$",
    "<rider>_roll_up": f"{_RIDER}.*rollup|rollup.*{_RIDER}",
    "<rider>_ratchet": f"{_RIDER}.*(ratchet|stepup)|(ratchet|stepup).*{_RIDER}",
    "withdrawal_balance": f"{_WB}.*(bal|remaining)|remaining(benefit|guar|withdrawal)|^(rba|rgwa)$",
    "withdrawal_start_age": f"{_WB}.*(start|age$)|(first|start).*withdrawal",
    "withdrawals_per_year": f"{_WB}.*(freq|mode|peryear)",
    "withdrawal_rate": f"{_WB}.*(rate|pct|percent)|^(gawa|mawa|mawp|payoutrate)",
    "withdrawal_base": f"{_WB}.*(base|benefit|guar)|g[ml]wb|^l?wb(amt|amount|value)?$|^gwb$",
    "annuity_rate": f"{_IB}.*(rate|factor)",
    "income_start_age": f"{_IB}.*(start|age$)",
    "income_base": f"{_IB}.*(base|benefit|guar)|gmib|^ib(amt|amount|value)$",
    "a rider's base, such as withdrawal_base": "(benefit|rider|guarantee)base|^(bb|gbamt)$",
    "deferral_bonus": "bonus",
    "renewal_term": "renewal|^resetterm",
    "rebalanced": "^(auto)?rebal",
}
_LIKE_A_TERM = re.compile("term|matur(es|ity)?(date|age)|^matur(es|ity)$|expir|yearsleft|^ttm$")


def meant(fields: Fields, column: str) -> str | None:
    """A sentence on the term that an unused column may be."""
    folded = fold(bare(column))
    if re.match("free|penaltyfree|partial", folded):
        return None
    fits = (name for name, pattern in _PATTERNS.items() if re.search(pattern, folded))
    name = _misspelt(column) or next(fits, None)
    if fund_named(CHARGE, column) and (fields.shares or fields.fund_values):
        name = f"{CHARGE}<fund>, for a fund that the policies hold"
    if name is None:
        return None
    if name in fields:
        return f"The column {column!r} is not used. Check that {name} is the one that you mean."
    return f"The column {column!r} is not used. If it is {name}, {_cure(fields)}."


def slips(fields: Fields, has_term: bool) -> Iterator[str]:
    """Refusals. They are for blocks that need the riders' columns, where a slip changes a rider."""
    for column in fields.spare():
        name = _misspelt(column)
        if not has_term and _LIKE_A_TERM.search(fold(bare(column))):
            name = name or "term"
        if name and name not in fields and fields.records.headings[column]:
            otherwise = f"map {column!r} to {UNUSED!r}" if fields.records.is_file else "drop it"
            yield (
                f"The column {column!r} would be ignored, and there is no {name}. If it is that, "
                f"{_cure(fields)}; if not, {otherwise}."
            )


def _misspelt(column: str) -> str | None:
    near = difflib.get_close_matches(fold(bare(column)), _SPELLINGS, n=1, cutoff=0.9)
    return _SPELLINGS[near[0]] if near else None


def _cure(fields: Fields) -> str:
    return "map it so in columns" if fields.records.is_file else "rename it so"
