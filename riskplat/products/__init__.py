"""Guarantees and their Black–Scholes values."""

from riskplat.products.gmmb import GMMB, BarrierLapse

__all__ = ["GMMB", "BarrierLapse"]
