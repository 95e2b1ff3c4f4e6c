"""The keys of each section of a study file, and their types. They import nothing of the study."""
