"""Guaranteed bounds on the expected cost of a min-cost flow with random link capacities."""

__version__ = "0.1.0"
