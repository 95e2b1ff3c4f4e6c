"""What a cell really holds, in each format of workbook and in each reader."""

import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter

import riskplat as rp
from riskplat.inputs import read_amounts, read_criteria, read_scenario_file
from tests.inputs import workbooks
from tests.inputs.workbooks import Error, Formula, Shown

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")

HEADER = "policy_id count age sex account_value guarantee term fee death_guarantee".split()  # noqa: SIM905
MONTHS = [f"{day:%Y-%m-%d}" for day in pd.date_range("2020-01-31", periods=6, freq="ME")]
RETURNS = [0.021, -0.034, 0.012, 0.04, -0.007, 0.015]


@pytest.fixture(params=["xlsx", "xlsb", "xls", "ods"])
def book(request, file):
    write = getattr(workbooks, request.param)
    return lambda *rows, **more: file(write(rows, **more), name=f"data.{request.param}")


def policy(name, death_guarantee=1500, fee=0.01):
    return [name, 1, 70, "Male", 800, 0, 10, fee, death_guarantee]


def history(values, heading="Return"):
    return [["Date", heading], *map(list, zip(MONTHS, values, strict=True))]


def refusal(read, *args, **options):
    with pytest.raises(rp.InputError) as raised:
        read(*args, **options)
    return str(raised.value)


def scenario_returns(path, kind, percent=None):
    options = dict.fromkeys(["sheet", "decimal", "dayfirst", "encoding"])
    return read_scenario_file(path, kind, percent, 12, None, **options)[1][..., 0]


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        (Error(), "'#N/A'"),
        (Error("#DIV/0!"), "'#DIV/0!'"),
        (Formula(), "formula with no saved value; recalculate"),
        (True, "'True'"),
    ],
)
def test_a_cell_without_a_number_is_refused_by_line_in_every_reader(book, cell, said):
    def check(read, rows, *args, **options):
        message = refusal(read, book(*rows), *args, **options)
        assert "line 3" in message
        assert said in message or "is missing" in message

    check(rp.read_inforce, [HEADER, policy("A"), policy("B", cell), policy("C")])
    check(rp.read_mortality, [["age", "q"], [60, 0.01], [61, cell], [62, 0.03]])
    check(rp.read_curve, [["term", "rate"], [1, 0.01], [2, cell]], compounding="annual")
    check(rp.read_returns, history([100, cell, 102, 103, 104, 105], "Close"))
    check(read_amounts, history([1, cell, 0, 3, 0, 5], "North"), ["North"])
    check(read_criteria, [["percentile", "1 year", "5 years"], [5, 0.8, 0.9], [10, 0.9, cell]])
    check(scenario_returns, [["Path", "m1", "m2"], ["a", 1.01, 1.02], ["b", 0.9, cell]], "factors")


@pytest.mark.parametrize("at", [1, 2, 7])
@pytest.mark.parametrize("cell", [Error(), Error("#REF!"), Formula()])
def test_a_row_of_errors_never_vanishes(book, at, cell):
    def check(read, rows, row, **options):
        path = book(*rows[:at], row, *rows[at:])
        assert f"line {at + 1}" in refusal(read, path, **options)

    policies = [HEADER, *map(policy, "ABCDEF")]
    check(rp.read_inforce, policies, [cell] * 9)
    check(rp.read_inforce, policies, ["Smith", cell, cell, "Male"])
    check(rp.read_returns, history(range(100, 106), "Close"), [cell] * 2)
    check(rp.read_mortality, [["age", "q"], *([60 + n, 0.01] for n in range(6))], [cell] * 2)
    paths = [["Path", "m1", "m2"], *([name, 1.01, 0.99] for name in "abcdef")]
    check(scenario_returns, paths, ["z", cell, cell], kind="factors")


def test_errors_in_labels_and_in_a_column_that_would_be_chosen(book):
    rows = [[*HEADER, "segment"], [*policy(Error()), "x"], [*policy("B"), Error("#REF!")]]
    message = refusal(rp.read_inforce, book(*rows))
    assert "line 2: policy_id '#N/A' is an error" in message
    assert "line 3: segment '#REF!' is an error" in message
    rows = [["age", "male", "female"], [60, Error(), 0.01], [61, Error(), 0.02]]
    with pytest.warns(rp.DataWarning, match="'male' holds errors"):
        rp.read_mortality(book(*rows))


