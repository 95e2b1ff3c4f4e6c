"""Policies on packs of paths, step by step, with any hedges' closed forms. Nothing is discounted.

All the policies take each step together, while its totals are in the fastest cache.
"""

from riskplat.numerics import Floats
from riskplat.numerics.jit import kernel
from riskplat.numerics.packs import packs
from riskplat.projection.account import mix
from riskplat.projection.hedges.delta_tables import DeltaTables, Shifts
from riskplat.projection.hedges.exposures import (
    add_delta,
    add_settlement,
    carry_deltas,
)
from riskplat.projection.step import Terms, mature
from riskplat.projection.workspace import KernelPaths, Workspace, advance, move_levels, start_pack


@kernel
def project_policies(
    terms: Terms,
    paths: KernelPaths,
    tables: DeltaTables,
    shifts: Shifts,
    workspace: Workspace,
    totals: Floats,
    exposures: Floats,
) -> None:
    """Add policies to ``totals`` and ``exposures``, which are laid out as in `Totals`."""
    policies, traded = terms.policies, paths.traded_shares
    states, deltas = packs(workspace.states), packs(workspace.deltas)
    for pack in range(len(paths.growth)):
        by_fund, sums, exposed = (
            packs(paths.growth)[pack],
            packs(totals)[pack],
            packs(exposures)[pack],
        )
        bonds = packs(paths.bonds)[min(pack, len(paths.bonds) - 1)]
        start_pack(terms, 0, len(policies), workspace)
        for step in range(min(len(terms.periods), len(by_fund))):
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
            move_levels(by_fund[step], workspace)
            for i in range(len(policies)):
                if step >= policies[i].steps:
                    continue
                factor = advance(terms, i, step, by_fund[step], bonds[step], workspace, sums[step])
                if step + 1 < policies[i].steps:
                    if paths.trades_indices:
                        factor = mix(by_fund[step], traded[i])
                    carry_deltas(tables, step, factor, deltas[i])
                    continue
                for hedge in range(len(tables.rebalancing)):
                    barrier = tables.log_barrier[hedge, i]
                    add_settlement(barrier, traded[i], states[i], exposed[step, hedge])
                mature(terms, i, step, bonds[step], states[i], sums[step])
