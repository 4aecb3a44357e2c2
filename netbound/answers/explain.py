"""Where the flow goes, how bad it can get, and which links are worth improving."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import replace
from time import monotonic

import numpy as np

from netbound import wording
from netbound.answers.estimate import Estimate, sampled
from netbound.answers.results.explain import STANDARD_ERRORS, Explanation, links_of, shortage_of, spread_of
from netbound.answers.results.remarks import remarks_on
from netbound.errors import InputError
from netbound.expectation.deadline import Deadline, Ending, Listener, Progress
from netbound.expectation.engine import Engine, evaluating_within
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.intervals import DEFAULT_SECONDS, check_limits
from netbound.expectation.monte_carlo import FEW_SAMPLES
from netbound.expectation.outcomes import Outcomes, outcomes, shortage_links
from netbound.expectation.worths import Worths, seconds_for, trials_for, worths
from netbound.network.distribution import Column
from netbound.network.fixing import HOLDS, at_values, fault_in, held
from netbound.network.model import Network
from netbound.problem.factors.batches import APART, Every, Sample, Scenarios
from netbound.problem.factors.sampling import Sampler

SCENARIOS = ("low", "mean", "high")
COST_SAMPLES, WORTH_SAMPLES = 10_000, 2_000  # by default
FEWEST_SAMPLES = 30  # for a standard error to mean much
COST_SHARE, SCREEN_SHARE = 0.2, 0.5  # of the time: by then the costs are sampled, and the links to go on with chosen
QUICK_SHARE, EXACT_SHARE = 0.02, 0.6  # of the time, for enumeration: with no sample first, and at all
FEWEST_KEPT, KEPT_SHARE = 20, 1 / 300  # links: the valuable ones take longer to try, and need many samples


def explain(
    network: Network,
    *,
    samples: int | None = None,
    seed: int = 0,
    at: str | None = None,
    time: float | None = None,
    engine: Engine | None = None,
    progress: Listener | None = None,
) -> Explanation:
    """Show where the flow goes, how bad the cost can get, and what each link's capacity is worth.

    Parameters:
        network: an instance, from `load` or `from_graph`.
        samples, seed: sample this many scenarios. By default the result is exact if all of them fit in the time.
        at: "low", "mean" or "high", to explain the one scenario in which everything random has that value.
        time: the most seconds to take; 10 unless `samples` is given.
        engine, progress: where the solves run, and a function to call with each `Progress`.

    Returns:
        An `Explanation`, with the spread of the `cost`, the `shortage`, and the `links`, the most valuable first.

    Raises:
        InfeasibleError, UnboundedError: the expected cost is not finite.
        OverBudgetError: the time is too short for two samples.

    Example:
        >>> import netbound
        >>> best = netbound.explain(netbound.load("demo/tiny.yaml")).links[0]
        >>> best.id, best.worth_at_highest
        ('rail', 6.75)
    """
    check_limits(time, None, None)
    if (samples is not None and samples < 2) or seed < 0 or at not in (None, *SCENARIOS):
        raise ValueError(f"samples must be at least 2, seed at least 0, and at one of {', '.join(SCENARIOS)}")
    seconds = time or (math.inf if samples else DEFAULT_SECONDS)
    deadline = Deadline(seconds, progress, most_seconds=time or math.inf)
    return explain_within(deadline, network, samples=samples, seed=seed, at=at, engine=engine)


def explain_within(
    deadline: Deadline,
    network: Network,
    *,
    samples: int | None = None,
    seed: int,
    at: str | None = None,
    engine: Engine | None,
) -> Explanation:
    """As `explain`, with a deadline of the caller's."""
    said = remarks_on(network)
    notes = [] if at is None else _rows_that_never_were(network, at)
    if at and (cause := fault_in(at_values(network := held(network, at)))):
        raise InputError.at(network.source, None, f"with everything random at its {at} value, {cause}")
    with evaluating_within(deadline, network, engine, margin=1) as evaluator:
        result = deadline.run(_Study(evaluator, network, deadline, samples, seed, at))
    return replace(result, notes=(*notes, *result.notes), input_remarks=said)