def test_errors_elsewhere_and_calculated_formulas_do_no_harm(book):
    rows = [
        [*HEADER, "check"],
        [*policy("A", Formula(1200.0)), Error("#REF!")],
        [*policy("B", Formula("")), Error()],
        [*policy("C", Formula(0.0)), "ok"],
        [*[None] * 9, Error()],
    ]
    assert rp.read_inforce(book(*rows)).policies["death_guarantee"].tolist() == [1200, 0, 0]
    rows = [[*row, Error("#DIV/0!")] for row in history(RETURNS)]
    rows[0][-1] = "Check"
    assert rp.read_returns(book(*rows), "Return", kind="log").tolist() == RETURNS


@pytest.mark.parametrize("percent", [None, True, False])
@pytest.mark.parametrize("unit", ["", " (%)"])
def test_a_cell_shown_as_a_percentage_is_never_divided(book, percent, unit):
    path = book(*history(map(Shown, RETURNS), f"Return{unit}"))
    assert rp.read_returns(path, kind="log", percent=percent).tolist() == RETURNS
    path = book(["term", f"rate{unit}"], [1, Shown(0.02)], [5, Shown(0.031, "0.0%;(0.0%)")])
    assert rp.read_curve(path, compounding="annual", percent=percent).rates == (0.02, 0.031)
    path = book(["age", f"qx{unit}"], [70, Shown(0.02)], [71, Shown(0.14)])
    assert rp.read_mortality(path).rates.tolist() == [0.02, 0.14]
    path = book([*HEADER[:7], f"M&E{unit}"], policy("A", fee=Shown(0.0125))[:8])
    block = rp.read_inforce(path, columns={"fee %" if percent else "fee": f"M&E{unit}"})
    assert block.policies["fee"].tolist() == [0.0125]
    path = book(range(1, 7), list(map(Shown, RETURNS)), [Shown(-each) for each in RETURNS])
    assert scenario_returns(path, "log", percent)[0].tolist() == RETURNS


def test_a_percent_format_with_a_dash_for_zero(book):
    path = book(["age", "qx (%)"], *([age, Shown(0.15, '0.00%;(0.00%);"-"')] for age in (90, 91)))
    assert rp.read_mortality(path).rates.tolist() == [0.15, 0.15]


def test_percent_formats_on_factors_and_criteria(book):
    path = book(
        ["Path", "m1", "m2"], ["a", Shown(1.01), Shown(0.98)], ["b", Shown(1.0), Shown(1.02)]
    )
    assert scenario_returns(path, "factors") == pytest.approx(np.log([[1.01, 0.98], [1, 1.02]]))
    path = book(["percentile", "1 year"], [Shown(0.025), Shown(0.78)], [Shown(0.07), Shown(0.9)])
    assert read_criteria(path)[["percentile", "limit"]].values.tolist() == [[2.5, 0.78], [7, 0.9]]


@pytest.mark.parametrize("code", ['0.00"%"', r"0.00\%", "0.00_%"])
def test_a_percent_sign_that_is_only_text(book, code):
    path = book(["age", "qx (%)"], [70, Shown(2.0, code)], [71, Shown(2.5, code)])
    assert rp.read_mortality(path).rates.tolist() == [0.02, 0.025]


def test_a_percent_sign_that_is_only_text_sets_no_unit(book):
    path = book(["term", "rate"], [1, Shown(0.05, '0.00"%"')], [2, Shown(0.1, '0.00"%"')])
    with pytest.warns(rp.DataWarning, match="only text in their format"):
        assert rp.read_curve(path, compounding="annual").rates == (0.05, 0.1)
    assert rp.read_curve(path, compounding="annual", percent=True).rates == (0.0005, 0.001)


