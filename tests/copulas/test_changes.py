import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import minimize, minimize_scalar
from scipy.special import ndtr, ndtri

import riskplat as rp
from riskplat.copulas.changes import kernel_density, time_varying
from riskplat.copulas.changes.scan import Resampling, Scan, aic_gain, tail_probability
from riskplat.copulas.changes.settings import checked_stretches
from riskplat.copulas.structure import FAMILIES, Member


def series(*parts, dimension=2, seed=1):
    """Synthetic uniforms, from (family, τ, dates) in turn."""
    draws = [
        rp.copula(family)
        .fix(tau=[tau], df=5 if family == "student" else None, dimension=dimension)
        .sample(count, seed=seed + k)
        for k, (family, tau, count) in enumerate(parts)
    ]
    u = np.vstack(draws)
    return pd.DataFrame(u, pd.bdate_range("2001-01-01", periods=len(u)), list("abc")[:dimension])


def loglik(family, u, theta, df=np.inf):
    member = Member.named(family, 0)
    return member.family.of_pair(theta, member.rotation, df).logpdf(u).sum()


def highest(family, u):
    bounds = {"gaussian": (-0.999, 0.999), "frank": (-60, 60), "clayton": (1e-9, 30)}
    found = minimize_scalar(
        lambda theta: -loglik(family, u, theta), bounds=bounds.get(family, (1, 30))
    )
    return -found.fun


def first_scan(frame, family):
    stretches = checked_stretches(frame, family, None)
    return next(stretches.scans(stretches.whole))


@pytest.fixture(scope="module")
def planted():
    frame = series(("gaussian", 0.2, 300), ("clayton", 0.6, 400), ("gumbel", 0.6, 400))
    return frame, rp.change_analysis(frame, ["gaussian", "clayton", "gumbel"], replicates=39)


@pytest.mark.parametrize("family", ["gaussian", "clayton", "frank", "gumbel", "gumbel 180"])
def test_the_scan_equals_a_fit_on_each_side(family):
    scan = first_scan(series((family, 0.05, 150), (family, 0.8, 250)), family)
    u, curve = scan.ranks.u[0], scan.curve((0, 1))[0]
    for k in (30, 77, 150, 370):
        slow = 2 * (highest(family, u[:k]) + highest(family, u[k:]) - highest(family, u))
        assert curve[k - 30] == pytest.approx(slow, abs=0.02)


def test_students_scan_estimates_one_df_for_both_sides():
    scan = first_scan(series(("student", 0.2, 200), ("student", 0.6, 200)), "student")
    u, (statistic, k, _) = scan.ranks.u[0], scan.best()

    def top(*parts):
        def loss(x):
            return -sum(
                loglik("student", p, rho, x[0]) for p, rho in zip(parts, x[1:], strict=True)
            )

        bounds = [(2, 200)] + [(-0.99, 0.99)] * len(parts)
        return -minimize(loss, [5] + [0.5] * len(parts), bounds=bounds).fun

    assert statistic == pytest.approx(2 * (top(u[:k], u[k:]) - top(u)), abs=0.02)


def test_the_aic_gain_equals_that_of_each_sides_best_family():
    families = ["gaussian", "clayton", "gumbel"]
    scan = first_scan(series(("clayton", 0.5, 200), ("gumbel", 0.5, 200)), families)
    u, (statistic, k, _) = scan.ranks.u[0], scan.best()
    aic = [min(2 - 2 * highest(f, part) for f in families) for part in (u, u[:k], u[k:])]
    assert statistic == pytest.approx(aic[0] - aic[1] - aic[2], abs=0.02)


def test_a_shuffle_has_the_statistic_that_it_would_have_as_data():
    frame, members = series(("gumbel", 0.4, 300)), tuple(Member.named(f, 0) for f in FAMILIES)
    order = np.random.default_rng(1).permutation(300)
    scans = [first_scan(each.to_numpy(), "gumbel") for each in (frame, frame.iloc[order])]
    plain, shuffled = (Scan(aic_gain, members, scan.ranks, 30) for scan in scans)
    assert plain.curve((0, 1), order[None]) == pytest.approx(shuffled.curve((0, 1)), abs=1e-6)


