"""What every dispatch rule can do, and how one is followed from Python, a period at a time."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from netbound import wording
from netbound.arrays import Floats, Ints
from netbound.errors import DeadEndError, InputError
from netbound.files.syntax.faults import suggestion
from netbound.network.distribution import Distribution
from netbound.network.model import Link
from netbound.network.names import Internal
from netbound.network.periods import file_id, file_name
from netbound.periods.stage import Stage
from netbound.periods.timeline import PLENTY, Timeline
from netbound.solvers.flow.data import FlowData

DIGITS = 12  # of a flow that is handed to the user
TRACE = 1e-14  # of a period's greatest amount: a smaller flow is the noise of floating point
Given = Mapping[str, float] | None


class Chosen(NamedTuple):
    """A row for each outcome. `prices` has the cost of one more unit at each node."""

    flows: Floats
    prices: Floats
    stuck: Ints  # a node at which no flow fits, or 0


class Rule(ABC):
    """A way to choose each period's flows. It sees only that period's data, with what has arrived in it."""

    method: str
    timeline: Timeline

    @abstractmethod
    def choose(self, at: int, data: FlowData) -> Chosen:
        """Return the flows for some rows of data in stage number `at`. Each row's result depends on that row alone."""

    @abstractmethod
    def slopes(self, at: int, states: Floats) -> Floats:
        """Return what the rule takes one more unit in each part of a state to cost, after stage number `at`."""

    def start(self) -> Run:
        """Begin at the first period."""
        return Run(self)

    def __repr__(self) -> str:
        return f"<{self.method} rule over {wording.counted(len(self.timeline.stages), 'period')}>"


def node_name(timeline: Timeline, node: str) -> str:
    return file_name(timeline.stated, node)


def stated_links(timeline: Timeline, stage: Stage) -> list[Link]:
    """Return the links that the user wrote, for which the stage's first arcs stand."""
    links = timeline.stated.links
    return [links[i] for i in stage.links if i < len(links)]


def link_names(timeline: Timeline, stage: Stage) -> list[str]:
    """Return the ids of a stage's links as the file has them. Links that share one are numbered."""
    seen, names = Counter[str](), []
    for name in (file_id(timeline.stated, link) for link in stated_links(timeline, stage)):
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


