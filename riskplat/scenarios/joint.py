"""Several assets: models joined by a copula, and the risk-neutral version of a model."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from riskplat import checks
from riskplat.display import source_text
from riskplat.errors import InputError
from riskplat.inference.reporting import Flagged, joined_flags
from riskplat.models import FilteredModel, FixedModel
from riskplat.models.results.storage import write
from riskplat.numerics import Floats, Words
from riskplat.numerics.jit import kernel
from riskplat.numerics.packs import WIDTH, packs
from riskplat.numerics.streams import INNOVATIONS, normals, streams
from riskplat.scenarios.parameter_risk import JointParameterRisk
from riskplat.scenarios.traits import Fill

if TYPE_CHECKING:
    from riskplat.copulas.coupling import Coupling


class Driven(Flagged):
    """Margins that turn a chunk of normal scores into returns."""

    #: The annual rate at which every index grows on average; None in the real world.
    rate: float | None = None

    def __init__(self, margins: Mapping[str, FixedModel]) -> None:
        self._models = dict(margins)
        self._margins = [model.margin() for model in margins.values()]

    @property
    def margins(self) -> dict[str, FixedModel]:
        """Each asset's own model, by name."""
        return dict(self._models)

    @property
    def assets(self) -> tuple[str, ...]:
        """The assets' names, in order."""
        return tuple(self._models)

    @property
    def periods_per_year(self) -> float:
        """The number of steps in a year."""
        return next(iter(self.margins.values())).periods_per_year

    @property
    def flags(self) -> dict[str, str]:
        """What to know before relying on this model: a sentence for each short name."""
        return next(iter(self.margins.values())).flags

    @property
    def name(self) -> str:
        """What tables and reports call this source."""
        return self._description() + ("" if self.rate is None else ", risk-neutral")

    def available_paths(self, steps: int) -> None:
        """It draws as many as are wanted."""
        for model in self.margins.values():
            model.available_paths(steps)

    def fill(self, out: Floats, block: int, seed: int) -> None:
        """Write the log-returns of chunk number ``block`` into ``out``: (step, asset, path)."""
        self._fill_scores(out, block, seed)
        for asset, margin in enumerate(self._margins):
            margin.fill(out, block, seed, asset)

    @property
    def annual_mean(self) -> Floats | None:
        """Each asset's long-run mean log-return of a year. No formula gives a risk-neutral one."""
        if self.rate is not None:
            return None
        return np.array([model.annual_mean for model in self.margins.values()])

    @property
    def neutral_rates(self) -> float | None:
        """The annual rate that every asset earns on average; None in the real world."""
        return self.rate

    def volatility_shifted(self, amount: float) -> Driven:
        """A risk-neutral model with each asset's shocks scaled, as a vega needs.

        Parameters
        ----------
        amount
            What is added to each asset's long-run annual volatility.
        """
        if self.rate is None:
            raise InputError(f"{self.name} is of the real world; give risk_neutral of it.")
        moved = copy.copy(self)
        moved._margins = []
        for (asset, model), margin in zip(self.margins.items(), self._margins, strict=True):
            if not abs(amount) < model.annual_volatility < math.inf:
                raise InputError(f"{asset} has no long-run volatility that can move by {amount:g}.")
            scale = margin.scale + amount / model.annual_volatility
            moved._margins.append(replace(margin, scale=scale))
        return moved

    @property
    def driving_scores(self) -> Fill:
        """What gives the normal scores of which its returns are quantiles."""
        return self._fill_scores

    def from_scores(self) -> Fill | None:
        """A `fill` that is given its normal shocks, for `sobol`; None if the source has none."""
        return self._margins[0].fill if len(self._margins) == 1 else None

    def __repr__(self) -> str:
        return source_text(self)

    def _description(self) -> str:
        return next(iter(self.margins.values())).name

    def _fill_scores(self, out: Floats, chunk: int, seed: int) -> None:
        independent_scores(out, chunk, seed)


