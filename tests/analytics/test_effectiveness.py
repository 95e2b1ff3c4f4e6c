import numpy as np
import pytest
import xarray as xr
from scipy import stats

import riskplat as rp


def projection(x, *gains, **attrs):
    variables = {
        "unhedged_loss": ("path", x),
        "hedge_gain": (("hedge", "path"), np.reshape(gains, (len(gains), len(x)))),
    }
    return xr.Dataset(variables, {"hedge": [f"h{i}" for i in range(len(gains))]}, attrs)


X = np.random.default_rng(1).normal(-3, 10, 2000)
NOISE = np.random.default_rng(2).standard_normal(2000)


def reference(x, y):
    """The figures from SciPy and the textbook's sandwich formula."""
    line = stats.linregress(x, y)
    residuals = y - line.intercept - line.slope * x
    design = np.column_stack([np.ones(x.size), x])
    bread = np.linalg.inv(design.T @ design)
    meat = design.T @ (design * residuals[:, None] ** 2)
    errors = np.sqrt(np.diag(bread @ meat @ bread) * x.size / (x.size - 2))
    return {
        "paths": x.size,
        "intercept": line.intercept,
        "intercept_se": errors[0],
        "intercept_low": line.intercept - stats.norm.ppf(0.95) * errors[0],
        "slope": line.slope,
        "slope_se": errors[1],
        "slope_high": line.slope + stats.norm.ppf(0.95) * errors[1],
        "r_squared": 1 - residuals.var() / y.var(),
        "residual_error": residuals.std(ddof=2),
        "pearson": line.rvalue,
        "spearman": stats.spearmanr(x, y).statistic,
        "hedged_correlation": np.corrcoef(x, x - y)[0, 1],
        "hedged_stdev": (x - y).std(ddof=1),
        "offset": (y[x > 0].sum() - y[x < 0].sum()) / np.abs(x).sum(),
    }


@pytest.mark.parametrize("band", [(0.5, 0.95), (0, 0.9), (0.55, 1)])
@pytest.mark.parametrize("decimals", [12, 0], ids=["no ties", "ties"])
def test_figures_equal_a_plain_reference(band, decimals):
    x, y = X.round(decimals), (0.9 * X - 1 + NOISE * np.abs(X) / 4).round(decimals)
    table = rp.effectiveness(projection(x, x + NOISE, y), band=band, confidence=0.9)
    in_band = np.sort(x)[round(2000 * band[0]) : round(2000 * band[1])]
    for sample, keep in (("all", np.isfinite(x)), ("band", np.isin(x, in_band))):
        expected = reference(x[keep], y[keep])
        assert table.loc[("h1", sample), list(expected)].to_dict() == pytest.approx(expected)


def test_intervals_cover_under_heteroscedasticity():
    rng, rows = np.random.default_rng(3), []
    for _ in range(300):
        x = rng.standard_normal(1000)
        y = 0.9 * x - 0.5 + x**2 * rng.standard_normal(1000)
        rows.append(rp.effectiveness(projection(x, y)).iloc[0])
    for name, truth in (("intercept", -0.5), ("slope", 0.9), ("offset", 0.9)):
        covered = [abs(row[name] - truth) < 1.96 * row[f"{name}_se"] for row in rows]
        assert np.mean(covered) == pytest.approx(0.95, abs=0.04)  # three standard errors


def test_the_offset_is_stable_where_the_mean_loss_is_zero():
    x = X - X.mean()
    row = rp.effectiveness(projection(x, 0.9 * x + 0.1 * NOISE)).iloc[0]
    assert row["offset"] == pytest.approx(0.9, abs=0.002)


def test_each_threshold_can_fail_alone():
    x = X + 50
    gains = [x + NOISE, x - 20, 0.7 * x + 14, x + 8 * NOISE, 1.3 * x]
    table = rp.effectiveness(projection(x, *gains)).xs("all", level="sample")
    assert table["offset_passes"].tolist() == [True, False, True, True, False]
    assert table["slope_passes"].tolist() == [True, True, False, True, False]
    assert table["r_squared_passes"].tolist() == [True, True, True, False, True]
    assert table["effective"].tolist() == [True, False, False, False, False]


@pytest.mark.parametrize("scale", [1e-6, 1e15])
def test_the_size_of_the_premium_changes_nothing(scale):
    plain, scaled = (rp.effectiveness(projection(k * X, k * (X + NOISE))) for k in (1, scale))
    free = ["slope", "slope_se", "r_squared", "spearman", "offset", "offset_se"]
    assert scaled[free].to_numpy() == pytest.approx(plain[free].to_numpy())
    assert scaled["intercept"].to_numpy() / scale == pytest.approx(plain["intercept"].to_numpy())


@pytest.mark.parametrize(("paying", "words"), [(60, "on all of"), (102, "all but 2")])
def test_a_band_in_which_the_guarantee_hardly_pays_is_not_tested(paying, words):
    x = np.maximum(X - np.sort(X)[-paying - 1], 0)
    table = rp.effectiveness(projection(x, x + 0.01 * NOISE)).loc["h0"]
    assert table["effective"].tolist() == [True, False]
    assert np.isnan(table.loc["band", "slope"])
    assert table.loc["band", "paths"] == max(1900, 2000 - paying)  # Ties widen the band.
    assert words in table.loc["band", "note"]


def test_a_constant_gain_and_a_perfect_hedge_are_stated():
    table = rp.effectiveness(projection(X, np.full(2000, 0.1), X - 0.1)).xs("all", level="sample")
    assert not table.isna().to_numpy().any()
    assert table["slope"].tolist() == pytest.approx([0, 1])
    assert table["r_squared"].tolist() == pytest.approx([0, 1])
    assert table["hedged_correlation"].tolist() == pytest.approx([1, 0])
    assert [note.partition(" is")[0] for note in table["note"]] == ["Y", "X − Y"]


def test_no_hedges_give_an_empty_table_and_cautions_follow_the_figures():
    full = rp.effectiveness(projection(X, X + NOISE, cautions="No."))
    assert full.pop("cautions").tolist() == ["No.", "No."]
    empty = rp.effectiveness(projection(X))
    assert empty.empty
    assert empty.columns.equals(full.columns)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": (50, 95)}, "write 0.5"),
        ({"band": (0.9, 0.5)}, "lower end first"),
        ({"band": 0.9}, "two ends"),
        ({"band": (0.5, 0.501)}, "holds 2 of 2,000 paths"),
        ({"confidence": 95}, "write 0.95"),
        ({"confidence": 0.05}, "such as 0.95"),
        ({"losses": X}, "result of project"),
        ({"losses": projection(X, np.where(X > 0, np.nan, X))}, "hedge_gain is NaN"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(rp.InputError, match=message):
        rp.effectiveness(**{"losses": projection(X, X), **options})
