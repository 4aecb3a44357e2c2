"""The meaning of an instance with periods, written from docs/periods.md and docs/format.md alone.

It imports nothing from netbound, and its arithmetic is exact. There are three layers:

- `outcomes` reads one period's keys. A new random key goes there.
- `arcs_of` turns an outcome into arcs between places, each a node in a period. Anything that carries goods or debt
  from one period to another is one more arc there.
- `Tree` says which outcomes may follow a history, and solves over them all. Dependence between periods goes in
  `branches`. What is chosen before the first period is a column that every branch shares.
"""

import copy
import itertools
import math
from collections import defaultdict
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from tests.oracle import HUB, Draws, least_cost, one_way_arcs
from tests.periods.exact_program import ExactProgram

OWN_KEYS = {"capacity", "cost", "fail"}
STOCK_KEYS = {"storage", "min_stock", "holding_cost", "start"}
PRICE_OF = {"supply": "surplus_cost", "demand": "shortage_cost"}


class Way(NamedTuple):
    """One direction of a link, as it has turned out."""

    initial: str
    terminal: str
    takes: int
    cost: Fraction
    lower: Fraction
    capacity: Fraction
    is_stock: bool  # a node's own, which does not pass the node's limit


class Site(NamedTuple):
    """A node's own cost and capacity, as they have turned out."""

    cost: Fraction
    capacity: Fraction


class Outcome(NamedTuple):
    """All that is seen in one period. Costs have no discount, and supplies no `start`."""

    period: int
    state: str | None  # of the Markov chain
    chance: Fraction
    ways: dict[str, Way]
    sites: dict[str, Site]
    amounts: dict[str, dict[str, Fraction]]  # by "supply" or "demand", and by node


class Place(NamedTuple):
    node: str
    period: int
    part: str = "yard"  # or "exit", past the node's own limit; or "counter", where its demand waits


class Lever(NamedTuple):
    """A decision that is a column of the program: its limits, and the tree in which it is one unit greater."""

    cost: Fraction
    least: Fraction
    most: Fraction
    raised: "Tree"


def in_period(value, period, state=None):
    """Return an instance, or a part of one, as it stands in one period and state, without other periods' rows."""
    if isinstance(value, list):
        rows = (row for row in value if not isinstance(row, dict) or row.get("period", period) == period)
        return [in_period(row, period, state) for row in rows]
    if not isinstance(value, dict):
        return value
    if "by_period" in value:
        return in_period(value["by_period"][period - 1], period, state)
    if "cycle" in value:
        return in_period(value["cycle"][(period - 1) % len(value["cycle"])], period, state)
    if "by_state" in value:
        return in_period(value["by_state"][state], period, state)
    return {key: in_period(entry, period, state) for key, entry in value.items()}


def state_chances(instance, history):
    """The chance of each state that may come after a history. Without a chain there is one state, None."""
    if "states" not in instance:
        return {None: 1}
    if history:
        chances = instance["states"][history[-1].state]
    else:
        chances = instance.get("now", {}).get("state") or instance.get("first_state") or long_run(instance["states"])
    return {chances: 1} if isinstance(chances, str) else {state: chance for state, chance in chances.items() if chance}


def long_run(states):
    """Each state's long-run share, by the Markov chain tree theorem. None if the shares depend on the first state."""

    def leads_to(root, state, successor):
        for _ in states:
            state = successor.get(state, root)
        return state == root

    weights = dict.fromkeys(states, 0)
    for root in states:
        others = [state for state in states if state != root]
        for heads in itertools.product(states, repeat=len(others)):
            successor = dict(zip(others, heads, strict=True))
            if all(leads_to(root, state, successor) for state in others):
                weights[root] += math.prod(states[state].get(head, 0) for state, head in successor.items())
    total = sum(weights.values())
    return {state: Fraction(weight) / total for state, weight in weights.items()} if total else None


