"""The keys of ``[withdrawal_guarantee]``."""

from typing import Literal

from pydantic import Field

from riskplat.study.keys.fields import FEE, Flag, Number, Section, Whole


class WithdrawalGuarantee(Section):
    """One contract with a guaranteed minimum withdrawal benefit (GMWB): its fair fee and value.

    It can be a study's only section, and uses no other.
    [Withdrawal guarantees](../methods/withdrawals.md) gives the method.
    """

    premium: Number = 100.0
    """The account at issue, and the total that is guaranteed."""
    withdrawal_rate: Number = Field(description="a share of the premium a year, such as 0.07")
    """The share of the premium that is due each year. The term is 1 over it."""
    withdrawals_per_year: Whole = 4
    """The number of instalments a year, in arrears, from 1 to 12."""
    fee: Number | Literal["fair"] = Field(default="fair", description=FEE)
    """The annual fee on the account. `"fair"` is the fair fee for static withdrawals."""
    optimal: Flag = True
    """Whether to value optimal withdrawals too, beside static ones."""
    penalty: Number | None = Field(default=None, description="a decimal such as 0.1")
    """The share forfeited of an optimal withdrawal's part above the instalment. Default: 0.1."""
    rate: Number = Field(description="an annual decimal such as 0.05")
    """The risk-free rate, continuously compounded."""
    volatility: Number = Field(description="an annual decimal such as 0.2")
    """The fund's annual volatility."""
