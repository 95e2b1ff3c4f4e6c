import itertools
import warnings
from functools import cache

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import riskplat as rp
from riskplat.copulas.claims import ZeroMassFit
from riskplat.copulas.claims.amounts import Amounts
from riskplat.copulas.claims.margins import MARGINS

TRANSITION = np.array([[0.9, 0.1], [0.25, 0.75]])
TREES = ["(1, (2, 3): 1.8): 1.2", "((1, 2): 3, 3): 1.5"]
NODES = [((1, 2), 0, 1.8, 1.2), ((0, 1), 2, 3.0, 1.5)]  # the pair, the third, and their thetas
VALUES = {
    "gamma": {
        "occurrence": [[0.4, 0.3, 0.5], [0.9, 0.8, 0.7]],
        "shape": [[0.7, 1.1, 1.5], [5.0, 1.0, 0.8]],
        "scale": [[2.0, 1.2, 1.0], [3.0, 11.0, 7.0]],
    },
    "censored normal": {"mu": [[-1, -0.5, 0.3], [8, 5, 3]], "sigma": [[3, 2, 1.5], [6, 5, 6]]},
}
KINDS = list(itertools.product(VALUES, ["gumbel", "clayton"]))


def given(margin="gamma", family="gumbel", **changes):
    options = {"trees": TREES, "transition": TRANSITION, **VALUES[margin], **changes}
    return rp.zero_mass(margin, family, regimes=2).fix(**options)


def reference_cdf(margin, family, regime, y):
    """P(Y ≤ y) from the definitions alone."""
    u = []
    for k, amount in enumerate(y):
        own = [mp.mpf(values[regime][k]) for values in VALUES[margin].values()]
        if margin == "gamma":
            u.append(
                1 - own[0] + own[0] * mp.gammainc(own[1], 0, amount / own[2], regularized=True)
            )
        else:
            u.append(mp.ncdf(amount, *own))

    def join(a, b, theta):
        if family == "clayton":
            return (a**-theta + b**-theta - 1) ** (-1 / theta)
        return mp.exp(-(((-mp.log(a)) ** theta + (-mp.log(b)) ** theta) ** (1 / theta)))

    (i, j), k, inner, outer = NODES[regime]
    return join(join(u[i], u[j], mp.mpf(inner)), u[k], mp.mpf(outer))


@cache
def reference_density(margin, family, regime, y, digits=60):
    """Central differences of the cdf in each positive amount."""
    with mp.workdps(digits):
        step, total = mp.mpf("1e-8"), 0
        for signs in itertools.product(*([1, -1] if amount else [0] for amount in y)):
            point = [amount + sign * step for amount, sign in zip(y, signs, strict=True)]
            total += (-1) ** signs.count(-1) * reference_cdf(margin, family, regime, point)
        return float(total / (2 * step) ** np.count_nonzero(y))


@cache
def fitted(margin, family):
    truth = given(margin, family)
    amounts = truth.simulate(30, paths=40, seed=1).to_numpy().reshape(-1, 3)
    labels = np.arange(1200) // 30
    return truth, amounts, labels, rp.zero_mass(margin, family, 2).fit(amounts, sequences=labels)


def quiet_fit(model, amounts, **options):
    with pytest.warns(rp.FitWarning):
        return model.fit(amounts, **options)


@pytest.mark.parametrize(("margin", "family"), KINDS)
def test_likelihood_smoothing_and_viterbi_equal_an_enumeration_of_paths(margin, family):
    rows = [tuple(np.multiply(on, (4.0, 2.5, 3.0))) for on in itertools.product([0, 1], repeat=3)]
    f = np.array([[reference_density(margin, family, j, y) for y in rows] for j in range(2)])
    initial, labels = np.array([0.2, 0.8]), list("aaabcccd")
    loglik, smoothed, best = 0.0, np.zeros((8, 2)), []
    for times in ([0, 1, 2], [3], [4, 5, 6], [7]):
        paths = np.array(list(itertools.product([0, 1], repeat=len(times))))
        joint = initial[paths[:, 0]] * TRANSITION[paths[:, :-1], paths[:, 1:]].prod(axis=1)
        joint *= f[paths, times].prod(axis=1)
        loglik += np.log(joint.sum())
        smoothed[times] = np.tensordot(joint / joint.sum(), np.eye(2)[paths], 1)
        best += list(paths[joint.argmax()])
    model = given(margin, family, initial=initial)
    assert model.log_likelihood(rows, sequences=labels) == pytest.approx(loglik, abs=1e-9)
    known = {"data": Amounts.of(rows, labels), "converged": True, "n_params": 0, "collapsed": ()}
    fit = ZeroMassFit(**vars(model), **known)
    np.testing.assert_allclose(fit.regime_probabilities, smoothed, atol=1e-10)
    assert list(fit.states) == best


