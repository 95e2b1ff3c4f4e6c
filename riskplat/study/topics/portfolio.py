"""Reading a study's portfolio, and checking that it can be reserved on the study's scenarios."""

from __future__ import annotations

import posixpath
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from riskplat import checks
from riskplat.analytics import check_band
from riskplat.analytics.reserving import ShockedBasis, check_reserves, shocked_bases
from riskplat.errors import InputError, did_you_mean
from riskplat.hedging import DeltaHedge
from riskplat.inputs import LIFELIB_PRODUCTS, File
from riskplat.models import model
from riskplat.products import inforce
from riskplat.projection.engine import Engine
from riskplat.projection.sizes import check_size
from riskplat.projection.trace import find_policy
from riskplat.scenarios import Source
from riskplat.study.cases import resolve_hedges, resolve_volatility
from riskplat.study.funds import by_fund, check_hedges, set_of_funds
from riskplat.study.input_files import locate
from riskplat.study.keys import portfolio as keys
from riskplat.study.reading import place
from riskplat.study.schema import Study, Valuation
from riskplat.study.state import Plan

_Find = Callable[[str], File]


@dataclass(frozen=True, eq=False)
class Block:
    """A portfolio with all that is needed to project it."""

    portfolio: inforce.Portfolio
    rate: float | inforce.YieldCurve
    hedges: dict[str, DeltaHedge]
    shocked: list[ShockedBasis]


def prepare(plan: Plan) -> Block:
    """The block. The study's hedges and ``[reserve]`` are resolved."""
    assert plan.study.portfolio
    portfolio = _read(plan.study, plan.study.portfolio, plan.read)
    plan.notes += portfolio.notes
    _record_products(plan, plan.study.portfolio)
    rate = _rate(plan.study, plan.read, plan.notes)
    hedges = _hedges(plan)
    engine = Engine(portfolio, rate, hedges, plan.periods_per_year, plan.assets)
    for source in plan.unfitted.values():
        source.available_paths(len(engine.grid.times) - 1)
    plan.notes += [*engine.notes, *engine.cautions]
    with place(plan.study, "reserve"):
        reserve = _reserve(plan.study, portfolio, plan.unfitted)
        assert reserve.paths
        check_size(engine, reserve.paths, plan.kept_models)
        shocks = None if isinstance(reserve.sensitivities, bool) else reserve.sensitivities
        bases = shocked_bases(portfolio, rate, shocks, reserve.equity_funds)
        shocked = [] if reserve.sensitivities is False else list(bases)
    plan.resolve("reserve", paths=reserve.paths, model=reserve.model)
    return Block(portfolio, rate, hedges, shocked)


def _record_products(plan: Plan, section: keys.Portfolio) -> None:
    """lifelib's model points are checked against a file beside them, so that is an input too."""
    name = posixpath.join(posixpath.dirname(section.file.replace("\\", "/")), LIFELIB_PRODUCTS)
    lifelib = section.layout or "premium_pp" in section.columns.values()
    if lifelib and locate(plan.study._folder, name).is_file():
        plan.read(name)
        plan.notes.append(f"{name}: Any spec_id was checked against these products.")


def _read(study: Study, section: keys.Portfolio, find: _Find) -> inforce.Portfolio:
    options = section.model_dump(exclude={"file", "curve", "mortality", "lapse", "expenses"})
    if section.mortality:
        with place(study, "portfolio", "mortality"):
            options["mortality"] = _mortality(section.mortality, find)
    for name, kind in (("lapse", inforce.BaseLapse), ("expenses", inforce.Expenses)):
        if given := getattr(section, name):
            with place(study, "portfolio", name):
                options[name] = kind(**given.model_dump())
    return inforce.read_inforce(find(section.file), **options)


