"""The Black–Scholes delta hedge."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from riskplat import checks
from riskplat.errors import InputError
from riskplat.hedging.terms import FIELDS, tabulate
from riskplat.numerics import Floats
from riskplat.products import GMMB, BarrierLapse, OptionOnExtreme
from riskplat.products.claims import Values
from riskplat.products.gmmb import check_target
from riskplat.products.stulz import Stulz, checked_pair


class Schedule(NamedTuple):
    """All that the kernel needs to run one hedge."""

    every: int
    cost: float
    log_barrier: float  # the barrier that the hedge assumes
    accounts: Floats  # (rebalancing): the part of the delta that is the same on all paths
    terms: Floats  # (rebalancing, term, FIELDS): the rest of the delta


@dataclass(frozen=True)
class DeltaHedge:
    """Hold the Black–Scholes delta in the index, financed at the risk-free rate.

    Parameters
    ----------
    volatility
        The annual volatility that the hedge assumes. For an option on two assets, one for each, in
        the order of the source's assets. For a portfolio, one for every policy's mix of funds, or
        one by fund, such as ``{"equity": 0.17, "bond": 0.05}``.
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
        For an option on two assets, the correlation that Stulz's deltas assume. With volatilities
        by fund, the correlation of every two funds.
    """

    volatility: Any
    every: int = 1
    cost: float = 0.0
    target: Literal["net", "guarantee"] = "net"
    lapse: BarrierLapse | Literal["contract"] | None = "contract"
    correlation: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.volatility, Mapping):
            object.__setattr__(self, "volatility", _by_fund(self.volatility, self.correlation))
        elif self.correlation is None and np.size(self.volatility) != 2:
            checks.volatility(self.volatility)
        elif np.size(self.volatility) == 1:
            raise InputError(
                "there is a correlation, and one volatility for several assets; give them one "
                "each (a pair for an option, by name for a portfolio), or drop the correlation."
            )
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
        if self.correlation is not None or isinstance(self.volatility, dict):
            raise InputError(
                "a GMMB is hedged in its fund or mix of funds as one asset; give that asset's "
                "volatility, and no correlation."
            )
        return contract if isinstance(self.lapse, str) else replace(contract, lapse=self.lapse)

    def stulz(self, option: OptionOnExtreme, rate: float, years: Values) -> Stulz:
        """The option as this hedge sees it, ``years`` before maturity."""
        if isinstance(self.lapse, BarrierLapse):
            raise InputError("an option does not lapse; leave lapse out.")
        if not isinstance(self.volatility, tuple):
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
        terms = np.empty((len(years), len(delta_terms), FIELDS))
        tabulate(delta_terms, terms)
        accounts = np.full(len(years), claim.accounts)
        barrier = float(np.log(assumed.barrier))
        return Schedule(int(self.every), float(self.cost), barrier, accounts, terms)


def checked_hedges(hedges: Mapping[str, DeltaHedge] | None) -> Mapping[str, DeltaHedge]:
    hedges = {} if hedges is None else hedges
    if not isinstance(hedges, Mapping) or not all(
        isinstance(name, str) and isinstance(hedge, DeltaHedge) for name, hedge in hedges.items()
    ):
        raise InputError("Give hedges by name, such as {'daily': DeltaHedge(volatility=0.169)}.")
    if "unhedged" in hedges:
        raise InputError("The name 'unhedged' is kept for the position with no hedge; use another.")
    return hedges


def _by_fund(volatilities: Mapping[str, float], correlation: float | None) -> dict[str, float]:
    if len(volatilities) < 2 or correlation is None:
        raise InputError(
            "volatilities by fund need two funds or more and a correlation, such as "
            'volatility={"equity": 0.17, "bond": 0.05}, correlation=0.1; or give one volatility.'
        )
    # Below this bound no matrix has the same correlation between every two funds.
    checks.decimal("correlation", correlation, -0.999 / (len(volatilities) - 1), 1.0)
    return {
        fund: checks.decimal(f"the volatility of {fund!r}", value, 0.001, 2.0)
        for fund, value in volatilities.items()
    }
