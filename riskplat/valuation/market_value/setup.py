"""A block on a risk-neutral economy: checked, and ready to be valued."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

from riskplat import checks, limits
from riskplat.errors import DataWarning, InputError
from riskplat.market import HullWhite, Rates, as_rates
from riskplat.market.rates import have_no_premium
from riskplat.products import GMMB, GMWB
from riskplat.products.inforce import Portfolio
from riskplat.projection.funds import fund_cautions
from riskplat.projection.grid import Grid
from riskplat.projection.one_row import as_block
from riskplat.scenarios import Draw, Economy, Paths, Source, Traits
from riskplat.scenarios.martingale import martingale_test
from riskplat.scenarios.source import require_source

_FEWEST_GROUPS = 15
_DECLARED = (
    "The scenarios are taken to be risk-neutral because they were declared so. They pass the "
    "martingale test, which says nothing of their volatilities."
)


@dataclass(frozen=True, eq=False)
class Setup:
    grid: Grid
    economy: Economy
    draw: Draw
    cautions: tuple[str, ...]

    @classmethod
    def checked(
        cls,
        contract: Portfolio | GMMB | GMWB,
        source: Source,
        rate: float | Rates | None,
        paths: int | None,
        seed: int | None,
        declared_neutral: bool,
        execution: dict[str, Any],
    ) -> Setup:
        economy = _neutral_economy(source, rate, declared_neutral)
        grid = lay_out(as_block(contract, economy), economy)
        draw = Draw.checked(economy, grid.times[-1], paths, seed, "the longest term")
        checks.whole("paths", draw.paths, 2)
        if (group := Traits(economy).paths_in_group) and draw.paths < _FEWEST_GROUPS * group:
            raise InputError(
                f"these paths come in groups of {group}, and their error needs {_FEWEST_GROUPS}; "
                f"use at least {_FEWEST_GROUPS * group:,} paths."
            )
        limits.check_policies(len(grid.steps), int(grid.work.sum()), draw.paths)
        own = fund_cautions(grid.portfolio, grid.assets)
        for caution in own:
            warnings.warn(caution, DataWarning, stacklevel=3)
        if declared_neutral:
            _require_martingales(economy, grid.times[-1], draw.paths, seed, execution)
            own.append(_DECLARED)
        return cls(grid, economy, draw, (*economy.cautions, *own))

    @property
    def group(self) -> int:
        """The number of paths in each independent group."""
        return Traits(self.economy).paths_in_group or 1


def lay_out(portfolio: Portfolio, economy: Economy) -> Grid:
    return Grid(
        portfolio, economy.rates, economy.periods_per_year, economy.assets, economy.fund_map
    )


def _neutral_economy(source: Source, rate: float | Rates | None, declared: bool) -> Economy:
    require_source(source)
    checks.optional_flag("declared_neutral", declared)
    inner: Any = source
    while isinstance(inner, Economy):
        inner = inner.source
    if declared and not isinstance(inner, Paths):
        raise InputError(
            "declared_neutral is for scenario files and Paths; leave it out, and give a model as "
            "rp.risk_neutral(model, rate)."
        )
    if declared:
        return _declared_economy(source, rate)
    if isinstance(inner, Paths):
        raise InputError(
            f"value needs risk-neutral scenarios, and nothing says that the {source.name} are. If "
            "they are, give declared_neutral=True, and they are tested. If not, use "
            "rp.risk_neutral(model, rate) or rp.lognormal_economy."
        )
    if (earned := Traits(inner).neutral_rates) is None:
        raise InputError(
            f"{source.name} is of the real world, so its mean loss is no market value. Give "
            "rp.risk_neutral(model, rate), rp.risk_neutral(economy) or rp.lognormal_economy."
        )
    economy = Economy.of(source, earned if rate is None and inner is source else rate)
    if not have_no_premium(as_rates(economy.rates)):
        raise InputError(
            "the interest rates are of the real world: they have a term premium, or are given "
            "scenarios. Give rp.risk_neutral(economy), with HullWhite rates or a curve."
        )
    if economy.neutral_rates is None:
        over = " over cash" if economy.excess else ""
        raise InputError(
            f"{source.name} earns {as_rates(earned).description}{over}, but is discounted at "
            f"{as_rates(economy.rates).description}. For the rates that you mean, give "
            "rp.risk_neutral(rp.Economy(model, rates)), and leave rate out."
        )
    return economy


def _declared_economy(source: Source, rate: float | Rates | None) -> Economy:
    """Funds that ignore the drawn rates would pass the martingale test, which is of means."""
    economy = Economy.of(source, rate)
    layer: Any = economy
    earns_them = False
    while isinstance(layer, Economy):
        earns_them |= layer.excess
        layer = layer.source
    if isinstance(economy.rates, HullWhite) and economy.rates.volatility and not earns_them:
        raise InputError(
            f"the {source.name} do not earn the Hull–White rates, which are drawn apart from them. "
            "Give the rate or curve that they were made with, or their own yields; or, if their "
            "returns are over cash, rp.Economy(scenarios, rates, excess=True)."
        )
    return economy


def _require_martingales(
    economy: Economy, years: float, paths: int, seed: int | None, execution: dict[str, Any]
) -> None:
    with warnings.catch_warnings(action="ignore"):  # The draw has given them.
        table = martingale_test(economy, years=years, paths=paths, seed=seed, **execution)
    if not table["passes"].all():
        worst = table.loc[table["z"].abs().idxmax()]
        raise InputError(
            f"the {economy.name} fail the martingale test: discounted, {worst['asset']} has a mean "
            f"of {worst['mean']:.4f} at year {worst['years']:.4g}, which is {abs(worst['z']):.1f} "
            "standard errors from 1. Check the rates with rp.martingale_test, or use "
            "rp.risk_neutral of a model."
        )
