"""Where a rule may find no flow: the proof that it never can, and the outcomes that make it likeliest."""

from __future__ import annotations

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from netbound.arrays import Ints
from netbound.periods.stage import Stage
from netbound.problem.factors.streams import Stream
from netbound.solvers.flow.data import FlowData

SHORT, GLUT, ANY, USUAL = range(4)  # kinds of outcome: ANY gives every point the same chance, however rare it is


def is_always_feasible(stages: Sequence[Stage], ranges: Sequence[tuple[FlowData, FlowData]]) -> bool:
    """Return True if every node can always be rid of what it has, and can always get what it must have."""
    for stage, (low, high) in zip(stages, ranges, strict=True):
        graph = nx.DiGraph([*map(tuple, stage.ends[low.capacity == math.inf].tolist()), (0, 0)])
        fed = nx.descendants(graph, 0)
        graph.add_edges_from((node, 0) for node in range(stage.own, len(stage.names)))
        drained, filled = nx.ancestors(graph, 0), {*stage.arriving.tolist()}
        forced = set(stage.ends[stage.lower != 0].ravel().tolist())
        for at, name in enumerate(stage.names[1 : stage.own], start=1):
            priced = {
                kind
                for kind in ("supply", "demand")
                if len(stage.quantities[kind, name].places) > 1 and at not in forced
            }
            if low.supply[at] < 0 and at not in fed and "demand" not in priced:
                return False
            if at not in drained and (at in filled or (high.supply[at] > 0 and "supply" not in priced)):
                return False
    return True


def stressful(stage: Stage, seed: int, first: int, rows: int) -> Ints:
    """Return outcomes for paths that test a rule. The first path is short throughout, and the second has a glut."""
    values = np.minimum(stage.float_values, 1e30)
    limits, amounts = stage.targets < len(stage.links), stage.is_target("supply")
    rng, points = (
        np.random.default_rng([stage.seed(seed, Stream.STRESS), first]),
        stage.sampler.points(stage.seed(seed, Stream.STRESS), first, rows),
    )
    paths = first + np.arange(rows)
    kinds = np.where(paths < ANY, paths, rng.integers(0, USUAL + 1, rows))
    for at, factor in enumerate(stage.factors):
        room, net = (values[factor.capacities] @ part[factor.links] for part in (limits, amounts))
        picks = [np.argmin(room + net), np.argmin(room - net), rng.integers(0, len(factor), rows), points[:, at]]
        points[:, at] = np.choose(kinds, np.broadcast_arrays(*map(np.asarray, picks)))
    return stage.sampler.scenarios(points)
