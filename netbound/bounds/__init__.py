"""Guaranteed bounds, one method to a file. Each file begins with the reason that its bound is valid.

To add a method, write a function from (evaluator, refine) to a `Plan`, and list it in `METHODS`.
This module imports nothing heavy, so that the command line can list the methods at once.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Literal

from netbound.errors import require

if TYPE_CHECKING:
    from netbound.expectation.evaluator import Evaluator

Side = Literal["lower", "upper"]
DOWN = -1  # the direction in which to round a lower bound
UP = 1  # and an upper bound


@dataclass(frozen=True)
class Plan:
    """What a bound costs, known before any of it is spent. `value` computes it, on the grid."""

    solves: int
    value: Callable[[], float]


@dataclass(frozen=True)
class Method:
    """A bound by name. `module` and `function` say where its planner is, which is imported only when it is used."""

    side: Side
    title: str
    module: str
    function: str = "plan"

    def plan(self, evaluator: Evaluator, refine: int = 0) -> Plan:
        module = import_module(f"{__name__}.{self.module}")
        plan: Plan = getattr(module, self.function)(evaluator, refine)
        return plan


METHODS = {
    "jensen": Method("lower", "Jensen", "jensen"),
    "nodal": Method("lower", "Nodal", "nodal"),
    "edmundson-madansky": Method("upper", "Edmundson-Madansky", "clustered", "edmundson_madansky"),
    "terminal": Method("upper", "Terminal node", "clustered", "terminal"),
    "initial": Method("upper", "Initial node", "clustered", "initial"),
    "mixed": Method("upper", "Mixed", "clustered", "mixed"),
    "chain": Method("upper", "Chain", "chain"),
    "separable": Method("upper", "Separable", "separable"),
    "detour": Method("upper", "Detour", "detour"),
    "policy": Method("upper", "Policy", "policy"),
    "conditional": Method("lower", "Conditional", "grouping"),
    "partition": Method("upper", "Partition", "partition", "upper"),
    "partition-lower": Method("lower", "Partition", "partition", "lower"),
}
PAPER_METHODS = ("jensen", "edmundson-madansky", "terminal", "initial", "mixed")

ROUNDING = 1e-12  # of the largest total of costs, taken without their signs: floating point moves no bound further


def check_order(lower: float, upper: float, scale: float) -> None:
    """Bounds that cross by more than rounding mean a bug in netbound, and neither may be reported."""
    require(not lower - upper > ROUNDING * scale, f"a lower bound of {lower} is above an upper bound of {upper}")
