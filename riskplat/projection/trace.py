"""One policy on one scenario, period by period, from the same kernel as the whole portfolio."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.errors import InputError
from riskplat.market import MarketPaths, Rates
from riskplat.market.rate_moves import RateMoves
from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH, aligned
from riskplat.numerics.streams import CHUNK
from riskplat.products.inforce import Portfolio
from riskplat.projection import state
from riskplat.projection.cash_flows import LAPSES
from riskplat.projection.cohorts import Cohorts
from riskplat.projection.engine import Engine, Totals
from riskplat.projection.grid import Grid
from riskplat.projection.hedges.account import holding
from riskplat.projection.hedges.learning import trained_hedges
from riskplat.projection.hedges.strategy import Strategy, checked_hedges
from riskplat.projection.ledger import Ledger
from riskplat.projection.summary import summarise
from riskplat.projection.tranche import Tranche
from riskplat.scenarios import Draw, Economy, Source


def trace(
    portfolio: Portfolio,
    source: Source,
    *,
    policy: str | int,
    path: int,
    rate: float | Rates | None = None,
    hedges: Mapping[str, Strategy] | None = None,
    seed: int | None = None,
    cohort: float | str | None = None,
) -> pd.DataFrame:
    """Show the working behind one policy on one scenario, for an auditor to redo by hand.

    Parameters
    ----------
    portfolio, source, rate, hedges, seed
        As for `project`.
    policy, path
        The row's ``policy_id``, and the scenario's number, from 0.
    cohort
        If the policy is split by the age at which withdrawals start: one of those ages, or
        "never". By default it is the largest cohort.

    Returns
    -------
    pandas.DataFrame
        A row a period. Accounts and guarantees are per policy; counts and cash flows are for the
        whole row, or for its cohort. Columns that start ``pv_`` are in present value, and the last
        ``pv_deficiency`` is the row's loss. A hedge's costs are those of this row traded alone.

    Examples
    --------
    >>> import pandas as pd
    >>> policies = pd.DataFrame({
    ...     "policy_id": ["A", "B"], "count": [100, 40], "age": [55, 67], "sex": ["F", "M"],
    ...     "account_value": [90_000, 120_000], "guarantee": 100_000, "term": [8, 4],
    ...     "fee": 0.012, "duration": [1, 6],
    ... })
    >>> block = rp.Portfolio(policies, mortality=rp.Makeham())
    >>> steps = rp.trace(block, rp.AcademyModel(), policy="B", path=17, rate=0.03, seed=1)
    >>> len(steps)  # months to maturity
    48
    >>> steps[["pv_deficiency"]].tail(2).round()
            pv_deficiency
    period
    47          -212553.0
    48          -217031.0
    """
    path, economy = checks.whole("path", path, 0), Economy.of(source, rate)
    hedges = trained_hedges(checked_hedges(hedges), portfolio, economy, seed)
    engine, draw = Engine.checked(portfolio, economy, hedges, path + 1, seed)
    row, market = find_policy(portfolio, policy), _one_path(economy, draw, path)
    tranche = Tranche(engine.grid, find_cohort(engine.grid, row, cohort))
    history = aligned((draw.steps, state.MOMENTS, state.STATE_ROWS, WIDTH))
    with np.errstate(invalid="ignore", over="ignore"):  # The results are checked.
        totals = engine.add_up([tranche], market, history)
        steps = int(engine.grid.steps[row])
        columns = {
            name: own[:steps, 0]
            for name, own in _columns(engine, market, totals, history[:steps]).items()
        }
    periods = pd.Index(np.arange(1, steps + 1), name="period")
    table = pd.DataFrame({"years": market.times[1 : steps + 1], **columns}, periods)
    if not np.isfinite(table.to_numpy()).all():
        raise InputError(f"{source.name} explodes on path {path:,}; use a stationary model.")
    if "withdrawal_balance" in table and not np.any(tranche.has("a withdrawal balance")):
        del table["withdrawal_balance"]
    if not np.isnan(start_age := tranche.cohorts.start_ages[0]):
        table.insert(1, "cohort", f"{start_age:g}" if start_age < np.inf else "never")
        table.insert(2, "cohort_share", tranche.cohorts.shares[0])
    return table


def find_cohort(grid: Grid, row: int, cohort: float | str | None) -> Cohorts:
    """One of a row's cohorts; by default the largest."""
    cohorts = grid.cohorts(np.array([row]))
    chosen = np.array([cohorts.shares.argmax()])
    start_age = np.inf if cohort == "never" else cohort
    if cohort is not None and not (chosen := np.flatnonzero(cohorts.start_ages == start_age)).size:
        ages = ", ".join(f"{age:g}" for age in cohorts.start_ages).replace("inf", "never")
        cure = "it is not split, so leave it out" if ages == "nan" else f"give one of {ages}"
        raise InputError(f"The policy has no cohort {cohort!r}; {cure}.")
    return cohorts.only(chosen)


