"""Seeded instances that combine every key, as dicts for `tests.oracle`."""

import math
import random
from fractions import Fraction

import netbound
from tests import oracle


class Maker:
    """Draws the parts of one instance. `draws` limits the random ones, so that all scenarios can be solved."""

    def __init__(self, seed, draws=4):
        self.rng = rng = random.Random(seed)
        self.draws, self.unit = draws, rng.choice([1, 1, Fraction(1, 2), Fraction(1, 10), 1000])
        self.price, self.nodes = rng.choice([1, 1, Fraction(1, 100)]), [f"n{i}" for i in range(rng.randint(3, 4))]
        self.instance = {"distributions": {"swing": self.table()}}
        if rng.random() < 0.5:
            columns = {name: [rng.randint(0, 6) * self.unit for _ in range(3)] for name in "uv"}
            chances = {"probability": [Fraction(1, 2), Fraction(1, 3), Fraction(1, 6)]} if rng.random() < 0.5 else {}
            self.instance["joint"] = [columns | chances]

    def sometimes(self, chance):
        return self.rng.random() < chance

    def draw(self, chance):
        taken = self.draws > 0 and self.sometimes(chance)
        self.draws -= taken
        return taken

    def table(self, *others):
        chance = self.rng.choice([Fraction(1, 2), Fraction(1, 3), Fraction(1, 1000)])
        values = self.rng.sample([*(value * self.unit for value in range(7)), *others], 2)
        return dict(zip(values, (chance, 1 - chance), strict=True))

    def amount(self, chance, *others):
        if "joint" in self.instance and self.sometimes(0.2):
            return self.rng.choice("uv")
        if self.draw(chance):
            return self.rng.choice(["swing", self.table(*others)])
        return self.rng.choice([self.rng.randint(0, 6) * self.unit] * 5 + [one for one in others if one != math.inf])

    def link(self, number):
        rng = self.rng
        link = {"id": f"l{number}", "from": rng.choice(self.nodes), "to": rng.choice(self.nodes)}
        link["cost"] = rng.randint(0, 9) * self.price
        if self.sometimes(0.75):
            link["capacity"] = self.amount(0.3, math.inf, 10**8)
        if self.draw(0.25):
            link["fail"] = rng.choice([Fraction(1, 10), Fraction(1, 2)])
        if self.sometimes(0.2):
            link["two_way"] = True
        elif self.sometimes(0.2):
            link["lower"] = -self.unit if "fail" in link or self.sometimes(0.6) else 0
        elif isinstance(link.get("capacity"), int | Fraction) and link["capacity"] < 10**8 and self.sometimes(0.4):
            link["cost"] -= 6 * self.price
            link |= {"lower": link["capacity"] / Fraction(2)} if "fail" not in link and self.sometimes(0.3) else {}
        return link

    def network(self):
        rng, instance, nodes = self.rng, self.instance, self.nodes
        instance["supply"] = {node: self.amount(0.3) for node in rng.sample(nodes, 2)}
        instance["demand"] = {node: self.amount(0.5) for node in rng.sample(nodes, 2)}
        instance["links"] = links = [self.link(number) for number in range(rng.randint(4, 7))]
        links += [{"id": f"at-{node}", "from": node, "to": node, "cost": 0, "capacity": 1} for node in nodes]
        penalty = rng.choice([12, 30, 10**9, 10**12 if self.price == 1 else 10**9]) * self.price
        rules = rng.choice(["shortage surplus"] * 3 + ["outside", "outside shortage", "outside shortage surplus"])
        instance |= {"shortage_cost": penalty} if "shortage" in rules else {}
        instance |= {"surplus_cost": rng.choice([0, 2 * self.price])} if "surplus" in rules else {}
        for node in nodes if "outside" in rules else ():
            instance["outside"] = "market"
            for ends, cost in (
                (("market", node), rng.choice([20 * self.price, penalty])),
                ((node, "market"), 3 * self.price),
            ):
                if self.sometimes(0.85) or node == nodes[0]:
                    links.append({"id": "-".join(ends), "from": ends[0], "to": ends[1], "cost": cost})
        return instance

    def decisions(self):
        rng, instance = self.rng, self.instance
        targets = [("capacity", link["id"]) for link in instance["links"][:4] if "capacity" in link]
        targets += [(kind, node) for kind in ("supply", "demand") for node in self.nodes[:2]]
        instance["decisions"] = [
            {
                "id": f"x{j}",
                "cost": rng.randint(0, 4) * self.price,
                "max": 2,
                "whole": True,
                "value": rng.randint(0, 1),
                kind: {name: self.unit},
            }
            for j, (kind, name) in enumerate(rng.sample(targets, 2))
        ]
        return instance


