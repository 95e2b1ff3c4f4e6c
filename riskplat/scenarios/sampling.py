"""Paths that are spread more evenly than at random, or that crowd into the falls.

A path is made from a normal score for each step. Its broad shape is the scores' first few cosine
components. These are taken from scrambled Sobol points, and the detail is left random. Each group
of paths has its own scrambling, so groups are independent, and their spread gives the error.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from riskplat.display import source_text
from riskplat.errors import InputError
from riskplat.models import FixedModel
from riskplat.models.margin import Margin
from riskplat.numerics import Floats
from riskplat.numerics.packs import WIDTH
from riskplat.numerics.streams import BLOCK, SOBOL_POINTS, SOBOL_SCORES, generator, streams
from riskplat.scenarios.governance import AcademyModel, Adjusted
from riskplat.scenarios.joint import Driven, fill_normals
from riskplat.scenarios.shocked import Shocked
from riskplat.scenarios.source import Derived, Source, require_source

_Drive = Callable[[Floats, int, int], None]

_BITS = 6
#: Paths in a group. More would gain a little, and leave too few groups to measure the error.
GROUP = 2**_BITS
_DIGIT_VALUES = 2 ** np.arange(_BITS)[::-1]
_COMPONENTS = 8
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
        return f"{self.source.name} ({'Sobol' if self.tilt == 1 else 'importance'} sampling)"

    @property
    def cautions(self) -> tuple[str, ...]:
        return self.source.cautions

    def available_paths(self, steps: int) -> None:
        self.source.available_paths(steps)

    def fill(self, out: Floats, block: int, seed: int) -> None:
        fill_normals(streams(seed, block, SOBOL_SCORES), out.reshape(len(out), -1, WIDTH))
        shapes, scores = _shapes(self.exposure or (1.0,) * len(out)), out[:, 0]
        points = _points(seed, block)[: shapes.shape[1]]
        points[0] **= self.tilt
        scores += shapes @ (ndtri(points) - shapes.T @ scores)
        self._drive(out, block, seed)

    def weights(self, blocks: range, seed: int) -> Floats:
        """Each path's likelihood ratio: the derivative of the tilt at its first uniform."""
        if self.tilt == 1:
            return np.ones(len(blocks) * BLOCK)
        first = np.concatenate([_points(seed, block)[0] for block in blocks])
        return self.tilt * first ** (self.tilt - 1)

    def __repr__(self) -> str:
        return source_text(self)

    @cached_property
    def _drive(self) -> _Drive:
        drive = driver(self.source)
        assert drive
        return drive


def sobol(source: Source) -> Sampled:
    """The same model, with paths that are spread evenly, so that figures are more precise.

    Every path keeps the model's law and an equal weight. `risk_measures` and `reserves` take their
    errors from the spread between groups of 64 paths. Other errors treat the paths as independent,
    and so do not show the gain.

    Parameters
    ----------
    source
        A fitted or fixed model of one asset, or the Academy's; it may be adjusted or risk-neutral.
    """
    require_source(source)
    if driver(source) is None:
        raise InputError(
            f"{source.name} can only be sampled at random. Sobol and importance sampling need a "
            "fitted or fixed model of one asset without parameter risk, or the Academy's."
        )
    return Sampled(source)


def driver(source: Any) -> _Drive | None:
    """What turns a block of independent normal scores into a source's returns, if anything can."""
    if isinstance(source, Shocked):
        return driver(source.moved)
    if isinstance(source, Adjusted):
        inner = driver(source.source)
        return inner and partial(_then_adjust, inner, source)
    if isinstance(source, AcademyModel):
        return partial(source.fill, given=True)
    if isinstance(source, FixedModel):
        return partial(_invert, Margin(source))
    if isinstance(source, Driven) and len(source.assets) == 1:
        (model,) = source.margins.values()
        return partial(_invert, Margin(model, source.rate))
    return None


def _invert(margin: Margin, out: Floats, block: int, seed: int) -> None:
    """By the return's whole conditional law, so that the score decides the regime too."""
    margin.fill(out, 0, block, seed)


def _then_adjust(drive: _Drive, adjusted: Adjusted, out: Floats, block: int, seed: int) -> None:
    drive(out, block, seed)
    adjusted.move(out)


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

    return (qmc.Sobol(_COMPONENTS, scramble=False).random(GROUP).T * GROUP).astype(np.intp)


@cache
def _coin_places() -> np.ndarray:
    """Where each digit's coin is in a flat array of them, as (component, group, point, digit)."""
    digits = np.arange(_BITS)
    leading = (_net()[:, None, :, None] >> (_BITS - digits)) + (1 << digits)
    return leading + np.arange(0, _COMPONENTS * BLOCK, GROUP).reshape(_COMPONENTS, -1, 1, 1)


def _points(seed: int, block: int) -> Floats:
    """Uniforms (component, path): a net for each group, scrambled as in Owen (1995).

    Each binary digit is flipped or not by a coin that depends on the digits before it.
    """
    random, shape = generator(seed, block, SOBOL_POINTS), (_COMPONENTS, BLOCK // GROUP, GROUP)
    coins = random.integers(2, size=shape)
    cells = _net()[:, None] ^ (coins.take(_coin_places()) @ _DIGIT_VALUES)
    within = (random.integers(2**40, size=shape) + 0.5) / 2**40
    return ((cells + within) / GROUP).reshape(_COMPONENTS, BLOCK)
