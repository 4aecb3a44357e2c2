"""The methods that `tighten` races."""

from netbound.bounds.planning.both_sides import Enumeration, Partitioning
from netbound.bounds.planning.lower_side import Conditional, Nodal
from netbound.bounds.planning.method import BoundingMethod, Once
from netbound.bounds.planning.settings import METHOD_SETTINGS, MethodSettings
from netbound.bounds.planning.upper_side import Blocks, Chains, Policies
from netbound.expectation.evaluator import Evaluator


def bounding_methods(evaluator: Evaluator, settings: MethodSettings = METHOD_SETTINGS) -> list[BoundingMethod]:
    """Return a new set of the methods. Of those that have not been tried, the earlier go first."""
    chains = Chains(evaluator, settings)
    return [
        Once(evaluator, "jensen"),
        Enumeration(evaluator, settings),
        Once(evaluator, "detour"),
        chains,
        Blocks(chains),
        Policies(evaluator, settings),
        Nodal(evaluator, settings),
        Conditional(evaluator, settings),
        Partitioning(evaluator, settings),
    ]
