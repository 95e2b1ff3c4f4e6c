import numpy as np
import pytest

import riskplat as rp

# American Academy of Actuaries (2005): percentiles 2.5, 5, 10, 90, 95 and 97.5 of the US fund.
PUBLISHED = {
    1: [0.776, 0.828, 0.888, 1.294, 1.362, 1.424],
    10: [0.785, 0.929, 1.116, 3.823, 4.525, 5.218],
}


def test_the_model_gives_its_published_wealth_ratios():
    table = rp.calibration_test(rp.AcademyModel(), paths=200_000, seed=1, years=10, workers=1)
    for years, ratios in PUBLISHED.items():
        assert list(table[table.years == years].wealth_ratio) == pytest.approx(ratios, rel=0.02)


def test_the_generators_own_file_loads_as_the_levels_that_it_holds(reference):
    file = reference("data/downloads/airg_US.csv")
    written = [[float(cell) for cell in line.split(",")] for line in file.read_text().split()]
    scenarios = rp.read_scenarios(file)
    np.testing.assert_allclose(rp.simulate(scenarios, years=30), written, rtol=1e-12)
    assert scenarios.annual_volatility == pytest.approx(rp.AcademyModel().annual_volatility, 0.01)
    with pytest.raises(rp.InputError, match="check kind"):
        rp.read_scenarios(file, kind="factors")
