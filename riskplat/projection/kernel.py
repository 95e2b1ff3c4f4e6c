"""Policies on packs of paths, step by step. Amounts here are not discounted."""

from typing import NamedTuple

from riskplat.numerics import Floats
from riskplat.numerics.jit import inline, kernel
from riskplat.numerics.packs import Packs, broadcast, packs
from riskplat.projection.account import drifting_mix, mix
from riskplat.projection.cash_flows import ACCOUNTS, CHARGES_IF_ALL_SURRENDER, POLICIES
from riskplat.projection.hedges.delta_tables import DeltaTables, Shifts
from riskplat.projection.hedges.exposures import add_delta, add_settlement, carry_deltas
from riskplat.projection.state import ACCOUNT, IN_FORCE, Period
from riskplat.projection.step import Terms, mature, start, take_step


class Workspace(NamedTuple):
    """The arrays that the kernel writes over, on each pack. All but ``units`` end in lanes."""

    states: Floats  # (policy, STATE_ROWS)
    units: Floats  # (policy, fund): see `drifting_mix`
    levels: Floats  # (fund): what 1 has grown to; with no funds if no policy's funds drift
    deltas: Floats  # (policy, hedge): as each hedge last set them
    history: Floats  # (step, MOMENTS, STATE_ROWS); with no moments, nothing is recorded


@kernel
def project_policies(
    terms: Terms,
    traded_shares: Floats,
    tables: DeltaTables,
    shifts: Shifts,
    growth: Floats,
    bonds: Floats,
    workspace: Workspace,
    totals: Floats,
    exposures: Floats,
) -> None:
    """Add policies to ``totals`` and ``exposures``, which are laid out as in `Totals`.

    ``growth`` and ``bonds`` are those of `MarketPaths`. ``traded_shares`` are (policy, fund), and
    empty if the hedges trade the funds.
    """
    policies, funds = terms.policies, terms.funds
    traded = traded_shares if len(traded_shares) else funds.shares
    states, deltas = packs(workspace.states), packs(workspace.deltas)
    levels, history, units = packs(workspace.levels), packs(workspace.history), workspace.units
    for pack in range(len(growth)):
        by_fund, sums, exposed = packs(growth)[pack], packs(totals)[pack], packs(exposures)[pack]
        prices = packs(bonds)[min(pack, len(bonds) - 1)]
        for i in range(len(policies)):
            start(terms, i, states[i])
            for fund in range(units.shape[1]):
                kept = 1.0 if policies[i].drifts else funds.kept[i, fund]
                units[i, fund] = funds.shares[i, fund] * kept
        for fund in range(len(levels)):
            levels[fund] = broadcast(1.0)
        # All the policies take each step together, while its totals are in the fastest cache.
        for step in range(len(terms.periods)):
            factors = packs(shifts.factors)[pack, step]
            for hedge in range(len(tables.rebalancing)):
                for i in range(len(policies)):
                    if step < policies[i].steps:
                        add_delta(
                            tables,
                            shifts.loadings,
                            factors,
                            hedge,
                            i,
                            step,
                            traded[i],
                            states[i],
                            deltas[i],
                            exposed[step],
                        )
            for fund in range(len(levels)):
                levels[fund] *= by_fund[step, fund]
            for i in range(len(policies)):
                policy, state = policies[i], states[i]
                if step >= policy.steps:
                    continue
                _count_in_force(terms.periods[step, i], state, sums[step])
                if policy.drifts:
                    factor = drifting_mix(levels, units[i], funds.kept[i], state)
                else:
                    factor = mix(by_fund[step], units[i])
                take_step(terms, i, step, factor, prices[step], state, sums[step], history[step])
                if step + 1 < policy.steps:
                    if len(traded_shares):
                        factor = mix(by_fund[step], traded[i])
                    carry_deltas(tables, step, factor, deltas[i])
                else:
                    add_settlement(tables, i, traded[i], state, exposed[step])
                    mature(terms, i, step, prices[step], state, sums[step])


@inline
def _count_in_force(period: Period, state: Packs, totals: Packs) -> None:
    accounts = state[IN_FORCE] * state[ACCOUNT]
    totals[POLICIES] += state[IN_FORCE]
    totals[ACCOUNTS] += accounts
    if period.surrender_charge:
        totals[CHARGES_IF_ALL_SURRENDER] += accounts * period.surrender_charge
