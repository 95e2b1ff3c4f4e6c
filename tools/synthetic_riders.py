"""Make the synthetic block of reports/riders.toml: python -m tools.synthetic_riders.

No policy is real. Each is sold on a random date in twenty years, and then lives month by month
through one made-up market history, on its product's terms in that study. So its funds and bases
hang together. The history is lognormal, with two bear markets.
"""

import argparse
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

STUDY = Path(__file__).parents[1] / "reports/riders.toml"
PORTFOLIO = tomllib.loads(STUDY.read_text(encoding="utf-8"))["portfolio"]
ROWS = 3000
_MONTHS, _QUARTER = 240, 3
_SALES = {
    "GLWB": 0.42, "GMWB": 0.08, "GMIB": 0.15, "GMAB": 0.08,
    "ROP DB": 0.12, "Ratchet DB": 0.09, "Roll-up DB": 0.06,
}  # fmt: skip
_FUNDS = pd.DataFrame(
    {
        "growth": [0.11, 0.09, 0.115, 0.05, 0.02],  # annual, outside the bear markets
        "beta": [1.0, 0.9, 1.2, 0.05, 0.0],
        "own_volatility": [0.0, 0.07, 0.08, 0.05, 0.002],
        "usual_share": [0.42, 0.13, 0.10, 0.28, 0.07],
    },
    index=["US", "INT", "SMALL", "LTCORP", "MONEY"],
)
_VOLATILITY = 0.12
# The market's log-return over each of these months: two bear markets, and the quarter to come.
_FALLS = {range(8, 33): -0.75, range(94, 110): -0.80, range(_MONTHS, _MONTHS + _QUARTER): -0.12}
_LEAVING, _JOINING = 0.02, 0.015  # in that quarter
_WAITING_YEARS = 10  # of an income rider


def synthetic_policies(rows: int = ROWS, quarter_on: bool = False, seed: int = 1) -> pd.DataFrame:
    """So many policies at the study's valuation date; or the same block a quarter later.

    By then shares have fallen, some policies have left, and some are new.
    """
    market, people = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(2))
    sold = _sales(rows, people)
    months = _MONTHS + _QUARTER * quarter_on
    amounts = _live(sold, _history(market)[:months])
    age = sold["issue_age"] + (months - sold["month"]) / 12
    valued = pd.Period(PORTFOLIO["valuation_date"], "M")

    def month_end(month: pd.Series) -> pd.Index:
        ordinals = valued.ordinal - _MONTHS + month
        return pd.PeriodIndex.from_ordinals(ordinals, freq="M").asfreq("D").astype(str)

    first_annuity = np.maximum(sold["issue_age"] + _WAITING_YEARS, 60)
    has_started = amounts["withdrawal_base"].notna() & (sold["start_age"] <= age)
    table = pd.DataFrame(
        {
            "policy_id": [f"SYNTHETIC-{number:04}" for number in sold.index + 1],
            "product": sold["product"],
            "sex": sold["sex"],
            "birth_date": month_end(sold["month"] - 12 * sold["issue_age"]),
            "issue_date": month_end(sold["month"]),
            **amounts.round().astype("Int64"),
            "withdrawal_start_age": sold["start_age"].where(has_started).astype("Int64"),
            "income_start_age": first_annuity.where(amounts["income_base"] > 0).astype("Int64"),
        }
    )
    in_force = (sold["month"] < months) & ~(sold["leaves"] & quarter_on)
    return table[in_force].reset_index(drop=True)


def _history(random: np.random.Generator) -> np.ndarray:
    """Each fund's growth, by month."""
    months = _MONTHS + _QUARTER
    market = random.normal(0, _VOLATILITY / 12**0.5, months)
    market -= market.mean()
    for period, fall in _FALLS.items():
        market[period] += fall / len(period) - market[period].mean()
    own = random.normal(0, _FUNDS["own_volatility"] / 12**0.5, (months, len(_FUNDS)))
    return np.exp(_FUNDS["growth"].to_numpy() / 12 + np.outer(market, _FUNDS["beta"]) + own)


def _sales(rows: int, random: np.random.Generator) -> pd.DataFrame:
    """The block, and then the next quarter's sales. Each is sold at the end of its month."""
    count = rows + round(_JOINING * rows)
    product = random.choice(list(_SALES), count, p=list(_SALES.values()))
    # Fewer of the older policies are left, and those for a balance run off in fourteen years.
    oldest = np.where(product == "GMWB", 150, _MONTHS)
    month = _MONTHS - np.ceil(oldest * random.beta(1, 1.2, count)).astype(int)
    month[rows:] = _MONTHS + random.integers(_QUARTER, size=count - rows)
    issue_age = np.round(45 + 23 * random.beta(3, 2, count)).astype(int)
    start_age = np.maximum(issue_age + random.geometric(0.17, count), 60)
    shares = random.dirichlet(12 * _FUNDS["usual_share"], count)
    shares[shares < 0.05] = 0
    shares /= shares.sum(axis=1, keepdims=True)
    sold = {
        "product": product,
        "sex": random.choice(["F", "M"], count),
        "month": month,
        "issue_age": issue_age,
        "start_age": start_age,
        "premium": np.maximum(np.round(random.lognormal(11.4, 0.7, count), -3), 10_000),
        "leaves": (random.random(count) < _LEAVING) & (month < _MONTHS),
    }
    return pd.DataFrame(sold | dict(zip(_FUNDS.index, shares.T, strict=True)))


