"""The engine's riders and behaviour against `plain_riders`, path by path."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import xarray as xr

import riskplat as rp
from riskplat.products.inforce.terms import OF_A_BASE, OF_A_POLICY
from riskplat.projection import sizes
from tests.projection import mixed_policies as mixed
from tests.projection.plain_riders import BASES, BENEFITS, INCOME, benefits, loss, plain_row

#: Steps a year, the years projected, the rates, and the policies with each set of riders.
CASES = {
    "monthly": (12, 10, "Hull-White", 2),
    "quarterly": (4, 15, "curve", 6),
    "annual": (1, 15, "Hull-White", 6),
    "weekly": (52, 5, "flat", 1),
}
# Some random terms have no effect, and the reader says so.
pytestmark = pytest.mark.filterwarnings("ignore::riskplat.errors.DataWarning")


def close(ours, theirs, name=""):
    np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-9, err_msg=name)


@cache
def case(name):
    """The policies, riskplat's scenarios, the plain market, and each policy's plain flows."""
    per_year, years, rates, copies = CASES[name]
    policies = mixed.Generator(per_year, per_year, years).policies(mixed.RIDER_SETS * copies)
    economy, market = mixed.economy(per_year, years, rates)
    flows = [plain_row(mixed.with_product(p), mixed.basis_of(p), market) for p in policies]
    return policies, economy, market, flows


def project(policies, economy, **options):
    seed = mixed.SEED if economy.needs_seed else None
    return rp.project(mixed.portfolio(policies), economy, seed=seed, **options)


@pytest.mark.parametrize("name", CASES)
def test_a_mixed_block_equals_the_plain_reference(name):
    policies, economy, market, flows = case(name)
    ours = project(policies, economy).sel(position="unhedged")
    steps = ours.sizes["period_end"]
    so_far = sum(loss(own, market) for own in flows).cumsum(axis=0)[:steps]
    close(ours.unhedged_loss, so_far[-1])
    close(ours.guarantee_cost, sum(benefits(own, market) for own in flows).sum(axis=0))

    year_ends = [*range(market.per_year - 1, steps, market.per_year), steps - 1]
    accounts, surrender_values = (
        (sum(own[item] for own in flows) * market.discount[1:])[:steps]
        for item in ("accounts", "surrender_values")
    )
    close(ours.greatest_deficiency, so_far.max(axis=0))
    close(ours.greatest_deficiency_none, (so_far - accounts)[year_ends].max(axis=0))
    deficiency = so_far - accounts + surrender_values
    close(ours.greatest_deficiency_surrender_value, deficiency[year_ends].max(axis=0))

    for segment in mixed.BY_SEGMENT:
        own = [f for f, p in zip(flows, policies, strict=True) if p["segment"] == segment]
        close(ours.segment_loss.sel(segment=segment), sum(loss(f, market) for f in own).sum(axis=0))
        means = ours.mean_by_period.sel(segment=segment)
        for item in ("fees", "expenses", *INCOME, *BENEFITS):
            expected = sum(f[item] for f in own).mean(axis=1)[:steps]
            close(means.sel(item=item) if item in means["item"] else 0, expected, item)


def test_each_set_of_riders_alone_equals_the_plain_reference_and_they_add_up_to_the_block():
    policies, economy, market, flows = case("quarterly")
    sets, total = len(mixed.RIDER_SETS), 0
    for k, riders in enumerate(mixed.RIDER_SETS):
        ours, own = project(policies[k::sets], economy), flows[k::sets]
        close(ours.unhedged_loss, sum(loss(f, market) for f in own).sum(axis=0), str(riders))
        for rider in riders:
            assert sum(f[f"{rider}_benefits"].sum() for f in own) > 0, (riders, rider)
        total = total + ours.unhedged_loss.to_numpy()
    close(project(policies, economy).unhedged_loss, total)


def changes_a_loss(altered):
    """Whether the loss of some policy of the cases depends on what ``altered`` takes from it."""
    for name in ("quarterly", "annual", "monthly"):
        policies, _, market, flows = case(name)
        for policy, own in zip(policies, flows, strict=True):
            given = mixed.with_product(policy), mixed.basis_of(policy)
            if (other := altered(*given)) != given:
                moved = loss(plain_row(*other, market), market) - loss(own, market)
                if np.abs(moved).max() > 1e-3:
                    return True
    return False


def test_every_term_matters_to_some_policy_of_the_cases():
    needed = {"for_life", "withdrawal_rate", "annuity_rate", "annuity_interest", *BASES.values()}
    names = [*OF_A_BASE, *(f"{rider}_{name}" for rider in BASES for name in OF_A_BASE)]
    names += [*OF_A_POLICY.keys() - needed, "barrier", "fund_charge", "charge_stock", "term"]

    def without(name):
        return lambda policy, basis: ({k: v for k, v in policy.items() if k != name}, basis)

    assert [name for name in names if not changes_a_loss(without(name))] == []


def test_every_assumption_matters_to_some_policy_of_the_cases():
    nothing = dict.fromkeys(("lapse", *mixed.BEHAVIOUR))
    nothing |= {"dynamic": False, "improvement": {}, "surrender_charges": (), "free_withdrawal": 0}

    def without(name):
        return lambda policy, basis: (policy, replace(basis, **{name: nothing[name]}))

    assert [name for name in nothing if not changes_a_loss(without(name))] == []


@pytest.mark.parametrize("name", CASES)
def test_accounts_are_empty_at_the_start_and_on_the_way(name):
    policies, _, _, flows = case(name)
    empty = [((f["accounts"] == 0)[:-1] & (f["in_force_start"] > 0)[1:]).any(axis=0) for f in flows]
    assert any(own.any() and not own.all() for own in empty)
    assert any(policy["account_value"] == 0 for policy in policies)


def test_funds_given_by_value_drift():
    policies, economy, market, _ = case("annual")
    by_value = []
    for policy in (dict(policy) for policy in policies[:30] if policy["account_value"]):
        account = policy.pop("account_value")
        policy |= {f"value_{fund}": account * policy.pop(f"share_{fund}") for fund in mixed.FUNDS}
        by_value.append({name: value for name, value in policy.items() if name != "rebalanced"})
    drifting = [mixed.with_product(policy) | {"rebalanced": False} for policy in by_value]
    expected = sum(loss(plain_row(p, mixed.basis_of(p), market), market) for p in drifting)
    close(project(by_value, economy).unhedged_loss, expected.sum(axis=0))


def test_results_do_not_depend_on_how_the_work_is_shared(monkeypatch):
    policies = case("annual")[0][:15]
    funds = {"bond": rp.BondFund(5), "stock": rp.MappedFund({"index": 1.0})}
    shares = rp.model("NORM").fix({"mu": 0.0, "sigma": 0.3}, periods_per_year=1)
    economy = rp.Economy(shares, mixed.RATES["Hull-White"], funds=funds)
    in_one_job = project(policies, economy, paths=600, workers=1)
    monkeypatch.setattr(sizes, "JOB_SIZE", 300)
    first, second = (project(policies, economy, paths=600, workers=n) for n in (1, 2))
    xr.testing.assert_identical(first, second)
    xr.testing.assert_allclose(first, in_one_job, 1e-11, 1e-9)