class Run:
    """One path through the periods. `cost` is the total so far, discounted and without the decisions' own."""

    def __init__(self, rule: Rule) -> None:
        self.rule, self.cost, self._at, self._state = rule, 0.0, 0, np.zeros(0)

    @property
    def period(self) -> int | None:
        """The period that the next step is for, or None after the last."""
        stages = self.rule.timeline.stages
        return stages[self._at].period if self._at < len(stages) else None

    def step(
        self, capacity: Given = None, supply: Given = None, demand: Given = None, cost: Given = None
    ) -> dict[str, float]:
        """Choose the next period's flows.

        Parameters:
            capacity, cost: by link id. A failed link has the capacity 0. Costs are given without the discount.
            supply, demand: by node, without `start` and without what arrives from earlier periods.
            A node's own capacity and cost go by its name. Each value includes what decisions add to it.
            Every value that is random in this period must be given, and a fixed one may be.

        Returns:
            The flow on each link that leaves in this period, by its id.

        Raises:
            InputError: a value is missing or impossible, a name is unknown, or the periods are over.
            DeadEndError: no flow fits these values, with what has arrived. The run stays in this period.
        """
        timeline = self.rule.timeline
        if self.period is None:
            raise InputError.at(timeline.network.source, None, "the last period is over; call start() for a new run")
        stage = timeline.stages[self._at]
        data = self._data(stage, {"capacity": capacity, "cost": cost, "supply": supply, "demand": demand})
        data.supply[stage.arriving] += self._state
        flows, _, stuck = self.rule.choose(self._at, data[None])
        if stuck[0]:
            flows = self._last_resort(stage, data, stuck[0])[None, :]
        # A trace of a unit that rounding leaves unmet would count for much at a great penalty.
        flows[flows < TRACE * np.abs(data.supply).max()] = 0
        self.cost += float(stage.costs(data, flows[0]))
        self._at, self._state = self._at + 1, stage.next_states(data[None], flows)[0]
        carried = (float(f"{flow:.{DIGITS}g}") + 0 for flow in stage.link_flows(flows[0]))
        return dict(zip(link_names(timeline, stage), carried, strict=False))  # less the links that splitting added

    def _last_resort(self, stage: Stage, data: FlowData, stuck: int) -> Floats:
        """Return some flow that fits. A rule's solver can lose its way, so its word is no proof of a dead end."""
        from netbound.periods.last_resort import fitting_flow  # it needs networkx, which is slow to import

        timeline = self.rule.timeline
        flows = fitting_flow(timeline, self._at, data)
        if flows is None:
            where = f"in period {stage.period}, at {wording.quoted(node_name(timeline, stage.names[stuck]))}"
            raise DeadEndError(f"{timeline.network.source}: no flow fits {where}")
        return flows

    def _data(self, stage: Stage, given: Mapping[str, Given]) -> FlowData:
        timeline, data = self.rule.timeline, stage.float_base.copy()
        links = {name: arc for arc, name in enumerate(link_names(timeline, stage))}
        # A split node's amounts are at its first half. A producer has only its second.
        halves = sorted(stage.names[1 : stage.own], key=lambda node: not isinstance(node, Internal))
        nodes = {node_name(timeline, node): node for node in halves}
        for kind, values in given.items():
            known: Mapping[str, int | str] = links if kind in ("capacity", "cost") else nodes
            values = {str(name): value for name, value in ({} if values is None else values).items()}
            for name in values.keys() - known.keys():
                if known is nodes and values[name] == 0 and name in self._every_node():
                    del values[name]  # nothing touches the node in this period
                    continue
                raise self._error(f"there is no {kind} called {wording.quoted(name)}{suggestion(name, known)}")
            if missing := [
                name for name, key in known.items() if name not in values and self._is_random(stage, kind, key)
            ]:
                raise self._error(
                    f"the {kind} of {wording.listing(list(map(wording.quoted, missing)))} is random, and must be given"
                )
            for name, value in values.items():
                self._set(stage, data, kind, known[name], self._checked(stage, kind, known[name], name, value))
        return data

    def _every_node(self) -> set[str]:
        return {node_name(self.rule.timeline, node) for node in self.rule.timeline.stated.period}

    def _is_random(self, stage: Stage, kind: str, key: int | str) -> bool:
        may_fail = kind == "capacity" and 0 < self.rule.timeline.network.links[stage.links[int(key)]].fail < 1
        return may_fail or isinstance(stage.quantities[kind, key].amount, Distribution)

    def _checked(self, stage: Stage, kind: str, key: int | str, name: str, given: float) -> float:
        """Return a value as the unrolled network would have it."""
        timeline, repetition = self.rule.timeline, self.rule.timeline.network.repetition
        least = -math.inf if kind == "cost" else stage.float_lower[int(key)] if kind == "capacity" else 0
        most = (
            math.inf
            if kind == "capacity"
            else PLENTY / 4 * (timeline.dearest_path if kind == "cost" else timeline.most_flow)
        )
        try:
            value = math.inf if given is None and kind == "capacity" else float(given)
        except (TypeError, ValueError):
            value = math.nan
        if not (least <= value and abs(value) <= most):
            why = (
                "far beyond anything in the instance"
                if abs(value) > most
                else f"below {least:g}"
                if value < least
                else "no number"
            )
            raise self._error(f"the {kind} of {wording.quoted(name)} is {given!r}, which is {why}")
        if value and isinstance(key, Internal):
            raise self._error(f"{wording.quoted(name)} produces, and so has no {kind}; give its capacity instead")
        if repetition and kind == "cost":
            left_over = timeline.network.links[stage.links[int(key)]].left_over
            return value * float(repetition.discount ** (stage.period - 1)) + float(left_over)
        return value + float(
            repetition.start.get(name, 0) if repetition and (kind, stage.period) == ("supply", 1) else 0
        )

    def _set(self, stage: Stage, data: FlowData, kind: str, key: int | str, value: float) -> None:
        amount, places = stage.quantities[kind, key]
        if kind == "capacity":
            data.capacity[int(key)] = value - stage.float_lower[int(key)]
            if key in stage.backwards and not value:
                data.capacity[stage.backwards[int(key)]] = 0
        for (part, at), sign in places if kind != "capacity" else ():
            getattr(data, part)[at] += sign * (value - (0 if isinstance(amount, Distribution) else float(amount)))

    def _error(self, cause: str) -> InputError:
        return InputError.at(self.rule.timeline.network.source, None, f"period {self.period}: {cause}")
