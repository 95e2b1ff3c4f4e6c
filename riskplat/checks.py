"""Checks on single arguments, so that one mistake gets one message wherever it is made."""

from __future__ import annotations

import math
from numbers import Real

from riskplat.errors import InputError


def number(name: str, value: object) -> float:
    """A finite real number."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} is {value!r}; give a finite number.")
    return float(value)


def positive(name: str, value: object) -> float:
    """A finite number above zero."""
    checked = number(name, value)
    if checked <= 0:
        raise InputError(f"{name} is {checked:g}; give a number above zero.")
    return checked


def whole(name: str, value: object, minimum: int = 1) -> int:
    """A whole number of at least ``minimum``; 1e5 counts as one."""
    if number(name, value) % 1 or value < minimum:  # type: ignore[operator]
        raise InputError(f"{name} is {value}; give a whole number of at least {minimum}.")
    return int(value)  # type: ignore[call-overload]


def optional_flag(name: str, value: object) -> None:
    """True or False; or None, to have it found from the data."""
    if value not in (None, True, False):
        raise InputError(f"{name} is {value!r}; give True or False.")


def decimal(name: str, value: object, low: float, high: float) -> float:
    """A rate within [low, high]. One outside them is most often a percentage typed as it reads."""
    checked = number(name, value)
    if low <= checked <= high:
        return checked
    cure = f"give a decimal from {low:g} to {high:g}"
    if low <= checked / 100 <= high:
        cure += f" (for {checked:g}%, write {checked / 100:g})"
    raise InputError(f"{name} is {checked:g}; {cure}.")


def rate(value: object) -> float:
    """An annual, continuously compounded interest rate."""
    return decimal("rate", value, -0.1, 0.4)


def volatility(value: object) -> float:
    """An annual volatility."""
    return decimal("volatility", value, 0.001, 2.0)
