"""The network as a function of the choice.

Whatever a decision moves is a capacity of the standard form, so a choice is a shift of every scenario, and the mean
shadow prices give a plane below the expected total. The form has a margin, so a link that was cut off at its reach has
no price. A plane therefore holds for every choice, even beyond the leeway for which the form was made.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netbound.choosing.limits import Limit, Values, effects_of, limit_from
from netbound.choosing.master import Plane
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.feasibility import Corners
from netbound.expectation.pools import Pool
from netbound.flow.choice import solver_for
from netbound.network.fixing import settled, with_values
from netbound.network.model import Network
from netbound.problem.grid import on_grid
from netbound.problem.integer import Floats, Ints, Law
from netbound.problem.standard import standard_form

Means = Callable[[Ints], Floats]  # from a shift to the mean optimum, and then the mean price at each position moved


@dataclass(frozen=True, eq=False)
class Setting:
    """What stays the same while the choice changes."""

    network: Network
    solver: str
    pool: Pool
    on_solves: Callable[[], None]

    def chosen(self, values: Values) -> Network:
        return with_values(
            self.network, {one.id: value for one, value in zip(self.network.decisions, values, strict=True)}
        )


class Recourse:
    """Good for choices that move nothing by more than `leeway`."""

    def __init__(self, setting: Setting, leeway: int) -> None:
        self.setting, self.leeway, network = setting, leeway, setting.network
        effects = effects_of(network)
        form = self.form = standard_form(network, dict.fromkeys(effects, leeway), margin=1)
        problem = self.problem = on_grid(form, network.source, grain=1)
        self.evaluator = Evaluator(solver_for(problem, setting.solver), setting.pool, form)
        self.evaluator.on_solves = setting.on_solves
        links = sorted(form.leeway)
        self.moved = np.searchsorted(problem.random, links).astype(np.int64)
        self.moves = np.zeros((len(links), len(network.decisions)))  # in the user's units
        amounts = {i: target for target, i in form.amounts.items()}
        for row, i in zip(self.moves, links, strict=True):
            for target in (
                [amounts[i]] if i in amounts else [("capacity", name) for name in network.links[i].answers_to()]
            ):
                for j, amount in effects.get(target, {}).items():
                    row[j] += amount
        self.costs = np.array([float(one.cost) for one in network.decisions])

    def covers(self, choice: Floats) -> bool:
        return bool(np.abs(self.moves @ choice).max(initial=0) <= self.leeway)

    def shift(self, choice: Floats) -> Ints:
        shift = np.zeros_like(self.problem.low)
        shift[self.moved] = np.rint(self.moves @ choice / float(self.problem.flow_unit))
        return np.maximum(shift, -self.problem.low)

    def plane(self, choice: Floats, means: Means) -> Plane:
        problem, shift, evaluator = self.problem, self.shift(choice), self.evaluator
        evaluator.solver = evaluator.solver.solve(problem.mean + shift)[1]
        found = means(shift)
        rounding = self.moves @ choice / float(problem.flow_unit) - shift[self.moved]
        weights, prices = problem.weight[self.moved], found[1:]
        value = problem.in_user_units(found[0] + float(weights @ shift[self.moved] + (weights - prices) @ rounding), -1)
        slope = self.costs + (weights - prices) @ self.moves * float(problem.unit / problem.flow_unit)
        return Plane(choice, value + float(self.costs @ choice), slope)

    def broken_limit(self, values: Values) -> Limit | None:
        """One that every feasible choice keeps, if these values leave some scenario with no flow."""
        if not (self.form.relief or self.form.must_fill):
            return None
        scenario = self._corners.blocked(self.shift(np.array(values, np.float64)))
        cut = scenario and self._corners.cut(settled(self.setting.chosen(values)), *scenario)
        return limit_from(cut, self.setting.network, values) if cut else None

    def evaluator_at(self, choice: Floats) -> Evaluator:
        """For the problem with the shift in it."""
        problem, shift = self.problem, self.shift(choice)
        laws = tuple(
            Law(law.values + by, law.probabilities) if by else law for law, by in zip(problem.laws, shift, strict=True)
        )
        joints = tuple(replace(joint, capacities=joint.capacities + shift[joint.links]) for joint in problem.joints)
        ends = {name: getattr(problem, name) + shift for name in ("low", "mean", "high")}
        return self.evaluator.nested(
            replace(problem, laws=laws, joints=joints, capacity=problem.capacities(ends["low"]), **ends)
        )

    @cached_property
    def _corners(self) -> Corners:
        corners = Corners(self.form, self.evaluator.solver, self.setting.network.source)
        corners.rounding += 2 * len(self.moved) + int(self.leeway / self.problem.flow_unit) // 2**48  # of the shift
        return corners