def _mortality(section: keys.Mortality, find: _Find) -> Any:
    """One table, or one by sex."""
    options = section.model_dump(exclude_none=True, exclude={"law"})
    if (section.law is None) == (section.file is None):
        raise InputError('give one of file = "table.xml" and law = "makeham".')
    if section.law:
        for key in options.keys() - {"multiplier"}:
            raise InputError(f"{key} describes a file, not a law; remove it.")
        return inforce.Makeham(**options)

    def read(sex: str) -> inforce.Mortality:
        own = {key: value[sex] if key in by_sex else value for key, value in options.items()}
        return inforce.read_mortality(find(own.pop("file")), **own)

    by_sex = {key: value for key, value in options.items() if isinstance(value, dict)}
    if len(sexes := {frozenset(value) for value in by_sex.values()}) > 1:
        raise InputError("file and column name different sexes; give each for M and F.")
    return {sex: read(sex) for sex in sorted(sexes.pop())} if sexes else read("")


def _rate(study: Study, find: _Find, notes: list[str]) -> float | inforce.YieldCurve:
    assert study.portfolio
    if not (section := study.portfolio.curve):
        assert study.valuation
        return study.valuation.rate
    with place(study, "portfolio", "curve"):
        curve = inforce.read_curve(find(section.file), **section.model_dump(exclude={"file"}))
    notes += [*curve.notes, f"The portfolio is discounted on {curve.description}."]
    return curve


def _hedges(plan: Plan) -> dict[str, DeltaHedge]:
    written = plan.written.valuation
    historical = written is not None and written.volatility == "historical"
    if len(plan.assets) > 1:
        with place(plan.study, "hedges"):
            check_hedges(plan, historical)
    if historical and not plan.study.contract:
        with place(plan.study, "valuation"):
            _resolve_historical(plan)
    valuation = plan.study.valuation or Valuation(rate=0.0)  # Only its volatility is read.
    plan.study, hedges = resolve_hedges(plan.study, valuation, plan.periods_per_year)
    return hedges


def _resolve_historical(plan: Plan) -> None:
    if len(plan.assets) == 1:
        volatility = resolve_volatility("historical", plan.returns, plan.notes)
        plan.resolve("valuation", volatility=volatility)
    elif funds := set_of_funds(plan):
        volatilities, correlation = by_fund(*funds, plan.notes)
        hedges = dict(plan.study.hedges)
        for name, hedge in hedges.items():
            if hedge.volatility is None:
                own = correlation if hedge.correlation is None else hedge.correlation
                update = {"volatility": volatilities, "correlation": own}
                hedges[name] = hedge.model_copy(update=update)
        plan.study = plan.study.model_copy(update={"hedges": hedges})


def _reserve(
    study: Study, portfolio: inforce.Portfolio, unfitted: Mapping[str, Source]
) -> keys.Reserve:
    reserve, scenarios = study.reserve, study.scenarios
    assert reserve and scenarios
    paths = checks.whole("paths", scenarios.paths if reserve.paths is None else reserve.paths)
    for label, source in unfitted.items():
        if paths > (source.available_paths(1) or paths):
            raise InputError(f"paths is {paths:,}, more than {label!r} holds; give fewer.")
    check_reserves(paths, reserve.levels, reserve.e_factor, list(study.hedges))
    if study.hedges:
        check_band(paths, study.report.band)
    if reserve.equity_funds and not reserve.sensitivities:
        raise InputError("equity_funds serves the sensitivities; ask for them, or remove it.")
    if reserve.trace.policy is not None:
        find_policy(portfolio, reserve.trace.policy)
    if not 0 <= (reserve.trace.path or 0) < paths:
        raise InputError(f"the path to trace is {reserve.trace.path}; give 0 to {paths - 1}.")
    name, models = reserve.model, [*unfitted, *scenarios.models]
    if name is not None and name not in models:
        if study.joint:
            raise InputError("the study has one joint model; remove model.")
        with suppress(InputError):
            name = model(name).name
        if name not in models:
            raise InputError(f"the study has no model {name!r}. {did_you_mean(name, models)}")
    return reserve.model_copy(update={"paths": paths, "model": name})
