"""Each way of saving a table, against each kind of input: the result is the clean file's."""

import csv
import datetime
import gzip
import io
import re

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import riskplat as rp
from riskplat.inputs.actuarial.criteria import read_criteria
from riskplat.inputs.cells.numbers import bare_numbers, to_number
from riskplat.inputs.series.amounts import read_amounts

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")


class Money(float):
    pass


class Rate(float):
    pass


ENDS = [day.date() for day in pd.date_range("2019-09-30", periods=13, freq="ME")]
LEVELS = np.c_[np.ones(3), np.random.default_rng(1).lognormal(0, 0.04, (3, 12))].cumprod(axis=1)
LEVELS = (1000 * LEVELS).round(2).tolist()
TABLES = {
    "prices": [["Date", "Close"], *zip(ENDS, map(Money, LEVELS[0]), strict=True)],
    "returns": [["Date", "Simple return"], *([d, Rate((-1) ** d.month * 0.0125)] for d in ENDS)],
    "in-force": [
        [
            "policy_id",
            "age",
            "sex",
            "account_value",
            "guarantee",
            "maturity_date",
            "fee",
            "barrier",
        ],
        *(
            [f"P{n}", 50 + n, "MF"[n % 2], Money(1200.5 + n), Money(1000), day, Rate(0.0125), limit]
            for n, limit in enumerate([Money(2500.5), None, Money(3000), None])
            for day in [ENDS[n].replace(year=2030)]
        ),
    ],
    "mortality": [["Age", "qx"], *([60 + n, Rate((125 + 10 * n) / 1e4)] for n in range(6))],
    "curve": [["Term", "Rate"], *([n, Rate((225 + 10 * n) / 1e4)] for n in (1, 2, 5, 10, 30))],
    "amounts": [
        ["Date", "North", "South"],
        *([d, Money(x), Money(d.month % 2 * 12.5)] for d, x in zip(ENDS, LEVELS[1], strict=True)),
    ],
    "long scenarios": [
        ["Scenario", "Date", "US"],
        *([n + 1, d, Money(LEVELS[n][t])] for n in range(3) for t, d in enumerate(ENDS)),
    ],
    "wide scenarios": [
        ["Scenario", *(f"Month {t}" for t in range(13))],
        *([n + 1, *map(Money, LEVELS[n])] for n in range(3)),
    ],
    "criteria": [
        ["Years", "Percentile", "Limit"],
        *([[1, 2.5, 0.78], [1, 97.5, 1.42], [5, 2.5, 0.72], [10, 90, 3.63]]),
    ],
}


def _prices(path, **options):
    returns = rp.read_returns(path, **options)
    return [returns.index.astype("int64"), returns], returns.attrs["notes"]


def _inforce(path, **options):
    block = rp.read_inforce(path, valuation_date="2025-12-31", defaults={"count": 1}, **options)
    return [block.policies.sort_values("policy_id").select_dtypes("number")], block.notes


def _mortality(path, **options):
    table = rp.read_mortality(path, **options)
    return [table._ultimate], table.notes


def _curve(path, **options):
    curve = rp.read_curve(path, compounding="annual", **options)
    return [curve.terms, curve.rates], curve.notes


def _amounts(path, **options):
    frame = read_amounts(path, ["North", "South"], **options)[0]
    return [frame], frame.attrs["notes"]


def _scenarios(path, **options):
    source = rp.read_scenarios(path, kind="levels", **options)
    return [source.periods_per_year, np.sort(source._returns)], source.notes


def _criteria(path):
    frame = read_criteria(path)
    return [frame.select_dtypes("number")], frame.attrs["notes"]


READERS = dict(
    zip(
        TABLES,
        [_prices, _prices, _inforce, _mortality, _curve, _amounts, *[_scenarios] * 2, _criteria],
        strict=True,
    )
)


def _serial(day):
    return str((day - datetime.date(1899, 12, 30)).days)


def saved(kind, **form):
    """The bytes of a kind's table, saved in a form."""
    names, *rows = TABLES[kind]
    marks = str.maketrans({"_": form.get("thousands", ""), ".": form.get("decimal", ".")})

    def cell(value):
        if value is None:
            return form.get("missing", "")
        if isinstance(value, datetime.date):
            date = form.get("date", "%Y-%m-%d")
            return date(value) if callable(date) else f"{value:{date}}"
        if isinstance(value, Money):
            return form.get("currency", "{}").format(f"{value:_.2f}".translate(marks))
        if isinstance(value, Rate) and form.get("percent"):
            return f"{100 * value:.2f}%".translate(marks)
        return str(value).translate(marks) if isinstance(value, float) else str(value)

    header = [list(map(form.get("name", str), names))]
    header += [["as reported"] * len(names)] * form.get("units", 0)
    body = [list(map(cell, row)) for row in rows][:: form.get("order", 1)]
    body[2:2] = [[], [""] * len(names)] * form.get("blanks", 0)
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=form.get("delimiter", ","),
        quoting=form.get("quoting", csv.QUOTE_MINIMAL),
        lineterminator=form.get("end", "\n"),
    ).writerows([*form.get("above", []), *header, *body, *form.get("below", [])])
    return text.getvalue().encode(form.get("encoding", "utf-8"))


