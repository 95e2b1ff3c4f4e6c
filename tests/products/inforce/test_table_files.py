"""Files of behaviour rates and of improvement, as people save them."""

import openpyxl
import pytest

import riskplat as rp

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")

BANDED = {1: [0.04, 0.025, 0.01], 8: [0.25, 0.15, 0.08]}
BY_YEAR = {60: {2021: 0.004, 2022: -0.001}, 61: {2021: 0.003, 2022: 0.008}}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        path = tmp_path / "table.csv"
        path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return path

    return save


def rows(table):
    return {start: row.tolist() for start, row in table.rates.iterrows()}


@pytest.mark.parametrize(
    "text",
    [
        "policy year,0,1,1.25|1,0.04,0.025,0.01|8,0.25,0.15,0.08",
        "Policy Year,<100%,100-125%,>125%|1-7,4%,2.5%,1%|8+,25%,15%,8%",
        "Year,125%+,100–124%,0-99%|8 and over,8%,15%,25%|≤ 7,1%,2.5%,4%",
        "Lapses|Duration \\ ITM;0%;100%;ITM 125%|0-6;0,04;0,025;0,01|>6;0,25;0,15;0,08",
        "duration,<1,<1.25,≥1.25,comment|Years 1 to 7,4%,2.5%,1%,in charge|8,25%,15%,8%,after",
    ],
)
def test_bands_and_ranges(saved, text):
    table = rp.read_rate_table(saved(text))
    assert (table.by, table.moneyness, rows(table)) == ("policy year", (0, 1, 1.25), BANDED)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Attained age,Rate (%)|<60,2|60-69,3|70+,5", {}),
        ("age,rate|0,2|60,3|70,5", {"percent": True}),
        ("age,male,female|0,0.1,0.02|60,0.1,0.03|70,0.1,0.05", {"column": "female"}),
    ],
)
def test_one_column_by_age(saved, text, options):
    table = rp.read_rate_table(saved(text), **options)
    assert (table.by, rows(table)) == ("age", {0: [0.02], 60: [0.03], 70: [0.05]})


def test_a_workbook_with_percent_formats(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Policy year", 0, 1, 1.25], [1, *BANDED[1]], ["8+", *BANDED[8]]]:
        book.active.append(row)
    for row in book.active.iter_rows(min_col=2):
        for cell in row:
            cell.number_format = "0.0%"
    book.save(tmp_path / "lapse.xlsx")
    table = rp.read_rate_table(tmp_path / "lapse.xlsx")
    assert (table.moneyness, rows(table)) == ((0, 1, 1.25), BANDED)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("policy year,1,2,3|lapse,0.1,0.2,0.3", "transpose"),
        ("moneyness,1,2|0,0.1,0.2|1.25,0.1,0.2", "transpose"),
        ("age,60,70|0,0.1,0.2|1,0.1,0.2", "transpose"),
        ("issue age,rate|60,0.1", "attained ages"),
        ("age,0,1,2|60,0.1,0.2,0.3", "do not look like moneyness"),
        ("year,75%,100%|1,0.1,0.2", "'75%' does not follow on from 0"),
        ("year,<75%,100%+|1,0.1,0.2", "does not follow on from '<75%'"),
        ("year,0-110%,100-125%|1,0.1,0.2", "does not follow on"),
        ("By AV/GV|year,<100%,100%+|1,0.1,0.2", "guarantee over the account"),
        ("year,male,female|1,0.1,0.2", "Choose the rates with column"),
        ("year,rate|1-5,0.1|8+,0.2", "line 2: year '1-5' does not end just before"),
        ("year,rate|1+,0.1|8,0.2", "line 2: year '1\\+' does not end"),
        ("year,rate|1,0.1|1,0.2", "line 3: .* earlier line"),
        ("year,rate|1,0.1|07-Jan,0.2", "line 3: .* not a whole number"),
        ("year,rate|2,0.1|3,0.2", "starts at policy year 2"),
        ("year,rate|1,4|2,5", "set percent"),
        ("year,<100%,100%+|1,0.1,|2,0.1,0.2", "line 2: .* is missing"),
        ("year,<100%,100%+|1,2%,1|2,3%,0.5", "write them all alike"),
        ("year,<100%,100%+|,%,%|1,0.9,0.5", "the band's or the rates'"),
        ("year,monthly rate|1,0.01", "give annual rates"),
    ],
)
def test_a_doubtful_rate_table_is_refused(saved, text, message):
    with pytest.raises(rp.InputError, match=message):
        rp.read_rate_table(saved(text))


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (rp.read_rate_table, "policy year,rate|0,0.1|1,0.2", "read as the first policy year"),
        (rp.read_rate_table, "Rates in percent|year,rate|1,0.5|2,0.7", "read as decimals"),
        (rp.read_rate_table, "year,≤100%,>100%|1,0.1,0.2", "takes the band above"),
        (rp.read_rate_table, "year,<100%,100-125%|1,0.1,0.2", "used above its end"),
        (rp.read_improvement, "age,change|60,-0.02|61,-0.01", "mortality will rise"),
    ],
)
def test_an_odd_file_is_warned_of(saved, read, text, message):
    with pytest.warns(rp.DataWarning, match=message):
        read(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "age,2021,2022|60,0.004,-0.001|61,0.003,0.008",
        "Scale, male|,2021,2022+|60,0.4%,-0.1%|61,0.3%,0.8%",
        "Table Name:,Mine|Content Type:,Projection Scale|Row\\Column,2021,2022"
        "|60,0.004,-0.001|61,0.003,0.008",
        "<XTbML><Table><MetaData><AxisDef id='Age'/><AxisDef id='Year'/></MetaData><Values>"
        "<Axis t='60'><Axis><Y t='2021'>0.004</Y><Y t='2022'>-0.001</Y></Axis></Axis>"
        "<Axis t='61'><Axis><Y t='2021'>0.003</Y><Y t='2022'>0.008</Y></Axis></Axis>"
        "</Values></Table></XTbML>",
    ],
)
def test_a_scale_by_age_and_year(saved, text):
    assert rp.read_improvement(saved(text)).rates.to_dict("index") == BY_YEAR


