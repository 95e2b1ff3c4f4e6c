"""From the sections of a portfolio's assumptions to the arguments of `read_inforce`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from riskplat.errors import InputError
from riskplat.inputs.actuarial.rate_tables import POLICY_YEAR
from riskplat.products import inforce
from riskplat.products.inforce.annuity_tables import BASE_YEAR, scale_g2
from riskplat.products.inforce.assumptions import LapseMultiplier
from riskplat.products.inforce.basis import EVERYONE
from riskplat.study.keys.assumptions import (
    BaseLapseSection,
    BehaviourSection,
    MortalitySection,
    OwnAssumptions,
    RateTableSection,
)
from riskplat.study.keys.fields import FileOptions
from riskplat.study.keys.portfolio import PortfolioSection
from riskplat.study.reading import place
from riskplat.study.state import Plan
from riskplat.study.topic import NoEffect

#: The keys of ``[portfolio]`` that `assumptions_of` reads.
ASSUMPTIONS = {"mortality", "lapse", "behaviour", "expenses", "by_product", "by_segment"}
_MULTIPLIER = ("dynamic", *LapseMultiplier._fields)
_OF_A_FILE = {"column", *FileOptions.model_fields}
_OF_A_SCALE = {"improvement_column", "improvement_sheet", "improvement_percent"}

NO_EFFECT = tuple(
    NoEffect(
        _MULTIPLIER,
        lambda _, own: own.dynamic and not own.file and not _any_rate(own.rates),
        "it multiplies lapse rates that are all zero",
        "give rates",
        within=within,
    )
    for within in ("lapse", "by_product.*.lapse", "by_segment.*.lapse")
)


def assumptions_of(plan: Plan, section: PortfolioSection) -> dict[str, Any]:
    arguments = _own(plan, section, "portfolio")
    if section.expenses:
        with place(plan.study, "portfolio", "expenses"):
            arguments["expenses"] = inforce.Expenses(**section.expenses.model_dump())
    for key in ("by_product", "by_segment"):
        named = getattr(section, key)
        arguments[key] = {name: _own(plan, named[name], "portfolio", key, name) for name in named}
    return arguments


def _own(plan: Plan, section: PortfolioSection | OwnAssumptions, *where: str) -> dict[str, Any]:
    """Those of mortality, lapse and behaviour that the block, a product or a segment gives."""
    own: dict[str, Any] = {}
    for key in OwnAssumptions.model_fields:
        given = getattr(section, key)
        with place(plan.study, *where, key):
            if isinstance(given, MortalitySection):
                own[key] = _mortality(plan, given)
            elif isinstance(given, BaseLapseSection):
                own[key] = _lapse(plan, given)
            elif isinstance(given, BehaviourSection):
                own[key] = _behaviour(plan, given, *where, key)
            elif given == "none":
                own[key] = None
    return own


def _mortality(plan: Plan, section: MortalitySection) -> Any:
    """One table, or one by sex."""
    tables, scales = _tables(plan, section), _scales(plan, section)
    base_year = section.base_year
    if section.table and base_year not in (None, BASE_YEAR):
        raise InputError(f"base_year is {base_year}, and the table is for {BASE_YEAR}; remove it.")
    if base_year is not None and not scales:
        raise InputError("base_year belongs to a scale; give improvement, or remove it.")
    if scales:
        base_year = BASE_YEAR if section.table else base_year
        if base_year is None:
            raise InputError("improvement needs base_year, the year that the table is for.")
        sexes = list(scales if EVERYONE in tables else tables)
        if EVERYONE not in scales and not set(sexes) <= set(scales):
            raise InputError("the table and its improvement name different sexes; give M and F.")
        tables = {sex: _of(tables, sex).improved(_of(scales, sex), base_year) for sex in sexes}
    return tables.get(EVERYONE, tables)


def _of(by_sex: Mapping[str, Any], sex: str) -> Any:
    return by_sex[EVERYONE if EVERYONE in by_sex else sex]


def _tables(plan: Plan, section: MortalitySection) -> dict[str, inforce.Mortality]:
    if sum(each is not None for each in (section.table, section.file, section.law)) != 1:
        raise InputError('give one of table = "iam2012", file = "table.xml" and law = "makeham".')
    options = section.model_dump(exclude_none=True, include={"file", "age_basis", *_OF_A_FILE})
    if section.file is not None:
        return {
            sex: inforce.read_mortality(
                plan.read(own.pop("file")), multiplier=section.multiplier, **own
            )
            for sex, own in _by_sex(options).items()
        }
    if options:
        kind = "a law" if section.law else "a built-in table"
        raise InputError(f"{next(iter(options))} describes a file, not {kind}; remove it.")
    if section.law:
        return {EVERYONE: inforce.Makeham(multiplier=section.multiplier)}
    return inforce.iam2012(improved=False, multiplier=section.multiplier)


def _scales(plan: Plan, section: MortalitySection) -> dict[str, inforce.Improvement]:
    chosen = section.improvement
    if chosen is None:
        chosen = "G2" if section.table else "none"
    options = section.model_dump(exclude_none=True, include=_OF_A_SCALE)
    if isinstance(chosen, str) and chosen.casefold() in ("g2", "none"):
        if options:
            raise InputError(f"{next(iter(options))} describes the file of a scale; remove it.")
        return scale_g2() if chosen.casefold() == "g2" else {}
    scales = {}
    for sex, own in _by_sex({"improvement": chosen, **options}).items():
        file = plan.read(own.pop("improvement"))
        keys = {key.removeprefix("improvement_"): value for key, value in own.items()}
        scales[sex] = inforce.read_improvement(file, **keys)
    return scales


def _by_sex(options: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The options for each sex if some are given by sex, and else for everyone."""
    by_sex = {key: value for key, value in options.items() if isinstance(value, dict)}
    if not by_sex:
        return {EVERYONE: options}
    if len(sexes := {frozenset(value) for value in by_sex.values()}) > 1:
        raise InputError(f"{' and '.join(by_sex)} name different sexes; give each for M and F.")
    if not (named := sexes.pop()) or not named <= {"M", "F"}:
        raise InputError(f"{next(iter(by_sex))} is by {sorted(named)}; give it for M and F.")
    return {sex: options | {key: by_sex[key][sex] for key in by_sex} for sex in sorted(named)}


