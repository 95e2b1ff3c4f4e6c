"""What "historical" means where the scenarios have several funds, which no one series describes."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from riskplat import checks
from riskplat.errors import InputError
from riskplat.products.shares import by_asset, checked_shares
from riskplat.scenarios.governance import ScenarioSet
from riskplat.study.state import Plan

_LEAST = 0.001  # that a hedge can assume


def set_of_funds(plan: Plan) -> tuple[str, ScenarioSet] | None:
    """The study's first scenario set of several funds, and its name."""
    several = ((name, source) for name, source in plan.unfitted.items() if len(source.assets) > 1)
    return next(several, None)


def of_mix(
    name: str, source: ScenarioSet, funds: dict[str, float] | None, notes: list[str]
) -> float:
    """The volatility of a contract's account."""
    check_funds(funds, source.assets)
    shares = by_asset("funds", checked_shares("funds", funds), source.assets)
    mixed = np.log(np.exp(source.log_returns) @ shares)
    volatility = float(mixed.std() * source.periods_per_year**0.5)
    notes.append(
        f"The historical volatility is {volatility:.4%} a year: that of the contract's mix of "
        f"funds in the scenarios of {name}, since no one series describes several funds."
    )
    return checks.volatility(volatility)


def by_fund(name: str, source: ScenarioSet, notes: list[str]) -> tuple[dict[str, float], float]:
    """Each fund's volatility, and the one correlation that gives an equal mix its variance."""
    covariance = np.cov(source.log_returns.T, ddof=0) * source.periods_per_year
    volatilities = np.maximum(np.sqrt(covariance.diagonal()), _LEAST)
    pairs = np.triu_indices(len(volatilities), 1)
    mean = covariance[pairs].sum() / np.outer(volatilities, volatilities)[pairs].sum()
    correlation = float(np.clip(mean, -0.999 / (len(volatilities) - 1), 1.0))
    named = dict(zip(source.assets, volatilities.tolist(), strict=True))
    notes.append(
        f"No one series describes several funds, so the historical volatilities are those in the "
        f"scenarios of {name}, and at least {_LEAST:.1%}: "
        f"{', '.join(f'{fund} {value:.4%}' for fund, value in named.items())}. The hedges assume "
        f"their mean correlation, {correlation:.4f}, between every two."
    )
    return named, correlation


def check_hedges(plan: Plan, historical: bool) -> None:
    """Refuse volatilities that do not suit a block of several funds, in a study's own syntax."""
    example = ", ".join(f'"{fund}" = ...' for fund in plan.assets)
    each = f"volatility = {{ {example} }} and a correlation"
    for name, hedge in plan.written.hedges.items():
        if hedge.volatility is None and historical and plan.study.contract:
            raise InputError(
                f"the hedge {name!r} would hedge every policy at the volatility of the contract's "
                "mix of funds; give [contract] and [portfolio] a study each."
            )
        if hedge.volatility is None and historical and not set_of_funds(plan):
            raise InputError(f"there are several funds; give the hedge {name!r} {each}.")
        named = isinstance(hedge.volatility, dict)
        from_funds = hedge.volatility is None and historical
        if not from_funds and named != (hedge.correlation is not None):
            raise InputError(
                f"the hedge {name!r} covers {len(plan.assets)} funds; give it {each}, or one "
                "volatility for every policy and no correlation."
            )


def check_funds(funds: Mapping[str, float] | None, assets: tuple[str, ...]) -> None:
    """A contract on scenario files has shares of their funds if, and only if, they have several."""
    if len(assets) == 1 and funds is not None:
        raise InputError("funds needs scenarios of several funds, and these have one; remove it.")
    if len(assets) > 1 and funds is None:
        raise InputError(
            "the scenarios have several funds; give the account's shares, such as "
            f'funds = {{ "{assets[0]}" = 0.6, "{assets[1]}" = 0.4 }}.'
        )
    by_asset("funds", funds or {}, assets)
