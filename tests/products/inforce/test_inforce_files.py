import datetime
import gzip
import random
import re
import warnings
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import riskplat as rp
from riskplat.inputs import limits

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")

SAVINGS = Path(find_spec("lifelib").origin).parent / "libraries" / "savings"
HEADER = "policy_id,count,age,sex,account_value,guarantee,term,fee"
ROWS = ["007,1,60.5,M,1200.5,1000,10,0.015", "7,2,55,F,900,1500,4.25,0.02"]
CLEAN = "\n".join([HEADER, *ROWS])
EXPECTED = [
    ["007", 1, 60.5, "M", 1200.5, 1000, 10, 0.015],
    ["7", 2, 55, "F", 900, 1500, 4.25, 0.02],
]
DATED = "policy_id,count,birth_date,sex,account_value,guarantee,maturity_date,fee\n"
SELECT_CSV = """Table Name:,"Synthetic, ALB"
Content Type:,Insured Lives Mortality

Table # ,1
Scaling Factor:,0
"Row, Column (if applicable)->AxisName:",Age,Duration

Row\\Column,1,2
60,0.001,0.002
61,0.003,0.004

Table # ,2
"Row, Column (if applicable)->AxisName:",Age

Row\\Column,1
62,0.01
63,0.02
"""
SELECT_XML = """<?xml version="1.0"?><XTbML>
<ContentClassification><TableName>Synthetic, ALB</TableName></ContentClassification>
<Table><MetaData><TableDescription>Select</TableDescription><ScalingFactor>0</ScalingFactor>
<AxisDef id="Age"/><AxisDef id="Duration"/></MetaData><Values>
<Axis t="60"><Axis><Y t="1">0.001</Y><Y t="2">2E-03</Y></Axis></Axis>
<Axis t="61"><Axis><Y t="1">0.003</Y><Y t="2">0.004</Y></Axis></Axis></Values></Table>
<Table><MetaData><AxisDef id="Age"/></MetaData>
<Values><Axis><Y t="62">0.01</Y><Y t="63">0.02</Y></Axis></Values></Table></XTbML>"""


@pytest.fixture
def saved(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "data.csv").write_text(text, encoding=encoding)
        return tmp_path / "data.csv"

    return write


def values(block):
    return block.policies.iloc[:, :8].to_numpy().tolist()


def refusal(call, *args, **options):
    with pytest.raises(rp.InputError) as caught:
        call(*args, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace("account_value", " Account Value ($) "),
        CLEAN.replace("1200.5", '"$1,200.50"').replace("0.015", "1.5%").replace(",F,", ",female,"),
        CLEAN.replace("fee", "Fee (%)").replace("0.015", "1.5").replace("0.02", "2"),
        CLEAN.replace("fee", "fee_bps").replace("0.015", "150").replace("0.02", "200"),
        f"Extract\nRun on:,2026-01-05\n\n{HEADER}\n{ROWS[0]}\n\n{HEADER}\n{ROWS[1]}\nEnd of report",
        f"{HEADER}\n,,years,,$,$,years,%\n007,1,60.5,M,1200.5,1000,10,1.5\n7,2,55,F,900,1500,4.25,2",
        ",,,,Account,,,Annual\n" + CLEAN.replace("account_value", "value"),
        CLEAN + "\nTotal,3,,,2100.5,2500,,",
        CLEAN + "\nGrand total,3,,,3000.5",
    ],
)
def test_forms_of_one_file(saved, text):
    assert values(rp.read_inforce(saved(text, "utf-16"))) == EXPECTED


