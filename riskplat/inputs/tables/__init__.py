"""From a file's bytes to a table of cells that know their line."""
