"""A model run over observed returns: its likelihood, and what it says of their regimes."""
