"""Risk-neutral lognormal funds, with a term structure of implied volatility."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.display import source_text
from riskplat.errors import InputError
from riskplat.market import HullWhite, Rates
from riskplat.market.covariance import Covariance
from riskplat.numerics import Floats
from riskplat.numerics.draws import square_root
from riskplat.scenarios.economy import Economy
from riskplat.scenarios.funds import BondFund, MappedFund, MoneyFund
from riskplat.scenarios.joint import independent_scores
from riskplat.scenarios.traits import Fill

#: An asset's own volatility, or its implied volatilities by term.
Quotes = float | dict[float, float]
_ROUNDING = 1e-12


def lognormal_economy(
    volatility: Any,
    rates: float | Rates,
    *,
    correlation: Any = None,
    rate_correlation: float | Mapping[str, float] | None = None,
    funds: Mapping[str, BondFund | MoneyFund | MappedFund] | None = None,
    periods_per_year: float = 12,
) -> Economy:
    """A risk-neutral economy of lognormal indices, which reprices options at implied volatilities.

    Each index earns its path's interest on average. Its own volatility is constant between the
    quoted terms and after the last, and is set so that an option of each quoted term has the
    quoted Black–Scholes volatility. With `HullWhite` rates, the variance that these add is part of
    the quote, so the index's own is less. One number has no term: it is the index's own volatility.

    Parameters
    ----------
    volatility
        An annual decimal; implied volatilities by term in years, as ``{1: 0.16, 10: 0.21}``; or
        either of these by asset name. A DataFrame has a row a term and a column an asset.
    rates
        An annual rate, continuously compounded; a `YieldCurve`; or `HullWhite` rates.
    correlation
        Of several assets: one number for every pair, a matrix in their order, or by name.
    rate_correlation
        Between the short rate's shocks and one asset's, as ``correlation`` of an `Economy`.
    funds
        Bond, money and mapped funds, as for an `Economy`.
    periods_per_year
        Steps in a year.

    Returns
    -------
    Economy
        For `value`, `project`, `price` or `simulate`.

    Examples
    --------
    >>> economy = rp.lognormal_economy({1: 0.15, 10: 0.20}, 0.03)
    >>> levels = rp.simulate(economy, years=10, paths=20_000, seed=1).sel(time=10).values
    >>> import numpy as np
    >>> print(f"{np.log(levels).std() / 10**0.5:.2f}")
    0.20
    """
    quotes = _by_asset(volatility)
    if len(quotes) == 1 and correlation is not None:
        raise InputError(
            "correlation is between several assets, and there is one. For its link with the "
            "rates, give rate_correlation."
        )
    matrix: Floats = np.ones((1, 1))
    if len(quotes) > 1:  # Only the names and the correlations are checked here.
        matrix = Covariance.of(dict.fromkeys(quotes, 1.0), correlation).correlations
    steps = checks.positive("periods_per_year", periods_per_year)
    with_rates = np.zeros(len(quotes))
    if rate_correlation is not None:
        # An economy checks the link, which the funds' own volatilities then depend on.
        plain = LognormalFunds(dict.fromkeys(quotes, 1.0), matrix, steps, None, with_rates)
        try:
            link: Any = Economy(plain, rates, correlation=rate_correlation).rates
        except InputError as error:
            raise InputError(str(error).replace("correlation", "rate_correlation")) from None
        with_rates = link.correlation * matrix[link.column]
    if isinstance(rates, Rates):
        rates.risk_neutral()  # refuses scenarios of the real world
    if isinstance(rates, HullWhite) and rates.term_premium:
        raise InputError("the rates have a term premium; give rates.risk_neutral().")
    moving = rates if isinstance(rates, HullWhite) else None
    source = LognormalFunds(quotes, matrix, steps, moving, with_rates)
    return Economy(source, rates, correlation=rate_correlation, excess=True, funds=funds)


class LognormalFunds:
    """The indices' returns over cash. ``with_rates`` is each one's correlation with the rates."""

    name = "lognormal funds, risk-neutral"
    cautions: tuple[str, ...] = ()
    neutral_rates = 0.0

    def __init__(
        self,
        quotes: dict[str, Quotes],
        correlations: Floats,
        periods_per_year: float,
        rates: HullWhite | None,
        with_rates: Floats,
    ) -> None:
        self.quotes, self.assets, self.correlations = quotes, tuple(quotes), correlations
        self.periods_per_year = periods_per_year
        self._rates, self._with_rates = rates, with_rates
        self._root = square_root(correlations)
        #: By asset: the ends of its stretches from 0, and its own volatility in each.
        self.own_volatilities = {
            asset: _own_volatilities(asset, own, rates, rho)
            for (asset, own), rho in zip(quotes.items(), with_rates, strict=True)
        }

    def available_paths(self, steps: int) -> None:
        """It draws as many as are wanted."""

    @property
    def driving_scores(self) -> Fill:
        return self._fill_scores

    def fill(self, out: Floats, block: int, seed: int) -> None:
        times = np.arange(len(out) + 1) / self.periods_per_year
        variances = np.empty((len(out), len(self.assets), 1))
        for k, (ends, volatilities) in enumerate(self.own_volatilities.values()):
            starts = np.append(0.0, ends[:-1])
            years_in_each = np.diff(np.clip(times[:, None], starts, ends), axis=0)
            variances[:, k, 0] = years_in_each @ volatilities**2
        self._fill_scores(out, block, seed)
        out *= np.sqrt(variances)
        out -= variances / 2

    def volatility_shifted(self, amount: float) -> LognormalFunds:
        """With ``amount`` added to every volatility that was given."""
        moved = {
            asset: _checked(
                asset, pd.Series(own) + amount if isinstance(own, dict) else own + amount
            )
            for asset, own in self.quotes.items()
        }
        return LognormalFunds(
            moved, self.correlations, self.periods_per_year, self._rates, self._with_rates
        )

    def __repr__(self) -> str:
        return source_text(self)

    def _fill_scores(self, out: Floats, chunk: int, seed: int) -> None:
        if len(self.assets) == 1:
            independent_scores(out, chunk, seed)
            return
        apart = np.empty(out.shape)
        independent_scores(apart.reshape(-1, 1, out.shape[2]), chunk, seed)
        np.matmul(self._root, apart, out=out)


def _by_asset(volatility: Any) -> dict[str, Quotes]:
    if isinstance(volatility, pd.DataFrame):
        volatility = {str(asset): column.dropna() for asset, column in volatility.items()}
    given = dict(volatility) if isinstance(volatility, Mapping | pd.Series) else {}
    if not given or not all(isinstance(name, str) for name in given):
        return {"index": _checked("index", volatility)}
    return {asset: _checked(asset, own) for asset, own in given.items()}


def _checked(asset: str, quotes: Any) -> Quotes:
    name = f"the volatility of {asset!r}"
    if not isinstance(quotes, Mapping | pd.Series):
        return checks.decimal(name, quotes, 0.0, 2.0)
    if not len(quotes):
        raise InputError(f"{name} is empty; give a number, or one by term as {{1: 0.16, 10: 0.2}}.")
    by_term = {
        checks.positive(f"a term of {name}", term): checks.decimal(f"{name} at {term}", x, 0.0, 2.0)
        for term, x in quotes.items()
    }
    if len(by_term) < len(quotes):
        raise InputError(f"{name} has a term twice; give each once.")
    return dict(sorted(by_term.items()))


def _own_volatilities(
    asset: str, quotes: Quotes, rates: HullWhite | None, correlation: float
) -> tuple[Floats, Floats]:
    """Each stretch's volatility σ gives its last term the quoted variance: a σ² + 2 b σ = c."""
    if not isinstance(quotes, dict):
        return np.array([math.inf]), np.array([quotes])
    ends, volatilities = np.array([0.0, *quotes]), np.zeros(0)
    for k, (term, implied) in enumerate(quotes.items()):
        lengths = np.diff(ends[: k + 2])
        of_rates, cross = 0.0, np.zeros(k + 1)
        if rates:
            variances, covariances = np.array(
                [rates.interest_moments(left) for left in term - ends[: k + 2]]
            ).T
            of_rates, cross = variances[0], -correlation * np.diff(covariances)
        earlier = lengths[:-1] @ volatilities**2 + 2 * cross[:-1] @ volatilities
        a, b, c = lengths[-1], cross[-1], implied**2 * term - earlier - of_rates
        if c + min(b, 0.0) ** 2 / a < -_ROUNDING:
            least = math.sqrt(max(earlier + of_rates - min(b, 0.0) ** 2 / a, 0.0) / term)
            cause = "shorter terms and the rates give" if rates else "shorter terms give"
            raise InputError(
                f"the implied volatility of {asset!r} at year {term:g} is {implied:.2%}, which is "
                f"less variance than {cause}: a calendar arbitrage. Give at least {least:.2%}."
            )
        volatilities = np.append(volatilities, (math.sqrt(max(b * b + a * c, 0.0)) - b) / a)
    return np.append(ends[1:-1], math.inf), volatilities
