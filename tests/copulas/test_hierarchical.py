import pickle
from functools import cache
from itertools import combinations, product

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import riskplat as rp
from riskplat.copulas.families.frailties import log_tilted_stable
from riskplat.copulas.hierarchical.weighted import TreePoints

pytestmark = pytest.mark.filterwarnings("ignore::riskplat.errors.FitWarning")

FAMILIES = ["gumbel", "gumbel 180", "clayton", "clayton 180"]
FOUR = "((1, 3): 4, (2, 4): 2): 1.3"
TEN = "((((1, 7): 6, 3): 4, (4, 9): 3.5): 2, (((2, 5): 5, 6): 3, (8, 10): 2.5): 1.8): 1.2"
TWO_REGIMES = rp.hac("gumbel", 2).fix(
    ["((a, b): 2, c): 1.2", "(a, (b, c): 6): 3"], transition=[[0.97, 0.03], [0.04, 0.96]]
)


@cache
def exact_node(family, theta, a, b, digits):
    theta = mpmath.mpf(theta)
    total = exact_inverse(family, theta, a, digits) + exact_inverse(family, theta, b, digits)
    return (
        mpmath.exp(-(total ** (1 / theta))) if family == "gumbel" else (1 + total) ** (-1 / theta)
    )


@cache
def exact_inverse(family, theta, u, digits):
    return (-mpmath.log(u)) ** theta if family == "gumbel" else u**-theta - 1


def exact_cdf(tree, u):
    """The definition, in exact arithmetic."""
    values = list(u)
    for (left, right), theta in zip(tree.joins, tree.theta, strict=True):
        values.append(
            exact_node(tree.family.name, theta, values[left], values[right], mpmath.mp.dps)
        )
    return values[-1]


def numerical_log_derivative(tree, point, mask, digits):
    """The probability of a box that is narrow where the mask is true, over its widths."""
    with mpmath.workdps(digits):
        point = [mpmath.mpf(x) for x in point]
        widths = [min(x, 1 - x) * mpmath.mpf(10) ** -15 for x in point]
        sides = [(x - h if m else 0, x) for x, h, m in zip(point, widths, mask, strict=True)]
        if tree.rotation:
            sides = [(1 - high, 1 - mpmath.mpf(low)) for low, high in sides]
        total = 0
        for ends in product([0, 1], repeat=len(point)):
            if all(corner := [side[end] for side, end in zip(sides, ends, strict=True)]):
                total += (-1) ** ends.count(0) * exact_cdf(tree, corner)
        return float(mpmath.log(total / mpmath.fprod(np.array(widths)[mask])))


@pytest.mark.parametrize("family", FAMILIES)
def test_every_mixed_derivative_is_that_of_the_cdf(family):
    (tree,) = rp.hac(family).fix(FOUR).components
    masks = np.array(list(product([False, True], repeat=4)))
    u = np.random.default_rng(1).uniform(0.2, 0.8, masks.shape)
    expected = [numerical_log_derivative(tree, *row, 100) for row in zip(u, masks, strict=True)]
    assert tree.log_derivative(u, masks) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("family", ["gumbel", "gumbel 180", "clayton"])
@pytest.mark.parametrize(
    ("text", "point", "digits"),
    [
        (TEN, np.linspace(0.3, 0.7, 10), 180),
        (FOUR, [1e-12, 3e-12, 2e-12, 1 - 1e-12], 300),
        ("((1, 2): 500, 3): 200", [0.2, 0.7, 0.5], 800),
        ("((1, 2): 300, 3): 300", [0.9, 0.9, 0.05], 1300),
        ("((1, 2): 1.000000001, 3): 1", [1e-9, 0.5, 1 - 1e-9], 120),
    ],
)
def test_densities_at_hard_points(family, text, point, digits):
    copula = rp.hac(family).fix(text)
    exact = numerical_log_derivative(copula.components[0], point, np.full(len(point), True), digits)
    assert copula.logpdf(point) == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("size", "theta"), [(5, 2.0), (40, 50.0)])