def outcomes(instance, period, state=None):
    """Return everything that one period may bring in one state. Each period draws afresh."""
    instance = in_period(instance, period, state)
    now = instance.get("now", {}) if period == 1 else {}
    draws = Draws(instance)
    decisions = instance.get("decisions", [])

    def with_bought(kind, name, given):
        parts = [(1, draws.of(given))]
        parts += [(one["value"], draws.of(one[kind][name])) for one in decisions if name in one.get(kind, {})]
        return lambda scenario: sum(times * part(scenario) for times, part in parts)

    def ways_of(link):
        cost = draws.of(link["cost"])
        capacity = with_bought("capacity", link["id"], link.get("capacity", math.inf))
        is_known_to_work = now.get("capacity", {}).get(link["id"], 0) > 0
        failed = draws.failure(0 if is_known_to_work else link.get("fail", 0))
        kept = sum(one["value"] for one in decisions if link["id"] in one.get("protect", []))

        def ways(scenario):
            way = Way(
                initial=link["from"],
                terminal=link["to"],
                takes=link.get("takes", 0),
                cost=cost(scenario),
                lower=link.get("lower", 0),
                capacity=capacity(scenario),
                is_stock="stock" in link,
            )
            if failed(scenario):
                way = way._replace(lower=0, capacity=kept * way.capacity if kept else 0)
            back = way._replace(initial=way.terminal, terminal=way.initial)
            return {link["id"]: way} | ({f"{link['id']} (back)": back} if link.get("two_way") else {})

        return ways

    def site_of(row):
        cost = draws.of(row.get("cost", 0))
        capacity = draws.of(row.get("capacity", math.inf))
        failed = draws.failure(row.get("fail", 0))
        return lambda scenario: Site(cost(scenario), 0 if failed(scenario) else capacity(scenario))

    links = [ways_of(link) for link in all_links(instance)]
    sites = {row["node"]: site_of(row) for row in instance.get("nodes", []) if row.keys() & OWN_KEYS}
    amounts = {
        kind: {
            node: with_bought(kind, node, instance.get(kind, {}).get(node, 0)) for node in nodes_with(instance, kind)
        }
        for kind in PRICE_OF
    }
    drawn = [
        Outcome(
            period=period,
            state=state,
            chance=Fraction(chance),
            ways={name: way for ways in links for name, way in ways(scenario).items()},
            sites={node: site(scenario) for node, site in sites.items()},
            amounts={kind: {node: one(scenario) for node, one in some.items()} for kind, some in amounts.items()},
        )
        for chance, scenario in draws.scenarios()
    ]
    return given_now(drawn, now) if now else drawn


def told_values(outcome):
    """An outcome's values, by the key of `now` and the name that they go under."""
    limited = {name: one for name, one in (outcome.ways | outcome.sites).items() if not name.endswith(" (back)")}
    values = {(kind, name): getattr(one, kind) for kind in ("capacity", "cost") for name, one in limited.items()}
    return values | {(kind, node): amount for kind, some in outcome.amounts.items() for node, amount in some.items()}


def given_now(drawn, now):
    """Keep the outcomes that agree with what is known. A value that none of them has says nothing of the rest."""
    for kind in ("capacity", "cost", *PRICE_OF):
        for name, value in now.get(kind, {}).items():
            drawn = [outcome for outcome in drawn if told_values(outcome)[kind, name] == value] or drawn
    total = sum(outcome.chance for outcome in drawn)
    return [as_known(outcome, now)._replace(chance=outcome.chance / total) for outcome in drawn]


def as_known(outcome, now):
    """Put what is already known in place of what was drawn. Both ways of a link share a draw."""

    def told(name, one):
        known = {key: now[key][name] for key in ("capacity", "cost") if name in now.get(key, {})}
        if isinstance(one, Way) and known.get("capacity") == 0:
            known["lower"] = 0
        return one._replace(**known)

    return outcome._replace(
        ways={name: told(name.removesuffix(" (back)"), way) for name, way in outcome.ways.items()},
        sites={node: told(node, site) for node, site in outcome.sites.items()},
        amounts={kind: some | now.get(kind, {}) for kind, some in outcome.amounts.items()},
    )


def all_links(instance):
    """The file's links, and one for each node's own stock."""
    stocks = [
        {
            "id": f"{row['node']} stock",
            "from": row["node"],
            "to": row["node"],
            "takes": 1,
            "cost": row.get("holding_cost", 0),
            "lower": row.get("min_stock", 0),
            "capacity": row.get("storage", math.inf),
            "stock": True,
        }
        for row in instance.get("nodes", [])
        if row.keys() & STOCK_KEYS
    ]
    return instance["links"] + stocks


def nodes_with(instance, kind):
    return dict.fromkeys(node for part in (instance, *instance.get("decisions", [])) for node in part.get(kind, {}))


def producers(instance):
    """The nodes with a capacity, and with no link in, no supply and no demand in any period.

    A node's own stock keys do not count, but the top key `start` does.
    """
    links = instance["links"]
    fed = {link["to"] for link in links} | {link["from"] for link in links if "two_way" in link}
    fed |= {*nodes_with(instance, "supply"), *nodes_with(instance, "demand"), *instance.get("start", {})}
    return {row["node"] for row in instance.get("nodes", []) if "capacity" in row} - fed


def stocked_producers(instance):
    """The producers whose capacity, cost and failure apply to what they make, and not to what they ship."""
    return producers(instance) & {row["node"] for row in instance.get("nodes", []) if row.keys() & STOCK_KEYS}


def starts(instance):
    """What each node has at the start. A debt is negative."""
    own = {row["node"]: row["start"] for row in instance.get("nodes", []) if "start" in row}
    return instance.get("start", {}) | own


