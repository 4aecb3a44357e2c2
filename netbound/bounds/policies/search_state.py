"""Lays out the arrays on which the kernel searches for a policy: the `Tuner` of `solvers/flow/kernel/loads.h`.
A policy is a planned flow, with a rerouting for each value (point) of each random variable. An entry holds one
variable's change to one link, with an amount for each point. The kernel is the compiled C code, which counts flow in
multiples of `step`. `Prices` has the charges for a unit over a link's capacity and for a unit under zero.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from netbound.arrays import Ints
from netbound.bounds.policies.policy import RandomVariables, runs
from netbound.bounds.policies.prices import Prices
from netbound.bounds.policies.settings import PolicySettings
from netbound.problem.integer import UNLIMITED, Problem
from netbound.solvers.flow.library import Structure, call
from netbound.solvers.flow.solver import Solution

LAYOUT = """
    n:nodes n:links n:variables n:most_cycles i:ends i:first_half i:halves f:cost f:over f:under f:limit i:own_entry
    i:first_capacity f:capacity i:first_point i:likeliest i:first_entry i:own_links f:probability i:entries i:head
    i:entry f:amount f:planned f:potential f:slope f:load i:slot i:touched i:cycle f:label f:heap n:heap_size n:work
    d:toll
"""

# The columns of the table of entries. In a fourth, the kernel chains together the entries of each link.
LINK = 0
VARIABLE = 1
FIRST_AMOUNT = 2
COLUMNS = 4
NONE = -1  # in place of an index


def initial(
    problem: Problem, variables: RandomVariables, prices: Prices, start: Solution, step: int, settings: PolicySettings
) -> Structure:
    """Return the state of a search that plans the flow `start`, and reroutes nothing yet. Flows are in steps."""
    fields = {
        **_network(problem, prices, step),
        **_variables(problem, variables, step),
        **_entries(problem, variables, settings),
        **_scratch_space(problem),
        "planned": start.flows / step,
        "potential": start.potentials.astype(np.float64),
        "most_cycles": settings.most_cycles,
        "work": 0,
        "toll": 0.0,
    }
    return Structure(LAYOUT, fields)


def _network(problem: Problem, prices: Prices, step: int) -> dict[str, Any]:
    """Return the network's fields. A half is a link in one direction, and they are listed by the node they leave."""
    half_starts = problem.ends.ravel()
    halves = np.argsort(half_starts, kind="stable")
    return {
        "nodes": problem.nodes,
        "links": problem.links,
        "ends": problem.ends,
        "first_half": np.searchsorted(half_starts[halves], np.arange(problem.nodes + 1)),
        "halves": halves,
        "cost": problem.cost.astype(np.float64),
        "over": prices.over,
        "under": prices.under,
        "limit": np.where(problem.capacity < UNLIMITED, problem.capacity / step, np.inf),
    }


def _variables(problem: Problem, variables: RandomVariables, step: int) -> dict[str, Any]:
    """Return the fields that describe the random variables.

    Their points lie end to end, and so do the random links' capacities at those points. A `first_` array says where
    each one's run begins. The kernel indexes `first_capacity` by link, with NONE where that is not random.
    """
    first_capacity = np.full(problem.links, NONE, np.int64)
    first_capacity[problem.random] = variables.first_capacity
    return {
        "variables": len(variables),
        "first_capacity": first_capacity,
        "capacity": variables.capacities / step,
        "first_point": variables.first_point,
        "likeliest": variables.likeliest,
        "probability": variables.probabilities,
    }


def _entries(problem: Problem, variables: RandomVariables, settings: PolicySettings) -> dict[str, Any]:
    """Return the fields that hold the reroutings.

    Each variable has a run of slots for entries. The first are for its own links, and the rest are free as yet. `entry`
    has a row for each slot, which says where its amounts begin in `amount`. `entries` counts each variable's slots in
    use. `own_entry` is the slot of each random link in its own variable, and `head` starts the kernel's list of each
    link's entries.
    """
    own_links = np.bincount(variables.owner, minlength=len(variables))
    affordable = min(settings.most_entries, settings.most_amounts // len(variables.capacities))
    # A passive variable reroutes nothing, so it gets no free slots.
    free_per_link = variables.active * max(settings.least_entries, affordable)
    slots = own_links * (1 + free_per_link)
    first_entry = np.append(0, np.cumsum(slots))
    amounts_in_slot: Ints = np.repeat(variables.points, slots)

    own_entry = np.full(problem.links, NONE, np.int64)
    links_by_variable = problem.random[np.argsort(variables.owner, kind="stable")]
    own_entry[links_by_variable] = runs(first_entry[:-1], own_links)

    entry = np.zeros((slots.sum(), COLUMNS), np.int64)
    entry[own_entry[problem.random], LINK] = problem.random
    entry[:, VARIABLE] = np.repeat(np.arange(len(variables)), slots)
    entry[:, FIRST_AMOUNT] = np.cumsum(amounts_in_slot) - amounts_in_slot
    return {
        "own_links": own_links,
        "own_entry": own_entry,
        "first_entry": first_entry,
        "entries": own_links.copy(),
        "head": np.full(problem.links, NONE),
        "entry": entry,
        "amount": np.zeros(amounts_in_slot.sum()),
    }


def _scratch_space(problem: Problem) -> dict[str, Any]:
    """Return the kernel's working arrays. Room for an array of C structures is given as so many 8-byte numbers."""
    heap_size = 4 * (problem.nodes + problem.links)
    return {
        "slope": np.zeros(2 * problem.links),
        "load": np.zeros(problem.links * call("load_bytes") // 8),
        "slot": np.full(problem.links, NONE),
        "touched": np.zeros(problem.nodes + 1, np.int64),
        "cycle": np.zeros(problem.nodes + 1, np.int64),
        "label": np.zeros(3 * problem.nodes),
        "heap": np.zeros(2 * heap_size),
        "heap_size": heap_size,
    }
