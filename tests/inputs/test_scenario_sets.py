import numpy as np
import pandas as pd
import pytest

import riskplat as rp

LOGS = np.random.default_rng(1).normal(0.006, 0.045, (30, 24))
FACTORS = np.c_[np.ones(30), np.exp(LOGS)]
LEVELS = FACTORS.cumprod(axis=1)
LONG = pd.DataFrame(
    {"Scenario": np.repeat(range(1, 31), 25), "Month": np.tile(range(25), 30), "US": LEVELS.ravel()}
)


def wide(values, **options):
    return pd.DataFrame(values).to_csv(**{"header": False, "index": False} | options)


def long(frame=LONG, **changes):
    return frame.assign(**changes).to_csv(index=False)


def with_cell(text, line, column, cell):
    rows = [row.split(",") for row in text.splitlines()]
    rows[line - 1][column] = cell
    return "\n".join(map(",".join, rows))


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "set.csv").write_text(text, encoding=encoding)
        return rp.read_scenarios(tmp_path / "set.csv", **options)

    return read


STEPS = LONG.rename(columns={"Month": "Step"})
MONTH_ENDS = np.tile(pd.date_range("2025-12-31", periods=25, freq="ME").strftime("%Y-%m-%d"), 30)
YEAR_ENDS = [f"{2025 + n}-12-31" for n in range(25)]
FIRSTS = pd.date_range("2026-01-01", periods=25, freq="MS").strftime("%d/%m/%Y")
DATED = LONG[LONG.Month < 12].rename(columns={"Month": "Date"})
FORMS = {
    "labels and remarks last": (
        long(pd.DataFrame(LEVELS).add_prefix("M"), Scenario=range(30), Remarks="checked"),
        {},
    ),
    "dated columns": (wide(LEVELS, header=list(MONTH_ENDS[:25])), {}),
    "dated columns, newest first": (wide(LEVELS[:, ::-1], header=list(MONTH_ENDS[24::-1])), {}),
    "columns headed YYYYMM": (wide(LEVELS, header=[x[:4] + x[5:7] for x in MONTH_ENDS[:25]]), {}),
    "long, day first": (long(Month=np.tile(FIRSTS, 30)), {"dayfirst": True}),
    "factors": (wide(FACTORS), {}),
    "no zero before the point": (wide(FACTORS).replace(",0.", ",."), {}),
    "levels": (wide(LEVELS), {}),
    "levels from 100": (wide(100 * LEVELS), {}),
    "no leading 1": (wide(FACTORS[:, 1:]), {}),
    "European": (wide(FACTORS, sep=";", decimal=","), {}),
    "UTF-16 with tabs": (wide(LEVELS, sep="\t"), {"encoding": "utf-16"}),
    "title and footer": (f"US fund\n\n{wide(FACTORS)}\nEnd of file\n", {}),
    "numbered dates": (wide(LEVELS, header=True), {}),
    "numbered both ways": (wide(FACTORS, header=True, index=True, index_label="Scenario"), {}),
    "pandas's own": (wide(LEVELS, header=True, index=True), {}),
    "log": (wide(LOGS), {"kind": "log"}),
    "percent": (wide(100 * np.expm1(LOGS)), {"kind": "simple", "percent": True}),
    "percent signs": (wide(100 * np.expm1(LOGS), float_format="%.12f%%"), {"kind": "simple"}),
    "long": (long(), {}),
    "long, with remarks": (long(Remarks="checked"), {}),
    "long, shuffled": (long(LONG.sample(frac=1, random_state=1)), {}),
    "long, factors from month 1": (long(LONG.assign(US=FACTORS.ravel())[LONG.Month > 0]), {}),
    "long, steps": (long(STEPS), {"periods_per_year": 12}),
    "long, in years": (long(STEPS, Step=(LONG.Month / 12).round(4)), {}),
    "long, dated": (long(LONG.rename(columns={"Month": "Date"}), Date=MONTH_ENDS), {}),
    "long, own headings": (
        long(LONG.set_axis(["Run", "K", "X"], axis=1), Rate=0.03),
        {"columns": {"scenario": "run", "time": "k", "value": "x"}, "periods_per_year": 12},
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_paths(read, form):
    text, options = FORMS[form]
    np.testing.assert_allclose(rp.simulate(read(text, **options), years=2), LEVELS, rtol=1e-11)


@pytest.mark.parametrize("headings", [YEAR_ENDS, [f"Year {n}" for n in range(25)]])
def test_headings_in_years_are_not_taken_for_months(read, headings):
    assert read(wide(FACTORS, header=headings)).periods_per_year == 1


def test_several_funds_by_file_by_column_and_by_row(read, tmp_path):
    files = {"US": tmp_path / "a.csv", "Bonds": tmp_path / "b.csv"}
    files["US"].write_text(wide(FACTORS))
    files["Bonds"].write_text(wide(LEVELS**0.3))
    both = LONG.assign(Bonds=LONG.US**0.3)
    stacked = both.melt(["Scenario", "Month"], var_name="Fund")
    for source in (rp.read_scenarios(files), read(long(both)), read(long(stacked))):
        assert source.assets == ("US", "Bonds")
        np.testing.assert_allclose(rp.simulate(source, years=2), np.dstack([LEVELS, LEVELS**0.3]))
    files["Bonds"].write_text(wide(LEVELS[:20]))
    with pytest.raises(rp.InputError, match=r"b\.csv has 20 scenarios"):
        rp.read_scenarios(files)


def test_a_money_market_funds_factors_are_not_taken_for_levels(read):
    factors = np.c_[np.ones(30), 1 + 0.003 * LEVELS[:, 1:]]
    with pytest.raises(rp.InputError, match='kind="factors"'):
        read(wide(factors))
    source = read(wide(factors), kind="factors")
    np.testing.assert_allclose(rp.simulate(source, years=2), factors.cumprod(axis=1))


def test_what_is_odd_is_reported(read):
    with pytest.warns(rp.DataWarning, match="23 months"):
        read(wide(FACTORS[:, :-1]))
    with pytest.warns(rp.DataWarning, match="look like each period's growth factors"):
        assert "Check kind" in read(wide(FACTORS), kind="levels").cautions[0]
    with pytest.warns(rp.DataWarning, match="line 7 at step 3"):
        read(with_cell(wide(FACTORS), 7, 3, "10.2"), kind="factors")


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (wide(FACTORS[:3, :4]), {}, 'kind="factors"'),
        (wide(np.tile(FACTORS[:3, 1:22], 12)), {}, "252 steps could be days"),
        (
            wide(np.where(np.arange(25) == 5, np.nan, FACTORS)),
            {},
            "column 6: every value is missing",
        ),
        (wide(FACTORS, header=list(YEAR_ENDS)), {"periods_per_year": 12}, "shows 1 steps"),
        (long(DATED, Date=np.tile(FIRSTS[:12], 30)), {}, "set dayfirst"),
        (wide(LOGS), {}, 'kind="log" or kind="simple"'),
        (wide(100 * LOGS), {"kind": "log"}, "percent to true"),
        (wide(LEVELS[:, 1:]), {}, "must begin at time 0"),
        (wide(FACTORS), {"kind": "level"}, "Did you mean 'levels'"),
        (with_cell(wide(FACTORS), 5, 9, "#N/A"), {}, "line 5.*missing"),
        (with_cell(wide(FACTORS), 5, 9, ""), {}, "line 5.*missing"),
        (with_cell(wide(FACTORS), 5, 9, "1.0x"), {}, "line 5.*not a number"),
        (with_cell(wide(FACTORS), 5, 9, "0"), {"kind": "factors"}, "line 5: 0 loses everything"),
        (with_cell(wide(FACTORS), 5, 0, "1.02"), {}, "line 5: time 0 has 1.02"),
        (with_cell(wide(FACTORS), 1, 0, "l"), {}, "line 1"),
        (with_cell(wide(FACTORS), 30, 0, "l"), {}, "line 30"),
        (with_cell(long(), 751, 0, "3O"), {}, "line 751|no row"),
        (long(STEPS), {}, "give periods_per_year"),
        (long(), {"periods_per_year": 52}, "shows 12 steps"),
        (long(LONG.drop(index=30)), {}, "scenario 2 has no row for Month 5"),
        (long(LONG[LONG.Month != 7]), {}, "8 follows 6"),
        (long(pd.concat([LONG, LONG[3:4]])), {}, "line 752.*also on line 5"),
        (long(LONG.rename(columns={"Scenario": "Run"})), {}, "name the scenario in columns"),
        (long(LONG.set_axis(["Run", "K", "X"], axis=1)), {}, "for long format"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_refusals(read, text, options, words):
    with pytest.raises(rp.InputError, match=words):
        read(text, **options)
