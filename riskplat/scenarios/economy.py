"""A source of the funds' returns, with interest rates along the same paths."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from riskplat import checks
from riskplat.display import source_text
from riskplat.errors import InputError
from riskplat.market import MarketPaths, RatePaths, Rates, as_rates
from riskplat.market.past_rates import PastRates
from riskplat.market.rate_moves import RateMoves
from riskplat.market.rates import are_fixed, are_same, have_no_premium, moves_of
from riskplat.market.yield_scenarios import YieldScenarios
from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH, aligned, by_pack
from riskplat.numerics.streams import BASIS_RISK, CHUNK, streams
from riskplat.scenarios.funds import BondFund, EconomyFunds, FundMap, MappedFund, MoneyFund
from riskplat.scenarios.joint import fill_normals
from riskplat.scenarios.linked_rates import RATE_COLUMN, correlated, in_copula
from riskplat.scenarios.source import Draw, Source, require_source
from riskplat.scenarios.traits import Derived, Fill, Traits


class Economy(Derived):
    """A scenario source that carries its interest rates, so that a projection needs no ``rate``.

    ``project(block, Economy(fit, 0.03), ...)`` is ``project(block, fit, rate=0.03, ...)``.

    Parameters
    ----------
    source
        Any scenario source. With a ``copula``: a fitted or fixed model, or several by asset name.
    rates
        An annual rate, continuously compounded; a `YieldCurve`; `HullWhite` rates; or the
        ``rates`` of an `AcademyGenerator` or of a scenario set.
    correlation
        Between the shocks of the short rate and those of the source. Of several assets, name one:
        ``{"stocks": 0.1}``. The source then keeps its law, but not always its paths.
    excess
        Whether the source's log-returns are over cash. Each path's interest is then added to them.
    copula
        In place of ``correlation``: a copula of the assets and, in a last column named "rates", the
        short rate's shocks. With regimes, the link between shares and bonds changes with them.
    funds
        Further funds by name: each a `BondFund`, a `MoneyFund` or a `MappedFund`.

    Examples
    --------
    >>> economy = rp.Economy(rp.AcademyModel(), 0.03)
    >>> losses = rp.project(rp.GMMB(fee=0.0112), economy, paths=2000, seed=1)
    >>> round(rp.cte(losses.unhedged_loss, 0.95), 1)
    21.0

    Shares that earn 4% a year over cash, with moving rates and a bond fund:

    >>> shares = rp.model("NORM").fix({"mu": 0.04 / 12, "sigma": 0.05}, periods_per_year=12)
    >>> rates = rp.HullWhite(0.03, reversion=0.05, volatility=0.01)
    >>> funds = {"bonds": rp.BondFund(7)}
    >>> rp.Economy(shares, rates, correlation=0.1, excess=True, funds=funds).assets
    ('index', 'bonds')
    """

    def __init__(
        self,
        source: Any,
        rates: float | Rates,
        *,
        correlation: float | Mapping[str, float] | None = None,
        excess: bool = False,
        copula: Any = None,
        funds: Mapping[str, BondFund | MoneyFund | MappedFund] | None = None,
    ) -> None:
        if copula is not None and correlation is not None:
            raise InputError("the copula links the rates with the funds; leave correlation out.")
        if copula is not None:
            source, rates = in_copula(source, rates, copula)
        require_source(source)
        _refuse_second_rates(source, rates, bool(excess) or correlation is not None)
        if correlation is not None:
            source, rates = correlated(source, rates, correlation)
        checks.optional_flag("excess", excess)
        self.source, self.rates, self.excess = source, rates, bool(excess)
        self.funds = checked_funds(
            {} if funds is None else funds, source.assets, source.periods_per_year
        )
        if _have_basis_risk(self.funds) and _have_basis_risk(Traits(source).economy_funds):
            raise InputError(
                "the source has funds with basis risk already; give all in one Economy."
            )
        as_rates(rates)

    @classmethod
    def of(cls, source: Source, rate: float | Rates | Setting | None) -> Economy:
        """From the arguments of a projection, one of which must give the rates."""
        require_source(source)
        if isinstance(rate, Setting):
            return rate.around(source)
        own = Traits(source).economy_rates
        if own is None and rate is not None:
            return cls(source, rate)
        if own is None:
            raise InputError(f"{source.name} has no interest rates; give, say, rate=0.03.")
        if rate is not None:
            raise InputError("the economy has its own interest rates; leave rate out.")
        return source if isinstance(source, Economy) else cls(source, own)

    @property
    def name(self) -> str:
        """What tables and reports call this source."""
        return self.source.name

    @property
    def assets(self) -> tuple[str, ...]:
        """The source's assets, then the bond and money funds, then the mapped ones."""
        return *self.source.assets, *self.funds

    @property
    def cautions(self) -> tuple[str, ...]:
        """The sentences that must be shown with every figure: the source's, and the rates'."""
        of_rates = getattr(self.rates, "cautions", ())
        return (*self.source.cautions, *(x for x in of_rates if x not in self.source.cautions))

    @property
    def takes_seed(self) -> bool:
        """Whether a seed affects the source, the rates or a fund's basis risk."""
        return Traits(self.source).takes_seed or self.needs_seed

    @property
    def needs_seed(self) -> bool:
        """Whether a part is drawn at random, though another may limit the number of paths."""
        given = are_fixed(self.rates) or isinstance(self.rates, YieldScenarios | PastRates)
        drawn = self.source.available_paths(1) is None or Traits(self.source).needs_seed
        return drawn or not given or _have_basis_risk(self.funds)

    def available_paths(self, steps: int) -> int | None:
        """How many paths both the source and the rates have; None if both draw them."""
        held = self.source.available_paths(steps)
        if not isinstance(self.rates, YieldScenarios):
            return held
        self.rates.own_steps_in(1 / self.periods_per_year)
        of_rates = self.rates.available_paths(steps / self.periods_per_year)
        return min(held or of_rates, of_rates)

    @property
    def economy_rates(self) -> float | Rates:
        """The interest rates that a projection discounts at."""
        return self.rates

    @property
    def neutral_rates(self) -> float | Rates | None:
        """Its rates, if they have no term premium and its assets earn them on average."""
        earned, rates = Traits(self.source).neutral_rates, as_rates(self.rates)
        if earned is None or not have_no_premium(rates):
            return None
        return self.rates if are_same(earned, 0.0 if self.excess else rates) else None

    @property
    def economy_funds(self) -> EconomyFunds:
        """Which of its assets are bond, money and mapped funds."""
        return {**Traits(self.source).economy_funds, **self.funds}

    @property
    def fund_map(self) -> FundMap:
        """The indices that a hedge trades for each asset, and the asset's fee."""
        return FundMap.of(self.assets, self.economy_funds)

    @property
    def annual_mean(self) -> Floats | None:
        """Each asset's long-run mean log-return of a year, if the source's is that."""
        return None if self._adds_to_source else Traits(self.source).annual_mean

    @property
    def driving_scores(self) -> Fill | None:
        """What gives the normal scores behind its returns, if they are the source's alone."""
        return None if self._adds_to_source else Traits(self.source).driving_scores

    def from_scores(self) -> Fill | None:
        """A `fill` that is given its normal shocks, for `sobol`; None if rates move."""
        is_fixed = are_fixed(self.rates)
        return Traits(self.source).from_scores() if is_fixed and not self._adds_to_source else None

    def shifted(self, amount: float) -> Economy:
        """The same economy with ``amount`` added to every rate, today and later.

        Parameters
        ----------
        amount
            An annual decimal: 0.01 is a rise of 100 basis points.
        """
        shifted = copy.copy(self)
        own = Traits(self.source)
        if own.shifted and self.rates is own.economy_rates:  # its funds may follow its rates
            shifted.source = own.shifted(amount)
            shifted.rates = shifted.source.economy_rates
        else:
            shifted.rates = as_rates(self.rates).shifted(amount)
        return shifted

    def fill(self, out: Floats, block: int, seed: int) -> None:
        """Write the log-returns of chunk number ``block`` into ``out``: (step, asset, path)."""
        if self._adds_to_source:
            self.fill_with_rates(out, block, seed)
        else:
            self.source.fill(out, block, seed)

    def fill_with_rates(self, out: Floats, chunk: int, seed: int) -> RatePaths:
        """As `fill`, and gives the rates on the same paths."""
        rates = as_rates(self.rates).paths(self._times(len(out)), chunk, seed)
        self._fill_on(rates, out, chunk, seed)
        return rates

    def market(self, draw: Draw, span: range) -> MarketPaths:
        """A span of a draw's paths, and as many after it as fill the last pack."""
        funds, packs = len(self.assets), -(-len(span) // WIDTH)
        growth = aligned((packs, draw.steps, funds, WIDTH))
        returns, by_chunk = aligned((draw.steps, funds, CHUNK)), []
        for first in range(0, len(span), CHUNK):
            chunk = (span.start + first) // CHUNK
            by_chunk.append(self.fill_with_rates(returns, chunk, draw.seed))
            own = growth[first // WIDTH :][: CHUNK // WIDTH]
            in_packs = returns.reshape(draw.steps, funds, -1, WIDTH).transpose(2, 0, 1, 3)
            with np.errstate(over="ignore"):  # The results are checked.
                np.exp(in_packs[: len(own)], out=own)
        discount = _side_by_side([np.exp(each.log_discount) for each in by_chunk], packs * WIDTH)
        log_bond = partial(_log_bond, by_chunk, packs * WIDTH)
        times = self._times(draw.steps)
        moves = None if are_fixed(self.rates) else partial(_moves, self.rates, by_chunk, times)
        return MarketPaths(times, self.assets, growth, discount, log_bond, moves)

    def __repr__(self) -> str:
        return source_text(self, as_rates(self.rates).description)

    @property
    def _adds_to_source(self) -> bool:
        return self.excess or bool(self.funds)

    def _times(self, steps: int) -> Floats:
        return np.arange(steps + 1) / self.periods_per_year

    def _fill_on(self, rates: RatePaths, out: Floats, chunk: int, seed: int) -> None:
        count, step = len(self.source.assets), 1 / self.periods_per_year
        own = aligned((len(out), count, CHUNK)) if self.funds else out
        self.source.fill(own, chunk, seed)
        if self.excess:
            own += rates.cash_returns[:, None]
        if not self.funds:
            return
        out[:, :count] = own
        mapped = [fund for fund in self.funds.values() if isinstance(fund, MappedFund)]
        for k, fund in enumerate(self.funds.values(), count):
            if not isinstance(fund, MappedFund):
                out[:, k] = fund.log_returns(rates, step)
        if mapped:
            indices, z = self.assets[: -len(mapped)], aligned((len(out), len(mapped), CHUNK))
            fill_normals(streams(seed, chunk, BASIS_RISK), z.reshape(-1, CHUNK // WIDTH, WIDTH))
            with np.errstate(over="ignore", divide="ignore"):  # The results are checked.
                growth = np.exp(out[:, : len(indices)])
                for k, fund in enumerate(mapped):
                    out[:, len(indices) + k] = fund.log_returns(growth, indices, z[:, k], step)


def _refuse_second_rates(source: Source, rates: Any, is_changed: bool) -> None:
    """A source's funds follow its own rates, so only further funds can be added to it."""
    own = Traits(source).economy_rates
    if own is None and isinstance(rates, PastRates):
        raise InputError("past yields go with the returns of their dates; give History(yields=).")
    if own is not None and (is_changed or not (rates is own or rates == own)):
        raise InputError(
            f"{source.name} has its own interest rates, and its returns include them. To add funds "
            "to it, give its economy_rates as the rates, without excess or correlation."
        )


def _have_basis_risk(funds: EconomyFunds) -> bool:
    return any(isinstance(fund, MappedFund) and fund.basis_risk for fund in funds.values())


@dataclass(frozen=True)
class Setting:
    """All of an `Economy` but its source, for a study's models to share. It serves as a ``rate``.

    A source that has rates of its own keeps them. With ``in_copula`` the source is a `JointModel`
    whose last margin stands for the rates' shocks.
    """

    rates: Any = None
    correlation: float | Mapping[str, float] | None = None
    excess: bool = False
    in_copula: bool = False
    funds: Mapping[str, BondFund | MoneyFund | MappedFund] = field(default_factory=dict)

    def around(self, source: Any) -> Economy:
        if (own := Traits(source).economy_rates) is not None:
            return Economy(source, own, funds=self.funds)
        if self.rates is None:
            raise InputError(
                f"{source.name} has no interest rates; give [valuation] a rate, or add [rates]."
            )
        shared: dict[str, Any] = {"excess": self.excess, "funds": self.funds}
        if not self.in_copula:
            return Economy(source, self.rates, correlation=self.correlation, **shared)
        margins = {name: own for name, own in source.margins.items() if name != RATE_COLUMN}
        economy = Economy(margins, self.rates, copula=source.copula, **shared)
        economy.source.doubts = source.doubts
        return economy


def checked_funds(
    funds: Any, assets: tuple[str, ...], periods_per_year: float
) -> dict[str, BondFund | MoneyFund | MappedFund]:
    """With the mapped ones last, as they rest on the others."""
    if not isinstance(funds, Mapping) or not all(
        isinstance(name, str) and isinstance(fund, BondFund | MoneyFund | MappedFund)
        for name, fund in funds.items()
    ):
        raise InputError("Give funds by name, such as {'bonds': BondFund(7), 'cash': MoneyFund()}.")
    mapped = {name: fund for name, fund in funds.items() if isinstance(fund, MappedFund)}
    plain = {name: fund for name, fund in funds.items() if name not in mapped}
    for name, fund in funds.items():
        try:
            if name in assets:
                raise InputError("the source has an asset of that name; choose another.")
            if isinstance(fund, MappedFund):
                fund.shares((*assets, *plain))
            elif isinstance(fund, BondFund) and fund.duration < 1 / periods_per_year:
                raise InputError("its duration is less than a step; give a MoneyFund.")
        except InputError as error:
            raise InputError(f"Fund {name!r}: {error}") from None
    return plain | mapped


def _log_bond(by_chunk: list[RatePaths], paths: int, term: float | Floats) -> Floats:
    return _side_by_side([each.log_bond(term) for each in by_chunk], paths)


def _moves(rates: float | Rates, by_chunk: list[RatePaths], times: Floats) -> RateMoves:
    found = [moves for each in by_chunk if (moves := moves_of(rates, each, times))]
    return RateMoves(np.concatenate([by_pack(each.factors) for each in found]), found[0].loadings)


def _side_by_side(by_chunk: list[Floats], paths: int) -> Floats:
    """The first so many paths of whole chunks, as (date, path)."""
    joined = np.empty((len(by_chunk[0]), paths))
    for first, values in zip(range(0, paths, CHUNK), by_chunk, strict=True):
        joined[:, first : first + CHUNK] = values[:, : paths - first]
    return joined
