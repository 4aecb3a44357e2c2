"""Looks for a good policy. The search itself is in `flow/kernel/tuning.c`; this lays its arrays out, and steers it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from netbound.arrays import Ints
from netbound.bounds.policies.policy import Policy, RandomVariables, runs
from netbound.bounds.policies.prices import Prices
from netbound.bounds.policies.value import priced_value
from netbound.expectation.evaluator import Evaluator
from netbound.problem.integer import UNLIMITED, Problem
from netbound.solvers.flow.library import Structure, call

SECONDS_PER_WORK = 1e-8  # the kernel counts its work in about the time to look at one link
SECONDS_PER_VARIABLE = 1e-4  # for a first sweep
SECONDS_PER_AMOUNT, SECONDS_TO_VALUE = 4e-7, 1e-3  # to value a policy
WORK_AT_A_TIME, CALL_WORK = 2**21, 3000
SEARCH_WORK, PLAN_WORK = 8000, 4000  # for one cycle; and for the plan, per link
MOST_CYCLES = 2  # for one point in one sweep
MOST_ENTRIES, MOST_AMOUNTS = 64, 2**24  # links that one variable reroutes over; and all the amounts together
STEPS_IN_DEVIATION = 6  # of a typical link, at the least: whole units are too coarse where capacities are small
HURRIED_STEPS = 2  # coarser steps get further where the searches are long and the time is short:
MANY_VARIABLES, LEISURELY = 2000, 0.01  # with more variables than this, and fewer seconds than this for each
FINEST_STEP = 2**-24  # of the largest flow
FIRST_TOLL, LAST_TOLL = 0.1, 3e-3  # of a typical cost. A high toll at first keeps capacity for the best reroutings.
RARE = 0.1  # where a link is seldom off its likeliest value, the plan starts from that value and not from the mean
LAYOUT = """
    n:nodes n:links n:variables n:most_cycles i:ends i:first_half i:halves f:cost f:over f:under f:limit i:own_entry
    i:first_capacity f:capacity i:first_point i:likeliest i:first_entry i:own_links f:probability i:entries i:head
    i:entry f:amount f:planned f:potential f:slope f:load i:slot i:touched i:cycle f:label f:heap n:heap_size n:work
    d:toll
