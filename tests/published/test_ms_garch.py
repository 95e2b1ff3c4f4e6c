"""Chapters 2, 3 and 5 of Augustyniak (2013). Returns are in percent."""

import numpy as np
import pandas as pd
import pytest

import riskplat as rp

pytestmark = pytest.mark.filterwarnings("ignore::riskplat.errors.FitWarning")

SHARED, FULL = rp.model("MS-GARCH (NORM)"), rp.model("MS-GARCH (NORM; full; mu=0)")
WEEKLY_ERRORS = np.array([0.060, 0.63, 0.0222, 0.52, 0.0205, 0.028, 0.022, 0.179])  # table 2.7


def named(model, values):
    return pd.Series(values, index=model.parameters)


@pytest.fixture(scope="module")
def weekly(reference):
    return 100 * rp.read_returns(reference("data/sp500_weekly_wed_1987_2012.csv"))


@pytest.fixture(scope="module")
def daily(reference):
    return 100 * rp.read_returns(
        reference("data/sp500_daily.csv"), start="1987-10-29", end="2012-10-31"
    )


@pytest.mark.parametrize(
    ("q", "params", "loglik"),
    [
        (1, [0.36, -2.79, 0.000, 2.71, 0.066, 0.875, 0.926, 0.16], -2758.9),
        (2, [0.37, -2.67, 0.003, 2.51, 0.060, 0.881, 0.923, 0.19], -2758.3),
        (4, [0.34, -2.90, 0.033, 2.54, 0.047, 0.899, 0.946, 0.29], -2758.1),
        (8, [0.34, -2.81, 0.038, 2.59, 0.040, 0.905, 0.947, 0.31], -2757.0),
        (10, [0.34, -2.79, 0.040, 2.56, 0.041, 0.904, 0.945, 0.30], -2757.0),
    ],
)
def test_table_3_1_from_default_starts(q, params, loglik, weekly):
    fit = SHARED.fit(weekly, q=q)
    assert fit.converged and fit.loglik == pytest.approx(loglik, abs=0.2)
    assert (abs(fit.params - params) < WEEKLY_ERRORS / 2).all()


def test_table_3_2_is_a_local_maximum_and_default_starts_find_a_higher_one(daily):
    y = daily["1999-05-24":"2011-04-25"]
    published = named(FULL, [0.013, 0.053, 0.020, 0.095, 0.953, 0.884, 0.9990, 0.9987])
    local = FULL.fit(y, start=published, q=4, initial="volatile")
    assert local.converged and local.loglik == pytest.approx(-4476.5, abs=0.2)
    assert (abs(local.params - published) < local.std_errors / 2).all()

    best = FULL.fit(y, q=4, initial="volatile")
    true = best.particle_loglik(particles=512, runs=4)
    assert true.loglik - 4 * true.std_error > local.loglik
    assert "rough likelihood" in best.flags and "rough likelihood" not in local.flags


@pytest.mark.parametrize(
    ("model", "params", "initial", "collapsed", "true"),
    [
        (SHARED, [0.34, -2.81, 0.044, 2.52, 0.042, 0.904, 0.947, 0.31], "calm",
         [-2757.50, -2757.09, -2757.08, -2757.23, -2757.27], -2757.47),
        (FULL, [0.013, 0.053, 0.019, 0.095, 0.954, 0.885, 0.9989, 0.9987], "volatile",
         [-4476.53, -4476.50, -4476.50, -4476.51, -4476.50], -4476.55),
    ],
)  # fmt: skip
def test_table_3_3(model, params, initial, collapsed, true, weekly, daily):
    y = weekly if model is SHARED else daily["1999-05-24":"2011-04-25"]
    filters = [
        model.filter(named(model, params), y, q=q, initial=initial) for q in (6, 8, 10, 12, 14)
    ]
    np.testing.assert_allclose([f.loglik for f in filters], collapsed, atol=0.2, rtol=0)
    # The parameters are printed to two or three digits, which moves every figure in a row alike.
    rounding = filters[-1].loglik - collapsed[-1]
    optimal, auxiliary = (
        filters[0].particle_loglik(m, particles=512) for m in ("optimal", "auxiliary")
    )
    for ours in (optimal, auxiliary):
        assert ours.loglik == pytest.approx(true + rounding, abs=3 * ours.std_error + 0.01)
    assert optimal.std_error < auxiliary.std_error / 2


def test_table_5_2(weekly, daily):
    for y, q, params, errors in [
        (daily, 8, [0.081, -1.63, 0.0058, 0.544, 0.042, 0.936, 0.980, 0.339],
         [0.010, 0.20, 0.0013, 0.087, 0.006, 0.006, 0.004, 0.083]),
        (weekly, 8, [0.339, -2.80, 0.0431, 2.527, 0.041, 0.905, 0.948, 0.316],
         [0.064, 0.54, 0.0185, 0.518, 0.018, 0.024, 0.022, 0.105]),
    ]:  # fmt: skip
        assert (abs(SHARED.fit(y, q=q).params - params) < errors).all()


def test_a_small_table_2_3_recovers_the_parameters_and_shows_grays_bias():
    model, gray = rp.model("MS-GARCH (NORM; full; q=4)"), rp.model("RS-GARCH-Gray (NORM; full)")
    truth = named(model, [0.06, -0.09, 0.30, 2.00, 0.35, 0.10, 0.20, 0.60, 0.98, 0.96])
    unit = np.array([0.01] * 2 + [1e-4] * 2 + [1] * 6)
    levels = rp.simulate(model.fix(truth * unit, 250), years=20, paths=16, seed=1)
    samples = 100 * np.diff(np.log(levels.values))
    scores = []
    for each in (model, gray):
        estimates = pd.DataFrame([each.fit(y, 250, start=truth).params for y in samples])
        scores.append((estimates.mean() - truth) / estimates.sem())
    assert scores[0].abs().max() < 4
    assert scores[1].beta_1 < -4 and scores[1].omega_1 > 4
