"""Finds the network in a linear program: each constraint is a node, and each variable a link.
A link is an `Arc` here. A node's `signs` has the coefficient, 1 or -1, of each arc in its sum, and `balance` the limits
on that sum. An arc's `signs` has the same by node. The variables are the changing cells of Excel's Solver.

Each variable must be in two constraints at most, with opposite signs once some constraints are negated. One
that is in only one has its other end outside the network. A constraint that is a part of others, such as a limit on all
that enters a depot, is first replaced in those by a new variable for its sum.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from netbound.files.sheets.linear import Address, NotLinear
from netbound.files.workbook.solver import Constraint, Interval, Program
from netbound.network.exact import Number


@dataclass(eq=False)
class Arc:
    """A variable of the program, as a link. If it is in only one node's balance, its other end is outside."""

    cell: Address | None  # None for the sum of a constraint
    cost: Number = 0
    bounds: Interval = field(default_factory=Interval)
    signs: dict[Node, int] = field(default_factory=dict)  # in each node's balance

    def end(self, sign: int) -> Node | None:
        """Return the node that the arc leaves (sign 1) or enters (sign -1), or None if that end is outside."""
        return next((node for node, own in self.signs.items() if own == sign), None)


@dataclass(eq=False)
class Node:
    """What leaves, less what enters, must lie in `balance`. An arc that leaves has the sign 1."""

    signs: dict[Arc, int]
    balance: Interval
    cells: list[Address]

    def attach(self, arc: Arc, sign: int) -> None:
        self.signs[arc] = sign
        arc.signs[self] = sign

    def detach(self, arc: Arc) -> None:
        del self.signs[arc]
        del arc.signs[self]

    def negate(self) -> None:
        self.balance = self.balance.times(-1)
        for arc, sign in list(self.signs.items()):
            self.attach(arc, -sign)


@dataclass
class Graph:
    nodes: list[Node]
    arcs: list[Arc]
    unkept: list[Constraint]  # no changing cell enters these, and they do not hold
    unbounded_below: list[Address]  # changing cells with no least value of their own, which were given 0


def graph_of(program: Program, looks_like_source: Callable[[Node], float]) -> Graph:
    """Return the network that a linear program describes. Raises NotLinear if it is none.

    To negate every constraint would reverse every link and change no cost, so `looks_like_source` settles which way the
    flow goes. It is positive if a node's arcs of sign 1 seem to leave it, and negative if they seem to enter.
    """
    arcs = {cell: Arc(cell, program.objective.terms.get(cell, 0)) for cell in program.variables}
    nodes, unkept = _nodes_and_bounds(program.constraints, arcs)
    # A sum of one variable waits until the others are placed, which shows whether it is a node or only a bound.
    singles = [node for node in nodes if len(node.signs) == 1]
    nodes = [node for node in nodes if len(node.signs) > 1]
    unbounded_below = [cell for cell, arc in arcs.items() if arc.bounds.least is None]
    for cell in unbounded_below:
        arcs[cell].bounds.least = 0
    for node in nodes:
        # Enter each arc's nodes in its own `signs`, now that the bounds are known.
        for arc, sign in list(node.signs.items()):
            if arc.bounds == Interval(0, 0):  # it can carry nothing, and so is no link
                del node.signs[arc]
            else:
                node.attach(arc, sign)
    # Where one constraint's sum occurs within others, a new arc stands for it, to leave each arc two nodes at most.
    sums = _replace_parts(nodes)
    nodes += _kept_as_nodes(singles)
    every_arc = [arc for arc in (*arcs.values(), *sums) if arc.bounds != Interval(0, 0)]
    for arc in every_arc:
        if len(arc.signs) > 2:
            raise NotLinear(f"{arc.cell or 'a sum'} is in more constraints than a link has ends")
    if any(one.is_empty for one in (*(arc.bounds for arc in every_arc), *(node.balance for node in nodes))):
        raise NotLinear("two of its constraints contradict each other")
    if not nodes:
        raise NotLinear("it has no constraint on a sum of flows")
    _orient(nodes, looks_like_source)
    return Graph(nodes, every_arc, unkept, unbounded_below)


