"""A run's value tables against nested simulation, at states that its own scenarios reach."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from riskplat.market import MarketPaths
from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH, aligned
from riskplat.numerics.streams import NESTED, generator
from riskplat.projection.engine import Engine
from riskplat.projection.state import ACCOUNT, BASE, IN_FORCE, MOMENTS, OPENING, RIDERS, STATE_ROWS
from riskplat.projection.tranche import Tranche
from riskplat.scenarios import Draw, Economy
from riskplat.valuation.black_scholes_valuer import BlackScholesValuer

_STATES = 16
# A nested run's paths times its steps. Shorter steps leave less noise, and so need fewer paths.
_WORK, _FEWEST_PATHS, _MOST_PATHS = 200_000, 256, 4096
# An error above this, per 100 and beyond three standard errors, gets a caution.
_TOLERATED = 1.0
# The terms at which a path's curve is read.
_KNOTS = np.array([1.0, 3, 7, 15, 30])


class CheckedState(NamedTuple):
    """The values are of one policy."""

    hedge: str
    policy_id: str
    years: float
    size: float  # the greatest of its account and its bases
    table: float
    nested: float
    nested_se: float

    @property
    def errors(self) -> tuple[float, float]:
        """The table less the simulation, and the latter's standard error, per 100 of the size."""
        return 100 * (self.table - self.nested) / self.size, 100 * self.nested_se / self.size

    def beyond_noise(self) -> float:
        error, std_error = self.errors
        return abs(error) - 3 * std_error


class TableCheck(NamedTuple):
    """It has no states if no hedge has tables."""

    states: list[CheckedState]

    @classmethod
    def of(cls, engine: Engine, economy: Economy, draw: Draw) -> TableCheck:
        found: dict[Any, list[CheckedState]] = {}  # Hedges of one view share a check.
        states, market = [], None
        for name, valuer in zip(engine.hedges, engine.valuers, strict=True):
            if not isinstance(valuer, BlackScholesValuer) or not valuer.on_tables.any():
                continue
            view = valuer.volatilities.tobytes(), valuer.on_tables.tobytes(), valuer.kinds
            if (key := (*view, valuer.with_lapses)) not in found:
                market = market or economy.market(draw, range(min(WIDTH, draw.paths)))
                found[key] = list(_checked_states(engine, valuer, market, draw))
            states += [state._replace(hedge=name) for state in found[key]]
        return cls(states)

    @property
    def variables(self) -> dict[str, Any]:
        """For a dataset of results."""
        columns = zip(CheckedState._fields, zip(*self.states, strict=True), strict=False)
        return {f"check_{name}": ("table_check", list(values)) for name, values in columns}

    @property
    def notes(self) -> list[str]:
        return [summary([state.errors for state in self.states])] if self.states else []

    @property
    def cautions(self) -> list[str]:
        worst = max(self.states, key=CheckedState.beyond_noise, default=None)
        if worst is None or worst.beyond_noise() <= _TOLERATED:
            return []
        return [
            f"The value tables miss by {abs(worst.errors[0]):.1f} per 100 for policy "
            f"{worst.policy_id!r} after {worst.years:.3g} years. Values read from them may be off "
            "by that much, and a hedge is less close; its gains are still those of its trades."
        ]


def summary(errors: Sequence[tuple[float, float]]) -> str:
    """A sentence on the `CheckedState.errors` of a run."""
    sizes, noise = np.abs(errors).T
    return (
        "At states sampled from the scenarios, the value tables differ from nested simulation by "
        f"{sizes.mean():.2f} per 100 on average and {sizes.max():.2f} at most; the simulation's "
        f"own error is about {noise.mean():.2f}."
    )


def _checked_states(
    engine: Engine, valuer: BlackScholesValuer, market: MarketPaths, draw: Draw
) -> Iterator[CheckedState]:
    """Rows are sampled by their size, and states by the number in force. The first is today."""
    grid, random = engine.grid, generator(draw.seed, 0, NESTED)
    weights = (grid.columns["count"] * grid.largest_amounts * valuer.on_tables).cumsum()
    rows = np.searchsorted(weights, (np.arange(_STATES) + random.random()) / _STATES * weights[-1])
    for row, count in zip(*np.unique(rows, return_counts=True), strict=True):
        cohorts = grid.cohorts(np.array([row]))
        chosen = random.choice(len(cohorts.rows), 1, p=cohorts.shares)
        tranche = Tranche(grid, cohorts.only(chosen))
        history = aligned((draw.steps, MOMENTS, STATE_ROWS, WIDTH))
        engine.unhedged().add_up([tranche], market, history)
        opening = history[: grid.steps[row], OPENING, :, : draw.paths]
        in_force = opening[:, IN_FORCE]
        places = random.choice(in_force.size, count, p=in_force.ravel() / in_force.sum())
        if row == rows[0]:
            places[0] = 0
        nest = _Nest(tranche, valuer, market, random)
        for step, path in zip(*np.unravel_index(places, in_force.shape), strict=True):
            yield nest.at(int(step), int(path), opening[step, :, path].copy())


class _Nest:
    """One policy's tables, and simulations on the hedge's own assumptions."""

    def __init__(
        self,
        tranche: Tranche,
        valuer: BlackScholesValuer,
        market: MarketPaths,
        random: np.random.Generator,
    ) -> None:
        self.tranche, self.grid, self.market, self.random = tranche, tranche.grid, market, random
        self.builder = valuer.tables(tranche)
        ((self.tables, _),) = self.builder

    def at(self, step: int, path: int, state: Floats) -> CheckedState:
        grid, left = self.grid, int(self.tranche.steps[0]) - step
        packs = int(np.clip(_WORK // left, _FEWEST_PATHS, _MOST_PATHS)) // WIDTH
        spread = self.builder.view.volatilities[0] * grid.step**0.5
        shocks = np.exp(spread * self.random.standard_normal((packs, left, WIDTH)) - spread**2 / 2)
        key_moves = grid.key_moves(self.market)[0, step, :, path]
        where = 0, step, float(self.tables.key_shares[step, 0] @ key_moves)
        cash, curve = np.zeros((step + left, WIDTH)), self._curve(step, path)
        table, nested = self.builder.simulate(self.tables, where, state, shocks, cash, curve)
        row = self.tranche.rows[0]
        size = max(state[ACCOUNT], state[BASE : BASE + RIDERS].max()) or grid.largest_amounts[row]
        policy_id = str(grid.portfolio.policies["policy_id"][row])
        error = nested.std(ddof=1) / len(nested) ** 0.5
        return CheckedState("", policy_id, grid.times[step], size, table, nested.mean(), error)

    def _curve(self, step: int, path: int) -> Floats:
        """Log-discounts by date, whose forward rates from this step on are the path's own."""
        logs = self.builder.view.log_discount.copy()
        if self.market.moves:
            terms = np.arange(len(logs) - step) * self.grid.step
            knots = np.union1d(_KNOTS[terms[-1] > _KNOTS], terms[-1])
            moves = [self._move(step, path, term) for term in knots[::-1]][::-1]
            logs[step:] -= np.interp(terms, [0, *knots], [0, *moves])
        return logs

    def _move(self, step: int, path: int, term: float) -> float:
        terms = np.where(np.arange(len(self.market.times)) == step, term, 0.0)
        logs, times = self.builder.view.log_discount, self.grid.times
        today = np.interp(times[step] + term, np.arange(len(logs)) * self.grid.step, logs)
        return float(today - logs[step] - self.market.log_bond(terms)[step, path])
