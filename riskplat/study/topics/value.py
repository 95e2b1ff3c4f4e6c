"""``[value]``: the block's market value, its Greeks, a grid of moves and its fair fees."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from riskplat import checks
from riskplat.analytics import at_estimates
from riskplat.errors import InputError, did_you_mean
from riskplat.market import as_rates
from riskplat.products.gmwb import NoFairFee
from riskplat.scenarios import Economy, Setting, Source, lognormal_economy, risk_neutral
from riskplat.study.columns import WORDING, TableSpec
from riskplat.study.keys.value import ValueSection
from riskplat.study.schema import Study
from riskplat.study.state import Plan, Work
from riskplat.study.topic import Phase, RunStage, Topic
from riskplat.study.topics.portfolio import TOPIC as PORTFOLIO
from riskplat.study.yields import check_curve
from riskplat.valuation import fair_fee, value, value_grid
from riskplat.valuation.market_value.fees import check_fee
from riskplat.valuation.market_value.greeks import Greeks, checked_key_rates, checked_names
from riskplat.valuation.market_value.interface import checked_shocks
from riskplat.valuation.market_value.setup import Setup

_PATHS = 2000
_MOST_LINES = 5  # of the grid's chart


def _keys(study: Study) -> ValueSection:
    assert study.value
    return study.value


def _has_grid(keys: ValueSection) -> bool:
    return any(keys.equity_moves) or any(keys.rate_moves)


def _check(study: Study) -> None:
    keys = _keys(study)
    if not study.portfolio:
        raise InputError("[value] needs policies; add a [portfolio] section with their file.")
    if (keys.volatility is None) == (keys.model is None):
        raise InputError(
            "[value] needs either a volatility, or the name of a model to make risk-neutral; give "
            "one of the two."
        )
    if keys.model and keys.correlation is not None:
        raise InputError("the model of [value] has its own dependence; remove correlation.")
    if keys.declared_neutral and not (study.scenarios and keys.model in study.scenarios.sets):
        raise InputError("declared_neutral in [value] is for a scenario set; name one as model.")


def _by_term(quotes: Any) -> Any:
    """TOML's keys are text. Those that are all numbers are terms."""
    if not isinstance(quotes, dict):
        return quotes
    try:
        terms = [float(key) for key in quotes]
    except ValueError:
        return {asset: _by_term(own) for asset, own in quotes.items()}
    if any(isinstance(own, dict) for own in quotes.values()):
        raise InputError('a term with a decimal point needs quotes, as in { "0.5" = 0.16 }.')
    return pd.Series(list(quotes.values()), terms, float)


def _resolve_assets(plan: Plan) -> None:
    """Without models, the indices of [value] are those that [funds] builds on."""
    if not plan.study.scenarios:
        quotes = _by_term(_keys(plan.study).volatility)
        plan.assets = tuple(quotes) if isinstance(quotes, dict) else plan.assets
        plan.periods_per_year = 12


def _lognormal(plan: Plan) -> Economy:
    keys, rate = _keys(plan.study), PORTFOLIO.of(plan).rate
    setting = rate if isinstance(rate, Setting) else Setting(rate)
    if setting.rates is None:
        raise InputError("lognormal indices need rates; add [portfolio.curve] or [rates].")
    if setting.in_copula:
        raise InputError('the rates are in a copula; give model = "JointModel", and no volatility.')
    return lognormal_economy(
        _by_term(keys.volatility),
        as_rates(setting.rates).risk_neutral(),
        correlation=keys.correlation,
        rate_correlation=setting.correlation,
        funds=setting.funds,
        periods_per_year=plan.periods_per_year,
    )


def _neutral(plan: Plan, source: Source) -> Economy:
    economy = Economy.of(at_estimates(source), PORTFOLIO.of(plan).rate)
    return economy if _keys(plan.study).declared_neutral else risk_neutral(economy)


