"""The meaning of an instance, written from docs/format.md alone. It imports nothing from netbound.

An instance is a dict with the file's keys, and exact numbers. Each scenario is solved by networkx in whole numbers.
"""

import itertools
import math
import re
from fractions import Fraction

import networkx as nx

HUB = ("hub",)  # where unmet demand comes from, and where supply that stays goes


class Draws:
    """Collects everything that is drawn. Each method returns a function from a scenario to a value."""

    def __init__(self, instance):
        self.named, self.columns, self.chances = instance.get("distributions", {}), {}, []
        for table in instance.get("joint", []):
            rows = len(next(iter(table.values())))
            draw = self.draw(table.get("probability", [Fraction(1, rows)] * rows))
            self.columns |= {name: (draw, column) for name, column in table.items()}

    def draw(self, chances):
        self.chances.append(list(chances))
        return len(self.chances) - 1

    def of(self, given):
        if isinstance(given, str):
            factor, name, more = re.fullmatch(r"(?:(\S+) \* )?(\S+)(?: \+ (\S+))?", given).groups()
            if name in self.columns:
                draw, column = self.columns[name]
                return lambda scenario: Fraction(factor or 1) * column[scenario[draw]] + Fraction(more or 0)
            value = self.of(self.named[name])
            return lambda scenario: Fraction(factor or 1) * value(scenario) + Fraction(more or 0)
        if isinstance(given, dict):
            draw, values = self.draw(given.values()), list(given)
            return lambda scenario: values[scenario[draw]]
        return lambda scenario: given

    def failure(self, chance):
        return self.of({True: chance, False: 1 - chance} if 0 < chance < 1 else bool(chance))

    def scenarios(self):
        for scenario in itertools.product(*(range(len(chances)) for chances in self.chances)):
            yield math.prod(chances[at] for chances, at in zip(self.chances, scenario, strict=True)), scenario


def outcomes(instance, values=None):
    """Each scenario's probability and total cost: inf if it is infeasible, and -inf if it is unbounded."""
    found = outcomes_as_written(instance, values)
    if is_feasible(found) or not supply_must_stay(instance):
        return found
    return outcomes_as_written(instance | {"surplus_cost": 0}, values)


def is_feasible(found):
    return all(cost != math.inf for _, cost in found)


def supply_must_stay(instance):
    """Whether demand may go unmet beside an outside node, and no extreme of the decisions gives a feasible network."""
    may_go_unmet = any("shortage_cost" in keys for keys in (instance, *instance.get("nodes", [])))
    if "outside" not in instance or not may_go_unmet or instance.keys() & {"surplus_cost", "periods", "period"}:
        return False
    limits = {
        one["id"]: (one.get("min", 0), one.get("max", 1 if "protect" in one else 10**6))
        for one in instance.get("decisions", [])
    }
    extremes = (dict(zip(limits, point, strict=True)) for point in itertools.product(*limits.values()))
    return not any(is_feasible(outcomes_as_written(instance, values)) for values in extremes)


def outcomes_as_written(instance, values=None):
    draws, decisions = Draws(instance), instance.get("decisions", [])
    values = values or {one["id"]: one.get("value", 0) for one in decisions}
    rows = {row["node"]: row for row in instance.get("nodes", [])}

    def with_bought(kind, name, given):
        own = draws.of(given)
        bought = [(values[one["id"]], draws.of(one[kind][name])) for one in decisions if name in one.get(kind, {})]
        return lambda scenario: own(scenario) + sum(value * each(scenario) for value, each in bought)

    amounts = {}
    for kind in ("supply", "demand"):
        given = instance.get(kind, {}) | {node: row[kind] for node, row in rows.items() if kind in row}
        nodes = dict.fromkeys([*given, *(node for one in decisions for node in one.get(kind, {}))])
        amounts[kind] = {node: with_bought(kind, node, given.get(node, 0)) for node in nodes}
    links = [
        (
            link,
            draws.of(link["cost"]),
            with_bought("capacity", link["id"], link.get("capacity", math.inf)),
            draws.failure(
                1 - link["reliability"] if "reliability" in link else link.get("fail", instance.get("fail", 0))
            ),
            sum(values[one["id"]] for one in decisions if link["id"] in one.get("protect", [])),
        )
        for link in instance["links"]
    ]
    gates = {
        node: (draws.of(row.get("cost", 0)), draws.of(row.get("capacity", math.inf)), draws.failure(row.get("fail", 0)))
        for node, row in rows.items()
        if row.keys() & {"cost", "capacity", "fail"}
    }
    fixed = sum(one.get("cost", 0) * values[one["id"]] for one in decisions)
    found = []
    for chance, scenario in draws.scenarios():
        arcs = []
        for link, cost, capacity, failed, kept in links:
            lower, top = link.get("lower", 0), capacity(scenario)
            if failed(scenario):
                lower, top = 0, kept * top if kept else 0
            ends = link["from"], link["to"]
            for tail, head in (
                [ends, ends[::-1]] if link.get("two_way", instance.get("two_way")) and len(set(ends)) > 1 else [ends]
            ):
                for initial, *rest in one_way_arcs(tail, head, cost(scenario), lower, top):
                    arcs.append(((initial, "out") if initial in gates else initial, *rest))
        for node, (cost, capacity, failed) in gates.items():
            arcs.append((node, (node, "out"), cost(scenario), 0, 0 if failed(scenario) else capacity(scenario)))
        supply, demand = ({node: each(scenario) for node, each in amounts[kind].items()} for kind in amounts)
        found.append((chance, fixed + scenario_cost(instance, rows, arcs, supply, demand)))
    return found


