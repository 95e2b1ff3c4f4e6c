"""From the columns of a file or a frame to a portfolio's policies."""
