"""The keys of ``[claims]``, and its tables."""

from riskplat.study.keys.fields import Section

TABLES: tuple[str, ...] = ()


class Claims(Section):
    """``[claims]``"""
