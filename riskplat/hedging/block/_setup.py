"""A portfolio laid on the steps of its scenarios, and cut into batches for the kernel."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskplat import limits
from riskplat.errors import InputError, did_you_mean
from riskplat.hedging.block._kernel import FLOWS, HOLDINGS, Multiplier, Policies
from riskplat.hedging.delta import DeltaHedge
from riskplat.numerics import Floats
from riskplat.numerics.streams import BLOCK
from riskplat.products import BarrierLapse
from riskplat.products.claims import Market
from riskplat.products.guarantee import drain, monitoring_error
from riskplat.products.inforce import Portfolio, YieldCurve
from riskplat.scenarios.source import Draw, Source, require_source
from riskplat.words import counted

# Policy-steps in a batch: enough to hide NumPy's overhead, while its tables stay in the cache.
_BATCH_SIZE = 12_000
_ROUNDING = 1e-9
_UNNAMED = "index", "asset_1"  # what a source calls its only asset when it has no name
_EQUITY = "equity", "equities", "stock", "stocks"
_PRICE_ERROR = 0.005  # of the account


class Batch(NamedTuple):
    """Policies of one segment that have the same kinds of guarantee."""

    segment: int
    rows: np.ndarray


class Setup:
    """All that a projection needs but its paths. Building one checks that the parts fit."""

    def __init__(
        self,
        portfolio: Portfolio,
        rate: float | YieldCurve,
        hedges: Mapping[str, DeltaHedge],
        periods_per_year: float,
        assets: tuple[str, ...],
    ) -> None:
        self.portfolio, self.hedges, self.step = portfolio, hedges, 1 / periods_per_year
        policies = portfolio.policies
        self.columns = {
            name: policies[name].to_numpy() for name in policies.select_dtypes(["number", "bool"])
        }
        exact = self.columns["term"] * periods_per_year
        limits.check_steps("the longest term", exact.max(), len(assets))
        self.steps = np.maximum(np.floor(exact + 0.5), 1).astype(np.int64)
        self.rounded = int(np.count_nonzero(np.abs(self.steps - exact) > 1e-6))
        self.times = np.arange(self.steps.max() + 1) / periods_per_year
        self.curve = rate if isinstance(rate, YieldCurve) else YieldCurve.flat(rate)
        self.log_discount = self.curve.log_discount(self.times)
        self.assets = assets
        self.shares = _shares(portfolio, assets)
        self.segment, names = pd.factorize(policies["segment"], sort=True)
        self.segments = list(names)
        charges = self.columns["fee"] + self.columns["fund_charge"]
        self.charges = np.asarray(drain(charges, portfolio.deductions_per_year))
        self.insurer_share = self.columns["fee"] / np.where(charges > 0, charges, 1.0)
        self.volatilities = [self._volatility(*each, assets) for each in hedges.items()]
        dynamic = portfolio.lapse and portfolio.lapse.multiplier
        self.multiplier = Multiplier.of(dynamic or None, self.step)

    @classmethod
    def checked(
        cls,
        portfolio: Portfolio,
        source: Source,
        rate: float | YieldCurve,
        hedges: Mapping[str, DeltaHedge],
        paths: int | None,
        seed: int | None,
    ) -> tuple[Setup, Draw]:
        """The setup on a source's steps, and the paths to its last maturity."""
        require_source(source)
        setup = cls(portfolio, rate, hedges, source.periods_per_year, source.assets)
        return setup, Draw.checked(source, setup.times[-1], paths, seed, "the longest term")

    @property
    def path_bytes(self) -> int:
        """Of one path's totals, by segment and step."""
        rows = FLOWS + HOLDINGS * len(self.hedges) * self.shares.shape[1]
        return 8 * len(self.segments) * (len(self.times) - 1) * rows

    def check_size(self, paths: int, models: int = 1) -> None:
        """Refuse a projection that would take too long, or too much memory for so many models."""
        steps, segments, positions = len(self.times) - 1, len(self.segments), 1 + len(self.hedges)
        limits.check_memory(
            f"Adding up {segments:,} segments over {steps:,} steps on one worker",
            BLOCK * self.path_bytes,
            limits.MOST_TOTALS,
            "use fewer segments or hedges, or monthly scenarios",
        )
        values = models * positions * (13 + 4 * segments)
        limits.check_paths(paths, steps, self.shares.shape[1], values)
        limits.check_policies(len(self.steps), int(self.steps.sum()), paths)

    @property
    def notes(self) -> list[str]:
        notes, c = [], self.columns
        if self.rounded:
            notes.append(
                f"The terms of {self.rounded:,} of the {len(self.steps):,} rows end between two "
                "scenario dates. Each matures on the nearer, and after one step at the earliest."
            )
        if self.step > 0.1:
            notes.append(
                "Steps are longer than a month. Fees and expenses are those of the policies in "
                "force at a step's start, and exits fall at its end; monthly steps are more exact."
            )
        if self.hedges and (both := np.count_nonzero(c["ratchet"] & (c["barrier"] < np.inf))):
            notes.append(
                f"{both:,} rows have both a ratchet and a barrier. The hedges value them without "
                "the barrier, so they hedge them less well, and pvhe misstates their price."
            )
        costly = any(hedge.cost for hedge in self.hedges.values())
        if costly and (np.count_nonzero(self.shares, axis=1) > 1).any():
            notes.append(
                "The hedges restore each policy's mix of funds at every step, and pay costs on "
                "those trades too. A single contract's hedge trades its mix as one asset."
            )
        return notes

    @property
    def cautions(self) -> list[str]:
        """Sentences that go with every figure."""
        cautions, shares = [], self.portfolio.fund_shares
        if shares is not None and len(self.assets) == 1 and self.assets[0] in _UNNAMED:
            (fund,) = shares.columns
            if fund.casefold() not in (*_UNNAMED, *_EQUITY):
                cautions.append(
                    f"The policies hold the fund {fund!r}, and are projected on scenarios that "
                    "name no fund. If these are not that fund's, the figures are wrong; if they "
                    f"are, remove the column share_{fund}."
                )
        if count := self._mispriced_barriers():
            cautions.append(
                f"In {counted(count, 'row')} the guarantee comes near the barrier or passes it. "
                "The hedges watch a barrier continuously, but policies lapse only at the "
                f"scenarios' dates, so the price in pvhe is low by over {_PRICE_ERROR:.1%} of "
                "the account and the hedge is less close. Shorter steps narrow the gap."
            )
        return cautions

    def _mispriced_barriers(self) -> int:
        c = self.columns
        rows = (c["barrier"] < np.inf) & (c["guarantee"] > 0) & ~c["ratchet"]
        years = self.steps[rows] * self.step
        guarantee = c["guarantee"][rows] * (1 + c["roll_up"][rows]) ** years
        account, barrier = c["account_value"][rows], c["barrier"][rows]
        rate = -self.log_discount[self.steps[rows]] / years
        mispriced = np.zeros(len(years), bool)
        for hedge, volatility in zip(self.hedges.values(), self.volatilities, strict=True):
            if hedge.lapse is not None:
                market = Market(rate, self.charges[rows], volatility[rows], years)
                error = monitoring_error(market, account, guarantee, barrier, self.step)
                mispriced |= error > _PRICE_ERROR * account
        return int(mispriced.sum())

    @property
    def largest_amounts(self) -> Floats:
        """By row, the greatest of a policy's account and its guarantees."""
        names = "account_value", "guarantee", "death_guarantee"
        return np.max([self.columns[name] for name in names], axis=0)

    def by_segment(self, per_policy: Floats) -> Floats:
        """An amount's total over the policies of each segment."""
        return np.bincount(self.segment, self.columns["count"] * per_policy).astype(float)

    def batches(self) -> Iterator[Batch]:
        """Every row once. Neighbours share a mix of funds where they can, and so its index."""
        c = self.columns
        kinds = c["ratchet"], c["barrier"] < np.inf, c["death_guarantee"] > 0, self.segment
        order = np.lexsort((self.steps, *self.shares.T, *kinds))
        changes = np.diff(np.array(kinds)[:, order]).any(axis=0)
        for alike in np.split(order, np.flatnonzero(changes) + 1):
            size = max(_BATCH_SIZE // self.steps[alike].max(), 1)
            for first in range(0, len(alike), size):
                yield Batch(int(self.segment[alike[0]]), alike[first : first + size])

    def on_steps(self, rows: np.ndarray) -> Policies:
        """Some policies for the kernel. Nobody dies after maturity, or lapses in the last month."""
        c = {name: values[rows] for name, values in self.columns.items()}
        steps, portfolio = self.steps[rows], self.portfolio
        times = self.times[: steps.max() + 1]
        left = steps[:, None] - np.arange(steps.max())
        starts = np.where(left > 0, times[:-1], 0.0)
        # A long step takes its rates month by month, so that it misses no policy year.
        months = max(round(12 * self.step), 1)
        deaths = lapses = np.zeros(left.shape)
        for month in range(months):
            when, before_last = starts + month / months * self.step, left > (month + 1 == months)
            deaths = deaths + _log_staying(portfolio.mortality_rates(rows, when), left > 0) / months
            lapses = lapses + _log_staying(portfolio.lapse_rates(rows, when), before_last) / months
        log_units = np.log(c["account_value"])[:, None] - self.charges[rows, None] * times
        # An anniversary takes effect on the nearest date, and not before the first step's end.
        passed = np.floor(c["duration"][:, None] + times + self.step / 2 * (times > 0) + _ROUNDING)
        return Policies(
            steps=steps,
            number=c["count"].astype(float),
            fee=-np.expm1(-self.charges[rows] * self.step) * self.insurer_share[rows],
            guarantee=c["guarantee"],
            death_guarantee=c["death_guarantee"],
            barrier=c["barrier"],
            shares=self.shares[rows],
            units=np.exp(log_units),
            log_units=log_units,
            roll_up=np.exp(np.log1p(c["roll_up"])[:, None] * times),
            ratchets=(np.diff(passed, prepend=passed[:, :1]) > 0) & c["ratchet"][:, None],
            mortality=-np.expm1(deaths * self.step),
            lapse=-np.expm1(lapses * self.step),
            annual_lapse=-np.expm1(lapses),
            surrender_charge=portfolio.surrender_charge_rates(rows, starts),
        )

    def _volatility(self, name: str, hedge: DeltaHedge, assets: tuple[str, ...]) -> Floats:
        """What a hedge assumes of each policy's mix."""
        given = hedge.volatility
        if isinstance(hedge.lapse, BarrierLapse):
            raise InputError(
                f"Hedge {name!r}: each policy has its own barrier; give lapse as 'contract' for "
                "the portfolio's lapses, or as none."
            )
        if isinstance(given, float | int | np.number):
            return np.full(len(self.steps), float(given))
        if not isinstance(given, dict) or set(given) != set(assets):
            raise InputError(
                f"Hedge {name!r}: give one volatility for all policies, or one by name for each "
                f"of the funds: {', '.join(assets)}."
            )
        parts, rho = self.shares * [given[asset] for asset in assets], hedge.correlation or 0.0
        return np.sqrt(rho * parts.sum(axis=1) ** 2 + (1 - rho) * (parts**2).sum(axis=1))


def _log_staying(annual: Floats, counted: np.ndarray) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log1p(-annual * counted)


def _shares(portfolio: Portfolio, assets: tuple[str, ...]) -> Floats:
    """Each policy's shares in the assets of the scenarios."""
    shares = portfolio.fund_shares
    if len(assets) == 1 and (shares is None or (shares.shape[1] == 1 and assets[0] in _UNNAMED)):
        return np.ones((len(portfolio), 1))
    if shares is None:
        raise InputError(
            f"The scenarios have {len(assets)} funds; give each policy its shares in columns "
            f"{', '.join(f'share_{asset}' for asset in assets)}."
        )
    # The reader of in-force files ignores letter case, and so must the match with the scenarios.
    places = {asset.casefold(): place for place, asset in enumerate(assets)}
    matrix = np.zeros((len(shares), len(assets)))
    for fund, column in shares.items():
        if fund not in assets and fund.casefold() not in places:
            hint = (
                did_you_mean(fund, assets)
                if len(assets) > 1
                else f"They are of {assets[0]!r} alone."
            )
            raise InputError(f"The policies hold a fund {fund!r} that the scenarios lack. {hint}")
        matrix[:, assets.index(fund) if fund in assets else places[fund.casefold()]] += column
    return matrix
