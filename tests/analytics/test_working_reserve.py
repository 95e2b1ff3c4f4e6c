"""The three definitions of the reserve: by hand, by a plain loop, and through every caller."""

import numpy as np
import pandas as pd
import pytest

import riskplat as rp
from riskplat.reports import findings
from tests.hedging.plain_portfolio import decrements, plain_policy
from tests.hedging.test_portfolio import BASIS, CURVE, block, discount, lognormal, one, varied

RULES = ("none", "surrender value", "account")
FEE = -np.log(1 - 0.015)  # 1.5% of the account, at each year's start


def level_accounts(frame, **basis):
    """Each rule's reserve with no interest, where the market just makes up for the fees."""
    levels = np.exp(FEE * np.arange(11)) * np.ones((100, 1))
    losses = rp.project(rp.Portfolio(frame.assign(fee=FEE), **basis), rp.Paths(levels, 1), rate=0)
    return [rp.reserves(losses, levels=[0.7], working_reserve=r)["reserve"].item() for r in RULES]


@pytest.mark.parametrize(
    ("guarantee", "free", "expected"),
    [(50, None, [93, 93, 98.5]), (130, None, [119.5] * 3), (50, 0.1, [93.7, 93.7, 98.5])],
)
def test_seven_years_by_hand(guarantee, free, expected):
    basis = {"surrender_charges": [0.07] * 7, "free_withdrawal": free}
    assert level_accounts(one(guarantee=guarantee, term=7), **basis) == pytest.approx(expected)


def test_later_fees_make_up_for_an_early_claim_by_hand():
    early = one(account_value=50, guarantee=60, term=1)
    late = one(policy_id="b", account_value=50, guarantee=0, term=10)
    frame = pd.concat([early, late], ignore_index=True)
    assert level_accounts(frame) == pytest.approx([101.75, 108.5, 108.5])
    # After a year the surrender value of the rest is 2.5 below its account.
    assert level_accounts(frame, surrender_charges=[0.05] * 10)[1] == pytest.approx(106)


@pytest.mark.parametrize("rule", RULES[:2])
def test_each_rule_equals_a_plain_loop(rule):
    growth = np.exp(np.random.default_rng(3).normal(-0.005, 0.08, (200, 60)))
    source = rp.Paths(np.c_[np.ones(200), growth.cumprod(axis=1)], 12)
    portfolio = block(varied(25))
    losses = rp.project(portfolio, source, rate=CURVE).sel(position="unhedged")
    steps = losses.sizes["period_end"]
    v, deficiency = discount(np.arange(steps + 1) / 12)[:, None], np.zeros((steps, 200))
    for _, row in portfolio.policies.iterrows():
        flows = plain_policy(row, growth[:, :steps], BASIS, 1 / 12)
        deficiency += (flows["start"] * v[:-1] + flows["end"] * v[1:]).cumsum(axis=0)
        for k in range(1, round(row.term * 12)):
            share = 1 if rule == "none" else decrements(row, k, BASIS, 1 / 12)[2]
            deficiency[k - 1] -= v[k] * flows["in_force"][k] * flows["account"][k] * share
    greatest = deficiency[[*range(11, steps, 12), steps - 1]].max(axis=0)
    total = portfolio.reconciliation.iloc[-1]
    expected = np.maximum(total["account_value"] + greatest, total["surrender_value"])
    ending = rule.replace(" ", "_")
    np.testing.assert_allclose(losses[f"greatest_deficiency_{ending}"], greatest, 1e-9)
    np.testing.assert_allclose(losses[f"scenario_reserve_{ending}"], expected, 1e-9)
    np.testing.assert_allclose(losses[f"segment_reserve_{ending}"].sum("segment"), expected, 1e-9)


def test_a_free_withdrawal_is_a_smaller_charge_in_every_figure():
    frame, lapse = varied(6, features=False), rp.BaseLapse(0.1)
    sample = {"rate": 0.03, "hedges": {"h": rp.DeltaHedge(0.2)}, "paths": 20, "seed": 1}
    smaller = rp.Portfolio(frame, lapse=lapse, surrender_charges=[0.04, 0.032])
    basis = {"lapse": lapse, "surrender_charges": [0.05, 0.04]}
    by_argument = rp.Portfolio(frame, free_withdrawal=0.2, **basis)
    by_column = rp.Portfolio(frame.assign(free_withdrawal=0.2), **basis)
    expected = rp.project(smaller, lognormal(), **sample)
    for portfolio in (by_argument, by_column):
        for name, values in rp.project(portfolio, lognormal(), **sample).items():
            np.testing.assert_allclose(values, expected[name], 1e-12, 1e-10)
    with pytest.raises(rp.InputError, match="has the column free_withdrawal"):
        rp.Portfolio(frame.assign(free_withdrawal=0.2), free_withdrawal=0.1, **basis)
    with pytest.raises(rp.InputError, match=r"write 0\.1"):
        rp.Portfolio(frame.assign(free_withdrawal=10), **basis)
    with pytest.warns(rp.DataWarning, match="no effect"):
        rp.Portfolio(frame, free_withdrawal=0.1)


