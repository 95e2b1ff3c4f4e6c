"""Histories whose unit, day, frequency or series could be mistaken."""

import re

import numpy as np
import pandas as pd
import pytest

import riskplat as rp

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")

RNG = np.random.default_rng(13)
DAYS = pd.bdate_range("2020-12-31", "2021-06-30", name="Date")
DAILY = pd.Series(100 * np.exp(RNG.normal(0, 0.01, len(DAYS)).cumsum()), DAYS, name="Close")
MONTHS = pd.date_range("2018-01-31", periods=36, freq="ME", name="Date")
STOCKS = pd.Series(RNG.normal(0.007, 0.045, 36), MONTHS, name="Stocks")
CASH = pd.Series(0.003 + 0.0015 * np.sin(np.arange(36) / 5), MONTHS, name="Cash")
CASH.iloc[20] = -0.0001
LEVELS = 100 * pd.DataFrame({"Large": 1 + STOCKS, "Small": 1 - 1.2 * STOCKS}).cumprod()


@pytest.fixture
def read(file):
    def read(data, *column, title="", **options):
        text = data.to_csv(index=data.index.name is not None)
        return rp.read_returns(file(title + text), *column, **options)

    return read


def log_change(prices):
    return np.log(prices).diff().iloc[1:]


def assert_close(returns, expected):
    np.testing.assert_allclose(returns, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("name", ["Cash", "Fund 7"])
@pytest.mark.parametrize("scale", [100, 10, 4], ids=["usual rates", "low", "near zero"])
def test_cash_in_percent_is_never_read_as_decimals(read, name, scale):
    cash = (scale * CASH).round(2).rename(name)
    with pytest.raises(rp.InputError, match="set percent to false or true"):
        read(cash, kind="simple")
    assert_close(read(cash.rename(f"{name} (%)"), kind="simple"), np.log1p(cash / 100))
    assert_close(read(cash, kind="simple", title="Returns in percent\n\n"), np.log1p(cash / 100))


def test_cash_with_its_unit_given(read):
    assert_close(read(CASH, kind="simple"), np.log1p(CASH))
    assert_close(read(100 * CASH, kind="simple", percent=True), np.log1p(CASH))
    for values, percent in ((CASH, True), (100 * CASH, False)):
        with pytest.warns(rp.DataWarning, match="check percent"):
            read(values, kind="simple", percent=percent)
    with pytest.raises(rp.InputError, match="does not look like prices"):
        read(CASH.abs())


def test_a_quiet_fund_is_judged_by_its_name_and_its_neighbours(read):
    quiet = 3.5 * (STOCKS - STOCKS.mean())  # about 0.5% a year if in percent
    with pytest.raises(rp.InputError, match="set percent"):
        read(quiet.rename("Short bonds"), kind="simple")
    both = pd.DataFrame({"Stocks": 100 * STOCKS, "Other": quiet})
    with pytest.raises(rp.InputError, match="like 'Stocks' beside it"):
        read(both, "Other", kind="simple")


def test_a_return_over_cash_is_no_cash(read):
    assert_close(read(STOCKS.rename("Mkt-RF"), kind="log"), STOCKS)


def test_neighbours_in_different_units_must_say_so(read):
    both = pd.DataFrame({"A": 100 * STOCKS, "B": STOCKS})
    with pytest.raises(rp.InputError, match="'A' seems to be in percent and 'B' in decimals"):
        read(both, ["A", "B"], kind="log")
    cured = read(both.rename(columns={"A": "A (%)"}), ["A (%)", "B"], kind="log")
    assert_close(cured, np.c_[STOCKS, STOCKS])


def test_a_title_that_says_the_rates_are_annual(read):
    with pytest.raises(rp.InputError, match="percent per annum"):
        read(400 * CASH, kind="simple", percent=True, title="Percent per annum\n\n")


def test_basis_points_and_factors(read):
    assert_close(read((1e4 * STOCKS).rename("Return (bp)"), kind="log"), STOCKS)
    assert_close(read(STOCKS.rename("BP return"), kind="log"), STOCKS)
    for options in ({}, {"kind": "simple"}):
        with pytest.raises(rp.InputError, match='kind="factors"'):
            read(1 + STOCKS, **options)
    assert_close(read(1 + STOCKS, kind="factors"), np.log1p(STOCKS))
    with pytest.warns(rp.DataWarning, match="look like growth factors"):
        read(1 + STOCKS, kind="prices")


@pytest.mark.parametrize(
    ("values", "heading", "options", "message"),
    [
        (STOCKS, "VOD LN Return", {}, "does not say which returns"),
        (STOCKS, "Cumulative return", {"kind": "simple"}, "each period's own"),
        (STOCKS, "YTD return", {"kind": "simple"}, "each period's own"),
        (1200 * CASH, "Cash (% p.a.)", {"kind": "simple", "percent": True}, "each period's own"),
        (LEVELS.Large, "Fund", {"kind": "factors"}, "too far from 1"),
    ],
)
def test_an_option_that_the_file_contradicts(read, values, heading, options, message):
    with pytest.raises(rp.InputError, match=message):
        read(values.rename(heading), **options)


@pytest.mark.parametrize(
    ("values", "heading", "options", "expected", "message"),
    [
        (100 * STOCKS, "Return (%)", {"kind": "log", "percent": False}, 100 * STOCKS, "percent"),
        (STOCKS, "Return (decimal)", {"kind": "log", "percent": True}, STOCKS / 100, "percent"),
        (STOCKS, "Log return", {"kind": "simple"}, np.log1p(STOCKS), "speaks of log"),
        (STOCKS, "Simple return", {"kind": "log"}, STOCKS, "speaks of simple"),
        (STOCKS, "YTD return", {"kind": "log", "periods_per_year": 12}, STOCKS, "YTD"),
        (LEVELS.Large, "Log price", {"kind": "prices"}, log_change(LEVELS.Large), "logarithms"),
    ],
)
def test_an_option_outranks_a_heading(read, values, heading, options, expected, message):
    with pytest.warns(rp.DataWarning) as caught:
        assert_close(read(values.rename(heading), **options), expected)
    assert message in str(caught[0].message)


@pytest.mark.parametrize(
    ("heading", "title"),
    [
        *[(each, "") for each in ("Return (MTD)", "RF", "LIBOR + 200 bps", "Target 6% p.a.")],
        ("Daily Retirement Fund", ""),
        ("Cumulative Preferred", ""),
        ("Return", "Monthly returns since inception\n\n"),
        ("Return", "Dividend frequency: quarterly\n\n"),
        ("Return", "Annualized return,7.2%\n\n"),
    ],
)
def test_words_that_say_nothing_of_the_returns(read, heading, title):
    assert_close(read(STOCKS.rename(heading), kind="log", title=title), STOCKS)


def test_a_mention_in_a_title_decides_nothing(read):
    title = "Returns in USD; annualized returns are on the next sheet\n\n"
    with pytest.warns(rp.DataWarning, match="title says 'annualized returns'"):
        assert_close(read(STOCKS, kind="log", title=title), STOCKS)
    undated, title = STOCKS.reset_index(drop=True), "Distribution frequency: Quarterly\n\n"
    with pytest.raises(rp.InputError, match="give periods_per_year"):
        read(undated, kind="log", title=title)
    assert (
        read(undated, kind="log", title=title, periods_per_year=12).attrs["periods_per_year"] == 12
    )


def test_neighbours_in_a_stack_show_the_unit_too(read):
    stable = pd.Series(np.abs(STOCKS.to_numpy()).round(3), MONTHS)
    both = pd.DataFrame({"Equity": 100 * STOCKS, "Stable": stable})
    stack = both.reset_index().melt("Date", var_name="Fund", value_name="Return")
    for rows in (stack, stack.sort_values("Date")):
        with pytest.raises(rp.InputError, match="like 'Equity' beside it"):
            read(rows, "Stable", kind="log")
    assert_close(read(stack, "Stable", kind="log", percent=True), stable / 100)


@pytest.mark.parametrize(
    ("extra", "heading", "title"),
    [
        ({"Quarter": range(1, 37)}, "Fund", ""),
        ({"Month": range(3, 109, 3)}, "Fund", ""),
        ({"Time": np.arange(1, 37) / 4}, "Fund", ""),
        ({}, "Quarterly return", ""),
        ({}, "Fund", "Quarterly total returns\n\n"),
        ({"Year": np.repeat(range(2001, 2010), 4), "Quarter": [1, 2, 3, 4] * 9}, "Fund", ""),
    ],
)
def test_the_period_of_a_history_without_a_date_column(read, extra, heading, title):
    frame = pd.DataFrame({**extra, heading: STOCKS.to_numpy()})
    returns = read(frame, heading, kind="log", title=title)
    assert_close(returns, STOCKS)
    assert returns.attrs["periods_per_year"] == 4
    if extra:
        with pytest.raises(rp.InputError, match="periods_per_year is 12"):
            read(frame, heading, kind="log", periods_per_year=12)
    else:
        with pytest.warns(rp.DataWarning, match="4 steps a year, but"):
            overruled = read(frame, heading, kind="log", title=title, periods_per_year=12)
        assert overruled.attrs["periods_per_year"] == 12


def test_a_column_that_repeats_is_no_count_of_periods(read):
    rows = np.arange(36)
    for extra in ({"Year": rows // 12 + 1}, {"Period": rows % 12}, {"Days": MONTHS.days_in_month}):
        frame = pd.DataFrame({**extra, "Fund": STOCKS.to_numpy()})
        assert_close(read(frame, "Fund", kind="log", periods_per_year=12), STOCKS)


def test_counted_periods_must_rise_evenly(read):
    for months in (range(36, 0, -1), [*range(1, 11), *range(12, 38)]):
        with pytest.raises(rp.InputError, match="a row for every period"):
            read(pd.DataFrame({"Month": months, "Close": LEVELS.Large.to_numpy()}))


def test_periods_per_year_against_the_dates(read):
    with pytest.raises(rp.InputError, match="weekdays only"):
        read(DAILY, periods_per_year=365)
    with pytest.raises(rp.InputError, match="every day of the week"):
        read(DAILY.asfreq("D").interpolate(), periods_per_year=252)
    with pytest.raises(rp.InputError, match=r"periods_per_year as about 2\."):
        read(LEVELS.Large[::6], periods_per_year=12)
    assert read(LEVELS.Large[::6], periods_per_year=2).attrs["periods_per_year"] == 2


def stamped(prices, zone, hour=0, to="UTC"):
    local = (prices.index + pd.Timedelta(hours=hour)).tz_localize(zone)
    return prices.set_axis(local.tz_convert(to))


@pytest.mark.parametrize(
    ("zone", "hour", "to"),
    [
        *[(zone, 0, "UTC") for zone in ("Europe/Paris", "Europe/London", "Asia/Tokyo")],
        ("Asia/Kolkata", 0, "UTC"),
        ("Australia/Sydney", 10, "UTC"),
        ("Europe/Paris", 0, None),
        ("Europe/Paris", 0, "America/New_York"),
        ("Asia/Tokyo", 0, "America/New_York"),
        ("America/Chicago", 19, "UTC"),
        ("America/New_York", 16, "Asia/Tokyo"),
    ],
)
def test_closes_stamped_in_another_zone(read, zone, hour, to):
    with pytest.warns(rp.DataWarning, match="another zone"):
        returns = read(stamped(DAILY, zone, hour, to), frequency="monthly")
    assert_close(returns, log_change(DAILY.resample("ME").last()))


@pytest.mark.parametrize(
    ("zone", "hour", "to"),
    [
        *[("America/New_York", hour, "UTC") for hour in (0, 16, 17)],
        ("Asia/Tokyo", 9, "UTC"),
        ("Europe/Paris", 0, "Europe/Paris"),
    ],
)
def test_stamps_on_the_right_day_stay(read, zone, hour, to):
    assert list(read(stamped(DAILY, zone, hour, to)).index) == list(DAYS[1:])


def test_stamps_that_weekdays_do_not_settle(read):
    sunday_to_thursday = DAILY.set_axis(DAYS - pd.Timedelta(days=1))
    with pytest.warns(rp.DataWarning, match="may be the next day"):
        returns = read(stamped(sunday_to_thursday, "Asia/Riyadh", 15, "Asia/Riyadh"))
    assert list(returns.index) == list(sunday_to_thursday.index[1:])
    with pytest.warns(rp.DataWarning, match="may be the next day"):
        read(stamped(DAILY.asfreq("D").interpolate(), "Europe/Paris"))


STACKED = LEVELS.reset_index().melt("Date", var_name="Series", value_name="Value")
STACKED = STACKED.drop(index=range(6))  # Large starts late
STACKS = {
    "in blocks": STACKED,
    "by date": STACKED.sort_values("Date", kind="stable"),
    "a label in capitals": STACKED.assign(Series=STACKED.Series.mask(STACKED.index == 36, "SMALL")),
    "label first": STACKED[["Series", "Date", "Value"]],
    "unusual heading": STACKED.rename(columns={"Series": "Segment"}),
    "several values": STACKED.rename(columns={"Value": "Close"}).assign(Open=1.5, Currency="USD"),
}


@pytest.mark.parametrize("form", STACKS)
def test_a_stacked_series_is_chosen_by_its_label(read, form):
    stack = STACKS[form]
    assert_close(read(stack, "small"), log_change(LEVELS.Small))
    with pytest.warns(rp.DataWarning, match="Dropped 6 rows"):
        both = read(stack, ["Small", "Large"])
    assert list(both) == ["Small", "Large"]
    assert_close(both, log_change(LEVELS[["Small", "Large"]][6:]))
    for options in ({}, {"duplicates": "first"}):
        with pytest.raises(rp.InputError, match=r"stacks several series.*'Small'") as error:
            read(stack, **options)
        assert "duplicates" not in str(error.value)
    with pytest.raises(rp.InputError, match="Did you mean 'Large'"):
        read(stack, "Larg")


def test_stacks_with_numbers_for_labels_or_several_labels(read):
    numbered = STACKED.assign(Series=STACKED.Series.map({"Large": 10107, "Small": 14593}))
    for heading in ("PERMNO", "Fund"):
        returns = read(numbered.rename(columns={"Series": heading}), "14593")
        assert_close(returns, log_change(LEVELS.Small))
    measures = pd.concat([STACKED.assign(Measure="Gross"), STACKED.assign(Measure="Net", Value=9)])
    assert_close(read(measures, "Small Gross"), log_change(LEVELS.Small))
    with pytest.raises(rp.InputError, match="choose from 'Small Gross', 'Small Net'"):
        read(measures, "Small")
    opens = STACKED.assign(Open=STACKED.Value**2)
    with pytest.raises(rp.InputError, match="one of 'Small Value', 'Small Open'"):
        read(opens, "Small")
    assert_close(read(opens, "Small Open"), 2 * log_change(LEVELS.Small))


def test_series_side_by_side_each_with_its_own_dates(read):
    def side_by_side(rows):
        return pd.concat(
            [LEVELS.Large[:30].reset_index(), LEVELS.Small[rows].reset_index()], axis=1
        )

    assert_close(read(side_by_side(slice(30)), "Small"), log_change(LEVELS.Small[:30]))
    with pytest.raises(rp.InputError, match=r"line 2, .*'Small' has dates of its own"):
        read(side_by_side(slice(6, None)), "Small")


def test_a_time_of_day_in_its_own_column(read):
    split = DAILY.shift(-1, freq="D").to_frame().assign(Time="23:00")
    with pytest.warns(rp.DataWarning, match="another zone"):
        assert list(read(split).index) == list(DAYS[1:])


def test_faults_in_a_stack_name_their_own_line(read):
    with pytest.raises(rp.InputError, match="line 36, column 'Small': a price of 0"):
        read(STACKED.assign(Value=STACKED.Value.mask(STACKED.index == 40, 0)), "Small")
    repeated = pd.concat([STACKED, STACKED[40:41].assign(Value=1.0)])
    with pytest.warns(rp.DataWarning, match="the first in the file was kept"):
        assert_close(read(repeated, "Small", duplicates="first"), log_change(LEVELS.Small))


def test_series_are_never_spliced(read):
    for keep in (None, "first", "last"):
        with pytest.raises(rp.InputError, match="as when two series overlap"):
            read(STACKED.drop(columns="Series"), duplicates=keep)
    with pytest.warns(rp.DataWarning, match="only 'Small' was read"):
        assert_close(read(STACKED, duplicates="last"), log_change(LEVELS.Small))
    with pytest.warns(rp.DataWarning, match="'Large', 'Small' were read as one series"):
        read(LEVELS.Large.to_frame("Close").assign(Ticker=["Large"] * 9 + ["Small"] * 27))


def test_the_advice_on_intraday_prices_keeps_the_close(read):
    hours = [DAILY.shift(hour, freq="h") * level for hour, level in ((10, 0.9), (16, 1))]
    newest_first = pd.concat(hours).sort_index(ascending=False)
    with pytest.raises(rp.InputError, match='duplicates="first" keeps each day'):
        read(newest_first)
    with pytest.warns(rp.DataWarning, match="repeated date"):
        assert_close(read(newest_first, duplicates="first"), log_change(DAILY))


@pytest.mark.parametrize("cell", [np.nan, "0.77 Dividend"])
@pytest.mark.parametrize(
    ("prices", "date"), [(LEVELS.Large, "2018-05-07"), (DAILY, "2021-02-05")], ids=["month", "day"]
)
def test_a_dividends_own_row(read, prices, date, cell):
    row = pd.Series([cell], pd.DatetimeIndex([date], name="Date"), name=prices.name)
    with_row = pd.concat([row.astype(object), prices]).sort_index(kind="stable")
    assert_close(read(with_row), log_change(prices))


def test_a_mid_month_price_does_not_stand_for_a_blank_month_end(read):
    prices = LEVELS.Large.mask(MONTHS == "2018-05-31")
    prices[pd.Timestamp("2018-05-18")] = 100
    with pytest.raises(rp.InputError, match="price is missing"):
        read(prices.sort_index())


@pytest.mark.parametrize("months", [4, 35])
@pytest.mark.parametrize("days", [22, 130])
def test_a_change_of_frequency_and_each_cure(read, months, days):
    monthly, daily = LEVELS.Large[-months:], DAILY[1:days] * LEVELS.Large.iloc[-1] / 100
    mixed = pd.concat([monthly, daily])
    with pytest.raises(rp.InputError, match="changes from monthly to daily at 202") as error:
        read(mixed)
    cures = dict(re.findall(r'(\w+)="(.*?)"', str(error.value)))
    before, after = read(mixed, end=cures["end"]), read(mixed, start=cures["start"])
    assert (before.attrs["periods_per_year"], after.attrs["periods_per_year"]) == (12, 252)
    assert_close(before, log_change(mixed)[before.index])
    assert_close(after, log_change(mixed)[after.index])
    resampled = read(mixed, frequency=cures["frequency"])
    assert_close(resampled, log_change(mixed.resample("ME").last()))


def test_first_days_of_months_are_not_resampled_with_last_days(read):
    mixed = pd.concat([LEVELS.Large[-4:].shift(-1, freq="MS"), DAILY[2:]])
    for frequency in (None, "monthly"):
        with pytest.raises(rp.InputError, match="to daily at 2021-01-04; keep one part"):
            read(mixed, frequency=frequency)


def test_days_among_weeks_and_months_among_quarters(read):
    with pytest.raises(rp.InputError, match="from weekly to daily"):
        read(pd.concat([DAILY[1:120:5], DAILY[120:]]))
    with pytest.raises(rp.InputError, match="from monthly to quarterly"):
        read(pd.concat([LEVELS.Large[:24], LEVELS.Large[26::3]]))
