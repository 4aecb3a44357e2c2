"""The reference potentials: exact ones, under which no arc that can be unlimited has a negative reduced cost. A stage
is one period's network, with the later nodes that its flow can reach.

The kernel's proof counts its potentials from these. They are 0 unless an unlimited link earns money.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from netbound.errors import require
from netbound.periods.stage import Exact
from netbound.periods.timeline import Timeline
from netbound.periods.units import repair_potentials


def reference_potentials(timeline: Timeline) -> list[Exact]:
    """Return a potential for each node of each stage. A node has the same one in every stage that it is in.

    `timeline.ranges` has each period's least and greatest data, and `timeline.numbers` has the numbers of its nodes in
    the whole network. An arc counts at its lowest cost, and as unlimited if it ever is.
    """
    unlimited = np.concatenate([high.capacity == math.inf for _, high in timeline.ranges])
    ends = timeline.ends[unlimited]
    lowest_costs = np.concatenate([low.cost for low, _ in timeline.ranges])[unlimited]
    potentials = np.zeros(timeline.nodes, object)
    if any(cost < 0 for cost in lowest_costs):
        stages = list(zip(timeline.stages, timeline.numbers, timeline.ranges, strict=True))
        # Links lead forward in time. So one sweep each way settles the least potentials, and then feasible ones.
        for lowering, order in ((False, stages), (True, stages[::-1])):
            for stage, numbers, (low, high) in order:
                own = potentials[numbers][None, :]
                usable = (high.capacity == math.inf)[None, :]
                repair_potentials(own, stage.ends, low.cost[None, :], usable, lowering=lowering)
                potentials[numbers] = own[0]
        reduced = lowest_costs - potentials[ends[:, 0]] + potentials[ends[:, 1]]
        require(all(Fraction(cost) >= 0 for cost in reduced), "the unlimited links have a negative cycle")
    return [potentials[numbers] for numbers in timeline.numbers]
