"""The backward induction that values a `GMWB`. Every amount here is a share of the premium."""
