"""What a file states is used, refused or warned of, and advice leads to the right number."""

import numpy as np
import pandas as pd
import pytest

import riskplat as rp

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")

POLICY = {
    "policy_id": "A", "count": 1, "age": 60, "sex": "F", "account_value": 900, "guarantee": 1000,
    "term": 8, "fee": 0.01,
}  # fmt: skip
HEADER = ",".join(POLICY)
LIFELIB = (
    "point_id,entry_date,age_at_entry,sex,policy_term,policy_count,sum_assured,duration_mth,"
    "premium_pp,av_pp_init\n1,2020/01/10,60,M,10,1,1000,{},1000,900\n"
    "2,2024/01/15,50,F,10,1,1000,0,700,0"
)


@pytest.fixture
def saved(tmp_path):
    def write(content):
        raw = content if isinstance(content, bytes) else content.encode()
        (tmp_path / "data.csv").write_bytes(raw)
        return tmp_path / "data.csv"

    return write


@pytest.fixture
def read(saved):
    """Reads one policy, with columns changed, added, or taken out by None."""

    def changed(changes, **options):
        row = {name: value for name, value in (POLICY | changes).items() if value is not None}
        return rp.read_inforce(saved(pd.DataFrame([row]).to_csv(index=False)), **options)

    return changed


def test_a_count_of_zero_is_left_out_whatever_else_the_row_holds(saved):
    rows = ["A,0,61,,0,1000,-1,0.01,x,,,S", "B,5,60,F,900,1000,8,0.01,x,0.25,0.75,T"]
    rows += ["C,0,61,F,900,1000,8,0.01,gone,1,0,S", "D,2,70,M,100,100,3,0.01,y,1,0,S"]
    block = rp.read_inforce(
        saved("\n".join([f"{HEADER},segment,share_a,share_b,surrender_schedule", *rows])),
        mortality={"F": rp.Makeham(), "M": rp.Makeham(multiplier=2)},
        surrender_charges={"S": [0.1], "T": [0.2]},
        defaults={"duration": 0},
    )
    assert block.policies["policy_id"].tolist() == ["B", "D"]
    assert block.fund_shares["a"].tolist() == [0.25, 1]
    assert block.surrender_values.tolist() == [720, 90]
    assert block.mortality_rates([1], [[0.0]])[0, 0] == 2 * rp.Makeham().rates[70]
    table = block.reconciliation[["segment", "rows", "rows_left_out", "account_value"]]
    assert table.values.tolist() == [["x", 1, 1, 4500], ["y", 1, 0, 200], ["total", 2, 2, 4700]]
    assert any("count of 0: line 2, line 4" in note for note in block.notes)


@pytest.mark.parametrize(
    ("headings", "columns", "funds"),
    [
        (["FundValue1", "FundValue2"], None, ["Fund1", "Fund2"]),
        (["value_US", "value_MM"], {"value_US": "value_US", "value_MM": "value_MM"}, ["US", "MM"]),
        (["FundValue1", "FV B"], {"value_US": "FundValue1", "value_bond": "FV B"}, ["US", "bond"]),
    ],
)
def test_fund_values_make_the_account_and_its_shares(read, headings, columns, funds):
    values = dict(zip(headings, [600, 300], strict=True))
    block = read({"account_value": None, "value_date": "2025-12-31"} | values, columns=columns)
    assert block.policies["account_value"].tolist() == [900]
    assert block.fund_shares.iloc[0].to_dict() == dict(zip(funds, [2 / 3, 1 / 3], strict=True))


@pytest.mark.parametrize(
    "other", ["value_fixed_account", "Value Bond", "value_gmdb", "GIA balance"]
)
def test_a_column_that_may_be_a_fund_must_be_mapped_or_left_out(read, other):
    row = {"account_value": None, "death_guarantee": 0, "value_equity": 600, other: 400}
    equity = {"value_equity": "value_equity"}
    for columns in (None, equity):
        with pytest.raises(rp.InputError, match=f"whether it includes .*'{other}'"):
            read(row, columns=columns)
    for cure, account in (({"value_other": other}, 1000), ({other: "unused"}, 600)):
        assert read(row, columns=equity | cure).policies["account_value"].tolist() == [account]


