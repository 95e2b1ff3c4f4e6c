"""Chapter 4 of Augustyniak (2013): contracts that mature in February 2009."""

import pytest

import riskplat as rp

CHARGES = {3: 0.05, 5: 0.035, 7: 0.025, 10: 0.02}


def contract(term):
    return rp.GMMB(term=term, fee=CHARGES[term] - 0.005, fund_charge=0.005, deductions_per_year=12)


def project(reference, name, term):
    path = reference("data/sp500_total_return_monthly.csv")
    returns = rp.read_returns(path, start="1956-02", end=f"{2009 - term}-02")
    hedges = {
        name: rp.DeltaHedge(returns.std() * 12**0.5, cost=cost, target="guarantee")
        for name, cost in [("free", 0), ("costly", 0.002)]
    }
    fit = rp.model(name).fit(returns)
    return rp.project(contract(term), fit, rate=0.03, hedges=hedges, paths=400_000, seed=1)


@pytest.mark.parametrize(
    ("term", "cost", "pvhe"),
    [(3, 30.6, [3.08, 3.58]), (5, 29.0, []), (7, 21.0, []), (10, 6.1, [1.76, 2.28])],
)
def test_lognormal_figures_as_checked_on_our_index(reference, term, cost, pvhe):
    losses = project(reference, "NORM", term)
    errors = 3 * 2**0.5  # of the difference between two runs of this size
    ours = rp.risk_measures(losses, variable="guarantee_cost").iloc[0]
    assert ours.cte95 == pytest.approx(cost, abs=0.05 + errors * ours.cte95_se)
    for checked, ours in zip(
        pvhe, rp.risk_measures(losses, variable="pvhe").itertuples(), strict=False
    ):
        assert ours.cte95 == pytest.approx(checked, abs=0.005 + errors * ours.cte95_se)
