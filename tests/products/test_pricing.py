import numpy as np
import pytest

import riskplat as rp
from tests.products.test_options import KINDS, quantlib

RATE, STRIKES = 0.04, [0.9, 1.0, 1.1]
SWITCHING = {
    "mu_1": 0.012,
    "mu_2": -0.02,
    "sigma_1": 0.04,
    "sigma_2": 0.09,
    "p_11": 0.95,
    "p_22": 0.8,
}
GARCH = {"mu": 0.008, "omega": 2e-4, "alpha": 0.12, "beta": 0.82}


def lognormal(volatility):
    return rp.model("NORM").fix({"mu": 0.01, "sigma": volatility / 12**0.5}, periods_per_year=12)


@pytest.fixture(scope="module")
def black_scholes():
    """A correlation of 0.5."""
    margins = {"a": lognormal(0.3), "b": lognormal(0.25)}
    return rp.JointModel(margins, rp.copula("gaussian").fix(tau=1 / 3))


@pytest.fixture(scope="module")
def switching():
    margins = {
        "a": rp.model("RS (NORM)").fix(SWITCHING, periods_per_year=12),
        "b": rp.model("GARCH (NORM)").fix(GARCH, periods_per_year=12),
    }
    transition = [[0.74, 0.26], [0.28, 0.72]]
    return rp.JointModel(
        margins, rp.copula("gaussian", 2).fix(tau=[0.09, 0.58], transition=transition)
    )


@pytest.mark.parametrize("kind", KINDS)
def test_lognormal_prices_are_quantlibs(kind, black_scholes):
    expected = [quantlib(kind(strike, 1), RATE, (0.3, 0.25), 0.5) for strike in STRIKES]
    how = {"rate": RATE, "seed": 1, "strikes": STRIKES}
    plain = rp.price(kind(1, 1), black_scholes, paths=100_000, control=False, **how)
    assert (np.abs(plain.value - expected) < 3 * plain.std_error).all()
    assert plain.std_error.max() < 0.001
    exact = rp.price(kind(1, 1), black_scholes, paths=1000, **how)
    np.testing.assert_allclose(exact.value, expected, rtol=0, atol=1e-10)


def test_controls_lower_the_error_and_report_it_honestly(switching):
    option, how = rp.PutOnMax(1, 1), {"rate": RATE, "strikes": STRIKES, "workers": 1}
    truth = rp.price(option, switching, paths=1_000_000, seed=0, control=False, **how)
    runs = [rp.price(option, switching, paths=1024, seed=seed, **how) for seed in range(1, 201)]
    values, errors = np.array([(run.value, run.std_error) for run in runs]).swapaxes(0, 1)
    spread = values.std(axis=0, ddof=1)
    bias_error = np.hypot(spread / 200**0.5, truth.std_error)
    assert (np.abs(values.mean(axis=0) - truth.value) < 3.5 * bias_error).all()
    np.testing.assert_allclose(errors.mean(axis=0), spread, rtol=0.15)
    assert 0.9 < (np.abs(values - truth.value) < 1.96 * errors).mean() < 0.99
    # The levels alone leave more than two thirds of the plain error.
    assert (spread < 0.6 * truth.std_error * (1_000_000 / 1024) ** 0.5).all()


def test_a_copula_that_the_pair_cannot_follow_keeps_the_levels_as_controls(switching):
    joint = rp.JointModel(switching.margins, rp.copula("clayton").fix(tau=0.33))
    how = {"rate": RATE, "paths": 10_000, "seed": 1}
    plain, ours = (rp.price(rp.PutOnMax(1, 1), joint, control=c, **how) for c in (False, True))
    assert abs(ours.value - plain.value) < 3 * plain.std_error
    assert ours.std_error < 0.85 * plain.std_error


def test_a_grid_is_priced_on_the_same_paths_whatever_the_workers(switching):
    how = {"rate": RATE, "paths": 90_000, "seed": 2}
    grid = rp.price(rp.CallOnMin(5, 1), switching, strikes=STRIKES, workers=1, **how)
    one = rp.price(rp.CallOnMin(1.1, 1), rp.risk_neutral(switching, RATE), workers=2, **how)
    assert (one.value, one.std_error) == (grid.value[2], grid.std_error[2])
    assert grid.table.strike.tolist() == STRIKES


def test_baskets_of_three_keep_put_call_parity():
    margins = {"a": lognormal(0.3), "b": lognormal(0.1), "c": lognormal(0.2)}
    joint = rp.JointModel(margins, rp.copula("clayton").fix(tau=0.4, dimension=3))
    weights, how = {"c": 0.7, "a": 0.3}, {"rate": RATE, "paths": 5000, "seed": 1}
    call = rp.price(rp.BasketCall(1.1, 2, weights), joint, **how)
    put = rp.price(rp.BasketPut(1.1, 2, weights), joint, **how)
    assert call.value - put.value == pytest.approx(1 - 1.1 * np.exp(-2 * RATE), abs=1e-12)


def test_one_asset_gives_the_black_scholes_put():
    put = rp.price(rp.BasketPut(1, 3), lognormal(0.2), rate=RATE, paths=50_000, seed=1)
    expected = rp.GMMB(1, 1, 3).put(rate=RATE, volatility=0.2)
    assert abs(put.value - expected) < 3 * put.std_error < 0.002


def test_given_paths_are_taken_as_they_are_and_say_so():
    final = np.tile([[0.5, 0.9, 0.7], [1.5, 0.8, 0.4]], (40, 1))
    source = rp.Paths(np.stack([np.ones_like(final), final], axis=1), 1)
    for option, mean in [
        (rp.PutOnMax(1, 1), 0.05),
        (rp.PutOnMin(1, 1), 0.55),
        (rp.BasketPut(1, 1), 0.2),
        (rp.BasketCall(1, 1, {"asset_3": 0.25, "asset_1": 0.75}), 0.1125),
    ]:
        result = rp.price(option, source, rate=RATE)
        assert result.value == pytest.approx(mean * np.exp(-RATE))
        assert "taken as they are" in repr(result)
        assert result.table.cautions[0] == result.cautions[0]


def test_a_strike_that_few_paths_reach_is_flagged(switching):
    result = rp.price(rp.PutOnMax(1, 1), switching, rate=RATE, paths=999, seed=1, strikes=[0.1, 1])
    assert ["too few" in caution for caution in result.table.cautions] == [True, False]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"option": rp.GMMB()}, "give an option"),
        ({"option": rp.PutOnMax(1, 0.3)}, "3.6 steps"),
        ({"option": rp.BasketPut(1, 1, {"indx": 1})}, "Did you mean 'index'"),
        ({"source": rp.model("NORM")}, "no risk-neutral version"),
        ({"strikes": 1.0}, "give a list"),
        ({"strikes": []}, "give a list"),
        ({"strikes": [1, np.nan]}, "strike is nan"),
        ({"paths": 1}, "at least 2"),
        ({"seed": None}, "give paths= and seed="),
        ({"control": "no"}, "True or False"),
    ],
)
def test_bad_input_is_named_with_its_cure(change, message):
    good = {
        "option": rp.PutOnMax(1, 1),
        "source": lognormal(0.2),
        "rate": RATE,
        "paths": 9,
        "seed": 1,
    }
    with pytest.raises(rp.InputError, match=message):
        rp.price(**good | change)
