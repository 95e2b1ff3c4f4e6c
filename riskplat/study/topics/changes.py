"""The section ``[changes]``: a change analysis of the margins' residuals."""

from __future__ import annotations

import pandas as pd
import xarray as xr

from riskplat import checks
from riskplat.copulas.changes import change_analysis, checked_replicates, checked_stretches
from riskplat.errors import InputError
from riskplat.inference.reporting import label
from riskplat.study.columns import TableSpec
from riskplat.study.keys.changes import Changes
from riskplat.study.keys.data import require_several
from riskplat.study.keys.fields import SELECT
from riskplat.study.state import Plan, Work
from riskplat.study.topic import RunStage, Topic
from riskplat.study.topics.joint.fitting import FittedMargins, LastPeriodCopula


def _prepare(plan: Plan) -> None:
    """Resolves ``min_length``. The residuals will have the returns' shape."""
    study, section = plan.study, plan.study.changes
    assert section and study.joint
    level = checks.decimal("significance in [report]", study.report.significance, 0.001, 0.5)
    stretches = checked_stretches(plan.returns, _families(section), section.min_length)
    checked_replicates(section.replicates, level, len(stretches.members))
    if section.use_last_period:
        for key, usual in {"copula": (SELECT,), "regimes": SELECT}.items():
            if getattr(study.joint, key) != usual:
                raise InputError(
                    f"use_last_period replaces the copula of [joint], so its key {key} would be "
                    "ignored; remove that key, and give any families in [changes]."
                )
        plan.notes.append(
            "The scenarios use the copula of the last period that the change analysis finds. The "
            "margins are fitted to all the dates, and the keys of [joint] serve only them."
        )
    plan.resolve("changes", min_length=stretches.min_length)


def _run(plan: Plan, _: None, work: Work) -> None:
    """The last period's copula may then drive the scenarios."""
    study, section = plan.study, plan.study.changes
    residuals = work.get(FittedMargins).residuals
    assert section and study.scenarios
    analysis = change_analysis(
        residuals,
        _families(section),
        level=study.report.significance,
        min_length=section.min_length,
        replicates=section.replicates,
        seed=study.scenarios.seed,
        **work.execution,
    )
    work.tables |= {
        f"change_{name}": _dates_as_text(table)
        for name in ("periods", "tests", "scans", "static", "time_varying")
        if len(table := getattr(analysis, name))
    }
    timeline = analysis.timeline
    coordinates = {"change_line": list(timeline.columns), "date": residuals.index.to_numpy()}
    work.add_arrays({"change_timeline": xr.DataArray(timeline.to_numpy().T, coordinates)})
    if section.use_last_period:
        work.share(LastPeriodCopula(analysis.copula))


def _families(section: Changes) -> tuple[str, ...] | None:
    return None if section.families == (SELECT,) else section.families


def _dates_as_text(table: pd.DataFrame) -> pd.DataFrame:
    for name in table.columns.intersection(["start", "end", "date"]):
        table[name] = [label(pd.Index(table[name].to_numpy()), k) for k in range(len(table))]
    return table


TOPIC = Topic(
    section="changes",
    uses=("scenarios.seed",),
    check=lambda study: require_several("[changes]", study.data),
    prepare=_prepare,
    run={RunStage.RESIDUALS: _run},
    tables=(
        TableSpec("change_periods", "The periods in which the copula was stable", keys=("period",)),
        TableSpec("change_tests", "Tests of a constant copula", keys=("test",)),
        TableSpec("change_scans", "Every search for a change", keys=("family", "start", "end")),
        TableSpec("change_static", "Each family fitted to all the dates", keys=("family",)),
        TableSpec(
            "change_time_varying",
            "Copulas whose parameter moves within a period",
            keys=("period", "family", "parameter"),
        ),
    ),
    place=100,
)
