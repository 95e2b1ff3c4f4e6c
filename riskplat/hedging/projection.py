"""Project a guarantee and its hedges over the paths of a scenario source."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from riskplat import checks, limits
from riskplat.errors import DataWarning, FitWarning, InputError
from riskplat.hedging.books import BOOK_ROWS, GAIN, TRADED
from riskplat.hedging.delta import DeltaHedge, checked_hedges
from riskplat.hedging.liabilities import GmmbLiability, Liability, OptionLiability, Outcomes
from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH, aligned
from riskplat.numerics.streams import BLOCK
from riskplat.parallel import Job, run_jobs
from riskplat.products import GMMB, OptionOnExtreme
from riskplat.scenarios import Draw, Source

if TYPE_CHECKING:
    from riskplat.products.inforce import Portfolio, YieldCurve

# Path-steps in a task: long enough to hide dask's overhead, short enough to share out evenly.
_PART_SIZE = 3_000_000
_FEWEST_BLOCKS = 10  # in a task, which pays once for the memory of a block
_MOST_BLOCKS = 100  # in a task, which holds the final state of each
_WILD = 100  # times the contract's size, with interest

_MEANINGS = {
    "unhedged_loss": "X: guarantee cost less accumulated fees and surrender charge, at maturity",
    "guarantee_cost": "the guarantee's payoff at maturity",
    "duration": "years in force",
    "lapsed": "whether the policy was surrendered",
    "hedge_gain": "Y: accumulated gain on the hedge, less transaction costs, at maturity",
    "hedged_loss": "X − Y",
    "transaction_costs": "accumulated transaction costs at maturity",
    "pvhe": "present value of the hedge's target less Y, less the target's price at issue",
}


def project(
    contract: GMMB | OptionOnExtreme | Portfolio,
    source: Source,
    *,
    rate: float | YieldCurve,
    hedges: Mapping[str, DeltaHedge] | None = None,
    paths: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
) -> xr.Dataset:
    """The insurer's loss on each path, unhedged and under each hedge.

    With h the step, τ the time of lapse or maturity and Δ the index units held,

        X = max(0, G − A(T)) − Σ fee(t) exp(r(T − t))   or, on lapse,
        X = −Σ fee(t) exp(r(T − t)) − Hκ exp(r(T − τ)),
        Y = Σ Δ(t) [S(t + h) − S(t) exp(rh)] exp(r(T − t − h)) − accumulated costs,

    summed over t = 0, h, ... before τ. Lapse is tested after each step but the last.

    For an option, X is the payoff less the option's ``premium`` (by default none) accumulated to
    maturity, and Y adds up both assets.

    Parameters
    ----------
    contract
        A GMMB, a Portfolio, or a put or a call on the max or the min of two assets.
    source
        A fitted or fixed model, or any other scenario source.
    rate
        The annual risk-free rate, continuously compounded. A portfolio also takes a YieldCurve.
    hedges
        Hedges by name. All run on the same paths.
    paths, seed
        Needed where the source is random. Results do not depend on ``workers`` or ``client``.
    workers, client
        The number of local threads (by default one a core), or a ``dask.distributed.Client``.
    progress
        True, or a label, shows a progress bar.

    Returns
    -------
    xarray.Dataset
        By path: unhedged_loss, guarantee_cost, duration, lapsed. By hedge and path: hedge_gain,
        hedged_loss, transaction_costs, pvhe. A loss is positive, and all but pvhe are at maturity.

        For a portfolio all are in present value, and lapsed is a share. It also has, by position
        (unhedged, then each hedge) and path: greatest_deficiency, deficiency_time,
        scenario_reserve, and by segment too, segment_reserve and segment_loss. The first four hold
        the whole account as the working reserve. They come again with the endings _none, which
        is VM-21's definition, and _surrender_value (see `reserves`). mean_by_period holds
        the mean policies in force, accounts and cash flows of each segment and period.
    """
    hedges = checked_hedges(hedges)
    execution = {"workers": workers, "client": client, "progress": progress}
    cautions: list[str] = []
    if isinstance(contract, GMMB | OptionOnExtreme):
        flat = checks.rate(rate)
        draw = Draw.checked(source, contract.term, paths, seed, "term")
        limits.check_projection(draw.paths, draw.steps, len(source.assets), len(hedges))
        losses = _project_one(contract, flat, hedges, draw, execution).assign_attrs(rate=flat)
        amounts = (
            (contract.premium, contract.guarantee)
            if isinstance(contract, GMMB)
            else (contract.strike, 1)
        )
        size = max(amounts) * math.exp(max(flat, 0) * contract.term)
    else:
        from riskplat.hedging.block import Setup, project_portfolio
        from riskplat.products.inforce import Portfolio

        if not isinstance(contract, Portfolio):
            raise InputError(
                f"contract is a {type(contract).__name__}; give a GMMB (with funds= for a mix), a "
                "Portfolio, or a PutOnMax, CallOnMax, PutOnMin or CallOnMin."
            )
        setup, draw = Setup.checked(contract, source, rate, hedges, paths, seed)
        cautions = setup.cautions
        for caution in cautions:
            warnings.warn(caution, DataWarning, stacklevel=2)
        losses = project_portfolio(setup, draw, **execution)
        losses.attrs["rate"] = setup.curve.description if rate is setup.curve else rate
        losses.attrs["notes"] = " ".join(setup.notes)
        size = setup.by_segment(setup.largest_amounts).sum()
    return losses.assign_attrs(
        source=source.name,
        cautions=" ".join(
            [*source.cautions, *cautions, *_wild_paths(losses, _WILD * size, source)]
        ),
        seed=draw.seed,
        periods_per_year=source.periods_per_year,
    )


def _project_one(
    contract: GMMB | OptionOnExtreme,
    rate: float,
    hedges: Mapping[str, DeltaHedge],
    draw: Draw,
    execution: dict[str, Any],
) -> xr.Dataset:
    liability: Liability
    if isinstance(contract, GMMB):
        liability = GmmbLiability(contract, rate, hedges, draw)
    else:
        liability = OptionLiability(contract, rate, hedges, draw)
    block_size = BLOCK * draw.steps
    size = min(max(_PART_SIZE, _FEWEST_BLOCKS * block_size), _MOST_BLOCKS * block_size)
    jobs = [Job(_project_part, (part,)) for part in draw.parts(size)]
    parts = run_jobs(jobs, (draw, liability), label=f"Projecting {draw.source.name}", **execution)
    kept, books = np.split(np.concatenate(parts, axis=1), [len(liability.kept_rows)])
    return _losses(contract, rate, hedges, draw, liability.outcomes(kept), books)


def _wild_paths(losses: xr.Dataset, bound: float, source: Source) -> list[str]:
    """Count and warn of the paths on which the index has run away. None is clipped."""
    outcomes = np.vstack([losses.unhedged_loss.values, losses.hedge_gain.values])
    if not (count := np.count_nonzero((np.abs(outcomes) > bound).any(axis=0))):
        return []
    caution = (
        f"On {count:,} of {outcomes.shape[1]:,} paths the index runs away, and a gain or loss "
        f"passes {bound:,.0f}. Such paths can decide a mean, a deviation or a hedged CTE."
    )
    warnings.warn(f"{source.name}: {caution}", FitWarning, stacklevel=3)
    return [caution]


def _project_part(shared: tuple[Draw, Liability], part: range) -> Floats:
    """By path: the kept rows of the state, then each hedge's gain, then each one's trades."""
    draw, liability = shared
    hedges, blocks, packs = len(liability.hedges.every), -(-len(part) // BLOCK), BLOCK // WIDTH
    state = aligned((blocks, packs, liability.state_rows, WIDTH))
    books = aligned((blocks, hedges, liability.traded_assets, packs, BOOK_ROWS, WIDTH))
    state[:], books[:] = 0.0, 0.0
    for k, (_, returns) in enumerate(draw.blocks(part)):
        liability.run(returns.reshape(draw.steps, -1, packs, WIDTH), state[k], books[k])
    with np.errstate(over="ignore", invalid="ignore"):
        totals = books.sum(axis=2).swapaxes(0, 1)
    kept = np.moveaxis(state, 2, 0)[list(liability.kept_rows)]
    rows = np.concatenate([kept, totals[:, :, :, GAIN], totals[:, :, :, TRADED]])
    results = rows.reshape(len(rows), -1)[:, : len(part)]
    draw.require_finite(results, part)
    return results


def _losses(
    contract: GMMB | OptionOnExtreme,
    rate: float,
    hedges: Mapping[str, DeltaHedge],
    draw: Draw,
    outcomes: Outcomes,
    books: Floats,
) -> xr.Dataset:
    payoff, income, steps, lapsed = outcomes
    draw.require_finite(payoff, range(draw.paths))
    gain, traded = books.reshape(2, len(hedges), draw.paths)
    growth = math.exp(rate * contract.term)

    unhedged = payoff - income * growth
    costs, pvhe = np.empty_like(gain), np.empty_like(gain)
    for k, hedge in enumerate(hedges.values()):
        costs[k] = hedge.cost * traded[k]
        target = unhedged if hedge.target == "net" else payoff
        pvhe[k] = target / growth - (gain[k] - costs[k]) - hedge.price(contract, rate)
    hedge_gain = (gain - costs) * growth

    values = {
        "unhedged_loss": unhedged,
        "guarantee_cost": payoff,
        "duration": steps / draw.source.periods_per_year,
        "lapsed": lapsed,
        "hedge_gain": hedge_gain,
        "hedged_loss": unhedged - hedge_gain,
        "transaction_costs": costs * growth,
        "pvhe": pvhe,
    }
    return xr.Dataset(
        {
            name: (("hedge", "path")[-array.ndim :], array, {"long_name": _MEANINGS[name]})
            for name, array in values.items()
        },
        coords={"hedge": np.array(list(hedges), dtype=str), **draw.coordinates},
    )