@pytest.mark.parametrize("cell", [Error("#REF!"), Formula()])
def test_whole_columns_and_first_rows_of_errors(book, cell):
    prices = history(range(100, 106), "Close")
    for read, rows, options in [
        (rp.read_returns, history([cell] * 6), {"kind": "log"}),
        (rp.read_returns, [[*prices[0], "Adj Close"], *([*x, cell] for x in prices[1:])], {}),
        (rp.read_mortality, [["age", "male"], [60, cell], [61, cell]], {}),
        (rp.read_mortality, [["issue age", 1, "ult"], [60, 0.1, cell], [61, 0.1, cell]], {}),
    ]:
        assert "line 2" in refusal(read, book(*rows), **options)
    assert "line 1" in refusal(scenario_returns, book([cell] * 3, *[[1.01] * 3] * 3), "factors")
    path = book([*prices[0], "Check"], *([*row, cell] for row in prices[1:]))
    assert rp.read_returns(path).iloc[0] == pytest.approx(np.log(1.01))


def test_columns_with_some_percentages(book):
    def rates(heading, bare):
        return rp.read_mortality(book(["age", heading], [70, Shown(0.2)], [71, bare])).rates[71]

    assert rates("qx (%)", 25) == rates("qx", 0.25) == rates("qx", "25%") == 0.25
    assert "line 3: qx (%) '0.25' is far from" in refusal(rates, "qx (%)", 0.25)
    path = book(*history([*map(Shown, RETURNS[:5]), 0.015]))
    assert "line 7" in refusal(rp.read_returns, path, kind="log", percent=True)
    with pytest.warns(rp.DataWarning, match="0.015 on line 7"):
        assert rp.read_returns(path, kind="log").tolist() == RETURNS
    path = book(*history([*map(Shown, RETURNS[:5]), 1.5]))
    assert "line 7" in refusal(rp.read_returns, path, kind="log")


def test_merged_cells_and_hidden_rows(book):
    rows = [["In force"], HEADER, policy("A"), policy("B", None)]
    message = refusal(rp.read_inforce, book(*rows, merged=[(2, 8, 3, 8)]))
    assert "line 4: death_guarantee is merged" in message
    assert len(rp.read_inforce(book(*rows, merged=[(0, 0, 0, 8)]))) == 2
    with pytest.warns(rp.DataWarning, match=r"1 hidden row \(line 3\)"):
        assert len(rp.read_inforce(book(*rows, hidden=[2]))) == 2


def test_dates_in_xls(file):
    days = [Shown(43861 + 7 * week, "dd/mm/yyyy") for week in range(6)]
    path = file(workbooks.xls([["When", "r"], *zip(days, RETURNS, strict=True)]))
    assert rp.read_returns(path, kind="log").index[0] == pd.Timestamp("2020-01-31")


def test_formulas_as_libraries_save_them(file):
    written = openpyxl.Workbook()
    for row in (HEADER, policy("A"), policy("B", "=E3+700")):
        written.active.append(row)
    written.save(out := io.BytesIO())
    assert "line 3: death_guarantee is a formula" in refusal(rp.read_inforce, file(out.getvalue()))
    with xlsxwriter.Workbook(out := io.BytesIO()) as written:
        sheet = written.add_worksheet()
        for at, row in enumerate((HEADER, policy("A", None), policy("B", None))):
            sheet.write_row(at, 0, row)
        sheet.write_array_formula("I2:I3", "{=E2:E3+700}")
    assert "2 bad rows" in refusal(rp.read_inforce, file(out.getvalue()))


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(rb' r="\w+"', b"", xml),
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
        lambda xml: re.sub(rb'<c (r="\w+")([^>]*)>', rb"<c\2 \1>\n ", xml).replace(b'"', b"'"),
    ],
    ids=["no addresses", "prefixes", "order, quotes and indents"],
)
def test_xlsx_as_other_programs_write_it(file, change):
    def read(*rows):
        content = workbooks.rewritten(
            workbooks.xlsx([["age", "q %"], *rows]),
            lambda name, xml: change(xml) if "worksheets" in name else xml,
        )
        return rp.read_mortality(file(content))

    assert read([60, Shown(0.2)], [61, Shown(0.3)]).rates.tolist() == [0.2, 0.3]
    message = refusal(read, [60, 2], [61, Error()], [62, Formula()], [63, 3])
    assert re.search("line 3: .*#N/A.*\n.*line 4: .*formula", message)
