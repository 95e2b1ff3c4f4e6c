"""Guarantees and options, their closed forms, and Monte Carlo prices."""

from riskplat.products.gmmb import GMMB, BarrierLapse
from riskplat.products.options import (
    BasketCall,
    BasketPut,
    CallOnMax,
    CallOnMin,
    OptionOnExtreme,
    PutOnMax,
    PutOnMin,
)
from riskplat.products.pricing import Price, price

__all__ = [
    "GMMB",
    "BarrierLapse",
    "BasketCall",
    "BasketPut",
    "CallOnMax",
    "CallOnMin",
    "OptionOnExtreme",
    "Price",
    "PutOnMax",
    "PutOnMin",
    "price",
]
