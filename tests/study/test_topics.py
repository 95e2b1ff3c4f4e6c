"""A field of `Study` is all that ties a topic and its part of the report to the rest."""

import dataclasses
from collections import Counter
from importlib import import_module

import pandas as pd
import pytest

import riskplat as rp
from riskplat.reports.part import ReportPart
from riskplat.study import Study, plan_study
from riskplat.study.topic import RunStage
from riskplat.study.topics import hedges

SECTIONS = [name for name in Study.model_fields if name not in ("title", "description")]
EVERY_TOPIC = [import_module(f"riskplat.study.topics.{name}").TOPIC for name in SECTIONS]


def test_every_section_has_its_topic():
    assert [topic.section for topic in EVERY_TOPIC] == SECTIONS


def test_no_two_topics_put_their_tables_under_one_title():
    modules = [import_module(f"riskplat.reports.topics.{name}") for name in SECTIONS]
    by_topic = ({p.title for p in m.PARTS if p.section != ReportPart().section} for m in modules)
    titles = Counter(title for own in by_topic for title in own)
    assert set(titles.values()) == {1}


def test_no_two_tables_have_one_name():
    specs = {spec for topic in EVERY_TOPIC for spec in topic.tables}
    assert set(Counter(spec.name for spec in specs).values()) == {1}


def test_what_a_topic_uses_is_a_section_or_one_of_its_keys():
    empty = {"data": {}, "scenarios": {}, "valuation": {"rate": 0.0}, "portfolio": {"file": "a"}}
    study = Study.model_validate(empty).model_dump()
    for used in {used for topic in EVERY_TOPIC for used in topic.uses}:
        section, _, key = used.partition(".")
        assert key in study[section] if key else section in study


def test_a_key_that_a_topic_uses_is_in_effect(study_file, monkeypatch):
    file = study_file(("[hedges.often]", "[report]\nsignificance = 0.1\n[hedges.often]"))
    with pytest.warns(rp.DataWarning, match="significance in .report. has no effect"):
        plan_study(file)
    using = dataclasses.replace(hedges.TOPIC, uses=("report.significance",))
    monkeypatch.setattr(hedges, "TOPIC", using)
    assert not [note for note in plan_study(file).notes if "no effect" in note]


def test_a_table_that_no_topic_declares_is_not_dropped(study_file, monkeypatch):
    def run(plan, prepared, work):
        work.tables["stray"] = pd.DataFrame({"x": [1]})

    monkeypatch.setattr(hedges, "TOPIC", dataclasses.replace(hedges.TOPIC, run={RunStage.FIT: run}))
    with pytest.raises(RuntimeError, match="TableSpec for stray"):
        rp.run_study(study_file())
