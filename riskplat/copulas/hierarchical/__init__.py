"""Hierarchical Archimedean copulas: a tree for each hidden regime."""
