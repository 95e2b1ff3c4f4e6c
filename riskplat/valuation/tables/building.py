"""The value tables of a tranche, as one hedge sees it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH, aligned
from riskplat.projection.bands import NO_BANDS
from riskplat.projection.cash_flows import CASH_FLOWS, TOTAL_ROWS
from riskplat.projection.hedges.value_tables import ONE, SHIFTS, Layer, ValueTables
from riskplat.projection.state import (
    ACCOUNT,
    BALANCE,
    BASE,
    INSTALMENT_RATE,
    PRINCIPAL,
    RIDERS,
    ROLLED_UP,
    STATE_ROWS,
    WITHDRAWAL,
    record_type,
)
from riskplat.projection.step import Terms
from riskplat.projection.tranche import Tranche
from riskplat.valuation.tables.components import (
    EITHER_WAY,
    FINEST,
    NO_LEVELS,
    has_dynamic_lapses,
    layout_of,
    main_rows,
    signs_of,
)
from riskplat.valuation.tables.induction import (
    HedgeView,
    Scratch,
    follow_reference,
    induct,
    read_today,
    simulate,
)

# Numbers in one set of tables, unless a single policy has more.
_MOST_VALUES = 3_000_000
_LEVELS = 9
# The levels reach this multiple of the reference's ratio, and its inverse where they can fall.
_FARTHEST = 19.0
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
        self.shifts = SHIFTS if grid.rates_move else 1
        layout = layout_of(terms)
        self.components = layout.components
        at_start = np.zeros(TOTAL_ROWS)
        at_start[[flow.row for flow in CASH_FLOWS if flow.timing == "start"]] = 1.0
        dates = len(tranche.times) + terms.annuities.payments.max(initial=0)
        kept = (terms.funds.shares * terms.funds.kept).sum(axis=1)
        self.view = HedgeView(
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
        self.layers = self._layers(layout.levels)

    def __iter__(self) -> Iterator[tuple[ValueTables, Floats]]:
        """The tables of a few policies at a time, with those policies' values today."""
        sizes = self.shifts * self.layers["levels"] * self.components["nodes"]
        group_of = (sizes.sum(axis=(0, 2)).cumsum() - 1) // _MOST_VALUES
        ends = np.flatnonzero(np.diff(group_of, append=np.inf)) + 1
        groups = list(zip([0, *ends[:-1].tolist()], ends.tolist(), strict=True))
        values = aligned((int(max(sizes[:, first:end].sum() for first, end in groups)),))
        keys = len(self.grid.table_keys) if self.grid.rates_move else 0
        key_shares, today = np.zeros((*sizes.shape[:2], keys)), np.zeros(len(self.steps))
        for first, end in groups:
            own = sizes[:, first:end]
            self.layers["first"][:, first:end] = own.cumsum().reshape(own.shape) - own
            tables = ValueTables(
                first, end, self.shifts, self.components, self.layers, values, key_shares
            )
            in_packs = values.reshape(-1, WIDTH)
            induct(self.terms, self.view, self.references, tables, in_packs, self.scratch)
            read_today(self.terms, tables, self.scratch, today)
            for i in range(first, end if keys else first):
                key_shares[: self.steps[i], i] = self._key_shares(tables, i)
            yield tables, today[first:end]

    def _references(self) -> Floats:
        """(policy, date, row), on a path where no ratchet bites."""
        bases = self.terms.bases.copy()
        bases["last_ratchet"] = np.where(bases["last_ratchet"], 0.5, 0.0)  # before the first step
        states = np.ones((len(self.steps), self.steps.max() + 1, STATE_ROWS))
        terms = self.terms._replace(bases=bases)
        follow_reference(terms, main_rows(terms), self.scratch, states)
        least = _TRACE * states[:, :, [ACCOUNT]]
        held = bases["held"][:, None] > 0
        own = states[:, :, BASE : BASE + RIDERS]
        np.maximum(own, least, out=own, where=held)
        np.maximum(states[:, :, [BALANCE]], least, out=states[:, :, BALANCE : BALANCE + 1])
        return states

    def _layers(self, kinds: np.ndarray) -> np.ndarray:
        components, steps = self.components, self.steps.max()
        running = np.arange(steps + 1)[:, None, None] <= self.steps[:, None]
        moving, anchor = self._amounts(components["moving"]), self._amounts(components["anchor"])
        ratio = (moving / np.where(anchor > 0, anchor, 1.0))[:-1]
        layers = np.zeros(ratio.shape, record_type(Layer))
        layers["scale"] = self._scales()
        either = kinds == EITHER_WAY
        # Levels that go either way are centred where the paths start, within reason.
        today = np.where(components["anchor"] == ONE, ratio[0], np.clip(ratio[0], 0.2, 5.0))
        layers["ratio"] = np.where(either, today, ratio)
        odds = np.where(either, _FARTHEST, self._rise_that_matters(moving, running)[:-1])
        layers["lowest"] = np.where(either, 1 / (1 + _FARTHEST), 0.5)
        width = odds / (1 + odds) - layers["lowest"]
        layers["gap"] = width / (_LEVELS - 1)
        layers["levels"] = running[1:] * np.where((kinds != NO_LEVELS) & (width > 1e-9), _LEVELS, 1)
        return layers

    def _amounts(self, rows: Floats) -> Floats:
        """These rows, by policy and component, on the reference path: (date, policy, component)."""
        amounts = self.references[np.arange(len(rows))[:, None], :, rows.astype(int)]
        return np.where(rows == ONE, 1.0, amounts.transpose(2, 0, 1))

    def _scales(self) -> Floats:
        """They centre the nodes on what the account is tested against at the step's end.

        That is a barrier, which then falls midway between two nodes, or else the base.
        """
        is_absolute, barrier = self.components["unit"] == ONE, self._barriers
        at_barrier = is_absolute & (barrier < np.inf)
        main = self.references[:, :-1, ACCOUNT].T[:, :, None]
        centre = np.where(at_barrier, barrier, np.where(is_absolute, main, 1.0))
        u = 0.5 + np.where(at_barrier, 0.5, _KINK) / np.maximum(self.components["nodes"], WIDTH)
        interest = -np.diff(self.view.log_discount[: self.steps.max() + 1])[:, None]
        growth = np.exp(interest - self.view.yields * self.grid.step)
        carry = (1 - self.terms.policies["charge"]) * growth
        return centre * (1 - u) / u / carry[:, :, None]

    @property
    def _barriers(self) -> Floats:
        return self.terms.periods["barrier"][0][:, None]

    def _rise_that_matters(self, moving: Floats, running: np.ndarray) -> Floats:
        """The multiple of the reference's base beyond which a higher level changes nothing.

        A base leaves behind all that its roll-up will come to, and any other base that decides the
        lapses; but not a bonus that is still to be added. And no ratchet lifts it past a barrier.
        """
        anchor = self.components["anchor"]
        is_rolled_up = (anchor >= ROLLED_UP) & (anchor < PRINCIPAL)
        principal = self._amounts(np.where(is_rolled_up, anchor + RIDERS, ONE))
        principal[principal == 0] = np.inf
        own = rival = self._amounts(anchor)
        if has_dynamic_lapses(self.terms):
            rival = self.references[:, :, BASE : BASE + RIDERS].max(axis=2).T[:, :, None]
        highest = np.maximum.accumulate((running * rival / principal)[::-1])[::-1]
        multiple = own / principal
        rise = np.where(is_rolled_up, highest / np.where(multiple > 0, multiple, np.inf), np.inf)
        waiting = self.references[:, :-1, INSTALMENT_RATE].T == 0
        to_come = np.logical_or.accumulate((waiting & (self.terms.periods["bonus"] > 0))[::-1])[
            ::-1
        ]
        rise[:-1][to_come[:, :, None] & (anchor == ROLLED_UP + WITHDRAWAL)] = np.inf
        to_barrier = np.maximum(self._barriers / np.where(moving > 0, moving, 1.0), 1.1)
        return np.minimum(np.where(anchor == ONE, to_barrier, rise), _FARTHEST)

    def _key_shares(self, tables: ValueTables, i: int) -> Floats:
        """How a policy's rho is spread over the key dates, by step.

        Its value moves with the forward rate of a later step as the mean cash in its hedge then
        does. That mean is taken over one pack of paths, each at a fixed percentile.
        """
        steps, keys = int(self.steps[i]), self.grid.table_keys
        spread = self.view.volatilities[i] * np.sqrt(np.arange(steps + 1) * self.grid.step)
        logs = spread[:, None] * (ndtri((np.arange(WIDTH) + 0.5) / WIDTH) - spread[:, None] / 2)
        opening = self.references[i, 0].copy()
        opening[ACCOUNT] = self.terms.policies["account"][i]
        cash = np.zeros((keys[-1], WIDTH))
        self.simulate(tables, (i, 0, 0.0), opening, np.exp(np.diff(logs, axis=0))[None], cash)
        held = np.abs(cash.sum(axis=1))
        held[:steps] += 1e-9 * held.max() + 1e-100  # so that there is always a spread
        if self.terms.periods["annuity_rate"][steps - 1, i]:
            reach = int(keys[-1] - keys[-2])
            held[steps : steps + reach] = held[steps - 1] * self._annuity_duration(i) / reach
        to_come = np.append(held[::-1].cumsum()[::-1], 0.0)
        now = np.arange(steps)[:, None]
        starts, ends = np.maximum(np.append(0, keys[:-1]), now), np.maximum(keys, now)
        mean = (to_come[starts] - to_come[ends]) / np.maximum(ends - starts, 1)
        return (ends - now) * -np.diff(mean, append=0.0) / to_come[now]

    def _annuity_duration(self, i: int) -> float:
        """In steps, of the annuity that a policy can take at maturity."""
        survival, payments, _ = self.terms.annuities
        dates = self.steps[i] + payments
        values = survival[i].take(dates, mode="clip") * np.exp(self.view.log_discount[dates])
        return float(payments @ values / values.sum())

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
        view, outgo = self.view, aligned((len(shocks), WIDTH))
        if log_discount is not None:
            view = view._replace(log_discount=log_discount)
        arguments = where, opening, shocks, self.scratch, outgo, cash
        return simulate(self.terms, view, tables, *arguments), outgo.ravel()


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
