"""The parts that a model is composed of, its name, and the recursion that they make."""
