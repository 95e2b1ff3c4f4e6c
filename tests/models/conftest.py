import warnings
from functools import cache

import pytest

import riskplat as rp


@pytest.fixture(autouse=True)
def _cautions_are_not_errors():
    """Many regime fits end on a bound. Tests of cautions ask for the warning themselves."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rp.FitWarning)
        yield


@pytest.fixture(scope="session")
def returns():
    return rp.dataset("us-market", start="1956-02", end="2010-12")


@pytest.fixture(scope="session")
def fit_of(returns):
    """The named model's fit to `returns`, made once."""
    return cache(lambda name: rp.model(name).fit(returns))
