"""Files of scenarios."""
