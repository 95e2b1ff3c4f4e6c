"""A model with its parameters: given, filtered or fitted."""
