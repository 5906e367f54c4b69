"""The `mtabm` command. Its modules import heavy libraries only once a command runs."""

from mtabm.cli.app import main

__all__ = ["main"]