def test_a_scale_by_ranges_of_age(saved):
    scale = rp.read_improvement(
        saved("Age,Male,Female|≤ 1,1,2|2-3,1,1.5|4,1,0"), "female", percent=True
    )
    assert scale.rates.tolist() == [0.02, 0.02, 0.015, 0.015, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,male,female|60,0.01,0.02", "Choose the rates"),
        ("age,2021,2021|60,0.01,0.02", "a calendar year of its own"),
        ("age,2021,2023|60,0.01,0.02", "lacks year 2022"),
        ("age,scale|60,0.01|65,0.01", "lacks age 61"),
        ("age,scale|60-62,0.01|62,0.01", "line 3: .* earlier line"),
        ("age,scale|60,0.985", "not factors"),
        ("age,2021,2022|60,1%,0.1", "write them all alike"),
        ("age,qx|60,0.005", "no scale of improvement"),
        ("year,60,61|2021,0.01,0.01|2022,0.01,0.01", "transpose"),
        ("Content Type:,Annuitant Mortality|Row\\Column,1|60,0.005", "give a scale"),
    ],
)
def test_a_doubtful_scale_is_refused(saved, text, message):
    with pytest.raises(rp.InputError, match=message):
        rp.read_improvement(saved(text))


def test_bands_that_count_from_at_the_money_are_warned_of(tmp_path):
    path = tmp_path / "lapse.csv"
    path.write_text("Policy year,ITM 0%,ITM 25%,ITM 50%\n1,4%,2%,1%\n2,4%,2%,1%\n")
    with pytest.warns(rp.DataWarning, match="No band starts at 100%"):
        rp.read_rate_table(path)


@pytest.mark.parametrize("heading", ["Persistency", "Cumulative lapse"])
def test_rates_that_are_not_a_years_exits_must_be_named(tmp_path, heading):
    path = tmp_path / "lapse.csv"
    path.write_text(f"Policy year,{heading}\n1,97%\n2,96%\n")
    with pytest.raises(rp.InputError, match="rate of each year"):
        rp.read_rate_table(path)
    assert rp.read_rate_table(path, heading).rates[0].tolist() == [0.97, 0.96]
