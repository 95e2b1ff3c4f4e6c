"""The keys of ``[changes]``, and its tables."""

from riskplat.study.keys.fields import Section

TABLES: tuple[str, ...] = ()


class Changes(Section):
    """``[changes]``"""