def _rows_that_never_were(network: Network, at: str) -> list[str]:
    notes = []
    for table in network.tables:
        columns = [one for *_, one in network.distributions() if isinstance(one, Column) and one.table is table]
        picked = list(map(HOLDS[at], columns))
        if not any(picked == [one.in_row(row) for one in columns] for row in range(len(table.probabilities))):
            notes.append(f"no row of {table.title} is like this: each of its columns is at its own {at} value")
    return notes


class _Study:
    """Once two samples are solved, `found` is always valid, so the run can be interrupted."""

    def __init__(
        self, evaluator: Evaluator, network: Network, deadline: Deadline, samples: int | None, seed: int, at: str | None
    ) -> None:
        self.evaluator, self.network, self.deadline = evaluator, network, deadline
        self.samples, self.seed, self.at = samples, seed, at
        self.doubt: Estimate | None = None  # the same samples as `estimate` judges them
        self.task, self.share, self.cut_short = "costs", 0.0, False
        self.found: tuple[bool, Outcomes, list[int], Worths | None] | None = None

    @property
    def missing(self) -> str | None:
        return (
            None if self.found else f"{self.network.source}: no two samples were solved in the time; give more --time"
        )

    def progress(self) -> Progress:
        return Progress(self.network.name, self.task, self.share)

    def work(self) -> None:
        evaluator, _ = self.evaluator, self.evaluator.at_mean  # the solves start best from here
        self.every, self.sampler = Every.of(evaluator.problem), Sampler.of(evaluator.problem)
        self.trials = trials_for(evaluator, self.network)
        first = self.every if self.every.count == 1 else Sample(2, self.sampler, self.seed)
        self.found = first is self.every, (sums := [*outcomes(evaluator, self.network, first)][-1]), [], None
        seconds, each = self.deadline.seconds, seconds_for(self.evaluator, list(self.trials.values()))
        if self.every.count == 1:
            return self._one_scenario(sums)
        if self.samples or self.every.count > QUICK_SHARE * seconds / each:
            each = self._sample()
        if not self.samples and self.every.count <= min(EXACT_SHARE * seconds, self.deadline.seconds_left) / each:
            self.task, links = "enumeration", list(self.trials)
            self.found = True, self._outcomes(self.every, shown=False), links, self._worths(links, self.every)

    def _one_scenario(self, sums: Outcomes) -> None:
        """Only a full link can gain from more. They are tried a few at a time, the busiest first."""
        self.trials = {i: self.trials[i] for i in sorted(self.trials, key=lambda i: -sums.flows[i]) if sums.full[i]}
        links, means = list(self.trials), np.zeros((0, 2))
        while len(means) < len(links):
            part = self._worths(links[len(means) : 2 * len(means) + FEWEST_KEPT], self.every)
            means = np.vstack([means, part.means]) if part else means
            self.found = True, sums, links[: len(means)], Worths(1, 1, means, means)

    def _sample(self) -> float:
        """Returns the seconds that a scenario took, with all its trials."""
        links, start = list(self.trials), monotonic()
        sums = self._outcomes(Sample(self.samples or COST_SAMPLES, self.sampler, self.seed), shown=True)
        each = (monotonic() - start) / sums.count
        if sums.count >= FEW_SAMPLES:
            self.task, self.doubt = (
                "rare scenarios",
                sampled(self.evaluator, "", min(sums.count, COST_SAMPLES), self.seed),
            )
        if self.deadline.seconds_left < FEWEST_SAMPLES * seconds_for(self.evaluator, list(self.trials.values())):
            links = self._screened(sums)
        start = monotonic()
        found = self._worths(links, Sample(self.samples or WORTH_SAMPLES, self.sampler, self.seed), sums)
        return (
            math.inf if len(links) < len(self.trials) else each + ((monotonic() - start) / found.count if found else 0)
        )

    def _screened(self, sums: Outcomes) -> list[int]:
        """The links that there is time for: those that gain most in a few other scenarios, tried the busiest first."""
        self.task, start = "choosing links", monotonic()
        links = np.array(sorted(self.trials, key=lambda i: -sums.flows[i]))
        gains, visits, tried = np.zeros(len(links)), np.zeros(len(links)), 0
        while self.deadline.used < SCREEN_SHARE:
            turn, first = divmod(tried, len(links))
            part = slice(first, first + min(tried + FEWEST_KEPT, int(len(links) / 8 + 1)))
            if found := self._worths(links[part].tolist(), Sample(1, self.sampler, self.seed, APART + turn)):
                gains[part], visits[part] = gains[part] + found.means.max(axis=1), visits[part] + 1
            tried += len(links[part])
            affordable = tried * self.deadline.seconds_left / (monotonic() - start)
            if tried >= len(links) and affordable >= FEWEST_SAMPLES * len(links):
                return list(self.trials)
        kept = max(FEWEST_KEPT, int(KEPT_SHARE * tried * self.deadline.seconds_left / (monotonic() - start)))
        self.cut_short = True
        return sorted(links[np.argsort(-gains / np.maximum(visits, 1), kind="stable")[:kept]].tolist())

    def _outcomes(self, scenarios: Scenarios, shown: bool) -> Outcomes:
        with closing(outcomes(self.evaluator, self.network, scenarios)) as running:
            for sums in running:
                self.found = (False, sums, [], None) if shown and sums.count > 1 else self.found
                self.evaluator.count(0)
                if shown and self.deadline.used > COST_SHARE and 1 < sums.count < scenarios.count:
                    self.cut_short = True
                    break
        return sums

    def _worths(self, links: list[int], scenarios: Scenarios, shown: Outcomes | None = None) -> Worths | None:
        found = None
        if links:
            self.task = "worths" if shown else self.task
            for found in worths(self.evaluator, [self.trials[i] for i in links], scenarios):
                self.share = found.count / scenarios.count if scenarios.count > 1 else 0
                self.found = (False, shown, links, found) if shown and found.count > 1 else self.found
        return found

    def result(self, ending: Ending) -> Explanation:
        assert self.found
        exact, sums, tried, found = self.found
        count, notes = found.count if found else sums.count * (not self.trials), []
        if left_out := len(self.trials) - len(tried):
            which = (
                "the least busy"
                if exact
                else "those that gained least in a short trial"
                if tried
                else "all that have a limit"
            )
            notes.append(
                f"the worths of {wording.counted(left_out, 'link')}, {which}, are upper estimates from shadow prices; "
                "for the true differences, give more --time, or set --samples"
            )
        if not exact and min(count or sums.count, sums.count) < FEWEST_SAMPLES:
            notes.append(f"fewer than {FEWEST_SAMPLES} samples are too few to trust the standard errors")
        cost, warnings = spread_of(sums, exact), tuple[str, ...]()
        if not exact and self.doubt and self.doubt.warnings:
            furthest = max(abs(end - cost.mean) for end in self.doubt.interval)
            cost = replace(cost, mean_error=max(cost.mean_error or 0, furthest / STANDARD_ERRORS))
            warnings = tuple(
                f"{warning}, so the mean's error is widened; take more --samples" for warning in self.doubt.warnings
            )
        return Explanation(
            self.network.name,
            "exact" if exact else "statistical estimate",
            sums.count,
            count,
            cost,
            shortage_of(sums, list(shortage_links(self.evaluator))),
            links_of(self.network, sums, list(self.trials), tried, found, exact),
            status="time" if ending == "done" and self.cut_short else ending,
            seed=None if exact else self.seed,
            at=self.at,
            notes=tuple(notes),
            warnings=warnings,
            places=self.network.places,
        )
