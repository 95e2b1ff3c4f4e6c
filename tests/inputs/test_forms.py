"""One price history, saved in the many ways that people and programs save it."""

import datetime
import gzip
import warnings

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import riskplat as rp
from riskplat.inputs.cells.numbers import to_number
from riskplat.inputs.tables.table import read_table

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")

DATES = pd.date_range("1999-09-30", periods=8, freq="ME")
PRICES = [987.5, 1012.25, 1003.0, 1100.75, 1050.5, 999.99, 1020.1, 1234.56]
HEADER = "Date,Close"


def rows(date=lambda d: f"{d:%Y-%m-%d}", price=str, form="{},{}"):
    return [form.format(date(d), price(p)) for d, p in zip(DATES, PRICES, strict=True)]


def european(price, thousands=""):
    return f"{price:_.2f}".replace(".", ",").replace("_", thousands)


def assert_right(returns):
    np.testing.assert_allclose(returns, np.diff(np.log(PRICES)), rtol=0, atol=1e-14)
    assert list(returns.index) == list(DATES[1:])
    assert returns.attrs["periods_per_year"] == 12


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(file, encoding, end):
    path = file("Date,Clôture €", *rows(), encoding=encoding, end=end)
    assert_right(rp.read_returns(path, "Clôture €"))


LAYOUTS = {
    "no header": rows(),
    "newest first": [HEADER, *rows()[::-1]],
    "names in another case": [" DATE , close ", *rows(form=" {} , {} ")],
    "semicolons": ["Date;Close", *rows(form="{};{}")],
    "tabs": ["Date\tClose", *rows(form="{}\t{}")],
    "bars": ["Date|Close", *rows(form="{}|{}")],
    "spaces": ["Date  Close", *rows(form="{}   {}")],
    "hint for Excel": ["sep=;", "Date;Close", *rows(form="{};{}")],
    "dates last": ["Close,Date", *rows(form="{1},{0}")],
    "ticker first": ["Run,2024-01-05", "Ticker,Date,Close", *rows(form="XYZ,{},{}")],
    "row numbers": [",Date,Fund", *(f"{n},{row}" for n, row in enumerate(rows()))],
    "titles": ["Prices, monthly", "2024-01-05", "Rows,8", "", HEADER, *rows()],
    "title touching the header": ["Source: a vendor, 2024", HEADER, *rows()],
    "units": [HEADER, "yyyy-mm-dd,USD", *rows()],
    "three-row header": ["Price,Open,Close", "Ticker,X,X", "Date,,", *rows(form="{},5,{}")],
    "footer": [HEADER, *rows(), "", "Copyright 2024, a vendor"],
    "blank rows": [HEADER, "", *rows()[:3], ",", "  ", *rows()[3:], ",", ""],
    "comment": [HEADER, *rows()[:3], "# revised", *rows()[3:]],
    "two downloads joined": [HEADER, *rows()[:3], HEADER, *rows()[3:]],
    "trailing commas": [HEADER, *rows(form="{},{},")],
    "remark over two lines": ["Date,Close,Remark", *rows(form='{},{},"a\nb"')],
    "adjusted close": ["Date,Open,Close,Adj Close,Volume", *rows(form="{},1,2,{},3")],
    "R's names": ["Index,SPY.Close,SPY.Adjusted", *rows(form="{},2,{}")],
    "close with a unit": ["Date,Open (USD),Close (USD)", *rows(form="{},2,{}")],
    "year and month": ["Year,Month,Fund", *rows(lambda d: f"{d.year},{d.month}")],
    "decimal commas": ["Datum;Kurs", *rows(price=european, form="{};{}")],
    "quoted decimal commas": [HEADER, *rows(price=european, form='{},"{}"')],
    "thousands points": ["Datum;Kurs", *rows(price=lambda p: european(p, "."), form="{};{} €")],
    "thousands spaces": ["Date;Cours", *rows(price=lambda p: european(p, "\xa0"), form="{};{}")],
    "thousands commas": [HEADER, *rows(form='{},"${:,.2f}"', price=float)],
    "exponents": [HEADER, *rows(form="{},{:.6E}", price=float)],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(file, layout):
    assert_right(rp.read_returns(file(*LAYOUTS[layout])))


DATE_FORMS = [
    *["%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%m/%d/%y", "%d.%m.%y", "%y-%m-%d"],
    *["%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%d%b%Y", "%A, %B %d, %Y", "%Y-%b-%d"],
    *["%Y%m", "%Y-%m", "%YM%m", "%m/%Y", "%b-%y", "%B %Y", "%Y.%m"],
    *["%Y-%m-%d 00:00:00-05:00", "%Y-%m-%dT16:00:00Z", "%m/%d/%Y 4:00 PM"],
]


@pytest.mark.parametrize("form", DATE_FORMS)
def test_dates(file, form):
    assert_right(rp.read_returns(file(HEADER, *rows(lambda d: f'"{d:{form}}"'))))


def test_excel_serial_dates(file):
    assert_right(rp.read_returns(file(HEADER, *rows(lambda d: (d - DATES[0]).days + 36433))))


def test_october_written_as_point_one(file):
    assert_right(rp.read_returns(file(HEADER, *rows(lambda d: f"{d.year + d.month / 100:g}"))))


@pytest.mark.parametrize(
    ("dates", "last", "per_year"),
    [
        (["2019Q3", "2019Q4", "2020Q1"], "2020-03-31", 4),
        (["Q3 2019", "Q4 2019", "Q1 2020"], "2020-03-31", 4),
        (["2018", "2019", "2020"], "2020-12-31", 1),
    ],
)
def test_quarters_and_years(file, dates, last, per_year):
    returns = rp.read_returns(file(HEADER, *(f"{d},{100 + n}" for n, d in enumerate(dates))))
    assert returns.index[-1] == pd.Timestamp(last)
    assert returns.attrs["periods_per_year"] == per_year


def test_two_digit_years_over_most_of_a_century(file):
    dates = pd.date_range("1925-12-31", "2018-12-31", freq="YE")
    returns = rp.read_returns(file(HEADER, *(f"{d:%m/%d/%y},{d.year}" for d in dates)))
    assert list(returns.index) == list(dates[1:])


def test_the_content_decides_not_the_extension(file):
    content = file(HEADER, *rows()).read_bytes()
    assert_right(rp.read_returns(file(content, name="data.xls")))
    assert_right(rp.read_returns(file(gzip.compress(content), name="data.csv.gz")))


def test_a_column_under_two_header_rows(file):
    path = file("Price,Close,Close", "Ticker,AAA,BBB", "Date,,", *rows(form="{},5,{}"))
    for name in ("BBB", "Close BBB", "bbb close"):
        assert_right(rp.read_returns(path, name))
    with pytest.raises(rp.InputError, match="choose from 'AAA', 'BBB'"):
        rp.read_returns(path, "Close")


def workbook(path, *sheets, prices=PRICES):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy"}) as book:
        book.add_worksheet("Read me").write(0, 0, "Month-end prices")
        for name in sheets:
            sheet = book.add_worksheet(name)
            sheet.write_row(2, 1, ["Date", "Close"])
            sheet.write_column(3, 1, [datetime.date(d.year, d.month, d.day) for d in DATES])
            sheet.write_column(3, 2, prices)
    return path


def test_workbook(tmp_path):
    assert_right(rp.read_returns(workbook(tmp_path / "one.xlsx", "Fund")))
    two = workbook(tmp_path / "two.xlsx", "Fund", "Index")
    assert_right(rp.read_returns(two, sheet="index"))
    with pytest.raises(rp.InputError, match=r"'Fund', 'Index'.*choose one with sheet"):
        rp.read_returns(two)
    with pytest.raises(rp.InputError, match="Did you mean 'Fund'"):
        rp.read_returns(two, sheet="Funds")


def test_a_workbook_error_names_the_sheet_and_its_row(tmp_path):
    path = workbook(tmp_path / "a.xlsx", "Fund", prices=[*PRICES[:2], "tbc", *PRICES[3:]])
    with pytest.raises(rp.InputError, match=r"xlsx, sheet 'Fund', line 6, column 'Close': 'tbc'"):
        rp.read_returns(path)


def test_stored_numbers_need_no_decimal_mark(tmp_path):
    prices = [1.201 + n / 1000 for n in range(8)]
    returns = rp.read_returns(workbook(tmp_path / "a.xlsx", "Fund", prices=np.round(prices, 3)))
    np.testing.assert_allclose(returns, np.diff(np.log(prices)))


@pytest.mark.parametrize("header", [["log return"], []])
def test_one_column_with_decimal_commas(file, header):
    path = file(*header, "0,012", "-0,02", "0,005")
    options = {} if header else {"decimal": ","}
    returns = rp.read_returns(path, kind="log", periods_per_year=12, **options)
    assert list(returns) == [0.012, -0.02, 0.005]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[("(3.5)", -3.5), ("($1,200)", -1200), ("-$4", -4), ("−2.5%", -2.5), ("7.5-", -7.5)],
        *[(".5", 0.5), ("+1e-3", 0.001), ("1'234.5", 1234.5), ("1,23,456.7", 123456.7)],
        *[('="12.5"', 12.5), ("１２．５", 12.5), ("USD 12", 12)],
        *[(cell, None) for cell in ["1,5", "0,123", "1.2.3", "1_000", "inf", "1e999", "1.2K"]],
        *[(cell, None) for cell in ["--1", "(3", "12 34", "1-2", "$"]],
    ],
)
def test_numbers_with_a_decimal_point(cell, value):
    assert to_number(cell, ".") == value


