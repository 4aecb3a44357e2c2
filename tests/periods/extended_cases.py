"""Seeded instances that add states, cycles, stocks, backorders, `now`, versions and choices to those of `cases`."""

import copy
import math
import random
from fractions import Fraction
from typing import NamedTuple

import netbound
from tests.instances import loaded, price_table
from tests.oracle import as_text
from tests.periods import trees
from tests.periods.cases import CHANCES, Maker

STATES = ["dry", "wet", "storm"]
FEATURES = {"states": 0.55, "cycle": 0.4, "stock": 0.55, "backorders": 0.5, "now": 0.4, "version": 0.3, "decide": 0.4}
MOST_OUTCOMES_IN_A_STATE = {2: 3, 3: 2, 4: 1}  # by the number of periods; two or three states may follow each history


class Case(NamedTuple):
    """An instance, and the two files that say the same if it is written as a version of a base."""

    instance: dict
    features: set[str]
    base: dict | None
    version: dict | None

    def network(self, folder):
        if self.base is None:
            return loaded(self.instance, folder)
        (folder / "base.yaml").write_text(as_text(self.base))
        (folder / "net.yaml").write_text(as_text({"base": "base.yaml"} | self.version))
        return netbound.load(folder / "net.yaml")


def features_of(seed):
    rng = random.Random(f"features {seed}")
    return {feature for feature, chance in FEATURES.items() if rng.random() < chance} or {"states"}


def extended(seed):
    maker = ExtendedMaker(seed)
    instance = maker.made()
    if "surplus_cost" not in instance and trees.Tree(instance).hindsight() == math.inf and maker.sometimes(0.8):
        instance["surplus_cost"] = 0
    base, version = maker.split() if "version" in maker.features else (None, None)
    return Case(instance, maker.features, base, version)


