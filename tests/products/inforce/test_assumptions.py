"""Tables of rates, improvement, lifetimes, and assumptions by product and segment."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import riskplat as rp
from riskplat.analytics.reserving.sensitivities import shocked_bases

pytestmark = pytest.mark.filterwarnings("error::riskplat.errors.DataWarning")

FLAT = rp.Mortality(dict.fromkeys(range(50, 116), 0.1))
SCALE = rp.Improvement(
    {60: {2024: 0.01, 2025: 0.02, 2026: 0.03}, 61: {2024: 0.04, 2025: 0.05, 2026: -0.06}}
)
BANDS = rp.RateTable({1: [0.04, 0.02, 0.01], 3: [0.2, 0.1, 0.05]}, moneyness=[0, 1, 1.5])


def policies(**columns):
    usual = {"count": [1], "age": 60.0, "sex": "M", "account_value": 100, "guarantee": 100}
    usual |= {"term": 5, "fee": 0.01, "duration": 0.0}
    rows = max((len(each) for each in columns.values() if isinstance(each, list)), default=1)
    return pd.DataFrame(usual | {"count": [1] * rows} | columns)


def for_life(**columns):
    return policies(term=None, guarantee=0, withdrawal_base=100, withdrawal_rate=0.05, **columns)


def test_a_row_holds_until_the_next_and_the_last_continues():
    durations = np.array([0, 1.99, 2 - 1e-9, 40])
    assert BANDS.at(60.0, durations)[:, 1].tolist() == [0.02, 0.02, 0.1, 0.1]
    by_age = rp.RateTable({70: 0.3, 60: 0.1}, by="age")
    assert by_age.at(np.array([60, 69.9, 70, 99]), 0.0).ravel().tolist() == [0.1, 0.1, 0.3, 0.3]
    with pytest.raises(rp.InputError, match="no rate for age 59"):
        by_age.at(59.5, 0.0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rp.RateTable({60: 0.1}), "by='age' if these are ages"),
        (lambda: rp.RateTable({0: 0.1}), "at least 1"),
        (lambda: rp.RateTable({1: 5}), "for 5%, write 0.05"),
        (lambda: rp.RateTable({1: np.nan}), "finite"),
        (lambda: rp.RateTable({1: [0.1, 0.2]}), "one rate for each band"),
        (lambda: rp.RateTable({1: [0.1, 0.2]}, moneyness=[0.5, 1]), "rising from 0"),
        (lambda: rp.RateTable({1: [0.1, 0.2]}, moneyness=[0, 125]), "write 1.25"),
        (lambda: rp.RateTable([0.1]), "like {1: 0.03"),
        (lambda: rp.RateTable({1: 0.1}, by="duration"), "'policy year' or 'age'"),
        (lambda: rp.Behaviour(partial_withdrawals=1), "is a surrender"),
        (lambda: rp.Behaviour(share_drawn=BANDS), "cannot depend on moneyness"),
        (lambda: rp.Behaviour(share_drawn={60: 0.5}), "say what its keys are"),
        (lambda: rp.Behaviour(annuitisation=pd.Series({60: 0.1, 61: 0.2})), "labelled from 60"),
        (lambda: rp.Behaviour(withdrawal_starts={60: 0.6, 65: 0.9}), "adds up to 1.5"),
        (lambda: rp.Behaviour(withdrawal_starts={}), "shares by age"),
        (lambda: rp.Improvement({60: 1.5}), "write 0.015"),
        (lambda: rp.Improvement({60: 0.01, 62: 0.01}), "lacks age 61"),
        (lambda: rp.Improvement({60: {2020: 0.01, 2022: 0.01}}), "lacks year 2021"),
        (lambda: rp.Improvement({60: {2020: 0.01}, 61: 0.01}), "lacks some years at age 61"),
        (lambda: FLAT.improved(SCALE, 2022), "rates from 2023"),
        (lambda: FLAT.improved(SCALE, 24), "calendar year"),
        (lambda: rp.iam2012()["M"].improved(SCALE, 2024), "improved already"),
        (lambda: rp.iam2012()["M"].rates_in(2011), "not run backwards"),
    ],
)
def test_a_bad_table_is_refused(make, message):
    with pytest.raises(rp.InputError, match=message):
        make()


def test_a_segment_overrules_a_product_and_that_the_block():
    frame = policies(product=["A", "B", "B", "A"], segment=["x", "x", "y", "y"], duration=2.5)
    block = rp.Portfolio(
        frame,
        mortality=FLAT,
        lapse=BANDS,
        behaviour=rp.Behaviour(partial_withdrawals=0.02),
        by_product={"B": {"lapse": rp.BaseLapse(0.07), "mortality": None, "behaviour": None}},
        by_segment={"y": {"lapse": None, "behaviour": rp.Behaviour(partial_withdrawals=0.03)}},
    )
    rows, today = np.arange(4), np.zeros((4, 1))
    assert block.lapse_rates(rows, today).ravel().tolist() == [0.1, 0.07, 0, 0]
    assert block.mortality_rates(rows, today).ravel().tolist() == [0.1, 0, 0, 0.1]
    own = [block.assigned.each[number].behaviour for number in block.assigned.number_of]
    assert own == [rp.Behaviour(0.02), rp.Behaviour(), rp.Behaviour(0.03), rp.Behaviour(0.03)]
    assert "Base lapses in product 'B': 7% a year." in block.notes
    assert "Mortality in product 'B': none." in block.notes

    stressed = block.stressed(mortality=2, lapse=0.5).with_assumptions(by_segment=None)
    assert stressed.lapse_rates(rows, today).ravel().tolist() == [0.05, 0.035, 0.035, 0.05]
    assert stressed.mortality_rates(rows, today).ravel().tolist() == [0.2, 0, 0, 0.2]


def test_a_behaviour_inherits_what_it_leaves_out():
    block = rp.Portfolio(
        for_life(segment=["x", "y"]),
        mortality=FLAT,
        behaviour=rp.Behaviour(0.02, {65: 1.0}),
        by_segment={"y": {"behaviour": rp.Behaviour(0.0, share_drawn=0.9)}},
    )
    assert block.assigned.each[block.assigned.number_of[1]].behaviour == rp.Behaviour(
        0.0, {65: 1.0}, 0.9
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by_segment": {"bnak": {"lapse": None}}}, "Did you mean 'bank'"),
        ({"by_segment": {"bank": {"lapses": None}}}, "Did you mean 'lapse'"),
        ({"by_segment": {"bank": {"lapse": 0.05}}}, r"by_segment\['bank'\]: lapse is 0.05"),
        ({"by_segment": {"bank": BANDS}}, "give its own mortality"),
        ({"by_product": {"A": {"lapse": None}}}, "product"),
        ({"lapse": rp.RateTable({61: 0.1}, by="age")}, "row 0: age 60 is below the first row"),
        ({"mortality": rp.iam2012()}, "give valuation_date"),
        ({"mortality": rp.iam2012(), "valuation_date": "2011-12-30"}, "not run backwards to 2011"),
        (
            {
                "mortality": FLAT.improved(rp.Improvement({61: 0.01}), 2020),
                "valuation_date": "2025-12-31",
            },
            "row 0: age 60 is below the ages of a given scale",
        ),
    ],
)
def test_assumptions_that_do_not_fit_the_policies_are_refused(options, message):
    with pytest.raises(rp.InputError, match=message):
        rp.Portfolio(policies(segment="bank"), **options)


def test_a_duration_is_needed_where_the_policy_year_decides():
    frame = policies().drop(columns="duration")
    own = {"all": {"behaviour": rp.Behaviour(partial_withdrawals=[0.01, 0.02])}}
    with pytest.raises(rp.InputError, match="decides the partial_withdrawals rates"):
        rp.Portfolio(frame, by_segment=own)
    by_age = rp.Portfolio(frame, lapse=rp.RateTable({0: 0.1, 62: 0.2}, by="age"))
    assert by_age.lapse_rates([0], [[1.9, 2.0]]).tolist() == [[0.1, 0.2]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"behaviour": rp.Behaviour(share_drawn=0.9)}, "share_drawn .* a withdrawal rider"),
        ({"behaviour": rp.Behaviour(withdrawal_starts={65: 1})}, "withdrawal_starts of the block"),
        ({"by_segment": {"x": {"behaviour": rp.Behaviour(annuitisation=0.1)}}}, "an income rider"),
        ({"lapse": BANDS, "by_segment": {"x": {"lapse": None}}}, "lapse of the block .* overrules"),
        ({"by_segment": {"y": {"lapse": BANDS}}}, "segment 'y' .* count of 0"),
    ],
)
def test_an_assumption_that_no_policy_uses_is_warned_of(options, message):
    with pytest.warns(rp.DataWarning, match=message) as caught:
        block = rp.Portfolio(policies(segment=["x", "y"], count=[1, 0]), **options)
    assert [str(each.message) for each in caught] == [block.notes[-1]]


def test_a_segments_own_assumptions_are_shocked():
    own = {"y": {"lapse": BANDS, "mortality": FLAT}}
    block = rp.Portfolio(policies(segment=["x", "y"]), by_segment=own)
    shocked = {basis[0] for basis in shocked_bases(block, None, None)}
    assert {"lapse", "mortality"} <= shocked


@pytest.mark.parametrize(
    ("table", "lifetime"),
    [
        (FLAT, 116 - 60.75),
        (rp.Mortality(dict.fromkeys(range(50, 90), 0.1) | {80: 1.0}, multiplier=0.5), 81 - 60.75),
        # Aged 58.5 at issue, which is 59 nearest, and 2.25 years on.
        (rp.Mortality(FLAT.rates, age_basis="nearest"), 116 - 59 - 2.25),
        (rp.Mortality(FLAT.rates, select={58: [0.01] * 5}), 116 - 58 - 2.25),
    ],
)
def test_a_policy_for_life_runs_until_its_table_closes(table, lifetime):
    block = rp.Portfolio(for_life(age=60.75, duration=2.25), mortality=rp.Makeham())
    assert block.policies["term"].item() == 131 - 60.75
    block = block.with_assumptions(mortality=table).stressed(mortality=0.5)
    assert block.policies["term"].item() == lifetime
    times = np.array([[lifetime - 0.01, lifetime, lifetime + 200]])
    last = table.rates_in(2026).loc[:80].iloc[-1]
    assert block.assigned.death_rates(np.array([0]), times).tolist() == [[last / 2, 1, 1]]
    assert block.assigned.death_rates(np.array([0]), times, stressed=False)[0, 0] == last


@pytest.mark.parametrize(
    "table",
    [
        rp.Mortality(FLAT.rates.loc[:109]),
        rp.Mortality(FLAT.rates.drop(112)),
        rp.Mortality(FLAT.rates.loc[61:]),
    ],
)
@pytest.mark.parametrize("frame", [for_life(), policies(income_base=100, annuity_rate=0.05)])
def test_a_life_needs_a_table_that_closes(frame, table):
    with pytest.raises(rp.InputError, match=r"row 0: .*mortality table"):
        rp.Portfolio(frame, mortality=table)


def test_a_life_needs_a_table_and_an_annuity_does_when_it_is_projected():
    with pytest.raises(
        rp.InputError, match="row 0: the policy runs for life, and has no mortality"
    ):
        rp.Portfolio(for_life())
    block = rp.Portfolio(policies(income_base=100, annuity_rate=0.05))
    with pytest.raises(rp.InputError, match="annuity needs a mortality table"):
        rp.project(block, rp.AcademyModel(), rate=0.03, paths=10, seed=1)


def test_a_life_beyond_the_table_is_refused():
    with pytest.raises(rp.InputError, match="row 1: a policy of age 116 runs for life"):
        rp.Portfolio(for_life(age=[115.9, 116.0]), mortality=FLAT)


def test_improvement_follows_the_age_and_the_calendar_year():
    table = rp.Mortality(FLAT.rates, multiplier=0.9).improved(SCALE, base_year=2023)
    block = rp.Portfolio(policies(age=60.25), mortality=table, valuation_date="2025-06-30")
    at_60, at_61 = 0.09 * 0.99 * 0.98, 0.09 * 0.96 * 0.95
    # The year turns after 0.5, and the age after 0.75. Age 61 and the year 2026 continue.
    expected = [at_60, at_60, at_60 * 0.97, at_61 * 1.06, at_61 * 1.06**3]
    times = [[0, 0.49, 0.5, 0.75, 2.5]]
    assert_allclose(block.mortality_rates([0], times)[0], expected, rtol=1e-14)
    stressed = block.stressed(mortality=2).mortality_rates([0], times)[0]
    assert_allclose(stressed, 2 * np.array(expected), rtol=1e-14)


@pytest.mark.parametrize(("date", "factor"), [("2023-12-30", 1), ("2023-12-31", 0.96)])
def test_a_select_table_improves_at_its_attained_age_from_the_day_after_valuation(date, factor):
    select = rp.Mortality(FLAT.rates, select={60: [0.01, 0.02]}, age_basis="nearest")
    frame = policies(age=60.6, duration=1.0)
    block = rp.Portfolio(frame, mortality=select.improved(SCALE, 2023), valuation_date=date)
    assert block.mortality_rates([0], [[0.0]]).item() == pytest.approx(0.02 * factor, rel=1e-14)


def test_the_built_in_table_is_the_societys(reference):
    men = rp.iam2012()["M"]
    basic = rp.read_mortality(reference("data/downloads/soa_t2581_2012IAM_basic_male.xml"))
    scale = rp.read_improvement(reference("data/downloads/soa_t2583_scale_G2_male.xml"))
    assert men.rates.equals(basic.rates)
    assert men.age_basis == basic.age_basis
    assert men.improvement.rates.equals(scale.rates)


def test_the_built_in_table_improves_each_sex_by_its_own_scale():
    frame = policies(age=64.6, sex=["M", "F"])
    block = rp.Portfolio(frame, mortality=rp.iam2012(multiplier=0.8), valuation_date="2025-12-31")
    expected = 0.8 * np.array([[0.009007 * 0.985**14], [0.006829 * 0.987**14]])
    assert_allclose(block.mortality_rates([0, 1], np.zeros((2, 1))), expected, rtol=1e-14)
    assert rp.iam2012(improved=False)["F"].rates_in(2050)[65] == 0.006829
