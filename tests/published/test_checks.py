"""The checks of `riskplat validate`, which are the one definition of each published figure."""

from pathlib import Path

import pytest

import riskplat as rp
from riskplat.validation.data import find_all
from riskplat.validation.run import KNOWN, PASS, run_checks
from riskplat.validation.topics import TOPICS, guarantee

CHECKS = [check for topic in TOPICS.values() for check in topic.CHECKS]


class Disagrees(Exception):
    """A figure is out of tolerance by the known amount. Nothing else is an expected failure."""


def cases():
    for check in CHECKS:
        yield pytest.param(check, None, id=check.title)
        for name, known in check.known.items():
            mark = pytest.mark.xfail(reason=known.reason, raises=Disagrees, strict=True)
            yield pytest.param(check, name, id=f"{check.title}: {name}", marks=mark)


@pytest.fixture(scope="module")
def lines_of(reference):
    done = {}

    def run(check):
        folders = [reference(f.name).parents[f.name.count("/")] for f in check.files]
        if check not in done:
            # Checks that share a step run together, so that it is computed once.
            group = [each for each in CHECKS if each is check or {*each.shared} & {*check.shared}]
            group = [each for each in group if folders or not each.files]
            files = {file for each in group for file in each.files}
            done.update(run_checks(group, find_all(files, next(iter(folders), None)), workers=1))
        return done[check]

    return run


@pytest.mark.parametrize(("check", "known"), list(cases()))
def test_a_check(lines_of, check, known):
    lines = lines_of(check)
    if known is None:
        assert lines
        assert [line for line in lines if line.verdict not in (PASS, KNOWN)] == []
        return
    (line,) = (line for line in lines if line.figure and line.figure.name == known)
    if line.verdict == KNOWN:
        raise Disagrees(line.figure)
    assert line.figure.agrees, line.note


@pytest.mark.parametrize("name", ["rebalancing", "lapse"])
def test_a_shipped_study_is_the_checked_projection(name):
    study = rp.read_study(Path(__file__).parents[2] / "hedging" / f"{name}.toml")
    assert study.scenarios.paths == guarantee.PATHS
    small = {"given": {"Black-Scholes": study.scenarios.given["Black-Scholes"]}, "paths": 1000}
    scenarios = study.scenarios.model_copy(update=small)
    tables = rp.run_study(study.model_copy(update={"scenarios": scenarios})).tables
    losses = getattr(guarantee, name)(paths=1000)
    expected = {"risk_measures": rp.risk_measures(losses)}
    if name == "lapse":
        expected["effectiveness"] = rp.effectiveness(losses, band=(0, 0.9))
    for key, table in expected.items():
        figures = table.select_dtypes(float)
        assert tables[key][figures.columns].to_numpy() == pytest.approx(figures.to_numpy(), 1e-6)
