import pytest

import riskplat as rp
from tests.models.examples import BEYOND_THE_CATALOGUE


def test_every_name_reads_back_to_itself():
    assert len(set(rp.catalogue())) == 78
    for name in rp.catalogue() + BEYOND_THE_CATALOGUE:
        assert rp.model(name).name == name
        assert rp.model(name.lower().replace(" ", "").replace("-", "")) == rp.model(name)


def test_a_hold_is_part_of_the_name():
    model = rp.model("rs-garch (std)").hold(shape_2=4, mu=-0.01, p_22=0.9)
    assert model.name == "RS-GARCH-Klaassen (STD; mu=-0.01; shape_2=4; p_22=0.9)"
    assert rp.model(model.name) == model
    assert model.parameters == ["omega_1", "omega_2", "alpha", "beta", "shape_1", "p_11"]


def test_patterns():
    assert rp.catalogue("rs*haas*") == [n for n in rp.catalogue() if n[:2] == "RS" and "Haas" in n]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("GRACH (NORM)", r"Did you mean 'GARCH \(NORM\)'"),
        ("GARCH", r"Did you mean 'GARCH \(NORM\)'"),
        ("RS1 (NORM)", "from 2 to 9 regimes"),
        ("GARCH-Haas (NORM)", "need both regimes"),
        ("MS-GARCH-Gray (NORM)", "not with MS"),
        ("GARCH (NORM; betta=0.9)", "Did you mean 'beta'"),
        ("RS-EGARCH-Scale (NORM; full)", "unit of the returns"),
        ("GARCH (NORM; fast)", "no option"),
        ("GARCH (STD; shape=1)", "at least 2.01"),
        (None, "give its name"),
    ],
)
def test_a_bad_name_gets_a_hint(name, message):
    with pytest.raises(rp.InputError, match=message):
        rp.model(name)
