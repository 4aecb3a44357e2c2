"""Seeded networks over periods, and one linear program over each one's whole tree.

It is written from docs/periods.md.
"""

import math
import random
from collections import defaultdict
from fractions import Fraction

from tests.extensive import Program
from tests.oracle import Draws


def seeded(seed):
    """With lead times, joint tables, failures, random prices, shortage costs and dead ends."""
    rng = random.Random(seed)
    unit, price = rng.choice([1, 1, Fraction(1, 4), 100]), rng.choice([1, 1, Fraction(1, 100)])
    periods, nodes, draws = rng.choice([2, 3, 3]), ["A", "B", "C"][: rng.randint(2, 3)], [2]

    def amount(chance):
        if rng.random() >= chance:
            return rng.randint(0, 5) * unit
        if "joint" in instance and rng.random() < 0.5:
            return rng.choice("uv")
        if not draws[0]:
            return {"by_period": [rng.randint(0, 5) * unit for _ in range(periods)]}
        draws[0] -= 1
        first = rng.choice([Fraction(1, 2), Fraction(1, 3), Fraction(1, 100)])
        return dict(zip(rng.sample([k * unit for k in range(7)], 2), (first, 1 - first), strict=True))

    instance = {"periods": periods, "outside": "Out", "start": {"A": rng.randint(0, 6) * unit}}
    if rng.random() < 0.5:
        instance["joint"], draws[0] = [{name: [rng.randint(0, 5) * unit for _ in range(2)] for name in "uv"}], 1
    instance["demand"] = {node: amount(0.9) for node in rng.sample(nodes, rng.randint(1, 2))}
    instance["supply"] = {rng.choice(nodes): amount(0.3)} if rng.random() < 0.4 else {}
    links = [
        {"from": "Out", "to": node, "cost": rng.randint(2, 9) * price, "takes": rng.randint(0, 1)} for node in nodes
    ]
    for node in nodes:
        links.append({"from": node, "to": node, "cost": rng.randint(0, 2) * price, "takes": 1})
        links[-1] |= {"capacity": rng.choice([2 * unit, 6 * unit, 10**8])} if rng.random() < 0.7 else {}
        links += [{"from": node, "to": "Out", "cost": rng.randint(-1, 3) * price}] if rng.random() < 0.5 else []
    for _ in range(3):
        initial, terminal = rng.sample([*nodes, "Out"], 2)
        link = {"from": initial, "to": terminal, "cost": rng.randint(-3, 6) * price, "capacity": amount(0.3)}
        link["takes"] = rng.choice([0, 0, 1, 2])
        if draws[0] and rng.random() < 0.3:
            draws[0] -= 1
            link |= rng.choice([{"fail": Fraction(1, 4)}, {"cost": {price: Fraction(1, 2), 7 * price: Fraction(1, 2)}}])
        elif "joint" in instance and rng.random() < 0.3:
            link["cost"] = f"{price / Fraction(unit)} * u + {price}"
        if not link["takes"] and isinstance(link["cost"], int | Fraction) and rng.random() < 0.2:
            link["lower"] = -unit
        links.append(link)
    instance["links"] = [link | {"id": f"l{i}"} for i, link in enumerate(links)]
    if seed % 5 == 0:  # what is ordered comes a period later, and little of it can be kept
        instance["demand"] = {
            "A": {"by_period": [0, *[{unit: Fraction(1, 2), 4 * unit: Fraction(1, 2)}] * (periods - 1)]}
        }
        instance["links"] = [
            one for one in instance["links"] if one["id"] != "l0" and (one["from"], one["to"]) != ("A", "Out")
        ]
        instance["links"].append({"id": "order", "from": "Out", "to": "A", "cost": price, "takes": 1})
        instance["start"] = {}
        for link in instance["links"]:
            link |= {"capacity": rng.randint(0, 3) * unit} if link["from"] == "A" else {}
    elif rng.random() < 0.7:
        instance["shortage_cost"] = rng.choice([15 * price, 40 * price, 10**9])
    instance |= {"surplus_cost": price} if rng.random() < 0.4 else {}
    instance |= {"left_over": {"A": -price}} if rng.random() < 0.4 else {}
    return instance | ({"discount": Fraction(9, 10)} if rng.random() < 0.3 else {})


