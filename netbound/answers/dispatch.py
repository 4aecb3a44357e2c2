"""A rule for each period's flows that does not know the future, what it costs, and how much better any could do. A rule
is a policy, and a path is one outcome of all the periods. A dead end is a state from which a period has no feasible
flow. Decisions are first-stage variables, chosen before the first period.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from netbound import wording
from netbound.answers.given import NetworkOrPath, as_network
from netbound.answers.results.dispatch import Dispatched, cost_split_of, moves_of, periods_of, worths_of
from netbound.answers.results.orders import first_orders
from netbound.answers.results.remarks import remarks_on
from netbound.answers.results.rule_links import rule_links
from netbound.errors import InputError
from netbound.expectation.deadline import Deadline, Ending, Listener, Progress
from netbound.expectation.engine import Engine, local_threads, pool_for
from netbound.expectation.intervals import DEFAULT_SECONDS, GapTarget, check_limits
from netbound.network.model import Network
from netbound.network.periods import fault_in_time
from netbound.periods.building.chooser import Chooser
from netbound.periods.dispatch_problem import SDDP, SEPARABLE, obstacle_to, usable_methods
from netbound.periods.effort import Effort
from netbound.periods.evaluation import Evaluation
from netbound.periods.followed import Followed
from netbound.periods.link_trials import LinkTrials
from netbound.periods.link_use import LinkUsage, is_sharp
from netbound.periods.replay import replay
from netbound.periods.request import Request
from netbound.periods.rule import Rule
from netbound.periods.schedule import Search
from netbound.remarks import Remark, note, warning

METHODS = ("auto", SDDP, SEPARABLE)
FEWEST_PASSES = 100  # of learning, in a run without a time limit; it makes more if it takes many samples
SAMPLES_PER_PASS = 5
CHOOSING_SHARE = 0.6  # of the time: the rule for the choice is then learnt afresh, but that is the easier part
CHOOSING_PASSES = 3  # without a time limit, times as many as for one choice
UNPROVED = "the plan worked in every case tried, but a rarer one might leave it with no move that keeps every limit"
NAMED_NODES = 3  # in a warning


@dataclass(frozen=True)
class Detail:
    """How much work goes into the figures beside the rule's cost.

    A link's trial measures what the rule saves if that link is improved. The trials get `link_share` of the time that
    the search took. Where the result must not depend on the clock, they get solves of one period instead: `link_solves`
    for each that the rule's evaluation made, but at least `fewest_link_solves`.
    """

    link_share: float = 0.025
    link_solves: float = 0.15
    fewest_link_solves: int = 1_500
    has_spread: bool = False  # whether the result has `followed`


def dispatch(
    network: NetworkOrPath,
    *,
    time: float | None = None,
    gap: float | None = None,
    relative_gap: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    method: str = "auto",
    decide: bool = False,
    engine: Engine | None = None,
    progress: Listener | None = None,
) -> Dispatched:
    """Find a rule that chooses each period's flows from what is known by then, and say how good it is.

    Parameters:
        network: an instance with periods, from `load` or `from_graph`.
        time: the most seconds to take; 10 unless `samples` is given.
        gap, relative_gap: stop when the optimality gap is this small, in units of cost or as a share.
        samples, seed: the paths on which the rule's cost is estimated. Without `time`, every run gives the same result.
        method: "sddp"; "separable"; or "auto", which measures which does better.
        decide: choose the decisions too, before the first period. `lower` then holds for every choice.
        engine, progress: where the solves run, and a function to call with each `Progress`.

    Returns:
        A `Dispatched`, with guaranteed bounds, the rule's cost, what to do `now`, and the `rule` itself.

    Raises:
        NoRuleError: every scenario is feasible with hindsight, but no rule is.
        InfeasibleError, UnboundedError: the cost is not finite even with hindsight.
        NoChoiceError: with `decide`, no choice has a feasible rule, or the total falls without end.
        InputError: there are no periods, or a joint table has columns in two of them.

    Example:
        >>> import netbound
        >>> result = netbound.dispatch(netbound.load("demo/reservoir.yaml"))
        >>> result.status, round(result.mean, 2), round(result.hindsight.mean, 2)
        ('exact', 3750.0, 2872.5)
    """
    network = as_network(network)
    return dispatch_in_detail(
        network,
        Detail(),
        time=time,
        gap=gap,
        relative_gap=relative_gap,
        samples=samples,
        seed=seed,
        method=method,
        decide=decide,
        engine=engine,
        progress=progress,
    )


def dispatch_in_detail(
    network: Network,
    detail: Detail,
    *,
    time: float | None,
    gap: float | None = None,
    relative_gap: float | None = None,
    samples: int | None = None,
    seed: int,
    method: str = "auto",
    decide: bool = False,
    engine: Engine | None,
    progress: Listener | None,
) -> Dispatched:
    """Check the arguments, which are those of `dispatch`, and search for a rule until the deadline.

    `detail` says how much work goes into the figures beside the rule's cost.
    """
    check_limits(time, gap, relative_gap)
    if (samples is not None and samples < 2) or seed < 0 or method not in METHODS:
        raise ValueError(f"samples must be at least 2, seed at least 0, and method one of {', '.join(METHODS)}")
    if not network.period:
        cause = "there is nothing to dispatch: it has no `periods`, and no `period` for its nodes"
        raise InputError.at(network.source, None, cause)
    # A network that was built by hand has not been checked, and the proofs need flow to go forward in time.
    if not network.repetition and (fault := fault_in_time(network)):
        raise InputError.at(network.source, None, fault)
    if decide and not network.decisions:
        raise InputError.at(network.source, None, "there is nothing to decide: it has no `decisions`")
    chosen = engine or Engine()
    if decide:
        # This call is made only to raise if SDDP cannot be used.
        usable_methods(network, [SDDP], chosen)  # it makes the choice, whichever method then makes the rule
    wanted = [SDDP, SEPARABLE] if method == "auto" else [method]
    methods = usable_methods(network, wanted, chosen)
    notes = [
        note(f"the {one} method was not tried: it {obstacle_to(one, chosen)}") for one in wanted if one not in methods
    ]
    deadline = Deadline(time or (math.inf if samples else DEFAULT_SECONDS), progress, most_seconds=time or math.inf)
    with closing(pool_for(chosen)) as pool, closing(local_threads(chosen)) as threads:
        # The deadline can then stop the run while it waits for the workers.
        pool.on_wait = deadline.check
        request = Request(chosen, pool, threads, methods, GapTarget(gap, relative_gap), samples, seed)
        job = _Job(network, request, deadline, tuple(notes), detail)
        planned = deadline.seconds
        deadline.prepare(lambda: job.set_up(decide, planned), network.source, must_finish=True)
        return deadline.run(job)


@dataclass
class _Job:
    """The choice of the decisions, if that is asked for, and the search for a rule, as the deadline runs them.

    `chooser` chooses the decisions. `search` learns rules, and keeps the evaluation of the best. `link_trials` measures
    what improving each link saves under that rule. An `Effort` is a budget of seconds and of passes of learning.
    """

    network: Network
    request: Request
    deadline: Deadline
    notes: tuple[Remark, ...]
    detail: Detail
    chooser: Chooser | None = None
    search: Search | None = None
    link_trials: LinkTrials | None = None
    missing = None  # once set up, it can make a rule at any moment

    def set_up(self, decide: bool, seconds: float) -> None:
        """Set up the choice of decisions if `decide`, and else the search for a rule. `seconds` is the whole run's
        time.
        """
        request = self.request
        if decide:
            self.chooser = Chooser(
                self.network,
                request.engine,
                threads=request.threads,
                seconds=CHOOSING_SHARE * seconds,
                seed=request.seed,
                check=self.deadline.check,
            )
        else:
            self.search = request.search(self.network, seconds, self.deadline.check)

    def work(self) -> None:
        """Choose the decisions if asked, search for a rule, and then try the links in the time kept back for them."""
        effort = Effort(
            self.deadline.seconds_left / (1 + self.detail.link_share), passes=math.inf, check=self.deadline.check
        )
        if not effort.timed:
            effort.passes = max(FEWEST_PASSES, (self.request.samples or 0) / SAMPLES_PER_PASS)
        if self.chooser:
            self.chooser.improve(effort.share(CHOOSING_SHARE if effort.timed else CHOOSING_PASSES))
        self.search = self._search(effort.seconds_left, self.deadline.check)
        self.search.run(effort)
        best = self.search.best
        if best and best.cost and self.detail.link_share:
            changes = LinkUsage(best, is_best=False).promising_changes()
            self.link_trials = LinkTrials(best.rule, changes, self.request.seed)
            self.link_trials.run(self._link_effort(best, effort), may_enumerate=best.cost.exact)

    def _link_effort(self, best: Evaluation, searching: Effort) -> Effort:
        """Return the budget for the links' trials, in proportion to the work already done.

        It is in seconds if the search was timed and its `best` rule has samples. Otherwise it is in solves of one
        period, of which the rule's evaluation made one for each weight in its `visits`.
        """
        detail = self.detail
        if searching.timed and best.samples:
            seconds = detail.link_share * (searching.seconds - searching.seconds_left)
            return Effort(min(seconds, self.deadline.seconds_left), math.inf, self.deadline.check)
        solves = detail.link_solves * sum(len(seen.weights) for seen in best.visits)
        return Effort(math.inf, max(detail.fewest_link_solves, solves), self.deadline.check)

    def progress(self) -> Progress:
        return Progress(self.network.name, self.search.task if self.search else "choosing", 0)

    def _search(self, seconds: float, check: Callable[[], None]) -> Search:
        """Return the search for a rule, which is set up for the present choice if it has not been yet.

        The chooser's `floor` is a lower bound on the total cost of every choice.
        """
        if self.search:
            return self.search
        assert self.chooser
        return self.request.search(self.chooser.chosen_network(), seconds, check, self.chooser.floor)

    def result(self, ending: Ending) -> Dispatched:
        """Return the best rule so far, with its cost, the guaranteed bounds, and the figures that describe it.

        A rule that met a dead end has no cost, and the figures that need one are left empty.
        """
        search = self._search(DEFAULT_SECONDS, check=lambda: None)
        # If the run was cut short, the latest rule may get a quick evaluation first.
        best = search.last_look(is_interrupted=ending == "interrupted")
        guarantees = search.guarantees
        rule = best.rule
        cost = best.cost
        gap, gap_kind = guarantees.optimality_gap(best) or (None, None)
        # Without relatively complete recourse, sampled paths cannot show that the rule never meets a dead end.
        may_meet_dead_end = rule.timeline.may_lack_recourse and cost is not None and not cost.exact
        seed = self.request.seed
        decisions_cost = float(search.problem.constant)
        # The links' trials count only if they were made with this very rule.
        trials = self.link_trials if self.link_trials and self.link_trials.rule is rule else None
        status = search.status_of(best)  # the work may still be running, and find another rule
        # The rule is taken for optimal if its exact cost all but meets the lower bound.
        is_best = cost is not None and cost.exact and is_sharp(guarantees.lower, cost.mean, rule.timeline)
        usage = LinkUsage(best, is_best) if cost else None
        return Dispatched(
            name=self.network.name,
            status="interrupted" if ending == "interrupted" else status or "time",
            method=rule.method,
            lower=guarantees.lower,
            upper=guarantees.upper if guarantees.upper < math.inf else None,
            mean=cost.mean if cost else None,
            interval=cost.interval if cost else None,
            exact=bool(cost and cost.exact),
            samples=best.samples,
            optimality_gap=gap,
            optimality_gap_kind=gap_kind,
            hindsight=search.trials.hindsight_cost.mean,
            now=moves_of(rule, best.visits[0]),
            periods=periods_of(rule, best.visits) if cost else (),
            worths=worths_of(rule, best.visits) if cost else (),
            rule=rule,
            replay=replay(rule, search.problem.hindsight_paths, search.problem.seed),
            compared=dict(search.compared),
            notes=self.notes,
            warnings=(*best.warnings, *_on_unseen_dead_end(rule)) if may_meet_dead_end else best.warnings,
            decisions=search.problem.decisions if self.chooser else None,
            orders=first_orders(rule, seed),
            links=rule_links(usage, trials.savings if trials else {}) if usage else (),
            link_samples=trials.paths if trials else 0,
            cost_split=cost_split_of(best, decisions_cost),
            followed=Followed.of(best, decisions_cost, seed) if cost and self.detail.has_spread else None,
            input_remarks=remarks_on(self.network),
        )


def _on_unseen_dead_end(rule: Rule) -> list[Remark]:
    """Return a warning that a dead end may exist, unless it is proved that none can be reached.

    It names any nodes at which more may arrive than can leave. The cure is in its text, and not in its advice, which
    the report's page leaves out.
    """
    from netbound.periods.overflow import is_safe_with_room, overflowing_nodes  # networkx is slow to import

    # This is None if the network is too large to look through.
    nodes = overflowing_nodes(rule.timeline)
    if nodes == [] and is_safe_with_room(rule.timeline):
        return []
    if not nodes:
        return [warning(UNPROVED)]
    names = [wording.quoted(node) for node in nodes[:NAMED_NODES]]
    if len(nodes) > NAMED_NODES:
        names.append(f"{len(nodes) - NAMED_NODES:,} more")
    text = (
        f"the plan worked in every case tried, but in a rarer one more might arrive at {wording.listing(names)} than "
        "can be stored or passed on; to allow for that, add a link with no limit from there to an `outside` node, at "
        "the cost of getting rid of a unit"
    )
    return [warning(text)]
