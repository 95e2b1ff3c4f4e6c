"""Scenario files whose step, unit or fund could be mistaken."""

import numpy as np
import pandas as pd
import pytest

import riskplat as rp

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")

RNG = np.random.default_rng(13)
LOGS = RNG.normal(0.006, 0.045, (30, 24))
CASH = 0.0004 * np.exp(RNG.normal(0, 0.05, (30, 24)).cumsum(axis=1))
LEVELS = np.c_[np.ones(30), np.exp(LOGS.cumsum(axis=1))]
STEPS = np.arange(1, 25)


def wide(values, headings=None, corner="Scenario"):
    frame = pd.DataFrame(values, index=range(1, 31), columns=headings)
    labelled = headings is not None and corner is not None
    return frame.to_csv(header=headings is not None, index=labelled, index_label=corner)


def long(times=None, **funds):
    times = {name: np.tile(each, 30) for name, each in (times or {"Month": STEPS}).items()}
    values = {name: each.ravel() for name, each in (funds or {"US": LOGS}).items()}
    frame = pd.DataFrame({"Scenario": np.repeat(range(30), 24), **times, **values})
    return frame.to_csv(index=False)


@pytest.fixture
def read(file):
    return lambda text, **options: rp.read_scenarios(file(text), **options)


def assert_paths(source, logs, per_year=12):
    assert source.periods_per_year == per_year
    levels = np.asarray(rp.simulate(source, years=24 / per_year))
    np.testing.assert_allclose(np.diff(np.log(levels), axis=1), logs, rtol=0, atol=1e-12)


HEADINGS = {
    "Month 3": ([f"Month {3 * n}" for n in STEPS], 4),
    "Q1": ([f"Q{n}" for n in STEPS], 4),
    "Y1": ([f"Y{n}" for n in STEPS], 1),
    "Year end 1": ([f"Year end {n}" for n in STEPS], 1),
    "Quarter No 1": ([f"Quarter No {n}" for n in STEPS], 4),
    "PY1": ([f"PY{n}" for n in STEPS], 1),
    "EOY1": ([f"EOY{n}" for n in STEPS], 1),
    "yr_1": ([f"yr_{n}" for n in STEPS], 1),
    "6M, 1Y": ([f"{6 * n}M" if n % 2 else f"{n // 2}Y" for n in STEPS], 2),
    "Y1 Q1": ([f"Y{n // 4 + 1} Q{n % 4 + 1}" for n in range(24)], 4),
    "t=0.25": ([f"t={n / 4}" for n in STEPS], 4),
    "0.25": (STEPS / 4, 4),
    "0.08": ((STEPS / 12).round(2), 12),
    "2026": (2025 + STEPS, 1),
    "2026Q1": (pd.period_range("2026Q1", periods=24, freq="Q").astype(str), 4),
    "Day 91": ([f"Day {91 * n}" for n in STEPS], 4),
    "FY26": ([f"FY{25 + n}" for n in STEPS], 1),
    "Step 1 (month 3)": ([f"Step {n} (month {3 * n})" for n in STEPS], 4),
    "Mar, Jun": (["Mar", "Jun", "Sep", "Dec"] * 6, 4),
    "SP500_month_3": ([f"SP500_month_{3 * n}" for n in STEPS], 4),
}


@pytest.mark.parametrize("corner", ["Scenario", "", None])
@pytest.mark.parametrize("form", HEADINGS)
def test_headings_give_the_step(read, form, corner):
    headings, per_year = HEADINGS[form]
    text = wide(np.exp(LOGS), headings, corner)
    assert_paths(read(text, kind="factors"), LOGS, per_year)
    with pytest.raises(rp.InputError, match=f"is 52, but .* shows {per_year} steps"):
        read(text, kind="factors", periods_per_year=52)


@pytest.mark.parametrize("form", ["Month 3", "Q1", "Y1 Q1", "0.25", "2026", "2026Q1"])
def test_a_column_of_times_gives_the_step(read, form):
    times, per_year = HEADINGS[form]
    assert_paths(read(long({"Time": times}), kind="log"), LOGS, per_year)


