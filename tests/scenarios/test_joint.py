import numpy as np
import pytest
from scipy import stats

import riskplat as rp
from tests.models.examples import example_parameters

pytestmark = pytest.mark.filterwarnings("ignore::riskplat.errors.FitWarning")


def fixed(name):
    return rp.model(name).fix(example_parameters(name), periods_per_year=12)


def log_returns(source, years, paths, seed=1):
    return np.diff(np.log(rp.simulate(source, years=years, paths=paths, seed=seed).values), axis=1)


def copula():
    return rp.copula("gumbel", regimes=2).fix(tau=[0.1, 0.7], transition=[[0.9, 0.1], [0.2, 0.8]])


@pytest.mark.parametrize(
    "names",
    [
        ("NORM", "RS3 (NORM)"),
        ("EGARCH (SSTD)", "RS-GARCH-Gray (NORM)"),
        ("RS-APARCH-Haas (SNIG)", "MIX3-GJR GARCH-Scale (SGED)"),
    ],
)
def test_filtering_each_margin_gives_back_the_copulas_uniforms(names):
    past = rp.dataset("us-market", start="1950", end="1987-10")
    models = {name: (rp.model(name), example_parameters(name)) for name in names}
    margins = {name: model.filter(params, past) for name, (model, params) in models.items()}
    returns, scores = log_returns(rp.JointModel(margins, copula()), 20, 5), np.empty((240, 2, 256))
    copula().fill_scores(scores, 0, 1)
    for asset, (model, params) in enumerate(models.values()):
        for path, y in enumerate(returns[:, :, asset]):
            residuals = model.filter(params, np.r_[past, y], 12).residuals[len(past) :]
            np.testing.assert_allclose(residuals, scores[:, asset, path], atol=2e-4)


def test_the_quantile_is_found_between_far_and_narrow_regimes():
    model = rp.model("MIX3 (NORM)")
    params = {
        "mu_1": 0.1,
        "mu_2": 0,
        "mu_3": -0.3,
        "sigma_1": 1e-4,
        "sigma_2": 0.01,
        "sigma_3": 0.1,
    }
    params |= {"weight_1": 0.3, "weight_2": 0.69}
    joint = rp.JointModel({"a": model.fix(params, 12), "b": fixed("NORM")}, copula())
    scores = np.empty((120, 2, 256))
    copula().fill_scores(scores, 0, 1)
    residuals = model.filter(params, log_returns(joint, 10, 256)[:, :, 0].ravel(), 12).residuals
    np.testing.assert_allclose(residuals, scores[:, 0].T.ravel(), atol=1e-8)


def test_a_margin_keeps_its_own_law_through_a_copula():
    margins = {name: fixed(name) for name in ("MS-GARCH (NORM; full)", "RS-GARCH (SSTD)")}
    joined = log_returns(rp.JointModel(margins, copula()), 3, 30_000)
    for asset, margin in enumerate(margins.values()):
        alone = log_returns(margin, 3, 30_000, seed=2)
        for summary in (np.sum, np.std, np.min):
            pair = summary(joined[:, :, asset], axis=1), summary(alone, axis=1)
            assert stats.ks_2samp(*pair).pvalue > 1e-3 / 6


def test_the_risk_neutral_lognormal_is_black_and_scholess_on_the_same_shocks():
    real = fixed("NORM")
    shift = 0.03 / 12 - real.params.sigma**2 / 2 - real.params.mu
    neutral = log_returns(rp.risk_neutral(real, 0.03), 0.25, 300)
    np.testing.assert_allclose(neutral, log_returns(real, 0.25, 300) + shift, atol=1e-14)


@pytest.mark.parametrize("name", ["SNORM", "SGED", "SNIG"])
def test_the_risk_neutral_mean_undoes_the_laws_own_convexity(name):
    params = example_parameters(name) | {"mu": 0.0, "sigma": 0.3}
    real = rp.model(name).fix(params, periods_per_year=1)
    law, z = rp.shock_law(name, **real.params.iloc[2:]), np.linspace(-60, 60, 600_001)
    expected = 0.03 - np.log(np.trapezoid(np.exp(0.3 * z) * law.pdf(z), z))
    shift = log_returns(rp.risk_neutral(real, 0.03), 2, 9) - log_returns(real, 2, 9)
    np.testing.assert_allclose(shift, expected, atol=1e-7)


def test_the_martingale_test_passes_a_risk_neutral_source_and_fails_a_real_one():
    joint = rp.JointModel({"a": fixed("RS-GARCH (SNIG)"), "b": fixed("MS-GARCH (NORM)")}, copula())
    how = {"rate": 0.03, "years": 1, "paths": 40_000, "seed": 1}
    table = rp.martingale_test(rp.risk_neutral(joint, 0.03), **how)
    assert table.asset.tolist() == ["a"] * 4 + ["b"] * 4
    assert table.passes.all() and table.std_error.max() < 2e-3
    assert not rp.martingale_test(fixed("RS (NORM)"), **how).passes.any()


def test_a_margins_caution_travels_with_the_joint_model():
    rough = rp.model("GARCH (NORM)").fit(rp.dataset("us-market"), max_iterations=1)
    joint = rp.JointModel({"a": fixed("NORM"), "b": rough}, copula())
    assert joint.flags["not converged"].startswith("b: The fit did not converge")
    assert rp.risk_neutral(joint, 0.03).from_stationary_state().cautions == joint.cautions


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rp.risk_neutral(fixed("GARCH (SSTD)"), 0.03), "no risk-neutral version.*SNIG"),
        (lambda: rp.risk_neutral(rp.Paths(np.ones((2, 2)), 12), 0.03), "given paths has no risk"),
        (lambda: rp.JointModel({"a": fixed("NORM")}, copula()), "joins 2 assets"),
        (lambda: rp.JointModel([fixed("NORM")] * 2, copula()), "by asset name"),
        (lambda: rp.JointModel({"a": fixed("NORM")}, rp.copula("frank")), r"fit\(\) or fix"),
        (
            lambda: rp.JointModel(
                {"a": fixed("NORM"), "b": rp.model("NORM").fix({"mu": 0, "sigma": 0.01}, 252)},
                copula(),
            ),
            "a 12, b 252",
        ),
    ],
)
def test_bad_input_is_named_with_its_cure(make, message):
    with pytest.raises(rp.InputError, match=message):
        make()
