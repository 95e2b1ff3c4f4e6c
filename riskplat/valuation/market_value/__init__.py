"""The market-consistent value of a block by Monte Carlo, with its Greeks and its fair fee."""
