"""Which components each policy's value has, and which two amounts each depends on.

A component is tabulated over the account and its rider's base, and perhaps over one more amount:
the one that matters most of those that do not move in step with that base. The other amounts stand
in the ratios that they have on a reference path.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from riskplat.numerics import Floats
from riskplat.products.inforce.terms import BASES
from riskplat.projection.cash_flows import CASH_FLOWS, TOTAL_ROWS
from riskplat.projection.hedges.value_tables import ONE, Component
from riskplat.projection.state import (
    BALANCE,
    BASE,
    DEATH,
    DOLLAR,
    INCOME,
    MATURITY,
    PRO_RATA,
    RIDERS,
    ROLLED_UP,
    STATE_ROWS,
    WITHDRAWAL,
    record_type,
)
from riskplat.projection.step import Terms
from riskplat.valuation.tables.induction import AT_LEAST, IN_STEP

#: Nodes in u: for a component with levels, for one without, and where a barrier must be sharp.
COARSE, FINE, FINEST = 64, 128, 256
# How a component's second amount can move beside the reference's.
NO_LEVELS, ONLY_RISES, EITHER_WAY = range(3)
_MAIN_FIRST = WITHDRAWAL, INCOME, MATURITY, DEATH


class TableLayout(NamedTuple):
    """By policy and component. Each policy's first component takes the fees on the account."""

    components: np.ndarray  # of Component
    moving: Floats  # (policy, component, STATE_ROWS)
    riders: np.ndarray  # whose cash flows it holds; RIDERS for all of them, and −1 for none
    levels: np.ndarray  # NO_LEVELS, ONLY_RISES or EITHER_WAY


class _Kind(NamedTuple):
    """All that decides a policy's layout. The lists are by rider."""

    held: list[bool]
    ratchets: list[bool]
    grows: list[bool]  # by a roll-up or a bonus
    cut_at_random: list[bool]  # by withdrawals, in a share that depends on the account
    has_fee: list[bool]
    renews: bool
    has_barrier: bool
    has_balance: bool
    dynamic: bool  # whether lapses depend on the bases
    short_steps: bool


def main_rows(terms: Terms) -> Floats:
    """The row of each policy's main base, or ONE."""
    held = terms.bases["held"][:, _MAIN_FIRST] > 0
    return np.where(held.any(axis=1), BASE + np.take(_MAIN_FIRST, held.argmax(axis=1)), float(ONE))


def has_dynamic_lapses(terms: Terms) -> bool:
    return terms.lapses.dynamic or len(terms.lapses.table.bounds) > 0


def layout_of(terms: Terms) -> TableLayout:
    bases, periods = terms.bases, terms.periods
    held = bases["held"] > 0
    others_withdraw = held[:, [WITHDRAWAL]] & (np.arange(RIDERS) != WITHDRAWAL)
    partial = periods["partial"].max(axis=0)[:, None] > 0
    grows = bases["roll_up"] > 0
    grows[:, WITHDRAWAL] |= periods["bonus"].any(axis=0)
    ratchets = bases["last_ratchet"] >= _first(periods["anniversaries"] > 0)[:, None] + 1
    cut = (others_withdraw & (bases["reduction"] == PRO_RATA)) | (
        partial & (bases["reduction"] == DOLLAR)
    )
    # An empty account stops the partial withdrawals' cuts and the bonus. With a barrier, following
    # that takes levels, whose own error is greater unless instalments drain the account.
    has_barrier = periods["barrier"][0] < np.inf
    empties = np.where(has_barrier, held[:, WITHDRAWAL], terms.policies["can_empty"] > 0)
    may_stop = held & empties[:, None]
    cut |= may_stop & partial & (bases["reduction"] == PRO_RATA)
    cut[:, WITHDRAWAL] |= may_stop[:, WITHDRAWAL] & periods["bonus"].any(axis=0)
    # It also spends a balance sooner, which lifts the base over the balance as a ratchet does.
    ratchets[:, WITHDRAWAL] |= may_stop[:, WITHDRAWAL] & _spares_its_balance(terms)
    by_rider = held, ratchets, grows, cut & held, bases["fee"] + bases["anniversary_fee"] > 0
    by_policy = (
        periods["renews"].any(axis=0),
        has_barrier,
        terms.policies["balance"] < np.inf,
        np.full(len(held), has_dynamic_lapses(terms)),
        np.full(len(held), terms.lapses.step < 1 / 50),
    )
    kinds, kind_of = np.unique(
        np.column_stack([*by_rider, *by_policy]), axis=0, return_inverse=True
    )
    size = len(by_rider) * RIDERS
    each = [
        _layout(_Kind._make([*kind[:size].reshape(-1, RIDERS).tolist(), *kind[size:]]))
        for kind in kinds
    ]
    count = max(int((own.riders >= 0).sum()) for own in each)
    return TableLayout(
        *(np.stack(own)[kind_of.ravel(), :count].copy() for own in zip(*each, strict=True))
    )


