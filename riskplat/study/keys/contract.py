"""The keys of ``[contract]``, of its ``[valuation]`` and of its ``[hedges]``."""

from typing import Literal

from pydantic import Field

from riskplat.study.keys.fields import (
    BY_ASSET,
    CORRELATION,
    FEE,
    LAPSE,
    SHARES,
    VOLATILITY,
    Flag,
    Number,
    Section,
    Text,
    Whole,
)

NO_RATE = "rate is missing; give an annual decimal such as 0.03."
_INSTRUMENTS = "a table such as { maturities = [10], cost = 0.0002 }"

Volatility = Number | tuple[Number, ...] | dict[str, Number] | Literal["historical"]
Matrix = tuple[tuple[Number, ...], ...]
Correlation = Number | Matrix | dict[str, dict[str, Number]] | Literal["historical"]


class Lapse(Section):
    """The policyholder surrenders when the account reaches a barrier."""

    barrier: Number
    """The account value that triggers surrender."""
    charge: Number = 0.0
    """The surrender charge, as a share of the barrier."""


class Contract(Section):
    """One contract with a guaranteed minimum maturity benefit (GMMB).

    [Guarantees and hedges](../methods/guarantees.md) gives the method.
    """

    premium: Number = 100.0
    """The account at issue."""
    guarantee: Number = 100.0
    """The least that is paid at maturity. It is an amount, and does not follow `premium`."""
    term: Number = 10.0
    """Years to maturity: a whole number of scenario steps."""
    fee: Number | Literal["fair"] = Field(default=0.0, description=FEE)
    """The insurer's annual fee. `"fair"` makes the net liability zero at issue, allowing for
    `lapse`.
    """
    fund_charge: Number = 0.0
    """An annual charge that leaves the account but is not the insurer's income."""
    deductions_per_year: Whole | None = Field(default=None, description="a whole number")
    """With 12, a month leaves 1 − (`fee` + `fund_charge`)/12 of the account. Default: continuous.
    """
    lapse: Lapse | None = Field(default=None, description=LAPSE)
    """Surrender when the account reaches a barrier: `{ barrier = 150, charge = 0.04 }`."""
    funds: dict[str, Number] | None = Field(default=None, description=SHARES)
    """The account's shares, restored at every step: `{ sp500 = 0.6, nasdaq = 0.4 }`. A hedge trades
    the mix, whose volatility is given or follows from the funds'. Default: required with several
    assets.
    """
    guaranteed: Literal["account", "best fund"] = Field(
        default="account", description='"account" or "best fund"'
    )
    """`"best fund"` pays what the best single one of `funds` lacks of the guarantee, after the same
    charges. It is valued and hedged with a volatility for each fund, and takes no `lapse`.
    """


class Valuation(Section):
    """The Black–Scholes basis of values, fair fees and hedges."""

    rate: Number | None = Field(default=None, description="an annual decimal such as 0.03")
    """The risk-free rate, continuously compounded. Beside `[rates.curve]` leave it out: closed
    forms then take the curve's rate to the term. Default: required, unless the curve or a block's
    scenarios give the rates.
    """
    volatility: Volatility | None = Field(default=None, description=VOLATILITY + BY_ASSET)
    """The annual volatility. With several assets it may be one for each, by name as in
    `{ us = 0.17, bonds = 0.05 }` or in the data's order as in `[0.17, 0.05]`. `"historical"` is the
    data's sample standard deviation, annualised, or that of one set of scenario files of several
    funds. It is each asset's own; but for a contract that guarantees its account and has no
    `correlation`, it is the mix's. A scenario file of one fund must be within a factor of two of
    the data. Default: required with a contract or a hedge.
    """
    correlation: Correlation | None = Field(default=None, description=CORRELATION)
    """With a volatility for each asset: one for all pairs, a matrix in the data's order, or one for
    each pair: `{ us = { bonds = 0.1, cash = 0 }, bonds = { cash = 0.2 } }`. `"historical"` is
    that of the log-returns. Default: the data's.
    """


class Trigger(Section):
    """When a hedge trades: give one of the two. It is looked at after each `every` steps."""

    band: Number | None = Field(default=None, description="a number such as 3")
    """The risk aversion, such as 3, of a band around the delta. The hedge needs a cost."""
    move: Number | None = Field(default=None, description="a decimal such as 0.05")
    """The move in an index since the last trade, such as 0.05."""


