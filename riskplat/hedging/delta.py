"""The Black–Scholes delta hedge."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from riskplat import checks
from riskplat.errors import InputError
from riskplat.hedging.instruments import HIGHEST_COST
from riskplat.hedging.triggers import Band, Move, following, shares_traded
from riskplat.market import Fund, MarketPaths
from riskplat.market.black_scholes import BlackScholes, Values
from riskplat.market.covariance import Covariance, checked_assumptions, is_by_asset
from riskplat.market.quadrature import Formula
from riskplat.market.shares import by_asset
from riskplat.market.stulz import Stulz
from riskplat.numerics import Floats
from riskplat.products import GMMB, BarrierLapse, HedgeableOption, OptionOnExtreme
from riskplat.products.gmmb import check_target
from riskplat.projection.grid import Grid
from riskplat.projection.hedges.delta_tables import (
    PAYMENT,
    DeltaTables,
    regular_rebalancing,
    tabulate,
)
from riskplat.projection.hedges.exposures import Exposures
from riskplat.projection.hedges.strategy import Position
from riskplat.projection.state import NEARLY_EMPTY
from riskplat.valuation import monitoring
from riskplat.valuation.black_scholes_valuer import BlackScholesValuer


@dataclass(frozen=True)
class DeltaHedge:
    """A hedge that holds the Black–Scholes delta in the index, financed at the risk-free rate.

    Where rates move, the delta takes each path's zero rate to each payment. For a `MappedFund` it
    trades the fund's indices, and allows for the fund's fee.

    Parameters
    ----------
    volatility
        The annual volatility that the hedge assumes: one for the account, or for every policy's.
        Or one for each asset, by name as in ``{"equity": 0.17, "bond": 0.05}``, from which that of
        a mix follows. An option and a guarantee of the best fund need one for each. For a single
        contract they may also be in the order of the source's assets.
    every
        Scenario steps between rebalancings. The number of index units is held in between.
    cost
        The cost of each trade after the first, as a share of the value traded. The last trade is
        to the delta at maturity, or to nothing on lapse.
    target
        "net" hedges the guarantee less fees and surrender charges; "guarantee" the put alone.
        An option's premium is certain, so for it the two are the same.
    lapse
        The lapse rule that the hedge assumes: the contract's, None, or another barrier. While the
        account of a policy in force is at or above that barrier, the hedge holds nothing.
    correlation
        With a volatility for each asset: one for every two assets; or a matrix in the order of the
        volatilities; or each pair's by name, as a DataFrame or as
        ``{"equity": {"bond": 0.1, "cash": 0.0}, "bond": {"cash": 0.2}}``.
    trigger
        A `Band` or a `Move`. It is looked at after each ``every`` steps, and decides whether to
        trade. An option and a guarantee of the best fund take none.

    References
    ----------
    Augustyniak, M. (2013). *Estimation du modèle GARCH à changement de régimes et son utilité pour
    quantifier le risque de modèle dans les applications financières en actuariat*. PhD thesis,
    Université de Montréal, chapter 5.

    Examples
    --------
    Monthly rebalancing leaves less risk than yearly, and both far less than no hedge:

    >>> source = rp.model("NORM").fix({"mu": 0.006, "sigma": 0.049}, periods_per_year=12)
    >>> hedges = {"yearly": rp.DeltaHedge(0.169, every=12), "monthly": rp.DeltaHedge(0.169)}
    >>> contract = rp.GMMB(fee=0.0112)
    >>> losses = rp.project(contract, source, rate=0.03, hedges=hedges, paths=2000, seed=1)
    >>> rp.risk_measures(losses)[["stdev", "cte95"]].round(1)
              stdev  cte95
    position
    unhedged   13.8   30.2
    yearly      5.6   14.6
    monthly     1.5    3.5
    """

    volatility: Any
    every: int = 1
    cost: float = 0.0
    target: Literal["net", "guarantee"] = "net"
    lapse: BarrierLapse | Literal["contract"] | None = "contract"
    correlation: Any = None
    trigger: Band | Move | None = None

    def __post_init__(self) -> None:
        if is_by_asset(self.volatility) or self.correlation is not None:
            volatilities, correlation = checked_assumptions(self.volatility, self.correlation)
            object.__setattr__(self, "volatility", volatilities)
            object.__setattr__(self, "correlation", correlation)
        else:
            checks.volatility(self.volatility)
        checks.whole("every", self.every)
        checks.decimal("cost", self.cost, 0.0, HIGHEST_COST)
        check_target(self.target)
        if not (isinstance(self.lapse, BarrierLapse | None) or self.lapse == "contract"):
            raise InputError(
                f"lapse is {self.lapse!r}; give 'contract', None or BarrierLapse(barrier)."
            )
        if not isinstance(self.trigger, Band | Move | None):
            raise InputError(f"trigger is {self.trigger!r}; give Band(aversion) or Move(size).")
        if isinstance(self.trigger, Band) and not (self.cost or any(self._own_costs.values())):
            raise InputError(
                "a band weighs the cost of trading against risk, and with no cost it has no width; "
                "give a cost, or leave the trigger out."
            )

    def valuer(self, grid: Grid) -> BlackScholesValuer:
        """How it values a portfolio's policies."""
        return self._valuer(grid, 1 if self.trigger else int(self.every), greeks=False)

    def positions(self, own: Exposures, whole: Exposures, market: MarketPaths) -> list[Position]:
        """As many units of each fund as have the policies' delta in it, or as a trigger leaves."""
        if self.trigger is None:
            return self._futures(own, market)
        return list(map(following, self._futures(own, market), self._shares_traded(whole, market)))

    def on(self, contract: GMMB | HedgeableOption, assets: Sequence[str]) -> Self:
        """This hedge of a contract on scenarios of these assets, with any volatilities by name."""
        if isinstance(contract, GMMB) and contract.funds is None:
            contract.account_volatility(self.volatility, self.correlation)  # refuses several
        if not is_by_asset(self.volatility):
            return self
        covariance = Covariance.of(self.volatility, self.correlation, assets)
        if isinstance(contract, HedgeableOption):
            contract.payoff(np.ones((len(assets), 1)), tuple(assets))  # checks the names
            covariance.among(contract.traded(tuple(assets)))
        else:
            by_asset("funds", contract.funds or {}, tuple(assets))
        covariance = covariance.among([asset for asset in assets if asset in covariance.assets])
        named = dict(zip(covariance.assets, covariance.volatilities.tolist(), strict=True))
        return replace(self, volatility=named, correlation=covariance.correlations)

    def assumed(self, contract: GMMB) -> GMMB:
        """The contract as this hedge sees it."""
        return contract if isinstance(self.lapse, str) else replace(contract, lapse=self.lapse)

    def formula(self, contract: GMMB | HedgeableOption, rate: float, years: Values) -> Formula:
        """An option, or the put on a GMMB's best fund, as this hedge sees it."""
        if isinstance(contract, GMMB):
            seen = self.assumed(contract)
            return seen.best_fund_put(rate, self.volatility, self.correlation, years)
        if isinstance(self.lapse, BarrierLapse):
            raise InputError("an option does not lapse; leave lapse out.")
        if not is_by_asset(self.volatility):
            raise InputError(
                "an option is hedged in each of its assets; give, for example, "
                "DeltaHedge(volatility=(0.3, 0.25), correlation=0.5)."
            )
        covariance = Covariance.of(self.volatility, self.correlation)
        return contract.formula(checks.rate(rate), covariance, years)

    def stulz(self, option: OptionOnExtreme, rate: float, years: Values) -> Stulz:
        """An option on two assets as this hedge sees it, ``years`` before maturity."""
        formula = self.formula(option, rate, years)
        if not isinstance(formula, Stulz):
            raise InputError("Stulz's formula is for two assets; give two volatilities.")
        return formula

    def price(self, contract: GMMB | HedgeableOption, rate: float) -> float:
        """The value at issue of what is hedged, on the hedge's own assumptions.

        Parameters
        ----------
        contract
            A `GMMB` or an option. If it names its funds or weights, so must the volatilities.
        rate
            The annual risk-free rate, continuously compounded.
        """
        market: dict[str, Any] = {"rate": rate, "correlation": self.correlation}
        if isinstance(contract, HedgeableOption):
            self.formula(contract, rate, contract.term)  # refuses a hedge that does not suit
            income = contract.premium if self.target == "net" else 0.0
            return contract.closed_form(volatilities=self.volatility, **market) - income
        if not isinstance(contract, GMMB):
            raise InputError(f"contract is a {type(contract).__name__}; give a GMMB or an option.")
        seen = self.assumed(contract)
        value = seen.net_liability if self.target == "net" else seen.put
        return value(volatility=self.volatility, **market)

    def cautions(self, contract: GMMB, rate: float, step: float) -> list[str]:
        """Where its price of a single contract is off, on scenarios of this step in years."""
        seen = self.assumed(contract)
        if seen.lapse is None:
            return []
        volatility = seen.account_volatility(self.volatility, self.correlation)
        market = BlackScholes(rate, seen.charges, volatility, seen.term)
        fee_share = seen.insurer_share if self.target == "net" else 0.0
        terms = seen.premium, seen.guarantee, seen.barrier, fee_share
        errors = monitoring.errors(market, *terms, step)
        return [monitoring.CAUTION] if monitoring.is_mispriced(*errors) else []

    def schedule(self, contract: GMMB, rate: Values, steps: int) -> DeltaTables:
        """A single contract's deltas as the tables of one policy, at one rate or one a step."""
        assumed = self.assumed(contract)
        rates = np.asarray(rate)[:: int(self.every)] if np.ndim(rate) else checks.rate(rate)
        years = np.arange(steps, 0, -int(self.every)) * (contract.term / steps)
        volatility = assumed.account_volatility(self.volatility, self.correlation)
        formula = assumed.claim_at(self.target, rates, volatility, years)
        shape = len(years), 1
        return DeltaTables(
            rebalancing=regular_rebalancing(int(self.every), steps),
            log_barrier=np.log([assumed.barrier]),
            constant=np.full(len(years), formula.accounts)[:, None],
            summands=tabulate(formula.delta_summands(), shape),
            payments=np.empty((*shape, 0), PAYMENT),
        )

    @property
    def _own_costs(self) -> dict[str, float]:
        """By name, of the indices whose cost is not the hedge's."""
        return {}

    def _valuer(self, grid: Grid, every: int, greeks: bool) -> BlackScholesValuer:
        if isinstance(self.lapse, BarrierLapse):
            raise InputError(
                "each policy has its own barrier, and only a plain DeltaHedge of a single contract "
                "can assume another; give lapse as 'contract' for the policies' lapses, or as none."
            )
        return BlackScholesValuer(
            grid,
            self._volatilities(grid),
            every=every,
            net_of_income=self.target == "net",
            with_lapses=self.lapse is not None,
            greeks=greeks or isinstance(self.trigger, Band),
        )

    def _futures(self, exposures: Exposures, market: MarketPaths) -> list[Position]:
        """The units of each fund that have these deltas."""
        positions = []
        for number, name in enumerate(market.assets):
            fund = Fund(number, self._own_costs.get(name, self.cost))
            # A fund that is worth nothing leaves no delta to cover.
            of_unit = np.maximum(fund.delta(market, number), NEARLY_EMPTY)
            held = exposures.delta[number] / of_unit[:-1]
            positions.append(Position(fund, held, exposures.settlement[number] / of_unit[1:]))
        return positions

    def _shares_traded(self, whole: Exposures, market: MarketPaths) -> Floats:
        futures = self._futures(whole, market)
        return shares_traded(self.trigger, int(self.every), futures, whole, market)

    def _volatilities(self, grid: Grid) -> Floats:
        """What it assumes of each policy's mix of funds."""
        if isinstance(self.volatility, float | int | np.number):
            return np.full(len(grid.steps), float(self.volatility))
        is_held = grid.shares.any(axis=0)
        held = [grid.assets[number] for number in np.flatnonzero(is_held)]
        named = self.volatility if isinstance(self.volatility, dict) else {}
        unknown = [fund for fund in named if fund not in grid.assets]
        if unknown or not set(held) <= set(named):
            fault = (
                f"volatility names {unknown[0]!r}, which the scenarios lack; " if unknown else ""
            )
            raise InputError(
                f"{fault}give one volatility for all policies, or one by name for each of the "
                f"funds: {', '.join(held)}."
            )
        matrix = Covariance.of(self.volatility, self.correlation).among(held).matrix
        shares = grid.shares[:, is_held]
        return np.sqrt(((shares @ matrix) * shares).sum(axis=1))
