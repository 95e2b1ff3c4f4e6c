"""What planning a study fills in, and what running it does."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar, cast

import pandas as pd
import xarray as xr

from riskplat.analytics import each_model
from riskplat.errors import InputError
from riskplat.hedging import DeltaHedge
from riskplat.inputs import File
from riskplat.market import YieldHistory
from riskplat.models import FixedModel
from riskplat.products.options import Option
from riskplat.scenarios import Setting, Source, Traits
from riskplat.study.cases import Case
from riskplat.study.input_files import read_input
from riskplat.study.schema import Study

T = TypeVar("T")

#: The name of a study's joint model in its tables.
JOINT = "JointModel"


@dataclass(eq=False)
class Plan:
    """A checked study with its data read and its objects built, ready for `run_plan`.

    ``study``, ``notes`` and ``inputs`` are as in `Results`. ``written`` still has its "fair" and
    "historical". ``known`` and ``later`` are the account's returns either side of issue.
    ``unfitted`` has the given models, the Academy's and the scenario sets. ``assets`` and
    ``periods_per_year`` are those of every source, the funds of ``[funds]`` included; ``joined``
    are the copula's columns. There is a ``setting`` if rates move or there are such funds.
    ``yields`` is the history of ``[rates]``, which may leave ``returns`` over cash;
    ``total_returns`` are the data as read. ``cases`` has the contract, if there is one, and then
    its other terms. ``hedges`` are the contract's, or without one the option's.

    ``spans`` has the years of a block's paths and of a calibration's. ``files`` names what the run
    will write beside its tables, and ``exhibits`` has the tables that ``riskplat check`` shows, by
    title. ``prepared`` is read through `Topic.of`.
    """

    study: Study
    written: Study
    notes: list[str]
    inputs: dict[str, str]
    returns: pd.Series | pd.DataFrame | None = None
    total_returns: pd.Series | pd.DataFrame | None = None
    known: pd.Series | None = None
    later: pd.Series | None = None
    unfitted: dict[str, Any] = field(default_factory=dict)
    cases: list[Case] = field(default_factory=list)
    option: Option | None = None
    hedges: dict[str, DeltaHedge] = field(default_factory=dict)
    assets: tuple[str, ...] = FixedModel.assets
    joined: tuple[str, ...] = ()
    periods_per_year: float = math.nan
    setting: Setting | None = None
    yields: YieldHistory | None = None
    spans: list[float] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    exhibits: dict[str, pd.DataFrame] = field(default_factory=dict)
    prepared: dict[str, object] = field(default_factory=dict)

    def read(self, name: str) -> File:
        """One of the study's files. Its hash goes in ``inputs``, on which resuming relies."""
        return read_input(self.study, name, self.inputs)

    def resolve(self, section: str, **values: object) -> None:
        """Put these values in a section of the study."""
        resolved = getattr(self.study, section).model_copy(update=values)
        self.study = self.study.model_copy(update={section: resolved})

    def as_written(self, section: str) -> dict[str, Any]:
        """The keys that the study's file gives in a section."""
        return self.study._document.get(section, {})

    def change_setting(self, **values: Any) -> None:
        """Put these values in the ``setting``, which starts from the valuation's rate."""
        flat = Setting(self.study.valuation.rate if self.study.valuation else None)
        self.setting = replace(self.setting or flat, **values)

    @property
    def rate(self) -> Any:
        """The ``rate`` of a projection: the setting, or else the valuation's."""
        return self.setting or self.flat_rate

    @property
    def flat_rate(self) -> float:
        """The rate of closed forms."""
        assert self.study.valuation and self.study.valuation.rate is not None
        return self.study.valuation.rate

    def rate_to(self, term: float) -> float:
        """The rate of closed forms for another term."""
        if not (self.study.rates and self.study.rates.curve):
            return self.flat_rate
        return float(-self.rate.rates.curve.log_discount(term) / term)

    @property
    def with_own_rates(self) -> list[str]:
        """The sources that bring their own interest rates."""
        return [n for n, own in self.unfitted.items() if Traits(own).economy_rates is not None]

    @property
    def moving(self) -> bool:
        """Whether any source has rates that move."""
        return bool(self.study.rates or self.with_own_rates)

    @property
    def given(self) -> dict[str, Any]:
        """The unfitted sources of a study of one asset."""
        return self.unfitted if len(self.assets) == 1 else {}

    @property
    def to_learn_from(self) -> dict[str, Source]:
        """The unfitted sources, with the interest added to returns that are over cash."""
        if self.setting and self.setting.excess:
            return {name: self.setting.around(own) for name, own in self.unfitted.items()}
        return self.unfitted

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
    def fits_models(self) -> bool:
        """Whether any source is fitted to the data, or filtered on them."""
        if self.study.joint:
            return self.study.data is not None
        return bool(self.study.scenarios and self.study.scenarios.models)

    @property
    def measures_losses(self) -> bool:
        """Whether a contract or a hedged option is projected."""
        return bool(self.study.scenarios and (self.cases or self.hedges))

    @property
    def projects(self) -> bool:
        """Whether anything is simulated in the real world."""
        study = self.study
        years = study.scenarios and study.scenarios.years
        return bool(self.measures_losses or study.portfolio or years or study.calibration)

    @property
    def samples(self) -> list[pd.Series | None]:
        """The returns that the models are fitted to: for each case, or else all of them."""
        return [case.known for case in self.cases] or [self.returns]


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
    _shared: dict[type, object] = field(default_factory=dict)

    def share(self, value: object) -> None:
        """Keep a value for later stages, which ask for it by its class."""
        self._shared[type(value)] = value

    def find(self, kind: type[T]) -> T | None:
        """The value of this class that an earlier stage shared, if any did."""
        return cast(T | None, self._shared.get(kind))

    def get(self, kind: type[T]) -> T:
        """`find`, for a value that must be there."""
        return cast(T, self._shared[kind])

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