def _lapse(plan: Plan, section: BaseLapseSection) -> inforce.BaseLapse | inforce.RateTable:
    rates = _rates(plan, section)
    multiplier = section.model_dump(include=set(_MULTIPLIER), exclude_defaults=True)
    if not isinstance(rates, inforce.RateTable):
        return inforce.BaseLapse(rates, **multiplier)
    if not multiplier:
        return rates
    if rates.by != POLICY_YEAR or len(rates.moneyness) > 1:
        raise InputError(
            f"{next(iter(multiplier))} belongs to the multiplier of rates by policy year alone, "
            "and this table is by age or moneyness; remove it."
        )
    plan.notes += rates.notes
    by_year = rates.at(0.0, np.arange(float(rates.rates.index[-1])))[:, 0]
    return inforce.BaseLapse(by_year.tolist(), **multiplier)


def _behaviour(plan: Plan, section: BehaviourSection, *where: str) -> inforce.Behaviour:
    given = dict(section)
    for key, rates in given.items():
        if isinstance(rates, RateTableSection):
            with place(plan.study, *where, key):
                given[key] = _rates(plan, rates)
    if section.withdrawal_starts is not None:
        given["withdrawal_starts"] = _numbered("withdrawal_starts", section.withdrawal_starts)
    return inforce.Behaviour(**given)


def _rates(plan: Plan, section: RateTableSection) -> inforce.RateTable | float | tuple[float, ...]:
    of_file = section.model_dump(exclude_none=True, include={"percent", *_OF_A_FILE})
    of_rows = section.model_dump(exclude_none=True, include={"by", "moneyness"})
    if section.file is not None and section.rates is None:
        if of_rows:
            raise InputError(f"the file's headings give {next(iter(of_rows))}; remove the key.")
        return inforce.read_rate_table(plan.read(section.file), **of_file)
    if section.file is not None or section.rates is None:
        raise InputError('give one of rates = [0.05, 0.03] and file = "rates.csv".')
    if of_file:
        raise InputError(f"{next(iter(of_file))} describes a file, not rates; remove it.")
    if isinstance(section.rates, dict):
        return inforce.RateTable(_numbered("rates", section.rates), **of_rows)
    if section.by == "age" or section.moneyness is not None:
        raise InputError(
            "with ages or moneyness, give rates as rows by the first policy year or age that they "
            "hold for, such as { 1 = [0.03, 0.01], 8 = [0.2, 0.05] }."
        )
    return section.rates


def _numbered(name: str, table: Mapping[str, Any]) -> dict[int, Any]:
    """TOML's keys are text."""
    if others := [key for key in table if not key.isdecimal() or key != str(int(key))]:
        raise InputError(f"{name} has the key {others[0]!r}; give a whole number, such as 65.")
    return {int(key): value for key, value in table.items()}


def _any_rate(rates: Any) -> bool:
    return any(map(np.any, rates.values())) if isinstance(rates, dict) else bool(np.any(rates))
