"""Everything about a study that can be checked and resolved before a model is fitted."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from riskplat import checks, limits
from riskplat.analytics import check_band, check_levels, check_significance, require_cte
from riskplat.errors import InputError
from riskplat.hedging import DeltaHedge
from riskplat.inputs import dataset, read_returns
from riskplat.models import FixedModel, model
from riskplat.products.options import Option
from riskplat.scenarios import Bootstrap, check_shock, count_steps
from riskplat.study import _cases
from riskplat.study import _schema as schema
from riskplat.study._cases import Case
from riskplat.study._files import read_input
from riskplat.study._fitting import fit_file
from riskplat.study._read import place, read_study
from riskplat.study._sections import checked_sections
from riskplat.study._sources import (
    check_fittable,
    check_funds,
    fitted_names,
    resolve_paths,
    shared_assets,
    shared_frequency,
    unfitted_sources,
)
from riskplat.study._topics import plan_topics
from riskplat.study._wealth import check_wealth_ratios

if TYPE_CHECKING:
    from riskplat.study._portfolio_plan import Block

#: The name of a study's joint model in its tables.
JOINT = "JointModel"


@dataclass(frozen=True, eq=False)
class Plan:
    """A checked study with its data read and its objects built, ready for `run_plan`.

    ``study``, ``notes`` and ``inputs`` are as in `Results`. ``cases`` has the contract, if there
    is one, and then its other terms. ``hedges`` are the contract's, or without one the option's.
    ``unfitted`` has the given models, the Academy's and the scenario sets. ``assets`` are those of
    every source, and ``criteria`` those of ``[calibration]``.
    """

    study: schema.Study
    notes: list[str]
    inputs: dict[str, str]
    returns: pd.Series | pd.DataFrame | None
    unfitted: dict[str, Any]
    cases: list[Case]
    option: Option | None
    hedges: dict[str, DeltaHedge]
    topics: dict[str, Any] = field(default_factory=dict)
    assets: tuple[str, ...] = FixedModel.assets
    criteria: pd.DataFrame | None = None
    block: Block | None = None

    @property
    def given(self) -> dict[str, Any]:
        """The unfitted sources of a study of one asset."""
        return self.unfitted if len(self.assets) == 1 else {}

    @property
    def samples(self) -> list[pd.Series | None]:
        """The returns that the models are fitted to: for each case, or else all of them."""
        return [case.known for case in self.cases] or [self.returns]

    @property
    def files(self) -> list[str]:
        """The names of the fits and the scenario sets that the run will write."""
        scenarios = self.study.scenarios
        names = scenarios.models if scenarios and scenarios.save_fits else ()
        fits = [fit_file(name, known) for known in self.samples for name in names]
        return [*fits, *self.scenario_files.values()]

    @property
    def scenario_files(self) -> dict[tuple[str, str], str]:
        """The CSV file of each model and asset, if the study asks for them."""
        if not (scenarios := self.study.scenarios) or scenarios.export != "csv":
            return {}
        from riskplat.study._academy import file_names

        models = [JOINT] if self.study.joint else [*scenarios.models, *self.unfitted]
        return file_names(models, self.assets)


def plan_study(study: schema.Study | str | os.PathLike[str]) -> Plan:
    """Check a study, read its data and resolve its assumptions. Nothing is fitted or projected.

    Parameters
    ----------
    study : Study, str or Path
        A study, or its file.

    Returns
    -------
    Plan
    """
    if not isinstance(study, schema.Study):
        study = read_study(study)
    with place(study):
        study = checked_sections(study)
    notes: list[str] = []
    inputs = {study._file.name: study._sha256} if study._file else {}
    if not study.title:
        study = study.model_copy(update={"title": study._file.stem if study._file else "Study"})

    returns = None
    if study.data:
        with place(study, "data"):
            returns = _returns(study, study.data, inputs)
        about = f"{study.data.file}: " if study.data.file else ""
        notes += [about + note for note in returns.attrs["notes"]]
    with place(study, "model_risk"):
        term = study.contract.term if study.contract else 0
        known, later = _cases.split(study.model_risk, returns, term, notes)
    option = None
    if study.joint:
        from riskplat.study._joint_plan import plan_joint

        study, option, known = plan_joint(study, returns, notes)
    elif study.scenarios:
        with place(study, "scenarios"):
            study = _update(study, "scenarios", models=fitted_names(study.scenarios, returns))
        check_fittable(study, known)

    as_written, contract, given = study, None, {}
    hedges: dict[str, DeltaHedge] = {}
    if study.valuation:
        with place(study, "valuation"):
            rate = checks.rate(study.valuation.rate)
    if study.contract and study.valuation:
        with place(study, "valuation"):
            volatility = _cases.resolve_volatility(study.valuation.volatility, known, notes)
        with place(study, "contract"):
            contract = _cases.resolve_contract(study.contract, rate, volatility, notes)
        study = _update(study, "valuation", volatility=volatility)
        study = _update(study, "contract", fee=contract.fee)

    assets: tuple[str, ...] = FixedModel.assets
    criteria = block = None
    if study.scenarios:
        given = unfitted_sources(study, notes, inputs)
        study = _update(study, "scenarios", paths=resolve_paths(study, given, notes))
    if scenarios := study.scenarios:
        with place(study, "scenarios"):
            fitted = (JOINT,) if study.joint else scenarios.models
            periods_per_year = shared_frequency(fitted, returns, given)
            assets = shared_assets(study, returns, given)
            checks.whole("paths", scenarios.paths)
            checks.whole("seed", scenarios.seed, minimum=0)
            checks.whole("keep_paths", scenarios.keep_paths, minimum=0)
            indices = (len(fitted) + len(given)) * len(assets)
            check_wealth_ratios(scenarios, periods_per_year, indices)
        with place(study, "report"):
            check_significance(study.report.significance)
        if study.calibration:
            from riskplat.study._calibration import plan_calibration

            with place(study, "calibration"):
                study, criteria = plan_calibration(
                    study, given, assets, periods_per_year, notes, inputs
                )
        if contract:
            with place(study, "contract"):
                count_steps(contract.term, periods_per_year)
                if not study.joint:
                    check_funds(contract.funds, assets)
        if study.valuation and (contract or (option and study.hedges)):
            study, hedges = _cases.resolve_hedges(
                study, study.valuation, periods_per_year, contract or option
            )
            with place(study, "report"):
                check_levels(scenarios.paths, study.report.cte_levels, study.report.var_levels)
                check_band(scenarios.paths, study.report.band)
                if scenarios.parameter_risk and hedges:
                    require_cte(study.report.cte_levels)
        if study.portfolio:
            from riskplat.study._portfolio_plan import plan_portfolio

            study, block = plan_portfolio(
                study, returns, given, periods_per_year, assets, notes, inputs
            )
    cases = [Case(contract, volatility, hedges, known, later)] if contract else []
    if study.model_risk:
        review, cases = _review(as_written, cases[0], returns, notes)
        study = study.model_copy(update={"model_risk": review})
    if scenarios:
        terms = [case.contract.term for case in cases] + ([option.term] if option else [])
        horizons = [scenarios.years or 0, *(() if criteria is None else criteria["years"])]
        kept = max(1, min(scenarios.keep_paths, len(fitted) + len(given)))
        steps = round(max(terms + horizons) * periods_per_year)
        with place(study, "scenarios"):
            limits.check_projection(scenarios.paths, steps, len(assets), len(hedges), kept)
    if study.precision:
        from riskplat.study import _precision

        with place(study, "precision"):
            _precision.check(study)
    study, topics = plan_topics(study, returns, notes, inputs)
    notes = list(dict.fromkeys(notes))
    return Plan(
        study, notes, inputs, returns, given, cases, option, hedges, topics, assets, criteria, block
    )


def bootstraps(study: schema.Study, case: Case) -> list[Bootstrap]:
    """The review's bootstraps, which resample only the returns known at issue."""
    assert study.model_risk
    blocks = study.model_risk.bootstrap
    return [Bootstrap(case.known, None if block == "optimal" else block) for block in blocks]