def test_totals_of_fund_values_are_tied_to_the_rows(saved):
    text = "policy_id,count,age,sex,guarantee,term,fee,FundValue1,FundValue2\n"
    text += "A,1,60,F,1000,8,0.01,500,200\nTotal,1,,,,,,500,"
    assert rp.read_inforce(saved(text + "200")).policies["account_value"].tolist() == [700]
    with pytest.warns(rp.DataWarning, match="value_Fund2, 3,000, is not the rows' sum, 200"):
        rp.read_inforce(saved(text + "3000"))


@pytest.mark.parametrize("heading", ["free_withdrawl", "FreeWD"])
def test_a_misspelt_free_withdrawal(read, heading):
    row, options = {"duration": 0, heading: 0.1}, {"surrender_charges": [0.05]}
    with pytest.raises(rp.InputError, match=f"'{heading}' would be ignored"):
        read(row, **options)
    block = read(row, columns={"free_withdrawal": heading}, **options)
    assert block.surrender_values.tolist() == pytest.approx([900 - 0.05 * 810])
    assert read(row, free_withdrawal=0, **options).surrender_values.tolist() == [855]


@pytest.mark.parametrize("title", ["Amounts in thousands of dollars", "($000s)", "USD millions"])
def test_amounts_titled_in_thousands(saved, title):
    rows = f"\n\n{HEADER}\nA,1,60,F,900,1000,8,0.01"
    with pytest.raises(rp.InputError, match="thousands or millions, by the title"):
        rp.read_inforce(saved(title + rows))
    assert rp.read_inforce(saved("A $2 billion block" + rows)).policies["account_value"][0] == 900


def test_a_key_outranks_the_unit_in_a_heading(read):
    row = {"fee": None, "Monthly M&E": 0.012, "Charge (deducted monthly)": 0.013}
    with pytest.warns(rp.DataWarning, match="read as written"):
        assert read(row, columns={"fee (as written)": "Monthly M&E"}).policies["fee"][0] == 0.012
    assert read(row, columns={"fee": "Charge (deducted monthly)"}).policies["fee"][0] == 0.013


@pytest.mark.parametrize("title", ["Mortality improvement scale G2", "Monthly mortality rates"])
def test_a_table_titled_as_other_rates(saved, title):
    path = saved(f"{title}\n\nage,male\n70,0.02\n71,0.03")
    with pytest.raises(rp.InputError, match=r"is not q.*column='male'"):
        rp.read_mortality(path)
    with pytest.warns(rp.DataWarning, match="does not sound like q"):
        assert rp.read_mortality(path, "male").rates.tolist() == [0.02, 0.03]


@pytest.mark.parametrize(
    ("text", "percent"),
    [
        ("term,Spot + 25 bps\n1,3\n2,4", True),
        ("term,+100 bps (%)\n1,3\n2,4", None),
        ("term,Up 1%\n1,0.03\n2,0.04", None),
        ("term,Daily spot rate\n1,0.03\n2,0.04", None),
        ("Base curve + 25 bps\n\nterm,rate\n1,0.03\n2,0.04", None),
        ("Zero curve from par yields\n\nterm,rate\n1,0.03\n2,0.04", None),
        ("Terms in months\n\nterm,rate\n12,0.03\n24,0.04", None),
        ("Term (m),rate\n12,0.03\n24,0.04", None),
    ],
)
def test_ordinary_curves(saved, text, percent):
    curve = rp.read_curve(saved(text), compounding="annual", percent=percent)
    assert (list(curve.terms), list(curve.rates)) == ([1, 2], [0.03, 0.04])


def test_lifelib_counts_the_duration_from_the_entry_date(saved):
    options = {"layout": "lifelib", "valuation_date": "2023-12-31"}
    for stated in (0, 48):
        policies = rp.read_inforce(saved(LIFELIB.format(stated)), **options).policies
        found = policies[["account_value", "duration", "age", "term"]].values.tolist()
        assert found == [[900, 4, 64, 6], [700, 0, 50, 10]]
    with pytest.raises(rp.InputError, match="line 2: duration_mth '12' is more than a year"):
        rp.read_inforce(saved(LIFELIB.format(12)), **options)
    with pytest.raises(rp.InputError, match="give valuation_date"):
        rp.read_inforce(saved(LIFELIB.format(0)), layout="lifelib")


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_a_stray_byte_does_not_split_a_segment(saved, mark):
    row = ",1,60,M,900,1000,5,0.01,Générale\n"
    content = mark + f"{HEADER},segment\nA{row}".encode() + f"B{row}".encode("cp1252")
    with pytest.warns(rp.DataWarning, match="except on line 3"):
        assert rp.read_inforce(saved(content)).policies["segment"].tolist() == ["Générale"] * 2
    with pytest.warns(rp.DataWarning, match=r"accents or spacing \(line 3\)"):
        rp.read_inforce(saved(content.replace("é".encode(), b"e").removeprefix(mark)))