def _prepare(plan: Plan) -> Economy | None:
    """The economy, unless its model must first be fitted."""
    keys, portfolio = _keys(plan.study), PORTFOLIO.of(plan).portfolio
    if keys.model is not None and keys.model not in plan.models:
        hint = did_you_mean(keys.model, plan.models) if plan.models else "Add [scenarios]."
        raise InputError(f"model is {keys.model!r}, which the study lacks. {hint}")
    economy = _lognormal(plan) if keys.model is None else None
    if keys.model in plan.given:
        economy = _neutral(plan, plan.given[keys.model])
    if keys.paths is None:
        plan.resolve("value", paths=(economy and economy.available_paths(1)) or _PATHS)
    keys = _keys(plan.study)
    checks.whole("paths", keys.paths, 2)
    checks.whole("seed", keys.seed, 0)
    checked_key_rates(checked_names(keys.greeks), keys.key_rates)
    checked_names(keys.grid_greeks)
    checked_shocks(keys.equity_moves, keys.rate_moves)
    if keys.grid_greeks and not _has_grid(keys):
        raise InputError("grid_greeks needs a grid; give moves other than 0, or remove it.")
    if len(keys.rate_moves) > _MOST_LINES:
        raise InputError(f"each of rate_moves is a line of a chart; give at most {_MOST_LINES}.")
    if keys.fair_fee is not None:
        check_fee(portfolio, keys.fair_fee)
    if economy and not keys.declared_neutral:
        setup = Setup.checked(portfolio, economy, None, keys.paths, keys.seed, False, {})
        Greeks.checked(keys.greeks, keys.key_rates, economy)
        plan.notes += setup.grid.notes
        plan.spans.append(setup.grid.times[-1])
        check_curve(plan, economy.rates)
    return economy


def _run(plan: Plan, economy: Economy | None, work: Work) -> None:
    keys, portfolio = _keys(plan.study), PORTFOLIO.of(plan).portfolio
    if economy is None:
        if keys.model not in work.sources:
            raise InputError(f"the model {keys.model!r} failed; name another, or a volatility.")
        economy = _neutral(plan, work.sources[keys.model])
    run = keys.model_dump(include={"paths", "seed", "declared_neutral"}) | work.execution
    valued = value(portfolio, economy, greeks=keys.greeks, key_rates=keys.key_rates, **run)
    whole = {
        **valued.by_rider[["benefits", "expenses", "income"]].sum(),
        "value": valued.total,
        "std_error": valued.std_error,
        "paths": valued.paths,
        "description": f"{valued.source}; {as_rates(economy.rates).description}",
        "cautions": " ".join(valued.cautions),
    }
    work.tables["market_value"] = pd.DataFrame([whole])
    work.tables["value_by_rider"] = valued.by_rider.reset_index()
    work.tables["value_by_segment"] = valued.by_segment.reset_index()
    work.tables["value_by_policy"] = valued.by_policy
    if len(valued.greeks):
        work.tables["greeks"] = valued.greeks.reset_index()
    if _has_grid(keys):
        grid = keys.model_dump(include={"equity_moves", "rate_moves"})
        if "key-rate rho" in keys.grid_greeks:
            grid["key_rates"] = keys.key_rates
        work.tables["value_grid"] = value_grid(
            portfolio, economy, greeks=keys.grid_greeks, **grid, **run
        )
    if keys.fair_fee:
        policies = portfolio.policies
        products = policies["product"].unique() if "product" in policies else [None]
        run |= {"block": portfolio, "source": economy, "solve_for": keys.fair_fee}
        run["progress"] = False  # A bar for each trial would fill the screen.
        work.tables["product_fair_fees"] = pd.DataFrame(_fair_fee(each, run) for each in products)


def _fair_fee(product: str | None, run: dict[str, Any]) -> dict[str, Any]:
    row = {"product": "all" if product is None else product}
    try:
        fair = fair_fee(product=product, **run)
    except NoFairFee as error:
        return row | {"fair_fee": math.nan, "fair_fee_se": math.nan, "note": str(error)}
    return row | {"fair_fee": fair.fee, "fair_fee_se": fair.std_error, "note": ""}


_SIGN = "Present values. The value is benefits and expenses less income."
_UNITS = "Greeks are per unit of their move: for 1%, divide a first derivative by 100."

TOPIC: Topic[Economy | None] = Topic(
    section="value",
    scenarios="optional",
    uses=("portfolio.curve",),
    check=_check,
    resolve={Phase.DATA: _resolve_assets},
    prepare=_prepare,
    run={RunStage.MEASURE: _run},
    tables=(
        TableSpec(
            "market_value", "The block's market value", _SIGN, wording=(*WORDING, "description")
        ),
        TableSpec("value_by_rider", "The market value by rider", _SIGN, keys=("rider",)),
        TableSpec("value_by_segment", "The market value by segment", f"{_SIGN} {_UNITS}"),
        TableSpec("greeks", "The block's Greeks", _UNITS, keys=("greek",)),
        TableSpec(
            "value_grid",
            "The market value just after moves of equities and rates",
            _UNITS,
            keys=("equity_move", "rate_move"),
        ),
        TableSpec(
            "product_fair_fees",
            "The fee at which each product's policies are worth nothing",
            "It is empty where there is none.",
            keys=("product",),
        ),
        TableSpec(
            "value_by_policy",
            "The market value of each row, for its whole count",
            f"{_SIGN} {_UNITS}",
            keys=("policy_id",),
        ),
    ),
    place=145,
)
