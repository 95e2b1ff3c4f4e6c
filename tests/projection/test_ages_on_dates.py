"""An age limit is tested on an event's own date, and not at the end of the step that holds it."""

import numpy as np
import pandas as pd
import pytest

import riskplat as rp
from riskplat.projection.grid import Grid
from riskplat.projection.tranche import Tranche

# Issued at 60, so every anniversary is a birthday. Months move it back at 0.3, and on at 0.2.
pytestmark = pytest.mark.parametrize("duration", [0.2, 0.3])


def laid_out(duration, terms, behaviour=None, **row):
    row |= {"count": 1, "issue_age": 60, "duration": duration, "sex": "M", "account_value": 100}
    block = rp.Portfolio(
        pd.DataFrame([row | {"product": "A"}]),
        products={"A": {"fee": 0.01, **terms}},
        mortality=rp.Makeham(),
        behaviour=behaviour,
    )
    return Tranche.of(Grid(block, 0.03, 12, ("index",)), np.arange(1))


def month_of(age, duration):
    return round(12 * (age - 60 - duration))


def test_an_income_rider_that_starts_at_maturity_pays(duration):
    terms = {"annuity_rate": {70: 0.06}, "income_start_age": 70, "maturity_age": 70}
    assert laid_out(duration, terms, income_base=150).periods.annuity_rate[0, -1] == 0.06


def test_withdrawals_start_on_the_birthday_at_its_rate(duration):
    terms = {"withdrawal_rate": {60: 0.04, 65: 0.05}, "withdrawal_start_age": 65}
    periods = laid_out(duration, terms, withdrawal_base=100).periods
    rates = (periods.instalments * periods.starting_rate)[0]
    first = np.flatnonzero(rates)[0]
    assert (first + 1, rates[first]) == (month_of(65, duration), 0.05)


def test_a_cohort_starts_on_the_birthday(duration):
    behaviour = rp.Behaviour(withdrawal_starts={65: 1.0})
    tranche = laid_out(duration, {"withdrawal_rate": 0.05}, behaviour, withdrawal_base=100)
    assert tranche.policies.first_withdrawal.tolist() == [month_of(65, duration)]


def test_the_last_ratchet_and_roll_up_fall_on_the_birthday(duration):
    terms = {"ratchet": True, "ratchet_age": 80, "maturity_age": 90}
    terms |= {"roll_up": 0.05, "roll_up_timing": "anniversary", "roll_up_age": 75}
    base = laid_out(duration, terms, guarantee=100).bases[0, 0]
    assert base["last_ratchet"] == month_of(80, duration)
    assert base["last_roll_up"] == month_of(75, duration)