def test_excel_and_parquet(tmp_path):
    frame = pd.DataFrame(EXPECTED, columns=HEADER.split(","), index=[5, 3])
    frame["issue_date"] = [datetime.date(2020, 12, 31), datetime.date(2025, 3, 31)]
    frame.astype({"fee": "float32", "sex": "category"}).assign(
        barrier=[None, 1e3], note=None
    ).to_parquet(tmp_path / "a.pq")
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"default_date_format": "dd/mm/yy"}) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([[*frame, "barrier"], *frame.to_numpy().tolist()]):
            sheet.write_row(at + 2, 1, row)
        sheet.write(4, 10, 1000)
    for name in ("a.pq", "a.xlsx"):
        block = rp.read_inforce(tmp_path / name, valuation_date="2025-12-31")
        assert values(block) == EXPECTED
        assert block.policies[["duration", "barrier"]].to_numpy().tolist() == [
            [5, np.inf],
            [0.75, 1e3],
        ]
    frame.assign(count=[1, None], duration=0).to_parquet(tmp_path / "a.pq")
    assert "row 2: count (blank)" in refusal(rp.read_inforce, tmp_path / "a.pq")
    (tmp_path / "a.pq").write_bytes((tmp_path / "a.pq").read_bytes()[:-20])
    assert "cannot be read as Parquet" in refusal(rp.read_inforce, tmp_path / "a.pq")


def test_every_fault_is_listed_at_once(saved):
    rows = [
        "A,one,60,M,100,100,10,0.01",
        "B,1,60,M,100,100,10,0.01",
        "",
        "B,1,60,X,-5,100,10,1.5",
        "C,1,125,F,100,100%,10,0.01",
        "D,1,60,F,1,000,100,10,0.01",
        "Subtotal,5,,,400,,,",
        "E,,60,F,#N/A,100,0,0.01",
    ]
    message = refusal(rp.read_inforce, saved("\n".join([HEADER, *rows])), mortality=rp.Makeham())
    assert set(re.findall(r"line (\d+):", message)) == {"2", "5", "6", "7", "8", "9"}
    for fault in (
        "2: count 'one' is not a number",
        "5: 'B' is on line 3",
        "5: sex 'X'",
        "5: account_value '-5'",
        "5: fee '1.5'",
        "6: guarantee '100%' is a percentage",
        "6: age 125",
        "7: the cells do not fit",
        "8: this is a total",
        "9: count (blank)",
        "9: account_value '#N/A'",
        "9: term '0'",
    ):
        assert f"line {fault}" in message


def test_many_faults_are_grouped_and_all_named(saved):
    rows = [f"P{at},1,60,M,100,100,10,{0.01 if at == 200 else 1}" for at in range(2, 400)]
    message = refusal(rp.read_inforce, saved("\n".join([HEADER, *rows])))
    assert "397 bad rows" in message and "line 2: fee" in message
    assert "3 to 199, 201 to 399" in message


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (CLEAN + "\nP19", "line 4: the cells do not fit"),
        (CLEAN + "\n,3,,,2100.5,2500,,", "delete a row of totals"),
        (f"{HEADER}\nP1,,,M,,,,\n{ROWS[0]}", "line 2: count (blank)"),
        (f'{HEADER},segment\nA{ROWS[0]},"x\nB{ROWS[1]},y', "line 2: the cells do not fit"),
        (CLEAN.replace("fee", "fee (%)"), "as small as decimals"),
        (CLEAN.replace("term", "term (days)"), "no column term"),
        (CLEAN.replace("fee\n", "fee\n,,,,thousands,thousands,,\n"), "thousands"),
        (CLEAN.replace("fee\n", "fee\n,,months,,,,years,\n"), "in months"),
        (HEADER, "no data"),
    ],
)
def test_files_that_would_be_misread(saved, text, said):
    assert said in refusal(rp.read_inforce, saved(text))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (CLEAN + "\nTotal,4,,,,,,", "not the rows' sum, 3"),
        (CLEAN.replace("0.02", "0.2"), "fee is above 6%"),
        (f"{HEADER},gmwb_base\n{ROWS[0]},5", "If it is withdrawal_base"),
        (f"{HEADER},annual_premium\n{ROWS[0]},5", "not modelled"),
    ],
)
def test_doubts_are_warned_of(saved, text, said):
    with pytest.warns(rp.DataWarning, match=said):
        block = rp.read_inforce(saved(text))
    assert any(said in note for note in block.notes)


