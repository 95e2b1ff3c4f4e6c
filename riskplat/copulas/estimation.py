"""Maximum pseudo-likelihood from ranks: from many deterministic starts, or from a known one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from riskplat.copulas.families.family import Family, RegimeCopula
from riskplat.copulas.fixed import FixedCopula
from riskplat.copulas.ranks import Ranks
from riskplat.copulas.structure import Structure
from riskplat.numerics import Floats
from riskplat.numerics.chains import forward_backward
from riskplat.numerics.em import ONE_SAMPLE, Ascent, HiddenChain
from riskplat.numerics.optimiser import spread_points

MAX_ITERATIONS = 500
_STARTS_PER_REGIME = 6
_ROUNDS = (6, 8)  # after each round of iterations, the better half of the searches go on
_WIDEST_OFFSET = 1.3  # of a start's correlation from the sample's, on Fisher's scale


class CopulaEstimate(NamedTuple):
    x: Floats
    converged: bool


class PseudoLikelihood:
    """A structure's pseudo-likelihood on each of some ranked samples."""

    def __init__(self, structure: Structure, ranks: Ranks):
        self.structure = structure
        self.ranks = ranks
        self.dimension = ranks.index.shape[2]
        columns, members = structure.columns(self.dimension), structure.members
        box = np.empty((2, columns[-1].max() + 1))
        for (family, _), own in zip(members, columns, strict=True):
            box[:, own] = family.box(self.dimension)
        emissions = {m: m.family.emission(ranks, m.rotation) for m in set(members)}
        self.chain = HiddenChain([emissions[m] for m in members], columns, box, structure.mixture)

    def components(self, x: Floats) -> tuple[Family, ...]:
        regimes = zip(self.structure.members, self.chain.columns, strict=True)
        return tuple(m.family.at(x[own], self.dimension, m.rotation) for m, own in regimes)

    def copula(self, x: Floats) -> FixedCopula:
        return FixedCopula(self.structure, self.components(x), self.chain.transition(x[None])[0])

    def collapsed(self, x: Floats) -> list[int]:
        if len(self.structure.members) == 1:
            return []
        regimes = zip(self.chain.emissions, self.chain.columns, strict=True)
        densities = np.stack([emission(x[None, own], ONE_SAMPLE) for emission, own in regimes], 1)
        shares = forward_backward(densities, self.chain.transition(x[None])).smoothed[0]
        return collapsed(self.components(x), shares)

    def weak_first(self, x: Floats) -> Floats:
        """Renumber the regimes of each family by rising Kendall's τ, in size."""
        members, columns = self.structure.members, self.chain.columns
        strength = [np.abs(copula.pairwise("tau")).sum() for copula in self.components(x)]
        order, ordered = np.arange(len(members)), x.copy()
        for member in set(members):
            places = [j for j, other in enumerate(members) if other == member]
            order[places] = sorted(places, key=strength.__getitem__)
        for new, old in enumerate(order.tolist()):
            ordered[columns[new]] = x[columns[old]]
        transition = self.chain.transition(x[None])[:, order][:, :, order]
        ordered[self.chain.box.shape[1] :] = self.chain.angles(transition)[0]
        return ordered


def collapsed(components: Sequence[RegimeCopula], shares: Floats) -> list[int]:
    """The regimes that gain likelihood by closing in on a few points, given their probabilities.

    Some points have nearly equal ranks by chance, so the likelihood grows without limit as a small
    regime's dependence becomes perfect.
    """
    strength = [np.abs(np.triu(copula.pairwise("tau"), 1)).max() for copula in components]
    few = shares.sum(axis=1) < max(10, 0.05 * shares.shape[1])
    return np.flatnonzero(few & (np.array(strength) > 0.95)).tolist()


def estimate(likelihood: PseudoLikelihood, max_iterations: int) -> CopulaEstimate:
    """The highest maximum found that has no collapsed regime, or the highest if all have one."""
    starts = _starts(likelihood)
    ascent = Ascent(likelihood.chain, starts, np.zeros(len(starts), dtype=np.intp))
    everyone = np.arange(len(starts))
    kept, left = ascent.race(_ROUNDS, max_iterations)

    def result(k: int) -> CopulaEstimate:
        return CopulaEstimate(likelihood.weak_first(ascent.x[k]), bool(ascent.converged[k]))

    for searches in (kept, np.setdiff1d(everyone, kept)):
        ascent.advance(searches, left)
        for k in ascent.best_first(searches):
            if not likelihood.collapsed(ascent.x[k]):
                return result(k)
    return result(ascent.best_first(everyone)[0])


def refit(
    structure: Structure, start: CopulaEstimate, ranks: Ranks, max_iterations: int
) -> list[tuple[FixedCopula, bool]]:
    """Each sample's copula, fitted from one estimate, and whether it converged."""
    likelihood, samples = PseudoLikelihood(structure, ranks), np.arange(len(ranks.index))
    ascent = Ascent(likelihood.chain, np.tile(start.x, (len(samples), 1)), samples)
    ascent.advance(samples, max_iterations)
    return [(likelihood.copula(ascent.x[k]), bool(ascent.converged[k])) for k in samples]


def _starts(likelihood: PseudoLikelihood) -> Floats:
    """Regimes spread about the sample's dependence, with fleeting and with lasting chains."""
    members, chain = likelihood.structure.members, likelihood.chain
    regimes = len(members)
    spread = spread_points(_STARTS_PER_REGIME * regimes if regimes > 1 else 1, 2 * regimes)
    # Each regime starts in its own band of dependence. Unlike families take the bands in turn.
    turns = np.arange(len(spread))[:, None] // 3 if len(set(members)) > 1 else 0
    bands = (np.arange(regimes) + turns) % regimes
    offsets = _WIDEST_OFFSET * (2 * (bands + spread[:, :regimes]) / regimes - 1)
    sample = np.corrcoef(ndtri(likelihood.ranks.u[0]).T)
    sample = 0.999 * sample + 0.001 * np.eye(len(sample))
    x = np.empty((len(spread), chain.box.shape[1]))
    for (family, rotation), own, offset in zip(members, chain.columns, offsets.T, strict=True):
        x[:, own] = family.starts(_shifted(sample, offset), rotation)
    weights = 0.15 + spread[:, None, regimes:]
    lasting = 0.0 if chain.mixture else np.resize([0.6, 0.95, 0.0], len(spread))[:, None, None]
    transition = lasting * np.eye(regimes) + (1 - lasting) * weights / weights.sum(2, keepdims=True)
    return np.hstack([x, chain.angles(transition)])


def _shifted(correlation: Floats, offsets: Floats) -> Floats:
    """Correlation matrices (offset, asset, asset), stronger for an offset above zero."""
    offsets, identity = offsets[:, None, None], np.eye(len(correlation))
    if len(correlation) == 2:
        return np.where(identity, 1.0, np.tanh(np.arctanh(correlation[0, 1]) + offsets))
    signs = np.where(np.linalg.eigh(correlation)[1][:, -1] < 0, -1.0, 1.0)
    target = np.where(offsets > 0, np.outer(signs, signs), identity)
    return target + np.exp(-2 * np.abs(offsets)) * (correlation - target)
