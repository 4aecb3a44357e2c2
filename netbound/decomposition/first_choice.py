"""Finds a first feasible choice, or proves that there is none and names the constraints that conflict."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from netbound import wording
from netbound.decomposition.branching import Tree
from netbound.decomposition.master import Master
from netbound.decomposition.two_stage import TwoStage
from netbound.errors import InputError, NoChoiceError
from netbound.solvers.lp.linear import Box, LinearConstraint, Point

Item = TypeVar("Item")
PATIENCE, HIGHS_SECONDS = 50, 0.25  # after so many boxes, and then after every doubling, HiGHS is asked for a point
MOST_COMPARED, MOST_BOXES = 200, 200  # constraints among which to look for a conflict; and boxes for each look


def first_choice(problem: TwoStage) -> Point:
    """Return today's choice if it is feasible, and otherwise a small one. Raises NoChoiceError."""
    today = tuple(one.value for one in problem.setting.network.decisions)
    if problem.is_whole(today) and problem.is_feasible(today):
        return today
    master, tree, boxes, patience = problem.master([]), Tree(problem.box, problem.whole), 0, PATIENCE
    while tree:
        problem.setting.check()
        point, boxes = _whole_point(master, tree), boxes + 1
        if point is None and boxes >= patience:
            point, patience = master.whole_point(problem.box, HIGHS_SECONDS * min(patience / PATIENCE, 4)), 2 * patience
        if point is not None and problem.is_feasible(point):
            return point
    if tree.bound < math.inf:
        cause = "the limits on the decisions leave too little room to be solved to 9 digits; round or loosen them"
        raise InputError.at(problem.setting.network.source, None, cause)
    raise _contradiction(problem)


def _whole_point(master: Master, tree: Tree) -> Point | None:
    """Take one step of the search, and return a whole point that keeps the constraints, if it came to one."""
    bound, point = master.solve(tree.box)
    if point is None:
        tree.close(bound)
    return None if point is None or tree.branch(bound, point) else point


def _contradiction(problem: TwoStage) -> NoChoiceError:
    network, box = problem.setting.network, problem.box

    def conflict(constraints: Sequence[LinearConstraint], box: Box, whole: Sequence[bool] = problem.whole) -> bool:
        master, tree = Master(constraints, [], whole, problem.sizes, problem.setting.check), Tree(box, whole)
        for _ in range(MOST_BOXES):
            if not tree or _whole_point(master, tree):
                break
        return tree.bound == math.inf

    needed = _irreducible(problem.constraints, lambda rest: conflict(rest, box))
    far = -(10**30) * max(1, *map(math.ceil, problem.sizes.tolist()))  # stands for no minimum

    def within(own: Sequence[int]) -> Box:
        kept = [j in own for j in range(len(box.low))]
        low = tuple(end if keep else far for end, keep in zip(box.low, kept, strict=True))
        return Box(low, tuple(end if keep else None for end, keep in zip(box.high, kept, strict=True)))

    own = _irreducible(list(range(len(box.low))), lambda rest: conflict(needed, within(rest)))
    names = [*(one.name for one in needed), *(f"the min and max of {network.decisions[j].id}" for j in own)]
    ranges = Box(*zip(*((one.min, one.max) for one in network.decisions), strict=True))
    kind = "choice" if conflict(problem.constraints, ranges, [False] * len(box.low)) else "choice of whole numbers"
    cause, advice = f"no {kind} keeps the constraints", ""
    if any(one not in problem.constraints[: problem.stated] for one in needed):
        cause = f"no {kind} is feasible in every scenario"
        advice = "\n  set shortage_cost to let demand go unmet at a price, or loosen a limit"
    return NoChoiceError(f"{network.source}: {cause}\n  these cannot all be met: {wording.listing(names)}{advice}")


def _irreducible(items: list[Item], conflict: Callable[[list[Item]], bool]) -> list[Item]:
    """Return items that still conflict, of which none can be left out."""
    for item in items[::-1] if len(items) <= MOST_COMPARED else ():
        if conflict(rest := [other for other in items if other is not item]):
            items = rest
    return items
