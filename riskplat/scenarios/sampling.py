"""Paths that are spread more evenly than at random, or that crowd into the falls.

A path is made from a normal score for each step. Its broad shape is the scores' first few cosine
components. These are taken from scrambled Sobol points, and the detail is left random. Each group
of paths has its own scrambling, so groups are independent, and their spread gives the error.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache

import numpy as np
from scipy.special import ndtri

from riskplat.display import source_text
from riskplat.errors import InputError
from riskplat.market import Rates
from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH
from riskplat.numerics.streams import CHUNK, SOBOL_POINTS, SOBOL_SCORES, generator, streams
from riskplat.scenarios.joint import fill_normals
from riskplat.scenarios.source import Source, require_source
from riskplat.scenarios.traits import Derived, Fill, Traits

_BITS = 6
#: Paths in a group. More would gain a little, and leave too few groups to measure the error.
GROUP = 2**_BITS
_DIGIT_VALUES = 2 ** np.arange(_BITS)[::-1]
_COMPONENTS = 8
_LOADING = threading.Lock()
#: The first uniform is raised to this power. No path then weighs more than so many plain ones.
TILT = 3.0


@dataclass(frozen=True, eq=False, repr=False)
class Sampled(Derived):
    """The source that `sobol` makes. With a ``tilt`` above 1 its paths need their `weights`.

    ``exposure`` says, by step, how much a fall matters; by default all steps alike.
    """

    source: Source
    tilt: float = 1.0
    exposure: tuple[float, ...] = ()

    paths_in_group = GROUP

    @property
    def name(self) -> str:
        """What tables and reports call this source."""
        return f"{self.source.name} ({'Sobol' if self.tilt == 1 else 'importance'} sampling)"

    @property
    def neutral_rates(self) -> float | Rates | None:
        """The source's, unless the paths need weights."""
        return Traits(self.source).neutral_rates if self.tilt == 1 else None

    def _around_volatility(self, amount: float) -> Sampled:
        shifted = Traits(self.source).volatility_shifted
        assert shifted
        return replace(self, source=shifted(amount))

    def fill(self, out: Floats, block: int, seed: int) -> None:
        """Write the log-returns of chunk number ``block`` into ``out``: (step, asset, path)."""
        fill_normals(streams(seed, block, SOBOL_SCORES), out.reshape(len(out), -1, WIDTH))
        shapes, scores = _shapes(self.exposure or (1.0,) * len(out)), out[:, 0]
        points = _points(seed, block)[: shapes.shape[1]]
        points[0] **= self.tilt
        scores += shapes @ (ndtri(points) - shapes.T @ scores)
        self._from_scores(out, block, seed)

    def weights(self, blocks: range, seed: int) -> Floats:
        """Each path's likelihood ratio: the derivative of the tilt at its first uniform."""
        if self.tilt == 1:
            return np.ones(len(blocks) * CHUNK)
        first = np.concatenate([_points(seed, block)[0] for block in blocks])
        return self.tilt * first ** (self.tilt - 1)

    def __repr__(self) -> str:
        return source_text(self)

    @cached_property
    def _from_scores(self) -> Fill:
        fill = Traits(self.source).from_scores()
        assert fill
        return fill


def sobol(source: Source) -> Sampled:
    """The same model, with paths that are spread evenly, so that figures are more precise.

    Every path keeps the model's law and an equal weight. `risk_measures` and `reserves` take their
    errors from the spread between groups of 64 paths. Other errors treat the paths as independent,
    and so do not show the gain.

    Parameters
    ----------
    source
        A fitted or fixed model of one asset, or the Academy's; it may be adjusted or risk-neutral.

    Returns
    -------
    Sampled
        A scenario source, to use in place of ``source``.

    References
    ----------
    Owen, A. B. (1995). Randomly permuted (t,m,s)-nets and (t,s)-sequences. In *Monte Carlo and
    Quasi-Monte Carlo Methods in Scientific Computing*, Springer.

    Examples
    --------
    The standard error of the mean loss, with random paths and with as many Sobol paths:

    >>> for source in rp.AcademyModel(), rp.sobol(rp.AcademyModel()):
    ...     losses = rp.project(rp.GMMB(fee=0.0112), source, rate=0.03, paths=4096, seed=1)
    ...     print(rp.risk_measures(losses)["mean_se"].round(2).item())
    0.18
    0.09
    """
    require_source(source)
    if Traits(source).from_scores() is None:
        raise InputError(
            f"{source.name} can only be sampled at random. Sobol and importance sampling need a "
            "fitted or fixed model of one asset without parameter risk, or the Academy's."
        )
    return Sampled(source)


@lru_cache(maxsize=8)
def _shapes(exposure: tuple[float, ...]) -> Floats:
    """Orthonormal columns (step, component); the first is in proportion to the exposure."""
    middles = (np.arange(len(exposure)) + 0.5) / len(exposure)
    waves = np.cos(np.pi * np.outer(middles, np.arange(min(_COMPONENTS, len(exposure)))))
    waves[:, 0] = exposure
    shapes = np.linalg.qr(waves)[0]
    return shapes * np.sign(shapes[:, 0].sum())


@cache
def _net() -> np.ndarray:
    """The cell of each of the first Sobol points, as (component, point)."""
    from scipy.stats import qmc

    # SciPy 1.14 gives wrong points to a thread that asks while another is loading its tables.
    with _LOADING:
        points = qmc.Sobol(_COMPONENTS, scramble=False).random(GROUP)
    return (points.T * GROUP).astype(np.intp)


@cache
def _coin_places() -> np.ndarray:
    """Where each digit's coin is in a flat array of them, as (component, group, point, digit)."""
    digits = np.arange(_BITS)
    leading = (_net()[:, None, :, None] >> (_BITS - digits)) + (1 << digits)
    return leading + np.arange(0, _COMPONENTS * CHUNK, GROUP).reshape(_COMPONENTS, -1, 1, 1)


def _points(seed: int, chunk: int) -> Floats:
    """Uniforms (component, path): a net for each group, scrambled as in Owen (1995).

    Each binary digit is flipped or not by a coin that depends on the digits before it.
    """
    random, shape = generator(seed, chunk, SOBOL_POINTS), (_COMPONENTS, CHUNK // GROUP, GROUP)
    coins = random.integers(2, size=shape)
    cells = _net()[:, None] ^ (coins.take(_coin_places()) @ _DIGIT_VALUES)
    within = (random.integers(2**40, size=shape) + 0.5) / 2**40
    return ((cells + within) / GROUP).reshape(_COMPONENTS, CHUNK)