"""  # the Tuner of flow/kernel/loads.h


class Tuner:
    """Improves a policy whose collisions are charged at `prices`. `seconds` is about all the time that it will get."""

    def __init__(self, evaluator: Evaluator, prices: Prices, seconds: float = math.inf) -> None:
        problem = self.problem = evaluator.problem
        variables = self.variables = RandomVariables.of(problem)
        hurried = len(variables) > max(MANY_VARIABLES, seconds / LEISURELY)
        self.prices, self.step = prices, _step(problem, variables, HURRIED_STEPS if hurried else STEPS_IN_DEVIATION)
        likeliest = variables.capacities[variables.first_capacity + variables.likeliest[variables.owner]]
        surprise = 1 - variables.probabilities[variables.first_point[:-1] + variables.likeliest]
        usual = np.maximum(problem.mean // self.step * self.step, problem.low)
        self.start = evaluator.solver.solve(likeliest if np.median(surprise) <= RARE else usual)[0]
        evaluator.count(1)
        self.sweeps, self._state = 0, self._laid_out()
        self._rng, self._waiting = np.random.default_rng(0), np.zeros(0, np.int64)

    @cached_property
    def typical_cost(self) -> float:
        costs = np.abs(self.problem.cost[self.problem.cost != 0])
        return float(np.median(costs)) if len(costs) else 1.0

    @property
    def valuing_seconds(self) -> float:
        amounts = self.problem.links + int(self._state.arrays["entries"] @ self.variables.points)
        return SECONDS_TO_VALUE + SECONDS_PER_AMOUNT * amounts

    def tune(self, progress: Callable[[], float], done: Callable[[], bool], charge: Callable[[float], None]) -> None:
        """Sweep the variables until `done`. The toll falls as `progress` goes from 0 to 1.

        `charge` is told the seconds that each piece of work should have taken.
        """
        while not done():
            if not len(self._waiting):
                toll = FIRST_TOLL * (LAST_TOLL / FIRST_TOLL) ** min(1.0, progress()) * self.typical_cost
                self.sweeps += 1
                self._call(charge, "improve_plan", toll=toll, most_work=PLAN_WORK * self.problem.links)
                self._waiting = self._rng.permutation(np.flatnonzero(self.variables.active))
            count = self._call(
                charge,
                "improve_variables",
                variables=self._waiting,
                count=len(self._waiting),
                search_work=SEARCH_WORK,
                most_work=WORK_AT_A_TIME,
            )
            self._waiting = self._waiting[count:]

    def value(self) -> float:
        return priced_value(self.problem, self.policy(), self.prices)

    def policy(self) -> Policy:
        """Return the policy as it stands, in whole numbers."""
        arrays, flows = self._state.arrays, self.start.flows
        link, variable, first, _ = arrays["entry"][runs(arrays["first_entry"][:-1], arrays["entries"])].T
        amounts = arrays["amount"][runs(first, self.variables.points[variable])].astype(np.int64) * self.step
        planned = flows + np.rint(arrays["planned"] - flows / self.step).astype(np.int64) * self.step
        return Policy(self.variables, planned, variable, link, amounts)

    def _call(self, charge: Callable[[float], None], name: str, **arguments: Ints | float) -> int:
        before = self._state.fields.work
        result = call(name, tuner=self._state, **arguments)
        charge(SECONDS_PER_WORK * (self._state.fields.work - before + CALL_WORK))
        return result

    def _laid_out(self) -> Structure:
        problem, variables, step = self.problem, self.variables, self.step
        links, nodes, random = problem.links, problem.nodes, problem.random
        halves = np.argsort(problem.ends.ravel(), kind="stable")
        own_links = np.bincount(variables.owner, minlength=len(variables))
        slots = own_links * (
            1 + variables.active * max(4, min(MOST_ENTRIES, MOST_AMOUNTS // len(variables.capacities)))
        )
        first_entry, lengths = np.append(0, np.cumsum(slots)), np.repeat(variables.points, slots)
        own_entry, first_capacity = np.full((2, links), -1, np.int64)
        own_entry[random[np.argsort(variables.owner, kind="stable")]] = runs(first_entry[:-1], own_links)
        first_capacity[random] = variables.first_capacity
        entry = np.zeros((slots.sum(), 4), np.int64)  # link, variable, first amount, and next in the link's chain
        entry[own_entry[random], 0], entry[:, 1] = random, np.repeat(np.arange(len(variables)), slots)
        entry[1:, 2], heap_size = np.cumsum(lengths)[:-1], 4 * (nodes + links)
        network = {
            "nodes": nodes,
            "links": links,
            "ends": problem.ends,
            "first_half": np.searchsorted(problem.ends.ravel()[halves], np.arange(nodes + 1)),
            "halves": halves,
            "cost": problem.cost.astype(np.float64),
            "over": self.prices.over,
            "under": self.prices.under,
            "limit": np.where(problem.capacity < UNLIMITED, problem.capacity / step, np.inf),
        }
        chance = {
            "variables": len(variables),
            "own_entry": own_entry,
            "first_capacity": first_capacity,
            "capacity": variables.capacities / step,
            "first_point": variables.first_point,
            "likeliest": variables.likeliest,
            "own_links": own_links,
            "probability": variables.probabilities,
        }
        policy = {
            "first_entry": first_entry,
            "entries": own_links.copy(),
            "head": np.full(links, -1),
            "entry": entry,
            "amount": np.zeros(lengths.sum()),
            "planned": self.start.flows / step,
            "potential": self.start.potentials.astype(np.float64),
        }
        scratch = {
            "slope": np.zeros(2 * links),
            "load": np.zeros(links * call("load_bytes") // 8),
            "slot": np.full(links, -1),
            "touched": np.zeros(nodes + 1, np.int64),
            "cycle": np.zeros(nodes + 1, np.int64),
            "label": np.zeros(3 * nodes),
            "heap": np.zeros(2 * heap_size),
        }
        settings = {"most_cycles": MOST_CYCLES, "heap_size": heap_size, "work": 0, "toll": 0.0}
        return Structure(LAYOUT, {**network, **chance, **policy, **scratch, **settings})


def _step(problem: Problem, variables: RandomVariables, steps: int) -> int:
    """Return the unit of rerouting.

    If it can, it divides all the data, so that a failed link can be emptied exactly.
    """
    limited = problem.capacity[problem.capacity < UNLIMITED]
    step = max(1, int(np.gcd.reduce(np.concatenate([variables.capacities, limited, problem.supply]))))
    typical = float(np.median(np.sqrt([marginal.variance for marginal in problem.marginals])))
    while step % 2 == 0 and 0 < typical < step * steps:
        step //= 2
    return step * max(1, int(FINEST_STEP * problem.flow_bound.max() / step))
