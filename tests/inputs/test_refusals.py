"""Ambiguous and faulty files: one message, with the place and the cure."""

import numpy as np
import pandas as pd
import pytest

import riskplat as rp

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")

MONTHS = [f"{date:%Y-%m-%d}" for date in pd.date_range("2020-01-31", periods=6, freq="ME")]
PRICES = [100, 102, 101, 104, 103, 106]


def monthly(values=PRICES, name="Close", form="{},{}"):
    return [form.format(*row) for row in [("Date", name), *zip(MONTHS, values, strict=True)]]


def with_line_4(*lines):
    return [*monthly()[:3], *lines, *monthly()[4:]]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (with_line_4("2020-03-31,0"), "line 4, column 'Close': a price of 0 is not above zero"),
        (with_line_4("2020-03-31,-5"), "line 4, column 'Close': a price of -5 .* correct it"),
        (with_line_4("2020-03-31,1O1"), "line 4, column 'Close': '1O1' is not a number; correct"),
        (with_line_4("2020-03-31,inf"), "line 4, column 'Close': 'inf' is not a number"),
        (with_line_4("2020-03-31,NaN"), r"line 4, .* price is missing \('NaN'\); fill it in"),
        (with_line_4("2020-03-31,"), r"line 4, .* price is missing \(blank\); fill it in"),
        (with_line_4(), "line 4: a month .* missing between 2020-02-29 and 2020-04-30; add"),
        (with_line_4("2020-03-32,101"), "line 4: 2020-03-32 is not a date in the calendar"),
        (with_line_4("soon,101"), "line 4: 'soon' is not a date"),
        (with_line_4(",101"), "line 4: a blank is not a date"),
        (with_line_4("2020-03-31,1,101.5"), "line 4: 3 cells where the table has 2 columns"),
        (with_line_4('2020-03-31,"101'), "line 4: a quotation mark is not closed"),
        (with_line_4("2020-03-27,99", "2020-03-31,101"), "line 5: .* too closely for monthly"),
        (monthly([1.5, 1.6, "1,7", 1.5, 1.4, 1.3], form="{};{}"), "line 4, .* decimal point"),
        (monthly(["1%", "2%", 0.01, "1%", "0", "-1%"], "log return"), "line 4, .* no percent sign"),
        (monthly([0.1, -0.1, "", 0, 0.1, 0], "log return"), "line 4, .* return is missing"),
        (monthly([0.1, -0.1, -99.99, 0, 0.1, 0], "log return"), "line 4, .* return is missing"),
        (monthly(["1%", "2%", "-100%", "1%", "0", "-1%"], "simple return"), "line 4, .* loses"),
        (["Date,A,B", "2020-01-31,5,7", "2020-02-29,6,8"], "give column as one of 'A', 'B'"),
        (["Date,Close", "week one,100", "week two,101"], "line 2: 'week one' is not a date"),
        (["Close", "100", "101"], "no dates; give periods_per_year"),
        (["Date,Close", "2020-01-01,5", "2020-01-15,6", "2020-01-29,5"], "14 days apart"),
        (monthly()[:2], "fewer than two rows"),
        (["Date,Close"], "no table of numbers"),
        ([], "is empty"),
        (["<!DOCTYPE html>", "<html>404</html>"], "not a table of text or a workbook"),
        ([b"PK\x03\x04 cut short"], "cannot be opened as a workbook"),
    ],
)
def test_faulty_files(file, lines, message):
    with pytest.raises(rp.InputError, match=f"^data.csv.*{message}"):
        rp.read_returns(file(*lines))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "Clsoe"}, "no column 'Clsoe'. Did you mean 'Close'?"),
        ({"column": "Date"}, "holds the dates"),
        ({"column": []}, "at least one column"),
        ({"column": ["Close", "close"]}, "only once"),
        ({"kind": "price"}, "Did you mean 'prices'?"),
        ({"kind": "simple"}, 'kind="prices" if it holds prices'),
        ({"percent": True}, "prices, which cannot be in percent"),
        ({"percent": "yes"}, "give True or False"),
        ({"frequency": "montly"}, "Did you mean 'monthly'?"),
        ({"frequency": "weekly"}, "monthly data, which cannot be made weekly"),
        ({"frequency": "annual"}, "does not cover one whole period"),
        ({"periods_per_year": 252}, "are monthly; leave it out"),
        ({"periods_per_year": 0}, "above zero"),
        ({"start": "01/02/2020"}, 'write it like "2010"'),
        ({"end": "2020-13"}, 'write it like "2010"'),
        ({"start": "2021"}, "returns from 2020-02-29 to 2020-06-30, and none between"),
        ({"start": "2020-05", "end": "2020-03"}, "is after end"),
        ({"sheet": "Prices"}, "has no sheets"),
        ({"decimal": "comma"}, "decimal is 'comma'"),
        ({"duplicates": "mean"}, "duplicates is 'mean'"),
    ],
)
def test_faulty_options(file, options, message):
    with pytest.raises(rp.InputError, match=message):
        rp.read_returns(file(*monthly()), **options)


def test_missing_file(file, tmp_path):
    file(*monthly(), name="prices.csv")
    with pytest.raises(rp.InputError, match=r"no file .*price.csv. Did you mean 'prices.csv'"):
        rp.read_returns(tmp_path / "price.csv")
    with pytest.raises(rp.InputError, match="Check the name and the folder"):
        rp.read_returns(tmp_path / "nowhere" / "prices.csv")
    with pytest.raises(rp.InputError, match="it is a folder"):
        rp.read_returns(tmp_path)