def test_a_name_that_starts_with_total_is_no_total(saved):
    rows = [f"Total Return,{row}," for row in ROWS]
    assert (
        values(rp.read_inforce(saved("\n".join([f"segment,{HEADER},barrier", *rows])))) == EXPECTED
    )


def test_column_map_and_defaults(saved):
    path = saved("No,Age,Sex,AV,GV,Left,M&E,GMDB flag\n1,60,M,90,100,30,1.25,Y")
    columns = {"account_value": "av", "guarantee": "GV", "term_months": "Left", "fee %": "M&E"}
    defaults = {"count": 1, "roll_up": "3%"}
    assert "GMDB flag" in refusal(rp.read_inforce, path, columns=columns, defaults=defaults)
    columns |= {"death_guarantee": "GV", "policy_id": "No"}
    block = rp.read_inforce(path, columns=columns, defaults=defaults)
    assert values(block) == [["1", 1, 60, "M", 90, 100, 2.5, 0.0125]]
    assert block.policies.loc[0, ["death_guarantee", "roll_up"]].tolist() == [100, 0.03]
    assert "data.csv: Not used: 'GMDB flag'." in block.notes
    assert "'guarantee'?" in refusal(rp.read_inforce, path, columns={"garantee": "GV"})


def test_dates_in_no_order(saved):
    def times(birth, maturity, **options):
        path = saved(f"{DATED}A,1,{birth},M,1,1,{maturity},0")
        policies = rp.read_inforce(path, valuation_date="2025-06-01", **options).policies
        return policies.loc[0, ["age", "term"]].tolist()

    assert times("01/03/40", "01/09/40", dayfirst=True) == [85.25, 15.25]
    assert times("03/01/1940", "12/16/2030")[0] == 85.25  # the other column settles the order
    assert times("1 Mar 1940", "20400901") == times("14671", "2040-09-01") == [85.25, 15.25]
    assert "dayfirst to true" in refusal(times, "01/03/1940", "01/09/2040")
    assert "line 2: birth_date '1940-02-30'" in refusal(times, "1940-02-30", "2040-09-01")
    assert "no time to maturity" in refusal(times, "1 Mar 40", "1 Mar 24")


def test_lifelib_model_points(saved):
    block = rp.read_inforce(
        SAVINGS / "CashValue_ME_EX1/model_point_moneyness.xlsx", layout="lifelib"
    )
    assert block.policies["account_value"].tolist() == list(range(500_000, 299_999, -25_000))
    assert values(block)[2] == ["3", 100, 20, "M", 450_000, 500_000, 10, 0]
    assert (block.policies["death_guarantee"] == 500_000).all()
    level = SAVINGS / "CashValue_ME_EX4/model_point_moneyness.xlsx"
    assert re.findall(r"line (\d)", refusal(rp.read_inforce, level, layout="lifelib")) == list(
        "4589"
    )
    loaded = SAVINGS / "CashValue_ME/model_point_samples.xlsx"
    assert "line 2: spec_id 'A' has a premium load" in refusal(
        rp.read_inforce, loaded, layout="lifelib"
    )
    path = saved(
        "policy_id,age_at_entry,sex,policy_term,policy_count,sum_assured,duration_mth,premium_pp,"
        "av_pp_init\n1,40,F,10,5,100,30,80,95\n2,40,F,10,5,100,0,80,0"
    )
    block = rp.read_inforce(path, layout="lifelib", defaults={"fee": 0.01, "premium_load": 0.25})
    assert values(block) == [
        ["1", 5, 42.5, "F", 95, 100, 7.5, 0.01],
        ["2", 5, 40, "F", 60, 100, 10, 0.01],
    ]


