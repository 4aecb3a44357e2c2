"""Finds a first feasible choice, or proves that there is none and names the constraints that conflict.
A choice is a value for each first-stage decision, and a whole decision is one that must be an integer. The search is
branch and bound over boxes of choices. The master is the linear program over the constraints known so far: solving it
in a box gives a bound, which is infinite if the box holds no point, and a point. HiGHS is a mixed-integer solver.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from netbound import wording
from netbound.decomposition.branching import Tree
from netbound.decomposition.master import Master
from netbound.decomposition.two_stage import TwoStage
from netbound.errors import InputError, NoChoiceError
from netbound.network.witness import shortage_advice
from netbound.solvers.lp.linear import Box, LinearConstraint, Point

Item = TypeVar("Item")

PATIENCE = 50  # after so many boxes, and then after every doubling, HiGHS is asked for a point
HIGHS_SECONDS = 0.25  # for its first try; the time doubles with the boxes
MOST_HIGHS_SECONDS = 1.0  # it cannot be interrupted, so no try is longer
MOST_COMPARED = 200  # constraints among which to look for a smaller conflict, which takes a search for each
MOST_BOXES = 200  # for each of those searches
FAR = 10**30  # times the largest decision's size: so far below 0 stands for no minimum


def first_choice(problem: TwoStage) -> Point:
    """Return today's choice if it is feasible, and otherwise a small one. Raises NoChoiceError.

    Today's choice is the decisions' present values. If the branching is slow, HiGHS is asked for a whole point now and
    then.
    """
    network = problem.setting.network
    today = tuple(decision.value for decision in network.decisions)
    if problem.is_whole(today) and problem.is_feasible(today):
        return today

    master = problem.master([])
    tree = Tree(problem.box, problem.whole)
    boxes = 0
    patience = PATIENCE
    while tree:
        problem.setting.check()
        point = _explore_box(master, tree)
        boxes += 1
        if point is None and boxes >= patience:
            seconds = min(HIGHS_SECONDS * patience / PATIENCE, MOST_HIGHS_SECONDS)
            point = master.whole_point(problem.box, seconds)
            patience *= 2
        if point is None:
            continue
        is_feasible = problem.is_feasible(point)  # if not, this may add a feasibility cut, which the master then sees
        if is_feasible:
            return point

    is_proved_infeasible = tree.bound == math.inf
    if not is_proved_infeasible:
        cause = "the limits on the decisions leave too little room to be solved to 9 digits; round or loosen them"
        raise InputError.at(network.source, None, cause)
    raise _no_choice_error(problem)


def _explore_box(master: Master, tree: Tree) -> Point | None:
    """Take one step of the search, and return a whole point that keeps the constraints, if it came to one."""
    bound, point = master.solve(tree.box)
    if point is None:
        tree.close(bound)
        return None
    was_split = tree.branch(bound, point)
    return None if was_split else point


def _no_choice_error(problem: TwoStage) -> NoChoiceError:
    """Return the error for a problem with no feasible choice. It names as few conflicting limits as it can.

    It drops the constraints that the conflict does not need, and then likewise the decisions' own min and max. The
    constraints after the first `problem.stated` are feasibility cuts, which come from scenarios.
    """
    network = problem.setting.network
    constraints = _irreducible(problem.constraints, lambda rest: _conflict(problem, rest, problem.box, problem.whole))
    limited = _irreducible(
        list(range(len(network.decisions))),
        lambda rest: _conflict(problem, constraints, _box_limiting(problem, rest), problem.whole),
    )
    names = [constraint.name for constraint in constraints]
    names += [f"the min and max of {network.decisions[j].id}" for j in limited]

    choice = "choice" if _fractions_conflict_too(problem) else "choice of whole numbers"
    stated = problem.constraints[: problem.stated]
    if all(constraint in stated for constraint in constraints):
        cause = f"no {choice} keeps the constraints"
        advice = ""
    else:
        cause = f"no {choice} is feasible in every scenario"
        advice = "\n  " + shortage_advice(network, otherwise="loosen a limit")
    return NoChoiceError(f"{network.source}: {cause}\n  these cannot all be met: {wording.listing(names)}{advice}")


def _conflict(problem: TwoStage, constraints: Sequence[LinearConstraint], box: Box, whole: Sequence[bool]) -> bool:
    """Return whether a short search proves that no point of a box keeps these constraints."""
    setting = problem.setting
    master = Master(constraints, [], whole, problem.sizes, setting.check, tuning=setting.tuning.master)
    tree = Tree(box, whole)
    for _ in range(MOST_BOXES):
        if not tree:
            break
        feasible_point = _explore_box(master, tree)
        if feasible_point:
            break
    # The tree's bound is infinite only when every box has been proved empty.
    return tree.bound == math.inf


def _fractions_conflict_too(problem: TwoStage) -> bool:
    """Return whether there would still be no choice if every decision could take fractions."""
    decisions = problem.setting.network.decisions
    unrounded = Box(
        low=tuple(decision.min for decision in decisions),
        high=tuple(decision.max for decision in decisions),
    )
    return _conflict(problem, problem.constraints, unrounded, whole=[False] * len(decisions))


def _box_limiting(problem: TwoStage, limited: Sequence[int]) -> Box:
    """Return the box in which only these decisions keep their min and max."""
    no_minimum = -FAR * max(1, *map(math.ceil, problem.sizes.tolist()))
    return Box(
        low=tuple(end if j in limited else no_minimum for j, end in enumerate(problem.box.low)),
        high=tuple(end if j in limited else None for j, end in enumerate(problem.box.high)),
    )


def _irreducible(items: list[Item], conflict: Callable[[list[Item]], bool]) -> list[Item]:
    """Return items that still conflict, of which none can be left out. Too many to compare are all returned."""
    if len(items) > MOST_COMPARED:
        return items
    needed = items
    for item in reversed(items):
        rest = [other for other in needed if other is not item]
        if conflict(rest):
            needed = rest
    return needed
