"""The hedge that minimises the variance of the loss at the end."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from riskplat import checks
from riskplat.errors import InputError
from riskplat.hedging.contracts.one_row import as_portfolio
from riskplat.hedging.delta import DeltaHedge
from riskplat.hedging.optimal import training
from riskplat.hedging.optimal.trained import Observer, TrainedHedge
from riskplat.market import MarketPaths
from riskplat.market.rates import are_fixed
from riskplat.parallel import Job, run_jobs
from riskplat.products import GMMB, GMWB
from riskplat.products.inforce import Portfolio
from riskplat.projection.grid import Grid
from riskplat.projection.hedges.exposures import Exposures
from riskplat.projection.hedges.strategy import Position
from riskplat.scenarios import Draw, Economy, Source, Traits
from riskplat.scenarios.source import require_source
from riskplat.valuation.black_scholes_valuer import BlackScholesValuer

BETS = (
    "A variance-optimal hedge bets on the equity premium of the model that it was trained on, so "
    "with no premium or under another model it can leave more risk than a delta hedge."
)
RESTS_ON_MODEL = (
    "A locally risk-minimising hedge rests on the model that it was trained on, so under another "
    "model it can leave more risk than a delta hedge."
)
TRAINING_PATHS, _FEWEST_PATHS = 8192, 1024
_ANY_VOLATILITY = 0.2  # for checks that do not depend on it


@dataclass(frozen=True)
class VarianceOptimalHedge:
    """A hedge in the index that minimises the variance of the final loss, learnt by regression.

    It holds the Black–Scholes delta, a correction for the way that volatility moves with the index,
    and a feedback: more of the index when the hedge has fallen behind, and less when it is ahead.
    **The feedback bets on the equity premium.** Use `hedge_robustness` to see it lose.

    It is trained before each projection, on paths apart from those projected, and sees only the
    index so far. It takes a GMMB, a GMWB or a block on one index, at one rate or on a curve.

    Parameters
    ----------
    volatility
        That of the Black–Scholes values which it starts from, and of the price in pvhe. By default
        it is that of the training paths.
    every, cost, target
        As for `DeltaHedge`. Costs are charged, but the training ignores them.
    feedback
        False gives the locally risk-minimising hedge, which does not try to make up past errors.
    trained_on
        A source that draws its paths at random. By default it is the one that is projected, so
        history and scenario sets need one: a fitted model, say, or a `Bootstrap`.
    training_paths
        At least 1,024. They take 24 bytes for each rebalancing.

    References
    ----------
    Schweizer, M. (1995). Variance-optimal hedging in discrete time. *Mathematics of Operations
    Research* 20(1).

    Examples
    --------
    >>> source, contract = rp.AcademyModel(), rp.GMMB(fee=0.0112)
    >>> hedges = {"delta": rp.DeltaHedge(0.169), "optimal": rp.VarianceOptimalHedge()}
    >>> losses = rp.project(contract, source, rate=0.03, hedges=hedges, paths=4000, seed=1)
    >>> rp.risk_measures(losses)[["stdev", "cte95"]].round(1)
              stdev  cte95
    position
    unhedged   11.2   21.7
    delta       2.3    4.3
    optimal     1.7    3.1
    """

    volatility: float | None = None
    every: int = 1
    cost: float = 0.0
    target: Literal["net", "guarantee"] = "net"
    _: KW_ONLY
    feedback: bool = True
    trained_on: Source | None = None
    training_paths: int = TRAINING_PATHS

    def __post_init__(self) -> None:
        if self.volatility is not None:
            checks.volatility(self.volatility)
        self.delta_hedge(_ANY_VOLATILITY)  # checks the rest of its terms
        if not isinstance(self.feedback, bool):
            raise InputError(f"feedback is {self.feedback!r}; give True or False.")
        checks.whole("training_paths", self.training_paths, _FEWEST_PATHS)
        if self.trained_on is not None:
            require_source(self.trained_on)

    def delta_hedge(self, otherwise: float) -> DeltaHedge:
        """The delta hedge that it corrects, at the volatility ``otherwise`` if it has none."""
        volatility = otherwise if self.volatility is None else self.volatility
        return DeltaHedge(volatility, self.every, self.cost, self.target)

    def valuer(self, grid: Grid) -> BlackScholesValuer:
        """Refuses a portfolio that it does not suit."""
        _check_market(grid.assets, grid.rates_move)
        training.check_size(len(grid.times) - 1, int(self.every), int(self.training_paths))
        return self.delta_hedge(_ANY_VOLATILITY).valuer(grid)

    def positions(self, own: Exposures, whole: Exposures, market: MarketPaths) -> list[Position]:
        """It has none until it is `trained`."""
        raise InputError("a variance-optimal hedge must be trained first; run it with project.")

    def trained(
        self,
        contract: GMMB | GMWB | Portfolio,
        economy: Economy,
        seed: int,
        **execution: Any,
    ) -> TrainedHedge:
        """The rule that a projection of this contract, economy and seed follows."""
        portfolio, draw = self.training_set(contract, economy, seed)
        threads = execution.get("workers") if execution.get("client") is None else 1
        task = training.Training(portfolio, draw, self.delta_hedge, self.feedback, threads)
        label = f"Training a hedge on {draw.source.name}"
        (lesson,) = run_jobs([Job(training.learn)], task, label=label, **execution)
        cautions = [BETS if self.feedback else RESTS_ON_MODEL]
        if self.trained_on is not None:
            of_source = [each for each in draw.source.cautions if each not in economy.cautions]
            cautions += [f"A hedge was trained on {draw.source.name}: {x}" for x in of_source]
        observer = Observer(self.delta_hedge(lesson.volatility), lesson.variance)
        return TrainedHedge(observer, lesson.rule, tuple(cautions))

    def training_set(
        self, contract: GMMB | GMWB | Portfolio, economy: Economy, seed: int
    ) -> tuple[Portfolio, Draw]:
        """The policies and the paths to train on. Refuses what it cannot hedge or learn from."""
        seed = checks.whole("seed", seed, 0)
        _check_market(economy.assets, not are_fixed(economy.rates))
        if isinstance(contract, GMWB):
            contract = contract.as_portfolio()
        elif isinstance(contract, GMMB):
            contract = as_portfolio(contract, economy.assets)
        elif not isinstance(contract, Portfolio):
            raise InputError(
                "a variance-optimal hedge takes a GMMB, a GMWB or a Portfolio, and contract is a "
                f"{type(contract).__name__}."
            )
        grid = Grid(contract, economy.rates, economy.periods_per_year, economy.assets)
        self.valuer(grid)
        source, steps = economy, len(grid.times) - 1
        if self.trained_on is not None:
            source = beside(economy, self.trained_on, "trained_on")
        if source.available_paths(steps) is not None or not Traits(source).takes_seed:
            raise InputError(
                f"{source.name} holds a fixed set of paths, and a hedge is not judged on the paths "
                "that it learnt from; give trained_on a model that draws its paths at random."
            )
        return contract, Draw(source, steps, int(self.training_paths), training.training_seed(seed))


def beside(economy: Economy, source: Source, name: str) -> Economy:
    """Another model of the economy's index. It has the economy's rates, if none of its own."""
    require_source(source)
    if source.periods_per_year != economy.periods_per_year:
        raise InputError(
            f"{name} has {source.periods_per_year:g} steps a year, and the scenarios have "
            f"{economy.periods_per_year:g}; give a model of the same frequency."
        )
    has_rates = Traits(source).economy_rates is not None
    own = Economy.of(source, None if has_rates else economy.rates)
    _check_market(own.assets, not are_fixed(own.rates), name)
    return own


def _check_market(assets: tuple[str, ...], rates_move: bool, what: str = "the source") -> None:
    if len(assets) > 1:
        raise InputError(
            f"a variance-optimal hedge trades one index, and {what} has {len(assets)} assets; give "
            "a model of the account's mix, or use a delta hedge."
        )
    if rates_move:
        raise InputError(
            f"a variance-optimal hedge cannot follow the moving rates of {what}; give one rate or "
            "a curve, or use a delta hedge."
        )
