"""A module or a folder for each section of a study. It has the same name, and a ``TOPIC``."""