@pytest.mark.parametrize(
    ("changes", "options", "said"),
    [
        ({"issue_date": "2015-01-01"}, {"defaults": {"duration": 0}}, "taken as new"),
        ({"Effective Date": "2015-01-01"}, {}, "taken as new"),
        ({"death_guarantee": ""}, {"defaults": {"death_guarantee": 5}}, "does not fill blanks"),
        ({}, {"defaults": {"premium_load": 0.05}}, "premium_load was given"),
        ({"Born": "1960-01-01"}, {"columns": {"birth_date": "Born"}}, "valuation_date is not"),
        ({"term": None, "issue_term": 20}, {"defaults": {"term": 5}}, "file's issue_term was not"),
        ({"sum_assured": 1000}, {}, "no policy has a death guarantee"),
        ({"lapse_rate": 0.05}, {}, "assumptions are given for the block"),
        ({"Rider Fee": 0.005}, {}, "Check that fee includes it"),
        ({"FundValue1": 600, "FundValue2": 300}, {}, "fund values .* are not used"),
        ({"account_value": None, "FundValue1": 6, "FundValue2": 3, "FundValue3": 9}, {}, "total"),
        ({"Policy Year": 1}, {"columns": {"duration": "Policy Year"}}, "counts from 1"),
        ({}, {"mortality": {"F": rp.Mortality(rp.Makeham().rates, name="IAM Male")}}, "sexes"),
    ],
)
def test_what_has_no_effect_is_warned_of(read, changes, options, said):
    with pytest.warns(rp.DataWarning, match=said):
        read(changes, **options)


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"guarantee": "GMAB (%)"}, "is no rate"),
        ({"term": "Left (days)"}, "is in days"),
        ({"duration_months": "Years in force"}, "is in years"),
        ({"account_value": "AV_k"}, "thousands"),
        ({"count": "Policies (000s)"}, "thousands"),
        ({"fee": "Monthly charge"}, "not a rate for a year"),
        ({"fee": "Fee per mth"}, "not a rate for a year"),
        ({"term": "Term (m)"}, "is in months"),
        ({"account_value": "AV $m"}, "thousands"),
        ({"account_value": "AV (Mio)"}, "thousands"),
        ({"fee %": "Charge (bps)"}, "different units"),
        ({"fee %": "M&E", "fee": "M&E"}, "keep one"),
        ({"value_a": "A"}, "not the sum of the fund values"),
    ],
)
def test_a_unit_that_a_heading_states_is_not_passed_over(read, columns, said):
    with pytest.raises(rp.InputError, match=said):
        read(dict.fromkeys(columns.values(), 5), columns=columns)


def test_words_that_are_no_unit(read):
    columns = {"guarantee": "75% guarantee", "age": "Age at quarter end"}
    block = read(
        {"guarantee": None, "age": None} | dict.fromkeys(columns.values(), 70), columns=columns
    )
    assert block.policies[["guarantee", "age"]].values.tolist() == [[70, 70]]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("account_value", "Cash Value"), ("count", "Account"), ("term", "Policy Term"),
     ("age", "Stage"), ("guarantee", "Guarantee Type")],
)  # fmt: skip
def test_another_quantity_is_not_offered_for_a_missing_column(read, ours, theirs):
    with pytest.raises(rp.InputError, match=f"no column {ours}") as error:
        read({ours: None, theirs: 5})
    assert "Did you mean" not in str(error.value)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("q per 1000", 20), ("Deaths per 10 000", 200), ("qx per 100000", 2000), ("per 100k", 2000),
     ("q per 100", 2), ("qx (percentage)", 2), ("qx 2010", 0.02), ("qx 90%", 0.02),
     ("qx 2010 %", 2), ("Deaths per 1000 lives", 20), ("Healthy lives", 0.02),
     ("Contingent survivor", 0.02), ("Central estimate", 0.02), ("qx with improvement", 0.02)],
)  # fmt: skip
def test_death_rates_in_the_unit_of_their_heading(saved, heading, cell):
    table = rp.read_mortality(saved(f"age,{heading}\n70,{cell}\n71,{cell}"))
    assert table.rates.tolist() == [0.02, 0.02]