def test_the_tail_formula_gives_the_papers_value_and_never_rises():
    assert tail_probability(3.134, math.log(1218) ** 1.5 / 1218) == pytest.approx(0.072, abs=5e-4)
    for trimmed in (0.001, 0.05, 0.3, 0.5):
        tail = [tail_probability(z, trimmed) for z in np.linspace(0, 8, 200)]
        assert tail[0] == 1 and min(tail) > 0 and (np.diff(tail) <= 0).all()


def test_bootstrap_p_values_are_uniform_even_in_the_wrong_family():
    p_values = []
    for seed in range(60):
        scan = first_scan(series(("student", 0.5, 150), seed=seed), "gaussian")
        bootstrap = Resampling(39, seed, {"workers": 1})
        p_values.append(scan.bootstrap_p_value(scan.best()[0], bootstrap))
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize("family", FAMILIES)
def test_planted_parameter_changes_are_found(family):
    frame = series((family, 0.2, 300), (family, 0.7, 300), (family, 0.2, 300))
    found = rp.change_points(frame, family, level=0.01, replicates=99)
    assert found["position"].tolist() == pytest.approx([300, 600], abs=20)
    assert found["date"].tolist() == frame.index[found["position"]].tolist()


def test_no_change_gives_an_empty_table_and_arrays_have_no_dates():
    found = rp.change_points(series(("gaussian", 0.5, 400)).to_numpy(), replicates=0)
    assert found.empty and list(found.columns[:3]) == ["position", "statistic", "p_value"]


def test_three_assets_name_the_pair_that_changed():
    frame = series(("gaussian", 0.6, 500), dimension=3)
    frame["a"] = np.random.default_rng(1).random(500)
    frame.iloc[:250, 2] = np.random.default_rng(2).random(250)
    analysis = rp.change_analysis(frame, ["gaussian", "frank"], replicates=39)
    assert analysis.periods["position"].tolist() == pytest.approx([0, 250], abs=20)
    assert analysis.scans["pair"][0] == "b and c" and analysis.copula.dimension == 3
    assert analysis.time_varying.empty and "Kernel tests" in analysis.summary()


def test_results_do_not_depend_on_workers():
    frame = series(("gaussian", 0.3, 150), ("gaussian", 0.5, 150))
    one, two = (rp.change_points(frame, level=0.5, replicates=250, workers=k) for k in (1, 2))
    assert len(one) and one.equals(two)


def test_planted_families_are_found_with_their_dates(planted):
    frame, analysis = planted
    periods = analysis.periods
    assert periods["family"].tolist() == ["gaussian", "clayton", "gumbel"]
    assert periods["position"].tolist() == pytest.approx([0, 300, 700], abs=25)
    assert periods["start"].tolist() == frame.index[periods["position"]].tolist()
    assert periods["change"][2] == "family"
    assert analysis.timeline["period"].iloc[-1] == analysis.copula.tau[0]
    assert len(analysis.paths) == 2 * len(frame) + periods["observations"][[0, 2]].sum()
    assert len(analysis.plot().axes[0].patches) == 3


def test_the_last_copula_is_that_of_its_dates_and_drives_scenarios(planted):
    frame, analysis = planted
    direct = rp.copula("gumbel").fit(frame[analysis.periods["start"].iloc[-1] :])
    assert analysis.copula.theta == pytest.approx(direct.theta)
    margin = rp.model("NORM").fix({"mu": 0.0, "sigma": 0.05}, periods_per_year=1)
    joint = rp.JointModel({"a": margin, "b": margin}, analysis.copula)
    ends = rp.simulate(joint, years=1, paths=4000, seed=1).to_numpy()[:, -1]
    assert stats.kendalltau(*ends.T).statistic == pytest.approx(direct.tau[0], abs=0.025)


def test_the_result_cannot_be_changed(planted):
    _, analysis = planted
    table = analysis.periods
    table.loc[0, "tau"] = 9.0
    assert analysis.periods["tau"][0] < 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        analysis.level = 0.1


def test_the_kernel_statistic_equals_a_plain_sum():
    fit = rp.copula("clayton").fit(series(("clayton", 0.4, 200)))
    u, total = fit.ranks.to_numpy(), 0.0
    h = math.sqrt((u[:, 0].var() + u[:, 1].var()) / 2) / 200 ** (1 / 6)
    for point in [(i / 10, j / 10) for i in range(1, 10) for j in range(1, 10)]:
        # The quartic kernel is the density of 2B − 1, for B of law Beta(3, 3).
        estimate = stats.beta(3, 3, -1, 2).pdf((point - u) / h).prod(axis=1).mean() / h**2
        total += (estimate - fit.pdf(point)) ** 2 / (fit.pdf(point) * 25 / 49)
    assert kernel_density.distance(fit.components[0], u) == pytest.approx(200 * h**2 * total)


