"""An administration system's export, read by someone who has not mapped it before."""

import pytest

import riskplat as rp

EXPORT = (
    "Age,Gender,Term,Fund Value,Guarantee,GMDB Amount,MER,Rider Fee\n60,F,5,90,100,100,0.02,{}\n"
)
COLUMNS = {"account_value": "Fund Value", "death_guarantee": "GMDB Amount", "fund_charge": "MER"}


def read(tmp_path, fee, **options):
    (path := tmp_path / "export.csv").write_text(EXPORT.format(fee))
    return rp.read_inforce(path, **options)


def test_every_heading_to_map_is_named_at_once(tmp_path):
    with pytest.raises(rp.InputError) as error:
        read(tmp_path, 0.01)
    for part in ("'GMDB Amount' would be", "'MER' would be", "'count' to 1", "no column fee"):
        assert part in str(error.value)


@pytest.mark.parametrize("key", ["fee %", "fee bps"])
def test_decimals_are_not_divided_again(tmp_path, key):
    with pytest.raises(rp.InputError, match="as small as decimals"):
        read(tmp_path, 0.0095, columns=COLUMNS | {key: "Rider Fee"}, defaults={"count": 1})


@pytest.mark.parametrize(("key", "cell"), [("fee %", 0.95), ("fee bps", 95), ("fee %", "0.95%")])
def test_a_stated_unit_is_applied_once(tmp_path, key, cell):
    block = read(tmp_path, cell, columns=COLUMNS | {key: "Rider Fee"}, defaults={"count": 1})
    assert block.policies["fee"].tolist() == pytest.approx([0.0095])