def test_other_places_that_give_the_step(read):
    dates = pd.date_range("2026-03-31", periods=24, freq="QE")
    beside = long({"Step": STEPS, "Date": dates})
    assert_paths(read(beside, kind="log", columns={"time": "Step"}), LOGS, 4)
    assert_paths(read(long({"Time (years)": STEPS}), kind="log"), LOGS, 1)
    assert_paths(read(wide(LOGS, STEPS, "Scenario / Quarter"), kind="log"), LOGS, 4)
    assert_paths(read(wide(LEVELS, np.arange(25) / 12, ""), kind="levels"), LOGS)
    assert_paths(read(wide(LEVELS, ["Start", *HEADINGS["Q1"][0]])), LOGS, 4)
    trading_days = long({"Date": pd.bdate_range("2026-01-05", periods=24)}, US=LOGS / 5)
    assert_paths(read(trading_days, kind="log"), LOGS / 5, 252)


@pytest.mark.parametrize(
    ("title", "per_year"),
    [
        ("Quarterly accumulation factors", 4),
        ("Time unit: years", 1),
        ("Projection step: 1Y", 1),
        ("Frequency,Q", 4),
        ("Time steps: 24 months", 12),
        ("Steps: 24, Years: 2", 12),
        ("Time step: 3 months", 4),
        ("dt = 0.5", 2),
        ("Steps per year: 4", 4),
        ("Semi-annual steps", 2),
        ("Mean 7%, quarterly steps", 4),
        ("2 year horizon", 12),
    ],
)
def test_a_title_gives_the_step(read, title, per_year):
    assert_paths(read(f"{title}\n\n{wide(LEVELS)}"), LOGS, per_year)


@pytest.mark.parametrize(
    "text",
    [
        f"Annual returns: mean 7%\n\n{wide(LOGS)}",
        f"Volatility 0.16 (annual)\n\n{wide(LOGS)}",
        f"Horizon: 6 years\n\n{wide(LOGS)}",
        wide(LOGS, [f"{2026 + n // 2}H{n % 2 + 1}" for n in range(24)]),
    ],
    ids=["annual mean", "annual volatility", "horizon", "unknown headings"],
)
def test_a_mere_hint_of_another_step_is_a_warning(read, text):
    with pytest.warns(rp.DataWarning, match="taken as months, though"):
        assert_paths(read(text, kind="log"), LOGS)
    assert_paths(read(text, kind="log", periods_per_year=2), LOGS, 2)


@pytest.mark.parametrize(
    "title",
    ["Quarterly valuation scenarios", "Annual statement scenarios", "US equity (annual)",
     "Rebalancing frequency: quarterly", "Calibrated to weekly returns",
     "Calibration data,weekly returns", "Calibration time step: 1 week"],
)  # fmt: skip
def test_a_title_about_something_else_sets_no_step(read, title):
    with pytest.warns(rp.DataWarning, match="taken as months, though"):
        assert_paths(read(f"{title}\n\n{wide(LEVELS)}"), LOGS)
    assert_paths(read(f"{title}\n\n{wide(LEVELS)}", periods_per_year=12), LOGS)
    assert_paths(read(f"{title}\n\n{long()}", kind="log"), LOGS)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"Annual returns\n\n{long()}", {}, "but 12 were taken"),
        (f"Time step: 3 months\n\n{wide(LOGS)}", {"periods_per_year": 12}, "but 12 were taken"),
        (f"Simple returns\n\n{wide(LOGS)}", {}, "speaks of simple returns"),
        (f"Fees in percent\n\n{wide(LOGS)}", {}, "read as decimals"),
    ],
    ids=["times", "periods_per_year", "kind", "percent"],
)
def test_times_and_options_outrank_a_title(read, text, options, message):
    with pytest.warns(rp.DataWarning, match=message):
        assert_paths(read(text, kind="log", **options), LOGS)


def test_a_tenor_or_a_horizon_is_no_unit_of_the_steps(read):
    for corner in ("Scenario (30 years)", "10 Year Treasury"):
        assert_paths(read(wide(LOGS, STEPS, corner), kind="log"), LOGS)
    assert_paths(read(wide(LOGS, [f"5Y_{n}" for n in STEPS]), kind="log"), LOGS)


def test_each_row_of_a_header_has_its_own_unit(read):
    names, rest = wide(LOGS, [f"S{n}" for n in STEPS]).split("\n", 1)
    years = ",".join(["Years", *map(str, STEPS / 4)])
    with pytest.warns(rp.DataWarning, match="Skipped 1 line"):
        assert_paths(read(f"{names}\n{years}\n{rest}", kind="log"), LOGS, 4)


