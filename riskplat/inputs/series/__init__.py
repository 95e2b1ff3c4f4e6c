"""Histories: prices and returns, amounts, and the bundled data sets."""
