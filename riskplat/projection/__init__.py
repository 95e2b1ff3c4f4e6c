"""A portfolio, projected policy by policy on every scenario. `kernel` has the order of a step."""