class ExtendedMaker(Maker):
    def __init__(self, seed):
        super().__init__(f"extended {seed}")
        self.features = features_of(seed)
        self.plant_rng = random.Random(f"plant {seed}")
        if "decide" in self.features and self.periods > 2:  # a tree is solved for each whole choice
            self.periods = self.instance["periods"] = 3
            self.room = 2
        self.states = []
        if "states" in self.features:
            self.states = STATES[: self.rng.randint(2, 3)]
            self.room = min(self.room, MOST_OUTCOMES_IN_A_STATE[self.periods])

    def made(self):
        super().made()
        if "decide" in self.features:
            self.add_limits()
        if "now" in self.features:
            self.add_now()
        if "stock" in self.features:
            self.add_stocks_at_producers()
        return self.instance

    def row(self, node):
        rows = self.instance["nodes"]
        if not any(row["node"] == node for row in rows):
            rows.append({"node": node})
        return next(row for row in rows if row["node"] == node)

    def add_prices(self):
        super().add_prices()
        if self.states:
            self.add_chain()
        if "stock" in self.features:
            self.add_stocks()
        if "backorders" in self.features:
            self.add_backorders()

    def state_table(self, most):
        """Chances of up to `most` states. Each of the others is left out, or given a chance of 0."""
        reached = self.rng.sample(self.states, min(self.rng.choice([1, 2, 2, most]), len(self.states)))
        chance = self.rng.choice(CHANCES)
        chances = {1: [1], 2: [chance, 1 - chance], 3: [chance, (1 - chance) / 4, (1 - chance) * 3 / 4]}[len(reached)]
        zeros = {state: 0 for state in self.states if self.sometimes(0.5)}
        return zeros | dict(zip(reached, chances, strict=True))

    def add_chain(self):
        most = 3 if self.periods == 2 else 2
        self.instance["states"] = {state: self.state_table(most) for state in self.states}
        kind = self.rng.choice(["long run", "one", "table"])
        if kind == "table":
            self.instance["first_state"] = self.state_table(most)
        elif kind == "one" or trees.long_run(self.instance["states"]) is None:
            self.instance["first_state"] = self.rng.choice(self.states)

    def add_stocks(self):
        rng, instance = self.rng, self.instance
        for node in rng.sample(self.nodes, rng.randint(1, 2)):
            keys = {
                "storage": rng.choice([self.amount(1), self.amount(1), 10**8]),
                "holding_cost": rng.choice([self.cost(0, 2)] * 7 + [self.penalty]),
                "start": instance.get("start", {}).pop(node, self.amount()),
                "min_stock": self.unit,
            }
            chosen = {key: keys[key] for key in rng.sample(sorted(keys), rng.randint(1, 4))}
            if "min_stock" in chosen and self.sometimes(0.8):
                chosen["start"] = max(keys["start"], self.unit)
            self.row(node).update(chosen)
            if self.sometimes(0.7):
                instance["links"] = [link for link in instance["links"] if not link["from"] == link["to"] == node]
        if instance.get("start") == {}:
            del instance["start"]

    def add_stocks_at_producers(self):
        rng = self.plant_rng
        for node in sorted(trees.producers(self.instance) - trees.stocked_producers(self.instance)):
            if rng.random() < 0.3:
                continue
            start = rng.randint(1, 6) * self.unit
            keys = {
                "storage": rng.choice([start, 2 * start, 10**8]),
                "holding_cost": rng.randint(0, 2) * self.price,
                "start": start,
                "min_stock": self.unit,
            }
            self.row(node).update({key: keys[key] for key in rng.sample(sorted(keys), rng.randint(1, 4))})

    def add_backorders(self):
        rng, instance = self.rng, self.instance
        node = rng.choice(sorted(instance["demand"]))
        for holder in rng.choice([["top"], ["node"], ["top", "node"]]):
            price = rng.choice([self.cost(0, 3), self.cost(1, 12), self.cost(1, 12), self.penalty])
            (instance if holder == "top" else self.row(node))["backorder_cost"] = price
        if self.has_outside and self.sometimes(0.35):
            instance.pop("shortage_cost", None)
        if self.sometimes(0.5) and node not in trees.starts(instance):
            if self.sometimes(0.5):
                self.row(node)["start"] = -self.amount(1)
            else:
                instance.setdefault("start", {})[node] = -self.amount(1)

    def add_decisions(self):
        super().add_decisions()
        while "decide" in self.features and not self.instance["decisions"]:
            super().add_decisions()
        for row in self.instance["nodes"]:
            if "storage" in row and self.sometimes(0.25):
                raised = {"id": f"raise-{row['node']}", "cost": self.cost(0, 2), "value": self.rng.randint(0, 1)}
                self.instance["decisions"].append(raised | {"capacity": {f"{row['node']} stock": self.unit}})
        links = [link for link in self.limited_links() if "lower" not in link]
        if "decide" in self.features and links and self.room >= 2 and self.sometimes(0.35):
            link = self.rng.choice(links)
            link["fail"] = self.rng.choice(CHANCES)
            self.room //= 2
            guard = {"id": "guard", "cost": self.cost(0, 3), "value": self.rng.randint(0, 1), "protect": [link["id"]]}
            self.instance["decisions"].append(guard)

    def add_chance(self):
        for row in self.instance["nodes"]:
            for key in ("storage", "holding_cost"):
                if key in row and self.room >= 2 and self.sometimes(0.15):
                    row[key] = self.table() if key == "storage" else price_table(self.rng, row[key], self.price, 2)
                    self.room //= 2
        super().add_chance()

    def add_limits(self):
        """Say what may be chosen. Today's values stay within the limits, and need not meet the constraints."""
        rng, decisions = self.rng, self.instance["decisions"]
        enlarged = {name for one in decisions for name in one.get("capacity", {})}
        protected = {name for one in decisions for name in one.get("protect", [])}
        for one in decisions:
            if self.sometimes(0.4) or enlarged.intersection(one.get("protect", [])):
                one |= {"whole": True, "value": math.floor(one["value"])}
            if "protect" in one:
                continue
            needs_max = one.get("whole") or protected.intersection(one.get("capacity", {}))
            if needs_max or self.sometimes(0.7) or ("demand" in one and "backorders" in self.features):
                one["max"] = rng.choice([2, 3] if one.get("whole") else [2, Fraction(7, 2), 10])
            if one["value"] >= 1 and self.sometimes(0.3):
                one["min"] = 1
            if self.sometimes(0.1):
                one["cost"] = self.penalty / Fraction(rng.choice([2, 100]))
        if self.sometimes(0.5):
            weights = {one["id"]: rng.choice([1, 2, Fraction(3, 2)]) for one in decisions}
            sense = rng.choice(["at_most", "at_most", "at_least", "equals"])
            self.instance["constraints"] = [{"id": "budget", "sum": weights, sense: rng.choice([2, 3, Fraction(3, 2)])}]

    def add_seasons(self):
        """Let a few numbers vary in time, by state, or in both ways with either within the other."""
        rng, instance = self.rng, self.instance
        slots = [slot for slot in self.slots() if slot[0] != "yield"]
        slots = [("amount", instance["demand"], rng.choice(sorted(instance["demand"]))), *slots[: rng.randint(1, 4)]]
        kinds = {"storage": "capacity", "min_stock": "lower", "lower": "lower"}
        kinds |= dict.fromkeys(["holding_cost", "backorder_cost", "shortage_cost", "surplus_cost"], "cost")
        for holder in (instance, *instance["nodes"], *instance["links"]):
            slots += [(kind, holder, key) for key, kind in kinds.items() if key in holder and self.sometimes(0.25)]
        varied = {(id(instance["demand"]), "A")} if self.is_tight else set()
        for kind, holder, key in slots:
            if (id(holder), key) not in varied:
                varied.add((id(holder), key))
                holder[key] = self.varied(kind, holder.get(key, 0), self.forms())

    def forms(self):
        in_time = "cycle" if "cycle" in self.features and self.sometimes(0.7) else "by_period"
        if not self.states:
            return [in_time]
        return self.rng.choice([[in_time], ["by_state"], ["by_state"], [in_time, "by_state"], ["by_state", in_time]])

    def varied(self, kind, usual, forms):
        if not forms:
            return usual
        form, *inner = forms
        counts = {"by_period": self.periods, "cycle": self.rng.randint(2, 3), "by_state": len(self.states)}
        others = {"cost": self.cost(2, 9), "fail": self.rng.randint(0, 1), "lower": 0}
        if kind == "lower" and self.states and usual < 0:
            others["lower"] = -self.unit  # flow must be able to go backwards in every state, or in none
        other = others.get(kind, self.amount(1 if kind == "capacity" else 0))
        entries = [self.varied(kind, usual, inner), other]
        entries += [self.varied(kind, self.rng.choice([usual, other]), inner) for _ in range(counts[form] - 2)]
        self.rng.shuffle(entries)
        return {form: dict(zip(self.states, entries, strict=True)) if form == "by_state" else entries}

    def add_now(self):
        """Tell some or all of what is random in the first period, and perhaps a value that no table lists."""
        rng, instance = self.rng, self.instance
        now = {}
        is_all_known = self.sometimes(0.4)
        if self.states and (is_all_known or self.sometimes(0.5)):
            now["state"] = rng.choice(self.states)
        states = [now["state"]] if now else self.states or [None]
        seen, *in_other_states = [list(map(trees.told_values, trees.outcomes(instance, 1, state))) for state in states]
        for (kind, name), value in rng.choice(seen).items():
            values = [one[kind, name] for one in seen]
            if any([one[kind, name] for one in other] != values for other in in_other_states):
                continue
            if len(set(values)) > 1 and (is_all_known or self.sometimes(0.5)):
                told = value
            elif kind != "cost" and (len(set(values)) == 1 or "joint" not in instance) and self.sometimes(0.15):
                told = rng.choice([0, 9 * self.unit])
            else:
                continue
            if kind == "cost" or self.can_be_told(kind, name, told):
                now.setdefault(kind, {})[name] = told
        if now:
            instance["now"] = now

    def can_be_told(self, kind, name, value):
        """Whether it is clear how much of the value is the decisions', and the value is not below a least flow."""
        for one in self.instance["decisions"]:
            added = one.get(kind, {}).get(name)
            if name in one.get("protect", []) or isinstance(added, dict | str) or (added and not value):
                return False
        firsts = [outcome for state in self.states or [None] for outcome in trees.outcomes(self.instance, 1, state)]
        ways = [outcome.ways.get(name) for outcome in firsts]
        return all(way is None or way.lower <= value for way in ways)

    def split(self):
        """Return a base with some keys missing or at other values, and the version that makes it the instance."""
        base = copy.deepcopy(self.instance)
        version = {}
        others = {
            "shortage_cost": 7,
            "surplus_cost": 3,
            "backorder_cost": 5,
            "discount": Fraction(1, 2),
            "demand": dict.fromkeys(base["demand"], 1),
            "supply": dict.fromkeys(base.get("supply", {}), 1),
            "start": dict.fromkeys(base.get("start", {}), 1),
            "left_over": dict.fromkeys(base.get("left_over", {}), 1),
            "states": {state: {self.states[0]: 1} for state in self.states},
            "first_state": dict.fromkeys(self.states, Fraction(1, len(self.states) or 1)),
        }
        for key, other in others.items():
            if key in base and self.sometimes(0.4):
                version[key] = base[key]
                base[key] = other
        for key in ("now", "constraints"):
            if key in base:
                version[key] = base.pop(key)
        named = {name for one in base["decisions"] for name in (*one.get("capacity", {}), *one.get("protect", []))}
        movable = [link for link in base["links"] if link["id"] not in named and is_spare(link, base["links"])]
        for key, rows in (("links", movable[-1:]), ("nodes", [row for row in base["nodes"] if self.sometimes(0.4)])):
            if key == "nodes":
                rows = [row for row in rows if row["node"] not in trees.opening_debts(base)]
            if rows:
                version[key] = rows
                base[key] = [row for row in base[key] if row not in rows]
        return base, version


def is_spare(link, links):
    """Whether other links touch both ends of this one, so that a base without it still has every node."""
    return {link["from"], link["to"]} <= {other[end] for other in links if other is not link for end in ("from", "to")}
