"""Nasri, Rémillard and Thioub: the Amazon and Apple example, and a small simulation study."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import riskplat as rp
from benchmarks import copula_rates


@pytest.fixture(scope="module")
def transforms(reference):
    return pd.read_csv(reference("data/amzn_aapl_pit.csv"))


def test_two_gaussian_regimes_match_table_5_and_hmmcopula(transforms):
    fit = rp.copula("gaussian", 2).fit(transforms)
    found = [*fit.tau, *fit.transition.diagonal()]
    np.testing.assert_allclose(found, [0.0859, 0.5816, 0.7414, 0.7188], atol=0.02)
    np.testing.assert_allclose(found, [0.0871, 0.5835, 0.744, 0.720], atol=0.02)
    assert fit.statistic == pytest.approx(0.0394, abs=0.003)


def test_one_gaussian_regime_is_rejected_and_two_are_not(transforms):
    table = rp.select_copula(transforms, "gaussian", replicates=100).table
    assert table.regimes.tolist() == [1, 2]
    assert table.p_value[0] < 0.05 < table.p_value[1]


def test_settling_early_gives_the_verdict_of_the_whole_test(transforms):
    for family in ("gaussian", "frank"):
        fit = rp.copula(family).fit(transforms)
        assert copula_rates.passes(fit, 1)[0] == (fit.test(100, seed=1).p_value >= 0.05)


@pytest.mark.parametrize("regimes", [1, 2])
def test_selection_rates_are_near_tables_1_and_2(regimes):
    cells = [cell for cell in copula_rates.PUBLISHED if cell[1] == regimes]
    runs = pd.DataFrame([copula_rates.experiment(*cell, k) for cell in cells for k in range(4)])
    published = np.mean([copula_rates.PUBLISHED[cell] for cell in cells], axis=0)
    for method, rate in zip(["test", "aic"], published, strict=True):
        right = (runs[method] == regimes).sum()
        assert binom.cdf(right, len(runs), rate / 100) > 0.001
