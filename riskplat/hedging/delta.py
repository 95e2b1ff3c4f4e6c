"""The Black–Scholes delta hedge."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from riskplat import checks
from riskplat.errors import InputError
from riskplat.numerics import Floats
from riskplat.products import GMMB, BarrierLapse, OptionOnExtreme
from riskplat.products.claims import Term, Values
from riskplat.products.gmmb import check_target
from riskplat.products.stulz import Stulz, checked_pair


class Schedule(NamedTuple):
    """All that the kernel needs to run one hedge."""

    every: int
    cost: float
    log_barrier: float  # the barrier that the hedge assumes
    accounts: Floats  # (rebalancing): the part of the delta that is the same on all paths
    terms: Floats  # (rebalancing, term, field of Term): the rest of the delta


@dataclass(frozen=True)
class DeltaHedge:
    """Hold the Black–Scholes delta in the index, financed at the risk-free rate.

    Parameters
    ----------
    volatility
        The annual volatility that the hedge assumes. For an option on two assets, one for each, in
        the order of the source's assets.
    every
        Scenario steps between rebalancings. The number of index units is held in between.
    cost
        The cost of each trade after the first, as a share of the value traded. The last trade is
        to the delta at maturity, or to nothing on lapse.
    target
        "net" hedges the guarantee less fees and surrender charges; "guarantee" the put alone.
        An option's premium is certain, so for it the two are the same.
    lapse
        The lapse rule that the hedge assumes: the contract's, None, or another barrier. While the
        account of a policy in force is at or above that barrier, the hedge holds nothing.
    correlation
        For an option on two assets, the correlation that Stulz's deltas assume.
    """

    volatility: Any
    every: int = 1
    cost: float = 0.0
    target: Literal["net", "guarantee"] = "net"
    lapse: BarrierLapse | Literal["contract"] | None = "contract"
    correlation: float | None = None

    def __post_init__(self) -> None:
        if self.correlation is None and np.size(self.volatility) != 2:
            checks.volatility(self.volatility)
        else:
            pair = checked_pair("volatility", self.volatility, self.correlation)
            object.__setattr__(self, "volatility", pair)
        checks.whole("every", self.every)
        checks.decimal("cost", self.cost, 0.0, 0.05)
        check_target(self.target)
        if not (isinstance(self.lapse, BarrierLapse | None) or self.lapse == "contract"):
            raise InputError(
                f"lapse is {self.lapse!r}; give 'contract', None or BarrierLapse(barrier)."
            )

    def assumed(self, contract: GMMB) -> GMMB:
        """The contract as this hedge sees it."""
        if self.correlation is not None:
            raise InputError(
                "a GMMB is hedged in its fund or mix of funds as one asset; give that asset's "
                "volatility, and no correlation."
            )
        return contract if isinstance(self.lapse, str) else replace(contract, lapse=self.lapse)

    def stulz(self, option: OptionOnExtreme, rate: float, years: Values) -> Stulz:
        """The option as this hedge sees it, ``years`` before maturity."""
        if isinstance(self.lapse, BarrierLapse):
            raise InputError("an option does not lapse; leave lapse out.")
        if self.correlation is None:
            raise InputError(
                "an option is hedged in each of two assets; give, for example, "
                "DeltaHedge(volatility=(0.3, 0.25), correlation=0.5)."
            )
        return option.stulz(rate, self.volatility, self.correlation, years)

    def price(self, contract: GMMB | OptionOnExtreme, rate: float) -> float:
        """The value at issue of what is hedged, on the hedge's own assumptions."""
        if isinstance(contract, OptionOnExtreme):
            income = contract.premium if self.target == "net" else 0.0
            return float(self.stulz(contract, rate, contract.term).value(np.ones(2))) - income
        claim = self.assumed(contract).claim(self.target, rate, self.volatility, contract.term)
        return float(claim.value(contract.premium))

    def schedule(self, contract: GMMB, rate: float, steps: int) -> Schedule:
        assumed = self.assumed(contract)
        years = np.arange(steps, 0, -int(self.every)) * (contract.term / steps)
        claim = assumed.claim(self.target, rate, self.volatility, years)
        delta_terms = claim.delta_terms()
        terms = np.empty((len(years), len(delta_terms), len(Term._fields)))
        for k, term in enumerate(delta_terms):
            for field, values in enumerate(term):
                terms[:, k, field] = values
        accounts = np.full(len(years), claim.accounts)
        barrier = float(np.log(assumed.barrier))
        return Schedule(int(self.every), float(self.cost), barrier, accounts, terms)
