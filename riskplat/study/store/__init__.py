"""Stored runs: writing, loading, verifying, comparing and resuming them, and batches."""