def test_what_else_a_mortality_file_says(saved):
    table = rp.read_mortality(saved("Annuitants (age nearest birthday)\nage,q\n70,0.02\n71,0.03"))
    assert table.age_basis == "nearest"
    for heading in ("Survival probability", "Lapse rate", "Monthly q", "px (%)"):
        with pytest.raises(rp.InputError, match="is not q"):
            rp.read_mortality(saved(f"age,{heading}\n70,0.9\n71,0.8"))
    with pytest.warns(rp.DataWarning, match="age 70 is only 2e-05"):
        rp.read_mortality(saved("age,q per 1000\n70,0.02\n71,0.03"))
    with pytest.warns(rp.DataWarning, match="title says 'per 1000'"):
        rp.read_mortality(saved("Deaths per 1000\nage,q\n55,0.5\n56,0.6"))


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("Quarter,rate\n1,0.03\n2,0.03", {}, "quarters"),
        ("Yen zero rates in percent\nterm,rate\n1,0.02\n2,0.1", {}, "title says 'percent'"),
        ("One-year forward rates\n\nterm,rate\n1,0.03\n2,0.04", {}, "does not sound like"),
        ("Treasury par yield curve\n\nterm,rate\n1,0.03\n2,0.04", {}, "does not sound like"),
        ("term,Spot + 25 bps\n1,3.0\n2,4.0", {}, "set percent to true"),
        ("term,P\n1,0.97\n2,0.94", {}, "look like discount factors"),
        ("term,Monthly rate\n1,0.003\n2,0.003", {}, "does not sound like"),
        ("term,Continuous\n1,0.03\n2,0.03", {"compounding": None}, "'continuous', as the file"),
    ],
)
def test_curves_that_would_be_misread(saved, text, options, said):
    with pytest.raises(rp.InputError, match=said):
        rp.read_curve(saved(text), **{"compounding": "annual"} | options)


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("term,rate\n6,0.03\n12,0.03\n60,0.04\n120,0.04", {}, "'years' or 'months'"),
        ("term,rate\n1,0.031\n2,0.034", {"percent": True}, "no rate is above 0.034%"),
        ("term,rate (bps)\n1,20\n2,30", {"percent": True}, "is in basis points, but"),
        ("Bootstrapped from par yields\n\nterm,rate\n1,0.03\n2,0.04", {}, "read as zero rates"),
        ("term,Semi-annual\n1,0.03\n2,0.03", {}, "speaks of semiannual"),
        ("term,Spot,Forward\n1,0.03,0.03\n2,0.04,0.05", {"column": "Forward"}, "does not sound"),
    ],
)
def test_doubtful_curves_are_warned_of(saved, text, options, said):
    with pytest.warns(rp.DataWarning, match=said):
        rp.read_curve(saved(text), compounding="annual", **options)


def test_arguments_that_would_be_ignored():
    with pytest.warns(rp.DataWarning, match="inflation has no effect"):
        rp.Expenses(of_account=0.001, inflation=0.02)
    with pytest.raises(rp.InputError, match="give True or False"):
        rp.YieldCurve([1], [0.03], extrapolate="no")
    with pytest.raises(rp.InputError, match="not successive policy years"):
        rp.BaseLapse(pd.Series({1: 0.01, 5: 0.02, 10: 0.05}))
    with pytest.raises(rp.InputError, match="list of decimals"):
        rp.BaseLapse(pd.DataFrame(np.full((3, 2), 0.05)))
    with pytest.raises(rp.InputError, match="not successive policy years"):
        rp.Mortality({62: 0.01}, select=pd.DataFrame({2: {60: 0.004}, 1: {60: 0.002}}))