def signs_of(riders: np.ndarray, kinds: tuple[str, ...]) -> Floats:
    """Each component's cash flows of these kinds; and after the last component, all of them."""
    signs = np.zeros((len(riders), riders.shape[1] + 1, TOTAL_ROWS))
    for flow in CASH_FLOWS:
        if flow.kind not in kinds:
            continue
        takes = (riders >= 0) & (np.arange(riders.shape[1]) == 0)
        if flow.rider:
            takes = np.isin(riders, [list(BASES).index(flow.rider), RIDERS])
        signs[:, :-1, flow.row] = flow.sign * takes
        signs[:, -1, flow.row] = flow.sign
    return signs


def _spares_its_balance(terms: Terms) -> np.ndarray:
    """By policy: whether it draws less than it may of a balance, while it has an account."""
    policies, periods = terms.policies, terms.periods
    waits = (periods["starting_rate"] > 0) & (periods["step"] < policies["first_withdrawal"])
    spares = (periods["instalments"] > 0) & (waits | (periods["share_drawn"] < 1))
    return spares.any(axis=0) & (policies["balance"] < np.inf)


def _first(flags: np.ndarray) -> np.ndarray:
    """The first step with a flag, from 0, by policy; or one after the last."""
    return np.where(flags.any(axis=0), flags.argmax(axis=0), len(flags))


def _layout(kind: _Kind) -> TableLayout:
    layout = TableLayout(
        np.zeros(RIDERS, record_type(Component)),
        np.zeros((RIDERS, STATE_ROWS)),
        np.full(RIDERS, -1),
        np.full(RIDERS, NO_LEVELS),
    )
    sharp = kind.has_barrier or kind.short_steps
    if not (any(kind.ratchets) or any(kind.cut_at_random) or kind.renews):
        # Every base is known in advance, so the account is all the state there is.
        layout.components[0] = Component(FINEST if sharp else FINE, ONE, ONE, ONE, False)
        layout.riders[0] = RIDERS
        return layout
    for c, rider in enumerate(rider for rider in _MAIN_FIRST if kind.held[rider]):
        moving, anchor, only_rises = _second_amount(kind, rider)
        if moving:
            layout.levels[c] = ONLY_RISES if only_rises else EITHER_WAY
        layout.components[c] = Component(
            nodes=FINEST if kind.has_barrier else FINE if sharp or not moving else COARSE,
            unit=ONE if anchor == ONE else BASE + rider,
            moving=moving[0] if moving else ONE,
            anchor=anchor,
            ends=rider == WITHDRAWAL and kind.has_balance and anchor != ONE,
        )
        layout.moving[c, moving] = AT_LEAST if only_rises else IN_STEP
        layout.moving[c, moving[:1]] = IN_STEP
        layout.riders[c] = rider
    return layout


def _second_amount(kind: _Kind, rider: int) -> tuple[list[int], int, bool]:
    """The rows that move with the level, the row that stays, and whether the level only rises."""

    def parts(other: int) -> list[int]:
        return list(range(BASE + other, BALANCE, RIDERS))

    own = BASE + rider
    ratcheting = [BASE + other for other in _MAIN_FIRST if kind.ratchets[other]]
    if kind.held[WITHDRAWAL] and rider != WITHDRAWAL:  # Instalments drain its account.
        return [*parts(WITHDRAWAL), BALANCE], own, False
    if kind.renews and rider not in (MATURITY, WITHDRAWAL):  # Renewals fill its account.
        return parts(MATURITY), own, False
    if rider == WITHDRAWAL and kind.held[MATURITY] and (kind.renews or kind.has_balance):
        return parts(MATURITY), own, False  # That guarantee fills its account, or pays its balance.
    resets = kind.cut_at_random[rider] or (kind.renews and rider == MATURITY)
    if kind.has_barrier and resets:
        return parts(rider), ONE, False
    if kind.ratchets[rider]:
        moving = [own, *(row for row in ratcheting if row != own)]
        if kind.has_barrier:
            return moving, ONE, True
        if rider == WITHDRAWAL and kind.has_balance:
            return moving, BALANCE, True
        # Another base that is greater decides the lapses, until this one passes it.
        matters = kind.grows[rider] or (kind.dynamic and sum(kind.held) > 1)
        return (moving if matters else []), ROLLED_UP + rider, True
    matters = kind.dynamic or any(kind.has_fee[row - BASE] for row in ratcheting)
    return (ratcheting if matters else []), (ONE if kind.has_barrier else own), True
