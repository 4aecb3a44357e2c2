"""The methods that `tighten` races."""

from netbound.expectation.evaluator import Evaluator
from netbound.planning.both_sides import Enumeration, Partitioning
from netbound.planning.contender import Contender, Once
from netbound.planning.lower_side import Conditional, Nodal
from netbound.planning.upper_side import Blocks, Chains, Policies


def contenders(evaluator: Evaluator) -> list[Contender]:
    """Of those that have not been tried, the earlier go first."""
    chains = Chains(evaluator)
    return [
        Once(evaluator, "jensen"),
        Enumeration(evaluator),
        Once(evaluator, "detour"),
        chains,
        Blocks(chains),
        Policies(evaluator, dropping=False),
        Policies(evaluator, dropping=True),
        Nodal(evaluator),
        Conditional(evaluator),
        Partitioning(evaluator),
    ]