def _live(sold: pd.DataFrame, growth: np.ndarray) -> pd.DataFrame:
    """The premium, funds and bases after this history. Each policy draws its full instalments."""
    product, premium = sold["product"], sold["premium"].to_numpy()
    start_age, shares = sold["start_age"].to_numpy(), sold[_FUNDS.index].to_numpy()

    def term(name: str, default: float = 0.0) -> np.ndarray:
        given = {key: own.get(name, default) for key, own in PORTFOLIO["products"].items()}
        return product.map(given).to_numpy()

    def held_by(*products: str) -> np.ndarray:
        return premium * product.isin(products).to_numpy()

    bases = {
        "maturity": held_by("GMAB"),
        "death": premium.copy(),
        "withdrawal": held_by("GLWB", "GMWB"),
        "income": held_by("GMIB"),
    }
    limits = {"ratchet_age": np.inf, "roll_up_age": np.inf, "roll_up_cap": np.inf}
    defaults = {"rider_fee": 0.0, "ratchet": False, "roll_up": 0.0} | limits
    terms = {
        rider: {name: term(f"{rider}_{name}", default) for name, default in defaults.items()}
        for rider in bases
    }
    rate = np.array(list(map(_rate_at, term("withdrawal_rate"), start_age)))
    per_year, renewal = term("withdrawals_per_year", 1), 12 * term("renewal_term", np.inf)
    bonus, bonus_months = term("deferral_bonus") * premium, 12 * term("bonus_years")
    by_dollar, rebalanced = term("death_reduction") == "dollar", term("rebalanced") > 0
    kept = np.exp(-(PORTFOLIO["defaults"]["fee"] + PORTFOLIO["defaults"]["fund_charge"]) / 12)
    balance = np.where(product == "GMWB", premium, np.inf)
    account, mix = premium.copy(), shares.copy()

    for month, by_fund in enumerate(growth, 1):
        duration = month - sold["month"].to_numpy()
        live, age = duration > 0, sold["issue_age"].to_numpy() + duration / 12
        anniversary = live & (duration % 12 == 0)
        grown = mix * np.where(live[:, None], by_fund * kept, 1.0)
        mix = np.where(rebalanced[:, None], shares, grown / grown.sum(axis=1, keepdims=True))
        fees = live * sum(terms[rider]["rider_fee"] * bases[rider] for rider in bases) / 12
        account = np.maximum(account * grown.sum(axis=1) - fees, 0)
        for rider, own in terms.items():
            roll_up = own["roll_up"] * live * (age <= own["roll_up_age"])
            rolled = bases[rider] * (1 + roll_up) ** (1 / 12)
            bases[rider] = np.minimum(rolled, own["roll_up_cap"] * premium)
        bases["withdrawal"] += bonus * anniversary * (age <= start_age) * (duration <= bonus_months)

        due = live & (age >= start_age) & (duration * per_year % 12 == 0)
        instalment = np.minimum(due * rate / per_year * bases["withdrawal"], balance)
        balance -= instalment
        left = np.maximum(account - instalment, 0)
        pro_rata = bases["death"] * left / np.maximum(account, 1e-9)
        bases["death"] = np.where(by_dollar, np.maximum(bases["death"] - instalment, 0), pro_rata)
        account = left

        for rider, own in terms.items():
            steps_up = anniversary & own["ratchet"] & (age <= own["ratchet_age"])
            bases[rider] = np.maximum(bases[rider], account * steps_up)
        renews = live & (duration % renewal == 0)
        account = np.maximum(account, bases["maturity"] * renews)
        bases["maturity"] = np.where(renews, account, bases["maturity"])

    funds = {f"value_{fund}": account * mix[:, k] for k, fund in enumerate(_FUNDS.index)}
    optional = {
        "death_guarantee": bases["death"],
        "withdrawal_base": bases["withdrawal"],
        "withdrawal_balance": np.where(np.isfinite(balance), balance, 0),
        "income_base": bases["income"],
    }
    blank_if_none = {name: np.where(own > 0, own, np.nan) for name, own in optional.items()}
    return pd.DataFrame(
        {"premium": premium, **funds, "guarantee": bases["maturity"], **blank_if_none}
    )


def _rate_at(rates: float | dict[str, float], age: int) -> float:
    if isinstance(rates, dict):
        return [rate for first, rate in rates.items() if int(first) <= age][-1]
    return rates


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.synthetic_riders", description=__doc__)
    parser.add_argument("file", nargs="?", help="by default, the study's own file")
    parser.add_argument("--rows", type=int, default=ROWS)
    parser.add_argument("--quarter-on", action="store_true", help="the block a quarter later")
    options = parser.parse_args()
    if not options.file and (options.quarter_on or options.rows != ROWS):
        parser.error("name a file for this block, so that the study keeps its own.")
    table = synthetic_policies(options.rows, options.quarter_on)
    table.to_csv(options.file or STUDY.parent / PORTFOLIO["file"], index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
