"""Says which keys a case uses, from what it really holds, so that a test can tell which pairs the seeds cover."""

import itertools
from fractions import Fraction

from tests.periods import trees

# The keys of `cases`.
BASIC = {
    *("supply", "outside", "shortage_cost", "surplus_cost", "start", "left_over", "discount", "joint", "by_period"),
    *("link takes", "link two_way", "link fail", "link period", "link capacity", "negative lower", "positive lower"),
    *("node capacity", "node cost", "node fail", "node shortage_cost", "node surplus_cost", "producer", "decisions"),
    *("no outside", "random cost", "cost of 0.01", "cost of 1e12", "capacity of 1e8"),
}
# Those that `extended_cases` adds.
EXTENDED = {
    *(
        "first_state",
        "long-run shares",
        "zero transition",
        "by_state",
        "by_state in by_period",
        "by_period in by_state",
    ),
    *("cycle", "node storage", "node min_stock", "node holding_cost", "node start"),
    *("backorder_cost", "node backorder_cost", "opening debt", "now", "now state"),
    *("version links", "version nodes", "version top key"),
    *("decide whole", "decide fraction", "decide capacity", "decide supply", "decide demand", "decide protect"),
    *("decide yield", "constraints"),
}
EXCLUSIVE = {frozenset({"long-run shares", other}) for other in ("first_state", "now state")}
WRAPPERS = {"by_period", "cycle", "by_state"}


def all_pairs():
    """Each added key with every other key."""
    return {frozenset((one, other)) for one in EXTENDED for other in (BASIC | EXTENDED) - {one}} - EXCLUSIVE


def pairs_of(case):
    return set(map(frozenset, itertools.combinations(keys_of(case), 2)))


def keys_of(case):
    instance = case.instance
    keys = {key for key, value in instance.items() if value or value == 0}
    for kind in ("link", "node"):
        keys |= {f"{kind} {key}" for row in instance[f"{kind}s"] for key, value in row.items() if value}
    keys |= {f"now {key}" for key in instance.get("now", {})}
    keys |= {f"version {key if key in ('links', 'nodes') else 'top key'}" for key in case.version or {}}
    keys |= wrappers_in(instance)
    keys |= {key for key, is_used in facts_of(instance).items() if is_used}
    if "decide" in case.features:
        keys |= choice_keys(instance)
    return keys


def wrappers_in(value, around=()):
    if isinstance(value, list):
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        return set()
    own = WRAPPERS & value.keys()
    nested = {f"{inner} in {outer}" for inner in own for outer in around}
    return own.union(nested, *(wrappers_in(entry, (*around, *own)) for entry in value.values()))


def facts_of(instance):
    states = instance.get("states", {})
    groups = [
        trees.outcomes(instance, period, state)
        for period in range(1, instance["periods"] + 1)
        for state in states or [None]
    ]
    outcomes = [outcome for group in groups for outcome in group]
    ways = [way for outcome in outcomes for way in outcome.ways.values()]
    costs = {way.cost for way in ways}
    for outcome in outcomes:
        for key, node in itertools.product(("shortage_cost", "backorder_cost"), outcome.amounts["demand"]):
            costs.add(trees.price_at(instance, outcome, key, node))
    return {
        "no outside": "outside" not in instance,
        "producer": trees.producers(instance),
        "negative lower": any(way.lower < 0 for way in ways),
        "positive lower": any(way.lower > 0 and not way.is_stock for way in ways),
        "random cost": any(
            len({one.ways[name].cost for one in group}) > 1 for group in groups for name in group[0].ways
        ),
        "cost of 0.01": Fraction(1, 100) in costs,
        "cost of 1e12": 10**12 in costs,
        "capacity of 1e8": any(way.capacity == 10**8 for way in ways),
        "long-run shares": states and "first_state" not in instance and "state" not in instance.get("now", {}),
        "zero transition": any(not row.get(state) for row in states.values() for state in states),
        "opening debt": trees.opening_debts(instance),
    }


def choice_keys(instance):
    keys = set()
    for one in instance["decisions"]:
        keys.add("decide whole" if one.get("whole") else "decide fraction")
        keys |= {f"decide {key}" for key in one}
        added = [amount for kind in ("capacity", "supply", "demand") for amount in one.get(kind, {}).values()]
        if any(isinstance(amount, dict | str) for amount in added):
            keys.add("decide yield")
    return keys
