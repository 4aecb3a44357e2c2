"""Gives a budget to whichever methods narrow the bracket fastest. It knows none of them.
The bracket is the best lower and upper bound so far, and each of the two is a side. A turn lets one method spend a
budget; it then offers bounds, or passes. A trial is a small turn to learn how a method does. Its effort is the share of
the whole budget that it has used, and its pace is the power of the effort at which its gap falls.

Rounds grow eightfold. In the small ones every method has a turn; in the last but one, those that promise most; and
in the last, the best on each side. What is over goes to any that can still use it.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from netbound.bounds import Side
from netbound.bounds.best import BestBounds
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.method import BoundingMethod, Offer
from netbound.bounds.planning.settings import SCHEDULER_SETTINGS, SchedulerSettings

log = logging.getLogger(__name__)

SIDES: tuple[Side, ...] = ("upper", "lower")


class Standing(NamedTuple):
    """A method's best bounds at some time, and the share of the whole budget that it had used by then."""

    effort: float
    best: Offer


UNTRIED = Standing(effort=math.ulp(1), best=Offer())  # the effort is above 0, since efforts are compared by ratio


class Outlook(NamedTuple):
    """A forecast for a method, if it had the whole budget."""

    gap: float  # that its own bound would leave
    falling: float  # how fast that gap would still be falling, for each e-fold of effort


@dataclass(eq=False)
class Entry:
    """A method, and how it stood after each of its offers."""

    method: BoundingMethod
    record: list[Standing] = field(default_factory=list)
    out_of_memory: bool = False

    @property
    def latest(self) -> Standing:
        return self.record[-1] if self.record else UNTRIED

    def earlier(self) -> Standing | None:
        """Return how it last stood with at most half of its present effort."""
        return next((past for past in reversed(self.record) if 2 * past.effort <= self.latest.effort), None)


