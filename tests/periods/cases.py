"""Seeded instances that combine every key with periods, as dicts for `tests.periods.trees`."""

import math
import random
from fractions import Fraction

from tests.instances import price_table
from tests.periods.trees import Tree

OUTSIDE, PLANT = "Out", "Plant"
MOST_OUTCOMES = {2: 6, 3: 4, 4: 2}  # of one period, by the number of periods, so that the whole tree can be solved
CHANCES = [Fraction(1, 2), Fraction(1, 3), Fraction(1, 100)]


def seeded(seed):
    instance = Maker(seed).made()
    may_go_unmet = any("shortage_cost" in part for part in (instance, *instance["nodes"]))
    if may_go_unmet and "surplus_cost" not in instance and Tree(instance).hindsight() == math.inf:
        instance["surplus_cost"] = 0
    return instance


class Maker:
    """Draws fixed data first, and then makes a few of its numbers random, each as likely as the next."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.unit = rng.choice([1, 1, Fraction(1, 4), Fraction(1, 10), 100])
        self.price = rng.choice([1, 1, Fraction(1, 100)])
        self.penalty = rng.choice([15 * self.price, 40 * self.price, 10**6, 10**9, 10**12])
        self.periods = rng.choice([2, 2, 3, 3, 4])
        self.nodes = ["A", "B", "C"][: rng.randint(2, 3)]
        self.has_outside = self.sometimes(0.8)
        self.is_tight = self.has_outside and self.sometimes(0.15)  # orders take time, and little can be kept
        self.room = MOST_OUTCOMES[self.periods]
        self.instance = {"periods": self.periods, "links": [], "nodes": [], "decisions": []}

    def made(self):
        self.add_amounts()
        self.add_links()
        self.add_sites()
        self.add_prices()
        self.add_decisions()
        self.add_chance()
        self.add_seasons()
        return self.instance

    def sometimes(self, chance):
        return self.rng.random() < chance

    def amount(self, least=0):
        return self.rng.randint(least, 6) * self.unit

    def cost(self, least, most):
        return self.rng.randint(least, most) * self.price

    def table(self, *others):
        chance = self.rng.choice(CHANCES)
        values = self.rng.sample([*(count * self.unit for count in range(1, 7)), *others], 2)
        return dict(zip(values, (chance, 1 - chance), strict=True))

    def link(self, initial, terminal, cost, **keys):
        links = self.instance["links"]
        links.append({"id": f"l{len(links)}", "from": initial, "to": terminal, "cost": cost, **keys})
        return links[-1]

    def add_amounts(self):
        rng, instance = self.rng, self.instance
        instance["demand"] = {node: self.amount(1) for node in rng.sample(self.nodes, rng.randint(1, 2))}
        if self.is_tight:
            instance["demand"] = {"A": {"by_period": [0, *[self.table()] * (self.periods - 1)]}}
            self.room //= 2
            return
        if self.sometimes(0.4):
            instance["supply"] = {rng.choice(self.nodes): self.amount(1)}
        if self.sometimes(0.6):
            instance["start"] = {rng.choice(self.nodes): self.amount(1)}

    def add_links(self):
        rng = self.rng
        for node in self.nodes:
            if self.has_outside and (node == "A" or self.sometimes(0.7)):
                self.link(OUTSIDE, node, self.cost(2, 9), takes=1 if self.is_tight else rng.randint(0, 1))
            if self.has_outside and not self.is_tight and self.sometimes(0.4):
                self.link(node, OUTSIDE, rng.choice([self.cost(-1, 3)] * 5 + [self.penalty]))
            if self.sometimes(0.7):
                limits = rng.choice([{}, {"capacity": self.amount()}, {"capacity": 10**8}])
                self.link(
                    node, node, self.cost(0, 2), takes=1, **({"capacity": self.amount()} if self.is_tight else limits)
                )
        ends = [*self.nodes, *[OUTSIDE] * self.has_outside]
        for initial, terminal in [self.nodes[:2], self.nodes[-2:][::-1], rng.sample(ends, 2)]:
            self.add_lane(initial, terminal)
        if self.sometimes(0.5 if self.has_outside else 1) and not self.is_tight:
            self.add_lane(PLANT, rng.choice(self.nodes))
            self.instance["nodes"].append({"node": PLANT, "capacity": self.amount(1), "cost": self.cost(0, 3)})
        if self.sometimes(0.2):
            self.link(
                *rng.sample(ends, 2), self.cost(1, 4), capacity=self.amount(), period=rng.randint(1, self.periods)
            )

    def add_lane(self, initial, terminal):
        link = self.link(initial, terminal, self.cost(-2, 6), capacity=self.amount(1))
        kind = self.rng.choice(["plain", "plain", "two-way", "two-way", "backward", "forced"])
        if kind == "backward":
            link["lower"] = -self.amount(1)
            return
        link["takes"] = self.rng.choice([0, 0, 1, 1, 2])
        if kind == "two-way":
            link |= {"two_way": True, "cost": abs(link["cost"])}
        elif kind == "forced" and self.sometimes(0.3):
            link["lower"] = self.unit

    def add_sites(self):
        backward = {link[end] for link in self.instance["links"] if link.get("lower", 0) < 0 for end in ("from", "to")}
        for node in self.nodes:
            row = {"node": node}
            if self.sometimes(0.3):
                row["capacity"] = self.rng.choice([self.amount(2), 2 * self.amount(2), 10**8])
            if self.sometimes(0.3):
                may_pay = node not in backward and row.get("capacity", math.inf) < 10**8
                row["cost"] = self.cost(-3 if may_pay else 0, 3)
            if self.sometimes(0.15) and not self.is_tight:
                row["shortage_cost"] = self.rng.choice([self.cost(5, 30), self.penalty])
            if self.sometimes(0.15):
                row["surplus_cost"] = self.cost(0, 4)
            if len(row) > 1:
                self.instance["nodes"].append(row)

    def add_prices(self):
        instance = self.instance
        if self.has_outside:
            instance["outside"] = OUTSIDE
        if not self.has_outside or (self.sometimes(0.85) and not self.is_tight):
            instance["shortage_cost"] = self.penalty
        if not self.has_outside or self.sometimes(0.4):
            instance["surplus_cost"] = self.cost(0, 2)
        if self.sometimes(0.4):
            instance["left_over"] = {self.rng.choice(self.nodes): self.rng.choice([-1, -1, 3]) * self.price}
        if self.sometimes(0.4):
            instance["discount"] = self.rng.choice([Fraction(9, 10), Fraction(99, 100), Fraction(1, 3)])

    def limited_links(self):
        return [link for link in self.instance["links"] if link.get("capacity", math.inf) != math.inf]

    def add_decisions(self):
        for number in range(self.rng.choice([0, 0, 1, 2])):
            kind = self.rng.choice(["capacity", "capacity", "supply", "demand"])
            name = self.rng.choice([link["id"] for link in self.limited_links()] if kind == "capacity" else self.nodes)
            value = self.rng.choice([0, 1, 2, Fraction(1, 2)])
            decision = {"id": f"x{number}", "cost": self.cost(0, 4), "value": value, kind: {name: self.unit}}
            self.instance["decisions"].append(decision)

    def slots(self):
        """Return each number that may be random or seasonal, as its kind, the dict that holds it, and its key."""
        instance = self.instance
        slots = [("amount", instance[kind], node) for kind in ("supply", "demand") for node in instance.get(kind, {})]
        slots *= 3
        for row in (*instance["links"], *instance["nodes"]):
            if "capacity" in row:
                slots.append(("capacity", row, "capacity"))
            if "cost" in row and row.get("lower", 0) >= 0:
                slots.append(("cost", row, "cost"))
            if row.get("lower", 0) <= 0:
                slots += [("fail", row, "fail")] * (3 if "two_way" in row or "node" in row or "lower" in row else 1)
        for decision in instance["decisions"]:
            for kind in ("capacity", "supply", "demand"):
                if self.has_outside or kind == "capacity":
                    slots += [("yield", decision[kind], name) for name in decision.get(kind, {})] * 2
        self.rng.shuffle(slots)
        return slots

    def add_chance(self):
        rng = self.rng
        if self.room >= 2 and self.sometimes(0.35):
            self.add_joint_table(rows=rng.randint(2, min(3, self.room)))
        for kind, holder, key in self.slots():
            if self.room < 2 or isinstance(holder.get(key), dict | str) or (kind == "fail" and key in holder):
                continue
            if kind == "cost":
                holder[key] = price_table(
                    rng, holder[key], self.price, rng.randint(min(3, self.room), min(4, self.room))
                )
                if self.sometimes(0.15):
                    holder[key][self.penalty + 20] = holder[key].pop(max(holder[key]))
            elif kind == "fail":
                holder[key] = rng.choice(CHANCES)
                self.protect(holder)
            elif kind == "capacity":
                # `step` takes a capacity of 0 for a failure, so a link with a `lower` never has that otherwise.
                holder[key] = (
                    self.table()
                    if "lower" in holder
                    else self.table(0, 10**8 if holder.get("cost") == 1 else 7 * self.unit)
                )
            else:
                holder[key] = self.table(0)
            self.room //= 2 if kind == "fail" else len(holder[key])

    def protect(self, link):
        if link in self.limited_links() and "lower" not in link and self.sometimes(0.3):
            value = self.rng.choice([Fraction(1, 4), Fraction(1, 2), 1])
            decision = {"id": f"guard-{link['id']}", "cost": self.price, "value": value, "protect": [link["id"]]}
            self.instance["decisions"].append(decision)

    def add_joint_table(self, rows):
        rng = self.rng
        table = {name: [count * self.unit for count in rng.sample(range(1, 7), rows)] for name in "uv"}
        if self.sometimes(0.5):
            table["probability"] = list(price_table(rng, 0, 1, rows).values())
        self.instance["joint"] = [table]
        self.room //= rows
        plain = [slot for slot in self.slots() if slot[0] != "fail"]
        for kind, holder, key in plain[:4]:
            name = rng.choice("uv")
            if isinstance(holder[key], dict | str):
                continue
            if kind == "cost":
                holder[key] = f"{self.price / Fraction(self.unit)} * {name} + {abs(holder[key])}"
            else:
                holder[key] = rng.choice([name, name, f"2 * {name} + {self.unit}"])

    def add_seasons(self):
        instance = self.instance
        seasons = [slot for slot in self.slots()[: self.rng.randint(0, 4)] if slot[0] != "yield"]
        seasons += [("cost", instance, key) for key in ("shortage_cost", "surplus_cost") if self.sometimes(0.1)]
        seasons += [("lower", link, "lower") for link in instance["links"] if self.sometimes(0.3)]
        for kind, holder, key in seasons:
            usual = holder.get(key)
            if usual is None or (isinstance(usual, dict) and "by_period" in usual):
                continue
            others = {"cost": self.cost(2, 9), "fail": self.rng.randint(0, 1), "lower": 0}
            other = others.get(kind, self.amount(1 if kind == "capacity" else 0))
            entries = [usual, other, *self.rng.choices([usual, other], k=self.periods - 2)]
            self.rng.shuffle(entries)
            holder[key] = {"by_period": entries}
