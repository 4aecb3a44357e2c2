"""The expected cost of a policy, with its collisions charged for. The policy bound's validity rests on this file.

Any policy that balances gives an upper bound. A link's flow is a sum of independent terms, one for each variable that
reroutes over it, so each expectation is a convolution; `flow/kernel/excess.c` does those, and errs upwards only.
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
    """A flow above its capacity is charged `over` a unit, and one below zero `under`."""
    _require_balance(problem, policy)
    limit = problem.capacity.copy()
    limit[problem.random] = 0  # their capacities are in their own variables' terms
    over = np.where(limit < UNLIMITED, prices.over, 0)
    above = policy.amounts - _own_capacities(problem, policy)
    charges = _charge(policy, policy.planned - limit, above, over, over[policy.link])
    charges += _charge(policy, -policy.planned, -policy.amounts, prices.under, prices.under[policy.link])
    return _total(problem, policy, charges)


def _require_balance(problem: Problem, policy: Policy) -> None:
    """Check in whole numbers that the plan meets the supplies, and each point's changes are a circulation."""
    variables, ends = policy.variables, problem.ends[policy.link][policy.entry]
    require(max(np.abs(policy.amounts).max(initial=0), np.abs(policy.planned).max()) < LARGEST, "a flow is too large")
    require(len(np.unique(policy.variable * problem.links + policy.link)) == len(policy.link), "an entry is repeated")
    require(
        not policy.amounts[variables.active[policy.variable][policy.entry] == 0].any(), "a passive variable reroutes"
    )
    left = problem.supply.copy()
    np.subtract.at(left, problem.ends.ravel(), np.outer(policy.planned, [1, -1]).ravel())
    moved = policy.amounts != 0
    point = (variables.first_point[policy.variable][policy.entry] + policy.point)[moved]
    _, place = np.unique((point[:, None] * problem.nodes + ends[moved]).ravel(), return_inverse=True)
    net = np.zeros(len(place), np.int64)
    np.add.at(net, place, np.outer(policy.amounts[moved], [1, -1]).ravel())
    require(not left.any() and not net.any(), "the policy does not balance")


def _own_capacities(problem: Problem, policy: Policy) -> Ints:
    """For each amount, the link's capacity at that point if the variable is the link's own, and otherwise 0."""
    variables, position = policy.variables, np.full(problem.links, -1)
    position[problem.random] = np.arange(len(problem.random))
    position = position[policy.link]
    own = (position >= 0) & (variables.owner[position] == policy.variable)
    require(own.sum() == len(problem.random), "a random link has no entry of its own")
    at = np.where(own, variables.first_capacity[position], 0)[policy.entry] + policy.point
    return np.where(own[policy.entry], variables.capacities[at], 0)


def _charge(policy: Policy, base: Ints, amounts: Ints, base_price: Floats, price: Floats) -> float:
    """The expected charge on what each link's base and terms sum to above 0. The cheapest terms are charged first."""
    order = np.lexsort((-price, policy.link))
    lengths = policy.variables.points[policy.variable]
    taken = runs((np.cumsum(lengths) - lengths)[order], lengths[order])
    first_term = np.searchsorted(policy.link[order], np.arange(len(base) + 1))
    charges, space = np.zeros(len(base)), np.zeros(2 * (CELLS + 2 * int(np.diff(first_term).max()) + 2))
    call(
        "excess",
        links=len(base),
        base=base,
        base_price=base_price,
        first_term=first_term,
        first_point=np.append(0, np.cumsum(lengths[order])),
        amount=amounts[taken],
        probability=policy.probabilities[taken],
        price=price[order],
        cells=CELLS,
        space=space,
        room=len(space) // 2,
        charges=charges,
    )
    return math.fsum(charges)


def _total(problem: Problem, policy: Policy, charges: float) -> float:
    changes = problem.cost[policy.link][policy.entry] * policy.probabilities * policy.amounts
    rounding = ROUNDING * (float(np.abs(changes).sum()) + charges)
    return exact_cost(problem.cost, policy.planned + problem.fixed_flow) + math.fsum(changes) + charges + rounding
