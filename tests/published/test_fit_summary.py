"""Table 4.8 of Augustyniak (2013): all 78 models on the monthly S&P 500, 1956 to 2010."""

import warnings

import pandas as pd
import pytest

import riskplat as rp
from riskplat.models.nesting import all_nested


@pytest.fixture(scope="module")
def fits(reference):
    path = reference("data/sp500_total_return_monthly.csv")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rp.FitWarning)
        return rp.fit_models("all", rp.read_returns(path, start="1956-02", end="2010-12"))


def test_the_78_fits(fits, reference):
    published = pd.read_csv(reference("published/fit_summary.csv"), index_col="model")
    ours = rp.ranking(fits)
    assert ours.parameters.to_dict() == published.parameters.to_dict()
    assert ours.converged.all()
    gap = ours.loglik - published.loglik
    assert (gap >= -2.0).sum() >= 76

    for name in gap.index[gap > 2.0]:  # a higher optimum must be a proper one
        assert set(fits[name].flags) <= {"boundary"}
        assert fits[name].regime_probabilities.sum().min() > 30

    for fit in fits.values():
        for inner in all_nested(fit.specification):
            if inner.name in fits:
                assert fit.loglik >= fits[inner.name].loglik - 1e-4, (fit.name, inner.name)