def test_claims_whose_cdf_rounds_to_one_keep_their_likelihood():
    y = (0.0, 70.0, 55.0)
    expected = np.log(reference_density("gamma", "gumbel", 0, y, digits=120))
    assert given(initial=[1, 0]).log_likelihood([y]) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("shape", [0.02, 0.5, 1.0, 3.9, 4.1, 300.0])
def test_the_gamma_cdf_is_precise_in_both_tails(shape):
    y = stats.gamma.isf(np.geomspace(1e-40, 0.999, 200), shape)
    found = MARGINS["gamma"].log_cdf(np.array([0.6, shape, 1.0]), y)
    np.testing.assert_allclose(found, np.log1p(-0.6 * stats.gamma.sf(y, shape)), rtol=1e-10)


@pytest.mark.parametrize(("margin", "family"), KINDS)
def test_the_pieces_integrate_to_one_and_to_the_simulated_shares(margin, family):
    model = given(margin, family, transition=[[0.5, 0.5]] * 2)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    root = (nodes + 1) / 2  # y = 60 root³ tames the gamma density at zero
    y, weights = np.r_[0, 60 * root**3], np.r_[1, 90 * root**2 * weights]
    grid = np.array(list(itertools.product(range(len(y)), repeat=3)))
    density = np.exp(model._log_densities(Amounts.of(y[grid], None))[0])
    mass, bits = density * weights[grid].prod(axis=1), [4, 2, 1]
    pieces = np.bincount((grid > 0) @ bits, mass)
    assert pieces.sum() == pytest.approx(1, abs=1e-3)
    sample, regimes = model.sample(60_000, regimes=True)
    first = sample.to_numpy()[regimes == 1]
    assert (
        stats.chisquare(np.bincount((first > 0) @ bits), pieces / pieces.sum() * len(first))[1]
        > 1e-3
    )
    np.testing.assert_allclose(mass @ y[grid], model.margins["mean"][1], rtol=0.01)
    errors = first.std(axis=0) / np.sqrt(len(first))
    assert (np.abs(first.mean(axis=0) - model.margins["mean"][1]) < 4 * errors).all()
    chances = model._chances()
    assert chances[()][0] == pytest.approx(pieces[0], abs=1e-12)
    assert chances["1", "3"][0] == pytest.approx(pieces[5] + pieces[7], abs=1e-3)


@pytest.mark.parametrize(("margin", "family"), [KINDS[0], KINDS[3]])
def test_parameters_are_recovered(margin, family):
    truth, amounts, labels, fit = fitted(margin, family)
    assert fit.converged and fit.structures == truth.structures
    assert fit.n_params == len(fit.params) - 2
    # Wilks: the truth is inside the fit's 99.9% confidence region, and no higher than the fit.
    gain = fit.loglik - truth.log_likelihood(amounts, sequences=labels)
    assert 0 < 2 * gain < stats.chi2.ppf(0.999, fit.n_params)
    np.testing.assert_allclose(fit.transition, TRANSITION, atol=0.07)
    np.testing.assert_allclose(fit.copula.tau, truth.copula.tau, atol=0.12)
    np.testing.assert_allclose(fit.margins["occurrence"], truth.margins["occurrence"], atol=0.08)
    np.testing.assert_allclose(*fit.occurrence.to_numpy().T, atol=0.03)
    assert fit.bic - fit.aic == pytest.approx(fit.n_params * (np.log(1200) - 2))
    assert f"{fit.loglik:.2f}" in fit.summary()


@pytest.mark.parametrize("initial", ["stationary", "estimated"])
def test_no_other_chain_is_likelier_for_short_uneven_sequences(initial):
    truth = given("censored normal", initial=[0.1, 0.9])
    paths = truth.simulate(6, paths=120).to_numpy()
    amounts = np.vstack([path[: 1 + k % 6] for k, path in enumerate(paths)])
    labels = np.arange(120).repeat(1 + np.arange(120) % 6)
    with warnings.catch_warnings(action="ignore", category=rp.FitWarning):
        fit = rp.zero_mass("censored normal", regimes=2).fit(
            amounts, sequences=labels, initial=initial
        )
    values = dict(zip(("mu", "sigma"), fit.values.transpose(1, 0, 2), strict=True))

    def loss(x):
        chain = {"transition": [[x[0], 1 - x[0]], [1 - x[1], x[1]]]}
        chain["initial"] = [x[2], 1 - x[2]] if initial == "estimated" else None
        other = given("censored normal", trees=fit.copula.trees, **values, **chain)
        return -other.log_likelihood(amounts, sequences=labels)

    best = optimize.minimize(loss, [0.7, 0.7, 0.5], bounds=[(1e-4, 1 - 1e-4)] * 3)
    assert -best.fun == pytest.approx(fit.loglik, abs=1e-3)
    assert ("initial_1" in fit.params) == (initial == "estimated")


