"""How any hedge joins a projection: exposures, a strategy, and the account of its trades."""