FORMS = {
    **{x: {"encoding": x} for x in ("utf-8-sig", "utf-16", "utf-16-le")},
    "cp1252": {"encoding": "cp1252", "above": [["Données synthétiques"]], "end": "\r\n"},
    "semicolons": {"delimiter": ";"},
    "tabs": {"delimiter": "\t"},
    "all quoted": {"quoting": csv.QUOTE_ALL},
    "decimal commas": {"delimiter": ";", "decimal": ","},
    "quoted decimal commas": {"decimal": ","},
    "commas in dates and numbers": {"delimiter": ";", "decimal": ",", "date": "%B %d, %Y"},
    "thousands commas": {"thousands": ","},
    "thousands points": {"delimiter": ";", "decimal": ",", "thousands": "."},
    "thousands spaces": {"delimiter": ";", "decimal": ",", "thousands": "\xa0"},
    "dollars": {"currency": "${}", "thousands": ","},
    "euros": {"currency": "{} €", "delimiter": ";", "decimal": ","},
    "percent signs": {"percent": True},
    "titles": {"above": [["Synthetic figures"], ["As at", "2025-12-31"], []]},
    "title touching the header": {"above": [["Synthetic figures for 2025"]]},
    "two header rows": {"units": 1},
    "footer": {"below": [[], ["Source: synthetic"], ["End of file"]]},
    "blank rows": {"blanks": 1},
    "upper case": {"name": str.upper},
    "stray spaces": {"name": lambda name: f" {name.replace('_', ' ').title()}  "},
    "newest first": {"order": -1},
    **{x: {"date": x} for x in ("%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%m/%d/%y")},
    "YYYYMMDD": {"date": "%Y%m%d"},
    "YYYYMM": {"date": "%Y%m"},
    "Excel's serial numbers": {"date": _serial},
    **{f"missing as {x}": {"missing": x} for x in (".", "null")},
}


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    path = tmp_path_factory.mktemp("forms") / "data.csv"

    def read(kind, content, **options):
        path.write_bytes(content)
        return READERS[kind](path, **options)

    clean = {kind: read(kind, saved(kind))[0] for kind in TABLES}

    def check(kind, content, **options):
        found, notes = read(kind, content, **options)
        for ours, expected in zip(found, clean[kind], strict=True):
            np.testing.assert_allclose(ours, expected, rtol=1e-14)
        return " ".join(notes)

    return check


@pytest.mark.parametrize("kind", TABLES)
def test_every_form(check, kind):
    failed = {}
    for name, form in FORMS.items():
        try:
            if (kind, name) == ("in-force", "YYYYMM"):  # a maturity needs its day
                with pytest.warns(rp.DataWarning, match="without a day"):
                    check(kind, saved(kind, **form))
            else:
                assert "The data are on lines" in check(kind, saved(kind, **form))
        except (rp.InputError, rp.DataWarning, AssertionError) as error:
            failed[name] = str(error)
    assert not failed


@given(
    kind=st.sampled_from(list(TABLES)),
    names=st.lists(st.sampled_from([x for x in FORMS if x != "YYYYMM"]), min_size=3, max_size=7),
)
def test_any_mixture_of_forms(check, kind, names):
    form = {key: value for name in names for key, value in FORMS[name].items()}
    if form.get("thousands") == form.get("decimal"):
        form["thousands"] = ""
    check(kind, saved(kind, **form))


@pytest.mark.parametrize("kind", TABLES)
def test_workbooks_parquet_and_gzip(check, kind):
    names, *rows = TABLES[kind]
    rows = [[float(x) if isinstance(x, float) else x for x in row] for row in rows]
    with xlsxwriter.Workbook(stored := io.BytesIO(), {"default_date_format": "d/m/yy"}) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([["Synthetic"], [], names, *rows]):
            sheet.write_row(at, 1, row)
    check(kind, stored.getvalue())
    check(kind, pd.DataFrame(rows, columns=names).to_parquet())
    check(kind, gzip.compress(saved(kind)))


def test_a_failed_look_up_is_not_an_empty_cell_of_a_policy(check):
    with pytest.raises(rp.InputError, match="line 3: barrier '#N/A' is not a number"):
        check("in-force", saved("in-force", missing="#N/A"))


LABELS = {"cp1250": "Wartość złota", "cp1251": "Цена фонда", "cp932": "基準価額"}


@pytest.mark.parametrize("encoding", LABELS)
def test_other_code_pages(check, file, encoding):
    label = LABELS[encoding]
    for kind in TABLES.keys() - {"criteria"}:
        content = saved(kind, above=[[label]], encoding=encoding)
        assert label in check(kind, content, encoding=encoding)
        with pytest.warns(rp.DataWarning, match="line 1 has .* give the file's encoding"):
            check(kind, content)
    path = file(saved("prices", name=lambda x: x.replace("Close", label), encoding=encoding))
    assert rp.read_returns(path, label, encoding=encoding).name == label
    with pytest.raises(rp.InputError, match=r"has no column.*encoding"):
        rp.read_returns(path, label)


def test_a_wrong_encoding_is_named(check):
    content = saved("prices", above=[["Цена"]], encoding="cp1251")
    with pytest.raises(rp.InputError, match=r"line 1: .* not valid utf-8; give another encoding"):
        check("prices", content, encoding="utf8")
    for name in ("klingon", "hex", "unicode_escape", "a\0"):
        with pytest.raises(rp.InputError, match=re.escape(f"encoding is {name!r}")):
            check("prices", content, encoding=name)
    with pytest.warns(rp.DataWarning, match="looks like UTF-8"):
        check("prices", saved("prices", above=[["Цена"]]), encoding="cp1251")


@given(
    cells=st.lists(st.text("0123456789.,-+e", max_size=5) | st.floats().map(repr), max_size=2),
    mark=st.sampled_from(".,"),
)
def test_converting_at_once_agrees_with_one_by_one(cells, mark):
    if (values := bare_numbers(cells, mark)) is not None:
        expected = [to_number(cell, mark) if cell else np.nan for cell in cells]
        np.testing.assert_array_equal(values, np.array(expected, dtype=float))
