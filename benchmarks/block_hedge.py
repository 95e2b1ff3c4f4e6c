"""How near a block hedge's valuation is to the truth, for docs/methods/value-tables.md."""

import warnings

import pandas as pd

import riskplat as rp
from riskplat.models import FixedModel

_RATE, _VOLATILITY, _PATHS = 0.03, 0.169, 16_000
_POLICY = {"policy_id": "1", "count": 1, "age": 60, "sex": "M", "guarantee": 100, "fee": 0.012}
_GLWB = {"guarantee": 0, "withdrawal_base": 100, "withdrawal_rate": 0.05, "rider_fee": 0.01}
_GLWB |= {"term": 30, "ratchet": True}
_GMIB = {"guarantee": 0, "income_base": 100, "annuity_rate": 0.06, "roll_up": 0.05, "term": 15}
_KINDS = {
    "Maturity guarantee, by formula": [{}, {"roll_up": 0.03}],
    "Death guarantee, by formula": [{"guarantee": 0, "death_guarantee": 100, "age": 80}],
    "Barrier": [{"barrier": barrier} for barrier in (125, 150)],
    "Ratchet": [{"ratchet": True, "duration": 0.75}, {"ratchet": True, "roll_up": 0.04}],
    "Ratchet and barrier": [{"ratchet": True, "barrier": barrier} for barrier in (125, 150)],
    "Renewing guarantee": [{"renewal_term": 10, "term": 30, "death_guarantee": 100}],
    "GMWB with step-ups": [_GLWB | {"withdrawal_balance": 100}],
    "GLWB with step-ups": [_GLWB, _GLWB | {"deferral_bonus": 0.06, "withdrawal_start_age": 70}],
    "GLWB and a death base, cut pro rata": [_GLWB | {"death_guarantee": 100}],
    "The same, dollar for dollar": [_GLWB | {"death_guarantee": 100, "reduction": "dollar"}],
    "GMIB": [_GMIB, _GMIB | {"ratchet": True}],
}


def _lognormal(rate: float) -> FixedModel:
    params = {"mu": (rate - _VOLATILITY**2 / 2) / 12, "sigma": _VOLATILITY / 12**0.5}
    return rp.model("NORM").fix(params, periods_per_year=12)


def _errors(columns: dict) -> tuple[float, float, float, float]:
    """The price's error, the deviation left, and the check's worst on fixed and moving rates."""
    portfolio = rp.Portfolio(
        pd.DataFrame([_POLICY | {"duration": 0} | columns]),
        mortality=rp.Makeham(),
        lapse=rp.BaseLapse(0.05),
    )
    sample = {"hedges": {"monthly": rp.DeltaHedge(_VOLATILITY)}, "seed": 1}
    fixed = rp.project(portfolio, _lognormal(_RATE), rate=_RATE, paths=_PATHS, **sample)
    economy = rp.Economy(_lognormal(0.0), rp.HullWhite(_RATE, 0.05, 0.01), excess=True)
    moving = rp.project(portfolio, economy, paths=32, **sample)
    left = (fixed.pvhe.std() / fixed.unhedged_loss.std()).item()
    worst = (rp.table_errors(each)["error"].abs().max() for each in (fixed, moving))
    return abs(fixed.pvhe.mean().item()), left, *worst


if __name__ == "__main__":
    warnings.simplefilter("ignore", rp.DataWarning)
    print("| Policy | Error today | Deviation left | Error later | On moving rates |")
    print("|---|---|---|---|---|")
    for kind, variants in _KINDS.items():
        cases = [{"account_value": a, "term": t} for a, t in ((80, 10), (100, 5), (115, 2))]
        worst = pd.DataFrame([_errors(case | own) for own in variants for case in cases]).max()
        later = " | ".join("–" if pd.isna(error) else f"{error:.2f}" for error in worst[2:])
        print(f"| {kind} | {worst[0]:.2f} | {worst[1]:.0%} | {later} |")