def test_lifelib_mortality_and_curve(saved):
    path = SAVINGS / "CashValue_ME/mort_table.xlsx"
    theirs = pd.read_excel(path, engine="calamine", index_col=0)
    block = rp.read_inforce(
        saved(f"{HEADER}\nA,1,47,M,1,1,9,0"),
        mortality=rp.read_mortality(path),
        defaults={"duration": 0},
    )
    expected = [theirs.loc[47 + year].iloc[min(year, 5)] for year in range(9)]
    assert block.mortality_rates([0], [np.arange(9) + 0.5])[0].tolist() == expected
    curve = rp.read_curve(SAVINGS / "CashValue_ME_EX1/disc_rate_ann.xlsx", compounding="annual")
    assert curve.log_discount([0.5, 10]) == pytest.approx([-0.01, -0.2], abs=1e-14)


@pytest.mark.parametrize(
    ("name", "pattern", "ages"),
    [
        ("soa_t17_1980CSO_basic_female.csv", r"(?m)^(\d+),([\d.]+)", 101),
        ("soa_t2585_2012IAM_period_male.xml", r'<Y t="(\d+)">(.*?)<', 121),
    ],
)
def test_the_societys_files(reference, name, pattern, ages):
    path = reference(f"data/downloads/{name}")
    printed = {int(age): float(q) for age, q in re.findall(pattern, path.read_text("latin-1"))}
    table = rp.read_mortality(path)
    assert table.rates.to_dict() == printed and len(printed) == ages
    assert table.age_basis == "nearest"
    with pytest.warns(rp.DataWarning, match="as asked"):
        assert rp.read_mortality(path, age_basis="last").age_basis == "last"


@pytest.mark.parametrize(
    "text",
    [
        SELECT_CSV,
        SELECT_CSV.replace(",", ";").replace("0.0", "0,0"),
        SELECT_CSV.replace("Column,1,2", "Column,0,1"),
        SELECT_XML,
        SELECT_XML.replace(">Select<", ">q[x-t]+t<")
        .replace('<Y t="2">2E-03</Y>', "")
        .replace("0.004</Y>", '0.002</Y></Axis></Axis><Axis t="62"><Axis><Y t="2">0.004</Y>'),
        "Issue age,1,2,Ultimate\n60,0.001,0.002,0.01\n61,0.003,0.004,0.02",
        "Age,0,1,2\n60,0.001,,\n61,0.003,0.002,\n62,,0.004,0.01\n63,,,0.02",
    ],
)
def test_forms_of_one_select_table(saved, text):
    table = rp.read_mortality(saved(text))
    assert table.rates.to_dict() == {62: 0.01, 63: 0.02}
    assert table.select.T.to_dict("list") == {60: [0.001, 0.002], 61: [0.003, 0.004]}


