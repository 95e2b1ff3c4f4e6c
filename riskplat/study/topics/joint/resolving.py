"""What can be checked and resolved about a study of several assets before anything is fitted."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np
import pandas as pd

from riskplat import checks, limits, products
from riskplat.copulas import copula
from riskplat.copulas.hierarchical import hac
from riskplat.errors import InputError, did_you_mean
from riskplat.inference.goodness import FEWEST_REPLICATES
from riskplat.market.stulz import checked_pair
from riskplat.models import model
from riskplat.products.options import BasketOption, Option
from riskplat.products.shares import by_asset, checked_shares
from riskplat.scenarios import count_steps
from riskplat.study import schema
from riskplat.study.keys.fields import SELECT
from riskplat.study.reading import place

_PAYOFFS: dict[str, type[Option]] = {
    "put on max": products.PutOnMax,
    "call on max": products.CallOnMax,
    "put on min": products.PutOnMin,
    "call on min": products.CallOnMin,
    "basket put": products.BasketPut,
    "basket call": products.BasketCall,
}
_USUAL_STRIKES = np.arange(80, 121, 5) / 100  # as multiples of the option's own


def plan_joint(
    study: schema.Study, returns: pd.DataFrame, notes: list[str]
) -> tuple[schema.Study, Option | None, pd.Series | None]:
    """The resolved study, its option, and the returns of its contract's mix of funds."""
    assert study.joint
    option, mixed = None, None
    with place(study, "joint"):
        resolved: dict[str, object] = {"joint": _resolve_joint(study.joint, returns)}
        if study.joint.hierarchical and study.changes and study.changes.use_last_period:
            raise InputError(
                "use_last_period in [changes] replaces the copula, so hierarchical would be "
                "ignored; remove one of the two."
            )
    with place(study, "data"):
        _refuse_copies(returns)
    if study.joint.select_by == "test":
        with place(study, "report"):
            checks.decimal("significance", study.report.significance, 0.001, 0.5)
    if study.contract:
        with place(study, "contract"):
            mixed = _mix(study.contract.funds, returns, notes)
    if study.option and study.valuation:
        with place(study, "option"):
            option, resolved["option"] = _resolve_option(study.option, returns)
            if (
                study.hedges
                and not study.contract
                and not (isinstance(option, products.OptionOnExtreme) and returns.shape[1] == 2)
            ):
                raise InputError(
                    "only an option on the max or the min of two assets can be hedged; change the "
                    "option or remove the hedges."
                )
        if study.hedges and not study.contract:
            with place(study, "valuation"):
                resolved["valuation"] = basis = _resolve_pair(study.valuation, returns, notes)
                option = _sold(option, basis, notes)
    return study.model_copy(update=resolved), option, mixed


def _resolve_joint(joint: schema.Joint, returns: pd.DataFrame) -> schema.Joint:
    """The section [joint], with an entry for each asset's margin."""
    assets = list(returns.columns)
    named = (
        joint.margins if isinstance(joint.margins, dict) else dict.fromkeys(assets, joint.margins)
    )
    for asset in named:
        if asset not in assets:
            raise InputError(
                f"margins names {asset!r}, which the data lack. {did_you_mean(asset, assets)}"
            )
    margins = {}
    for asset in assets:
        if asset not in named:
            raise InputError(f'margins lacks {asset!r}; give it a model, or "select".')
        try:
            margin = model("NORM" if named[asset] == SELECT else named[asset])
            margin.check(returns[asset])
        except InputError as error:
            raise InputError(f"the margin of {asset}: {error}") from None
        margins[asset] = SELECT if named[asset] == SELECT else margin.name

    usual = "gumbel" if joint.hierarchical else "gaussian"
    if joint.regimes != SELECT and (len(joint.copula) != 1 or joint.copula == (SELECT,)):
        raise InputError(
            f'regimes is {joint.regimes}, which goes with one family; give copula = "{usual}", '
            "say, or leave regimes out to have both chosen."
        )
    if not joint.copula:
        raise InputError(f'copula is empty; give a family such as "{usual}", or "select".')
    most = joint.max_regimes if joint.regimes == SELECT else joint.regimes
    checks.whole("max_regimes", joint.max_regimes)
    limits.check_replicates(checks.whole("replicates", joint.replicates, FEWEST_REPLICATES))
    if joint.hierarchical and len(assets) < 3:
        raise InputError(
            "hierarchical needs three or more assets: a tree of two is the plain copula. Remove it."
        )
    for family in (usual,) if joint.copula == (SELECT,) else joint.copula:
        (hac if joint.hierarchical else copula)(family, most).structure.require_dimension(
            len(assets)
        )
    return joint.model_copy(update={"margins": margins})


