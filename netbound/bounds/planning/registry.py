"""The methods that `tighten` races."""

from netbound.bounds.planning.both_sides import Enumeration, Partitioning
from netbound.bounds.planning.lower_side import Conditional, Nodal
from netbound.bounds.planning.method import BoundingMethod, Once
from netbound.bounds.planning.upper_side import Blocks, Chains, Policies
from netbound.expectation.evaluator import Evaluator


def bounding_methods(evaluator: Evaluator) -> list[BoundingMethod]:
    """Of those that have not been tried, the earlier go first."""
    chains = Chains(evaluator)
    return [
        Once(evaluator, "jensen"),
        Enumeration(evaluator),
        Once(evaluator, "detour"),
        chains,
        Blocks(chains),
        Policies(evaluator),
        Nodal(evaluator),
        Conditional(evaluator),
        Partitioning(evaluator),
    ]
