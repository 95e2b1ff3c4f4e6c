"""What a table's columns are for: which name its rows, and which hold errors or wording."""

from __future__ import annotations

from collections.abc import Collection, Iterable

# These name a row in whichever table has them.
_USUAL = (
    "term model position hedge sample quantity part asset parameter segment level assumption shock "
    "years percentile stage regime node region"
)
# The tables whose rows are named otherwise.
_KEYS = {
    "fair_fee_by_barrier": "barrier charge",
    "history": "term quantity position maturity",
    "shocks": "term model quantity position",
    "margins": "asset",
    "margin_selection": "asset family regimes",
    "copula_selection": "family regimes",
    "copula_regimes": "regime first second",
    "option_prices": "copula regimes strike",
    "calibration": "model stage years percentile rule",
    "working_reserves": "model working_reserve position level",
    "cash_flows": "model segment period_end",
    "trace": "model policy_id scenario period",
    "change_periods": "period",
    "change_tests": "test",
    "change_scans": "family start end",
    "change_static": "family",
    "change_time_varying": "period family parameter",
    "var_tests": "model level portfolio",
    "var_refits": "date part name",
    "var_weights": "portfolio asset",
    "claims_transition": "from to",
    "claims_occurrence": "event",
    "claims_checks": "statistic",
    "claims_states": "period sequence",
}
# The figures to which a column std_error belongs.
_MEASURED = ("estimate", "value", "mean", "wealth_ratio", "reserve", "over_surrender_value", "cte")
#: Columns and arrays of sentences about the figures, which a later release may word otherwise.
WORDING = ("cautions", "grave", "note", "reason", "selection", "specification")


def keys_of(table: str, columns: Iterable[str]) -> list[str]:
    """The columns that tell a table's rows apart."""
    keys = _KEYS.get(table, _USUAL).split()
    return [column for column in columns if column in keys]


def is_error(column: str) -> bool:
    return column.endswith(("_se", "std_error"))


def error_of(column: str, columns: Collection[str]) -> str:
    """The column with a figure's standard error; empty if there is none."""
    if f"{column}_se" in columns:
        return f"{column}_se"
    return "std_error" if column in _MEASURED and "std_error" in columns else ""
