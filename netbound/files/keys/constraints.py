"""The key `constraints`: limits on weighted sums of the decisions."""

from __future__ import annotations

from netbound.files.keys.entries import numbers_in, read_entries, weights_in
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.tree import Tree, number_in
from netbound.network.decisions import Constraint
from netbound.network.model import Network
from netbound.wording import quoted

LIMITS = ("at_least", "at_most", "equals")


def read_constraints(tree: Tree | None, network: Network, faults: Faults) -> tuple[Constraint, ...]:
    """Return the network's constraints, and then those in `tree`. The network has all its decisions already."""
    decision_ids = {decision.id for decision in network.decisions}

    def objection(name: str) -> str | None:
        """Return why this name cannot stand in a constraint's sum, or None if it can."""
        if name in decision_ids:
            return None
        return f"there is no decision {quoted(name)}{suggestion(name, decision_ids)}"

    constraints = list(network.constraints)
    taken_ids = {constraint.id for constraint in constraints}
    for entry in read_entries(tree, "constraint", ("sum", *LIMITS), taken_ids, faults, needs_id=False):
        owner = f"constraint {entry.id}"
        if "sum" not in entry.given or entry.given.keys().isdisjoint(LIMITS):
            faults.add(entry.line, f"{owner} needs a `sum`, and one of {', '.join(LIMITS)}")
            continue
        weights = weights_in(entry.given["sum"], f"{owner}: sum", objection, number_in, faults)
        limits = numbers_in(entry.given, LIMITS, owner, faults)
        constraints.append(Constraint(entry.id, weights, **limits))
    return tuple(constraints)
