"""Returns, resampling and selection, against plain pandas."""

import datetime

import numpy as np
import pandas as pd
import pytest

import riskplat as rp
from riskplat.inputs import periods_per_year_of

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")

DAYS = pd.bdate_range("2018-12-31", "2021-12-31", name="Date")
WALK = 100 * np.exp(np.random.default_rng(1).normal(0, 0.01, (len(DAYS), 2)).cumsum(axis=0))
PRICES = pd.DataFrame(WALK, DAYS, ["A", "B"])
A = PRICES["A"]
RULES = {"weekly": ("W", 52), "monthly": ("ME", 12), "quarterly": ("QE", 4), "annual": ("YE", 1)}


@pytest.fixture
def read(file):
    return lambda data, *column, **options: rp.read_returns(file(data.to_csv()), *column, **options)


def log_change(prices):
    return np.log(prices / prices.shift()).iloc[1:]


def month_ends(prices):
    return prices.groupby(prices.index.to_period("M")).tail(1)


def assert_close(returns, expected):
    np.testing.assert_allclose(returns, expected, rtol=0, atol=1e-12)


def test_one_column_is_a_series_and_a_list_is_a_frame(read):
    series, frame = read(PRICES, "b"), read(PRICES, ["B", "A"])
    assert_close(series, log_change(PRICES["B"]))
    assert_close(frame, log_change(PRICES[["B", "A"]]))
    assert (series.name, list(frame), read(PRICES, ["A"]).ndim) == ("B", ["B", "A"], 2)
    assert series.attrs["periods_per_year"] == frame.attrs["periods_per_year"] == 252
    assert series.attrs["source"] == "data.csv (B)"
    assert "Column 'B' was read as prices." in series.attrs["notes"]


@pytest.mark.parametrize("frequency", RULES)
def test_resampling_prices(read, frequency):
    rule, per_year = RULES[frequency]
    returns = read(A, frequency=frequency)
    assert_close(returns, log_change(A.resample(rule).last()))
    assert returns.attrs["periods_per_year"] == per_year


@pytest.mark.parametrize("frequency", ["monthly", "quarterly", "annual"])
@pytest.mark.parametrize("prices", [A, month_ends(A)], ids=["daily", "monthly"])
def test_returns_compound_to_the_same(read, prices, frequency):
    expected = log_change(A.resample(RULES[frequency][0]).last())
    simple = prices.pct_change().iloc[1:]
    assert_close(read(log_change(prices), kind="log", frequency=frequency), expected)
    assert_close(read(simple, kind="simple", frequency=frequency), expected)
    assert_close(read(100 * simple, kind="simple", percent=True, frequency=frequency), expected)
    signs = simple.map("{:.13%}".format)
    assert_close(read(signs, kind="simple", percent=True, frequency=frequency), expected)


def test_percent_beyond_doubt_is_taken_and_reported(read):
    with pytest.warns(rp.DataWarning, match="taken to be in percent"):
        assert_close(read(100 * log_change(A), kind="log"), log_change(A))


@pytest.mark.parametrize(
    ("start", "end"),
    [("2020", "2020"), (2020, 2020), ("2020-01", "2020-12"), ("2020-01-01", DAYS[523])],
)
def test_start_and_end_select_returns(read, start, end):
    for frequency, count in (("daily", 262), ("monthly", 12)):
        returns = read(A, frequency=frequency, start=start, end=end)
        assert len(returns) == count
        assert returns.sum() == pytest.approx(np.log(A["2020-12-31"] / A["2019-12-31"]))


def test_an_end_in_mid_month_cuts_no_month_short(read):
    returns = read(A, frequency="monthly", end=datetime.date(2020, 7, 15))
    assert_close(returns, log_change(month_ends(A[:"2020-06"])))


def test_a_span_longer_than_the_data_is_reported(read):
    with pytest.warns(rp.DataWarning, match="first return is for 2019-01-31"):
        read(month_ends(A), start="2018-12")
    with pytest.warns(rp.DataWarning, match="last return is for 2021-12-31"):
        read(month_ends(A), end="2022-01")


@pytest.mark.parametrize(
    ("prices", "frequency", "last"),
    [
        (A[:"2021-12-15"], "monthly", "2021-11-30"),
        (A[:"2021-12-15"], "weekly", "2021-12-10"),
        (month_ends(A[:"2021-12-15"]), None, "2021-11-30"),
        (month_ends(A[:"2021-12-27"]), None, "2021-11-30"),
        (month_ends(A[:"2021-11"]), "quarterly", "2021-09-30"),
        (pd.concat([A[4:-5:5], A[-4:-3]]), None, "2021-12-24"),
    ],
)
def test_an_unfinished_last_period_is_left_out(read, prices, frequency, last):
    with pytest.warns(rp.DataWarning, match="unfinished and was left out") as caught:
        returns = read(prices, frequency=frequency)
    assert returns.index[-1] == pd.Timestamp(last)
    assert any(note in str(caught[0].message) for note in returns.attrs["notes"])
    assert caught[0].filename == __file__
    assert read(prices, frequency=frequency, end=last).equals(returns)  # and no warning


def test_a_last_period_one_day_short_is_kept_and_reported(read):
    with pytest.warns(rp.DataWarning, match="may be a holiday"):
        assert len(read(A[:-1], frequency="monthly")) == 36


