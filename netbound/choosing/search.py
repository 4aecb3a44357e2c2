"""The L-shaped method, in a trust region: a box round the best choice so far, which grows and shrinks with success."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netbound import wording
from netbound.choosing.limits import Limit, Values, exact_choice, stated_limits
from netbound.choosing.master import Master, Plane
from netbound.choosing.recourse import Means, Recourse, Setting
from netbound.choosing.sizes import ENDLESSLY, largest_amount, sizes_of
from netbound.errors import InputError, NoChoiceError
from netbound.planning.budget import Budget

CLOSED = 1e-11  # of the total: a smaller gain is rounding
FIRST_RADIUS, LEAST_RADIUS = 0.02, 1e-6  # of a decision's size
LEEWAY_GROWTH, TIDY_DIGITS = 4, 8
RELAXED_SHARE = 0.6  # of a search, before whole decisions must be whole
MOST_COMPARED = 200  # limits, among which to look for the few that conflict


@dataclass
class Model:
    """A stand-in for the expected total, and the planes known to lie below it."""

    make: Callable[[Recourse], Means]
    planes: list[Plane]
    faithful: bool  # if it falls without end, so does the truth


@dataclass(frozen=True)
class Found:
    """The best choice seen, its value in the model, and whether no other is better there."""

    values: Values
    value: float
    settled: bool


class Search:
    """Holds what all models share: the limits, to which each infeasible choice adds one, and the trust region."""

    def __init__(self, setting: Setting) -> None:
        self.setting, network = setting, setting.network
        self.limits, self.whole = stated_limits(network), [one.whole for one in network.decisions]
        self.amount = largest_amount(network)
        self.sizes = sizes_of(network, self.amount)
        self.recourse, self.radius = Recourse(setting, math.ceil(LEEWAY_GROWTH * self.amount)), FIRST_RADIUS
        self.stated = len(self.limits)

    def master(self, planes: list[Plane]) -> Master:
        return Master(self.limits, planes, self.whole, self.sizes)

    def allows(self, values: Values) -> bool:
        """Whether these values keep every limit, and every scenario feasible."""
        if not all(limit.holds(values) for limit in self.limits):
            return False
        while not self.recourse.covers(np.array(values, np.float64)):
            self.recourse = Recourse(self.setting, LEEWAY_GROWTH * self.recourse.leeway)
        limit = self.recourse.broken_limit(values)
        self.limits += [limit] if limit else []
        return not limit

    def first_choice(self) -> Values:
        """Today's, if it will do; or else one that is no larger than it need be. Raises NoChoiceError."""
        values = tuple(one.value for one in self.setting.network.decisions)
        master = self.master([Plane(np.zeros_like(self.sizes), 0, 1 / self.sizes)])
        while not (self.is_whole(values) and self.allows(values)):
            self.setting.on_solves()
            (bound, choice), before = master.solve(whole=True), values
            if bound == math.inf:
                raise self._contradiction()
            if choice is None or (values := exact_choice(choice, self.whole, self.limits)) == before:
                cause = (
                    "the limits on the decisions leave too little room to be solved to 9 digits; round or loosen them"
                )
                raise InputError.at(self.setting.network.source, None, cause)
        return values

    def is_whole(self, values: Values) -> bool:
        return not any(value % 1 for value, whole in zip(values, self.whole, strict=True) if whole)

    def minimise(
        self,
        model: Model,
        start: Values,
        budget: Budget,
        within: float = 0,
        seen: Callable[[Found], None] | None = None,
    ) -> Found:
        """From a feasible choice, until none can be better by more than `within`. `seen` hears of each better one."""
        descent = _Descent(self, model, start, max(within, 0), seen)
        if any(self.whole):
            descent.run(budget.share(RELAXED_SHARE), whole=False)
            descent.round_off(budget)
        if (settled := descent.run(budget, whole=True)) and not within:
            descent.tidy()
        return Found(descent.best.values, descent.best.value, settled)

    def _contradiction(self) -> NoChoiceError:
        """Names limits that cannot all be kept, none of which can be left out."""
        count = len(self.whole)
        own, needed = self.limits[:count], self.limits[count:]
        free = [Limit("", limit.weights, None, None) for limit in own]

        def conflict(own: list[Limit], others: list[Limit]) -> bool:
            return Master([*own, *others], [], self.whole, self.sizes).solve(whole=True, seconds=1).bound == math.inf

        for limit in needed[::-1] if len(needed) <= MOST_COMPARED else ():
            rest = [other for other in needed if other is not limit]
            needed = rest if conflict(own, rest) else needed
        for j in range(count if count <= MOST_COMPARED else 0):
            own = rest if conflict(rest := [*own[:j], free[j], *own[j + 1 :]], needed) else own
        names = [limit.name for limit in (*needed, *own) if limit.name]
        flow = any(limit not in self.limits[: self.stated] for limit in needed)
        kind = (
            "choice of whole numbers"
            if Master(self.limits, [], self.whole, self.sizes).solve(whole=False).choice is not None
            else "choice"
        )
        cause = f"no {kind} is feasible in every scenario" if flow else f"no {kind} keeps the constraints"
        advice = "\n  set shortage_cost to let demand go unmet at a price, or loosen a limit" * flow
        return NoChoiceError(
            f"{self.setting.network.source}: {cause}\n  these cannot all be met: {wording.listing(names)}{advice}"
        )