class JointModel(Driven):
    """A scenario source for several assets: a return model for each, joined by a copula.

    Each asset's own model is called its margin.

    At each step the copula gives each asset a uniform U, and its return is F⁻¹(U), where F is the
    margin's law given that asset's own past returns. So every margin keeps its own law.

    Parameters
    ----------
    margins
        Fitted or fixed models by asset name, in the order of the copula's columns.
    copula
        A fitted or fixed copula.

    References
    ----------
    Nasri, B. R., Rémillard, B. N. and Thioub, M. Y. (2020). Goodness-of-fit for regime-switching
    copula models with application to option pricing. *Canadian Journal of Statistics* 48(1).

    Examples
    --------
    >>> margin = rp.model("NORM").fix({"mu": 0.006, "sigma": 0.05}, periods_per_year=12)
    >>> joint = rp.JointModel({"us": margin, "europe": margin}, rp.copula("clayton").fix(tau=0.5))
    >>> levels = rp.simulate(joint, years=5, paths=1000, seed=1)
    >>> dict(levels.sizes)
    {'path': 1000, 'time': 61, 'asset': 2}
    """

    def __init__(self, margins: Mapping[str, FixedModel], copula: Any) -> None:
        if not isinstance(margins, Mapping) or not all(
            isinstance(name, str) and isinstance(model, FixedModel)
            for name, model in margins.items()
        ):
            raise InputError(
                "Give margins by asset name, each the result of a model's fit() or fix()."
            )
        if not hasattr(copula, "fill_scores"):
            raise InputError("Give the result of a copula's fit() or fix() as the copula.")
        if copula.dimension != len(margins):
            raise InputError(
                f"The copula joins {copula.dimension} assets, but there are {len(margins)} "
                "margins; give one for each."
            )
        names, columns = tuple(margins), tuple(copula.columns or ())
        if any(name in columns and name != own for name, own in zip(names, columns, strict=False)):
            raise InputError(
                f"Give the margins in the order of the copula's columns: {', '.join(columns)}."
            )
        frequencies = {name: model.periods_per_year for name, model in margins.items()}
        if len(set(frequencies.values())) > 1:
            listed = ", ".join(f"{name} {count:g}" for name, count in frequencies.items())
            raise InputError(f"The margins' periods a year differ ({listed}); use one frequency.")
        if hasattr(copula, "ranks"):
            _refuse_mix(margins)
        super().__init__(margins)
        self.copula = copula
        #: Cautions on how the parts were chosen, such as that a test rejected them all.
        self.doubts = ""
        self.coupling: Coupling | None = None

    @property
    def flags(self) -> dict[str, str]:
        """The margins' and the copula's, a margin's sentence led by its asset's name."""
        margins = [(f"{name}: ", model.flags) for name, model in self.margins.items()]
        flags = joined_flags([*margins, ("", self.copula.flags)])
        return flags | ({"selection": self.doubts} if self.doubts else {})

    def from_stationary_state(self) -> JointModel:
        """The same model, with margins and copula started from their long-run states."""
        margins = {name: model.from_stationary_state() for name, model in self.margins.items()}
        steady = JointModel(margins, self.copula.from_stationary_state())
        steady.doubts = self.doubts
        return steady if self.rate is None else neutral_model(steady, self.rate)

    def with_parameter_risk(self, *, stationary: bool = True) -> JointParameterRisk:
        """A source in which each path draws its margins' and its copula's parameters.

        The margins' errors are correlated, as they come from the same dates. The copula's are drawn
        apart from them. A margin or a copula with given parameters keeps them.

        Parameters
        ----------
        stationary
            Whether a draw with a non-stationary variance is drawn again, as one that defines no
            model always is.

        Returns
        -------
        JointParameterRisk
            A scenario source. Its ``draws`` shows each path's parameters.
        """
        if self.rate is not None:
            raise InputError(
                "A risk-neutral model has no parameter risk; draw it for the real-world model."
            )
        return JointParameterRisk(self, stationary)

    def coupled_by(self, coupling: Coupling) -> JointModel:
        """The same model on the random numbers that other copulas share in a comparison."""
        coupled = copy.copy(self)
        coupled.coupling = coupling
        return coupled

    def save(self, path: str | PathLike[str]) -> None:
        """Write the margins and the copula, with their data, as JSON that `load_fit` reads.

        Parameters
        ----------
        path
            The file to write.
        """
        write(path, joint_json(self))

    def _description(self) -> str:
        margins = ", ".join(f"{name} {model.name}" for name, model in self.margins.items())
        return f"{margins} joined by {self.copula.name}"

    def _fill_scores(self, out: Floats, chunk: int, seed: int) -> None:
        if self.coupling:
            self.coupling.fill_scores(self.copula, out, chunk, seed)
        else:
            self.copula.fill_scores(out, chunk, seed)


def joint_json(joint: JointModel) -> bytes:
    from riskplat.scenarios.storage import encode

    rest = {
        "model": joint.name,
        "cautions": joint.cautions,
        "doubts": joint.doubts,
        "rate": joint.rate,
        "coupling": joint.coupling and joint.coupling.correlation.tolist(),
    }
    return encode(joint.margins, joint.copula, rest)


def _refuse_mix(margins: Mapping[str, FixedModel]) -> None:
    """Among the margins that have seen the same number of returns."""
    from riskplat.copulas.singular import refuse_mix_of_funds

    seen = {name: m.sample.y for name, m in margins.items() if isinstance(m, FilteredModel)}
    if len({len(y) for y in seen.values()}) == 1:
        refuse_mix_of_funds(pd.DataFrame(seen))


def neutral_model(source: Any, rate: float) -> Any:
    """A model's version in which every index earns this rate on average."""
    rate = checks.rate(rate)
    if isinstance(source, FixedModel):
        source = Driven({source.assets[0]: source})
    if isinstance(source, JointParameterRisk):
        raise InputError(
            "A model with parameter risk has no risk-neutral version. Prices are taken at the "
            "estimates: give the JointModel itself."
        )
    if not isinstance(source, Driven):
        raise InputError(
            f"{getattr(source, 'name', type(source).__name__)} has no risk-neutral version; give a "
            "fitted or fixed model, or a JointModel."
        )
    neutral = copy.copy(source)
    neutral.rate = rate
    neutral._margins = [model.margin(rate) for model in source.margins.values()]
    return neutral


def independent_scores(out: Floats, chunk: int, seed: int) -> None:
    """The normal scores of a source of one asset."""
    fill_normals(streams(seed, chunk, INNOVATIONS), out.reshape(len(out), -1, WIDTH))


@kernel
def fill_normals(stream: Words, out: Floats) -> None:
    for step in range(0, len(out), 2):
        for k in range(len(stream)):
            packs(out)[step, k], second = normals(packs(stream)[k])
            if step + 1 < len(out):
                packs(out)[step + 1, k] = second
