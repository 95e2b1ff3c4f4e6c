"""Nasri, Rémillard and Thioub: a small version of their simulation study."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import riskplat as rp
from benchmarks import copula_rates


def test_settling_early_gives_the_verdict_of_the_whole_test(reference):
    transforms = pd.read_csv(reference("data/amzn_aapl_pit.csv"))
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
