"""Chapter 4 of Augustyniak (2013): contracts that mature in February 2009."""

import pytest

import riskplat as rp
from benchmarks import thesis_costs as thesis

pytestmark = pytest.mark.filterwarnings("ignore:.*On a bound:riskplat.errors.FitWarning")


@pytest.fixture(scope="module")
def returns(reference):
    return thesis.read(reference(thesis.DATA))


def project(returns, name, term, paths):
    known = thesis.known_at_issue(returns, term)
    fit, hedges = rp.model(name).fit(known), thesis.hedges(known)
    return rp.project(thesis.contract(term), fit, rate=0.03, hedges=hedges, paths=paths, seed=1)


@pytest.mark.parametrize(
    ("term", "cost", "pvhe"),
    [(3, 30.6, [3.08, 3.58]), (5, 29.0, []), (7, 21.0, []), (10, 6.1, [1.76, 2.28])],
)
def test_lognormal_figures_as_checked_on_our_index(returns, term, cost, pvhe):
    losses = project(returns, "NORM", term, paths=400_000)
    errors = 3 * 2**0.5  # of the difference between two runs of this size
    ours = rp.risk_measures(losses, variable="guarantee_cost").iloc[0]
    assert ours.cte95 == pytest.approx(cost, abs=0.05 + errors * ours.cte95_se)
    for checked, ours in zip(
        pvhe, rp.risk_measures(losses, variable="pvhe").itertuples(), strict=False
    ):
        assert ours.cte95 == pytest.approx(checked, abs=0.005 + errors * ours.cte95_se)


@pytest.mark.parametrize("term", [3, 10])
@pytest.mark.parametrize("name", ["NORM", "GARCH (NORM)", "RS (NORM)", "RS-GARCH-Klaassen (NORM)"])
def test_hedging_errors_of_tables_4_5_and_4_6(returns, name, term):
    ours = rp.cte(project(returns, name, term, paths=100_000).pvhe, 0.95)
    assert list(ours) == pytest.approx(thesis.published_pvhe(name, term)[2:], rel=0.1)


@pytest.mark.parametrize("block", thesis.BOOTSTRAP)
def test_bootstrap_of_table_4_7(returns, block):
    # Tighter than for a model, so that one block length cannot pass for a very different one.
    ours = thesis.bootstrap_ctes(returns, block, paths=100_000)
    assert list(ours) == pytest.approx(thesis.BOOTSTRAP[block], rel=0.04)


@pytest.mark.parametrize(("term", "cost"), [(3, 47.4), (5, 40.5), (7, 36.2), (10, 42.3)])
def test_realised_costs_as_checked_on_our_index(returns, term, cost):
    losses = rp.project(thesis.contract(term), rp.History(returns), rate=0.03)
    by_date = losses.guarantee_cost.swap_dims(path="maturity")
    assert by_date.sel(maturity="2009-02").item() == pytest.approx(cost, abs=0.05)


@pytest.mark.parametrize(("term", "maturity", "pvhe"), [(3, "2001-03", 4.4), (10, "2008-10", 5.9)])
def test_realised_hedging_errors_of_section_4_4_5(returns, term, maturity, pvhe):
    assert thesis.realised_pvhe(returns, term)[maturity].item() == pytest.approx(pvhe, rel=0.04)
