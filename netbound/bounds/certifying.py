"""The work behind `estimate` with a risk: sample until a certified interval is narrow enough.
The interval's upper end always uses the ceiling, a limit on how far any scenario's cost can lie above the tangent at
the means. The interval misses the true mean with a probability of at most the risk.

The interval itself is in `expectation/certified.py`. This file picks the bounds that can narrow its upper end.
"""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import dataclass

from netbound.bounds import detour
from netbound.bounds.policies.prices import prices_for
from netbound.expectation.betting import freedman_margin
from netbound.expectation.certified import Certified, Lipschitz, Majorant, ceiling_of, intervals
from netbound.expectation.deadline import Progress
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.intervals import GapTarget, Mean
from netbound.expectation.means import enumerated_mean
from netbound.network.model import Network
from netbound.problem.factors.product import scenario_count


@dataclass(frozen=True)
class CertifyingSettings:
    """The plain upper end pays a margin for the ceiling on the cost. Any other that joins it takes some of the risk."""

    exact_share: float = 0.25  # of the time: an enumeration that should take less replaces the interval
    many_samples: int = 500_000  # with more, the ceiling costs too little for another upper end to pay
    long_run: float = 600  # seconds: a longer limit is counted as this, when the samples to come are guessed
    lipschitz_margins: float = 2  # ceiling margins: Freedman's margin must be less, for its upper end to be tried
    majorant_needless: float = 20  # where Freedman's margin is this many times less, no majorant is worked out
    majorant_height: float = 0.9  # of the ceiling: a majorant whose mean is higher gains too little


DEFAULT_SETTINGS = CertifyingSettings()


@dataclass(frozen=True)
class CertifiedMean:
    """A mean in the user's units, and the number of scenarios behind it."""

    mean: Mean
    samples: int


class Certifying:
    """Work for a `Deadline`. `latest` misses the truth with probability at most `risk`, whenever the run is stopped."""

    missing = None  # the first solve already gives an interval

    def __init__(
        self,
        evaluator: Evaluator,
        network: Network,
        *,
        risk: float,
        samples: int | None,
        seed: int,
        target: GapTarget,
        seconds: float,
        settings: CertifyingSettings = DEFAULT_SETTINGS,
    ) -> None:
        """Start from a guaranteed interval, so that there is an answer however soon the run is stopped.

        Its upper end is the cost with every capacity at its lowest, and its lower end the tangent there, taken at the
        means. The work ends after `samples`, if given, or when `target` is met. `seconds` is the time limit.
        """
        self.evaluator = evaluator
        self.network = network
        self.risk = risk
        self.samples = samples
        self.seed = seed
        self.target = target
        self.seconds = seconds
        self.settings = settings
        greatest = float(evaluator.at_low.value)
        tangent = greatest - evaluator.tangent_saving
        self.latest = self._in_user_units(Certified(samples=0, mean=tangent, low=tangent, high=greatest))

    def work(self) -> None:
        """Narrow `latest` by sampling, until the target is met, the samples are done or the deadline raises.

        If no number of samples was asked for and solving every scenario is quick enough, that is done instead.
        """
        evaluator = self.evaluator
        evaluator.warm_start_at_mean()
        scenarios = scenario_count(evaluator.problem)
        most_enumerated = self.settings.exact_share * self.seconds / evaluator.solver.seconds_per_solve
        if not self.samples and scenarios <= most_enumerated:
            self.latest = CertifiedMean(enumerated_mean(evaluator), samples=scenarios)
            return
        with closing(intervals(evaluator, self.risk, self.samples, self.seed, self._other_upper_ends())) as running:
            for found in running:
                self.latest = self._in_user_units(found)
                if self.target.is_met(*self.latest.mean.interval) or found.samples == self.samples:
                    return
                evaluator.check_deadline()

    def progress(self) -> Progress:
        share = self.latest.samples / self.samples if self.samples else 0.0
        return Progress(self.network.name, "sampling", share, self.latest.mean.interval)

    def _other_upper_ends(self) -> list[Majorant | Lipschitz]:
        """Return further ways to bound the mean from above, where they promise to beat the ceiling alone.

        One uses Freedman's inequality, with limits on how much each link can change the cost. The other uses a
        majorant: a function of known mean that is never below the cost. Each takes a share of the risk, so it is used
        only if its margin looks small enough. The choice is made before sampling, so it cannot bias the interval.
        """
        evaluator = self.evaluator
        problem = evaluator.problem
        settings = self.settings
        samples = max(1, self.samples or int(min(self.seconds, settings.long_run) / evaluator.seconds_per_sample))
        if samples > settings.many_samples:
            return []

        ceiling = ceiling_of(evaluator)
        # This is about the margin with the ceiling alone. That test spreads its risk over many bets, hence the 100.
        ceiling_margin = ceiling * (-math.log(self.risk / 100) / samples)
        lipschitz = Lipschitz.of(problem, prices_for(problem).over[problem.random])
        lipschitz_margin = freedman_margin(samples, lipschitz.variance, lipschitz.step, self.risk)

        others: list[Majorant | Lipschitz] = []
        if lipschitz_margin < settings.lipschitz_margins * ceiling_margin:
            others.append(lipschitz)
        if lipschitz_margin > ceiling_margin / settings.majorant_needless:
            majorant = detour.majorant(evaluator)
            if majorant.mean - evaluator.at_mean.value < settings.majorant_height * ceiling:
                others.append(majorant)
        return others

    def _in_user_units(self, found: Certified) -> CertifiedMean:
        problem = self.evaluator.problem
        interval = problem.in_user_units(found.low, -1), problem.in_user_units(found.high, 1)
        return CertifiedMean(Mean(problem.in_user_units(found.mean), interval), found.samples)
