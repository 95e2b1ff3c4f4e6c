import pytest

import riskplat as rp
from riskplat.inputs.series.amounts import read_amounts

TEXT = """\
date,season,north,south
2020-06-01,a,0,"1,200.5"
2020-06-02,a,3.5,0
2020-06-03,a,0,0
2021-06-01,b,7,2
2021-06-02,b,0,4
"""


@pytest.fixture
def read(tmp_path):
    def read(old="", new="", columns=("North", "south"), sequence="season"):
        (file := tmp_path / "claims.csv").write_text(TEXT.replace(old, new))
        return read_amounts(file, columns, sequence=sequence)

    return read


@pytest.mark.filterwarnings("error")
def test_amounts_and_labels(read):
    amounts, labels = read()
    assert amounts.to_dict("list") == {"north": [0, 3.5, 0, 7, 0], "south": [1200.5, 0, 0, 2, 4]}
    assert list(labels) == list("aaabb")


def test_a_gap_in_the_dates_is_reported(read):
    with pytest.warns(rp.DataWarning, match=r"1 gap \(before line 5\).*rows of zeros"):
        read(sequence=None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3.5", "-3.5", "line 3, column 'north': the amount -3.5 is negative"),
        ("3.5", "(3.5)", "line 3, column 'north'.*negative"),
        ("a,0,", "a,,", "line 2, column 'north': the amount is missing.*line 4"),
        ("3.5", "-", "line 3.*write 0 if there was no claim"),
        ("3.5", "some", "line 3.*not a number"),
        ("02,a", "02,", "line 3, column 'season'.*label is missing"),
        ("02,b", "02,a", "line 6.*resumes"),
        ("2020-06-03", "2020-06-02", "line 4.*one row a period"),
        ("2020-06-03,a", "Total,a", "line 4: this is a row of totals"),
        ("south", "west", "no column 'south'"),
    ],
)
def test_faults_name_their_line(read, old, new, message):
    with pytest.raises(rp.InputError, match=message):
        read(old, new)


def test_a_column_serves_once(read):
    with pytest.raises(rp.InputError, match="named twice"):
        read(columns=["north", "NORTH"])
