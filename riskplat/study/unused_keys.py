"""Keys that a study accepts although nothing in it uses them. Each gets a warning and a note.

A key that merely allows something (``extrapolate``), or that asks for what would happen anyway, is
in effect. The readers of files judge their own options.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from riskplat.errors import DataWarning
from riskplat.models import model
from riskplat.study.keys.fields import SELECT
from riskplat.study.reading import heading
from riskplat.study.schema import Hedge
from riskplat.study.state import Plan


class Rule(NamedTuple):
    """``keys`` in ``section`` have no effect ``when(plan, section as resolved)``."""

    section: str
    keys: tuple[str, ...]
    when: Callable[[Plan, Any], object]
    reason: str
    cure: str = ""


def _measures_losses(plan: Plan) -> bool:
    """Whether a contract or an option is projected."""
    return bool(plan.study.scenarios and (plan.cases or plan.hedges))


def _draws_own_paths(plan: Plan) -> bool:
    """Whether anything but a portfolio takes paths from the sources."""
    study = plan.study
    years = study.scenarios and study.scenarios.years
    return bool(_measures_losses(plan) or study.option or study.calibration or years)


def _fits_models(plan: Plan) -> bool:
    return bool(plan.study.joint or (plan.study.scenarios and plan.study.scenarios.models))


def _selects(plan: Plan) -> bool:
    """Whether a margin or the copula is chosen by the keys of [joint]."""
    joint = plan.study.joint
    assert joint and isinstance(joint.margins, dict)
    return SELECT in joint.margins.values() or (joint.regimes == SELECT and not _last_period(plan))


def _last_period(plan: Plan) -> bool:
    return bool(plan.study.changes and plan.study.changes.use_last_period)


def _one_candidate(plan: Plan, joint: Any) -> bool:
    one_family = _last_period(plan) or (len(joint.copula) == 1 and joint.copula != (SELECT,))
    return one_family and joint.max_regimes == 1 and joint.select_by != "test"


def _uses_seed(plan: Plan, scenarios: Any) -> bool:
    study = plan.study
    if _draws_own_paths(plan) or study.portfolio:
        return len(plan.models) > len(scenarios.files)
    if study.joint:
        return bool(study.changes or (study.joint.select_by == "test" and _selects(plan)))
    # The likelihood of MS-GARCH is checked by a particle filter.
    return any(model(name).specification.path_dependent for name in scenarios.models)


def _uses_data(plan: Plan) -> bool:
    historical = _as_written(plan, "valuation").get("volatility") == "historical"
    of_data = historical and len(plan.assets) == 1  # Funds in files have their own volatilities.
    return bool(_fits_models(plan) or plan.study.var_backtest or of_data)


def _hedges_follow_valuation(plan: Plan) -> bool:
    return any("volatility" not in own for own in _as_written(plan, "hedges").values())


def _term_uses_volatility(plan: Plan, term: Any) -> bool:
    main, others = plan.cases[0], _as_written(plan, "model_risk")["other_terms"]
    written: dict[str, Any] = next((own for own in others if own["term"] == term.term), {})
    fee = written.get("fee", _as_written(plan, "contract").get("fee"))
    return fee == "fair" or any(own.volatility == main.volatility for own in main.hedges.values())


def _has_lapses(plan: Plan) -> bool:
    if any(case.contract.lapse for case in plan.cases):
        return True
    if not plan.block:
        return False
    portfolio = plan.block.portfolio
    return bool(portfolio.lapse or np.isfinite(portfolio.policies["barrier"]).any())


def _has_income(plan: Plan, hedge: Hedge) -> bool:
    """Whether the net liability differs from the guarantee, as this hedge sees it."""
    if plan.block:
        return True
    for case in plan.cases:
        lapse = case.contract.lapse if hedge.lapse == "contract" else hedge.lapse
        if case.contract.fee or getattr(lapse, "charge", 0):
            return True
    return False


def _one_asset(plan: Plan) -> bool:
    return len(plan.topics["var_backtest"].margins) == 1


# The first rule that applies to a key gives its warning. "*" stands for each of several tables.
RULES = (
    Rule(
        "",
        ("data",),
        lambda plan, _: not _uses_data(plan),
        "no model is fitted to it and no volatility is taken from it",
        'give [scenarios] models = ["NORM"]',
    ),
    Rule(
        "scenarios",
        ("start",),
        lambda plan, _: not _fits_models(plan),
        "no model is fitted",
        "give a given model the volatility from which it starts",
    ),
    Rule(
        "scenarios",
        ("paths",),
        lambda plan, _: not _draws_own_paths(plan) and "paths" in _as_written(plan, "reserve"),
        "only the portfolio is projected, on the paths of [reserve]",
    ),
    Rule(
        "scenarios",
        ("paths",),
        lambda plan, _: not (_draws_own_paths(plan) or plan.block),
        "nothing is simulated",
        "add years or a [contract]",
    ),
    Rule(
        "scenarios",
        ("seed",),
        lambda plan, own: not _uses_seed(plan, own),
        "no scenario is drawn at random",
    ),
    Rule(
        "scenarios",
        ("keep_paths",),
        lambda plan, own: own.export and not plan.block,
        "export keeps every model's paths",
    ),
    Rule(
        "scenarios",
        ("keep_paths",),
        lambda plan, _: not (_measures_losses(plan) or plan.block),
        "no losses are projected",
        "set export = true to store the index",
    ),
    Rule(
        "joint",
        ("copula", "regimes"),
        lambda plan, _: _last_period(plan),
        "use_last_period in [changes] replaces the copula",
        "give families in [changes]",
    ),
    Rule(
        "joint",
        ("select_by", "max_regimes", "replicates"),
        lambda plan, _: not _selects(plan),
        "the margins and the copula are given, so nothing is selected",
        'set margins or regimes to "select"',
    ),
    Rule("joint", ("select_by",), _one_candidate, "there is one candidate", "raise max_regimes"),
    Rule(
        "joint",
        ("replicates",),
        lambda _, own: own.select_by != "test",
        "nothing is tested",
        'set select_by = "test"',
    ),
    Rule(
        "portfolio",
        ("deductions_per_year",),
        lambda plan, _: (
            plan.block and not plan.block.portfolio.policies[["fee", "fund_charge"]].any(axis=None)
        ),
        "no policy has a fee or a fund charge",
        "give the policies their fees",
    ),
    Rule(
        "portfolio",
        ("dayfirst",),
        lambda _, own: own.valuation_date is None,
        "without a valuation_date no dates are read",
    ),
    Rule(
        "portfolio.lapse",
        ("dynamic", "upper", "lower", "slope", "threshold"),
        lambda _, own: own.dynamic and not np.any(own.rates),
        "it multiplies lapse rates that are all zero",
        "give rates",
    ),
    Rule(
        "valuation",
        ("volatility",),
        lambda plan, _: plan.block and not (plan.cases or _hedges_follow_valuation(plan)),
        "each hedge has its own volatility",
    ),
    Rule(
        "hedges.*",
        ("target", "lapse"),
        lambda plan, _: not (plan.cases or plan.block),
        "an option has no fees and does not lapse",
    ),
    Rule(
        "hedges.*",
        ("target",),
        lambda plan, own: not _has_income(plan, own),
        "with no fee or surrender charge, the net liability is the guarantee",
        "give the contract a fee",
    ),
    Rule(
        "hedges.*",
        ("lapse",),
        lambda plan, own: own.lapse == "none" and not _has_lapses(plan),
        "no policy lapses",
        "give the contract or the portfolio its lapses",
    ),
    Rule(
        "hedges.*",
        ("lapse.charge",),
        lambda _, own: own.target == "guarantee",
        "the guarantee is hedged without its income",
        'set target = "net"',
    ),
    Rule(
        "reserve",
        ("equity_funds",),
        lambda plan, _: plan.block and all(x.assumption != "equity" for x in plan.block.shocked),
        "no sensitivity moves equities",
        "add equity = [-0.1] to sensitivities",
    ),
    Rule(
        "model_risk.other_terms.*",
        ("volatility",),
        lambda plan, own: not _term_uses_volatility(plan, own),
        "that term's fee is given and no hedge has the valuation's volatility",
        'set its fee = "fair"',
    ),
    Rule(
        "var_backtest",
        ("benchmark", "rolling_window"),
        lambda plan, _: _one_asset(plan),
        "one asset has no dependence to model",
        "give [data] several",
    ),
    Rule(
        "var_backtest",
        ("weights",),
        lambda plan, own: _one_asset(plan) and isinstance(own.weights, int) and own.weights > 1,
        "all portfolios of one asset are the same",
        "give [data] several",
    ),
    Rule(
        "var_backtest",
        ("rolling_window",),
        lambda _, own: own.benchmark == "none",
        "there is no rolling benchmark",
        'set benchmark = "gaussian"',
    ),
    Rule(
        "claims",
        ("initial", "start"),
        lambda _, own: own.regimes == 1,
        "there is one regime to start from",
        "give more regimes",
    ),
    Rule(
        "report",
        ("cte_levels", "var_levels"),
        lambda plan, _: plan.block and not (_measures_losses(plan) or plan.study.claims),
        "a portfolio is measured by CTEs at levels of its own",
        "give them as levels in [reserve]",
    ),
    Rule(
        "report",
        ("cte_levels", "var_levels"),
        lambda plan, _: not (_measures_losses(plan) or plan.study.claims),
        "no contract or hedged option is projected",
        "for a backtest give levels in [var_backtest]",
    ),
    Rule(
        "report",
        ("band",),
        lambda plan, _: not plan.study.hedges,
        "there is no hedge whose effectiveness it would measure",
        "add [hedges.NAME]",
    ),
    Rule(
        "report",
        ("significance",),
        lambda plan, _: not (_fits_models(plan) or plan.study.var_backtest),
        "no fit or forecast is tested",
    ),
)


def warn_of_unused_keys(plan: Plan) -> None:
    """Of the keys in the study's file, and not of those that planning has filled in."""
    found: dict[str, str] = {}
    for rule in RULES:
        steps = rule.section.split(".") if rule.section else []
        for place, written, section in _tables(steps, (), plan.study._document, plan.study):
            keys = [key for key in rule.keys if _has(written, key)]
            if keys and rule.when(plan, section):
                for key in keys:
                    name = f"{key} in {heading(place)}" if place else f"[{key}]"
                    found.setdefault(name, no_effect(name, rule.reason, rule.cure))
    for sentence in found.values():
        plan.notes.append(sentence)
        warnings.warn(f"{plan.study._file}: {sentence}", DataWarning, stacklevel=3)


def no_effect(name: str, reason: str, cure: str = "") -> str:
    remedy = f"Remove it, or {cure}." if cure else "Remove it."
    return f"{name} has no effect: {reason}. {remedy}"


def _tables(
    steps: list[str], place: tuple[str, ...], written: Any, resolved: Any
) -> Iterator[tuple[tuple[str, ...], Mapping[str, Any], Any]]:
    """Each table that the steps lead to: its place, and its keys as written and as resolved."""
    if written is None or resolved is None:
        return
    if not steps:
        yield place, written, resolved
    elif isinstance(written, list):
        for pair in zip(written, resolved, strict=False):
            yield from _tables(steps[1:], place, *pair)
    else:
        for key in written if steps[0] == "*" else steps[:1]:
            yield from _tables(steps[1:], (*place, key), written.get(key), dict(resolved).get(key))


def _has(table: Any, key: str) -> bool:
    first, _, rest = key.partition(".")
    return isinstance(table, dict) and first in table and (not rest or _has(table[first], rest))


def _as_written(plan: Plan, section: str) -> dict[str, Any]:
    return plan.study._document.get(section, {})
