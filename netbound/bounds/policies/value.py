"""The expected cost of a policy, with its collisions charged for. The policy bound's validity rests on this file.
A policy is a planned flow, plus a circulation for each value (point) of each random variable. An entry is one
variable's change to one link, with an amount for each point. A collision is a total flow above a link's capacity or
below zero. A variable is a random link, or a table of dependent ones, and those links are its own. A passive variable
is one that may depend on others, and so must reroute nothing. `policy.entry` gives the entry of each amount.

Any policy that balances gives an upper bound: with the prices of `prices.py`, a scenario's optimal cost is at most the
sum over the links of cost * flow + over * max(flow - capacity, 0) + under * max(-flow, 0).

A link's flow is a sum of independent terms, one for each variable that
reroutes over it, so each expectation is a convolution; the kernel's `excess.c` does those, and errs upwards only.
"""

from __future__ import annotations

import math

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.bounds.policies.policy import Policy, runs
from netbound.bounds.policies.prices import Prices
from netbound.errors import require
from netbound.problem.integer import UNLIMITED, Problem, exact_cost
from netbound.solvers.flow.library import call

CELLS = 4096  # of one convolution
LARGEST = 2**55  # amount: sums of these stay within 64 bits
ROUNDING = 1e-14  # of the terms summed, added to cover floating point


def priced_value(problem: Problem, policy: Policy, prices: Prices) -> float:
    """Return the bound that a policy gives. A flow above its capacity is charged `over`, and one below zero `under`."""
    _require_well_formed(problem, policy)
    _require_balance(problem, policy)
    # First charge for flow less capacity where that is positive, and then for negative flow.
    fixed_capacity = problem.capacity.copy()
    fixed_capacity[problem.random] = 0  # their capacities are in their own variables' terms
    charges = _charge(
        policy,
        base=policy.planned - fixed_capacity,
        amounts=policy.amounts - _own_capacities(problem, policy),
        prices=np.where(fixed_capacity < UNLIMITED, prices.over, 0),
    )
    charges += _charge(policy, base=-policy.planned, amounts=-policy.amounts, prices=prices.under)
    return _total(problem, policy, charges)


def _require_well_formed(problem: Problem, policy: Policy) -> None:
    """Check that no sum can overflow, and that the terms of each link's flow are independent."""
    largest = max(np.abs(policy.amounts).max(initial=0), np.abs(policy.planned).max())
    require(largest < LARGEST, "a flow is too large")
    pairs = policy.variable * problem.links + policy.link
    require(len(np.unique(pairs)) == len(pairs), "an entry is repeated")
    is_passive = policy.variables.active[policy.variable][policy.entry] == 0
    require(not policy.amounts[is_passive].any(), "a passive variable reroutes")


def _require_balance(problem: Problem, policy: Policy) -> None:
    """Check in whole numbers that the plan meets the supplies, and each point's changes are a circulation."""
    out_and_in = [1, -1]  # what a unit on a link adds to the outflow of its two ends
    unmet_supply = problem.supply.copy()
    np.subtract.at(unmet_supply, problem.ends.ravel(), np.outer(policy.planned, out_and_in).ravel())

    # Sum the outflow for each pair of a point and a node that some amount touches.
    moved = policy.amounts != 0
    ends = problem.ends[policy.link][policy.entry][moved]
    pairs = policy.point_among_all[moved, None] * problem.nodes + ends
    _, place = np.unique(pairs.ravel(), return_inverse=True)
    outflow = np.zeros(len(place), np.int64)
    np.add.at(outflow, place, np.outer(policy.amounts[moved], out_and_in).ravel())
    require(not unmet_supply.any() and not outflow.any(), "the policy does not balance")


def _own_capacities(problem: Problem, policy: Policy) -> Ints:
    """Return, for each amount, the link's capacity at that point if the variable is the link's own, and otherwise 0."""
    variables = policy.variables
    position_of_link = np.full(problem.links, -1)  # in a scenario; -1 if the link is not random
    position_of_link[problem.random] = np.arange(len(problem.random))
    position = position_of_link[policy.link]
    is_own = (position >= 0) & (variables.owner[position] == policy.variable)  # for each entry
    require(is_own.sum() == len(problem.random), "a random link has no entry of its own")
    first_capacity = np.where(is_own, variables.first_capacity[position], 0)
    capacities = variables.capacities[first_capacity[policy.entry] + policy.point]
    return np.where(is_own[policy.entry], capacities, 0)


def _charge(policy: Policy, base: Ints, amounts: Ints, prices: Floats) -> float:
    """Return at least the sum over links of price * E max(0, base + the link's terms).

    Each entry of the policy is a term, whose values are in `amounts`. The kernel takes the terms link by link. `base`
    and `prices` have a number for each link. The kernel is compiled code that convolves each link's terms on at most
    CELLS cells.
    """
    order = np.argsort(policy.link, kind="stable")
    term_link = policy.link[order]
    lengths = policy.variables.points[policy.variable]
    first_amount = np.cumsum(lengths) - lengths
    amount_order = runs(first_amount[order], lengths[order])
    first_term = np.searchsorted(term_link, np.arange(len(base) + 1))
    most_terms = int(np.diff(first_term).max())
    room = CELLS + 2 * most_terms + 2  # for one distribution, which each term may widen by a cell at either end
    charges = np.zeros(len(base))
    call(
        "excess",
        links=len(base),
        base=base,
        base_price=prices,
        first_term=first_term,
        first_point=np.append(0, np.cumsum(lengths[order])),
        amount=amounts[amount_order],
        probability=policy.probabilities[amount_order],
        price=prices[term_link],
        cells=CELLS,
        space=np.zeros(2 * room),
        room=room,
        charges=charges,
    )
    return math.fsum(charges)


def _total(problem: Problem, policy: Policy, charges: float) -> float:
    """Add up the plan's cost, the reroutings' expected cost and the charges, erring upwards."""
    planned_cost = exact_cost(problem.cost, policy.planned + problem.fixed_flow)
    rerouting_costs = problem.cost[policy.link][policy.entry] * policy.probabilities * policy.amounts
    rounding = ROUNDING * (float(np.abs(rerouting_costs).sum()) + charges)
    return planned_cost + math.fsum(rerouting_costs) + charges + rounding
