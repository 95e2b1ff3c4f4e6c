"""Each model's filter, written from its textbook equations with no riskplat kernel."""

from functools import cache

import numpy as np
from scipy import integrate, stats


@cache
def standard_density(law, skew=None, shape=None):
    if law.endswith("NIG"):
        rho = skew or 0.0
        alpha, delta = shape**0.5 / (1 - rho**2), (shape * (1 - rho**2)) ** 0.5
        return stats.norminvgauss(alpha * delta, rho * alpha * delta, -rho * shape**0.5, delta).pdf
    if law.endswith("NORM"):
        base = stats.norm().pdf
    else:
        family = stats.t if law.endswith("STD") else stats.gennorm
        base = family(shape, scale=1 / family(shape).std()).pdf
    if skew is None:
        return base
    m = mean_absolute(base)
    mu, sigma = m * (skew - 1 / skew), np.sqrt((1 - m**2) * (skew**2 + skew**-2) + 2 * m**2 - 1)

    def density(z):
        x = sigma * z + mu
        return 2 * sigma / (skew + 1 / skew) * base(x / skew ** np.sign(x))

    return density


@cache
def mean_absolute(density):
    return 2 * integrate.quad(lambda z: z * density(z), 0, np.inf, epsabs=1e-12, epsrel=1e-12)[0]


def plain_filter(fixed, y):
    """The log-likelihood, the filtered probabilities, and each regime's next σ."""
    spec, transition = fixed.specification, fixed.transition
    regimes, variant, equation = spec.regimes, spec.structure.variant, spec.variance_name
    given = dict(fixed.params) | fixed.held

    def by_regime(symbol, default=None):
        values = [
            given.get(f"{symbol}_{j + 1}", given.get(symbol, default)) for j in range(regimes)
        ]
        return np.array(values)

    mu, omega, alpha, beta = (by_regime(symbol, 0.0) for symbol in ("mu", "omega", "alpha", "beta"))
    gamma, scale, power = by_regime("gamma", 0.0), by_regime("scale", 1.0), given.get("power", 2)
    laws = [standard_density(spec.law_name, given.get("skew"), s) for s in by_regime("shape")]
    centre = [mean_absolute(law) for law in laws] if equation == "EGARCH" else None

    def step(j, i, residual, sigma):
        """Regime j's next level, after regime i's residual and σ."""
        if equation == "EGARCH":
            z = residual / sigma
            return (
                omega[j]
                + alpha[j] * (abs(z) - centre[i])
                + gamma[j] * z
                + beta[j] * np.log(sigma**2)
            )
        if equation == "APARCH":
            news = alpha[j] * (abs(residual) - gamma[j] * residual) ** power
        else:
            news = (alpha[j] + gamma[j] * (residual < 0)) * residual**2
        return omega[j] + news + beta[j] * sigma**power

    def root(level):
        return (
            np.exp(np.array(level) / 2) if equation == "EGARCH" else np.array(level) ** (1 / power)
        )

    prior, every = np.linalg.matrix_power(transition, 5000)[0], range(regimes)
    s = np.sqrt(np.mean((y - prior @ mu) ** 2) / (prior @ scale))
    if not equation:
        sigma = by_regime("sigma")
    elif equation == "EGARCH":
        sigma = root(omega + beta * np.log(s**2))
    else:
        sigma = root([(step(j, j, s, s) + step(j, j, -s, s)) / 2 for j in every])

    loglik, filtered = 0.0, []
    for value in y:
        residual = (value - mu) / np.sqrt(scale)
        z = residual / sigma
        density = laws[0](z) if len(set(laws)) == 1 else [laws[j](z[j]) for j in every]
        joint = prior * density / sigma / np.sqrt(scale)
        loglik += np.log(joint.sum())
        filtered.append(joint / joint.sum())
        if variant == "Gray":
            pooled = np.sqrt(prior @ (mu**2 + sigma**2) - (prior @ mu) ** 2)
            sigma = root([step(j, j, value - prior @ mu, pooled) for j in every])
        elif variant in ("Klaassen", "Scale"):
            weight = filtered[-1][:, None] * transition / (filtered[-1] @ transition)
            sigma = root(
                [
                    sum(weight[i, j] * step(j, i, residual[i], sigma[i]) for i in every)
                    for j in every
                ]
            )
        elif equation:
            sigma = root([step(j, j, residual[j], sigma[j]) for j in every])
        prior = filtered[-1] @ transition
    return loglik, np.array(filtered), sigma * np.sqrt(scale)
