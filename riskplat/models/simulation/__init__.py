"""Paths of a model, from its own random streams or from given normal scores."""
