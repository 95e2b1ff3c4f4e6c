"""What planning a study fills in, and what running it does."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import pandas as pd
import xarray as xr

from riskplat.analytics import each_model
from riskplat.errors import InputError
from riskplat.hedging import DeltaHedge
from riskplat.inputs import File
from riskplat.models import FixedModel
from riskplat.products.options import Option
from riskplat.scenarios import Source
from riskplat.study.cases import Case
from riskplat.study.input_files import read_input
from riskplat.study.schema import Study
from riskplat.study.topics.scenarios.fitting import fit_file

if TYPE_CHECKING:
    from riskplat.study.topics.portfolio import Block

T = TypeVar("T")

#: The name of a study's joint model in its tables.
JOINT = "JointModel"


@dataclass(eq=False)
class Plan:
    """A checked study with its data read and its objects built, ready for `run_plan`.

    ``study``, ``notes`` and ``inputs`` are as in `Results`. ``written`` still has its "fair" and
    "historical". ``cases`` has the contract, if there is one, and then its other terms.
    ``hedges`` are the contract's, or without one the option's.
    ``unfitted`` has the given models, the Academy's and the scenario sets. ``assets`` and
    ``periods_per_year`` are those of every source. ``topics`` has what each topic prepared.
    """

    study: Study
    written: Study
    notes: list[str]
    inputs: dict[str, str]
    returns: pd.Series | pd.DataFrame | None = None
    unfitted: dict[str, Any] = field(default_factory=dict)
    cases: list[Case] = field(default_factory=list)
    option: Option | None = None
    hedges: dict[str, DeltaHedge] = field(default_factory=dict)
    assets: tuple[str, ...] = FixedModel.assets
    periods_per_year: float = math.nan
    topics: dict[str, Any] = field(default_factory=dict)

    def read(self, name: str) -> File:
        """One of the study's files. Its hash goes in ``inputs``, on which resuming relies."""
        return read_input(self.study, name, self.inputs)

    def resolve(self, section: str, **values: object) -> None:
        """Put these values in a section of the study."""
        resolved = getattr(self.study, section).model_copy(update=values)
        self.study = self.study.model_copy(update={section: resolved})

    @property
    def given(self) -> dict[str, Any]:
        """The unfitted sources of a study of one asset."""
        return self.unfitted if len(self.assets) == 1 else {}

    @property
    def models(self) -> list[str]:
        """The name of every source of scenarios."""
        fitted = self.study.scenarios.models if self.study.scenarios else ()
        return [JOINT] if self.study.joint else [*fitted, *self.unfitted]

    @property
    def kept_models(self) -> int:
        """The number of models whose losses are held in memory together."""
        assert self.study.scenarios
        return max(1, min(self.study.scenarios.keep_paths, len(self.models)))

    @property
    def block(self) -> Block | None:
        """The study's portfolio, if it has one."""
        return self.topics.get("portfolio")

    @property
    def samples(self) -> list[pd.Series | None]:
        """The returns that the models are fitted to: for each case, or else all of them."""
        return [case.known for case in self.cases] or [self.returns]

    @property
    def files(self) -> list[str]:
        """The names of the fits and the scenario sets that the run will write."""
        scenarios = self.study.scenarios
        names = scenarios.models if scenarios and scenarios.save_fits else ()
        fits = [fit_file(name, known) for known in self.samples for name in names]
        return [*fits, *self.scenario_files.values()]

    @property
    def scenario_files(self) -> dict[tuple[str, str], str]:
        """The CSV file of each model and asset, if the study asks for them."""
        if not (scenarios := self.study.scenarios) or scenarios.export != "csv":
            return {}
        from riskplat.study.topics.scenarios.export import file_names

        return file_names(self.models, self.assets)


class Failure(NamedTuple):
    """A row of the table "failures": the model could not be fitted, started, and so on."""

    term: float
    model: str
    stage: str
    reason: str


@dataclass(eq=False)
class Work:
    """A run under way: the ``sources`` that are still in it, and its results so far."""

    execution: dict[str, Any]
    notes: list[str]
    sources: dict[str, Source] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    arrays: xr.Dataset = field(default_factory=xr.Dataset)
    files: dict[str, bytes] = field(default_factory=dict)

    def add_arrays(self, arrays: Mapping[str, xr.DataArray]) -> None:
        self.arrays = self.arrays.assign(arrays)

    def each_model(
        self,
        function: Callable[..., T],
        shared: Any,
        *,
        label: str,
        stage: str,
        term: float = math.nan,
    ) -> dict[str, T]:
        """``function(shared, name, source, **execution)`` by model.

        A model that fails is listed as one that could not be ``stage``. If all do, the study fails.
        """
        done, failed = each_model(function, shared, self.sources, label=label, **self.execution)
        self.failures += [Failure(term, name, stage, reason) for name, reason in failed.items()]
        if not done:
            raise InputError(self.failures[-1].reason)
        return done
