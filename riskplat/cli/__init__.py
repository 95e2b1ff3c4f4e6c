"""The ``riskplat`` command."""

from riskplat.cli._commands import app, main

__all__ = ["app", "main"]
