"""A source that wraps another loses nothing of it, in every pair of wrappers."""

import itertools
import pickle
import warnings

import numpy as np
import pytest

import riskplat as rp
from riskplat.analytics import serious_cautions
from riskplat.scenarios import Traits

pytestmark = pytest.mark.filterwarnings("ignore::riskplat.errors.FitWarning")

RETURNS = rp.dataset("us-market", start="1956-02", end="2009-02")
WRAPPERS = {
    "adjust": lambda source: rp.adjust(source, volatility=1.2),
    "sobol": rp.sobol,
    "shock": lambda source: rp.shock_parameter(source, "p_22", to=0.9),
    "parameter risk": lambda source: source.with_parameter_risk(),
    "risk-neutral": lambda source: rp.risk_neutral(source, 0.03),
    "paths": lambda source: rp.Paths(rp.simulate(source, years=2, paths=512, seed=1), 12),
}


@pytest.fixture(scope="module")
def fit():
    """It ends in a crash, so that its next ten years are unlike its long run."""
    return rp.model("RS (NORM)").fit(RETURNS)


def log_returns(source):
    return np.diff(np.log(rp.simulate(source, years=2, paths=512, seed=1).to_numpy()))


def pairs():
    for inner, outer in itertools.product(WRAPPERS, ["adjust", "sobol", "paths"]):
        if not (outer == "sobol" and inner in ("parameter risk", "paths")):
            yield inner, outer


@pytest.mark.parametrize(("inner", "outer"), list(pairs()))
def test_a_pair_keeps_the_cautions_and_the_mean(fit, monkeypatch, inner, outer):
    monkeypatch.setattr(type(fit), "flags", {"not converged": "It did not converge."})
    within = WRAPPERS[inner](fit)
    both = WRAPPERS[outer](within)
    assert "It did not converge." in " ".join(both.cautions)
    assert both.periods_per_year == 12
    if "paths" not in (inner, outer):
        assert serious_cautions(both) == "not converged"
        np.testing.assert_allclose(Traits(both).annual_mean, Traits(within).annual_mean, 1e-14)
        assert bool(Traits(both).paths_in_group) == ("sobol" in (inner, outer))
    np.testing.assert_array_equal(log_returns(pickle.loads(pickle.dumps(both))), log_returns(both))


@pytest.mark.parametrize("inner", WRAPPERS)
@pytest.mark.parametrize("outer", ["shock", "risk-neutral"])
def test_a_pair_that_has_no_meaning_is_refused(fit, inner, outer):
    if inner == outer == "risk-neutral":
        again = rp.risk_neutral(rp.risk_neutral(fit, 0.1), 0.03)
        np.testing.assert_array_equal(log_returns(again), log_returns(WRAPPERS[inner](fit)))
    else:
        with pytest.raises(rp.InputError, match="give"):
            WRAPPERS[outer](WRAPPERS[inner](fit))


@pytest.mark.parametrize("inner", [None, "adjust", "sobol", "shock", "risk-neutral"])
def test_sampling_and_adjusting_commute(fit, inner):
    source, adjust = WRAPPERS[inner](fit) if inner else fit, WRAPPERS["adjust"]
    first, second = adjust(rp.sobol(source)), rp.sobol(adjust(source))
    np.testing.assert_allclose(log_returns(first), log_returns(second), atol=1e-13)


def test_scaling_is_about_the_fits_own_long_run_mean(fit):
    sampled, centre = rp.sobol(fit), fit.annual_mean / 12
    expected = centre + 1.2 * (log_returns(sampled) - centre)
    np.testing.assert_allclose(log_returns(WRAPPERS["adjust"](sampled)), expected, atol=1e-13)


def test_a_precise_cte_of_a_sampled_source_is_that_of_its_model(fit):
    options = {"rate": 0.03, "seed": 1}
    plain, sampled = (rp.precise_cte(rp.GMMB(term=3), s, **options) for s in (fit, rp.sobol(fit)))
    assert plain.equals(sampled)
    table = rp.precise_cte(rp.GMMB(term=3), rp.sobol(fit), sampling="random", **options)
    losses = rp.project(rp.GMMB(term=3), rp.sobol(fit), paths=4096, **options)
    grouped = rp.risk_measures(losses)["cte95_se"].item()
    assert table["std_error"].item() == pytest.approx(grouped, rel=0.02)


@pytest.mark.parametrize("names", list(itertools.product(["adjust", "paths"], repeat=2)))
def test_windows_of_history_never_get_standard_errors(names):
    source = rp.History(RETURNS)
    for name in names:
        source = WRAPPERS[name](source)
    with warnings.catch_warnings(action="ignore"):
        table = rp.risk_measures(rp.project(rp.GMMB(term=1), source, rate=0.03))
    assert table["cte95_se"].isna().all()
