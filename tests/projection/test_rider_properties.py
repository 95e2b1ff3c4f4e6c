"""What must hold of the riders on every path, whatever the terms."""

import numpy as np
import pandas as pd
import pytest

import riskplat as rp
from tests.projection import mixed_policies as mixed
from tests.projection.plain_riders import BASES

PER_YEAR, YEARS = 4, 12
# Some random terms have no effect, and the reader says so.
pytestmark = pytest.mark.filterwarnings("ignore::riskplat.errors.DataWarning")


def close(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-9)


def benefits_by_policy(policies, economy):
    """With no income and no expenses, the loss is the benefits. Behaviour ignores moneyness."""
    frame = pd.DataFrame([{"term": "life"} | policy for policy in policies])
    frame = frame.drop(columns=frame.filter(regex="fee|barrier").columns)
    block = rp.Portfolio(
        frame.assign(fee=0.0, segment=frame["policy_id"]),
        mortality=rp.Mortality(mixed.USUAL.mortality),
        lapse=rp.BaseLapse(0.05),
        behaviour=rp.Behaviour(
            partial_withdrawals=0.03,
            withdrawal_starts={102: 0.5, 106: 0.3},
            share_drawn=0.8,
            annuitisation=0.1,
        ),
        products=mixed.products(policies),
    )
    return rp.project(block, economy).segment_loss.sel(position="unhedged").to_numpy()


def test_benefits_are_never_negative():
    economy, _ = mixed.economy(PER_YEAR, YEARS, "curve")
    policies = mixed.Generator(1, PER_YEAR, YEARS).policies(mixed.RIDER_SETS * 6)
    paid = benefits_by_policy(policies, economy)
    assert (paid >= 0).all() and (paid > 0).mean() > 0.5


@pytest.mark.parametrize("rider", BASES)
def test_benefits_rise_with_their_base(rider):
    """This holds path by path only where a higher base does nothing but promise more.

    A fee on the base empties the account sooner, which stops a bonus. Moneyness and a barrier
    change who stays. One rider's payments lower another's. Higher instalments leave less for a
    ratchet to lock in, and spend a balance before the market falls. So these are left out.
    """
    economy, _ = mixed.economy(PER_YEAR, YEARS, "curve")
    policies = mixed.Generator(2, PER_YEAR, YEARS).policies([(rider,)] * 40)
    if rider == "withdrawal":
        policies = [
            {k: v for k, v in policy.items() if "ratchet" not in k and k != "withdrawal_balance"}
            for policy in policies
        ]
    factors = np.random.default_rng(3).uniform(1.001, 1.3, len(policies))
    higher = [
        p | {BASES[rider]: p[BASES[rider]] * f} for p, f in zip(policies, factors, strict=True)
    ]
    rise = benefits_by_policy(higher, economy) - benefits_by_policy(policies, economy)
    assert (rise > -1e-9).all() and (rise > 1e-6).mean() > 0.3


def test_the_accounts_movements_add_up_on_every_path():
    economy, _ = mixed.economy(PER_YEAR, YEARS, "curve")
    policies = mixed.Generator(4, PER_YEAR, YEARS).policies(mixed.RIDER_SETS * 3)
    block, totals = mixed.portfolio(policies), 0
    for number, policy in enumerate(policies):
        t = rp.trace(block, economy, policy=policy["policy_id"], path=number % mixed.PATHS)
        with_fund_charge = 1 + policy.get("fund_charge", 0) / policy["fee"]
        invested = t["in_force_start"] * t["account_start"] - t["fees"] * with_fund_charge
        moves = pd.DataFrame(
            {
                "growth": invested * t["fund_return"],
                "anniversary": -t["anniversary_fees"] * with_fund_charge,
                **{rider: -t[f"{rider}_rider_fees"] for rider in BASES},
                "deaths": -t["deaths"] * t["account_end"],
                "withdrawn": -t["withdrawn"],
                "renewal": t["renewal_benefits"],
                **{exit: -t[exit] * t["account_carried"] for exit in ("lapses", "annuitised")},
            }
        )
        closing = (invested + moves.sum(axis=1)).to_numpy()
        staying = t.eval("in_force_start - deaths - lapses - annuitised - expired").to_numpy()
        close(closing, staying * t["account_carried"])
        close(closing[:-1], t["accounts_in_force_end"][:-1])
        close(closing[:-1], (t["in_force_start"] * t["account_start"])[1:])
        close(staying[:-1], t["in_force_start"][1:])
        assert (t.filter(regex="_benefits|fees|account") >= 0).all(axis=None)
        totals = totals + moves.abs().sum()
    assert (totals > 1).all()


def one_policy(growth, columns, **assumptions):
    """Its trace, in monthly steps at no interest."""
    usual = {"policy_id": "a", "count": 1, "age": 60, "sex": "F", "duration": 0, "fee": 0.0}
    usual |= {"account_value": 100.0, "guarantee": 0, "death_guarantee": 100.0, "term": 30}
    frame = pd.DataFrame([usual | {"withdrawal_base": 100.0} | columns])
    block = rp.Portfolio(frame, mortality=rp.Makeham(), **assumptions)
    return rp.trace(block, rp.Paths([growth ** np.arange(361)], 12), policy="a", path=0, rate=0.0)


@pytest.mark.parametrize("rate", [0.05, 0.0625, 0.08, 0.1])
def test_rounding_does_not_keep_a_spent_policy_in_force(rate):
    """Instalments use up the balance and the death base together, after 1 / rate years."""
    terms = {"withdrawal_balance": 100.0, "withdrawals_per_year": 12, "reduction": "dollar"}
    steps = one_policy(0.99, terms | {"withdrawal_rate": rate})
    assert (steps["in_force_start"] > 0).sum() == round(12 / rate)


def test_rounding_does_not_move_a_policy_at_the_money_into_the_band_below():
    """The ratchet makes the death base the account, and withdrawals cut both alike."""
    lapse = rp.RateTable({1: [0.2, 0.0]}, moneyness=[0, 1])
    terms = {"death_ratchet": True, "ratchet_first": True, "withdrawal_rate": 0.047}
    behaviour = rp.Behaviour(partial_withdrawals=np.linspace(0.01, 0.04, 30))
    lapses = one_policy(1.011, terms, lapse=lapse, behaviour=behaviour)["lapses"]
    assert (lapses[11::12] == 0).all() and (lapses[10::12] > 0).all()