class RateInstruments(Section):
    """The zero bonds or the swaps that hedge the rho."""

    maturities: tuple[Number, ...] | None = Field(
        default=None, description="years from today, such as [2, 5, 10]"
    )
    """One for `"rho"`, or one for each key rate. Default: those that suit the liability."""
    cost: Number | tuple[Number, ...] | None = Field(
        default=None, description="a decimal such as 0.0005, or one for each maturity"
    )
    """A share of a bond's value traded, or of a swap's notional: one for all, or one for each
    maturity. Default: the hedge's.
    """


class Hedge(Section):
    """A hedge, under a name of your choice.

    All hedges run on the same scenarios. A name with spaces needs quotes, and `unhedged` is taken.
    """

    volatility: Volatility | None = Field(default=None, description=VOLATILITY + BY_ASSET)
    """The volatility that the hedge assumes, written as in `[valuation]`. With several assets,
    `"historical"` is each one's own. Default: the valuation's.
    """
    every: Whole | Literal["daily", "weekly", "monthly", "quarterly", "annual"] = Field(
        default=1,
        description='a number of steps, or "daily", "weekly", "monthly", "quarterly" or "annual"',
    )
    """The scenario steps between rebalancings, or a word. Daily scenarios count 5 steps to a week,
    21 to a month and 63 to a quarter. Weekly ones count 13 to a quarter, and refuse `"monthly"`. A
    word finer than the scenarios' step is refused.
    """
    cost: Number = 0.0
    """Transaction costs, as a share of the value traded."""
    target: Literal["net", "guarantee"] = Field(default="net", description='"net" or "guarantee"')
    """What is hedged. `"net"` is the guarantee less fees and surrender charges."""
    lapse: Literal["contract", "none"] | Lapse = Field(
        default="contract", description=f'"contract", "none" or {LAPSE}'
    )
    """The lapse rule that the hedge assumes: the contract's, none, or one such as
    `{ barrier = 175, charge = 0.04 }`.
    """
    correlation: Correlation | None = Field(default=None, description=CORRELATION)
    """With a volatility for each asset, their correlations, written as in `[valuation]`. Default:
    the valuation's, or else the data's.
    """
    strategy: Literal["delta", "greek", "variance-optimal"] = Field(
        default="delta", description='"delta", "greek" or "variance-optimal"'
    )
    """`"delta"` is the Black–Scholes delta hedge. A [`"greek"`](../methods/hedging.md) one can
    match the rho too. The report shows a
    [`"variance-optimal"`](../methods/variance-optimal.md) one with no equity premium and under
    another model too.
    """
    trigger: Trigger | None = Field(default=None, description="{ band = 3 } or { move = 0.05 }")
    """Trade only outside a band, `{ band = 3 }`, or on a move of an index, `{ move = 0.05 }`.
    Default: by the calendar.
    """
    match: tuple[Text, ...] | None = Field(default=None, description='a list: ["delta", "rho"]')
    """For a Greek hedge: `"delta"`, and `"rho"` or `"key rates"`. Default: `["delta", "rho"]`."""
    futures: dict[str, Number] | None = Field(
        default=None, description="costs by index, such as { US = 0.0002 }"
    )
    """For a Greek hedge: by index, the cost of its future. Default: the hedge's `cost`."""
    bonds: RateInstruments | None = Field(default=None, description=_INSTRUMENTS)
    """For a Greek hedge: its zero bonds. Default: those that suit the liability, if it has no
    swaps.
    """
    swaps: RateInstruments | None = Field(default=None, description=_INSTRUMENTS)
    """For a Greek hedge: its swaps, such as `{ maturities = [10], cost = 0.0002 }`."""
    feedback: Flag = True
    """For a variance-optimal hedge: `false` makes it locally risk-minimising."""
    trained_on: Text | None = Field(default=None, description="the name of a given model")
    """For a variance-optimal hedge: the one model of `[scenarios.given]` or `[scenarios.academy]`
    that it learns from. `[model_risk]` and scenario files need it. Default: each model in turn.
    """
    training_paths: Whole = 8192
    """For a variance-optimal hedge: the paths that it learns from, apart from those reported."""

    @property
    def is_plain(self) -> bool:
        """Whether it is a delta hedge by the calendar."""
        return self.strategy == "delta" and self.trigger is None

    @property
    def matches_rho(self) -> bool:
        return self.strategy == "greek" and self.match != ("delta",)

    @property
    def has_costs(self) -> bool:
        on_rates = [each.cost for each in (self.bonds, self.swaps) if each]
        return any([self.cost, *(self.futures or {}).values(), *on_rates])
