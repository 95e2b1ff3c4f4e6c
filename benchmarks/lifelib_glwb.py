"""Write docs/evidence/lifelib-glwb.md: python -m benchmarks.lifelib_glwb"""

from importlib.metadata import version
from pathlib import Path

import lifelib
import modelx
import numpy as np
import pandas as pd
import xarray as xr

import riskplat as rp
from benchmarks.claims_recovery import markdown

MODEL = Path(lifelib.__file__).parent / "libraries/uslib/products/variable_annuity/VA_US_S"
POINT, RATE, MONTHS = 9, 0.04, 720
DISCOUNT = np.exp(-RATE * np.arange(MONTHS + 1) / 12)
#: Each replaces some of lifelib's constants and formulas, and comes on top of those before it.
CHANGES = {
    "The instalment that empties the account is paid in full, not just what the account holds": {
        "glwb_payment_pp": "lambda t: wd_pp_due(t) - wd_pp(t)"
        " + depleted_flag(t - 1) * is_year_start(t) * gawa_pp_at(t, 'BEF_WD')"
    },
    "A step-up neither raises the amount that earns the bonus nor restarts its ten years": {
        "bb_pp": "lambda t: premium_single()",
        "bonus_restart_age": 0,
    },
    "Instalments leave the base whole, so they lower neither the fee nor the moneyness": {
        "gwb_pp_at": "lambda t, timing: gwb_pp(t - 1) if t else premium_single()"
    },
    "The rider's fee is taken monthly, not quarterly": {
        "fee_glwb_pp_due": "lambda t: phi_glwb(t) / 12 * gwb_pp_at(t, 'BEF_ANNIV')"
    },
    "There is no yearly fee of 35 on accounts under 50,000": {"maint_fee": 0.0},
    "The surrender charge is on 90% of the account, not on the premium above a free amount": {
        "surr_chargeable_pp": "lambda t: (1 - free_wd_rate) * av_pp(t)"
    },
    "The fee on the account is taken at the month's start, not after its growth": {
        "asset_charge_pp": "lambda t: av_pp_at(t, 'BEF_INV')"
        f" * (asset_charge_me + asset_charge_admin) / 12 * math.exp({RATE} / 12)"
    },
    "An anniversary's lapses come just after its instalment, not just before": {
        "lapse_dyn_mult": "lambda t: lapse_itm_mult(gwb_pp(t) / av_pp_at(t + 1, 'BEF_INV'))"
        " if av_pp_at(t + 1, 'BEF_INV') > 0 else 0.0"
    },
}
PAGE = """\
# A lifetime withdrawal benefit beside lifelib's

Made by `python -m benchmarks.lifelib_glwb`. It puts model point {point} of lifelib {version}'s
`uslib/products/variable_annuity` through both programs, monthly, on that point's one path of
returns.

A man of 60 pays 100,000 into two funds that drift. His [withdrawal base](../methods/riders.md) has
a 6% bonus for ten years and a yearly ratchet, for a fee of 1.25%. From 70 he draws 5.75% of it each
year for life. His death benefit is the premium, cut pro rata. Mortality, dynamic lapses and charges
are lifelib's. Expenses are left out.

The two contracts differ in ways that riskplat has no terms for. Each line below changes one more of
them in lifelib, and shows what that adds to the present values at {rate:.0%}.

{table}
With all the changes, no month's present value differs by more than {gap:.0e}. So they
explain the whole difference.

The first change is a payment that lifelib leaves out. The second and third remove features of its
contract that riskplat cannot project. They are not small, so look for them in a product's terms.
"""


def change(model, replacements: dict) -> None:
    for name, new in replacements.items():
        if isinstance(new, str):
            model.Projection.cells[name].formula = new
        else:
            setattr(model.Projection, name, new)


