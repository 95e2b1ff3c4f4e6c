"""The Black–Scholes rows of tables 5.3 and 5.6 of Augustyniak (2013), from the shipped studies.

A published figure is rounded to one decimal and has Monte Carlo error of its own. It rests on as
many paths as ours, so the difference has √2 times our standard error. Four of those are allowed:
over 40 figures, a right implementation then fails by chance less than once in 300 seeds.
"""

import math
from pathlib import Path

import pandas as pd
import pytest

import riskplat as rp

STUDIES = Path(__file__).parents[2] / "hedging"
MODEL = "Black-Scholes"
ERRORS_ALLOWED = 4 * math.sqrt(2)
CASES = {
    **{
        case: ("rebalancing", case) for case in ("unhedged", "annual", "monthly", "weekly", "daily")
    },
    "II": ("lapse", "right barrier"),
    "III": ("lapse", "wrong barrier"),
    "IV": ("lapse", "no barrier"),
}
# Table 5.6 lies a little below our figures, and this one beyond the tolerance. We take the
# surrender charge on the barrier, as section 5.4.3 says. Taken on the account, which has overshot
# the barrier by the day's end, it would bring this mean from 0.780 to 0.743.
KNOWN_MISS = ("II", "mean")


@pytest.fixture(scope="module")
def tables():
    def run(name):
        study = rp.read_study(STUDIES / f"{name}.toml")
        assert study.scenarios.paths == 100_000
        one_model = study.scenarios.model_copy(
            update={"given": {MODEL: study.scenarios.given[MODEL]}}
        )
        return rp.run_study(study.model_copy(update={"scenarios": one_model})).tables

    return {name: run(name) for name in ("rebalancing", "lapse")}


@pytest.mark.parametrize("measure", ["mean", "stdev", "aad", "cte95", "var99"])
@pytest.mark.parametrize("case", CASES)
def test_a_published_black_scholes_figure(request, reference, tables, case, measure):
    published = pd.read_csv(reference("published/hedged_loss.csv"))
    theirs = published.set_index(["scenarios", "case"])[measure]["black-scholes", case]
    study, position = CASES[case]
    ours = tables[study]["risk_measures"].set_index("position").loc[position]
    if (case, measure) == KNOWN_MISS:
        reason = f"a known miss: {ours[measure]:.3f} against the published {theirs}"
        request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
    assert ours[measure] == pytest.approx(theirs, abs=0.05 + ERRORS_ALLOWED * ours[f"{measure}_se"])


def test_regressions_below_the_90th_percentile(tables):
    """Section 5.4.4 and figure 5.7: a wrong barrier leaves 35% unhedged, and none leaves all."""
    rows = tables["lapse"]["effectiveness"].set_index(["hedge", "sample"])
    for hedge, term, published, rounding in [
        ("wrong barrier", "slope", 0.65, 0.005),
        ("wrong barrier", "intercept", -5.8, 0.05),
        ("no barrier", "slope", -0.16, 0.005),
    ]:
        row = rows.loc[(hedge, "band")]
        allowed = rounding + ERRORS_ALLOWED * row[f"{term}_se"]
        assert row[term] == pytest.approx(published, abs=allowed), (hedge, term)