class Scheduler:
    """Races some methods in rounds of growing size. `task` is the name of the one that is running.

    An entry is a method with the record of its offers. A round's `places` are the methods that get a turn on each side,
    and the last round has one. A method that is not `scheduled` is asked in every round, before the others.
    `best_bounds` keeps the bracket, and raises NarrowEnough once that meets its target.
    """

    def __init__(
        self,
        methods: Sequence[BoundingMethod],
        budget: Budget,
        best_bounds: BestBounds,
        sides: Sequence[Side] = SIDES,
        settings: SchedulerSettings = SCHEDULER_SETTINGS,
    ) -> None:
        self.entries = [Entry(method) for method in methods]
        self.budget = budget
        self.best_bounds = best_bounds
        self.sides = sides
        self.settings = settings
        self.task = methods[0].name

    def run(self) -> None:
        """Run rounds of growing size, and then spend what is left on the best method of each side.

        End by raising NarrowEnough or OutOfTime, or return when no method can use what is left.
        """
        settings = self.settings
        self._turn(self.entries[0], self.budget)  # before anything waits to hear how many workers there are
        # Take as many early rounds as leave the first at least `first_round` solves, but always one.
        first_rounds_worth = max(1.0, self.budget.affordable() / settings.first_round)
        early_rounds = max(1, int(math.log(first_rounds_worth, settings.growth)))
        for rounds_to_go in range(early_rounds, 0, -1):
            places = settings.finalists if rounds_to_go == 1 else len(self.entries)
            self._round(self.budget.share(settings.growth**-rounds_to_go), places)
        while self.budget.spent < settings.spent:
            offered = self._round(self.budget, places=1)
            if not offered:
                return

    def _round(self, budget: Budget, places: int) -> bool:
        """Give turns to at most `places` methods on each side. Return whether any of them made an offer."""
        for entry in self.entries:
            if not entry.method.scheduled:
                self._turn(entry, budget)
        budget = budget.share(1)  # what those have left
        shares = self._shares()
        # Against the clock the smaller share goes first, so that an overrun cannot leave it with nothing.
        order = sorted(shares, key=lambda side: shares[side], reverse=not budget.timed)
        offered = False
        for side in order:
            is_last = side == order[-1]
            side_budget = budget.share(1 if is_last else shares[side])
            tried = self._trials(side, side_budget, places)
            took_turns = self._turns(side, side_budget, places, tried, hand_on=is_last and places == 1)
            if tried or took_turns:
                offered = True
        return offered

    def _trials(self, side: Side, budget: Budget, places: int) -> list[Entry]:
        """Give a small turn to each method of which too little is known. Return those that made an offer.

        An early round needs two results of a method, to see its pace. The last round needs only one.
        """
        is_last_round = places == 1
        share = 1 / self.settings.growth if is_last_round else self.settings.trial_share
        tried = []
        for entry in self._ranked(side):
            is_known = bool(entry.record) if is_last_round else entry.earlier() is not None
            if is_known:
                continue
            made_offer = self._turn(entry, budget.share(share))
            if made_offer:
                tried.append(entry)
        return tried

    def _turns(self, side: Side, budget: Budget, places: int, tried: list[Entry], hand_on: bool) -> bool:
        """Spend a side's budget on its `places` most promising methods. Return whether any made an offer.

        A method that passes leaves its place to the next. With `hand_on`, so does one that leaves most of the budget
        unused. In an early round a trial fills a place, and of those `tried` only the leader gets a further turn.
        """
        ranked = self._ranked(side)
        places_left = places
        offered = False
        for rank, entry in enumerate(ranked):
            if not places_left:
                break
            trial_fills_place = places > 1 and entry in tried
            if trial_fills_place and rank > 0:
                places_left -= 1
                continue
            is_last = places_left == 1 or entry is ranked[-1]
            made_offer = self._turn(entry, budget.share(1 if is_last else self.settings.leader_share))
            if made_offer:
                offered = True
                hands_on = hand_on and budget.used < self.settings.mostly_unused
                if not hands_on:
                    places_left -= 1
            elif trial_fills_place:
                places_left -= 1
        return offered

    def _turn(self, entry: Entry, budget: Budget) -> bool:
        """Let a method spend a budget, and record each of its offers. Return whether it made any."""
        self.task = entry.method.name
        earlier_offers = len(entry.record)
        earlier_effort, best = entry.latest
        used_before = self.budget.shares_used
        log.info("%s gets a turn, with %.0f%% of the budget used", self.task, 100 * self.budget.spent)
        if entry.out_of_memory:
            return False
        try:
            for offer in entry.method.attempt(budget):
                best = Offer(lower=max(best.lower, offer.lower), upper=min(best.upper, offer.upper))
                # The effort of this turn is the largest share that it has used of any limit: solves, seconds or work.
                effort = max(now - then for now, then in zip(self.budget.shares_used, used_before, strict=True))
                entry.record.append(Standing(earlier_effort + effort, best))
                self.best_bounds.offer(self.task, offer.lower, offer.upper)
                log.info("after %s, the bracket is %.10g to %.10g", self.task, *self.best_bounds.bracket)
        except MemoryError:
            entry.out_of_memory = True
        return len(entry.record) > earlier_offers

    def _gap(self, offer: Offer, side: Side) -> float:
        """Return the gap between one side of an offer and the best bound on the other side."""
        if side == "upper":
            return float(offer.upper - self.best_bounds.lower)
        return float(self.best_bounds.upper - offer.lower)

    def _outlook(self, entry: Entry, side: Side) -> Outlook:
        """Forecast a method's gap with the whole budget, taking it to fall as a power of the effort.

        `falling` is how much further that gap would then shrink for each e-fold of effort.
        """
        if not entry.record:
            return Outlook(gap=(1 - self.settings.untried_gain) * self.best_bounds.gap, falling=0.0)
        latest = entry.latest
        earlier = entry.earlier()
        gap_now = self._gap(latest.best, side)
        power = 0.0
        # Fit the power to two results, and then keep it within the range that the method declares.
        if earlier and 0 < gap_now < math.inf:
            power = math.log(self._gap(earlier.best, side) / gap_now) / math.log(latest.effort / earlier.effort)
        pace = entry.method.pace
        power = min(max(power, pace.slowest), pace.fastest)
        gap = gap_now * min(1.0, latest.effort) ** power
        return Outlook(gap, falling=power * gap if power else 0.0)  # the gap may be infinite

    def _ranked(self, side: Side) -> list[Entry]:
        """Return the scheduled methods for a side, the most promising first."""
        scheduled = (entry for entry in self.entries if entry.method.scheduled and side in entry.method.sides)
        return sorted(scheduled, key=lambda entry: self._outlook(entry, side).gap)

    def _shares(self) -> dict[Side, float]:
        """Divide a round in proportion to what more effort gains on each side, which gives the narrowest bracket.

        Each side is judged by how fast its best method's gap would still be falling, and gets at least a small share.
        """
        if len(self.sides) == 1:
            return {self.sides[0]: 1}
        upper_gain = self._leader_outlook("upper").falling
        lower_gain = self._leader_outlook("lower").falling
        lower_share = lower_gain / (lower_gain + upper_gain) if upper_gain else 0
        least = self.settings.least_side_share
        lower_share = min(max(lower_share, least), 1 - least)
        return {"upper": 1 - lower_share, "lower": lower_share}

    def _leader_outlook(self, side: Side) -> Outlook:
        return self._outlook(self._ranked(side)[0], side)