def their_flows(model, months: int = MONTHS) -> pd.DataFrame:
    """Present values by month. An instalment at a month's start counts with the month before."""
    peer = model.Projection[POINT]

    def monthly(cells, *arguments, later=0):
        return np.array([cells(month + later, *arguments) for month in range(months)])

    flows = {
        "Withdrawal benefits": monthly(peer.glwb_payments, later=1),
        "Death benefits": monthly(peer.gmdb_claims),
        "Rider fees": monthly(peer.fees_glwb),
        "Account fees": monthly(peer.asset_charges) + monthly(peer.maint_fees),
        "Surrender charges": -monthly(peer.claims_over_av, "LAPSE"),
    }
    return pd.DataFrame(flows).mul(DISCOUNT[1 : months + 1], axis=0)


def our_flows(model) -> pd.DataFrame:
    """Present values by month, of the same policy on the same path."""
    peer, years = model.Projection[POINT], range(0, MONTHS, 12)

    def continuous(charge):
        return -12 * np.log(1 - charge / 12)

    policy = {
        "policy_id": "A", "count": 1, "age": 60, "sex": "M", "duration": 0,
        "account_value": 100_000, "rebalanced": False,
        "fee": continuous(peer.asset_charge_me + peer.asset_charge_admin),
        "guarantee": 0, "death_guarantee": 100_000, "withdrawal_base": 100_000,
        "withdrawal_rate": 0.0575, "withdrawal_start_age": 70, "rider_fee": 0.0125,
        "deferral_bonus": 0.06, "bonus_years": 10,
        "withdrawal_ratchet": True, "ratchet_first": True,
    }  # fmt: skip
    funds, levels = {"equity": 1, "bonds": 2}, np.ones((1, MONTHS + 1, 2))
    for name, number in funds.items():
        policy[f"share_{name}"] = peer.alloc(number)
        policy[f"charge_{name}"] = continuous(peer.fund_expense_rate(number))
        growth = [1 + peer.inv_return_mth(month, number) for month in range(MONTHS)]
        levels[0, 1:, number - 1] = np.cumprod(growth)
    lapses = [peer.lapse_rate_base(t) * peer.lapse_wd_factor(t) for t in years[:11]]
    block = rp.Portfolio(
        pd.DataFrame([policy]),
        mortality=rp.Mortality({peer.age(t): peer.mort_rate(t) for t in years}),
        lapse=rp.BaseLapse(lapses, dynamic=True),
        surrender_charges=[peer.surr_charge_rate(t) for t in years[:7]],
        free_withdrawal=peer.free_wd_rate,
    )
    path = rp.Paths(xr.DataArray(levels, {"asset": list(funds)}, ("path", "time", "asset")), 12)
    steps = rp.trace(block, path, policy="A", path=0, rate=RATE).reset_index()
    flows = {
        "Withdrawal benefits": steps["withdrawal_benefits"] * DISCOUNT[1:],
        "Death benefits": steps["death_benefits"] * DISCOUNT[1:],
        "Rider fees": steps["withdrawal_rider_fees"] * DISCOUNT[1:],
        "Account fees": steps["fees"] * DISCOUNT[:-1],
        "Surrender charges": steps["surrender_charges"] * DISCOUNT[1:],
    }
    return pd.DataFrame(flows)


def with_loss(flows: pd.DataFrame) -> pd.Series:
    totals = flows.sum()
    return pd.concat([totals, pd.Series({"Loss": totals.iloc[:2].sum() - totals.iloc[2:].sum()})])


if __name__ == "__main__":
    model = modelx.read_model(MODEL)
    ours, before = our_flows(model), with_loss(their_flows(model))
    rows = {"**lifelib as shipped**": before.map("{:,.2f}".format)}
    for words, replacements in CHANGES.items():
        change(model, replacements)
        after = with_loss(their_flows(model))
        rows[words] = (after - before).map(lambda x: f"{x:+,.2f}" if abs(x) >= 0.005 else "")
        before = after
    rows["**lifelib with all the changes**"] = before.map("{:,.2f}".format)
    rows["**riskplat**"] = with_loss(ours).map("{:,.2f}".format)
    page = PAGE.format(
        point=POINT,
        version=version("lifelib"),
        rate=RATE,
        table=markdown(pd.DataFrame(rows).T.replace("-", "−", regex=True)),
        gap=(ours - their_flows(model)).abs().max(axis=None),
    )
    (Path(__file__).parent.parent / "docs/evidence/lifelib-glwb.md").write_text(page, "utf-8")
