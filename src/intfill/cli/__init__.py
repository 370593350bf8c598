"""The `intfill` command."""

from intfill.cli._main import main

__all__ = ["main"]
