"""When the instalments fall due, and what a withdrawal pays."""

import math
from dataclasses import dataclass

import numpy as np

from riskplat.market.black_scholes import Values
from riskplat.numerics import Floats

ROUNDING = 1e-9  # of a period or of the premium: two dates or balances so close are the same


@dataclass(frozen=True)
class Schedule:
    """Instalments in arrears that return the premium. Period k ends with instalment k, from 0.

    ``penalty`` is None if the policyholder has no choice but the instalment.
    """

    withdrawal_rate: float
    per_year: int
    penalty: float | None

    @property
    def term(self) -> float:
        return 1 / self.withdrawal_rate

    @property
    def instalment(self) -> float:
        return self.withdrawal_rate / self.per_year

    @property
    def periods(self) -> int:
        return math.ceil(1 / self.instalment - ROUNDING)

    @property
    def last_instalment(self) -> float:
        """Less than the others if the last period is broken."""
        return 1 - (self.periods - 1) * self.instalment

    @property
    def is_broken(self) -> bool:
        return self.last_instalment < self.instalment * (1 - ROUNDING)

    def end(self, period: int) -> float:
        return min((period + 1) / self.per_year, self.term)

    def period_at(self, time: Floats) -> np.ndarray:
        """On an instalment's date, that instalment has been paid."""
        return np.minimum(np.floor(time * self.per_year + ROUNDING), self.periods - 1).astype(int)

    def paid(self, withdrawal: Values) -> Values:
        """What the policyholder receives of a withdrawal."""
        return self._after_penalty(withdrawal, self.instalment)

    def paid_at_end(self, balance: Values) -> Values:
        """The least that the policyholder receives on the last date."""
        return self._after_penalty(balance, self.last_instalment)

    def _after_penalty(self, amount: Values, free: float) -> Values:
        return amount - (self.penalty or 0.0) * np.maximum(amount - free, 0)
