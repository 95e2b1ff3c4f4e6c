"""What one cell may hold, whether it is a row's or a product's."""

from __future__ import annotations

import numpy as np
import pandas as pd

from riskplat.inputs.actuarial.mortality import OLDEST
from riskplat.inputs.cells.headings import fold
from riskplat.numerics import Floats
from riskplat.products.gmmb import HIGHEST_FEE
from riskplat.products.inforce.columns.fields import BLANK, Fields
from riskplat.products.inforce.columns.names import AGES, AMOUNTS, PERIODS, general, is_rate
from riskplat.products.inforce.terms import CHOICES
from riskplat.products.inforce.years import SLACK
from riskplat.products.term import LONGEST_TERM
from riskplat.words import counted, listed

FLAGS = "ratchet", "ratchet_first", "rebalanced"
_LARGEST_AMOUNT = 1e15
_LARGEST_CAP = 20
INSTALMENTS = 1, 2, 4, 12
NO_INSTALMENTS = "is not 1, 2, 4 or 12; correct it"
_YES = dict.fromkeys(("1", "true", "yes", "y", "t"), True)
_YES_OR_NO = _YES | dict.fromkeys(("0", "false", "no", "n", "f", "none", ""), False)
# A rate above this is warned of.
_USUAL = {
    "fee": 0.06,
    "fund_charge": 0.06,
    "rider_fee": 0.06,
    "roll_up": 0.1,
    "deferral_bonus": 0.1,
    "annuity_interest": 0.1,
}
# A rate above this is refused. An annuity that is bought at a great age pays much.
_HIGHEST = {"annuity_rate": 0.5}
_OTHER_WORDS = {"proportional": "pro rata", "dollarfordollar": "dollar"}


def read_term(fields: Fields, name: str) -> np.ndarray:
    """A column that may be blank, which ``fields.origin`` then shows. NaN or "" where refused."""
    kind = general(name)
    if kind in CHOICES:
        return _choice(fields, name)
    if kind in FLAGS:
        return flag(fields, name)
    if kind == "roll_up_cap":
        return _cap(fields, name)
    if kind == "free_withdrawal":
        return free_withdrawals(fields)
    if kind in AMOUNTS:
        return amount(fields, name, np.nan, "")
    if is_rate(name):
        return rate(fields, name, np.nan, "")
    values = fields.numbers(name, np.nan, "")
    if kind == "withdrawals_per_year":
        # 0 is left to the check against the policy's riders.
        bad, fault = ~np.isin(values, (0, *INSTALMENTS)), NO_INSTALMENTS
    elif kind in AGES:
        bad = (values < 0) | (values > OLDEST)
        if not kind.endswith("start_age"):
            bad &= values != np.inf
        fault = f"is not an age from 0 to {OLDEST}; give it in years, or leave it blank"
    else:
        years = values / 12 if name.endswith("_months") else values
        bad = (years < 0) | (years > LONGEST_TERM) & (years != np.inf)
        if kind not in PERIODS:  # a time to maturity
            bad |= years < SLACK
        fault = f"is not a time from 0 to {LONGEST_TERM} years; correct it, or leave it blank"
    return _without(fields, name, values, bad, fault)


def amount(fields: Fields, name: str, blank: float | None = None, meaning: str = "none") -> Floats:
    values = fields.numbers(name, blank, meaning)
    large = values > _LARGEST_AMOUNT
    if name in ("withdrawal_balance", "barrier"):
        large &= values != np.inf
    values = _without(fields, name, values, values < 0, "is negative; correct it")
    return _without(fields, name, values, large, f"is above {_LARGEST_AMOUNT:g}; correct it")


def rate(fields: Fields, name: str, blank: float | None = None, meaning: str = "none") -> Floats:
    if name not in fields:
        return np.zeros(len(fields))
    values = fields.numbers(name, blank, meaning)
    highest = _HIGHEST.get(name, HIGHEST_FEE)
    usual = _USUAL.get(general(name), highest)
    cure = "give a decimal (for 1.5%, write 0.015)"
    if general(name) == "roll_up":
        cure += ", not a factor such as 1.015"
    if name == "annuity_rate":
        cure += ", the annuity a year for each unit of base"
    if fields.records.is_file and fields.records.headings[fields.column(name)]:
        cure += f", or for a column in percent map '{name} %' to {fields.column(name)!r} in columns"
        cure += f" ('{name} bps' for basis points)"
    values = _without(fields, name, values, values < 0, "is negative; correct it")
    values = _without(fields, name, values, values > highest, f"is above {highest:.0%}; {cure}")
    if (high := np.flatnonzero((values > usual) & ~fields.faults.excused)).size:
        fields.notes.add(
            f"{name} is above {usual:.0%} a year in {counted(high.size, 'row')} "
            f"({fields.faults.place(high[0])}: {values[high[0]]:.1%}). If that is not meant, "
            f"{cure}.",
            odd=True,
        )
    return values


def flag(fields: Fields, name: str) -> np.ndarray:
    words, cure = _YES_OR_NO, "correct it"
    if general(name) == "ratchet":
        words, cure = words | {"annual": True}, "say whether it ratchets annually"
    codes, texts = pd.factorize(fields.texts(name))
    answers = [words.get(text.casefold().removesuffix(".0")) for text in texts]
    fields.refuse(name, pd.isna(answers)[codes], f"is not yes or no; {cure}")
    return np.array(answers, bool)[codes]


def free_withdrawals(fields: Fields) -> Floats:
    shares = fields.numbers("free_withdrawal", blank=0.0)
    fault = "is not a share of the account; give a decimal from 0 to 1 (for 10%, write 0.1)"
    fields.refuse("free_withdrawal", (shares < 0) | (shares > 1), fault)
    return shares


def _choice(fields: Fields, name: str) -> np.ndarray:
    choices = CHOICES[general(name)]
    words = {fold(choice): choice for choice in choices}
    words |= {word: choice for word, choice in _OTHER_WORDS.items() if choice in choices}
    codes, texts = pd.factorize(fields.texts(name))
    chosen = np.array([words.get(fold(text), "") for text in texts], object)[codes]
    fault = f"is not {listed(map(repr, choices), 'or')}; correct it, or leave it blank"
    fields.refuse(name, (chosen == "") & (fields.origin(name) != BLANK), fault)
    return chosen


def _cap(fields: Fields, name: str) -> Floats:
    caps = fields.numbers(name, np.nan, "")
    bad = (caps < 1) & (caps != 0) | (caps > _LARGEST_CAP) & (caps != np.inf)
    fault = f"is not a multiple of the premium from 1 to {_LARGEST_CAP}; for 200%, write 2"
    return _without(fields, name, caps, bad, fault)


def _without(fields: Fields, name: str, values: Floats, bad: np.ndarray, fault: str) -> Floats:
    """A value that is refused becomes NaN, so that it is not reported twice."""
    fields.refuse(name, bad & ~np.isnan(values), fault)
    return np.where(bad, np.nan, values)