def _refuse_copies(returns: pd.DataFrame) -> None:
    """Rounding, or two different margins, would hide a copy from the copula's own check."""
    copies = np.argwhere(np.triu(returns.corr().abs() > 1 - 1e-8, 1))
    if copies.size:
        first, second = returns.columns[copies[0]]
        raise InputError(
            f"the returns of {first!r} and {second!r} are perfectly correlated: one is a copy or a "
            "multiple of the other, and no copula density describes that. Drop one."
        )


def _mix(funds: dict[str, float] | None, returns: pd.DataFrame, notes: list[str]) -> pd.Series:
    """The log-returns of a contract's funds, rebalanced to their shares each period."""
    assets = tuple(returns.columns)
    if funds is None:
        raise InputError(
            f"there are {len(assets)} assets; give the account's shares in them, such as "
            f'funds = {{ "{assets[0]}" = 0.6, "{assets[1]}" = 0.4 }}.'
        )
    shares = by_asset("funds", checked_shares("funds", funds), assets)
    mixed = pd.Series(np.log(np.exp(returns.to_numpy()) @ shares), returns.index)
    mixed.attrs = returns.attrs
    notes.append(
        "The account is rebalanced to its funds' shares at every step, free of cost. The "
        "valuation's and the hedges' volatilities are those of that mix."
    )
    return mixed


def _resolve_option(terms: schema.Option, returns: pd.DataFrame) -> tuple[Option, schema.Option]:
    """The option, and its section with every strike that is priced."""
    option = _PAYOFFS[terms.payoff](terms.strike, terms.term)
    if terms.weights is not None:
        if not isinstance(option, BasketOption):
            raise InputError(f"weights are for a basket, not a {terms.payoff}; remove them.")
        option = dataclasses.replace(option, weights=terms.weights)
    option.payoff(np.ones((returns.shape[1], 1)), tuple(returns.columns))  # checks the names
    count_steps(option.term, returns.attrs["periods_per_year"])
    usual = np.round(terms.strike * _USUAL_STRIKES, 12).tolist()
    strikes = sorted({terms.strike, *(usual if terms.strikes is None else terms.strikes)})
    for strike in strikes:
        dataclasses.replace(option, strike=strike)
    return option, terms.model_copy(update={"strikes": tuple(strikes)})


def _resolve_pair(
    valuation: schema.Valuation, returns: pd.DataFrame, notes: list[str]
) -> schema.Valuation:
    """With numbers for the volatilities and the correlation that an option's hedges assume."""
    volatility, correlation = valuation.volatility, valuation.correlation
    first, second = returns.columns
    if volatility == "historical":
        one, other = returns.std(ddof=1) * math.sqrt(returns.attrs["periods_per_year"])
        volatility = one, other
        notes.append(
            f"The historical volatilities are {one:.4%} a year for {first} and {other:.4%} for "
            f"{second}."
        )
    if not isinstance(volatility, tuple):
        raise InputError(
            f"the option is hedged in {first} and {second}; give volatility a figure for each, in "
            'that order, such as [0.30, 0.25], or "historical".'
        )
    if correlation is None:
        correlation = float(returns[first].corr(returns[second]))
        notes.append(f"The correlation is that of the log-returns, {correlation:.4f}.")
    pair = checked_pair("volatility", volatility, correlation)
    return valuation.model_copy(update={"volatility": pair, "correlation": correlation})


def _sold(option: Any, basis: schema.Valuation, notes: list[str]) -> Option:
    """With a fair premium as income: against the bare payoff, no hedge passes the offset test."""
    premium = option.closed_form(
        rate=basis.rate, volatilities=basis.volatility, correlation=basis.correlation
    )
    notes.append(
        f"In the losses, the option is sold for a premium of {premium:.6f}: its price by Stulz "
        "(1982) on the valuation's basis."
    )
    return dataclasses.replace(option, premium=max(premium, 0.0))  # rounding can leave −1e-17
