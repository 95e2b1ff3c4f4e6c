"""The projection of one block of paths (Augustyniak 2013, sections 5.2.3 and 5.4.3).

Amounts are in present value here. A hedge's gain between rebalancings is then simply the units
held times the change in the discounted index, which covers the financing.
"""

import math
from typing import NamedTuple

import numpy as np

from riskplat.hedging.delta import Schedule
from riskplat.numerics import Floats
from riskplat.numerics.elementary import NORMAL_PEAK, exp, normal_cdf, tail_ratio
from riskplat.numerics.jit import kernel, loop, widest_vectors

# Rows of a block's policy state, and of each hedge's.
LOG_ACCOUNT, INDEX, IN_FORCE, INCOME, STEPS_IN_FORCE, DELTA = range(POLICY_ROWS := 6)
UNITS, INDEX_AT_TRADE, GAIN, TRADED = range(HEDGE_ROWS := 4)


class Terms(NamedTuple):
    """A contract, per scenario step."""

    premium: float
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
    terms: Floats

    @classmethod
    def pack(cls, schedules: list[Schedule]) -> "Hedges":
        dates = max((len(s.terms) for s in schedules), default=0)
        widest = max((s.terms.shape[1] for s in schedules), default=0)
        accounts = np.zeros((len(schedules), dates))
        terms = np.zeros((len(schedules), dates, widest, 6))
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
def project_block(
    returns: Floats, contract: Terms, hedges: Hedges, policy: Floats, books: Floats
) -> None:
    """Run a block of returns (steps, paths) through the contract and every hedge.

    Leaves the final state in ``policy`` (POLICY_ROWS, paths) and ``books`` (hedge, HEDGE_ROWS,
    paths), which must come in as zeros.
    """
    steps = len(returns)
    _fill(policy[LOG_ACCOUNT], math.log(contract.premium))
    _fill(policy[INDEX], contract.premium)
    _fill(policy[IN_FORCE], 1.0)
    for step in range(steps):
        # Index units in the account: each deduction cancels some.
        units = math.exp(-contract.charges * step)
        for k in range(len(books)):
            if step % hedges.every[k] == 0:
                date = step // hedges.every[k]
                _fill(policy[DELTA], hedges.accounts[k, date])
                for term in range(hedges.term_count[k]):
                    _add_term(hedges.terms[k, date, term], policy[LOG_ACCOUNT], policy[DELTA])
                _rebalance(policy, books[k], units, hedges.log_barrier[k], step > 0)
        _grow(policy, returns[step], contract, units, step + 1)
        if contract.log_barrier < math.inf and step + 1 < steps:
            income = contract.surrender_income * math.exp(-contract.interest * (step + 1))
            _lapse(policy, contract.log_barrier, income)
    _fill(policy[DELTA], 0.0)
    for k in range(len(books)):
        _rebalance(policy, books[k], 0.0, math.inf, steps < 0)


@loop
def _fill(row: Floats, value: float) -> None:
    widest_vectors()
    for path in range(row.size):
        row[path] = value


@loop
def _add_term(term: Floats, log_account: Floats, delta: Floats) -> None:
    """Add one term of the delta, as `riskplat.products.claims` defines it."""
    widest_vectors()
    level, power, cdf, density = term[0], term[1], term[2], term[3] * NORMAL_PEAK
    intercept, slope = term[4], term[5]
    if power == 0.0 and density == 0.0:  # a plain put's whole delta: worth its own, shorter loop
        cdf *= math.exp(level)
        for path in range(delta.size):
            delta[path] += cdf * normal_cdf(intercept + slope * log_account[path])
        return
    for path in range(delta.size):
        size = level + power * log_account[path]
        z = intercept + slope * log_account[path]
        # The power joins φ in one exponent, because either alone can overflow.
        bell = exp(size - 0.5 * z * z)
        tail = bell * tail_ratio(abs(z))
        whole = exp(size)
        delta[path] += cdf * (tail if z < 0.0 else whole - tail) + density * bell


@loop
def _rebalance(policy: Floats, book: Floats, units: float, log_barrier: float, costs: bool) -> None:
    """Book the gain on the position held, and trade to the new delta."""
    widest_vectors()
    index, in_force, log_account = policy[INDEX], policy[IN_FORCE], policy[LOG_ACCOUNT]
    delta = policy[DELTA]
    held, index_at_trade, gain, traded = book[UNITS], book[INDEX_AT_TRADE], book[GAIN], book[TRADED]
    counted = 1.0 if costs else 0.0
    for path in range(index.size):
        wanted = delta[path] * units
        wanted = wanted if log_account[path] < log_barrier else 0.0
        gain[path] += held[path] * (index[path] - index_at_trade[path])
        traded[path] += abs(wanted - held[path]) * index[path] * in_force[path] * counted
        held[path] = wanted
        index_at_trade[path] = index[path]


@loop
def _grow(policy: Floats, returns: Floats, contract: Terms, units: float, elapsed: int) -> None:
    """Collect the fee, then move the account and the discounted index on by one step."""
    widest_vectors()
    index, in_force, log_account = policy[INDEX], policy[IN_FORCE], policy[LOG_ACCOUNT]
    income, steps_in_force = policy[INCOME], policy[STEPS_IN_FORCE]
    fee, charges = contract.fee * units, contract.charges
    to_index = (charges - contract.interest) * elapsed
    for path in range(index.size):
        income[path] += fee * index[path] * in_force[path]
        steps_in_force[path] += in_force[path]
        log_account[path] += (returns[path] - charges) * in_force[path]
    for path in range(index.size):
        # A lapsed policy's index stands still, which stops its hedges at that step.
        moved = exp(log_account[path] + to_index)
        index[path] = moved if in_force[path] > 0.0 else index[path]


@loop
def _lapse(policy: Floats, log_barrier: float, surrender_income: float) -> None:
    widest_vectors()
    in_force, log_account, income = policy[IN_FORCE], policy[LOG_ACCOUNT], policy[INCOME]
    for path in range(in_force.size):
        leaving = in_force[path] * (1.0 if log_account[path] >= log_barrier else 0.0)
        income[path] += leaving * surrender_income
        in_force[path] -= leaving
