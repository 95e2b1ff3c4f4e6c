"""The terms of guarantees, options and policies, with their closed forms."""

from importlib import import_module
from typing import Any

from riskplat.products.gmmb import GMMB, BarrierLapse
from riskplat.products.gmwb import GMWB
from riskplat.products.options import (
    BasketCall,
    BasketPut,
    CallOnMax,
    CallOnMin,
    HedgeableOption,
    OptionOnExtreme,
    PutOnMax,
    PutOnMin,
)

__all__ = [
    "GMMB",
    "GMWB",
    "BarrierLapse",
    "BasketCall",
    "BasketPut",
    "CallOnMax",
    "CallOnMin",
    "HedgeableOption",
    "OptionOnExtreme",
    "PutOnMax",
    "PutOnMin",
]


def __getattr__(name: str) -> Any:
    """Monte Carlo prices were released from here, and belong to a later step of the flow."""
    if name not in ("Price", "price"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("riskplat.valuation"), name)