def test_a_tree_with_one_theta_is_the_plain_copula(family, size, theta):
    text = "(" * (size - 1) + "1" + "".join(f", {k}): {theta}" for k in range(2, size + 1))
    tree, plain = rp.hac(family).fix(text), rp.copula(family).fix(theta, dimension=size)
    u = np.vstack([plain.sample(20), np.random.default_rng(1).random((20, size))])
    assert tree.logpdf(u) == pytest.approx(plain.logpdf(u), rel=1e-10, abs=1e-9)
    assert tree.rosenblatt(u) == pytest.approx(plain.rosenblatt(u), abs=1e-9)
    if size == 5:
        assert tree.cdf(u) == pytest.approx(plain.cdf(u), abs=1e-12)


@pytest.mark.parametrize(
    ("family", "text"),
    [
        *((family, TEN) for family in FAMILIES[:3]),
        ("gumbel", "(((1, 2): 900, 3): 900, 4): 1"),
        ("clayton", "(((1, 2): 900, 3): 0.5, 4): 0"),
        ("clayton", "(((1, 2): 3, 3): 0.02, 4): 0.000001"),
    ],
)
def test_samples_have_the_taus_and_the_whole_law(family, text):
    copula = rp.hac(family).fix(text)
    u = copula.sample(10_000)
    for i, j in combinations(range(copula.dimension), 2):
        # Four standard errors of τ under independence, where they are largest.
        assert stats.kendalltau(u[:, i], u[:, j])[0] == pytest.approx(
            copula.tau[0, i, j], abs=0.027
        )
    transformed = copula.rosenblatt(u)
    assert stats.kstest(transformed, "uniform").pvalue.min() > 1e-4
    assert np.abs(np.triu(np.corrcoef(transformed.T), 1)).max() < 0.04


@pytest.mark.parametrize("alpha", [0.001, 0.3, 0.999])
@pytest.mark.parametrize("size", [0.01, 1.2, 1.4, 30.0, 1e6])
def test_tilted_stable_draws_have_their_laplace_transform(alpha, size):
    logs = log_tilted_stable(np.random.default_rng(1), alpha, np.full(40_000, np.log(size)))
    for t in np.array([0.3, 3.0]) / max(alpha * size, 1):
        once, twice = np.exp(-size * np.expm1(alpha * np.log1p([t, 2 * t])))
        error = np.sqrt((twice - once**2) / len(logs))
        assert np.exp(-t * np.exp(logs)).mean() == pytest.approx(once, abs=4 * error)


@pytest.mark.parametrize("family", FAMILIES[:3])
def test_ten_assets_are_recovered(family):
    truth = rp.hac(family).fix(TEN)
    fit = rp.hac(family).fit(truth.sample(2000))
    assert fit.converged
    assert fit.structures == truth.structures
    assert fit.tau == pytest.approx(truth.tau, abs=0.04)


def test_weighted_censored_estimate_is_the_maximum():
    spec, random = rp.hac("clayton"), np.random.default_rng(1)
    u = spec.fix("((1, 3): 3, 2): 1").sample(600)
    u, mask, counts = np.maximum(u, 0.3), u > 0.3, random.integers(0, 4, 600)
    points = TreePoints(*spec.structure.kind, u, mask)
    candidate, loglik = points.search(points.stagewise(counts[None] / 7), counts / 7)
    found = points.tree(candidate)

    def loss(theta):
        (tree,) = spec.fix(f"((1, 3): {theta[0]}, 2): {theta[1]}").components
        return -tree.log_derivative(u.repeat(counts, 0), mask.repeat(counts, 0)).sum() / 7

    best = optimize.minimize(loss, [3, 1], method="Nelder-Mead")
    assert found.notation(parameters=False) == "((1, 3), 2)"
    assert found.theta == pytest.approx(best.x, abs=2e-3)
    assert loglik == pytest.approx(-best.fun, abs=1e-5)


@pytest.fixture(scope="module")
def switching():
    u, regimes = TWO_REGIMES.sample(600, regimes=True)
    frame = pd.DataFrame(u, columns=list("abc"))
    return frame, regimes - 1, rp.select_hac(frame, ["gumbel", "clayton"], max_regimes=2)


def test_selection_finds_the_family_the_regimes_and_the_path(switching):
    _, path, selection = switching
    fit = selection.best
    assert fit.name == "hierarchical gumbel copula, 2 regimes"
    assert fit.structures == ("((a, b), c)", "(a, (b, c))")
    assert fit.n_params == 6
    assert (fit.states != path).mean() < 0.05
    assert fit.params["theta_2[b, c]"] == fit.theta[1, 0] == fit.nodes["theta"][2]
    assert fit.trees[1] in pickle.loads(pickle.dumps(fit)).summary()


