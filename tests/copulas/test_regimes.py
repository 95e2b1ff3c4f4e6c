from itertools import product

import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv
from scipy import optimize, special, stats

import riskplat as rp
from riskplat.numerics.chains import forward_backward
from riskplat.numerics.streams import CHUNK

TRANSITION = np.array([[0.95, 0.05], [0.1, 0.9]])


def switching(family, tau=(0.2, 0.7), **more):
    df = 5 if "student" in family else None
    return rp.copula(family, 2).fix(tau=tau, transition=TRANSITION, df=df, **more)


def test_forward_backward_equals_enumeration():
    random = np.random.default_rng(1)
    log_density, transition = random.normal(size=(35, 3, 4)), random.dirichlet([1] * 3, (35, 3))
    paths = np.array(list(product(range(3), repeat=5)))
    result = forward_backward(log_density, transition)
    for k in (0, 34):
        chance = transition[k][paths[:, :-1], paths[:, 1:]].prod(axis=1) / 3
        chance *= np.exp(log_density[k][paths[:, 1:], range(4)].sum(axis=1))
        assert result.loglik[k] == pytest.approx(np.log(chance.sum()))
        visits, chance = np.eye(3)[paths], chance / chance.sum()
        smoothed = np.einsum("p,ptj->jt", chance, visits[:, 1:])
        moves = np.einsum("p,pti,ptj->ij", chance, visits[:, :-1], visits[:, 1:])
        np.testing.assert_allclose(result.smoothed[k], smoothed)
        np.testing.assert_allclose(result.moves[k], moves)


@pytest.mark.parametrize(
    "family", ["gaussian", "student", "frank", "clayton", "gumbel", "clayton 90", "gumbel 270"]
)
def test_one_regime_agrees_with_pyvinecopulib(family):
    name, _, rotation = family.partition(" ")
    truth = rp.copula(family).fix(
        tau=-0.4 if rotation else 0.4, df=5 if name == "student" else None
    )
    fit = rp.copula(family).fit(truth.sample(600))
    peer = pv.Bicop(family=getattr(pv.BicopFamily, name), rotation=int(rotation or 0))
    peer.fit(fit.ranks.to_numpy())
    assert fit.loglik == pytest.approx(peer.loglik(fit.ranks.to_numpy()), abs=1e-3)
    np.testing.assert_allclose(fit.params, peer.parameters.ravel(), rtol=5e-3)


@pytest.mark.parametrize(
    ("family", "tau"),
    [
        ("gaussian", (0.2, -0.7)),
        ("student", (0.2, 0.7)),
        ("frank", (-0.3, 0.7)),
        ("clayton 270", (-0.2, -0.7)),
        ("gumbel", (0.2, 0.7)),
        (["clayton", "gumbel 90"], (0.7, -0.3)),
    ],
)
def test_regimes_are_recovered_weak_first(family, tau):
    u, regimes = switching(family, tau).sample(3000, regimes=True)
    fit = rp.copula(family, 2).fit(u)
    np.testing.assert_allclose(fit.tau, tau, atol=0.06)
    np.testing.assert_allclose(fit.transition, TRANSITION, atol=0.04)
    assert np.mean(fit.regime_probabilities.to_numpy().argmax(axis=1) + 1 == regimes) > 0.85


def test_the_estimate_is_the_maximum_of_a_plain_likelihood():
    fit = rp.copula("student", 2).fit(switching("student").sample(400))

    def loglik(x):
        quantiles, law, total = stats.t.ppf(fit.ranks, x[2]), np.full(2, 0.5), 0.0
        joint = [
            stats.multivariate_t(shape=[[1, r], [r, 1]], df=x[2]).pdf(quantiles) for r in x[:2]
        ]
        for density in (joint / stats.t.pdf(quantiles, x[2]).prod(axis=1)).T:
            law = law @ [[x[3], 1 - x[3]], [1 - x[4], x[4]]] * density
            total, law = total + np.log(law.sum()), law / law.sum()
        return total

    x = fit.params[["rho_1", "rho_2", "df", "p_11", "p_22"]].to_numpy()
    assert loglik(x) == pytest.approx(fit.loglik, abs=1e-8)
    assert np.abs(optimize.approx_fprime(x, loglik)).max() < 0.1
    assert fit.n_params == 5


def test_a_mixture_is_recovered_and_has_no_memory():
    model = rp.copula("clayton", 2, mixture=True)
    fit = model.fit(model.fix(tau=[0.8, 0.2], weights=[0.3, 0.7]).sample(4000))
    np.testing.assert_allclose([*fit.tau, *fit.weights], [0.2, 0.8, 0.7, 0.3], atol=0.05)
    assert fit.loglik == pytest.approx(fit.logpdf(fit.ranks).sum())
    assert fit.n_params == 3