def outcomes(instance, period):
    """Yield the chance of each of a period's outcomes, the arguments for `step`, and the links that have failed."""
    draws = Draws(instance)

    def of(given):
        return draws.of(given["by_period"][period - 1] if isinstance(given, dict) and "by_period" in given else given)

    values = {kind: {node: of(one) for node, one in instance.get(kind, {}).items()} for kind in ("supply", "demand")}
    values |= {
        kind: {link["id"]: of(link.get(kind, math.inf)) for link in instance["links"]} for kind in ("capacity", "cost")
    }
    failures = {link["id"]: draws.failure(link.get("fail", 0)) for link in instance["links"]}
    for chance, scenario in draws.scenarios():
        seen = {kind: {name: one(scenario) for name, one in some.items()} for kind, some in values.items()}
        failed = {name for name, one in failures.items() if one(scenario)}
        seen["capacity"] |= dict.fromkeys(failed, 0)
        yield chance, seen, failed


def unit_cost(instance, link, period, seen):
    late = period + link.get("takes", 0) > instance["periods"]
    own = seen["cost"][link["id"]] + late * instance.get("left_over", {}).get(link["to"], 0)
    return own * instance.get("discount", 1) ** (period - 1)


def tree_optimum(instance):
    """inf if no rule is feasible."""
    program = Program()
    program.model.setOptionValue("dual_feasibility_tolerance", 1e-10)

    def grow(period, weight, coming):
        for chance, seen, failed in outcomes(instance, period) if period <= instance["periods"] else ():
            terms = defaultdict(list, {key: list(some) for key, some in coming.items()})
            for link in instance["links"]:
                top, low = seen["capacity"][link["id"]], 0 if link["id"] in failed else link.get("lower", 0)
                flow = program.column(weight * chance * unit_cost(instance, link, period, seen), low, top)
                terms[link["from"], period].append((flow, 1))
                terms[link["to"], period + link.get("takes", 0)].append((flow, -1))
            for node in {end for link in instance["links"] for end in (link["from"], link["to"])} - {
                instance["outside"]
            }:
                supply = seen["supply"].get(node, 0) + (period == 1) * instance.get("start", {}).get(node, 0)
                demand = seen["demand"].get(node, 0)
                for key, most, sign in (("surplus_cost", supply, 1), ("shortage_cost", demand, -1)):
                    if key in instance:
                        price = instance[key] * instance.get("discount", 1) ** (period - 1)
                        terms[node, period].append((program.column(weight * chance * price, 0, most), sign))
                program.row(terms[node, period], supply - demand, supply - demand)
            grow(period + 1, weight * chance, terms)

    grow(1, 1000, {})  # so that a rare path's costs stay above the solver's tolerance
    return program.optimum() / 1000


def followed_cost(instance, rule):
    """Step the rule through every path, check each flow, and price it."""

    def cost_from(history, coming):
        period, total = len(history) + 1, 0
        for chance, seen, failed in outcomes(instance, period) if period <= instance["periods"] else ():
            run = rule.start()
            flows = [run.step(**one) for one in (*history, seen)][-1]
            left, cost = defaultdict(float, coming), 0
            for link in instance["links"]:
                flow, low = flows[link["id"]], 0 if link["id"] in failed else link.get("lower", 0)
                assert low - 1e-7 <= flow <= seen["capacity"][link["id"]] + 1e-7
                left[link["from"], period] -= flow
                left[link["to"], period + link.get("takes", 0)] += flow
                cost += flow * unit_cost(instance, link, period, seen)
            for node in {node for node, at in left if at == period} - {instance["outside"]}:
                supply = seen["supply"].get(node, 0) + (period == 1) * instance.get("start", {}).get(node, 0)
                over = round(left[node, period] + supply - seen["demand"].get(node, 0), 7)
                assert -seen["demand"].get(node, 0) - 1e-6 <= over <= supply + 1e-6
                price = instance["surplus_cost" if over > 0 else "shortage_cost"] if over else 0
                cost += abs(over) * price * instance.get("discount", 1) ** (period - 1)
            total += chance * (cost + cost_from([*history, seen], left))
        return total

    return cost_from([], {})