@given(
    cents=st.integers(-(10**12), 10**12),
    marks=st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ","), ("", ".")]),
)
def test_any_amount_reads_back(cents, marks):
    text = f"{cents / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
    assert to_number(text, marks[1]) == cents / 100


def test_a_table_that_is_no_time_series(file):
    table = read_table(
        file("In force", "", "policy;sex;value", "A1;M;1.200,5", "", "A2;F;null", "A3;F;80")
    )
    assert tuple(table.column("Sex").cells) == ("M", "F", "F")
    np.testing.assert_array_equal(table.numbers(table.column("value")), [1200.5, np.nan, 80])
    assert list(table.lines) == [4, 6, 7]
    assert table.date_columns() == []


def test_damaged_files_give_finite_returns_or_an_input_error(file):
    rng = np.random.default_rng(1)
    scraps = [*',;\t\n" .-%(/:e09\0é', "", "nan", "1e308", "2020", "\n\n", "99999999"]
    texts = ["\n".join(lines) for lines in LAYOUTS.values()]
    options = [{}, {"frequency": "quarterly"}, {"kind": "simple", "periods_per_year": 12}]
    read = 0
    for _ in range(300):
        text = texts[rng.integers(len(texts))]
        for at in rng.integers(len(text), size=rng.integers(1, 4)):
            cut = rng.choice([0, 1, 1, 12, 200])
            text = text[:at] + scraps[rng.integers(len(scraps))] + text[at + cut :]
        try:
            with warnings.catch_warnings(action="ignore", category=rp.DataWarning):
                returns = rp.read_returns(file(text), **options[rng.integers(3)])
        except rp.InputError:
            continue
        read += 1
        assert np.isfinite(returns).all() and returns.index.is_monotonic_increasing, text
    assert 25 < read < 275