def test_an_incomplete_first_period_is_left_out(read):
    returns = read(log_change(A)["2019-01-15":], kind="log", frequency="monthly")
    assert_close(returns, log_change(month_ends(A))[1:])
    assert any("incomplete" in note for note in returns.attrs["notes"])
    with pytest.warns(rp.DataWarning, match="first month, from 2019-01-15"):
        launched = read(pd.concat([A["2019-01-15":][:1], month_ends(A)[1:]]))
    assert_close(launched, returns)


@pytest.mark.parametrize("mark", ["", ".", "null", "#N/A", "NaN"])
def test_holidays_in_daily_prices(read, mark):
    marked = A.astype(object)
    marked.iloc[[1, 20]] = mark
    with pytest.warns(rp.DataWarning, match=r"Dropped 2 dates .* 2019-01-01 \(line 3\)"):
        assert_close(read(marked), log_change(A.drop(DAYS[[1, 20]])))


def test_a_blank_in_daily_returns_is_no_holiday(read):
    with pytest.raises(rp.InputError, match=r"line 6.*delete the line if the market was closed"):
        read(log_change(A).mask(lambda r: r.index == DAYS[5]), kind="log")


def test_columns_are_aligned_on_prices(read):
    prices = PRICES.copy()
    prices.iloc[10, 0] = prices.iloc[11, 1] = prices.iloc[:3, 1] = np.nan
    with pytest.warns(rp.DataWarning):
        returns = read(prices, ["A", "B"])
    assert_close(returns, log_change(prices.dropna()))
    notes = " ".join(returns.attrs["notes"])
    assert "'A', as on holidays: 2019-01-14" in notes and "'B', as on holidays: 2019-01-15" in notes
    assert "Dropped 3 rows without a value before 2019-01-03" in notes


def test_gaps_in_daily_prices(read):
    with pytest.warns(rp.DataWarning, match="gaps: 15 days before 2019-01-29"):
        read(A.drop(DAYS[11:21]))
    no_february = A.drop(A["2019-02"].index)
    for frequency in (None, "monthly"):
        with pytest.raises(rp.InputError, match="missing between 2019-01-31 and 2019-03-01"):
            read(no_february, frequency=frequency)


def test_a_file_that_turns_from_weekly_to_daily(read):
    with pytest.raises(rp.InputError, match="changes from weekly to daily at 2019-10-07"):
        read(pd.concat([A[:200:5], A[200:]]))


def test_weeks_make_only_approximate_months(read):
    with pytest.warns(rp.DataWarning, match="Weeks straddle months"):
        assert_close(read(A[4::5], frequency="monthly"), log_change(month_ends(A[4::5])))


@pytest.mark.parametrize(("split", "change"), [(2, "-49"), (1.5, r"-3\d"), (0.1, r"\+9\d\d")])
def test_a_split_is_reported_and_kept(read, split, change):
    prices = A.where(A.index < "2020-08-31", A / split)
    with pytest.warns(rp.DataWarning, match=rf"split .*: {change}% at 2020-08-31 \(line 437\)"):
        assert_close(read(prices), log_change(prices))


def test_rows_out_of_order_are_sorted(read):
    with pytest.warns(rp.DataWarning, match="out of order"):
        assert_close(read(A.sample(frac=1, random_state=1)), log_change(A))


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ([], ["Total,306,3"], r"below the data \(line 5: 'Total 306 3'\)"),
        (["2O19-12-31,99,1"], [], r"above the data \(line 2: '2O19-12-31 99 1'\)"),
        (["2019-12-31,,1"], [], "1 row without a value before 2020-01-31"),
        ([], ["", "Annual", "Date,Close,Volume", "2020,99,1"], "Another table starts on line 6"),
    ],
)
def test_skipped_numbers_are_reported(file, before, after, message):
    rows = ["2020-01-31,100,1", "2020-02-29,102,1", "2020-03-31,104,1"]
    with pytest.warns(rp.DataWarning, match=message):
        returns = rp.read_returns(file("Date,Close,Volume", *before, *rows, *after))
    assert_close(returns, np.log([102 / 100, 104 / 102]))


def test_a_line_cut_short_is_reported(file):
    path = file("Date,Close,Volume", "2020-01-31,100,1", "2020-02-29,102,1", "2020-03-31,104")
    with pytest.warns(rp.DataWarning, match=r"too few cells \(4\)"):
        rp.read_returns(path)


def test_undated_prices(file):
    path = file(A.to_csv(index=False))
    returns = rp.read_returns(path, periods_per_year=250)
    assert_close(returns, log_change(A))
    assert returns.attrs["periods_per_year"] == 250
    with pytest.raises(rp.InputError, match="cannot be resampled"):
        rp.read_returns(path, periods_per_year=250, frequency="monthly")
    with pytest.raises(rp.InputError, match="leave out start and end"):
        rp.read_returns(path, periods_per_year=250, start="2020")


@pytest.mark.parametrize(
    ("rule", "per_year"),
    [
        *[("B", 252), ("D", 365), ("W-WED", 52), ("BME", 12), ("MS", 12), ("QE", 4), ("YS", 1)],
        *[("2W", None), ("3D", None), ("6ME", None), ("h", None)],
    ],
)
def test_periods_per_year_of_dates(rule, per_year):
    dates = pd.date_range("2000-01-01", periods=60, freq=rule)
    for index in (dates, dates[::-1], dates.tz_localize("America/Toronto")):
        assert periods_per_year_of(index) == per_year


def test_periods_per_year_of_other_indexes():
    assert periods_per_year_of(pd.period_range("2000-01", periods=9, freq="M")) == 12
    for index in (pd.RangeIndex(9), DAYS[:1], DAYS[:0]):
        assert periods_per_year_of(index) is None
