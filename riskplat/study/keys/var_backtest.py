"""The keys of ``[var_backtest]``, and its tables."""

from riskplat.study.keys.fields import Section

TABLES: tuple[str, ...] = ()


class VarBacktest(Section):
    """``[var_backtest]``"""
