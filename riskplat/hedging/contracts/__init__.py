"""Fast paths for one contract with delta hedges, at one fixed rate."""