def _nodes_and_bounds(
    constraints: Iterable[Constraint], arcs: dict[Address, Arc]
) -> tuple[list[Node], list[Constraint]]:
    """Return a node for each distinct sum, and the constraints that have no variable and do not hold.

    A constraint that is put directly on one changing cell narrows the bounds of its arc instead.
    """
    nodes: dict[frozenset[tuple[Arc, int]], Node] = {}
    unkept = []
    for constraint in constraints:
        if not constraint.terms:
            with_zero = Interval(0, 0)
            with_zero.narrow(constraint.interval)
            unkept += [constraint] if with_zero.is_empty else []
            continue
        # Dividing by the first cell's weight gives signs of 1 and -1, the same for every multiple of one sum.
        scale = Fraction(constraint.terms[min(constraint.terms)])
        if any(abs(weight) != abs(scale) for weight in constraint.terms.values()):
            where = f" on {constraint.cells[0]}" if constraint.cells else ""
            raise NotLinear(f"the constraint{where} is more than a sum of flows")
        signs = {arcs[cell]: int(weight / scale) for cell, weight in constraint.terms.items()}
        interval = constraint.interval.times(1 / scale)
        if len(signs) == 1 and constraint.cells[:1] == list(constraint.terms):
            arcs[constraint.cells[0]].bounds.narrow(interval)
            continue
        node = nodes.setdefault(frozenset(signs.items()), Node(signs, Interval(), constraint.cells))
        node.balance.narrow(interval)
    return list(nodes.values()), unkept


def _kept_as_nodes(singles: Iterable[Node]) -> list[Node]:
    """Return the sums of one flow that become nodes, since their arc has a free end. The others become bounds."""
    kept = []
    for node in singles:
        ((arc, sign),) = node.signs.items()
        if len(arc.signs) < 2 and arc.bounds != Interval(0, 0):
            node.attach(arc, sign)
            kept.append(node)
        else:
            arc.bounds.narrow(node.balance.times(sign))
            if arc.bounds == Interval(0, 0):
                for other in list(arc.signs):
                    other.detach(arc)
    return kept


def _replace_parts(nodes: list[Node]) -> list[Arc]:
    """Take variables out of surplus constraints, so that each is in two at most. Return the arcs that this adds.

    If one constraint's sum, the part, occurs within others, the wholes, it is replaced there by one new variable.
    """
    sums = []
    for part in sorted(nodes, key=lambda node: len(node.signs)):
        if all(len(arc.signs) <= 2 for arc in part.signs):
            continue
        first = next(iter(part.signs))
        wholes = [node for node in first.signs if node is not part and _sign_within(part, node)]
        if not wholes:
            continue
        # The sum needs a least value: that of its arcs together, or else its upper limit, once it is negated.
        if part.balance.least is None and set(part.signs.values()) == {1}:
            part.balance.least = sum(arc.bounds.least or 0 for arc in part.signs)
        if part.balance.least is None:
            part.negate()
        # The new variable is what the sum has above its least value.
        least = part.balance.least or 0
        excess = Arc(None, bounds=part.balance.shifted(-least))
        is_fixed = excess.bounds == Interval(0, 0)
        for whole in wholes:
            sign = _sign_within(part, whole)
            for arc in part.signs:
                whole.detach(arc)
            whole.balance = whole.balance.shifted(-sign * least)
            if not is_fixed:
                whole.attach(excess, sign)
        # The part now says that its sum, less the new variable, equals the least value.
        part.balance = Interval(least, least)
        if not is_fixed:
            part.attach(excess, -1)
            sums.append(excess)
    return sums


def _sign_within(part: Node, whole: Node) -> int:
    """Return 1 if one sum is a part of another, -1 if its negative is, and otherwise 0."""
    products = {sign * whole.signs.get(arc, 0) for arc, sign in part.signs.items()}
    return products.pop() if len(products) == 1 else 0


def _orient(nodes: list[Node], looks_like_source: Callable[[Node], float]) -> None:
    """Negate some nodes, so that each arc leaves one and enters the other. Raises NotLinear if that cannot be.

    In each connected part, a search gives every node a factor of 1 or -1. Either set may be the one to negate, so the
    set that looks more like sources as it stands is kept.
    """
    placed: set[Node] = set()
    for start in nodes:
        if start in placed:
            continue
        factors = {start: 1}
        connected = [start]
        for node in connected:
            for arc, sign in node.signs.items():
                for other in arc.signs.keys() - {node}:
                    # The arc's two signs must be opposite, once each is multiplied by its node's factor.
                    factor = -factors[node] * sign * arc.signs[other]
                    if other not in factors:
                        connected.append(other)
                    if factors.setdefault(other, factor) != factor:
                        raise NotLinear("its constraints are not balances of flow")
        placed.update(connected)
        votes: dict[int, float] = defaultdict(float)
        for node, factor in factors.items():
            votes[factor] += looks_like_source(node)
        kept = 1 if votes[1] >= votes[-1] else -1
        for node, factor in factors.items():
            if factor != kept:
                node.negate()