def test_the_currency_does_not_matter():
    amounts, model = given().sample(300), rp.zero_mass()
    fit, other = model.fit(amounts), model.fit(amounts * [1e9, 1, 1e-6])
    shift = (amounts > 0).sum() @ np.log([1e9, 1, 1e-6])
    assert other.loglik + shift == pytest.approx(fit.loglik, abs=1e-4)


def test_simulation_follows_the_chain_from_its_start():
    *_, fit = fitted(*KINDS[0])
    means = fit.margins["mean"].groupby("regime").sum().to_numpy()
    last = fit.regime_probabilities.to_numpy()[-1] @ fit.transition
    for start, law in (("new sequence", fit.initial), ("end of data", last)):
        totals = fit.simulate(3, paths=5000, start=start).to_numpy().sum(axis=2)
        expected = [law @ np.linalg.matrix_power(fit.transition, t) @ means for t in range(3)]
        assert (np.abs(totals.mean(axis=0) - expected) < 4 * stats.sem(totals)).all()
    few, more, other = (fit.simulate(3, paths=n, seed=s) for n, s in ((9, 1), (300, 1), (9, 2)))
    assert few.equals(more[:9]) and not few.equals(other)


def test_cautions():
    amounts, model = given().sample(300), rp.zero_mass()
    stopped = quiet_fit(rp.zero_mass(regimes=2), amounts, max_iterations=1)
    assert not stopped.converged and "NOT CONVERGED" in stopped.summary()
    assert "did not converge" in stopped.simulate(2).attrs["cautions"]
    assert "ties" in quiet_fit(model, amounts.clip(upper=8)).flags
    assert "always has a claim" in quiet_fit(model, amounts.replace(0, 0.5)).flags["boundary"]
    amounts.iloc[7, 1] = 1e4
    assert "position 7" in quiet_fit(rp.zero_mass("censored normal"), amounts).flags["outlier"]


def test_a_margin_of_nearly_equal_amounts_has_collapsed():
    amounts = given().sample(200)
    amounts["1"] = (amounts["1"] > 0) * (5 + 1e-6 * amounts["1"])
    assert "collapsed regime" in quiet_fit(rp.zero_mass(), amounts).flags


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: rp.zero_mass("gama"), "Did you mean 'gamma'"),
        (lambda y: rp.zero_mass("gamma", "gumbel 180"), "rotated"),
        (lambda y: rp.zero_mass().fit(y - 1), "column '.' at position . is -"),
        (lambda y: rp.zero_mass().fit(y.where(y > 0)), "is nan"),
        (lambda y: rp.zero_mass().fit(y[["1"]]), "two or more regions"),
        (lambda y: rp.zero_mass().fit(y[:20]), "at least 33 periods"),
        (lambda y: rp.zero_mass().fit(y.assign(new=0)), "'new' has 0 different"),
        (lambda y: rp.zero_mass().fit(y.assign(new=2 * y["1"])), "copy"),
        (lambda y: rp.zero_mass().fit(y, sequences=[50, 50]), "each of the 100 rows"),
        (lambda y: rp.zero_mass().fit(y, sequences=[1, 2] * 50), "resumes at position 2"),
        (lambda y: rp.zero_mass().fit(y, sequences=[1] * 99 + [None]), "no label"),
        (lambda y: rp.zero_mass().fit(y, initial="estimated"), "One sequence"),
        (lambda y: rp.zero_mass(regimes=2).fit(y, sequences=range(100)), "one period"),
        (lambda y: rp.zero_mass().fit(y.set_axis(pd.to_datetime(-y.index))), "order"),
        (lambda y: given(occurrence=[[40] * 3] * 2), "at most 1"),
        (lambda y: given(shape=[1, 2, 3]), "a row for each regime"),
        (lambda y: given(mu=0), "takes occurrence=, shape=, scale="),
        (lambda y: given(initial=[0.5, 0.6]), "sum of one"),
        (lambda y: given(transition=[[1, 0], [1, 0]]), "never leads to regime 2"),
        (lambda y: given(trees=["(a, (b, c): 2): 1"] * 2), "give columns="),
        (lambda y: given().simulate(5, start="end of data"), "for a fit"),
        (lambda y: given().log_likelihood(y[["2", "1", "3"]]), "have columns"),
    ],
)  # fmt: skip
def test_refusals(call, message):
    with pytest.raises(rp.InputError, match=message):
        call(given().sample(100))


def test_an_impossible_zero_has_no_likelihood():
    assert given(occurrence=np.ones((2, 3))).log_likelihood([[1, 0, 1], [1, 1, 1]]) == -np.inf