def test_each_regime_has_its_own_correlation_matrix():
    weak = np.eye(4) + 0.2 * np.array([[0, 1, -1, 0], [1, 0, 0, 1], [-1, 0, 0, 1], [0, 1, 1, 0]])
    strong = (-0.8) ** np.abs(np.subtract.outer(range(4), range(4)))
    model = rp.copula("student", 2)
    fit = model.fit(model.fix([strong, weak], df=6, transition=TRANSITION).sample(3000))
    np.testing.assert_allclose(fit.theta, [weak, strong], atol=0.11)
    assert fit.n_params == 15


def test_rosenblatt_of_three_assets_with_regimes_is_independent_uniforms():
    copula = switching(["gumbel", "student"], (0.1, 0.8), dimension=3)
    v = copula.rosenblatt(copula.sample(10_000))
    assert min(stats.kstest(column, "uniform").pvalue for column in v.T) > 1e-3
    sizes = np.abs(v - 0.5)
    assert np.abs(np.corrcoef(np.c_[sizes[1:], sizes[:-1], v[1:]].T) - np.eye(9)).max() < 0.04


@pytest.mark.parametrize("family", ["gaussian", "student", ["clayton", "frank"]])
def test_scores_are_normal_repeatable_and_extendable(family):
    copula = switching(family, dimension=3)
    long, short, other = (np.empty((steps, 3, CHUNK)) for steps in (150, 21, 21))
    for out, block in ((long, 4), (short, 4), (other, 5)):
        copula.fill_scores(out, block, 7)
    np.testing.assert_array_equal(long[:21], short)
    assert not np.isin(other, short).any()
    u = special.ndtr(long).transpose(0, 2, 1).reshape(-1, 3)
    assert min(stats.kstest(column, "uniform").pvalue for column in u.T) > 1e-4
    expected = np.tensordot(copula.weights, copula.spearman, 1)
    np.testing.assert_allclose(np.corrcoef(u.T), expected, atol=0.03)


def test_scenarios_start_from_the_regime_at_the_end_of_the_data():
    spells = [rp.copula("gaussian").fix(k % 2 * 0.95).sample(75, seed=k) for k in range(4)]
    fit = rp.copula("gaussian", 2).fit(np.vstack(spells))
    ahead = fit.filtered_probabilities.iloc[-1].to_numpy() @ fit.transition
    assert ahead[1] > 0.9 > fit.weights[1]
    for source, law in ((fit, ahead), (fit.from_stationary_state(), fit.weights)):
        scores = np.empty((40, 30, 2, CHUNK))
        for block, out in enumerate(scores):
            source.fill_scores(out, block, 1)
        for step in (0, 29):
            expected = law @ np.linalg.matrix_power(fit.transition, step) @ fit.theta
            assert scores[:, step].prod(axis=1).mean() == pytest.approx(expected, abs=0.055)


@pytest.fixture(scope="module")
def frame():
    u = rp.copula("gaussian").fix(0.6).sample(200)
    return pd.DataFrame(u, pd.bdate_range("2020-01-01", periods=200), ["a", "b"])


def test_only_ranks_matter(frame):
    fit = rp.copula("frank").fit(frame)
    assert fit.params.equals(rp.copula("frank").fit(np.log(frame) * 7).params)
    assert fit.columns == ("a", "b")
    assert fit.sample_tau == pytest.approx(stats.kendalltau(frame.a, frame.b).statistic)


@pytest.mark.parametrize(
    ("family", "change", "options", "flag"),
    [
        ("gaussian", lambda frame: frame.round(1), {}, "ties"),
        ("gaussian", lambda frame: frame[:30], {}, "few points"),
        ("gumbel", lambda frame: frame * [1, -1], {}, "boundary"),
        ("clayton", lambda frame: frame.assign(b=frame.a + 1e-3 * frame.b), {}, "boundary"),
        (["frank"] * 2, lambda frame: frame, {"max_iterations": 2}, "not converged"),
    ],
)
def test_doubtful_fits_say_so_everywhere(frame, family, change, options, flag):
    with pytest.warns(rp.FitWarning):
        fit = rp.copula(family).fit(change(frame), **options)
    for text in (fit.summary(), repr(fit), repr(fit.test(20)), repr(fit.from_stationary_state())):
        assert fit.flags[flag] in text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame.assign(c=frame.a), "'a' and 'c' have the same ranks"),
        (lambda frame: frame.assign(b=-np.exp(frame.a)), "exactly opposite"),
        (lambda frame: frame.assign(b=frame.b.shift()), "column 'b' at 2020-01-01 is nan"),
        (lambda frame: frame.assign(b=1.0), "'b' is constant"),
        (lambda frame: frame.assign(b="x"), "not a table of numbers"),
        (lambda frame: frame[["a", "b", "a"]], "named 'a'"),
        (lambda frame: frame[::-1], "out of order"),
        (lambda frame: frame[:10], "at least 20 dates"),
        (lambda frame: frame[:25], "needs at least 27 dates"),
        (lambda frame: frame.a, "two or more assets"),
    ],
)
def test_bad_residuals_are_refused(frame, change, message):
    with pytest.raises(rp.InputError, match=message):
        rp.copula("gaussian", 3).fit(change(frame))
