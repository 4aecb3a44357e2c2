"""Linear programs by name, on HiGHS, and the extensive form of a network with decisions."""

import math
from dataclasses import replace

import highspy
import numpy as np

from tests.support import plain_scenarios


class Program:
    def __init__(self):
        self.model, self.count = highspy.Highs(), 0
        for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "presolve": "off"}.items():
            self.model.setOptionValue(name, value)

    def column(self, cost, low=0, high=None, whole=False):
        self.model.addVar(*self._ends(low, high))
        self.model.changeColCost(self.count, float(cost))
        if whole:
            self.model.changeColIntegrality(self.count, highspy.HighsVarType.kInteger)
        self.count += 1
        return self.count - 1

    def row(self, terms, low, high):
        merged = {column: float(sum(weight for other, weight in terms if other == column)) for column, _ in terms}
        self.model.addRow(
            *self._ends(low, high), len(merged), np.array(list(merged), np.int32), np.array(list(merged.values()))
        )

    def optimum(self):
        """inf if it is infeasible, and -inf if it is unbounded."""
        self.model.run()
        status = self.model.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            return self.model.getObjectiveValue()
        return math.inf if status == highspy.HighsModelStatus.kInfeasible else -math.inf

    @staticmethod
    def _ends(low, high):
        return -math.inf if low is None else float(low), math.inf if high is None else float(high)


def extensive_optimum(network, worst=1, weight=0):
    """With `worst`, each scenario's cost above a free threshold is charged too, as Rockafellar and Uryasev do."""
    program = Program()
    threshold = program.column(weight, None, None)
    x = {one.id: program.column(one.cost, one.min, one.max, one.whole) for one in network.decisions}
    for one in network.constraints:
        program.row([(x[name], weight) for name, weight in one.sum.items()], *one.limits)

    def bought(kind, name):
        return [(x[one.id], -getattr(one, kind)[name]) for one in network.decisions if name in getattr(one, kind)]

    # A failed link is told from one whose capacity happens to be 0 by a twin that only fails.
    twins = tuple(replace(link, capacity=None) for link in network.links if link.fail)
    unfailing = tuple(replace(link, fail=0) for link in network.links)
    may_stay = network.surplus_cost is not None or (network.shortage_cost is not None and network.outside is None)
    for chance, plain in plain_scenarios(replace(network, links=unfailing + twins)):
        paid = [(program.column(chance * weight / worst), -1), (threshold, -1)]
        failed = {twin.id for twin in plain.links[len(unfailing) :] if twin.capacity == 0}
        net, need = {node: [] for node in network.nodes}, dict.fromkeys(network.nodes, 0)
        for link in plain.links[: len(unfailing)]:
            flow = program.column((1 - weight) * chance * link.cost, link.lower, 0 if link.id in failed else None)
            paid.append((flow, link.cost))
            program.row([(flow, 1), *bought("capacity", link.id)], None, link.capacity)
            if link.capacity is not None:
                program.row(bought("capacity", link.id), None, link.capacity - link.lower)
            net[link.initial].append((flow, 1))
            net[link.terminal].append((flow, -1))
        prices = {"supply": (network.surplus_cost or 0) if may_stay else None, "demand": network.shortage_cost}
        for (kind, price), sign in zip(prices.items(), (1, -1), strict=True):
            for node in network.nodes:
                amount = getattr(plain, kind).get(node, 0)
                left = program.column((1 - weight) * chance * (price or 0), 0, 0 if price is None else None)
                paid.append((left, price or 0))
                program.row([(left, 1), *bought(kind, node)], None, amount)
                net[node] += [(column, sign * weight) for column, weight in [(left, 1), *bought(kind, node)]]
                need[node] += sign * amount
        if weight:
            program.row(paid, None, 0)
        if network.surplus_cost is None and network.outside is None:
            added = [(column, -weight) for node in network.nodes for column, weight in bought("supply", node)]
            added += [term for node in network.nodes for term in bought("demand", node)]
            program.row(added, None, -sum(need.values()))
        for node in network.nodes:
            if node != network.outside:
                program.row(net[node], need[node], need[node])
    return program.optimum()
