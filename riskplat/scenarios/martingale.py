"""Whether a source's discounted indices keep their starting value on average."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from riskplat import checks
from riskplat.market import Rates, as_rates
from riskplat.parallel import compute
from riskplat.scenarios.economy import Economy
from riskplat.scenarios.funds import MappedFund
from riskplat.scenarios.levels import simulate
from riskplat.scenarios.source import Source
from riskplat.scenarios.yields import simulate_discount, simulate_yields

_DATES = 4
_FALSE_ALARMS = 0.01
_ROUNDING = 1e-12  # A money fund's only error.
#: The years that the longer of the two tested bonds has left.
BOND_TERM = 10.0
#: What the table calls those bonds.
BONDS = ("maturing bond", "10-year bond")


def martingale_test(
    source: Source,
    *,
    rate: float | None = None,
    years: float,
    paths: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
) -> pd.DataFrame:
    """Test that scenarios are risk-neutral: each discounted index should have a mean of 1.

    It tests E[D(t) S(t)/S(0)] = 1 for each asset, at up to four dates, where D(t) discounts along
    the path. A `MappedFund` has its fee added back. Where rates move, two zero-coupon bonds are
    tested too, each over its price on today's curve: the "maturing bond" pays at the date, and the
    "10-year bond" ten years after it.

    Parameters
    ----------
    source
        Any scenario source, such as `risk_neutral` gives.
    rate
        The annual risk-free rate, continuously compounded. Leave it out for an `Economy`.
    years
        The last date to test.
    paths, seed
        The number of scenarios and the seed of their random numbers, if the source is random.
    workers, client, progress
        As for `project`. None of them changes the result.

    Returns
    -------
    pandas.DataFrame
        A row an asset and date: the mean, its standard error, their ratio z, and whether it passes.
        The limit on z gives a true martingale a 1% chance of failing anywhere in the table.

    Examples
    --------
    >>> source = rp.model("NORM").fix({"mu": 0.006, "sigma": 0.049}, periods_per_year=12)
    >>> neutral = rp.risk_neutral(source, rate=0.03)
    >>> table = rp.martingale_test(neutral, rate=0.03, years=10, paths=5000, seed=1)
    >>> table[["years", "mean", "std_error", "passes"]].round(3)
       years   mean  std_error  passes
    0    2.5  1.006      0.004    True
    1    5.0  1.006      0.005    True
    2    7.5  1.004      0.007    True
    3   10.0  1.014      0.008    True
    """
    economy = Economy.of(source, rate)
    sample: dict[str, Any] = {"years": years, "paths": paths, "seed": seed}
    levels = simulate(economy, **sample)
    checks.whole("paths", levels.sizes["path"], 100)
    if "asset" not in levels.dims:
        levels = levels.expand_dims(asset=list(economy.assets))
    steps = np.unique(np.ceil(np.arange(1, _DATES + 1) * (levels.sizes["time"] - 1) / _DATES))

    def at_dates(lazy: xr.DataArray) -> xr.DataArray:
        chosen = lazy.isel(time=steps.astype(int))
        return compute(chosen, workers=workers, client=client, progress=progress)

    values = at_dates(levels)
    times, curve = values.time, as_rates(economy.rates).curve
    fees = {name: own.fee for name, own in economy.funds.items() if isinstance(own, MappedFund)}
    values *= np.exp(times * values.asset.copy(data=[fees.get(a, 0.0) for a in economy.assets]))
    if isinstance(economy.rates, Rates) and economy.rates is not curve:
        long = at_dates(simulate_yields(economy, [BOND_TERM], **sample)).isel(term=0, drop=True)
        maturing = xr.ones_like(long) / times.copy(data=np.exp(curve.log_discount(times)))
        later = np.exp(-BOND_TERM * long - times.copy(data=curve.log_discount(times + BOND_TERM)))
        bonds = xr.concat([maturing, later], pd.Index(BONDS, name="asset", dtype=object))
        values = xr.concat([values, bonds], "asset")
    if isinstance(economy.rates, Rates):
        discount = at_dates(simulate_discount(economy, **sample))
    else:
        discount = np.exp(-economy.rates * times)
    discounted = (values * discount).transpose("asset", "time", "path")
    error = discounted.std("path", ddof=1) / np.sqrt(levels.sizes["path"])
    table = discounted.mean("path").to_dataframe("mean").assign(std_error=error.values.ravel())
    table = table.reset_index().rename(columns={"time": "years"})
    table["z"] = (table["mean"] - 1) / np.maximum(table.std_error, _ROUNDING)
    table["passes"] = table.z.abs() <= -ndtri(_FALSE_ALARMS / 2 / len(table))
    return table.assign(cautions=" ".join(source.cautions))
