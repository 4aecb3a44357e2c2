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
    """A rule's mean cost, as the oracle prices its flows and as the runs' own `cost` has it, and its service."""

    priced: Fraction
    told: float
    demand: Fraction  # the mean of the total
    on_time: Fraction  # how much of that is met in its own period


class Checked(NamedTuple):
    """What one period's flows come to."""

    cost: Fraction
    doubt: Fraction  # how far the flows' last digits can move the cost
    on_the_way: dict[trees.Place, Fraction]  # a debt is a negative amount at a counter
    on_time: Fraction


def followed(tree, rule, dead_end):
    """`dead_end` is the error that `step` raises. Raises NoFlowError."""

    def steps(history, run, on_the_way, chance):
        """Yield the chance of each later step, and its figures."""
        for outcome in tree.branches(history):
            branch = copy.copy(run)
            try:
                flows = branch.step(**arguments(outcome))
            except dead_end:
                assert not has_a_flow(tree.instance, outcome, on_the_way), f"a false dead end: {outcome}"
                raise NoFlowError from None
            step = checked(tree.instance, outcome, flows, branch.owed, on_the_way)
            told = branch.cost - run.cost
            slack = step.doubt + LAST_DIGITS * abs(run.cost)
            assert abs(told - step.cost) <= slack, f"run.cost {told} for {float(step.cost)}"
            demand = sum(outcome.amounts["demand"].values())
            yield chance * outcome.chance, Followed(priced=step.cost, told=told, demand=demand, on_time=step.on_time)
            yield from steps((*history, outcome), branch, step.on_the_way, chance * outcome.chance)

    taken = list(steps((), rule.start(), {}, 1))
    means = Followed(*(sum(chance * getattr(step, name) for chance, step in taken) for name in Followed._fields))
    return means._replace(priced=tree.decision_cost + means.priced, told=tree.decision_cost + means.told)


def arguments(outcome):
    """What a user would tell `step`."""
    limited = outcome.ways | outcome.sites
    given = {kind: {name: getattr(one, kind) for name, one in limited.items()} for kind in ("capacity", "cost")}
    values = {kind: {name: float(x) for name, x in some.items()} for kind, some in (given | outcome.amounts).items()}
    return values if outcome.state is None else values | {"state": outcome.state}


def meant(flow):
    """Return the simple fraction that a flow stands for, if there is one."""
    simple = Fraction(flow).limit_denominator(10_000)
    return simple if abs(simple - Fraction(flow)) <= LAST_DIGITS * max(1, abs(flow)) else Fraction(flow)


def checked(instance, outcome, flows, debts, on_the_way):
    """Check one period's flows against every limit and balance, and price them."""
    period = outcome.period
    waiting = trees.debt_prices(instance, outcome)
    assert flows.keys() == outcome.ways.keys() | outcome.sites.keys()
    assert all(node in waiting for node, debt in debts.items() if debt), f"{debts} is owed in period {period}"
    noise = LAST_DIGITS * (1 + sum(map(abs, (*flows.values(), *debts.values(), *on_the_way.values()))))
    held = defaultdict(int, on_the_way)
    leaving = defaultdict(int)
    terms = []
    doubt = 0
    for name, way in outcome.ways.items():
        flow = meant(flows[name])
        assert way.lower - noise <= flow <= way.capacity + noise, f"{name} carries {flow} in period {period}"
        held[trees.place_of(instance, way.initial, period)] -= flow
        held[trees.place_of(instance, way.terminal, period + way.takes)] += flow
        if not way.is_stock:
            leaving[way.initial if flow > 0 else way.terminal] += abs(flow)
        terms.append(flow * trees.unit_cost(instance, period, way))
    stocked = trees.stocked_producers(instance)
    for node, site in outcome.sites.items():
        passed = meant(flows[node]) if node in stocked else leaving[node]
        if node in stocked:
            held[trees.Place(node, period)] += passed
        assert -noise <= passed <= site.capacity + noise, f"{node} makes or passes {passed} in period {period}"
        assert abs(passed - meant(flows[node])) <= noise, f"{node} is said to pass {flows[node]}"
        terms.append(passed * site.cost)

    amounts = {kind: trees.amounts_of(instance, outcome, kind) for kind in ("supply", "demand")}
    on_time = 0
    nodes = {place.node for place in held if place != trees.HUB and place.period == period}
    for node in {*amounts["supply"], *amounts["demand"], *waiting, *nodes}:
        demand = amounts["demand"].get(node, 0)
        due = demand - held.pop(trees.Place(node, period, "counter"), 0)
        due += trees.opening_debts(instance).get(node, 0) if period == 1 else 0
        owed = meant(debts.get(node, 0))
        assert -noise <= owed <= due + noise, f"{node} owes {owed} of {due} after period {period}"
        if node in waiting:
            held[trees.place_of(instance, node, period + 1, "counter")] -= owed
            terms.append(owed * waiting[node])
        # A rule may leave a trace unmet that 12 digits cannot show, and it pays the penalty for that.
        doubt += noise * ((trees.penalty(instance, outcome, "demand", node) or 0) + waiting.get(node, 0))
        left = held.pop(trees.Place(node, period), 0) + amounts["supply"].get(node, 0) - (due - owed)
        if abs(left) <= noise or (left < 0 and node in trees.producers(instance) - stocked):
            left = 0
        else:
            price = trees.penalty(instance, outcome, "supply" if left > 0 else "demand", node)
            most = amounts["supply"].get(node, 0) if left > 0 else due - owed
            assert price is not None and abs(left) <= most + noise, f"{node} is off by {left} in period {period}"
            terms.append(abs(left) * price)
        on_time += max(0, demand - owed - max(0, -left))  # the oldest demand is met first
    held.pop(trees.HUB, None)
    return Checked(
        cost=sum(terms) * trees.discount(instance, period),
        doubt=doubt + 100 * LAST_DIGITS * (1 + sum(map(abs, terms))),
        on_the_way=held,
        on_time=on_time,
    )


def has_a_flow(instance, outcome, on_the_way):
    """Whether any flow fits one period, whatever comes of it later."""
    arcs, balance = trees.arcs_of(instance, outcome)
    for place, amount in on_the_way.items():
        if place.period == outcome.period:
            balance[place] += amount
    balance[trees.HUB] = -sum(balance.values())

    def here(place):
        return place if place != trees.HUB and place.period == outcome.period else trees.HUB

    return (
        trees.least_cost([(here(tail), here(head), 0, lower, top) for tail, head, _, lower, top in arcs], balance) == 0
    )
