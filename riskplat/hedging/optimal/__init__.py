"""The variance-optimal hedge: its variance filter, its trained rule, and the strategy."""