UNEVEN = np.r_[1:13, 24:157:12]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (wide(LOGS, [f"Month {n}" for n in UNEVEN]), {}, "column 14: Month 24 follows Month 12"),
        (wide(LOGS, UNEVEN / 12, None), {}, "as long as the rest"),
        (long({"Month": np.r_[12:277:12, 286]}), {}, "286 follows 276"),
        (long({"Day": STEPS}), {}, "252 for trading days"),
        (wide(LOGS, STEPS, "Months ahead"), {}, "If it holds times, transpose"),
        (wide(LOGS, 3 * STEPS), {}, "do not show how long a step is"),
        (wide(LOGS, [*(f"Q{n}" for n in STEPS[:-1]), "Mean"]), {}, "'Mean' is no time"),
        (wide(LOGS, [f"Scenario {n}" for n in STEPS], None), {}, "transpose"),
        (long(**{"US (%)": 100 * LOGS}), {"percent": False}, "check kind, percent"),
        (long(**{"Cash (% p.a.)": 1200 * CASH}), {}, "each period's own return"),
        (wide(100 * CASH), {}, "set percent to true"),
        (long(US=LOGS, Cash=100 * CASH), {}, r"fund 'Cash' .* put \(%\) in its heading"),
        (wide(np.exp(LOGS)), {}, '"factors" are one plus a return'),
        (wide(LOGS, range(24)), {}, "make every time a step later"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_refusals(read, text, options, message):
    with pytest.raises(rp.InputError, match=message):
        read(text, kind="log", **options)


def test_years_are_never_taken_for_funds(read):
    text = long({"Year": (STEPS + 11) // 12, "Month": (STEPS - 1) % 12 + 1})
    for columns in ({"time": "Month"}, {"time": "Month", "fund": "Year"}):
        with pytest.raises(rp.InputError, match="whole time in one column"):
            read(text, kind="log", columns=columns)


def test_each_fund_has_the_unit_that_the_file_states(read):
    text = long(US=LOGS, **{"Cash (%)": 100 * CASH, "Bonds (bp)": 3000 * LOGS})
    assert_paths(read(text, kind="log"), np.dstack([LOGS, CASH, 0.3 * LOGS]))
    assert_paths(read(f"Returns in percent\n\n{wide(100 * CASH)}", kind="log"), CASH)
    assert_paths(read(wide(CASH), kind="log"), CASH)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (wide(LOGS), {"kind": "log", "percent": True}, "Check percent"),
        (long(US=100 * LOGS, Cash=CASH), {"kind": "log", "percent": True}, "'Cash'.*Check percent"),
        (wide(LOGS + 0.03), {"kind": "log"}, "that the steps are months"),
        (wide(np.c_[np.ones(30), 1 + CASH]), {"kind": "levels"}, "first step only"),
    ],
    ids=["decimals as percent", "one fund of two", "quarters as months", "factors as levels"],
)
def test_an_unlikely_size_is_a_caution(read, text, options, message):
    with pytest.warns(rp.DataWarning, match=message):
        assert len(read(text, **options).cautions) == 1


def test_funds_of_different_kinds_in_one_file(read):
    with pytest.raises(rp.InputError, match=r"'A' looks like each period's .* but 'B' like cumul"):
        read(long(A=np.exp(LOGS), B=LEVELS[:, 1:]), kind="factors")


def test_files_that_belong_to_other_funds(file):
    def read(us, bonds, names=("a.csv", "b.csv")):
        files = {"us": file(us, name=names[0]), "bonds": file(bonds, name=names[1])}
        return rp.read_scenarios(files, kind="log")

    with pytest.raises(rp.InputError, match="given for 'us', but its numbers are labelled 'Bonds'"):
        read(long(Bonds=LOGS / 3), long(US=LOGS))
    with pytest.warns(rp.DataWarning, match="though 'bonds' is a fund too"):
        read(wide(LOGS / 3), wide(LOGS / 4), ("Bonds.csv", "b.csv"))
    with pytest.warns(rp.DataWarning, match="have the same returns"):
        assert read(wide(LOGS), wide(LOGS)).cautions
    first, second = (pd.date_range(year, periods=24, freq="ME") for year in ("2026", "2027"))
    with pytest.raises(rp.InputError, match="the same dates"):
        read(long({"Date": first}), long({"Date": second}, Bonds=LOGS / 3))
