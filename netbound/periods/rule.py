"""What every dispatch rule can do, and the names by which the user knows its nodes and links. A stage is one period's
network, and a regime is a state of the Markov chain. The state is the flow on its way to later periods.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from netbound import wording
from netbound.arrays import Floats, Ints
from netbound.network.model import Link
from netbound.network.periods import file_id, file_name
from netbound.periods.stage import Stage
from netbound.periods.timeline import Timeline
from netbound.solvers.flow.data import FlowData

if TYPE_CHECKING:
    from netbound.periods.run import Run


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
    def choose(self, at: int, data: FlowData, regime: int = 0) -> Chosen:
        """Return the flows for some rows of data in stage number `at`. Each row's result depends on that row alone."""

    @abstractmethod
    def slopes(self, at: int, states: Floats) -> Floats:
        """Return what the rule takes one more unit in each part of a state to cost, after stage number `at`.

        With a Markov chain, this is the mean over that stage's regimes.
        """

    def keeps_feasibility_cuts(self, at: int, regime: int, state: Floats) -> bool:
        """Whether a state after stage number `at` keeps clear of the dead ends that the rule has cuts for, if any."""
        return True

    def choose_in(self, at: int, data: FlowData, regimes: Ints) -> Chosen:
        """Do what `choose` does, for rows that may be in different regimes."""
        layer = self.timeline.layers[at]
        if len(layer.stages) == 1:
            return self.choose(at, data)
        chosen = Chosen(np.zeros(data.cost.shape), np.zeros(data.supply.shape), np.zeros(len(data), np.int64))
        for regime, rows in layer.groups(regimes):
            for whole, part in zip(chosen, self.choose(at, data[rows], regime), strict=True):
                whole[rows] = part
        return chosen

    def start(self) -> Run:
        """Begin at the first period."""
        from netbound.periods.run import Run  # it imports this file

        return Run(self)

    def __repr__(self) -> str:
        return f"<{self.method} rule over {wording.counted(len(self.timeline.stages), 'period')}>"


def node_name(timeline: Timeline, node: str) -> str:
    """Return a node's name as the file has it, without its period or half."""
    return file_name(timeline.stated, node)


def stated_links(timeline: Timeline, stage: Stage) -> list[Link]:
    """Return the links that the user wrote, for which the stage's first arcs stand."""
    links = timeline.stated.links
    return [links[number] for number in stage.links if number < len(links)]


def link_names(timeline: Timeline, stage: Stage) -> list[str]:
    """Return the ids of a stage's links as the file has them. Links that share one are numbered."""
    seen = Counter[str]()
    names = []
    for link in stated_links(timeline, stage):
        name = file_id(timeline.stated, link)
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names
