"""The value tables of a tranche, as one hedge sees it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH, aligned
from riskplat.projection.behaviour import NO_BANDS
from riskplat.projection.cash_flows import CASH_FLOWS, TOTAL_ROWS
from riskplat.projection.hedges.value_tables import ONE, Layer, ValueTables
from riskplat.projection.state import (
    ACCOUNT,
    BALANCE,
    BASE,
    PRINCIPAL,
    RIDERS,
    ROLLED_UP,
    STATE_ROWS,
    record_type,
)
from riskplat.projection.step import Terms
from riskplat.projection.tranche import Tranche
from riskplat.valuation.tables.components import FINEST, LEVELS, layout_of, main_rows, signs_of
from riskplat.valuation.tables.induction import (
    Scratch,
    Valuation,
    follow_reference,
    induct,
    read_today,
    simulate,
)

# Numbers in one set of tables, unless a single policy has more. It then stays in the cache.
_MOST_VALUES = 2_000_000
_SHIFTS = 5
# A kink this far into a cell adds no error of the second order: the root of θ² − θ + 1/6.
_KINK = 0.5 - 0.5 / 3**0.5
# A base that the reference path has spent stands at this share of the account, to keep its ratios.
_TRACE = 1e-6


class TrancheTables:
    """``volatilities`` are by policy, and ``kinds`` are those of the cash flows to value."""

    def __init__(
        self, tranche: Tranche, volatilities: Floats, kinds: tuple[str, ...], with_lapses: bool
    ) -> None:
        grid, self.grid = tranche.grid, tranche.grid
        self.terms = terms = tranche.terms if with_lapses else _without_lapses(tranche.terms)
        self.steps = tranche.steps
        self.shifts = _SHIFTS if grid.rates_move else 1
        layout = layout_of(terms)
        self.components = layout.components
        at_start = np.zeros(TOTAL_ROWS)
        at_start[[flow.row for flow in CASH_FLOWS if flow.timing == "start"]] = 1.0
        dates = len(tranche.times) + terms.annuities.payments.max(initial=0)
        kept = (terms.funds.shares * terms.funds.kept).sum(axis=1)
        self.valuation = Valuation(
            step=grid.step,
            log_discount=replace(grid.curve, extrapolate=True).log_discount(
                np.arange(dates) * grid.step
            ),
            volatilities=volatilities,
            yields=grid.fund_fees[tranche.rows] - np.log(kept) / grid.step,
            signs=signs_of(layout.riders, kinds),
            at_start=at_start,
            moving=layout.moving,
        )
        self.scratch = _scratch(len(terms.annuities.payments))
        self.references = self._references()
        self.layers = self._layers()

    def __iter__(self) -> Iterator[tuple[ValueTables, Floats]]:
        """The tables of a few policies at a time, with those policies' values today."""
        sizes = self.shifts * self.layers["levels"] * self.components["nodes"]
        group_of = (sizes.sum(axis=(0, 2)).cumsum() - 1) // _MOST_VALUES
        ends = np.flatnonzero(np.diff(group_of, append=np.inf)) + 1
        groups = list(zip([0, *ends[:-1].tolist()], ends.tolist(), strict=True))
        values = aligned((int(max(sizes[:, first:end].sum() for first, end in groups)),))
        keys = len(self.grid.key_steps) if self.grid.rates_move else 0
        key_shares, today = np.zeros((*sizes.shape[:2], keys)), np.zeros(len(self.steps))
        for first, end in groups:
            own = sizes[:, first:end]
            self.layers["first"][:, first:end] = own.cumsum().reshape(own.shape) - own
            tables = ValueTables(
                first, end, self.shifts, self.components, self.layers, values, key_shares
            )
            in_packs = values.reshape(-1, WIDTH)
            induct(self.terms, self.valuation, self.references, tables, in_packs, self.scratch)
            read_today(self.terms, tables, self.scratch, today)
            for i in range(first, end if keys else first):
                key_shares[: self.steps[i], i] = self._key_shares(tables, i)
            yield tables, today[first:end]

    def _references(self) -> Floats:
        """(policy, step, row), on a path where no ratchet bites."""
        bases = self.terms.bases.copy()
        bases["last_ratchet"] = np.where(bases["last_ratchet"], 0.5, 0.0)  # before the first step
        states = np.ones((len(self.steps), self.steps.max(), STATE_ROWS))
        terms = self.terms._replace(bases=bases)
        follow_reference(terms, main_rows(terms), self.scratch, states)
        least = _TRACE * states[:, :, [ACCOUNT]]
        held = bases["held"][:, None] > 0
        own = states[:, :, BASE : BASE + RIDERS]
        np.maximum(own, least, out=own, where=held)
        np.maximum(states[:, :, [BALANCE]], least, out=states[:, :, BALANCE : BALANCE + 1])
        return states

    def _layers(self) -> np.ndarray:
        components, periods = self.components, self.terms.periods
        unit, moving, anchor = (self._amounts(components[x]) for x in ("unit", "moving", "anchor"))
        running = np.arange(len(periods))[:, None, None] < self.steps[:, None]
        layers = np.zeros(unit.shape, record_type(Layer))
        layers["levels"] = running * np.where(self._level_matters(), LEVELS, 1)
        ratio = moving / np.where(anchor > 0, anchor, 1.0)
        layers["ratio"] = np.where(components["lowest"] < 0.5, _today_or_one(ratio), ratio)

        # The nodes are centred on what the account is tested against at the step's end: a barrier,
        # which falls midway between two, or else the base.
        barrier = periods["barrier"][0][:, None]
        at_barrier = (components["unit"] == ONE) & (barrier < np.inf)
        main = self.references[:, :, ACCOUNT].T[:, :, None]
        centre = np.where(at_barrier, barrier, np.where(components["unit"] == ONE, main, 1.0))
        u = 0.5 + np.where(at_barrier, 0.5, _KINK) / np.maximum(components["nodes"], WIDTH)
        interest = -np.diff(self.valuation.log_discount[: len(periods) + 1])[:, None]
        growth = np.exp(interest - self.valuation.yields * self.grid.step)
        carry = (1 - self.terms.policies["charge"]) * growth
        layers["scale"] = centre * (1 - u) / u / carry[:, :, None]

        # Below a barrier, a ratchet cannot lift a base past it.
        rising = at_barrier & (components["gap"] > 0) & (components["lowest"] == 0.5)
        odds = barrier / np.where(running, np.maximum(moving, 1e-300), np.inf).min(axis=0)
        gap = (1 - 1 / (1 + np.maximum(odds, 1.1)) - 0.5) / (LEVELS - 1)
        components["gap"] = np.where(rising, np.minimum(gap, components["gap"]), components["gap"])
        return layers

    def _amounts(self, rows: Floats) -> Floats:
        """These rows, by policy and component, on the reference path: (step, policy, component)."""
        amounts = self.references[np.arange(len(rows))[:, None], :, rows.astype(int)]
        return np.where(rows == ONE, 1.0, amounts.transpose(2, 0, 1))

    def _level_matters(self) -> np.ndarray:
        """A rolled-up amount matters only until it stops growing."""
        anchor = self.components["anchor"]
        is_rolled_up = (anchor >= ROLLED_UP) & (anchor < PRINCIPAL)
        principal = self._amounts(np.where(is_rolled_up, anchor + RIDERS, ONE))
        multiple = self._amounts(anchor) / np.where(principal > 0, principal, 1.0)
        ends = np.arange(len(multiple))[:, None, None] + 1 == self.steps[:, None]
        periods, bases = self.terms.periods, self.terms.bases
        to_the_end = (bases["last_roll_up"] >= self.steps[:, None]).any(axis=1)[:, None]
        grows = np.diff(multiple, axis=0, append=0.0) > 1e-9 * multiple
        grows = np.where(ends, to_the_end, grows & (periods["step"] < self.steps)[:, :, None])
        will_grow = np.logical_or.accumulate(grows[::-1])[::-1]
        return (self.components["gap"] > 0) & (will_grow | ~is_rolled_up)

    def _key_shares(self, tables: ValueTables, i: int) -> Floats:
        """How a policy's rho is spread over the key dates, by step.

        Its value moves with the forward rate of a later step as the mean cash in its hedge then
        does. That mean is taken over one pack of paths, each at a fixed percentile.
        """
        steps, keys = int(self.steps[i]), self.grid.key_steps
        spread = self.valuation.volatilities[i] * np.sqrt(np.arange(steps + 1) * self.grid.step)
        logs = spread[:, None] * (ndtri((np.arange(WIDTH) + 0.5) / WIDTH) - spread[:, None] / 2)
        opening = self.references[i, 0].copy()
        opening[ACCOUNT] = self.terms.policies["account"][i]
        cash = np.zeros((keys[-1], WIDTH))
        self.simulate(tables, (i, 0, 0.0), opening, np.exp(np.diff(logs, axis=0))[None], cash)
        held = np.abs(cash.sum(axis=1))
        held[:steps] += 1e-9 * held.max() + 1e-100  # so that there is always a spread
        to_come = np.append(held[::-1].cumsum()[::-1], 0.0)
        now = np.arange(steps)[:, None]
        starts, ends = np.maximum(np.append(0, keys[:-1]), now), np.maximum(keys, now)
        mean = (to_come[starts] - to_come[ends]) / np.maximum(ends - starts, 1)
        return (ends - now) * -np.diff(mean, append=0.0) / to_come[now]

    def simulate(
        self,
        tables: ValueTables,
        where: tuple[int, int, float],
        opening: Floats,
        shocks: Floats,
        cash: Floats,
        log_discount: Floats | None = None,
    ) -> tuple[float, Floats]:
        """`induction.simulate`, perhaps on another curve: the tables' value, and each path's."""
        valuation, outgo = self.valuation, aligned((len(shocks), WIDTH))
        if log_discount is not None:
            valuation = valuation._replace(log_discount=log_discount)
        arguments = where, opening, shocks, self.scratch, outgo, cash
        return simulate(self.terms, valuation, tables, *arguments), outgo.ravel()


def _today_or_one(ratio: Floats) -> Floats:
    """Today's ratio, within reason, so that the levels are centred where the paths start."""
    return np.clip(ratio[:1], 0.2, 5.0) if ratio.size else ratio


def _without_lapses(terms: Terms) -> Terms:
    periods = terms.periods.copy()
    periods["lapse"], periods["barrier"] = 0.0, np.inf
    return terms._replace(
        periods=periods, lapses=terms.lapses._replace(table=NO_BANDS, dynamic=False)
    )


def _scratch(annuity_years: int) -> Scratch:
    scratch = Scratch(
        state=aligned((STATE_ROWS, WIDTH)),
        totals=aligned((TOTAL_ROWS, WIDTH)),
        bonds=aligned((annuity_years, WIDTH)),
        no_history=np.empty((0, STATE_ROWS, WIDTH)),
        counting=np.arange(float(WIDTH))[None],
        lines=aligned((2, FINEST)),
    )
    for array in (scratch.state, scratch.totals, scratch.bonds):
        array[:] = 0.0
    return scratch
