"""What policyholders choose, apart from lapsing: withdrawals and annuitisation."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.inputs.actuarial.mortality import OLDEST
from riskplat.products.inforce.rate_table import RateTable, as_table

Rates = RateTable | Sequence[float] | float
_TABLES = ("partial_withdrawals", "share_drawn", "annuitisation")
_ROUNDING = 1e-9


@dataclass(frozen=True, init=False)
class Behaviour:
    """How policyholders withdraw and annuitise.

    A rate is one number, a list by policy year whose last entry continues, or a `RateTable`. In a
    product's or a segment's behaviour, what is left as None is the block's.

    Parameters
    ----------
    partial_withdrawals
        The share of the account that is withdrawn in a year, beyond any guaranteed withdrawal.
    withdrawal_starts
        By age, the share of policies with a withdrawal rider that start to withdraw then. The
        rest never do. It splits the policies that have no withdrawal_start_age into cohorts.
    share_drawn
        The share of each guaranteed instalment that is drawn while the account is not empty. By
        default all of it is.
    annuitisation
        The share of policies with an income rider that annuitise on an anniversary. Its table may
        have bands of moneyness.

    Examples
    --------
    >>> behaviour = rp.Behaviour(
    ...     partial_withdrawals=0.02, withdrawal_starts={70: 0.3, 65: 0.5}, share_drawn=0.9
    ... )
    >>> behaviour.withdrawal_starts
    {65: 0.5, 70: 0.3}
    >>> behaviour.share_drawn
    <RateTable: 90%>
    """

    partial_withdrawals: RateTable | None
    withdrawal_starts: dict[int, float] | None
    share_drawn: RateTable | None
    annuitisation: RateTable | None

    def __init__(
        self,
        partial_withdrawals: Rates | None = None,
        withdrawal_starts: Mapping[int, float] | None = None,
        share_drawn: Rates | None = None,
        annuitisation: Rates | None = None,
    ) -> None:
        given = (partial_withdrawals, share_drawn, annuitisation)
        for name, rates in zip(_TABLES, given, strict=True):
            table = None if rates is None else as_table(name, rates)
            if table and len(table.moneyness) > 1 and name != "annuitisation":
                raise InputError(f"{name} cannot depend on moneyness; give a table with one band.")
            object.__setattr__(self, name, table)
        object.__setattr__(self, "withdrawal_starts", _checked_starts(withdrawal_starts))
        if self.partial_withdrawals and (self.partial_withdrawals.rates == 1).any(axis=None):
            raise InputError(
                "partial_withdrawals has a rate of 1, which is a surrender; give decimals below 1 "
                "(for 1%, write 0.01)."
            )

    @property
    def _tables(self) -> dict[str, RateTable]:
        return {name: table for name in _TABLES if (table := getattr(self, name))}

    def _over(self, general: Behaviour) -> Behaviour:
        """This, with what it leaves open taken from a more general behaviour."""
        return replace(general, **{name: x for name, x in vars(self).items() if x is not None})

    def _sentences(self, whose: str) -> Iterator[str]:
        if self.partial_withdrawals:
            rates = self.partial_withdrawals.description
            yield f"Partial withdrawals{whose}, as a share of the account a year: {rates}."
        if starts := self.withdrawal_starts:
            shares = ", ".join(f"{100 * share:g}% at age {age}" for age, share in starts.items())
            never = round(1 - math.fsum(starts.values()), 9)
            rest = f", and {100 * never:g}% never" if never > 0 else ""
            yield f"Start of guaranteed withdrawals{whose}: {shares}{rest}."
        if self.share_drawn:
            yield f"Share drawn of each instalment{whose}: {self.share_drawn.description}."
        if self.annuitisation:
            yield f"Annuitisation on an anniversary{whose}: {self.annuitisation.description}."


def _checked_starts(starts: object) -> dict[int, float] | None:
    if starts is None:
        return None
    if not isinstance(starts, Mapping | pd.Series) or not len(starts):
        raise InputError(
            f"withdrawal_starts is {starts!r:.80}; give shares by age, like {{65: 0.5, 70: 0.3}}."
        )
    shares = {}
    for key, share in starts.items():
        age = checks.whole("An age of withdrawal_starts", key, 0)
        if age > OLDEST or age in shares:
            raise InputError(f"withdrawal_starts has age {age}; give each age to {OLDEST} once.")
        shares[age] = checks.decimal(f"withdrawal_starts: the share at age {age}", share, 0.0, 1.0)
    if (total := math.fsum(shares.values())) > 1 + _ROUNDING:
        raise InputError(
            f"withdrawal_starts adds up to {total:.10g}; give the share of all policies that start "
            "at each age, not a running total, so that they add up to at most 1."
        )
    return dict(sorted(shares.items()))
