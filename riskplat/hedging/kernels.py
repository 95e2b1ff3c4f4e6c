"""A GMMB's projection over one block of paths (Augustyniak 2013, sections 5.2.3 and 5.4.3).

Amounts are in present value here.
"""

import math
from typing import NamedTuple

import numpy as np

from riskplat.hedging.books import rebalance
from riskplat.hedging.delta import Schedule
from riskplat.hedging.terms import FIELDS, term_at
from riskplat.numerics import Floats
from riskplat.numerics.elementary import exp, log
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import Pack, Packs, broadcast, packs, where

# Rows of a block's policy state.
LOG_ACCOUNT, INDEX, IN_FORCE, INCOME, STEPS_IN_FORCE = range(POLICY_ROWS := 5)


class Terms(NamedTuple):
    """A contract, per scenario step."""

    premium: float
    log_guarantee: float
    charges: float
    interest: float
    fee: float  # the insurer's income, as a share of the account at the start of the step
    log_barrier: float
    surrender_income: float


class Hedges(NamedTuple):
    """Several schedules, packed into arrays."""

    every: Floats
    log_barrier: Floats
    term_count: Floats
    accounts: Floats
    terms: Floats  # (hedge, rebalancing, term, FIELDS)

    @classmethod
    def pack(cls, schedules: list[Schedule]) -> "Hedges":
        dates = max((len(s.terms) for s in schedules), default=0)
        widest = max((s.terms.shape[1] for s in schedules), default=0)
        accounts = np.zeros((len(schedules), dates))
        terms = np.zeros((len(schedules), dates, widest, FIELDS))
        for k, schedule in enumerate(schedules):
            accounts[k, : len(schedule.terms)] = schedule.accounts
            terms[k, : len(schedule.terms), : schedule.terms.shape[1]] = schedule.terms
        return cls(
            np.array([s.every for s in schedules], dtype=np.int64),
            np.array([s.log_barrier for s in schedules], dtype=float),
            np.array([s.terms.shape[1] for s in schedules], dtype=np.int64),
            accounts,
            terms,
        )


@kernel
def mix_into_first(returns: Floats, shares: Floats) -> None:
    """Replace the first asset's log-returns by those of the rebalanced mix: ln Σ wᵢ exp(rᵢ)."""
    by_asset = packs(returns)
    for step in range(len(returns)):
        for k in range(by_asset.shape[2]):
            growth = broadcast(0.0)
            for asset in range(len(shares)):
                if shares[asset]:
                    growth += shares[asset] * exp(by_asset[step, asset, k])
            by_asset[step, 0, k] = log(growth)


@kernel
def project_block(
    returns: Floats, contract: Terms, hedges: Hedges, policies: Floats, books: Floats
) -> None:
    """Run the first asset of returns (step, asset, pack, WIDTH) through contract and hedges.

    Leaves the final state in ``policies`` (pack, POLICY_ROWS, WIDTH) and ``books`` (hedge, 1,
    pack, BOOK_ROWS, WIDTH), which must come in as zeros.
    """
    steps, policy, book = len(returns), packs(policies), packs(books)
    for k in range(len(policy)):
        policy[k, LOG_ACCOUNT] = broadcast(math.log(contract.premium))
        policy[k, INDEX], policy[k, IN_FORCE] = broadcast(contract.premium), broadcast(1.0)

    for step in range(steps):
        units = math.exp(-contract.charges * step)  # of the index in the account, after deductions
        for h in range(len(book)):
            if step % hedges.every[h] == 0:
                date = step // hedges.every[h]
                terms = hedges.terms[h, date, : hedges.term_count[h]]
                for k in range(len(policy)):
                    x = policy[k, LOG_ACCOUNT]
                    delta = broadcast(hedges.accounts[h, date])
                    for j in range(len(terms)):
                        delta += term_at(terms[j], x)
                    wanted = where(x < hedges.log_barrier[h], delta * units, 0.0)
                    _rebalance(policy[k], book[h, 0, k], wanted, step > 0)
        for k in range(len(policy)):
            _grow(policy[k], packs(returns)[step, 0, k], contract, units, step + 1)
        if contract.log_barrier < math.inf and step + 1 < steps:
            income = contract.surrender_income * math.exp(-contract.interest * (step + 1))
            for k in range(len(policy)):
                _lapse(policy[k], contract.log_barrier, income)

    # The last trade leaves the units that settle the payoff: the delta at maturity.
    units = math.exp(-contract.charges * steps)
    for h in range(len(book)):
        for k in range(len(policy)):
            paying = policy[k, LOG_ACCOUNT] < min(contract.log_guarantee, hedges.log_barrier[h])
            _rebalance(policy[k], book[h, 0, k], where(paying, -units, 0.0), steps > 0)


@inline
def _rebalance(policy: Packs, book: Packs, wanted: Pack, at_a_cost: bool) -> None:
    """Trade to the units wanted: none after a lapse."""
    rebalance(book, policy[INDEX], wanted * policy[IN_FORCE], at_a_cost)


@inline
def _grow(policy: Packs, log_return: Pack, contract: Terms, units: float, elapsed: int) -> None:
    """Collect the fee, then move the account and the discounted index on by one step."""
    in_force = policy[IN_FORCE]
    policy[INCOME] += contract.fee * units * policy[INDEX] * in_force
    policy[STEPS_IN_FORCE] += in_force
    policy[LOG_ACCOUNT] += (log_return - contract.charges) * in_force
    index = exp(policy[LOG_ACCOUNT] + (contract.charges - contract.interest) * elapsed)
    # A lapsed policy's index stands still, which stops its hedges at the step of the lapse.
    policy[INDEX] = where(in_force > 0.0, index, policy[INDEX])


@inline
def _lapse(policy: Packs, log_barrier: float, surrender_income: float) -> None:
    leaving = where(policy[LOG_ACCOUNT] >= log_barrier, policy[IN_FORCE], 0.0)
    policy[INCOME] += leaving * surrender_income
    policy[IN_FORCE] -= leaving