class _Descent:
    """One search in one model. `centre` may have fractions where `best` has whole numbers."""

    def __init__(
        self, search: Search, model: Model, start: Values, within: float, seen: Callable[[Found], None] | None
    ) -> None:
        self.search, self.model, self.within, self.seen = search, model, within, seen
        self.master, self.known = search.master(model.planes), dict[Values, float]()
        self._means: tuple[Recourse, Means] | None = None
        self.best = Found(start, math.inf, False)
        self.centre = start
        self.visit(start)

    def visit(self, values: Values) -> float | None:
        """The model's value, if the choice is feasible."""
        search = self.search
        if values not in self.known:
            if not search.allows(values):
                return None
            if not self._means or self._means[0] is not search.recourse:
                self._means = search.recourse, self.model.make(search.recourse)
            self.model.planes.append(search.recourse.plane(np.array(values, np.float64), self._means[1]))
            self.known[values] = self.model.planes[-1].value
            if self.known[values] < self.best.value and search.is_whole(values):
                self._improve(values)
        return self.known[values]

    def tidy(self) -> None:
        """Take shorter numbers, if they are as good."""
        short = np.array([float(f"{float(value):.{TIDY_DIGITS}g}") for value in self.best.values])
        values, before = exact_choice(short, self.search.whole, self.search.limits), self.best
        shorter = max(value.denominator for value in values) < max(value.denominator for value in before.values) ** 0.5
        if shorter and (value := self.visit(values)) is not None and value <= before.value + CLOSED * abs(value):
            self._improve(values)

    def _improve(self, values: Values) -> None:
        self.best = Found(values, self.known[values], False)
        if self.seen:
            self.seen(self.best)

    def round_off(self, budget: Budget) -> None:
        """Go on from the best whole choice that the planes know of near the centre."""
        point = np.array(self.centre, np.float64)
        reach = np.where(self.search.whole, 1, np.inf)
        while budget.seconds_left > 0:
            limits, answer = (
                len(self.search.limits),
                self.master.solve(True, budget.seconds_left / 3, (point - reach, point + reach)),
            )
            if (
                answer.choice is None
                or self.visit(exact_choice(answer.choice, self.search.whole, self.search.limits)) is not None
                or limits == len(self.search.limits)
            ):
                break
        self.centre = self.best.values

    def run(self, budget: Budget, whole: bool) -> bool:
        """Whether it came to the least value. The last steps have no box, since only those can show that."""
        search, boxed = self.search, True
        kinds = search.whole if whole else [False] * len(search.whole)
        while budget.seconds_left > 0:
            search.setting.on_solves()
            point, value = np.array(self.centre, np.float64), self.known[self.centre]
            reach = np.maximum(search.radius * search.sizes, kinds)
            answer = self.master.solve(
                whole, budget.seconds_left / (3 if whole else 1), (point - reach, point + reach) if boxed else None
            )
            enough = max(
                self.within, CLOSED * (abs(value) + float(np.abs(self.model.planes[-1].slope) @ np.abs(point)))
            )
            values = self.centre if answer.choice is None else exact_choice(answer.choice, kinds, search.limits)
            if value - answer.bound <= enough or values in self.known:
                if not boxed and (answer.choice is not None or search.radius > ENDLESSLY):
                    return value - answer.bound <= 2 * enough or (
                        math.isfinite(answer.bound) and budget.seconds_left > 0
                    )
                search.radius *= 1 if boxed else 4
                boxed = not boxed
                continue
            limits, found, boxed = len(search.limits), self.visit(values), True
            if found is None and limits == len(search.limits):
                return False  # the floats stand for no exact choice
            if found is not None:
                gain = (value - found) / (value - answer.bound)
                far = (np.abs(np.array(values, np.float64) - point) >= 0.99 * reach).any()
                search.radius = max(
                    LEAST_RADIUS, search.radius * (2 if gain > 0.5 and far else 0.7 if gain < -1 else 1)
                )
                self.centre = values if found < value else self.centre
                if self._runs_away():
                    return False
        return False

    def _runs_away(self) -> bool:
        search, point = self.search, np.array(self.centre, np.float64)
        for j in np.flatnonzero(point > ENDLESSLY * search.sizes).tolist():
            rising = search.master([Plane(point, 0, -1.0 * (np.arange(len(point)) == j))])
            if rising.solve(whole=False).bound == -math.inf:
                if not self.model.faithful:
                    search.radius = FIRST_RADIUS
                    return True
                network = search.setting.network
                cause = f"unbounded: the total falls without end as decision {network.decisions[j].id} grows"
                raise NoChoiceError(f"{network.source}: {cause}\n  give it a max, or check the sign of its cost")
        return False
