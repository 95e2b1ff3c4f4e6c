"""The guaranteed minimum withdrawal benefit, as a single contract."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from riskplat import checks
from riskplat.errors import InputError
from riskplat.market.black_scholes import plain
from riskplat.numerics import Floats
from riskplat.products.gmmb import HIGHEST_FEE, check_target
from riskplat.products.inforce import Portfolio
from riskplat.products.term import LONGEST_TERM, years_left
from riskplat.products.withdrawals.behaviour import Part
from riskplat.products.withdrawals.induction import Induction, ValuationPoints
from riskplat.products.withdrawals.schedule import ROUNDING, Schedule

USUAL_PENALTY = 0.1
_MOST_A_YEAR = 12
_MOST_OPTIMAL_DATES = 600
_AT_ISSUE = ValuationPoints(account=np.ones(1), balance=np.ones(1), time=np.zeros(1))


class NoFairFee(InputError):
    """No fee pays for the guarantee."""


@dataclass(frozen=True)
class GMWB:
    """A guaranteed minimum withdrawal benefit: the premium comes back in instalments.

    A single premium is invested in a fund, and the instalments are drawn from that account. If it
    runs out, the insurer pays the rest of them. The last payment is the account, or the amount
    due if that is more. Nobody dies or lapses: for those, project a `Portfolio`.

    Parameters
    ----------
    premium
        The account at issue, and the guarantee balance: the total that may be withdrawn.
    withdrawal_rate
        The share of the premium that is due each year. The term is 1 over it.
    withdrawals_per_year
        The number of instalments a year, in arrears, from 1 to 12. If the term is not a whole
        number of periods, the last is short and its instalment pro rata.
    fee
        The insurer's annual fee, a decimal. It leaves the account continuously.
    behaviour
        "static" draws each instalment. "optimal" draws, on each date, whatever amount up to the
        balance costs the insurer most. The account and the balance both fall by that amount.
    penalty
        For "optimal" only, and then 0.1 unless given: the share that the policyholder forfeits of
        whatever is drawn above the instalment. On the last date the policyholder gets the account,
        or the balance after this penalty if that is more.

    References
    ----------
    Chen, Z. and Forsyth, P. A. (2008). A numerical scheme for the impulse control formulation for
    pricing variable annuities with a guaranteed minimum withdrawal benefit (GMWB). *Numerische
    Mathematik* 109.

    Examples
    --------
    >>> market = {"rate": 0.05, "volatility": 0.2}
    >>> contract = rp.GMWB(premium=100, withdrawal_rate=0.07, withdrawals_per_year=4)
    >>> print(f"{contract.fair_fee(**market):.3%}")
    0.533%

    A policyholder who withdraws optimally costs more:

    >>> yearly = rp.GMWB(withdrawal_rate=0.1, withdrawals_per_year=1)
    >>> for behaviour in "static", "optimal":
    ...     print(f"{yearly.fair_fee(**market, behaviour=behaviour):.2%}")
    0.92%
    1.29%
    """

    premium: float = 100.0
    withdrawal_rate: float = 0.07
    withdrawals_per_year: int = 4
    fee: float = 0.0
    behaviour: Literal["static", "optimal"] = "static"
    penalty: float | None = None

    def __post_init__(self) -> None:
        checks.positive("premium", self.premium)
        checks.decimal("withdrawal_rate", self.withdrawal_rate, 1 / LONGEST_TERM, 1.0)
        per_year = checks.whole("withdrawals_per_year", self.withdrawals_per_year)
        if per_year > _MOST_A_YEAR:
            raise InputError(f"withdrawals_per_year is {per_year}; give at most {_MOST_A_YEAR}.")
        object.__setattr__(self, "withdrawals_per_year", per_year)
        checks.decimal("fee", self.fee, 0.0, HIGHEST_FEE)
        if self.behaviour not in ("static", "optimal"):
            raise InputError(f"behaviour is {self.behaviour!r}; give 'static' or 'optimal'.")
        if self.penalty is not None:
            checks.decimal("penalty", self.penalty, 0.0, 1.0)
        if self.penalty and self.behaviour == "static":
            raise InputError(
                "penalty has no effect on static withdrawals, which never pass the instalment; "
                "leave it out, or give behaviour='optimal' with it."
            )
        if self.behaviour == "optimal" and self.schedule.periods > _MOST_OPTIMAL_DATES:
            raise InputError(
                f"optimal withdrawals on {self.schedule.periods:,} dates are too many to search, "
                f"and the limit is {_MOST_OPTIMAL_DATES}; give fewer withdrawals_per_year."
            )

    @property
    def term(self) -> float:
        """The years until the instalments have returned the premium."""
        return self.schedule.term

    @property
    def instalment(self) -> float:
        """The amount that is due on each date but a broken last one."""
        return self.premium * self.schedule.instalment

    @property
    def schedule(self) -> Schedule:
        """The dates, and the amounts as shares of the premium."""
        penalty = None
        if self.behaviour == "optimal":
            penalty = USUAL_PENALTY if self.penalty is None else self.penalty
        return Schedule(self.withdrawal_rate, self.withdrawals_per_year, penalty)

    def put(
        self,
        *,
        rate: float,
        volatility: float,
        account: ArrayLike | None = None,
        time: Any = 0.0,
        balance: ArrayLike | None = None,
    ) -> Any:
        """The value of the guarantee alone: what the account lacks of each payment.

        Parameters
        ----------
        rate, volatility
            Annual decimals; the rate is continuously compounded.
        account, time
            The account, which may be 0, and the years since issue, for a policy in force. On an
            instalment's date, that instalment has been paid. Arrays broadcast, and one call with
            many points costs little more than a call with one.
        balance
            For optimal withdrawals: the guarantee balance. By default it is what the instalments
            so far would have left.

        Returns
        -------
        float or numpy.ndarray
            The Black–Scholes value, in the premium's currency.
        """
        return self._value("guarantee", rate, volatility, account, time, balance)

    def fee_income(
        self,
        *,
        rate: float,
        volatility: float,
        account: ArrayLike | None = None,
        time: Any = 0.0,
        balance: ArrayLike | None = None,
    ) -> Any:
        """The value of the future fees.

        Parameters
        ----------
        rate, volatility, account, time, balance
            As for `put`.
        """
        return self._value("fees", rate, volatility, account, time, balance)

    def penalty_income(
        self,
        *,
        rate: float,
        volatility: float,
        account: ArrayLike | None = None,
        time: Any = 0.0,
        balance: ArrayLike | None = None,
    ) -> Any:
        """The value of the penalties kept: what leaves the account, and is not paid out.

        A penalty on money that the account does not hold is no income. It lowers the claim, and
        so `put`. Static withdrawals bear none.

        Parameters
        ----------
        rate, volatility, account, time, balance
            As for `put`.
        """
        return self._value("penalties", rate, volatility, account, time, balance)

    def net_liability(
        self,
        *,
        rate: float,
        volatility: float,
        account: ArrayLike | None = None,
        time: Any = 0.0,
        balance: ArrayLike | None = None,
    ) -> Any:
        """`put` less `fee_income` and `penalty_income`: the insurer keeps the penalties.

        It equals the value of all that the policyholder will receive, less the account.

        Parameters
        ----------
        rate, volatility, account, time, balance
            As for `put`.
        """
        return self._value("net", rate, volatility, account, time, balance)

    def delta(
        self,
        *,
        rate: float,
        volatility: float,
        account: ArrayLike | None = None,
        time: Any = 0.0,
        target: str = "net",
        balance: ArrayLike | None = None,
    ) -> Any:
        """The change in the contract's value for each unit of change in the account.

        A hedge holds this times the account in the index: a negative amount is a short position.

        Parameters
        ----------
        rate, volatility, account, time, balance
            As for `put`.
        target
            "net" gives the delta of `net_liability`, and "guarantee" that of `put`.

        Examples
        --------
        >>> contract = rp.GMWB(withdrawal_rate=0.1, fee=0.009581)
        >>> round(contract.delta(rate=0.05, volatility=0.2), 3)
        -0.291
        """
        check_target(target)
        part: Part = "net" if target == "net" else "guarantee"
        return self._value(part, rate, volatility, account, time, balance, slope=True)

    def fair_fee(
        self,
        *,
        rate: float,
        volatility: float,
        behaviour: Literal["static", "optimal"] | None = None,
        penalty: float | None = None,
    ) -> float:
        """The fee at which the net liability at issue is zero. `fee` itself is ignored.

        Parameters
        ----------
        rate, volatility
            As for `put`.
        behaviour, penalty
            In place of the contract's own.

        Returns
        -------
        float
            An annual share of the account, a decimal.
        """
        behaviour = self.behaviour if behaviour is None else behaviour
        if penalty is None and behaviour == "optimal":
            penalty = self.penalty
        induction = replace(self, behaviour=behaviour, penalty=penalty)._induction(rate, volatility)
        if rate <= 0:
            raise NoFairFee(
                f"No fee is fair at a rate of {rate:g}: the instalments alone are worth the whole "
                "premium or more, whatever the account does. Give a rate above zero, or the fee."
            )

        @cache
        def liability(fee: float) -> float:
            return replace(induction, fee=fee).value("net", _AT_ISSUE, warn=False).item()

        low = 0.0
        for high in HIGHEST_FEE / np.array([16, 4, 1]):
            if liability(high) < 0:
                fee = brentq(liability, low, high, xtol=1e-9) if liability(low) > 1e-12 else 0.0
                if not induction.follows_the_account:
                    replace(induction, fee=fee).value("net", _AT_ISSUE)  # which may warn
                return float(fee)
            low = high
        raise NoFairFee(
            f"No fee up to {HIGHEST_FEE:.0%} a year pays for {behaviour} withdrawals of "
            f"{100 * self.withdrawal_rate:g}% a year at a rate of {rate:g} and a volatility of "
            f"{volatility:g}. Lower the withdrawal rate, or give the fee."
        )

    def optimal_withdrawal(
        self,
        *,
        rate: float,
        volatility: float,
        account: ArrayLike,
        time: float,
        balance: ArrayLike | None = None,
    ) -> Any:
        """The amount, before any penalty, whose withdrawal on a date costs the insurer most.

        It is found to within 2% of the premium. Where the choice makes no difference, it is
        the instalment.

        Parameters
        ----------
        rate, volatility
            As for `put`.
        account, balance
            Just before the withdrawal. Arrays broadcast. By default the balance is what the
            earlier instalments would have left.
        time
            The date of an instalment before the last, in years since issue.

        Examples
        --------
        After a year the policyholder takes much of a guarantee that is deep in the money, in spite
        of the penalty, and otherwise the instalment:

        >>> contract = rp.GMWB(100, 0.1, 1, fee=0.0129, behaviour="optimal", penalty=0.1)
        >>> contract.optimal_withdrawal(rate=0.05, volatility=0.2, account=[0, 100], time=1)
        array([80., 10.])
        """
        if self.behaviour != "optimal":
            raise InputError("static withdrawals are the instalment; give behaviour='optimal'.")
        dates = checks.number("time", time) * self.withdrawals_per_year
        if abs(dates - round(dates)) > 1e-6 or not 0 < round(dates) < self.schedule.periods:
            raise InputError(
                f"time is {time:g}; give the date of an instalment before the last: a multiple of "
                f"1/{self.withdrawals_per_year} of a year, above 0 and below {self.term:g}."
            )
        period = round(dates) - 1
        points, shape = self._points(account, period / self.withdrawals_per_year, balance)
        induction = self._induction(rate, volatility)
        amounts = induction.best_withdrawal(period, points.account, points.balance)
        return plain(self.premium * amounts.reshape(shape))

    def as_portfolio(self) -> Portfolio:
        """The contract as a block of one policy, named "GMWB", for whatever takes a `Portfolio`.

        The policy's age and sex are placeholders, since nobody dies.
        """
        if self.behaviour == "optimal":
            raise InputError(
                "optimal withdrawals are valued by induction and cannot be projected; use "
                "net_liability or fair_fee, or give behaviour='static' and no penalty."
            )
        policy = {
            "policy_id": "GMWB",
            "count": 1,
            "age": 20,
            "sex": "F",
            "account_value": self.premium,
            "guarantee": 0.0,
            "duration": 0.0,
            "term": self.term,
            "fee": self.fee,
            "withdrawal_base": self.premium,
            "withdrawal_balance": self.premium,
            "withdrawal_rate": self.withdrawal_rate,
            "withdrawals_per_year": self.withdrawals_per_year,
        }
        try:
            return Portfolio(pd.DataFrame([policy]))
        except InputError as error:
            raise InputError(
                f"this GMWB can be valued, but a block does not take its terms. {error}"
            ) from None

    def _induction(self, rate: float, volatility: float) -> Induction:
        return Induction(self.schedule, self.fee, checks.rate(rate), checks.volatility(volatility))

    def _value(
        self,
        part: Part,
        rate: float,
        volatility: float,
        account: ArrayLike | None,
        time: ArrayLike,
        balance: ArrayLike | None,
        slope: bool = False,
    ) -> Any:
        points, shape = self._points(account, time, balance)
        values: Floats = self._induction(rate, volatility).value(part, points, slope).reshape(shape)
        if slope:
            return plain(values)
        if part != "net":  # extrapolation can take a value of nothing just below zero
            values = np.maximum(values, 0)
        return plain(self.premium * values)

    def _points(
        self, account: ArrayLike | None, time: ArrayLike, balance: ArrayLike | None
    ) -> tuple[ValuationPoints, tuple[int, ...]]:
        """The policies in force as shares of the premium, and the shape that they came in."""
        if balance is not None and self.behaviour == "static":
            raise InputError(
                "with static withdrawals the time tells the balance; leave balance out, or give "
                "behaviour='optimal'."
            )
        given = [self.premium if amount is None else amount for amount in (account, balance)]
        try:
            accounts, balances, times = np.broadcast_arrays(
                *(np.asarray(each, dtype=float) for each in (*given, time))
            )
        except (TypeError, ValueError):
            raise InputError(
                "account, time and balance must be numbers, or arrays that broadcast."
            ) from None
        years_left(self.term, times)
        if not (np.isfinite(accounts) & (accounts >= 0)).all():
            raise InputError("account must be finite, and zero or more.")
        if not ((balances >= 0) & (balances <= self.premium * (1 + ROUNDING))).all():
            raise InputError(f"balance must be from 0 to the premium, {self.premium:g}.")
        if balance is None:
            balances = self.premium - self.instalment * self.schedule.period_at(times)
        accounts, balances = np.ravel(accounts) / self.premium, np.ravel(balances) / self.premium
        return ValuationPoints(accounts, balances, times.ravel()), times.shape
