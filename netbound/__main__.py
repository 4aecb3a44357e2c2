"""`python -m netbound`."""

from netbound.cli import main

main(prog_name="netbound")