@pytest.mark.parametrize("rule", RULES)
def test_sensitivities_and_precise_cte_follow_the_rule(rule):
    portfolio, source = block(varied(8, features=False)), lognormal()
    sample = {"rate": 0.03, "paths": 1024, "seed": 2}

    def reserve(policies):
        losses = rp.project(policies, source, **sample)
        return rp.reserves(losses, levels=[0.7], working_reserve=rule)["reserve"].item()

    options = {"working_reserve": rule, **sample}
    shocks = {"equity": [-0.2]}
    moved = rp.reserve_sensitivities(portfolio, source, shocks=shocks, levels=[0.7], **options)
    assert moved["reserve"].item() == pytest.approx(reserve(portfolio.stressed(accounts=0.8)))
    precise = rp.precise_cte(portfolio, source, level=0.7, sampling="random", **options)
    assert precise["cte"].item() == pytest.approx(reserve(portfolio))


def test_a_rule_that_is_unknown_or_idle_is_refused():
    sample = {"rate": 0.03, "seed": 1}
    losses = rp.project(rp.Portfolio(one()), lognormal(), paths=500, **sample)
    with pytest.raises(rp.InputError, match="Did you mean 'none'"):
        rp.reserves(losses, working_reserve=None)
    with pytest.raises(rp.InputError, match="only a Portfolio"):
        rp.precise_cte(rp.GMMB(), lognormal(), working_reserve="none", **sample)


STUDY = """
[portfolio]
file = "block.csv"
surrender_charges = [0.05, 0.04]
[valuation]
rate = 0.03
[scenarios.academy.Academy]
[hedges.monthly]
volatility = 0.16
[precision]
error = 1000
level = 0.7
sampling = "random"
[reserve]
paths = 4096
levels = [0.7]
e_factor = 0.3
sensitivities = { rate = [0.0] }
"""


def test_a_study_follows_its_rule_and_shows_two_if_it_names_none(tmp_path):
    varied(6, features=False).to_csv(tmp_path / "block.csv", index=False)

    def run(line):
        (tmp_path / "study.toml").write_text(STUDY + line)
        return rp.run_study(tmp_path / "study.toml")

    def checked(results):
        folder = tmp_path / f"{results.study.reserve.working_reserve} results"
        rp.write_report(results, folder)
        check = pd.read_excel(folder / "results.xlsx", "CTE check", header=3, engine="calamine")
        assert set(check["Agrees"]) == {"yes"}
        return check["Recomputed here"]

    unsaid, named = run(""), {r: run(f'working_reserve = "{r}"') for r in ("account", "none")}
    both = unsaid.tables["working_reserves"]
    for rule, results in named.items():
        reserves = results.tables["reserves"]["reserve"]
        np.testing.assert_array_equal(both["reserve"][both["working_reserve"] == rule], reserves)
        np.testing.assert_allclose(results.tables["reserve_sensitivities"]["reserve"], reserves)
        np.testing.assert_allclose(results.tables["precision"]["cte"], reserves[:2])
        np.testing.assert_allclose(checked(results), reserves)
        assert "The two differ" not in " ".join(findings(results))
    pd.testing.assert_frame_equal(unsaid.tables["reserves"], named["account"].tables["reserves"])
    assert (both["reserve"][:3].to_numpy() > both["reserve"][3:].to_numpy()).all()
    np.testing.assert_allclose(checked(unsaid), both["reserve"])
    assert "The two differ" in " ".join(findings(unsaid))


@pytest.mark.parametrize(
    ("guarantee", "account", "none"),
    [
        (70, [6.96, 8.45, 10.68, 15.02], [0.41, 6.16, 0.01, 0.08]),
        (100, [8.27, 22.48, 14.37, 19.89], [2.95, 22.48, 2.80, 6.27]),
    ],
)
def test_two_blocks_match_a_separate_program_on_the_same_paths(guarantee, account, none):
    portfolio = rp.Portfolio(
        one(guarantee=guarantee, term=10, fee=0.015),
        mortality=rp.Makeham(),
        lapse=rp.BaseLapse(0.04, dynamic=True),
        surrender_charges=np.arange(7, 0, -1) / 100,
    )
    hedges = {"monthly": rp.DeltaHedge(0.16, cost=0.0005)}
    losses = rp.project(portfolio, rp.AcademyModel(), rate=0.03, hedges=hedges, paths=4000, seed=1)
    for rule, expected in (("account", account), ("none", none)):
        excess = rp.reserves(losses, working_reserve=rule)["over_surrender_value"]
        np.testing.assert_allclose(excess, expected, atol=0.005)


def test_a_year_that_ends_between_two_dates_is_tested_after_its_anniversary():
    source, early = rp.Paths(np.ones((1, 158)), 52.18), one(guarantee=110, term=0.5)
    frame = pd.concat([early, one(policy_id="b", guarantee=0, term=3)], ignore_index=True)
    portfolio = rp.Portfolio(frame.assign(fee=[0, 0.02]), surrender_charges=[0.05])
    losses = rp.project(portfolio, source, rate=0)
    fees = 100 * -np.expm1(-0.02 * 53 / 52.18)
    assert losses.scenario_reserve_surrender_value.item() == pytest.approx(210 - fees)