def one_way_arcs(tail, head, cost, lower, top):
    """A link as arcs with no negative flow. What goes backwards leaves its head, and refunds its cost."""
    if lower >= 0 or lower > top:
        return [(tail, head, cost, lower, top)]
    return [(tail, head, cost, 0, max(top, 0)), (head, tail, -cost, max(-top, 0), -lower)]


def scenario_cost(instance, rows, arcs, supply, demand):
    if min([0, *supply.values(), *demand.values()]) < 0 or any(lower > top for *_, lower, top in arcs):
        return math.inf
    shortage, surplus, outside = (instance.get(key) for key in ("shortage_cost", "surplus_cost", "outside"))
    entered = {link["to"] for link in instance["links"]}
    entered |= {link["from"] for link in instance["links"] if link.get("two_way", instance.get("two_way"))}
    makers = [node for node, row in rows.items() if "capacity" in row and node not in {*entered, *supply, *demand}]
    own = {
        key: {node: row[key] for node, row in rows.items() if key in row} for key in ("shortage_cost", "surplus_cost")
    }
    hub = HUB if outside is None else outside
    if outside is None and not makers:
        excess = sum(supply.values()) - sum(demand.values())
        if excess > 0 and surplus is None and not own["surplus_cost"]:
            return math.inf
    if surplus is None and outside is None and (shortage is not None or own["shortage_cost"]):
        surplus = 0
    arcs = [*arcs, *((hub, node, 0, 0, math.inf) for node in makers)]
    for node, amount in supply.items():
        if (price := own["surplus_cost"].get(node, surplus)) is not None:
            arcs.append((node, hub, price, 0, amount))
    for node, amount in demand.items():
        if (price := own["shortage_cost"].get(node, shortage)) is not None:
            arcs.append((hub, node, price, 0, amount))
    balance = {node: supply.get(node, 0) - demand.get(node, 0) for node in {*supply, *demand}}
    balance[hub] = -sum(balance.values())
    return least_cost(arcs, balance)


def least_cost(arcs, balance):
    """Each arc is its tail, head, cost, lower and capacity."""
    amounts = [Fraction(x) for x in (*balance.values(), *(x for arc in arcs for x in arc[3:])) if x != math.inf]
    flow_scale, cost_scale = (
        math.lcm(*(Fraction(x).denominator for x in some)) for some in (amounts, [arc[2] for arc in arcs])
    )
    plenty, balance = 2 * sum(map(abs, amounts)) + 1, dict(balance)
    graph, unlimited = nx.MultiDiGraph(), nx.MultiDiGraph()
    for tail, head, cost, lower, top in arcs:
        balance[tail] = balance.get(tail, 0) - lower
        balance[head] = balance.get(head, 0) + lower
        width = plenty if top == math.inf else top - lower
        graph.add_edge(tail, head, weight=int(cost * cost_scale), capacity=int(width * flow_scale))
        if top == math.inf:
            unlimited.add_edge(tail, head, weight=int(cost * cost_scale))
    graph.add_nodes_from((node, {"demand": -int(amount * flow_scale)}) for node, amount in balance.items())
    try:
        value = Fraction(nx.network_simplex(graph)[0], flow_scale * cost_scale)
    except nx.NetworkXUnfeasible:
        return math.inf
    if any(cost < 0 for *_, cost in unlimited.edges(data="weight")) and nx.negative_edge_cycle(unlimited):
        return -math.inf
    return value + sum(cost * lower for _, _, cost, lower, _ in arcs)


def objective(found, worst=None, weight=1):
    """The mean of `outcomes`, or its blend with the mean of the worst share."""
    if math.inf in (costs := [cost for _, cost in found]) or -math.inf in costs:
        return math.inf if math.inf in costs else -math.inf
    mean = sum(chance * cost for chance, cost in found)
    if worst is None:
        return mean
    tail = min(edge + sum(chance * max(cost - edge, 0) for chance, cost in found) / worst for edge in costs)
    return weight * tail + (1 - weight) * mean


def expected_cost(instance, values=None):
    return objective(outcomes(instance, values))


def is_allowed(instance, values):
    for one in instance["decisions"]:
        value, most = values[one["id"]], one.get("max", 1 if "protect" in one else math.inf)
        if not one.get("min", 0) <= value <= most or (one.get("whole") and value % 1):
            return False
    for one in instance.get("constraints", []):
        total = sum(weight * values[name] for name, weight in one["sum"].items())
        if not one.get("at_least", total) <= total <= one.get("at_most", total) or total != one.get("equals", total):
            return False
    return True


def as_text(value):
    """An instance, or any part of one, as YAML."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_text(key)}: {as_text(entry)}" for key, entry in value.items()) + "}"
    return "[" + ", ".join(map(as_text, value)) + "]" if isinstance(value, list) else str(value)
