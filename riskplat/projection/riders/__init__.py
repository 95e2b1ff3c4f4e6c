"""A file for each rider. Its functions take one policy on a pack of paths; see `state`."""
