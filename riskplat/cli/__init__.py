"""The ``riskplat`` command."""

from riskplat.cli.commands import app, main

__all__ = ["app", "main"]
