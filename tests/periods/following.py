"""Steps a rule through every history of a tree, checks each flow against the instance, and prices it."""

import copy
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from tests.periods import trees

LAST_DIGITS = Fraction(1, 10**11)  # relative: `step` gives each flow to 12 digits


class NoFlowError(Exception):
    """The rule met a dead end, and the oracle agrees that no flow fits there."""


class Followed(NamedTuple):
    """A rule's mean cost, as the oracle prices its flows and as the runs' own `cost` has it."""

    priced: Fraction
    told: float


def followed_cost(tree, rule, dead_end):
    """`dead_end` is the error that `step` raises. Raises NoFlowError."""

    def steps(history, run, on_the_way, chance):
        """Yield the chance of each later step, and its cost in both ways."""
        for outcome in tree.branches(history):
            branch = copy.copy(run)
            try:
                flows = branch.step(**arguments(outcome))
            except dead_end:
                assert not has_a_flow(tree.instance, outcome, on_the_way), f"a false dead end: {outcome}"
                raise NoFlowError from None
            cost, doubt, arrivals = checked_cost(tree.instance, outcome, flows, on_the_way)
            told = branch.cost - run.cost
            assert abs(told - cost) <= doubt + LAST_DIGITS * abs(run.cost), f"run.cost {told} for {float(cost)}"
            yield chance * outcome.chance, cost, told
            yield from steps((*history, outcome), branch, arrivals, chance * outcome.chance)

    taken = list(steps((), rule.start(), {}, 1))
    return Followed(
        priced=tree.decision_cost + sum(chance * cost for chance, cost, _ in taken),
        told=tree.decision_cost + sum(chance * told for chance, _, told in taken),
    )


def arguments(outcome):
    """What a user would tell `step`."""
    limited = outcome.ways | outcome.sites
    given = {kind: {name: getattr(one, kind) for name, one in limited.items()} for kind in ("capacity", "cost")}
    return {kind: {name: float(x) for name, x in some.items()} for kind, some in (given | outcome.amounts).items()}


def meant(flow):
    """Return the simple fraction that a flow stands for, if there is one."""
    simple = Fraction(flow).limit_denominator(10_000)
    return simple if abs(simple - Fraction(flow)) <= LAST_DIGITS * max(1, abs(flow)) else Fraction(flow)


def checked_cost(instance, outcome, flows, on_the_way):
    """Return the period's cost, how far the flows' last digits can move it, and what is then on its way."""
    period = outcome.period
    assert flows.keys() == outcome.ways.keys() | outcome.sites.keys()
    noise = LAST_DIGITS * (1 + sum(map(abs, (*flows.values(), *on_the_way.values()))))
    held = defaultdict(int, on_the_way)
    leaving = defaultdict(int)
    terms = []
    doubt = 0
    for name, way in outcome.ways.items():
        flow = meant(flows[name])
        assert way.lower - noise <= flow <= way.capacity + noise, f"{name} carries {flow} in period {period}"
        held[trees.place_of(instance, way.initial, period)] -= flow
        held[trees.place_of(instance, way.terminal, period + way.takes)] += flow
        leaving[way.initial if flow > 0 else way.terminal] += abs(flow)
        terms.append(flow * trees.unit_cost(instance, period, way))
    held.pop(trees.HUB, None)
    for node, site in outcome.sites.items():
        assert leaving[node] <= site.capacity + noise, f"{leaving[node]} leaves {node} in period {period}"
        assert abs(leaving[node] - meant(flows[node])) <= noise, f"{node} is said to pass {flows[node]}"
        terms.append(leaving[node] * site.cost)

    amounts = {kind: trees.amounts_of(instance, outcome, kind) for kind in ("supply", "demand")}
    for node in {*amounts["supply"], *amounts["demand"], *(place.node for place in held if place.period == period)}:
        left = held.pop(trees.Place(node, period), 0) + amounts["supply"].get(node, 0) - amounts["demand"].get(node, 0)
        # A rule may leave a trace unmet that 12 digits cannot show, and it pays the penalty for that.
        doubt += noise * (trees.penalty(instance, period, "demand", node) or 0)
        if abs(left) <= noise or (left < 0 and node in trees.producers(instance)):
            continue
        kind = "supply" if left > 0 else "demand"
        price = trees.penalty(instance, period, kind, node)
        is_allowed = price is not None and abs(left) <= amounts[kind].get(node, 0) + noise
        assert is_allowed, f"{node} is out of balance by {left} in period {period}"
        terms.append(abs(left) * price)
    return sum(terms) * trees.discount(instance, period), doubt + 100 * LAST_DIGITS * (1 + sum(map(abs, terms))), held


def has_a_flow(instance, outcome, on_the_way):
    """Whether any flow fits one period, whatever comes of it later."""
    arcs, balance = trees.arcs_of(instance, outcome)
    for place, amount in on_the_way.items():
        if place.period == outcome.period:
            balance[place] += amount
    balance[trees.HUB] = -sum(balance.values())
    free = [
        (tail, head if head != trees.HUB and head.period == outcome.period else trees.HUB, 0, lower, top)
        for tail, head, _, lower, top in arcs
    ]
    return trees.least_cost(free, balance) == 0
