import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import optimal_block_length
from scipy import stats

import riskplat as rp

MARKET = rp.dataset("us-market", start="1956-02")
COUNTING = np.arange(50) / 1000  # Each return shows its own date.


def returns_of(source, years, **sample):
    return np.diff(np.log(rp.simulate(source, years=years, **sample).to_numpy()), axis=1)


def test_blocks_are_consecutive_wrap_around_and_start_anywhere():
    source = rp.Bootstrap(COUNTING, block=5, periods_per_year=12)
    dates = np.rint(1000 * returns_of(source, 1, paths=3000, seed=1)).astype(int)
    follows = (np.diff(dates) % 50 == 1).mean(axis=0)
    assert np.flatnonzero(follows < 1).tolist() == [4, 9]
    assert follows[[4, 9]] == pytest.approx(1 / 50, abs=0.01)
    for step in (0, 3):
        assert stats.chisquare(np.bincount(dates[:, step], minlength=50)).pvalue > 0.001


def test_a_longer_run_extends_the_same_paths_and_the_seed_matters():
    source = rp.Bootstrap(MARKET, block=7)
    short = returns_of(source, 2, paths=300, seed=4)
    np.testing.assert_array_equal(returns_of(source, 5, paths=700, seed=4)[:300, :24], short)
    assert not np.array_equal(returns_of(source, 2, paths=300, seed=5), short)
    assert not np.array_equal(short[:44], short[256:])


def test_rows_of_a_table_stay_together():
    table = pd.DataFrame({"up": MARKET, "down": -2 * MARKET})
    for source, sample in [
        (rp.Bootstrap(table, 3), {"paths": 9, "seed": 1}),
        (rp.History(table), {}),
    ]:
        assert source.assets == ("up", "down")
        drawn = returns_of(source, 1, **sample)
        np.testing.assert_allclose(drawn[..., 1], -2 * drawn[..., 0], atol=1e-12)


def test_the_default_block_is_that_of_the_squared_returns():
    optimal = optimal_block_length(MARKET**2)["circular"].item()
    assert 3 < optimal <= rp.Bootstrap(MARKET).block < optimal + 1


def test_history_gives_every_window_its_maturity():
    losses = rp.project(rp.GMMB(term=3, fee=0.02), rp.History(MARKET), rate=0.03)
    growth = np.exp(MARKET.rolling(36).sum().dropna() - 0.06)
    np.testing.assert_array_equal(losses.maturity, growth.index)
    np.testing.assert_allclose(losses.guarantee_cost, (100 - 100 * growth).clip(0), atol=1e-9)


def test_overlapping_windows_get_no_standard_errors():
    hedges = {"monthly": rp.DeltaHedge(0.15)}
    losses = rp.project(rp.GMMB(term=3, fee=0.02), rp.History(MARKET), rate=0.03, hedges=hedges)
    for table in map(rp.risk_measures, (losses, losses.unhedged_loss)):
        assert list(table.columns[table.isna().all()]) == list(table.filter(like="_se"))
        assert table["cautions"].str.contains("overlap").all()
    assert rp.effectiveness(losses)[["slope_se", "slope_low"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rp.Bootstrap(MARKET, 0), "block is 0"),
        (lambda: rp.Bootstrap(MARKET[:20], 12), "twice as many"),
        (lambda: rp.Bootstrap(MARKET[:20]), "give block="),
        (lambda: rp.Bootstrap(100 * MARKET, 12), "not percent"),
        (lambda: rp.History(MARKET.shift()), "1956-02-29 is nan"),
        (lambda: rp.History(COUNTING), "periods_per_year="),
        (lambda: rp.simulate(rp.History(MARKET[:20]), years=2), "longer history"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(rp.InputError, match=message):
        make()