@pytest.mark.parametrize(("second", "changed"), [("clayton", False), ("clayton 180", True)])
def test_the_test_of_one_family_allows_a_new_parameter_but_not_a_new_family(second, changed):
    frame = series(("clayton", 0.4, 1000), (second, 0.6, 1000))
    analysis = rp.change_analysis(frame, ["clayton", "clayton 180"], replicates=39)
    assert analysis.tests["rejected"][1] == changed
    assert ("family" in analysis.periods["change"].tolist()) == changed


@pytest.mark.parametrize("family", ["gaussian", "student", "gumbel", "gumbel 90"])
def test_a_moving_likelihood_equals_a_plain_recursion(family):
    fit = rp.copula(family).fit(series((family, -0.4 if "90" in family else 0.4, 120)))
    row, path, tau = time_varying.fit_time_varying(fit)
    u, total = fit.ranks.to_numpy(), 0.0
    news = ndtri(u).prod(axis=1)
    g = (row["r0"] + row["r1"] * news.mean()) / (1 - row["s1"])
    for t in range(len(u)):
        theta, df = {
            "rho": (math.tanh(g / 2), np.inf),
            "df": (row["rho"], np.clip(2 + math.exp(-g), 2.01, 200)),
            "theta": (np.clip(1 + math.exp(-g), 1.0001, 100), np.inf),
        }[row["parameter"]]
        total += loglik(family, u[t : t + 1], theta, df)
        g = row["r0"] + row["r1"] * news[t] + row["s1"] * g
    assert row["loglik"] == pytest.approx(total, abs=1e-4) and total >= fit.loglik - 1e-6
    assert path[-1] == pytest.approx(df if family == "student" else theta)
    assert np.sign(tau.mean()) == np.sign(fit.tau[0])


def test_a_moving_correlation_is_recovered():
    x, g = np.random.default_rng(1).standard_normal((3000, 2)), 1.0
    for row in x:
        rho = math.tanh(g / 2)
        row[1] = rho * row[0] + math.sqrt(1 - rho**2) * row[1]
        g = 0.05 + 0.1 * row[0] * row[1] + 0.9 * g
    found = time_varying.fit_time_varying(rp.copula("gaussian").fit(ndtr(x))).row
    for name, true in {"r0": 0.05, "r1": 0.1, "s1": 0.9}.items():
        assert abs(found[name] - true) < 3 * found[f"{name}_se"] < 0.1


def test_a_moving_fit_that_stops_short_says_so(monkeypatch):
    monkeypatch.setattr(time_varying, "MAX_ITERATIONS", 1)
    with pytest.warns(rp.FitWarning, match="time-varying gaussian.*not converge"):
        analysis = rp.change_analysis(series(("gaussian", 0.5, 200)), "gaussian", replicates=20)
    assert "not converge" in analysis.time_varying["cautions"][0]


def test_returns_in_place_of_residuals_bring_a_caution():
    returns = pd.concat([rp.dataset(name)[-1000:] for name in ("sp500", "nasdaq")], axis=1)
    with pytest.warns(rp.FitWarning, match="clusters"):
        found = rp.change_points(returns, replicates=0)
    assert len(found) and found["cautions"].str.contains("GARCH").all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"families": "gumble"}, "Did you mean 'gumbel'"),
        ({"families": []}, "empty"),
        ({"level": 5}, "write 0.05"),
        ({"min_length": 10}, "at least 20"),
        ({"min_length": 60}, "There are 100 dates"),
        ({"replicates": 20}, "at least 39"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(rp.InputError, match=message):
        rp.change_analysis(series(("gaussian", 0.5, 100)), **options)


def test_a_stretch_of_copied_values_is_named():
    frame = series(("gaussian", 0.0, 200))
    frame.iloc[:100, 1] = frame.iloc[:100, 0]
    with pytest.raises(rp.InputError, match=r"From 2001-01-01 to .*same ranks"):
        rp.change_analysis(frame, "gaussian", replicates=20)
