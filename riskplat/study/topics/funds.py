"""``[funds.NAME]``: bond, money and mapped funds beside every model's assets."""

from __future__ import annotations

import dataclasses

from riskplat.errors import InputError
from riskplat.scenarios import BondFund, MappedFund, MoneyFund
from riskplat.scenarios.economy import checked_funds
from riskplat.study.keys.rates import FundSection
from riskplat.study.reading import place
from riskplat.study.schema import Study
from riskplat.study.state import Plan
from riskplat.study.topic import NO_MODELS, NoEffect, Phase, Topic
from riskplat.study.yields import check_curve

_KINDS = {"bond": BondFund, "money": MoneyFund, "mapped": MappedFund}


def _check(study: Study) -> None:
    if not (study.scenarios or study.value):
        raise InputError(NO_MODELS)
    if study.option:
        raise InputError("an [option] is on the joint model's own assets; remove [funds].")
    if study.model_risk and not study.joint:
        raise InputError(
            "[model_risk] on one asset compares with that index's history and with a lognormal "
            "account; give [funds] a study of its own."
        )


def _resolve(plan: Plan) -> None:
    funds = {}
    for name, section in plan.study.funds.items():
        with place(plan.study, "funds", name):
            funds[name] = _fund(section)
    funds = checked_funds(funds, plan.assets, plan.periods_per_year)
    plan.change_setting(funds=funds)
    plan.assets = (*plan.assets, *funds)


def _fund(section: FundSection) -> BondFund | MoneyFund | MappedFund:
    kind, given = _KINDS[section.kind], section.model_dump(exclude_none=True, exclude={"kind"})
    fields = dataclasses.fields(kind)
    if misplaced := [key for key in given if key not in {field.name for field in fields}]:
        raise InputError(f"a {section.kind} fund has no {misplaced[0]}; remove it.")
    if fields and fields[0].name not in given:
        raise InputError(f"a {section.kind} fund needs its {fields[0].name}; add that key.")
    return kind(**given)


def _prepare(plan: Plan) -> None:
    if plan.models == plan.with_own_rates:
        return
    if plan.rate.rates is None:
        raise InputError("funds need interest rates; give [valuation] a rate, or add [rates].")
    check_curve(plan, plan.rate.rates)


TOPIC: Topic[None] = Topic(
    section="funds",
    scenarios="optional",
    check=_check,
    resolve={Phase.MODELS: _resolve},
    prepare=_prepare,
    no_effect=(
        NoEffect(
            (),
            lambda plan, _: not plan.projects,
            "nothing is simulated",
            "add years to [scenarios], a [contract] or a [portfolio]",
        ),
    ),
)
