import pytest

import riskplat as rp


@pytest.mark.parametrize(
    ("heading", "per_year"),
    [("Term (months)", 12), ("Term (mo)", 12), ("Term (mois)", 12), ("Term (yr)", 1)],
)
def test_a_curve_takes_the_unit_of_its_terms_from_their_heading(tmp_path, heading, per_year):
    path = tmp_path / "curve.csv"
    path.write_text(f"{heading},rate\n12,0.03\n24,0.032\n60,0.035\n")
    curve = rp.read_curve(path, compounding="annual")
    assert list(curve.terms) == [12 / per_year, 24 / per_year, 60 / per_year]
