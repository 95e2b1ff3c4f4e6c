"""Dependence between assets."""