def opening_debts(instance):
    return {node: -amount for node, amount in starts(instance).items() if amount < 0}


def discount(instance, period):
    return Fraction(instance.get("discount", 1)) ** (period - 1)


def amounts_of(instance, outcome, kind):
    amounts = dict(outcome.amounts[kind])
    if (kind, outcome.period) == ("supply", 1):
        for node, amount in starts(instance).items():
            amounts[node] = amounts.get(node, 0) + max(amount, 0)
    return amounts


def price_at(instance, outcome, key, node):
    """A node's own price, or else the file's, or else None."""
    own = [row[key] for row in instance.get("nodes", []) if row["node"] == node and key in row]
    return in_period(own[0] if own else instance.get(key), outcome.period, outcome.state)


def penalty(instance, outcome, kind, node):
    """The cost of a unit of a node's supply staying, or of its demand going unmet. None if it may not."""
    return price_at(instance, outcome, PRICE_OF[kind], node)


def debt_prices(instance, outcome):
    """The cost of a unit that is still owed at the end of the period, for each node whose demand may wait."""
    prices = {}
    for node in (*outcome.amounts["demand"], *opening_debts(instance)):
        if (price := price_at(instance, outcome, "backorder_cost", node)) is not None:
            is_last = outcome.period == instance["periods"]
            prices[node] = price + ((penalty(instance, outcome, "demand", node) or 0) if is_last else 0)
    return prices


def unit_cost(instance, period, way):
    is_late = period + way.takes > instance["periods"]
    return way.cost + (instance.get("left_over", {}).get(way.terminal, 0) if is_late else 0)


def place_of(instance, node, period, part="yard"):
    return HUB if node == instance.get("outside") or period > instance["periods"] else Place(node, period, part)


def arcs_of(instance, outcome):
    """Return the period's arcs, as `least_cost` takes them, and what each of its places must send out."""
    period = outcome.period
    stocked = stocked_producers(instance)
    arcs = [(HUB, Place(node, period), 0, 0, math.inf) for node in sorted(producers(instance) - stocked)]
    for node, site in outcome.sites.items():
        yard = Place(node, period)
        ends = (HUB, yard) if node in stocked else (yard, Place(node, period, "exit"))
        arcs.append((*ends, site.cost, 0, site.capacity))
    for way in outcome.ways.values():
        ends = place_of(instance, way.initial, period), place_of(instance, way.terminal, period + way.takes)
        for tail, *rest in one_way_arcs(*ends, unit_cost(instance, period, way), way.lower, way.capacity):
            is_limited = tail != HUB and tail.node in outcome.sites.keys() - stocked and not way.is_stock
            arcs.append((tail._replace(part="exit") if is_limited else tail, *rest))
    balance = defaultdict(int)
    waiting = debt_prices(instance, outcome)
    for node, price in waiting.items():
        # No goods leave a counter, so a debt cannot be shipped on, or be more than the demand so far.
        counter = Place(node, period, "counter")
        balance[counter] -= outcome.amounts["demand"].get(node, 0)
        balance[counter] -= opening_debts(instance).get(node, 0) if period == 1 else 0
        arcs.append((Place(node, period), counter, 0, 0, math.inf))
        arcs.append((place_of(instance, node, period + 1, "counter"), counter, price, 0, math.inf))
        if (given_up := penalty(instance, outcome, "demand", node)) is not None:
            arcs.append((HUB, counter, given_up, 0, math.inf))
    for kind, sign in (("supply", 1), ("demand", -1)):
        for node, amount in amounts_of(instance, outcome, kind).items():
            if kind == "demand" and node in waiting:
                continue
            balance[Place(node, period)] += sign * amount
            if (price := penalty(instance, outcome, kind, node)) is not None:
                arcs.append((*(Place(node, period), HUB)[::sign], price, 0, amount))
    weight = discount(instance, period)
    return [(tail, head, cost * weight, lower, top) for tail, head, cost, lower, top in arcs], balance


