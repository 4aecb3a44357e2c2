"""The work behind `explain`: the scenarios' costs and flows, and then each link's worth, as far as the time allows.
A link's worths are two savings in the mean cost: from one more unit of capacity, and from always being at its highest.
Its trial is the list of capacity changes that measures them in a scenario. `outcomes` and `worths` yield running
totals, so the last covers all the scenarios given; `sums` is such a total of costs and flows.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from time import monotonic

import numpy as np

from netbound.expectation.deadline import Deadline, Progress
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.means import SampledMean, sampled_mean
from netbound.expectation.monte_carlo import FEW_SAMPLES
from netbound.expectation.outcomes import Outcomes, outcomes
from netbound.expectation.worths import Trial, Worths, seconds_for, trials_for, worths
from netbound.network.model import Network
from netbound.problem.factors.batches import APART, Every, Sample, Scenarios
from netbound.problem.factors.sampling import Sampler


@dataclass(frozen=True)
class StudySettings:
    cost_samples: int = 10_000  # by default: enough to show the worst 1% of the costs
    worth_samples: int = 2_000  # by default: fewer, since each is solved again for every link
    fewest_samples: int = 30  # for a standard error to mean much
    # Each of these is a share of the whole time.
    costs_done_by: float = 0.2  # the worths need the rest
    screening_done_by: float = 0.5  # by then the links to go on with are chosen
    quick_share: float = 0.02  # an enumeration that should take less needs no sample before it
    exact_share: float = 0.6  # one that should take more is not begun, since a part of it is worth nothing
    # Where there is no time for every link, few are kept: the valuable ones are slow to try, and need many samples.
    fewest_links: int = 20  # that are kept, or tried at once
    kept_share: float = 1 / 300  # of the single trials that the time left would allow
    screening_parts: int = 8  # the links are screened in about this many parts, with the clock read between them


@dataclass(frozen=True)
class Findings:
    """`worths` has a row for each of the links `tried`. If `exact`, all the scenarios were solved."""

    exact: bool
    sums: Outcomes
    tried: Sequence[int] = ()
    worths: Worths | None = None


class Study:
    """Work for a `Deadline`. Once two samples are solved, `findings` is valid whenever the run is stopped."""

    # `work` sets these, before there are any findings.
    trials: dict[int, Trial]  # by link, for those that more capacity could help
    _sampler: Sampler

    def __init__(
        self, evaluator: Evaluator, network: Network, deadline: Deadline, *, samples: int | None, seed: int
    ) -> None:
        self.evaluator = evaluator
        self.network = network
        self.deadline = deadline
        self.samples = samples
        self.seed = seed
        self.settings = StudySettings()

        self.findings: Findings | None = None
        self.checked_mean: SampledMean | None = None  # by the method of `estimate`, which allows for rare scenarios
        self.cut_short = False  # whether a step did less than usual, for lack of time
        self._task = "costs"
        self._share_done = 0.0

    @property
    def missing(self) -> str | None:
        if self.findings:
            return None
        return f"{self.network.source}: no two samples were solved in the time; give more --time"

    def progress(self) -> Progress:
        return Progress(self.network.name, self._task, self._share_done)

    def work(self) -> None:
        """Sample first, unless enumeration will be quick. Then enumerate, if the samples show that it fits."""
        evaluator = self.evaluator
        settings = self.settings
        evaluator.warm_start_at_mean()
        every = Every.of(evaluator.problem)
        self._sampler = Sampler.of(evaluator.problem)
        self.trials = trials_for(evaluator, self.network)
        if every.count == 1:
            *_, sums = outcomes(evaluator, self.network, every)
            self.findings = Findings(exact=True, sums=sums)
            self._study_one_scenario(every, sums)
            return

        *_, sums = outcomes(evaluator, self.network, self._sample(2))
        self.findings = Findings(exact=False, sums=sums)
        seconds = self.deadline.seconds
        seconds_each = self._expected_seconds_each()
        # A user who asks for a number of samples gets samples, and never an enumeration.
        if self.samples or every.count > settings.quick_share * seconds / seconds_each:
            seconds_each = self._study_samples()
        seconds_to_spare = min(settings.exact_share * seconds, self.deadline.seconds_left)
        if not self.samples and every.count <= seconds_to_spare / seconds_each:
            self._study_every_scenario(every)

    def _study_one_scenario(self, scenario: Every, sums: Outcomes) -> None:
        """Find the links' worths where nothing is random: what each saves with a unit more, and at its highest.

        Only a full link can gain from more. They are tried in ever larger groups, the busiest first, and the findings
        are updated after each group.
        """
        links = [link for link in self._busiest_first(sums) if sums.full[link]]
        self.trials = {link: self.trials[link] for link in links}
        means = np.zeros((0, 2))
        while len(means) < len(links):
            done = len(means)
            group = self._worths(links[done : 2 * done + self.settings.fewest_links], scenario)
            assert group  # it is None only if there are no links
            means = np.vstack([means, group.means])
            so_far = Worths(count=1, weight=1, means=means, squares=np.zeros_like(means))
            self.findings = Findings(exact=True, sums=sums, tried=links[: len(means)], worths=so_far)

    def _study_every_scenario(self, every: Every) -> None:
        """Enumerate. The findings from samples stand until this is complete."""
        self._task = "enumeration"
        with closing(outcomes(self.evaluator, self.network, every)) as running:
            for sums in running:
                self.evaluator.check_deadline()
                complete = sums
        links = list(self.trials)
        self.findings = Findings(exact=True, sums=complete, tried=links, worths=self._worths(links, every))

    def _study_samples(self) -> float:
        """Sample the costs, and then the worths.

        Return the seconds that a scenario took with all its trials, or infinity if some links had to be left out. Once
        there are enough samples, the mean is estimated again by a method that warns of rare scenarios. If the time
        would not give every link the fewest samples, only the most promising links are measured.
        """
        settings = self.settings
        start = monotonic()
        sums = self._sample_costs()
        seconds_each = (monotonic() - start) / sums.count
        if sums.count >= FEW_SAMPLES:
            self._task = "rare scenarios"
            self.checked_mean = sampled_mean(self.evaluator, min(sums.count, settings.cost_samples), self.seed)

        links = list(self.trials)
        if self.deadline.seconds_left < settings.fewest_samples * self._expected_seconds_each():
            links = self._screened_links(sums)
        start = monotonic()
        found = self._sample_worths(links, sums)
        if len(links) < len(self.trials):
            return math.inf
        if found:
            seconds_each += (monotonic() - start) / found.count
        return seconds_each

    def _sample_costs(self) -> Outcomes:
        """Solve samples until there are enough or their share of the time is over, updating `findings` on the way."""
        sample = self._sample(self.samples or self.settings.cost_samples)
        with closing(outcomes(self.evaluator, self.network, sample)) as running:
            for sums in running:
                if sums.count > 1:
                    self.findings = Findings(exact=False, sums=sums)
                self.evaluator.check_deadline()
                if self.deadline.used > self.settings.costs_done_by and 1 < sums.count < sample.count:
                    self.cut_short = True
                    break
        return sums

    def _sample_worths(self, links: list[int], sums: Outcomes) -> Worths | None:
        """Return what more capacity on each of these links saves in sampled scenarios, and keep `findings` current."""
        if not links:
            return None
        self._task = "worths"
        sample = self._sample(self.samples or self.settings.worth_samples)
        for found in worths(self.evaluator, [self.trials[link] for link in links], sample):
            self._share_done = found.count / sample.count
            if found.count > 1:
                self.findings = Findings(exact=False, sums=sums, tried=links, worths=found)
        return found

    def _screened_links(self, sums: Outcomes) -> list[int]:
        """Return the links that there is time for: those that gain most in a few scenarios of their own.

        The links are tried a part at a time, the busiest first, with a new scenario for each pass over them all.
        """
        settings = self.settings
        self._task = "choosing links"
        start = monotonic()
        links = np.array(self._busiest_first(sums))
        gains = np.zeros(len(links))
        visits = np.zeros(len(links))
        trials_done = 0

        def affordable_trials() -> float:
            """Return how many trials the time left would allow, at the speed so far."""
            return trials_done * self.deadline.seconds_left / (monotonic() - start)

        while self.deadline.used < settings.screening_done_by:
            passes, first = divmod(trials_done, len(links))
            # The parts start small and grow, so that the clock is read early.
            size = min(trials_done + settings.fewest_links, len(links) // settings.screening_parts + 1)
            part = slice(first, first + size)
            # These scenarios come from far along the stream, apart from those that will measure the chosen links.
            found = self._worths(links[part].tolist(), self._sample(1, skipped=APART + passes))
            assert found
            gains[part] += found.means.max(axis=1)
            visits[part] += 1
            trials_done += len(links[part])
            if affordable_trials() >= settings.fewest_samples * len(links) and trials_done >= len(links):
                return list(self.trials)  # they are quicker than was expected

        kept = max(settings.fewest_links, int(settings.kept_share * affordable_trials()))
        self.cut_short = True
        best_first = np.argsort(-gains / np.maximum(visits, 1), kind="stable")
        return sorted(links[best_first[:kept]].tolist())

    def _worths(self, links: list[int], scenarios: Scenarios) -> Worths | None:
        """Return these links' worths over some scenarios, or None if there are no links."""
        if not links:
            return None
        for found in worths(self.evaluator, [self.trials[link] for link in links], scenarios):
            self._share_done = found.count / scenarios.count if scenarios.count > 1 else 0
        return found

    def _sample(self, count: int, skipped: int = 0) -> Sample:
        return Sample(count, self._sampler, self.seed, skipped)

    def _busiest_first(self, sums: Outcomes) -> list[int]:
        return sorted(self.trials, key=lambda link: -sums.flows[link])

    def _expected_seconds_each(self) -> float:
        """Return a rough time for one scenario with all its trials."""
        return seconds_for(self.evaluator, list(self.trials.values()))