def _one_path(economy: Economy, draw: Draw, path: int) -> MarketPaths:
    """One pack, with this path in every lane."""
    place = path % CHUNK
    market = economy.market(draw, range(path - place, path + 1))
    lanes = [place] * WIDTH

    def in_every_lane(by_pack: Floats) -> Floats:
        own = aligned((1, *by_pack.shape[1:]))
        own[0] = by_pack[place // WIDTH, ..., place % WIDTH, None]
        return own

    def moves() -> RateMoves:
        assert market.moves
        return market.moves._replace(factors=in_every_lane(market.moves.factors))

    return MarketPaths(
        market.times,
        market.assets,
        in_every_lane(market.growth),
        market.discount[:, lanes],
        lambda term: market.log_bond(term)[:, lanes],
        moves if market.find_moves else None,
    )


def _columns(
    engine: Engine, market: MarketPaths, totals: Totals, history: Floats
) -> dict[str, Floats]:
    """By step and lane: the state as the kernel recorded it, and the ledger."""
    ledger, rows = Ledger(engine, market, summarise(engine, market, totals)), totals.rows[0]
    opening, due = history[:, state.OPENING], history[:, state.DUE]
    accounts = ledger.released("none")
    columns = {
        "in_force_start": opening[:, state.IN_FORCE],
        "account_start": opening[:, state.ACCOUNT],
        "fund_return": opening[:, state.FUND_GROWTH] - 1,
        "account_end": due[:, state.ACCOUNT],
        "guarantee": due[:, state.BASE + state.MATURITY],
        "death_guarantee": due[:, state.BASE + state.DEATH],
        **_of_further_riders(engine.grid, history),
        "deaths": opening[:, state.IN_FORCE] - due[:, state.IN_FORCE],
        "lapses": rows[:, LAPSES],
        **{each.name: rows[:, each.row] for each in engine.grid.movements},
        **{flow.name: rows[:, flow.row] for flow in engine.grid.cash_flows},
        "accounts_in_force_end": accounts,
        "surrender_value_end": accounts - ledger.released("surrender value"),
        "discount_start": ledger.discount["start"],
        "discount_end": ledger.discount["end"],
        "pv_net_outgo": ledger.summary.net_outgo,
        "pv_deficiency": ledger.deficiency[0],
    }
    for k, (name, strategy) in enumerate(engine.hedges.items()):
        hedge, exposures = ledger.hedges[k], ledger.trading[k].exposures
        positions = strategy.positions(exposures, exposures, market)
        columns[f"holding ({name})"] = holding(positions, market)
        columns[f"pv_costs ({name})"] = hedge.costs
        columns[f"pv_hedge_gain ({name})"] = hedge.gain
        columns[f"pv_deficiency ({name})"] = ledger.deficiency[1 + k]
    return columns


def _of_further_riders(grid: Grid, history: Floats) -> dict[str, Floats]:
    """The state that only some blocks have."""
    due, closing, columns = history[:, state.DUE], history[:, state.CLOSING], {}
    if "a withdrawal rider" in grid.features:
        columns["withdrawal_base"] = due[:, state.BASE + state.WITHDRAWAL]
        columns["instalment_rate"] = closing[:, state.INSTALMENT_RATE]
        columns["withdrawal_balance"] = np.nan_to_num(due[:, state.BALANCE], posinf=0.0)
    if "an income rider" in grid.features:
        columns["income_base"] = due[:, state.BASE + state.INCOME]
    if grid.has("a withdrawal rider", "partial withdrawals", "renewals").any():
        columns["account_carried"] = closing[:, state.ACCOUNT]
    return columns


def find_policy(portfolio: Portfolio, policy: str | int) -> int:
    """The position of a row."""
    ids = portfolio.policies["policy_id"]
    if not (found := np.flatnonzero(ids == str(policy))).size:
        raise InputError(f"There is no policy {policy!r}; give an id such as {ids.iloc[0]!r}.")
    return int(found[0])
