"""Where the flow goes, how bad it can get, and which links are worth improving. A link's worth is the fall in expected
cost from more capacity. It is found by a trial, which solves scenarios again with the link changed, or else bounded
from above by shadow prices.
"""

from __future__ import annotations

import math
from dataclasses import replace

from netbound import wording
from netbound.answers.given import NetworkOrPath, as_network
from netbound.answers.results.cost_split import CostSplit
from netbound.answers.results.explain import Explanation, links_of, service_of, shortage_of, spread_of
from netbound.answers.results.remarks import remarks_on
from netbound.errors import InputError
from netbound.expectation.cost_causes import mean_costs_by_cause
from netbound.expectation.deadline import Deadline, Ending, Listener
from netbound.expectation.engine import Engine, evaluating_within
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.intervals import DEFAULT_SECONDS, check_limits
from netbound.expectation.outcomes import shortage_links
from netbound.expectation.spread import CostSpread
from netbound.expectation.student import STANDARD_ERRORS
from netbound.expectation.study import Findings, Study
from netbound.network.distribution import Column
from netbound.network.fixing import HOLDS, at_values, decision_cost, fault_in, held
from netbound.network.model import Network
from netbound.network.states import refuse_states
from netbound.remarks import Kind, Remark, note, warning

SCENARIOS = ("low", "mean", "high")


def explain(
    network: NetworkOrPath,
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
        network: an instance, from `load` or `from_graph`, or its path.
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
    network = as_network(network)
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
    """As `explain`, with a deadline of the caller's. Data that follows a Markov chain of states is refused."""
    refuse_states(network)
    stated = network
    if at:
        # Fix everything random at that value. The data may then be inconsistent, with the decisions at their values.
        network = held(stated, at)
        cause = fault_in(at_values(network))
        if cause:
            raise InputError.at(network.source, None, f"with everything random at its {at} value, {cause}")
    # The margin keeps the problem valid when any one capacity is raised by one unit.
    with evaluating_within(deadline, network, engine, margin=1) as evaluator:
        return deadline.run(_Explaining(evaluator, network, deadline, samples=samples, seed=seed, stated=stated, at=at))


class _Explaining(Study):
    """The study, and how its result is made when it stops. `stated` is the network before it was held `at` a value.

    `findings` holds the weighted `sums` over the scenarios solved, and the `worths` of the links `tried`. `trials` has
    an entry for each link that more capacity could help, tried or not. `checked_mean` is a second estimate of the
    expected cost, with any doubts about it.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        network: Network,
        deadline: Deadline,
        *,
        samples: int | None,
        seed: int,
        stated: Network,
        at: str | None,
    ) -> None:
        super().__init__(evaluator, network, deadline, samples=samples, seed=seed)
        self.stated = stated
        self.at = at

    def result(self, ending: Ending) -> Explanation:
        """Return the explanation from the scenarios solved so far."""
        findings = self.findings
        assert findings
        cost, warnings = self._cost_with_warnings(findings)
        kind = Kind.EXACT if findings.exact else Kind.ESTIMATE
        sums = findings.sums
        shortage = shortage_of(sums, nodes=list(shortage_links(self.evaluator)))
        by_cause = mean_costs_by_cause(self.network, self.evaluator.form, sums)
        decisions = float(decision_cost(self.network))
        return Explanation(
            name=self.network.name,
            kind=kind,
            samples=findings.sums.count,
            worth_samples=self._worth_samples(findings),
            cost=cost,
            shortage=shortage,
            links=links_of(self.network, findings, improvable=self.trials.keys()),
            status="time" if ending == "done" and self.cut_short else ending,
            seed=None if findings.exact else self.seed,
            at=self.at,
            notes=self._notes(findings),
            warnings=warnings,
            places=self.network.places,
            cost_split=CostSplit.adding_up_to(cost.mean, by_cause, decisions=decisions, kind=kind),
            service=service_of(self.network, shortage, kind),
            flows=(sums.flows[: len(self.network.links)] / sums.weight).tolist(),
            input_remarks=remarks_on(self.stated),
        )

    def _worth_samples(self, findings: Findings) -> int:
        """Return the number of scenarios behind the worths. Where no link can gain, every scenario shows that."""
        if findings.worths:
            return findings.worths.count
        return 0 if self.trials else findings.sums.count

    def _cost_with_warnings(self, findings: Findings) -> tuple[CostSpread, tuple[Remark, ...]]:
        """Return the spread of the cost. If rare scenarios make its mean doubtful, widen its error, and say so."""
        cost = spread_of(findings.sums, findings.exact)
        checked = self.checked_mean
        if findings.exact or checked is None or not checked.warnings:
            return cost, ()
        furthest = max(abs(end - cost.mean) for end in checked.mean.interval)
        widened = replace(cost, mean_error=max(cost.mean_error or 0, furthest / STANDARD_ERRORS))
        warnings = tuple(
            warning(f"{doubt.text}, so the expected cost has a wider margin of error", advice="take more --samples")
            for doubt in checked.warnings
        )
        return widened, warnings

    def _notes(self, findings: Findings) -> tuple[Remark, ...]:
        """Return notes on a held scenario that cannot happen, on links that were not tried, and on too few samples."""
        notes = _notes_on_unseen_rows(self.stated, self.at) if self.at else []
        untried = len(self.trials) - len(findings.tried)
        if untried:
            notes.append(_note_on_untried_links(untried, findings))
        samples = findings.sums.count
        if findings.worths:
            samples = min(samples, findings.worths.count)
        fewest = self.settings.fewest_samples
        if not findings.exact and samples < fewest:
            notes.append(note(f"fewer than {fewest} samples are too few to trust the standard errors"))
        return tuple(notes)


def _note_on_untried_links(count: int, findings: Findings) -> Remark:
    """Say that `count` links had no trial, and which those were."""
    if findings.exact:
        which = "the least busy"
    elif findings.tried:
        which = "those that gained least in a short trial"
    else:
        which = "all that have a limit"
    return note(
        f"the worths of {wording.counted(count, 'link')}, {which}, are upper estimates from shadow prices",
        advice="for the true differences, give more --time, or set --samples",
    )


def _notes_on_unseen_rows(network: Network, at: str) -> list[Remark]:
    """Return a note for each joint table that has no row in which every column is at its low, mean or high value.

    A joint table's rows are scenarios, and each of its columns is one random amount. `at` says which value is meant.
    """
    every_column = [drawn for _, _, drawn in network.distributions() if isinstance(drawn, Column)]
    notes = []
    for table in network.tables:
        columns = [column for column in every_column if column.table is table]
        held_values = [HOLDS[at](column) for column in columns]
        rows = ([column.in_row(row) for column in columns] for row in range(len(table.probabilities)))
        if held_values not in rows:
            notes.append(note(f"no row of {table.title} is like this: each of its columns is at its own {at} value"))
    return notes