def test_a_warm_start_changes_a_wrong_structure(switching):
    frame, _, selection = switching
    wrong = rp.hac("gumbel", 2).fix(
        ["((a, b): 4, c): 3", "((a, c): 1.5, b): 1.2"], transition=[[0.9, 0.1], [0.1, 0.9]]
    )
    fit = rp.hac("gumbel", 2).fit(frame, start=wrong)
    assert fit.structures == selection.best.structures
    assert fit.loglik == pytest.approx(selection.best.loglik, abs=1e-3)
    with pytest.raises(rp.InputError, match="give the same, in order"):
        rp.hac("gumbel", 2).fit(frame[["c", "b", "a"]], start=wrong)
    with pytest.raises(rp.InputError, match="give a fitted or fixed hierarchical clayton"):
        rp.hac("clayton", 2).fit(frame, start=wrong)


def test_the_bootstrap_test_tells_the_families_apart(switching):
    fits = switching[2].fits
    assert fits["clayton", 1].test(20, workers=1).p_value == 0
    assert fits["gumbel", 2].test(20, workers=1).p_value > 0


def test_plain_regimes_have_states_too():
    spec = rp.copula("gaussian", 2)
    u, regimes = spec.fix([0.0, 0.95], transition=[[0.99, 0.01], [0.01, 0.99]]).sample(
        1000, regimes=True
    )
    assert (spec.fit(u).states != regimes - 1).mean() < 0.05


def test_a_joint_model_keeps_the_trees_taus():
    copula = rp.hac("clayton").fix("((a, c): 4, b): 1", columns=list("abc"))
    margin = rp.model("NORM").fix({"mu": 0.0, "sigma": 0.1}, periods_per_year=1)
    joint = rp.JointModel(dict.fromkeys("abc", margin), copula)
    levels = rp.simulate(joint, years=1, paths=4000, seed=1).to_numpy()[:, 1]
    assert pd.DataFrame(levels).corr("kendall").to_numpy() == pytest.approx(copula.tau[0], abs=0.04)


def test_doubtful_fits_say_so():
    u = rp.hac("gumbel").fix("((1, 2): 3, 3): 2").sample(300)
    with pytest.warns(rp.FitWarning, match="did not converge"):
        assert not rp.hac("gumbel", 2).fit(u, max_iterations=1).converged
    with pytest.warns(rp.FitWarning, match="cannot have negative dependence"):
        rp.hac("gumbel").fit(u * [1, 1, -1])


def test_notation_has_one_form_and_keeps_any_name():
    names = ["S&P (500)", 'say "x": y', "Nord, Süd"]
    text = '("Nord, Süd", ("say \\"x\\": y","S&P (500)"):4):1.5'
    copula = rp.hac("gumbel").fix(text, columns=names)
    assert copula.trees == ('(("S&P (500)", "say \\"x\\": y"): 4, "Nord, Süd"): 1.5',)
    assert rp.hac("gumbel").fix(copula.trees).columns == tuple(names)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("((1, 2): 1.5, 3): 4", "which is no copula"),
        ("((1, 2): 2, 3): 0.5", "takes 1 to 10000"),
        ("((1, 2): nan, 3): 2", "theta nan"),
        ("((1, 2), 3)", "where ':' should be"),
        ("(1, 2, 3): 2", r"where '\)' should be"),
        ("((1, 2): 3, 3): 2)", "where its end should be"),
        ("((a, b): 3, a): 2", "'a' 2 times"),
        ("((0, 1): 3, 2): 2", "no asset '0'"),
        ("", "has its end"),
        (3, "give it as text"),
        ([FOUR, FOUR], "one for each regime"),
    ],
)
def test_bad_trees_are_refused(text, message):
    with pytest.raises(rp.InputError, match=message):
        rp.hac("gumbel").fix(text)


@pytest.mark.parametrize(
    ("family", "message"), [("frank", "no hierarchical frank"), ("gumbel 90", "0 or 180")]
)
def test_other_families_are_refused(family, message):
    with pytest.raises(rp.InputError, match=message):
        rp.hac(family)
