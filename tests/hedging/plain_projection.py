"""The sums of Augustyniak (2013), sections 5.2.3 and 5.4.3, a step at a time in plain NumPy."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr


def plain_projection(contract, index, rate, hedge):
    """X, Y, the guarantee's cost and the transaction costs, from index levels (path, time)."""
    steps, term = index.shape[1] - 1, contract.term
    h = term / steps
    charges = contract.fee + contract.fund_charge
    if contract.deductions_per_year:
        m = contract.deductions_per_year
        drain = -m * np.log(1 - charges / m)
    else:
        drain = charges
    index = contract.premium * index / index[:, :1]
    assumed = contract if hedge.lapse == "contract" else replace(contract, lapse=hedge.lapse)

    in_force = np.ones(len(index), dtype=bool)
    income, gain, costs, units = np.zeros((4, len(index)))
    for i in range(steps):
        t = i * h
        account = index[:, i] * np.exp(-drain * t)
        to_maturity = np.exp(rate * (term - t))
        if i % hedge.every == 0:
            wanted = _delta(assumed, hedge, rate, drain, account, t) * np.exp(-drain * t)
            if i > 0:
                costs += in_force * hedge.cost * np.abs(wanted - units) * index[:, i] * to_maturity
            units = wanted
        fee = account * (1 - np.exp(-drain * h)) * (contract.fee / charges if charges else 0)
        income += in_force * fee * to_maturity
        step_gain = units * (index[:, i + 1] - index[:, i] * np.exp(rate * h))
        gain += in_force * step_gain * np.exp(rate * (term - t - h))
        if contract.lapse and i + 1 < steps:
            leaving = in_force & (index[:, i + 1] * np.exp(-drain * (t + h)) >= contract.barrier)
            charge = contract.lapse.barrier * contract.lapse.charge
            income += leaving * charge * np.exp(rate * (term - t - h))
            closing = hedge.cost * np.abs(units) * index[:, i + 1]
            costs += leaving * closing * np.exp(rate * (term - t - h))
            in_force &= ~leaving
    paying = index[:, -1] * np.exp(-drain * term) < min(contract.guarantee, assumed.barrier)
    costs += in_force * hedge.cost * np.abs(paying * np.exp(-drain * term) + units) * index[:, -1]
    payoff = in_force * np.maximum(contract.guarantee - index[:, -1] * np.exp(-drain * term), 0)
    return payoff - income, gain - costs, payoff, costs


def _delta(contract, hedge, rate, drain, account, t):
    if contract.lapse:  # tested against QuantLib and finite differences elsewhere
        below = account < contract.barrier
        state = {"account": np.where(below, account, 1.0), "time": t, "target": hedge.target}
        return below * contract.delta(rate=rate, volatility=hedge.volatility, **state)
    left, sigma = contract.term - t, hedge.volatility
    d1 = np.log(account / contract.guarantee) + (rate - drain + sigma**2 / 2) * left
    put = -np.exp(-drain * left) * ndtr(-d1 / (sigma * np.sqrt(left)))
    share = contract.fee and contract.fee / (contract.fee + contract.fund_charge)
    return put - (hedge.target == "net") * share * (1 - np.exp(-drain * left))


def plain_option_projection(option, levels, rate, hedge):
    """The payoff, Y and the costs, from a bank account and levels (path, time, asset)."""
    steps = levels.shape[1] - 1
    h = option.term / steps
    market = {"rate": rate, "volatilities": hedge.volatility, "correlation": hedge.correlation}
    name, final = type(option).__name__, levels[:, -1]
    side = -1 if "Put" in name else 1
    extreme = final.max(axis=1) if "Max" in name else final.min(axis=1)
    payoff = np.maximum(side * (extreme - option.strike), 0)
    setting = final == extreme[:, None]
    settling = side * (payoff > 0)[:, None] * setting / setting.sum(axis=1, keepdims=True)

    units, bank, costs = np.zeros_like(final), 0.0, 0.0
    for i in range(steps + 1):
        bank, costs = bank * np.exp(rate * h), costs * np.exp(rate * h)
        if i % hedge.every == 0 or i == steps:
            now = levels[:, i]
            wanted = option.deltas(levels=now, time=i * h, **market) if i < steps else settling
            bank -= ((wanted - units) * now).sum(axis=1)
            costs += (i > 0) * hedge.cost * (np.abs(wanted - units) * now).sum(axis=1)
            units = wanted
    return payoff, bank + (units * final).sum(axis=1) - costs, costs