def _review(
    study: schema.Study, main: Case, returns: pd.Series, notes: list[str]
) -> tuple[schema.ModelRisk, list[Case]]:
    """The section [model_risk] with numbers for its words, and every case."""
    review, cases, terms, shocks = study.model_risk, [main], [], []
    assert review and study.scenarios and study.valuation
    with place(study, "report"):
        require_cte(study.report.cte_levels)
    for other in review.other_terms:
        with place(study, "model_risk", "other_terms"):
            if any(other.term == case.contract.term for case in cases):
                raise InputError(f"the term {other.term:g} is given twice, counting [contract].")
            cases.append(case := _cases.other_case(study, main, other, returns, notes))
        check_fittable(study, case.known)
        charges = {"fee": case.contract.fee, "fund_charge": case.contract.fund_charge}
        terms.append(other.model_copy(update={**charges, "volatility": case.volatility}))
    with place(study, "model_risk"):
        for case in cases:
            bootstraps(study, case)
    for shock in review.shocks:
        with place(study, "model_risk", "shocks"):
            check_shock(
                name := model(shock.model).name, shock.parameter, shock.to, shock.std_errors
            )
            if name not in study.scenarios.models:
                raise InputError(f"{name} is not fitted; add it to models in [scenarios].")
        shocks.append(shock.model_copy(update={"model": name}))
    usual = "at issue" if study.valuation.volatility == "historical" else "fixed"
    resolved = {"other_terms": tuple(terms), "shocks": tuple(shocks)}
    volatility = {"history_volatility": review.history_volatility or usual}
    return review.model_copy(update=resolved | volatility), cases


def _update(study: schema.Study, section: str, **values: object) -> schema.Study:
    return study.model_copy(update={section: getattr(study, section).model_copy(update=values)})


def _returns(study: schema.Study, data: schema.Data, inputs: dict[str, str]) -> Any:
    """A Series, or for several assets a DataFrame."""
    options = data.model_dump(exclude_none=True, exclude={"dataset", "datasets", "file"})
    if sum(each is not None for each in (data.file, data.dataset, data.datasets)) != 1:
        raise InputError(
            'give one of file = "prices.csv" and dataset = "us-market", or for several assets '
            'datasets = ["sp500", "nasdaq"].'
        )
    for key in ("columns", "datasets"):
        if (names := getattr(data, key)) is not None and len(names) < 2:
            raise InputError(f"{key} needs two names or more; for one, write {key[:-1]}.")
    if data.file is not None:
        if data.columns is not None:
            if data.column is not None:
                raise InputError("give one of column and columns.")
            options["column"] = options.pop("columns")
        return read_returns(read_input(study, data.file, inputs), **options)
    if misplaced := [key for key in options if key not in ("frequency", "start", "end")]:
        raise InputError(f"{misplaced[0]} describes a file, not a dataset; remove it.")
    if data.datasets is None:
        return dataset(str(data.dataset), **options)
    from riskplat.study._joint_plan import bundled

    return bundled(data.datasets, **options)
