"""Looks for a good policy. The search itself is in `flow/kernel/tuning.c`; this lays its arrays out, and steers it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netbound.expectation.evaluator import Evaluator
from netbound.flow.library import address, call
from netbound.policies.policy import Policy, Sources, runs
from netbound.policies.prices import Prices
from netbound.policies.value import dropping_value, priced_value
from netbound.problem.integer import UNLIMITED, Floats, Ints, Problem

SECONDS_PER_WORK = 1e-8  # the kernel counts its work in about the time to look at one link
SECONDS_PER_SOURCE = 1e-4  # for a first sweep
SECONDS_PER_AMOUNT, SECONDS_TO_VALUE = 4e-7, 1e-3  # to value a policy
WORK_AT_A_TIME, CALL_WORK = 2**21, 3000
SEARCH_WORK, PLAN_WORK = 8000, 4000  # for one cycle; and for the plan, per link
MOST_CYCLES = 2  # for one point in one sweep
MOST_ENTRIES, MOST_AMOUNTS = 64, 2**24  # links that one source reroutes over; and all the amounts together
STEPS_IN_DEVIATION = 6  # of a typical link, at the least: whole units are too coarse where capacities are small
HURRIED_STEPS = 2  # coarser steps get further where the searches are long and the time is short:
MANY_SOURCES, LEISURELY = 2000, 0.01  # with more sources than this, and fewer seconds than this for each
FINEST_STEP = 2**-24  # of the largest flow
FIRST_TOLL, LAST_TOLL = 0.1, 3e-3  # of a typical cost. A high toll at first keeps the room for the best reroutings.
RARE = 0.1  # where a link is seldom off its likeliest value, the plan starts from that value and not from the mean
SAVING_SHARE = 0.55  # of its source's shadow price, which a dropped cycle is expected to have saved


@dataclass(frozen=True, eq=False)
class Arcs:
    """What the search routes over: for each arc, the link that it changes, and which way."""

    link: Ints
    sign: Ints
    limit: Ints
    own: Ints  # the arc of each random link's capacity
    capacities: Ints  # of those arcs, as in `Sources`
    over: Floats
    under: Floats


class Tuner:
    """With `prices`, reroutings may overfill or undercut any link at those prices. Without, they stay on the room that
    the all-low flow leaves, and are dropped where they overbook it. `seconds` is about all that it will get."""

    def __init__(self, evaluator: Evaluator, prices: Prices | None, seconds: float = math.inf) -> None:
        problem = self.problem = evaluator.problem
        self.evaluator, self.prices, self.sources = evaluator, prices, Sources.of(problem)
        sources, hurried = self.sources, len(self.sources) > max(MANY_SOURCES, seconds / LEISURELY)
        self.step = _step(problem, sources, HURRIED_STEPS if hurried else STEPS_IN_DEVIATION)
        likeliest = sources.capacities[sources.first_capacity + sources.likeliest[sources.owner]]
        surprise = 1 - sources.probabilities[sources.first_point[:-1] + sources.likeliest]
        if prices:
            usual = np.maximum(problem.mean // self.step * self.step, problem.low)
            start = likeliest if np.median(surprise) <= RARE else usual
            self.start = evaluator.solver.solve(start)[0]
            evaluator.count(1)
            every = np.arange(problem.links)
            limits = problem.capacity, problem.random, sources.capacities
            self.arcs = Arcs(every, np.ones_like(every), *limits, prices.over, prices.under)
        else:
            self.start, self.arcs = evaluator.at_low, _room_arcs(problem, sources, evaluator.at_low.flows)
        self.sweeps = 0
        self._lay_out()
        self._rng, self._waiting = np.random.default_rng(0), np.zeros(0, np.int64)

    @cached_property
    def typical_cost(self) -> float:
        costs = np.abs(self.problem.cost[self.problem.cost != 0])
        return float(np.median(costs)) if len(costs) else 1.0

    @property
    def valuing_seconds(self) -> float:
        return SECONDS_TO_VALUE + SECONDS_PER_AMOUNT * (self.problem.links + int(self._entries @ self.sources.points))

    def tune(self, progress: Callable[[], float], done: Callable[[], bool], charge: Callable[[float], None]) -> None:
        """Sweep the sources until `done`. The toll falls as `progress` goes from 0 to 1.

        `charge` is told the seconds that each piece of work should have taken.
        """
        while not done():
            if not len(self._waiting):
                toll = FIRST_TOLL * (LAST_TOLL / FIRST_TOLL) ** min(1.0, progress())
                toll *= self.typical_cost if self.prices else 1 / STEPS_IN_DEVIATION
                self.sweeps += 1
                self._call(charge, "improve_plan", toll, PLAN_WORK * len(self.arcs.link))
                self._waiting = self._rng.permutation(np.flatnonzero(self.sources.active * self._saving))
            count = self._call(
                charge, "improve_sources", self._waiting, len(self._waiting), SEARCH_WORK, WORK_AT_A_TIME
            )
            self._waiting = self._waiting[count:]

    def value(self) -> float:
        policy = self.policy()
        if self.prices:
            return priced_value(self.problem, policy, self.prices)
        return dropping_value(self.problem, policy, self.start)

    def policy(self) -> Policy:
        """As it stands. Arcs of one link and one source become one entry."""
        sources, links = self.sources, self.problem.links
        arc, source, first, _ = self._entry[runs(self._first_entry[:-1], self._entries)].T
        lengths = sources.points[source]
        amounts = self._amount[runs(first, lengths)].astype(np.int64) * self.step
        keys, entry = np.unique(source * links + self.arcs.link[arc], return_inverse=True)
        merged = np.zeros((sizes := sources.points[keys // links]).sum(), np.int64)
        at = runs((np.cumsum(sizes) - sizes)[entry], lengths)
        np.add.at(merged, at, amounts * np.repeat(self.arcs.sign[arc], lengths))
        planned = self.start.flows
        if self.prices:
            planned = planned + np.rint(self._planned - planned / self.step).astype(np.int64) * self.step
        return Policy(sources, planned, keys // links, keys % links, merged)

    def _call(self, charge: Callable[[float], None], name: str, *arguments: Ints | float) -> int:
        before = int(self._state[-2])
        result = call(name, self._state, *arguments)
        charge(SECONDS_PER_WORK * (int(self._state[-2]) - before + CALL_WORK))
        return result

    def _lay_out(self) -> None:
        """The `Tuner` of `flow/kernel/loads.h`."""
        problem, sources, arcs, step = self.problem, self.sources, self.arcs, self.step
        count, nodes = len(arcs.link), problem.nodes
        ends, cost = problem.directed(arcs.link, arcs.sign)
        halves = np.argsort(ends.ravel(), kind="stable")
        own_links = np.bincount(sources.owner, minlength=len(sources))
        slots = own_links + sources.active * own_links * max(
            4, min(MOST_ENTRIES, MOST_AMOUNTS // len(sources.capacities))
        )
        self._first_entry, self._entries = np.append(0, np.cumsum(slots)), own_links.copy()
        self._entry = np.zeros((slots.sum(), 4), np.int64)
        self._entry[:, 1] = np.repeat(np.arange(len(sources)), slots)
        self._entry[1:, 2] = np.cumsum(lengths := np.repeat(sources.points, slots))[:-1]
        own_entry, first_capacity, order = (
            np.full(count, -1),
            np.full(count, -1),
            np.argsort(sources.owner, kind="stable"),
        )
        own_entry[arcs.own[order]] = runs(self._first_entry[:-1], own_links)
        self._entry[own_entry[arcs.own], 0], first_capacity[arcs.own] = arcs.own, sources.first_capacity
        self._amount = np.zeros(lengths.sum())
        self._planned = self.start.flows / step if self.prices else np.zeros(count)
        self._saving = (
            np.ones(len(sources))
            if self.prices
            else SAVING_SHARE * np.bincount(sources.owner, self.evaluator.low_prices)
        )
        self._arrays = [
            *(ends, np.searchsorted(ends.ravel()[halves], np.arange(nodes + 1)), halves),
            *(cost.astype(np.float64), arcs.over, arcs.under),
            np.where(arcs.limit < UNLIMITED, arcs.limit / step, np.inf),
            *(own_entry, first_capacity, arcs.capacities / step),
            *(
                sources.first_point,
                sources.likeliest,
                self._first_entry,
                own_links,
                sources.probabilities,
                self._saving,
            ),
            *(self._entries, np.full(count, -1), self._entry, self._amount, self._planned),
            *(self.start.potentials.astype(np.float64), np.zeros(2 * count), np.zeros(count * call("load_bytes") // 8)),
            *(np.full(count, -1), np.zeros(nodes + 1, np.int64), np.zeros(nodes + 1, np.int64), np.zeros(3 * nodes)),
            np.zeros(2 * (room := 4 * (nodes + count))),
        ]
        sizes = nodes, count, len(sources), not self.prices, MOST_CYCLES
        self._state = np.array([*sizes, *map(address, self._arrays), room, 0, 0], np.uint64)


def _step(problem: Problem, sources: Sources, steps: int) -> int:
    """The unit of rerouting. If it can, it divides all the data, so that a failed link can be emptied exactly."""
    limited = problem.capacity[problem.capacity < UNLIMITED]
    step = max(1, int(np.gcd.reduce(np.concatenate([sources.capacities, limited, problem.supply]))))
    typical = float(np.median(np.sqrt([law.variance for law in problem.laws])))
    while step % 2 == 0 and 0 < typical < step * steps:
        step //= 2
    return step * max(1, int(FINEST_STEP * problem.reach.max() / step))


def _room_arcs(problem: Problem, sources: Sources, flows: Ints) -> Arcs:
    """The room that the flows leave, where a random link's own arc has its capacity above its lowest."""
    link, sign, limit = problem.room_left(flows)
    order = np.argsort(sources.first_capacity)
    extra = sources.capacities - np.repeat(problem.low[order], sources.points[sources.owner[order]])
    own = np.arange(len(link) - len(problem.random), len(link))
    return Arcs(link, sign, limit, own, extra, np.ones(len(link)), np.zeros(len(link)))
