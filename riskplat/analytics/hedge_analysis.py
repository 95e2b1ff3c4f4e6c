"""Where each hedge's loss comes from, and what its risk costs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from riskplat.analytics.measures import check_levels, measure_name, risk_measures
from riskplat.analytics.samples import with_cautions
from riskplat.analytics.tail import cte_tail, value_at_risk
from riskplat.display import Shown, table_text
from riskplat.errors import InputError
from riskplat.hedging import DeltaHedge, Future, GreekHedge, project
from riskplat.hedging.attribution import Attribution, attribute, yardstick
from riskplat.hedging.contracts.one_row import as_portfolio, discount_to_maturity
from riskplat.market import Rates
from riskplat.numerics import Floats
from riskplat.products import GMMB, GMWB
from riskplat.products.inforce import Portfolio
from riskplat.projection.engine import Engine
from riskplat.projection.hedges.strategy import Strategy, checked_hedges
from riskplat.scenarios import Draw, Economy, Source

PARTS = "equity", "rates", "rebalancing", "costs", "rest"
TOTAL = "total"


@dataclass(frozen=True, eq=False, repr=False)
class HedgeAnalysis(Shown):
    """The result of `analyse_hedges`. Amounts are as in ``losses``.

    Attributes
    ----------
    losses : xarray.Dataset
        As from `project`, for `effectiveness` and `risk_measures`.
    parts : xarray.DataArray
        The loss by position, part and path. The parts add up to it.
    split : pandas.DataFrame
        By position and part, and in total: the mean and the standard deviation, with their errors;
        in_tail, the part's mean on the paths of the position's CTE, which adds up to that CTE; and
        tail_share, its share of it.
    risk_and_cost : pandas.DataFrame
        By position: the mean transaction costs, and the loss's mean, standard deviation and CTE,
        each with its standard error.
    """

    losses: xr.Dataset
    parts: xr.DataArray
    split: pd.DataFrame
    risk_and_cost: pd.DataFrame

    def __repr__(self) -> str:
        figures = self.risk_and_cost.drop(columns="cautions", errors="ignore").iloc[:, ::2]
        in_tail = self.split["in_tail"].unstack(sort=False)
        return "\n".join(
            [
                "Risk against cost:",
                table_text(figures.reset_index()),
                "The CTE of the loss, in parts:",
                table_text(in_tail.reset_index()),
                self.losses.attrs["cautions"],
            ]
        ).strip()


def analyse_hedges(
    contract: GMMB | GMWB | Portfolio,
    source: Source,
    *,
    hedges: Mapping[str, Strategy],
    rate: float | Rates | None = None,
    volatility: Any = None,
    correlation: Any = None,
    level: float = 0.95,
    paths: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
) -> HedgeAnalysis:
    """Split each hedge's loss by its cause, path by path, and set its risk against its cost.

    The liability's Greeks are measured at every step, on one basis for all positions. A hedge's
    *ideal* is the same hedge, rebalanced at every step and free of cost. The parts are:

    - equity: the delta times the funds' returns over cash, less the ideal's gain on the funds;
    - rates: the gain on zero bonds with the liability's rhos, less the ideal's on bonds and swaps;
    - rebalancing: the ideal's gain less the hedge's own before costs; and half the gamma times the
      squared return less its assumed variance, which counts as equity where no delta is hedged;
    - costs: the transaction costs;
    - rest: the liability's value at the start, expenses, behaviour that the basis does not expect,
      basis risk, and terms of higher order.

    Any strategy but a `DeltaHedge` or a `GreekHedge` is its own ideal, and counts as equity.

    Parameters
    ----------
    contract, source, hedges, rate, paths, seed, workers, client, progress
        As for `project`, but for options and guarantees of the best fund.
    volatility, correlation
        The basis of the Greeks, as for `DeltaHedge`. By default it is the first hedge's.
    level
        Of the CTE.

    Returns
    -------
    HedgeAnalysis
        The parts by path, their summary, and the table of risk against cost.

    Examples
    --------
    >>> index = rp.model("NORM").fix({"mu": 0.0021, "sigma": 0.0488}, periods_per_year=12)
    >>> economy = rp.Economy(index, rp.HullWhite(0.03, 0.05, 0.01), excess=True)
    >>> hedges = {"delta": rp.DeltaHedge(0.169), "rho too": rp.GreekHedge(0.169, 3, cost=0.001)}
    >>> found = rp.analyse_hedges(rp.GMMB(fee=0.0112), economy, hedges=hedges, paths=1000, seed=1)
    >>> found.split["stdev"].unstack(sort=False).round(1)
    part      equity  rates  rebalancing  costs  rest  total
    position
    unhedged    17.2    6.8          0.0    0.0   0.6   17.7
    delta        0.0    6.8          1.5    0.0   0.6    7.0
    rho too      0.0    0.0          2.7    0.2   0.6    2.8
    """
    hedges, economy = checked_hedges(hedges), Economy.of(source, rate)
    execution: dict[str, Any] = {"workers": workers, "client": client, "progress": progress}
    engine = checked_yardstick(contract, economy, hedges, volatility, correlation)
    draw = Draw.checked(economy, engine.grid.times[-1], paths, seed, "term")
    check_levels(draw.paths, [level], [])
    everything, ideals = _with_ideals(hedges)
    every = project(
        contract, source, rate=rate, hedges=everything, paths=paths, seed=seed, **execution
    )
    greeks = attribute(engine, economy, draw, **execution)
    if isinstance(contract, GMMB):
        discount = discount_to_maturity(every, contract, economy)
        greeks = Attribution(*(values / discount for values in greeks))
    losses = every.isel(
        hedge=slice(len(hedges)), position=slice(1 + len(hedges)), missing_dims="ignore"
    )
    parts = xr.DataArray(
        _parts(every, greeks, hedges, ideals),
        {"position": ["unhedged", *hedges], "part": list(PARTS), **losses["unhedged_loss"].coords},
        ("position", "part", "path"),
        attrs=losses.attrs,
    )
    return HedgeAnalysis(losses, parts, _split(losses, parts, level), _risk_and_cost(losses, level))


def checked_yardstick(
    contract: Any,
    economy: Economy,
    hedges: Mapping[str, Strategy],
    volatility: Any = None,
    correlation: Any = None,
) -> Engine:
    """What measures the liability's Greeks. Refuses a contract or a basis that has none."""
    if not isinstance(contract, GMMB | GMWB | Portfolio) or getattr(
        contract, "on_best_fund", False
    ):
        raise InputError(
            "a loss is split for a GMMB of the account, a GMWB or a Portfolio; give one."
        )
    if volatility is None and correlation is None:
        assumed = (
            each for each in hedges.values() if getattr(each, "volatility", None) is not None
        )
        first = next(assumed, None)
        volatility, correlation = (
            getattr(first, key, None) for key in ("volatility", "correlation")
        )
    if volatility is None:
        raise InputError("the Greeks of the analysis need a basis; give volatility, such as 0.169.")
    basis = DeltaHedge(volatility, correlation=correlation)
    if isinstance(contract, GMMB):
        basis = basis.on(contract, economy.assets)
        return yardstick(as_portfolio(contract, economy.assets), economy, basis)
    policies = contract.as_portfolio() if isinstance(contract, GMWB) else contract
    return yardstick(policies, economy, basis)


