"""Made-up monthly parameters for any model, with every feature switched on."""

import riskplat as rp

BEYOND_THE_CATALOGUE = [
    "NIG",
    "SNORM",
    "RS4 (NORM)",
    "MIX3 (SSTD)",
    "RS3-EGARCH (SSTD; full)",
    "RS-EGARCH-Gray (GED)",
    "RS-APARCH-Gray (SNIG; full)",
    "RS-EGARCH-Haas (STD)",
    "MIX3-APARCH-Scale (SGED)",
    "RS-EGARCH-Scale (NORM)",
    "RS3-GJR GARCH-Haas (SSTD; full)",
]


def example_parameters(name):
    model = rp.model(name)
    regimes = model.specification.regimes
    power = model.specification.held.get("power", 1.4 if "APARCH" in name else 2)
    shapes = {"STD": (9, 5), "GED": (1.7, 1.2), "NIG": (4, 1.5)}
    calm_and_volatile = {
        "mu": (0.012, -0.02),
        "sigma": (0.03, 0.07),
        "omega": (-0.95, -0.6) if "EGARCH" in name else (0.04 * 0.04**power, 0.5 * 0.04**power),
        "alpha": (0.06, 0.1),
        "gamma": (-0.08, -0.15)
        if "EGARCH" in name
        else (0.3, 0.5)
        if "APARCH" in name
        else (0.05, 0.1),
        "beta": (0.86, 0.8) if "EGARCH" in name else (0.8, 0.7),
        "power": (power, power),
        "scale": (1, 3),
        "skew": (-0.3, -0.3) if "NIG" in name else (0.8, 0.8),
        "shape": shapes.get(model.specification.law_name[-3:]),
        "weight": (0.8 if regimes == 2 else 0.4, 0.1),
    }
    params = {}
    for key in model.parameters:
        symbol, _, regime = key.partition("_")
        if symbol == "p":
            staying = 0.93 - 0.25 * (int(regime[0]) - 1) / (regimes - 1)
            params[key] = staying if regime[0] == regime[1] else (1 - staying) / (regimes + 1)
        else:
            calm, volatile = calm_and_volatile[symbol]
            params[key] = calm + (volatile - calm) * (int(regime or 1) - 1) / max(regimes - 1, 1)
    return params
