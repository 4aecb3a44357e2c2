"""The command line. It is the only part of netbound that prints or exits."""

from netbound.cli.group import main

__all__ = ["main"]
