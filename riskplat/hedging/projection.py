"""Project a guarantee and its hedges over the paths of a scenario source."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from riskplat import checks
from riskplat.errors import InputError
from riskplat.hedging import kernels
from riskplat.hedging.delta import DeltaHedge
from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH, aligned
from riskplat.numerics.streams import BLOCK
from riskplat.parallel import Job, run_jobs
from riskplat.products import GMMB
from riskplat.scenarios import Draw, Source

# Path-steps in a task: long enough to hide dask's overhead, short enough to share out evenly.
_PART_SIZE = 3_000_000
_KEPT = [kernels.LOG_ACCOUNT, kernels.IN_FORCE, kernels.INCOME, kernels.STEPS_IN_FORCE]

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
    contract: GMMB,
    source: Source,
    *,
    rate: float,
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

    Parameters
    ----------
    contract
        The guarantee.
    source
        A fitted or fixed model, or any other scenario source.
    rate
        The annual risk-free rate, continuously compounded.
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
    """
    if not isinstance(contract, GMMB):
        raise InputError(f"contract is a {type(contract).__name__}; give a GMMB.")
    rate = checks.rate(rate)
    hedges = _checked(hedges)
    draw = Draw.checked(source, contract.term, paths, seed, "term")
    if len(source.assets) != 1:
        raise InputError(f"{source.name} has {len(source.assets)} assets; a GMMB follows one.")
    schedules = []
    for name, hedge in hedges.items():
        try:
            schedules.append(hedge.schedule(contract, rate, draw.steps))
        except InputError as error:
            raise InputError(f"Hedge {name!r}: {error}") from None

    shared = (draw, _per_step(contract, rate, draw.steps), kernels.Hedges.pack(schedules))
    jobs = [Job(_project_part, (part,)) for part in draw.parts(_PART_SIZE)]
    label = f"Projecting {source.name}"
    parts = run_jobs(jobs, shared, workers=workers, client=client, progress=progress, label=label)

    losses = _losses(contract, rate, hedges, draw, np.concatenate(parts, axis=1))
    return losses.assign_attrs(
        source=source.name,
        cautions=" ".join(source.cautions),
        seed=draw.seed,
        rate=rate,
        periods_per_year=source.periods_per_year,
    )


def _checked(hedges: Mapping[str, DeltaHedge] | None) -> Mapping[str, DeltaHedge]:
    hedges = {} if hedges is None else hedges
    if not isinstance(hedges, Mapping) or not all(
        isinstance(name, str) and isinstance(hedge, DeltaHedge) for name, hedge in hedges.items()
    ):
        raise InputError("Give hedges by name, such as {'daily': DeltaHedge(volatility=0.169)}.")
    if "unhedged" in hedges:
        raise InputError("The name 'unhedged' is kept for the position with no hedge; use another.")
    return hedges


def _per_step(contract: GMMB, rate: float, steps: int) -> kernels.Terms:
    step = contract.term / steps
    return kernels.Terms(
        premium=float(contract.premium),
        log_guarantee=math.log(contract.guarantee),
        charges=contract.charges * step,
        interest=rate * step,
        fee=-math.expm1(-contract.charges * step) * contract.insurer_share,
        log_barrier=math.log(contract.barrier),
        surrender_income=float(contract.surrender_income),
    )


def _project_part(shared: tuple[Draw, kernels.Terms, kernels.Hedges], part: range) -> Floats:
    """By path: the kept rows of the policy, then each hedge's gain, then each one's trades."""
    draw, contract, hedges = shared
    results = np.empty((len(_KEPT) + 2 * len(hedges.every), len(part)))
    policies = aligned((BLOCK // WIDTH, kernels.POLICY_ROWS, WIDTH))
    books = aligned((len(hedges.every), BLOCK // WIDTH, kernels.HEDGE_ROWS, WIDTH))
    for place, returns in draw.blocks(part):
        policies[:], books[:] = 0.0, 0.0
        by_step = returns.reshape(draw.steps, -1, WIDTH)
        kernels.project_block(by_step, contract, hedges, policies, books)
        rows = [
            policies.swapaxes(0, 1)[_KEPT],
            books[:, :, kernels.GAIN],
            books[:, :, kernels.TRADED],
        ]
        results[:, place] = np.concatenate(rows).reshape(-1, BLOCK)[:, : place.stop - place.start]
    draw.require_finite(results, part)
    return results


def _losses(
    contract: GMMB, rate: float, hedges: Mapping[str, DeltaHedge], draw: Draw, rows: Floats
) -> xr.Dataset:
    log_account, in_force, income, steps = rows[: len(_KEPT)]
    gain, traded = rows[len(_KEPT) :].reshape(2, len(hedges), draw.paths)
    growth = math.exp(rate * contract.term)

    payoff = -contract.guarantee * np.expm1(np.minimum(log_account - np.log(contract.guarantee), 0))
    payoff = np.abs(payoff) * in_force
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
        "lapsed": in_force == 0,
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
