"""Studies written on Windows, and the files that they name."""

import hashlib
import os

import pytest

import riskplat as rp
from riskplat.study import plan_study

PRICES = "Date,Цена\n" + "".join(f"{1900 + n}-12-31,{100 + n + n % 3 * 9}\n" for n in range(90))
STUDY = '[data]\nfile = {}\nencoding = "cp1251"\n[scenarios]\nmodels = "NORM"\nyears = 1\n'


@pytest.fixture
def study(file, tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    file(PRICES.encode("cp1251"), name="data/new.csv")
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "data"))
    return lambda name, **how: file(STUDY.format(name), name="study.toml", **how)


@pytest.mark.parametrize("name", [r"'data\new.csv'", r'".\\data\\new.csv"', '"~/new.csv"'])
def test_paths_that_work(study, name):
    plan = plan_study(study(name, encoding="utf-16-le"))
    assert (plan.returns.name, len(plan.returns)) == ("Цена", 89)
    assert "read as cp1251" in " ".join(plan.notes)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (r'"C:\data\new.csv"', "at line 2.*backslash in double quotes"),
        (r'"C:\Users\new.csv"', "backslash in double quotes"),
        (r'"data\new.csv"', r"\[data\].*single quotes: 'data\\new.csv'"),
        ("“data/new.csv”", "at line 2.*curly quotes"),
        ('"data/new.csv"\npercent = True', "lower case"),
        ('\xa0"data/new.csv"', "non-breaking"),
        ('"data/New .csv"', "Did you mean 'new.csv'"),
        ('"~nobody-here/new.csv"', "There is no file"),
        ("[" * 5000, "not valid TOML"),
        ('"a"\n' + "#" * 2**20, "limit of 1 MB"),
        *[(r"'C:\data\new.csv'", "path on a Windows machine")] * (os.name != "nt"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_precise_refusals(study, name, words):
    with pytest.raises(rp.InputError, match=words):
        plan_study(study(name))


def test_notepads_code_page_and_extension(study):
    path = study('"données.csv"', encoding="cp1252")
    with pytest.raises(rp.InputError, match="line 2: this is not UTF-8"):
        rp.read_study(path)
    path.rename(f"{path}.txt")
    with pytest.raises(rp.InputError, match=r"only study\.toml\.txt"):
        rp.read_study(path)


def test_the_hash_is_of_the_bytes_that_were_read(study, tmp_path, monkeypatch):
    def read_while_it_changes(path, **options):
        (tmp_path / "data/new.csv").write_text("overwritten")
        return rp.read_returns(path, **options)

    monkeypatch.setattr("riskplat.study.topics.data.read_returns", read_while_it_changes)
    plan = plan_study(study('"data/new.csv"'))
    assert len(plan.returns) == 89
    assert plan.inputs["data/new.csv"] == hashlib.sha256(PRICES.encode("cp1251")).hexdigest()
