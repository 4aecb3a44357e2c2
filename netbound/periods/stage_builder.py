"""Builds one period's stage from the network."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from netbound.arrays import NOTHING
from netbound.network.distribution import ENDLESS, Amount, Column, Distribution
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.periods.stage import Place, Quantity, Stage
from netbound.problem.integer import Factor
from netbound.solvers.flow.data import FlowData

Use = tuple[Sequence[Number], Sequence[int], Place, int]  # values, the one for each point, a place and a sign
GATE = (0, ENDLESS)  # the limit that a failure puts on a capacity, or that none does


class StageBuilder:
    """Collects one period's arcs and quantities."""

    def __init__(self, network: Network, own: Sequence[str], on_the_way: Sequence[str]) -> None:
        self.network, self.own, self.on_the_way = network, own, on_the_way
        self.index = {node: at for at, node in enumerate(dict.fromkeys([*own, *on_the_way]), start=1)}
        self.ends: list[tuple[int, int]] = []
        self.lower: list[Number] = []
        self.fixed: dict[Place, Number] = defaultdict(int)
        self.quantities: dict[tuple[str, int | str], Quantity] = {}
        self.failures: dict[object, tuple[Number, list[int]]] = {}  # by draw: its chance, and the arcs that it closes

    def stage(self, period: int, links: Sequence[int], free: str | None) -> Stage:
        """`free` is a node that may give to the hub, or take from it, for nothing."""
        backwards = self._add_links([self.network.links[i] for i in links])
        shortages = [arc for node in self.own for arc in self._add_amounts(node)]
        for ends in ((0, self.index[free]), (self.index[free], 0)) if free and free in self.own else ():
            self.fixed["capacity", self._arc(*ends)] = ENDLESS
        layout = FlowData.positions(len(self.ends), 1 + len(self.index))
        base = FlowData(np.zeros(len(layout.values), object), layout.arcs)
        for (kind, at), value in self.fixed.items():
            getattr(base, kind)[at] = value
        values, targets, closes, factors, chances = list[Number](), list[int](), list[bool](), [], []
        begins: dict[tuple[int, int], int] = {}
        for probabilities, uses in (draws := self._draws()).values():
            columns = []
            for listed, points, (kind, at), sign in uses:
                if (id(listed), sign) not in begins:
                    begins[id(listed), sign] = len(values)
                    values += listed if sign >= 0 else [-value for value in listed]
                columns.append(begins[id(listed), sign] + np.array(points, np.int64))
                targets.append(getattr(layout, kind)[at])
                closes.append(not sign)
            positions = np.arange(len(targets) - len(uses), len(targets))
            factors.append(Factor(positions, np.array(probabilities, float), np.column_stack(columns)))
            chances.append(probabilities)
        return Stage(
            period=period,
            names=(self.network.outside or "", *self.index),
            own=1 + len(self.own),
            ends=np.array(self.ends, np.int64).reshape(-1, 2),
            lower=np.array(self.lower, object),
            links=tuple(links),
            backwards=backwards,
            shortages=np.append(NOTHING, shortages).astype(np.int64),
            arriving=np.array([self.index[node] for node in self.on_the_way], np.int64),
            quantities=self.quantities,
            base=base,
            values=np.array(values, object),
            targets=np.array(targets, np.int64),
            closes=np.array(closes, bool),
            factors=tuple(factors),
            chances=tuple(chances),
            subjects=tuple(draws),
        )

    def _node(self, name: str) -> int:
        return 0 if name == self.network.outside else self.index.setdefault(name, len(self.index) + 1)

    def _arc(self, initial: int, terminal: int, lower: Number = 0) -> int:
        self.ends.append((initial, terminal))
        self.lower.append(lower)
        arc = len(self.ends) - 1
        for place, sign in (
            ((("capacity", arc), -1), (("supply", initial), -1), (("supply", terminal), 1)) if lower else ()
        ):
            self.fixed[place] += sign * lower
        return arc

    def _quantity(self, kind: str, name: int | str, amount: Amount, places: list[tuple[Place, int]]) -> None:
        self.quantities[kind, name] = Quantity(amount, places)
        for place, sign in places:
            self.fixed[place] += 0 if isinstance(amount, Distribution) else sign * amount

    def _add_links(self, links: Sequence[Link]) -> dict[int, int]:
        for link in links:
            self._arc(self._node(link.initial), self._node(link.terminal), link.firm_lower)
        backwards = {
            arc: self._arc(*self.ends[arc][::-1]) for arc, link in enumerate(links) if link.fail and link.lower
        }
        for arc, link in enumerate(links):
            back = [backwards[arc]] if arc in backwards else []
            self._quantity(
                "capacity", arc, ENDLESS if link.capacity is None else link.capacity, [(("capacity", arc), 1)]
            )
            self._quantity("cost", arc, link.price, [(("cost", arc), 1), *((("cost", other), -1) for other in back)])
            self.fixed.update({("capacity", other): -link.lower for other in back})
            if link.fail == 1:
                self.fixed.update({("capacity", one): 0 for one in (arc, *back)})
                self.quantities["capacity", arc] = Quantity(0, [(("capacity", arc), 1)])
            elif link.fail:
                draw = ("gate", id(link.gate.table)) if link.gate else arc
                self.failures.setdefault(draw, (link.fail, []))[1].extend([arc, *back])
        return backwards

    def _add_amounts(self, node: str) -> Iterator[int]:
        """Yield the node's shortage arc, if it has one."""
        at = self.index[node]
        for kind, sign, ends in (("supply", 1, (at, 0)), ("demand", -1, (0, at))):
            places: list[tuple[Place, int]] = [(("supply", at), sign)]
            if (price := self.network.price_of(kind, node)) is not None:
                self.fixed["cost", (arc := self._arc(*ends))] = price
                places.append((("capacity", arc), 1))
                if kind == "demand":
                    yield arc
            self._quantity(kind, node, getattr(self.network, kind).get(node, 0), places)

    def _draws(self) -> dict[tuple[str, int | str], tuple[tuple[Number, ...], list[Use]]]:
        """Return each draw's probabilities and its uses, by its subject."""
        draws: dict[tuple[str, int | str], Any] = {}
        tables: dict[int, str] = {}
        for key, (amount, places) in self.quantities.items():
            if isinstance(amount, Column):
                uses = draws.setdefault(self._table(amount, tables), (amount.table.probabilities, []))[1]
                uses += [(amount.values, amount.points, *place) for place in places]
            elif isinstance(amount, Distribution):
                draws[key] = amount.probabilities, [(amount.values, range(len(amount.values)), *one) for one in places]
        for chance, arcs in self.failures.values():
            draws["fail", arcs[0]] = (
                (chance, 1 - Fraction(chance)),
                [(GATE, (0, 1), ("capacity", arc), 0) for arc in arcs],
            )
        return draws

    @staticmethod
    def _table(column: Column, names: dict[int, str]) -> tuple[str, str]:
        """Return a table's subject. Tables that share a title are told apart by marks."""
        if id(column.table) not in names:
            names[id(column.table)] = column.table.title + "'" * sum(
                name.rstrip("'") == column.table.title for name in names.values()
            )
        return "table", names[id(column.table)]
