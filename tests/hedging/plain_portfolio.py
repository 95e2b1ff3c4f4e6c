"""A block's projection written straight from its definition: a loop over policies and steps."""

import math

import numpy as np
from scipy.stats import norm


def plain_policy(row, growth, basis, h):
    """One row's cash flows by step and path. ``growth`` is its mix's factor (path, step)."""
    paths, n = len(growth), round(row.term / h)
    out = {k: np.zeros((growth.shape[1], paths)) for k in ("start", "end", "in_force", "account")}
    account, alive = np.full(paths, row.account_value), np.full(paths, float(row["count"]))
    peak, charges = np.zeros(paths), row.fee + row.fund_charge
    for k in range(n):
        q, w, charge = decrements(row, k, basis, h)
        out["in_force"][k], out["account"][k] = alive, account
        deducted = account * (1 - math.exp(-charges * h))
        expense = basis["per_policy"] * (1 + basis["inflation"]) ** (k * h)
        expense += basis["of_account"] * account
        out["start"][k] = alive * (expense * h - deducted * row.fee / (charges or 1))
        account = (account - deducted) * growth[:, k]

        def level(amount, k=k, peak=peak):
            return np.maximum(amount * (1 + row.roll_up) ** ((k + 1) * h), peak) * (amount > 0)

        out["end"][k] = alive * q * np.maximum(level(row.death_guarantee) - account, 0)
        alive = alive * (1 - q)
        if k == n - 1:
            out["end"][k] += alive * np.maximum(level(row.guarantee) - account, 0)
            break
        if row.ratchet and round((row.duration + (k + 1) * h) / h) % round(1 / h) == 0:
            peak = np.maximum(peak, account)
        if basis["dynamic"]:
            moneyness = level(max(row.guarantee, row.death_guarantee), peak=peak) / account
            w = (
                1
                - (1 - (1 - (1 - w) ** (1 / h)) * np.clip(1 - 1.25 * (moneyness - 1.1), 0.5, 1))
                ** h
            )
        leaving = alive * np.where(account >= row.barrier, 1, w)
        out["end"][k] -= leaving * charge * np.minimum(account, row.barrier)
        alive = alive - leaving
    return out


def decrements(row, k, basis, h):
    """The chances of death and of lapse in a step, and its surrender charge."""
    year = math.floor(row.duration + k * h + 1e-9)
    q = basis["mortality"][row.sex][math.floor(row.age + k * h + 1e-9)]
    w = basis["lapse"][min(year, len(basis["lapse"]) - 1)]
    return 1 - (1 - q) ** h, 1 - (1 - w) ** h, [*basis["charges"], *[0] * 99][year]


def plain_delta(row, k, account, basis, h, discount, volatility, every_death=False):
    """Of a policy with neither barrier nor ratchet, by adding up the steps to come."""
    n, charges = round(row.term / h), row.fee + row.fund_charge

    def put_delta(amount, years):
        if not amount:
            return 0.0
        strike = amount * (1 + row.roll_up) ** (k * h + years)
        forward = account * math.exp(-charges * years) * discount(k * h) / discount(k * h + years)
        spread = volatility * math.sqrt(years)
        return -math.exp(-charges * years) * norm.cdf(
            -np.log(forward / strike) / spread - spread / 2
        )

    alive, income, deaths = 1.0, 0.0, []
    for j in range(k, n):
        q, w, charge = decrements(row, j, basis, h)
        left = [math.exp(-charges * h * (j - k + later)) for later in (0, 1)]
        income += alive * (left[0] - left[1]) * row.fee / (charges or 1)
        deaths.append(alive * q)
        alive *= 1 - q
        if j < n - 1:
            income += alive * w * charge * left[1]
            alive *= 1 - w
    years, chances = h * np.arange(1, n - k + 1), np.array(deaths)
    if len(years) > 2 and not every_death:
        # Gauss's nodes are the roots of the quadratic that is orthogonal to 1 and t.
        slope, constant = np.polyfit(years, years**2, 1, w=np.sqrt(chances))
        nodes = np.roots([1, -slope, -constant])
        years, chances = nodes, np.linalg.solve([[1, 1], nodes], [chances.sum(), chances @ years])
    on_death = sum(
        c * put_delta(row.death_guarantee, t) for c, t in zip(chances, years, strict=True)
    )
    return alive * put_delta(row.guarantee, (n - k) * h) + on_death - income
