"""The sections of a study file that have a file of their own, and the types of all keys."""
