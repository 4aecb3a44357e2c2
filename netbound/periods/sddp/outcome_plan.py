"""Decides whether every outcome can be listed in the time, and otherwise how many to sample. A stage is one period's
network, and a pass of nested decomposition solves each of its outcomes at a trial state. Only a full list gives a
proved lower bound.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from netbound.periods.sddp.choice import seconds_per_solve
from netbound.periods.sddp.outcomes import StageOutcomes, every_outcome, sampled_outcomes
from netbound.periods.sddp.settings import LearningSettings
from netbound.periods.stage import Stage
from netbound.periods.timeline import Timeline
from netbound.problem.factors.streams import Stream


@dataclass(frozen=True)
class OutcomePlan:
    """A stage with no more than `most` outcomes has them all listed. The others get a sample of that size."""

    most: float  # inf lists every stage
    state_seconds: tuple[float, ...]  # for each period, about the time to solve all its outcomes at one state

    @classmethod
    def of(cls, timeline: Timeline, has_kernel: bool, seconds: float, settings: LearningSettings) -> OutcomePlan:
        """List every outcome if that fits in memory and leaves time for enough passes, and otherwise size a sample.

        `seconds` is the time of all the workers together, or inf. `listing_seconds` and `sampling_seconds` are the most
        that one pass may take in each case. `has_kernel` says whether the compiled solver is there.
        """
        stages = timeline.every_stage
        if seconds == math.inf:
            listing_seconds = sampling_seconds = settings.untimed_pass_seconds
        else:
            listing_seconds = seconds / settings.fewest_passes
            sampling_seconds = seconds / settings.usual_passes
        if sum(stage.outcome_count * (1 + len(stage.targets)) for stage in stages) <= settings.most_listed_values:
            listed = cls._with_most(math.inf, timeline, has_kernel)
            if listed.pass_seconds <= listing_seconds:
                return listed
        one_each = sum(seconds_per_solve(stage, has_kernel, is_sampled=True) for stage in stages)
        most = min(max(int(sampling_seconds / one_each), settings.fewest_sampled), settings.most_sampled)
        if all(stage.outcome_count <= most for stage in stages):
            return cls._with_most(math.inf, timeline, has_kernel)
        return cls._with_most(most, timeline, has_kernel)

    @classmethod
    def _with_most(cls, most: float, timeline: Timeline, has_kernel: bool) -> OutcomePlan:
        """Return the plan with at most so many outcomes in a stage, and its estimated time for each period."""

        def seconds(stage: Stage) -> float:
            return min(stage.outcome_count, most) * seconds_per_solve(stage, has_kernel, stage.outcome_count > most)

        return cls(most, tuple(sum(map(seconds, layer.stages)) for layer in timeline.layers))

    @property
    def lists_all(self) -> bool:
        return self.most == math.inf

    @property
    def pass_seconds(self) -> float:
        """About the time of a backward pass along one path."""
        return sum(self.state_seconds)

    def outcomes(self, stage: Stage, seed: int) -> StageOutcomes:
        if stage.outcome_count <= self.most:
            return every_outcome(stage)
        return sampled_outcomes(stage, int(self.most), stage.seed(seed, Stream.NESTED))
