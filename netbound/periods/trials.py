"""Tries rules on fresh paths: to find dead ends, to compare them, and to estimate what one costs. A rule picks each
period's flows, and a dead end is a period in which it finds none. Hindsight solves a path with all of it known, and a
penalty charges it for that foresight.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

from netbound.arrays import Floats
from netbound.expectation.means import DEFAULT_SAMPLES, SampledMean
from netbound.expectation.monte_carlo import FEW_SAMPLES
from netbound.expectation.pools import Pool
from netbound.periods.effort import Effort
from netbound.periods.evaluation import Evaluation
from netbound.periods.hindsight import Hindsight
from netbound.periods.penalised import PenalisedHindsight
from netbound.periods.rule import Rule
from netbound.periods.separable import SeparableRule
from netbound.periods.simulation import DeadEnd, Paths, Simulation
from netbound.problem.factors.streams import Stream

FEWEST_PATHS = 2  # an interval needs two
COMPARED_PATHS = 1_000
STRESS_PATHS = 200
STRESS_SHARE = 0.08  # of the time for an evaluation
MOST_PATHS = 10 * DEFAULT_SAMPLES
MOST_KEPT = 8_000_000  # numbers about the paths, in all the stages together
REPORT_GROWTH = 2  # an evaluation is worked out anew when its paths have grown so many times
WEIGHTS = (0, 0.5, 0.75, 1)  # of the penalty, that are tried


class Lead(NamedTuple):
    """How much less one rule costs than another on common paths, and the standard error of that."""

    mean: float
    error: float


class Comparison(NamedTuple):
    """The cost of each path under each rule, by the rule's name. A rule that met a dead end has None."""

    costs: Mapping[str, Floats | None]

    def lead(self, name: str, over: str) -> Lead:
        """Return how much less rule `name` costs than rule `over`. A rule that met a dead end loses by inf."""
        own = self.costs[name]
        other = self.costs[over]
        if own is None or other is None:
            return Lead(-math.inf if own is None else math.inf, 0)
        saving = other - own
        return Lead(float(saving.mean()), float(saving.std()) / math.sqrt(len(saving)))


@dataclass(eq=False)
class Trials:
    """Each use draws paths from a stream of its own, so that no rule is judged on the paths that picked it."""

    hindsight_solver: Hindsight
    hindsight_cost: SampledMean
    constant: float  # the decisions' cost
    pool: Pool
    seed: int
    tries_sddp: bool
    last_stream: int = Stream.FRESH

    def evaluations(self, simulation: Simulation, effort: Effort, samples: int | None) -> Iterator[Evaluation]:
        """Yield ever better evaluations of a rule, until the samples are taken or the effort is spent.

        Extreme paths first look for a dead end, which ends the work. Without `samples`, the paths are limited by the
        memory that they take. A new evaluation comes each time that they have grown by REPORT_GROWTH.
        """
        rule = simulation.rule
        stuck = self.dead_end(rule, effort.share(STRESS_SHARE))
        kept_per_path = sum(4 + len(stage.arriving) for stage in rule.timeline.stages)
        most = samples or max(FEWEST_PATHS, min(MOST_PATHS, MOST_KEPT // kept_per_path))
        parts: list[Paths] = []
        count = 0
        reported = 0
        with closing(simulation.chunks(self.pool, self.seed, self._fresh_stream(), most)) as chunks:
            for part in chunks:
                parts.append(part)
                count += part.size
                stuck = stuck or part.stuck
                is_over = bool(stuck) or count == most or (effort.seconds_left <= 0 and count >= FEWEST_PATHS)
                if is_over or count >= max(FEW_SAMPLES, REPORT_GROWTH * reported):
                    parts = [Paths.joined(parts)]
                    reported = count
                    yield self._evaluation(simulation, parts[0], stuck)
                if is_over:
                    return
                effort.check()

    def compare(self, rules: Mapping[str, Rule], effort: Effort) -> Comparison:
        """Follow each rule along the same paths."""
        stream = self._fresh_stream()
        count = COMPARED_PATHS
        found = {}
        for done, (name, rule) in enumerate(rules.items()):
            own_effort = effort.share(1 / (len(rules) - done))
            stuck = self.dead_end(rule, own_effort.share(0.2))
            paths = self._paths(Simulation(rule), stream, count, own_effort)
            # A later rule follows no more paths than this one had time for. All are cut to the fewest at the end.
            count = paths.size
            found[name] = None if stuck or paths.stuck else paths.costs + self.constant
        return Comparison({name: None if costs is None else costs[:count] for name, costs in found.items()})

    def best_penalty(self, rule: Rule, pricing: SeparableRule, effort: Effort) -> PenalisedHindsight:
        """Return plain hindsight together with the weight of the penalty that does best, on paths of its own."""
        hindsight = PenalisedHindsight(self.hindsight_solver, pricing, WEIGHTS)
        paths = self._paths(Simulation(rule, hindsight), self._fresh_stream(), FEW_SAMPLES, effort)
        best = WEIGHTS[int(paths.gaps.mean(axis=0).argmin())]
        return replace(hindsight, weights=(0, best) if best else (0,))

    def dead_end(self, rule: Rule, effort: Effort) -> DeadEnd | None:
        """Look for one on extreme paths, unless it is proved that there is none."""
        if not rule.timeline.may_lack_recourse:
            return None
        return self._paths(Simulation(rule), Stream.STRESS, STRESS_PATHS, effort).stuck

    def _evaluation(self, simulation: Simulation, paths: Paths, stuck: DeadEnd | None) -> Evaluation:
        """Return what these paths say of the rule, by the measure that the simulation took."""
        rule = simulation.rule
        if stuck:
            return Evaluation.at_dead_end(rule, paths, stuck, self.tries_sddp)
        if simulation.shortfalls:
            return Evaluation.from_shortfalls(rule, paths, simulation.shortfalls.first_value + self.constant)
        return Evaluation.against_hindsight(rule, paths, self.constant, self.hindsight_cost)

    def _paths(self, simulation: Simulation, stream: int, count: int, effort: Effort) -> Paths:
        """Follow up to `count` paths of a random stream. It stops once time is up and it has FEWEST_PATHS."""
        parts = []
        with closing(simulation.chunks(self.pool, self.seed, stream, count)) as chunks:
            for part in chunks:
                parts.append(part)
                effort.check()
                if effort.seconds_left <= 0 and sum(one.size for one in parts) >= FEWEST_PATHS:
                    break
        return Paths.joined(parts)

    def _fresh_stream(self) -> int:
        self.last_stream += 1
        return self.last_stream