def _with_ideals(
    hedges: Mapping[str, Strategy],
) -> tuple[dict[str, Strategy], list[tuple[int, int | None]]]:
    """The hedges and then their ideals; and the places of each one's ideal and its rates' leg."""
    everything = dict(hedges)
    places = {repr(_ideal(hedge)): k for k, hedge in enumerate(hedges.values()) if _is_ideal(hedge)}

    def place_of(name: str, ideal: Strategy) -> int:
        if repr(ideal) not in places:
            places[repr(ideal)] = len(everything)
            everything[f"{name}, at every step ({len(everything)})"] = ideal
        return places[repr(ideal)]

    ideals: list[tuple[int, int | None]] = []
    for k, (name, hedge) in enumerate(hedges.items()):
        if not isinstance(hedge, DeltaHedge):
            ideals.append((k, None))
            continue
        ideal, on_rates = _ideal(hedge), None
        if isinstance(ideal, GreekHedge) and ideal.match != ("delta",):
            given = ideal.instruments and [
                x for x in ideal.instruments if not isinstance(x, Future)
            ]
            on_rates = place_of(name, replace(ideal, match=ideal.match[-1], instruments=given))
        ideals.append((place_of(name, ideal), on_rates))
    return everything, ideals


def _ideal(hedge: Any) -> Any:
    """Only its gain before costs is used, so its instruments may keep theirs."""
    return replace(hedge, every=1, cost=0.0, trigger=None)