def test_a_fault_outside_start_and_end_does_no_harm(file):
    for lines in (with_line_4("2020-03-31,"), with_line_4("2020-03-31,0"), with_line_4()):
        returns = rp.read_returns(file(*lines), start="2020-05")
        np.testing.assert_allclose(returns, np.log([103 / 104, 106 / 103]))
        with pytest.raises(rp.InputError, match="line 4"):
            rp.read_returns(file(*lines), start="2020-04")  # April's return needs March's price


def test_a_blank_line_in_one_column_of_returns(file):
    with pytest.raises(rp.InputError, match=r"line 4, .* return is missing"):
        rp.read_returns(file("r", "0.01", "-0.02", "", "0.03"), kind="log", periods_per_year=12)


def test_day_or_month_first(file):
    path = file("Date,Close", "01/02/2021,100", "01/03/2021,101", "01/04/2021,102")
    with pytest.raises(
        rp.InputError, match=r"line 2: .*2021-02-01 or 2021-01-02.*dayfirst to true"
    ):
        rp.read_returns(path)
    assert rp.read_returns(path, dayfirst=True).index[-1] == pd.Timestamp("2021-04-01")
    assert rp.read_returns(path, dayfirst=False).index[-1] == pd.Timestamp("2021-01-04")


def test_dates_against_dayfirst_or_each_other(file):
    lines = ["Date,Close", "01/13/2021,100", "01/14/2021,101"]
    with pytest.raises(rp.InputError, match=r"line 2: .* when read day first"):
        rp.read_returns(file(*lines), dayfirst=True)
    with pytest.raises(rp.InputError, match=r"line 4: .* when read month first"):
        rp.read_returns(file(*lines, "15/01/2021,102"))


def test_dates_that_a_spreadsheet_half_converted(file):
    path = file("Date,Close", "2021-11-01,100", "2021-12-01,101", "13/01/2021,102")
    with pytest.raises(rp.InputError, match="line 4: the dates change form"):
        rp.read_returns(path)


def test_decimal_mark_or_thousands(file):
    cells = ["998", "1.004", "1.010", "999", "1.002", "1.020"]
    path = file(*monthly(cells, form="{};{}"))
    with pytest.raises(rp.InputError, match=r"line 3, .* could be 1.004 or 1004.*decimal="):
        rp.read_returns(path)
    assert rp.read_returns(path, decimal=",").iloc[0] == pytest.approx(np.log(1004 / 998))
    settled = file("Date;Close;Fee", *monthly(cells, form="{};{};0,5")[1:])
    assert rp.read_returns(settled).iloc[0] == pytest.approx(np.log(1004 / 998))


@pytest.mark.parametrize(
    ("values", "name"),
    [
        ([0.01, -0.02, 0.03, 0.01, -0.01, 0.02], "Fund"),
        ([0.01, -0.02, 0.03, 0.01, -0.01, 0.02], "Return"),  # simple or log?
        ([1.2, 0.4, 3.1, 0.8, 2.2, 0.1], "Fund"),  # six good months, in percent
        ([1.01, 0.98, 1.03, 1.01, 0.99, 1.02], "Fund"),  # accumulation factors
        ([0.31, 0.32, 0.33, 0.35, 0.36, 0.38], "Cash return"),
        ([1.2, 1.3, 1.4, 1.5, 1.7, 1.8], "Price return"),
        ([4.60, 4.62, 4.61, 4.64, 4.63, 4.66], "Log price"),
    ],
)
def test_prices_or_returns(file, values, name):
    with pytest.raises(rp.InputError, match=r'kind="simple".*kind="log".*kind="prices"'):
        rp.read_returns(file(*monthly(values, name)))


def test_a_total_return_index_is_prices(file):
    returns = rp.read_returns(file(*monthly(name="Total Return Index")))
    np.testing.assert_allclose(returns, np.diff(np.log(PRICES)))


def test_percent_or_decimal(file):
    values = np.array([0.5, -0.4, 0.7, -0.3, 0.2, -0.6])  # a bond fund, or a wild coin
    path = file(*monthly(values, "Fund"))
    with pytest.raises(rp.InputError, match="set percent to false or true"):
        rp.read_returns(path, kind="log")
    np.testing.assert_allclose(rp.read_returns(path, kind="log", percent=True), values / 100)
    np.testing.assert_allclose(rp.read_returns(path, kind="log", percent=False), values)


def test_a_heading_in_percent_over_decimals(file):
    path = file(*monthly([0.01, -0.02, 0.03, 0.01, -0.01, 0.02], "Return %"))
    with pytest.raises(rp.InputError, match="set percent to false or true"):
        rp.read_returns(path, kind="simple")
    with pytest.warns(rp.DataWarning, match="annual volatility of 0.06%; check percent"):
        rp.read_returns(path, kind="simple", percent=True)


def test_repeated_dates(file):
    path = file(*with_line_4("2020-03-31,101", "2020-03-31,99"))
    with pytest.raises(rp.InputError, match=r"line 5: 2020-03-31 \(line 4\) .*duplicates="):
        rp.read_returns(path)
    for keep, price in (("first", 101), ("last", 99)):
        with pytest.warns(rp.DataWarning, match=f"the {keep} in the file was kept"):
            returns = rp.read_returns(path, duplicates=keep)
        assert returns["2020-03-31"] == pytest.approx(np.log(price / 102))
    with pytest.warns(rp.DataWarning, match="the values agree"):
        assert len(rp.read_returns(file(*with_line_4("2020-03-31,101", "2020-03-31,101")))) == 5