class Tree:
    """Every history of an instance. A history is a tuple of outcomes."""

    def __init__(self, instance):
        self.instance = instance
        self.decision_cost = sum(one.get("cost", 0) * one["value"] for one in instance.get("decisions", []))
        self._outcomes = cache(lambda period, state: outcomes(instance, period, state))

    def branches(self, history):
        """The outcomes that may come next, each with its chance given the history."""
        if len(history) == self.instance["periods"]:
            return []
        return [
            outcome._replace(chance=chance * outcome.chance)
            for state, chance in state_chances(self.instance, history).items()
            for outcome in self._outcomes(len(history) + 1, state)
        ]

    def paths(self, history=()):
        if not self.branches(history):
            yield history
        for outcome in self.branches(history):
            yield from self.paths((*history, outcome))

    def path_costs(self):
        """Yield each path's chance, and its least cost when all of it is known."""
        for path in self.paths():
            parts = [arcs_of(self.instance, outcome) for outcome in path]
            balance = {place: amount for _, some in parts for place, amount in some.items()}
            balance[HUB] = -sum(balance.values())
            cost = least_cost([arc for arcs, _ in parts for arc in arcs], balance)
            yield math.prod(outcome.chance for outcome in path), self.decision_cost + cost

    def hindsight(self):
        """The mean cost when the whole path is known: inf if one is infeasible, and else -inf if one is unbounded."""
        total = 0
        for chance, cost in self.path_costs():
            if cost == math.inf:
                return cost
            total += chance * cost
        return total

    def optimum(self):
        """The mean cost of the best rule, or inf if no rule is feasible."""
        program, _ = self.program([])
        return self.decision_cost + program.optimum()

    def program(self, levers):
        """Return the linear program over the whole tree, and each lever's column.

        Capacities and amounts must be linear in the levers, so that one unit's effect is the effect of each unit.
        """
        program = ExactProgram()
        columns = [program.column(lever.cost, lever.least, lever.most) for lever in levers]

        def flow_column(cost, lower, top, raised_tops):
            rises = [(column, top - raised) for column, raised in zip(columns, raised_tops, strict=True)]
            if all(raised == top for raised in raised_tops):
                return program.column(cost, lower, top)
            flow = program.column(cost, lower, math.inf)
            unused = program.column(0, 0, math.inf)
            program.equation([(flow, 1), (unused, 1), *rises], top)
            return flow

        def grow(history, chance, on_the_way):
            for outcome, *twins in zip(
                self.branches(history), *(lever.raised.branches(history) for lever in levers), strict=True
            ):
                arcs, balance = arcs_of(self.instance, outcome)
                raised = [arcs_of(self.instance, twin) for twin in twins]
                terms = defaultdict(list, {place: list(some) for place, some in on_the_way.items()})
                for at, (tail, head, cost, lower, top) in enumerate(arcs):
                    raised_tops = [other_arcs[at][-1] for other_arcs, _ in raised]
                    flow = flow_column(chance * outcome.chance * cost, lower, top, raised_tops)
                    terms[tail].append((flow, 1))
                    terms[head].append((flow, -1))
                terms.pop(HUB, None)
                for column, (_, other_balance) in zip(columns, raised, strict=True):
                    for place, amount in other_balance.items():
                        terms[place].append((column, balance[place] - amount))
                for place in dict.fromkeys([*terms, *balance]):
                    if place.period == outcome.period:
                        program.equation(terms.pop(place, []), balance[place])
                grow((*history, outcome), chance * outcome.chance, terms)

        grow((), 1, {})
        return program, columns


def with_values(instance, values):
    """Return the instance with other choices. What `now` gives includes today's, and so changes with them."""
    changed = copy.deepcopy(instance)
    for one in changed["decisions"]:
        for kind in ("capacity", *PRICE_OF):
            known = changed.get("now", {}).get(kind, {})
            for name in known.keys() & one.get(kind, {}).keys():
                known[name] += (values[one["id"]] - one["value"]) * one[kind][name]
        one["value"] = values[one["id"]]
    return changed


def limits_of(decision):
    return decision.get("min", 0), decision.get("max", 1 if "protect" in decision else math.inf)


def best_choice_cost(instance):
    """The mean cost of the best decisions and rule together: the least of one program for each whole choice."""
    whole = {one["id"]: limits_of(one) for one in instance["decisions"] if one.get("whole")}
    ranges = [range(math.ceil(least), math.floor(most) + 1) for least, most in whole.values()]
    return min(cost_given(instance, dict(zip(whole, choice, strict=True))) for choice in itertools.product(*ranges))


def cost_given(instance, whole_values):
    free = {one["id"]: one for one in instance["decisions"] if one["id"] not in whole_values}
    values = whole_values | dict.fromkeys(free, 0)
    tree = Tree(with_values(instance, values))
    levers = [
        Lever(one.get("cost", 0), *limits_of(one), raised=Tree(with_values(instance, values | {name: 1})))
        for name, one in free.items()
    ]
    program, columns = tree.program(levers)
    for constraint in instance.get("constraints", []):
        weights = constraint["sum"]
        terms = [(column, weights.get(name, 0)) for name, column in zip(free, columns, strict=True)]
        fixed = sum(weight * values[name] for name, weight in weights.items())
        for key, sign in (("at_most", 1), ("at_least", -1), ("equals", 0)):
            if key in constraint:
                program.equation([*terms, (program.column(0, 0, math.inf), sign)], constraint[key] - fixed)
    return tree.decision_cost + program.optimum()