def every_key(seed):
    maker = Maker(seed)
    maker.network()
    return maker.decisions() if seed % 3 == 0 else maker.instance


def loaded(instance, folder):
    (path := folder / "net.yaml").write_text(oracle.as_text(instance))
    return netbound.load(path)


def price_table(rng, lowest, step, count):
    """A price with `count` unevenly spaced values of uneven chances."""
    values = [lowest + rise * step for rise in (0, *rng.sample(range(1, 12), count - 1))]
    weights = [rng.choice([1, 2, 5, 40]) for _ in values]
    return {value: Fraction(weight, sum(weights)) for value, weight in zip(values, weights, strict=True)}


def with_many_prices(seed):
    """As `every_key`, with prices of three to five values, on links and at a node."""
    maker = Maker(seed, draws=1)
    instance, rng = maker.network(), maker.rng
    forward = [link for link in instance["links"] if link.get("lower", 0) >= 0]
    for link in rng.sample(forward[:6], 2):
        link["cost"] = price_table(rng, link["cost"], maker.price, rng.randint(3, 5))
    if maker.sometimes(0.4):
        instance["nodes"] = [{"node": maker.nodes[0], "cost": price_table(rng, 0, maker.price, 3)}]
    return instance


def with_prices(seed):
    """As `every_key`, with random costs, expressions, nodes' own keys, yields and protection mixed in."""
    maker = Maker(seed, draws=2)
    instance, rng, maker.draws = maker.network(), maker.rng, 3
    links, joint = instance["links"], "joint" in instance
    for link in links[:5]:
        if link.get("lower", 0) >= 0 and maker.draw(0.3):
            link["cost"] = {
                link["cost"]: Fraction(1, 3),
                link["cost"] + rng.randint(1, 9) * maker.price: Fraction(2, 3),
            }
        elif link.get("lower", 0) >= 0 and joint and maker.sometimes(0.4):
            factor = rng.choice([1, 2] if link.get("two_way") else [-1, 1, 2]) * maker.price / Fraction(maker.unit)
            link["cost"] = f"{factor} * {rng.choice('uv')} + {2 * maker.price}"
        if link.get("capacity") in ("u", "v", "swing") and maker.sometimes(0.5):
            link["capacity"] = f"2 * {link['capacity']} + {maker.unit}"
    if maker.sometimes(0.5):
        keys = {
            "capacity": maker.amount(0.2),
            "cost": maker.price,
            "shortage_cost": 20 * maker.price,
            "surplus_cost": 0,
        }
        keys |= {"fail": Fraction(1, 5)} if maker.draw(0.3) else {}
        instance["nodes"] = [{"node": maker.nodes[0], **dict(rng.sample(sorted(keys.items()), 2))}]
    if seed % 2:
        return instance
    first, second = maker.decisions()["decisions"]
    kind = next(kind for kind in ("capacity", "supply", "demand") if kind in first)
    if kind == "capacity" or "surplus_cost" in instance or "outside" in instance:
        first[kind] = dict.fromkeys(first[kind], rng.choice(["swing", maker.table(), *("uv" if joint else "")]))
    for link in links[:4]:
        if "fail" in link and "lower" not in link and "capacity" in link and "inf" not in str(link["capacity"]):
            whole = link["id"] in first.get("capacity", {}) or maker.sometimes(0.5)
            value = rng.choice([0, 1] if whole else [Fraction(1, 4), Fraction(1, 2)])
            guard = {"id": second["id"], "cost": maker.price, "whole": whole, "value": value, "protect": [link["id"]]}
            instance["decisions"] = [first, guard]
    return instance
