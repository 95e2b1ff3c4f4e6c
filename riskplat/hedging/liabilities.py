"""What differs between contracts in a projection: the kernel, and how its state is read."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from riskplat.errors import InputError
from riskplat.hedging import kernels, option_kernels
from riskplat.hedging.delta import DeltaHedge
from riskplat.numerics import Floats
from riskplat.products import GMMB, OptionOnExtreme
from riskplat.products.shares import by_asset
from riskplat.scenarios import Draw

T = TypeVar("T")


class Outcomes(NamedTuple):
    """A contract's result on each path."""

    payoff: Floats
    income: Floats  # in present value
    steps_in_force: Floats
    lapsed: np.ndarray


class GmmbLiability:
    """A GMMB on one index, or on a mix of funds that its hedges trade as one."""

    state_rows = kernels.POLICY_ROWS
    kept_rows = (kernels.LOG_ACCOUNT, kernels.IN_FORCE, kernels.INCOME, kernels.STEPS_IN_FORCE)
    traded_assets = 1

    def __init__(
        self, contract: GMMB, rate: float, hedges: Mapping[str, DeltaHedge], draw: Draw
    ) -> None:
        assets, step = draw.source.assets, contract.term / draw.steps
        if contract.funds is None and len(assets) != 1:
            raise InputError(
                f"{draw.source.name} has {len(assets)} assets ({', '.join(assets)}); give the "
                f"GMMB its shares, such as funds={{{assets[0]!r}: 0.6, {assets[1]!r}: 0.4}}."
            )
        self.shares = by_asset("funds", contract.funds or {assets[0]: 1.0}, assets)
        self.guarantee = contract.guarantee
        self.hedges = kernels.Hedges.pack(
            _for_each(hedges, lambda hedge: hedge.schedule(contract, rate, draw.steps))
        )
        self.terms = kernels.Terms(
            premium=float(contract.premium),
            log_guarantee=math.log(contract.guarantee),
            charges=contract.charges * step,
            interest=rate * step,
            fee=-math.expm1(-contract.charges * step) * contract.insurer_share,
            log_barrier=math.log(contract.barrier),
            surrender_income=float(contract.surrender_income),
        )

    def run(self, returns: Floats, state: Floats, books: Floats) -> None:
        """Run a block of returns (step, asset, pack, WIDTH)."""
        if len(self.shares) > 1:
            kernels.mix_into_first(returns, self.shares)
        kernels.project_block(returns, self.terms, self.hedges, state, books)

    def outcomes(self, kept: Floats) -> Outcomes:
        log_account, in_force, income, steps = kept
        payoff = -self.guarantee * np.expm1(np.minimum(log_account - np.log(self.guarantee), 0))
        return Outcomes(np.abs(payoff) * in_force, income, steps, in_force == 0)


class OptionLiability:
    """An option on the higher or lower of two assets, hedged in each."""

    state_rows = 2
    kept_rows = (0, 1)
    traded_assets = 2

    def __init__(
        self, option: OptionOnExtreme, rate: float, hedges: Mapping[str, DeltaHedge], draw: Draw
    ) -> None:
        if len(draw.source.assets) != 2:
            raise InputError(
                f"An option is projected on two assets, and {draw.source.name} has "
                f"{len(draw.source.assets)}. Give a source of two; price() takes any number."
            )
        self.option, self.steps, self.assets = option, draw.steps, draw.source.assets
        step = option.term / draw.steps
        years = np.arange(draw.steps, 0, -1) * step
        formulas = _for_each(hedges, lambda hedge: hedge.stulz(option, rate, years))
        every = [int(hedge.every) for hedge in hedges.values()]
        self.hedges = option_kernels.Hedges.pack(every, formulas, draw.steps)
        self.terms = option_kernels.Terms(
            option.side, option.extreme, math.log(option.strike), rate * step
        )

    def run(self, returns: Floats, state: Floats, books: Floats) -> None:
        """Run a block of returns (step, asset, pack, WIDTH)."""
        option_kernels.project_block(returns, self.terms, self.hedges, state, books)

    def outcomes(self, kept: Floats) -> Outcomes:
        with np.errstate(over="ignore"):  # the caller refuses a payoff that overflows
            payoff = self.option.payoff(np.exp(kept), self.assets)
        none = np.zeros_like(payoff)
        return Outcomes(payoff, none + self.option.premium, none + self.steps, none > 0)


Liability = GmmbLiability | OptionLiability


def _for_each(hedges: Mapping[str, DeltaHedge], prepare: Callable[[DeltaHedge], T]) -> list[T]:
    prepared = []
    for name, hedge in hedges.items():
        try:
            prepared.append(prepare(hedge))
        except InputError as error:
            raise InputError(f"Hedge {name!r}: {error}") from None
    return prepared
