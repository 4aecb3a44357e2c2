"""The command line. It is the only part of netbound that prints or exits."""

from netbound.cli.commands import main

__all__ = ["main"]