def test_ultimate_rates_on_the_row_of_the_issue_age(saved):
    def block(columns, years):
        rows = (f"{x}," + ",".join(f"{1e-4 * 1.1 ** (x + k)}" for k in years) for x in range(40))
        return "\n".join([f"Row\\Column,{columns}", *rows, ""])

    text = block(",".join(map(str, range(1, 11))), range(10))
    with pytest.warns(rp.DataWarning, match="raised by 10"):
        moved = rp.read_mortality(saved(text + block("1", [10])))
    plain = rp.read_mortality(saved(text + block("1", [0])))
    assert moved.rates[30] == plain.rates[30] == 1e-4 * 1.1**30


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("60,0.004\n61,0.005", None),
        ("x,lx,qx\n61,996,0.5%\n60,1000,0.4%", None),
        ("Age;1000 qx\n60;4,0\n61;5,0", None),
        ("age,male,female\n60,0.1,0.004\n61,0.1,0.005\n62,0.1,", "Female"),
    ],
)
def test_plain_age_tables(saved, text, column):
    assert rp.read_mortality(saved(text), column).rates.to_dict() == {60: 0.004, 61: 0.005}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("age,q\n60,4.1\n60,0.1\n61.5,x", "3 bad rows"),
        ("age,male,female\n60,0.1,0.1", "with column"),
        ("age,1,2\n60,0.1,0.1", "'issue age' or 'attained age'"),
        ("age,px\n60,0.99", "is not q"),
        (SELECT_CSV.replace("Insured Lives Mortality", "Projection Scale"), "not death rates"),
        (SELECT_CSV.replace("Factor:,0", "Factor:,3"), "scaling factor"),
        (SELECT_CSV.replace("ALB", "Age Next Birthday"), "age next birthday"),
        (SELECT_CSV.replace("Duration", "Year"), "column=2"),
        (SELECT_XML.replace("0.02<", "2<"), "line 8: '2' is not a probability"),
        (SELECT_XML[:-30], "not valid XML"),
        (SELECT_XML.replace("<XTbML>", '<!DOCTYPE x [<!ENTITY q "0.02">]><XTbML>'), "DOCTYPE"),
    ],
)
def test_mortality_refusals(saved, text, said):
    assert said in refusal(rp.read_mortality, saved(text))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("term,rate\n0.5,0.02\n10,0.035", {}),
        ("Spot curve\nTenor;Zero rate (%)\n10Y;3,5\n6M;2", {}),
        ("months,EUR,USD\n6,1,2\n120,1,3.5", {"column": "usd", "percent": True}),
    ],
)
def test_forms_of_one_curve(saved, text, options):
    curve = rp.read_curve(saved(text), compounding="annual", **options)
    assert curve == rp.YieldCurve([0.5, 10], [0.02, 0.035], "annual")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("term,rate\n1,2.1\n2,2.2", "percent to true"),
        ("term,rate\n1,0.02\n1,0.03\n2,", "2 bad rows"),
        ("term,par yield\n1,0.02", "zero rates"),
        ("date,rate\n2020-01-01,0.02\n2020-01-02,0.02", "dates"),
        ("term,rate\n1,0.02", "compounding="),
    ],
)
def test_curve_refusals(saved, text, said):
    assert said in refusal(rp.read_curve, saved(text))


def test_the_size_limit_holds_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 1000)
    for content in (b"1," * 1000, gzip.compress(b"1," * 1000)):
        (tmp_path / "large").write_bytes(content)
        assert "the limit is" in refusal(rp.read_inforce, tmp_path / "large")


@pytest.mark.parametrize(
    ("read", "text", "options"),
    [
        (rp.read_inforce, CLEAN + "\nTotal,3,,,,,,", {"mortality": rp.Makeham()}),
        (
            rp.read_inforce,
            f"{DATED}A,1,13/01/60,M,1,1,2030-01-01,0",
            {"valuation_date": "2025-06-01"},
        ),
        (rp.read_mortality, SELECT_CSV, {}),
        (rp.read_mortality, SELECT_XML, {}),
        (rp.read_mortality, "Age,0,1\n60,0.001,0.002\n61,0.003,0.004", {}),
        (rp.read_curve, "term,rate\n6M,0.02\n10,3.5%", {"compounding": "annual"}),
    ],
    ids=["years", "dates", "csv", "xml", "plain", "curve"],
)
def test_damaged_files_are_read_or_refused(saved, read, text, options):
    draw, tries, accepted = random.Random(1), 60, 0
    scraps = ["", ",", "\n", '"', "-", "%", "inf", "1e999", "1e300", "0", "999999", "x", ";", "."]
    for _ in range(tries):
        parts = re.split(r'([,\n<>"])', text)
        for _ in range(draw.randint(1, 3)):
            parts[draw.randrange(len(parts))] = draw.choice(scraps)
        with suppress(rp.InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", rp.DataWarning)
            read(saved("".join(parts)), **options)
            accepted += 1
    assert accepted < tries
