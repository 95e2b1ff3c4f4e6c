"""Speed targets and comparisons with published tables. docs/performance.md says how to run them."""
