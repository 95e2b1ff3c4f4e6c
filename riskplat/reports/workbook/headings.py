"""The workbook's names for tables and columns. One that is not listed gets its own, with spaces."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from riskplat.reports.workbook.book import SheetColumn

_HEADINGS = {
    "inforce": "In force",
    "withdrawn": "Withdrawn from accounts",
    "loglik": "Log-likelihood",
    "n_params": "Parameters",
    "r_squared": "R²",
    "r_squared_passes": "R² passes",
    "p_value": "p-value",
    "grave": "Serious caution",
    "tau": "Kendall's τ",
    "over_surrender_value": "Excess over the surrender value",
    "ljung_box": "Ljung–Box",
    "ljung_box_squares": "Ljung–Box of squares",
    "jarque_bera": "Jarque–Bera",
    "shapiro_wilk": "Shapiro–Wilk",
    "A_W": "A_W",
    "D_W": "D_W",
    "z": "z",
}
_WORDS = {
    "se": "s.e.", "std": "standard", "stdev": "std. dev.", "var": "VaR", "p": "p-value",
    "loglik": "log-likelihood",
    **{w: w.upper() for w in ("aad", "aic", "arch", "bic", "cte", "id", "lm", "pv", "pvhe")},
}  # fmt: skip
_PERCENT = {
    "level", "fee", "fair_fee", "fund_charge", "charge", "volatility", "initial_volatility",
    "annual_mean", "annual_volatility", "fund_return", "lapsed_share", "weight", "share", "rate",
    "drift", "weight_covered", "cohort_share", "instalment_rate", "equity_move", "rate_move",
    "fair_fee_se",
}  # fmt: skip
_LONGEST_NAME = 24  # Of Excel's 31 letters, the rest are for a continuation's number.


def sheet_name(table: str) -> str:
    """A table's name, in letters that Excel allows in a sheet's."""
    return re.sub(r"[^\w ]", "", heading(table))[:_LONGEST_NAME]


def heading(column: str) -> str:
    """A user's name, in brackets, stays as it is."""
    if column in _HEADINGS:
        return _HEADINGS[column]
    own, bracket, name = column.partition(" (")
    own = re.sub(r"^(cte|var)(\d)", r"\1_\2", own)
    text = " ".join(_WORDS.get(word, word) for word in own.split("_"))
    return text[:1].upper() + text[1:] + bracket + name


def sheet_column(name: str, values: Sequence[Any]) -> SheetColumn:
    """A table's column, with the heading and the format that its name calls for."""
    return SheetColumn(heading(name), values, _number_format(name))


def _number_format(column: str) -> str:
    """Empty where the values should decide."""
    if column in _PERCENT:
        return "0.00#%"
    return "0" if column in ("scenario", "period") else ""