def _is_ideal(hedge: Strategy) -> bool:
    return isinstance(hedge, DeltaHedge) and hedge.every == 1 and hedge.trigger is None


def _parts(
    every: xr.Dataset,
    greeks: Attribution,
    hedges: Mapping[str, Strategy],
    ideals: list[tuple[int, int | None]],
) -> Floats:
    """By position, part and path."""
    costs, loss = every["transaction_costs"].values, every["unhedged_loss"].values
    gains, nothing = every["hedge_gain"].values + costs, np.zeros(len(loss))
    explained = [[greeks.delta + greeks.gamma, greeks.rho, nothing, nothing]]
    for k, (hedge, (ideal, on_rates)) in enumerate(zip(hedges.values(), ideals, strict=True)):
        of_rates = nothing if on_rates is None else gains[on_rates]
        equity, rebalancing = greeks.delta - (gains[ideal] - of_rates), gains[ideal] - gains[k]
        if isinstance(hedge, GreekHedge) and "delta" not in hedge.match:
            equity += greeks.gamma
        else:
            rebalancing += greeks.gamma
        explained.append([equity, greeks.rho - of_rates, rebalancing, costs[k]])
    rest = loss - sum(greeks)
    return np.array([[*own, rest] for own in explained])


def _split(losses: xr.Dataset, parts: xr.DataArray, level: float) -> pd.DataFrame:
    tables = {}
    for position, own in zip(parts["position"].values.tolist(), parts.values, strict=True):
        own = np.vstack([own, own.sum(axis=0)])
        table = _measures(losses, own, [*PARTS, TOTAL]).rename_axis("part")
        in_tail = own @ _tail_weights(own[-1], level)
        tables[position] = table.assign(in_tail=in_tail, tail_share=in_tail / (in_tail[-1] or 1.0))
    return with_cautions(pd.concat(tables, names=["position"]), losses)


def _risk_and_cost(losses: xr.Dataset, level: float) -> pd.DataFrame:
    risk, tail = (
        risk_measures(losses, cte_levels=[level], var_levels=()),
        measure_name("cte", level),
    )
    paid = np.vstack([np.zeros(losses.sizes["path"]), losses["transaction_costs"].values])
    costs = _measures(losses, paid, list(risk.index))
    table = risk[[f"{name}{end}" for name in ("mean", "stdev", tail) for end in ("", "_se")]].copy()
    table.insert(0, "costs", costs["mean"])
    table.insert(1, "costs_se", costs["mean_se"])
    return with_cautions(table, losses)


def _measures(losses: xr.Dataset, rows: Floats, names: list[str]) -> pd.DataFrame:
    """The mean and the deviation of each row, with errors that allow for how paths were drawn."""
    samples = xr.Dataset(
        {"row": (("hedge", "path"), rows)}, {"hedge": names, **losses["unhedged_loss"].coords}
    )
    table = risk_measures(samples, variable="row", cte_levels=(), var_levels=())
    return table[["mean", "mean_se", "stdev", "stdev_se"]]


def _tail_weights(loss: Floats, level: float) -> Floats:
    """They give the CTE. Paths at the VaR share what those beyond it leave."""
    edge = value_at_risk(loss, level) if level else loss.min()
    beyond, on_edge, tail = loss > edge, loss == edge, cte_tail(level, len(loss), 1)
    return (beyond + on_edge * (tail - beyond.sum()) / on_edge.sum()) / tail
