"""Gives a budget to whichever methods narrow the bracket fastest. It knows none of them.

Rounds grow eightfold. In the small ones every method has a turn; in the last but one, those that promise most; and
in the last, the best on each side. What is over goes to any that can still use it.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from netbound.bounds import Side
from netbound.bounds.best import BestBounds
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.method import BoundingMethod, Offer

log = logging.getLogger(__name__)

GROWTH = 8
FIRST_ROUND = 256  # solves, at the least
FINALISTS = 2  # on each side, in the last round but one
TRIAL_SHARE = 0.25  # of a side's early round, for a method of which too little is known
LEADER_SHARE = 0.7  # of what is left of a side's round, while others are still to come
UNTRIED = 0.01  # of the gap, which a method is expected to gain if it has always passed
LEAST_SHARE = 0.1  # of a round, for either side
UNUSED = 0.5  # of a last turn: if less is used, the rest goes to the next best
SPENT = 0.97  # of the budget: less than the rest is not worth a turn

SIDES: tuple[Side, ...] = ("upper", "lower")


@dataclass(eq=False)
class Entry:
    """A method, and its best bounds after each offer, with the share of the budget that it had used by then."""

    method: BoundingMethod
    record: list[tuple[float, Offer]] = field(default_factory=list)
    out_of_memory: bool = False

    def earlier(self) -> tuple[float, Offer] | None:
        """As it stood with at most half the effort."""
        return next((past for past in reversed(self.record) if 2 * past[0] <= self.record[-1][0]), None)


class Scheduler:
    """`run` ends by raising NarrowEnough or OutOfTime, or returns when no method can use what is left."""

    def __init__(
        self, methods: Sequence[BoundingMethod], budget: Budget, best_bounds: BestBounds, sides: Sequence[Side] = SIDES
    ) -> None:
        self.sides = sides
        self.entries, self.budget, self.best_bounds = list(map(Entry, methods)), budget, best_bounds
        self.task = methods[0].name

    def run(self) -> None:
        self._turn(self.entries[0], self.budget)  # before anything waits to hear how many workers there are
        early = max(1, int(math.log(max(1.0, self.budget.affordable() / FIRST_ROUND), GROWTH)))
        for level in range(early, 0, -1):
            self._round(self.budget.share(GROWTH**-level), FINALISTS if level == 1 else len(self.entries))
        while self.budget.spent < SPENT and self._round(self.budget, 1):
            pass

    def _unscheduled(self, budget: Budget) -> None:
        for entry in self.entries:
            if not entry.method.scheduled:
                self._turn(entry, budget)

    def _round(self, budget: Budget, places: int) -> bool:
        """Whether any method took a turn."""
        self._unscheduled(budget)
        budget, shares, took = budget.share(1), self._shares(), False
        # Against the clock the smaller share goes first, so that an overrun cannot leave it with nothing.
        for side in (order := sorted(shares, key=lambda side: shares[side], reverse=not budget.timed)):
            last = side == order[-1]
            took |= self._side(side, budget.share(1 if last else shares[side]), places, hand_on=last and places == 1)
        return took

    def _side(self, side: Side, budget: Budget, places: int, hand_on: bool) -> bool:
        """Trials for those of which too little is known, then turns for the best.

        One that passes leaves its place to the next, unless it has just had a trial. With `hand_on`, so does one
        that leaves most of its turn unused.
        """
        tried = []
        for entry in self._ranked(side):
            known = entry.record if places == 1 else entry.earlier()
            if not known and self._turn(entry, budget.share(TRIAL_SHARE if places > 1 else 1 / GROWTH)):
                tried.append(entry)
        left, took = places, bool(tried)
        for at, entry in enumerate(ranked := self._ranked(side)):
            trial_counts, last = places > 1 and entry in tried, min(left, len(ranked) - at) == 1
            if left and not (trial_counts and at) and self._turn(entry, budget.share(1 if last else LEADER_SHARE)):
                left, took = left if hand_on and budget.used < UNUSED else left - 1, True
            elif left and trial_counts:
                left -= 1
        return took

    def _turn(self, entry: Entry, budget: Budget) -> bool:
        self.task, offers = entry.method.name, len(entry.record)
        spent, best = entry.record[-1] if entry.record else (math.ulp(1), Offer())
        before = self.budget.shares_used
        log.info("%s gets a turn, with %.0f%% of the budget used", self.task, 100 * self.budget.spent)
        try:
            for offer in () if entry.out_of_memory else entry.method.attempt(budget):
                best = Offer(max(best.lower, offer.lower), min(best.upper, offer.upper))
                effort = max(now - then for now, then in zip(self.budget.shares_used, before, strict=True))
                entry.record.append((spent + effort, best))
                self.best_bounds.offer(self.task, *offer)
                log.info("after %s, the bracket is %.10g to %.10g", self.task, *self.best_bounds.bracket)
        except MemoryError:
            entry.out_of_memory = True
        return len(entry.record) > offers

    def _outlook(self, entry: Entry, side: Side) -> tuple[float, float]:
        """The gap that a method's own bound would leave with the whole budget, and how fast that would be falling,
        for each e-fold of effort. It is taken to fall as a power of the effort."""

        def gap_of(offer: Offer) -> float:
            return float(
                offer.upper - self.best_bounds.lower if side == "upper" else self.best_bounds.upper - offer.lower
            )

        if not entry.record:
            return (1 - UNTRIED) * self.best_bounds.gap, 0.0
        (effort, best), earlier, power = entry.record[-1], entry.earlier(), 0.0
        if earlier and 0 < gap_of(best) < math.inf:
            power = math.log(gap_of(earlier[1]) / gap_of(best)) / math.log(effort / earlier[0])
        power = min(max(power, entry.method.pace[0]), entry.method.pace[1])
        gap = gap_of(best) * min(1.0, effort) ** power
        return gap, power and power * gap

    def _ranked(self, side: Side) -> list[Entry]:
        """The most promising first."""
        scheduled = (entry for entry in self.entries if entry.method.scheduled and side in entry.method.sides)
        return sorted(scheduled, key=lambda entry: self._outlook(entry, side)[0])

    def _shares(self) -> dict[Side, float]:
        """In proportion to what more effort gains on each side, which gives the narrowest bracket."""
        if len(self.sides) == 1:
            return {self.sides[0]: 1}
        upper, lower = (self._outlook(self._ranked(side)[0], side)[1] for side in SIDES)
        share = min(max(lower / (lower + upper) if upper else 0, LEAST_SHARE), 1 - LEAST_SHARE)
        return {"upper": 1 - share, "lower": share}
