"""The decisions with the least expected total cost, and how near to the best they are proved to be. Decisions are the
first stage of a two-stage program, and a choice gives each a value. A bracket is a lower and an upper bound.
"""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import replace

from netbound.answers.given import NetworkOrPath, as_network
from netbound.answers.results.decide import Decided, Status
from netbound.answers.results.remarks import remarks_on
from netbound.decomposition.context import SearchContext
from netbound.decomposition.deciding import Deciding
from netbound.decomposition.references import Reference
from netbound.decomposition.risk import ConditionalValueAtRisk, Expectation, RiskMeasure
from netbound.decomposition.tuning import DEFAULT_TUNING, Tuning
from netbound.decomposition.two_stage import TwoStage
from netbound.decomposition.yields import with_fixed_effects
from netbound.errors import InputError
from netbound.expectation.deadline import Deadline, Ending, Listener
from netbound.expectation.engine import Engine, pool_for
from netbound.expectation.intervals import DEFAULT_SECONDS, GapTarget, check_limits
from netbound.network.exact import exact
from netbound.network.fixing import decision_cost
from netbound.network.model import Network
from netbound.network.states import refuse_states
from netbound.problem.prices import with_bounded_cycles
from netbound.solvers.lp import highs


def decide(
    network: NetworkOrPath,
    *,
    time: float | None = None,
    gap: float | None = None,
    relative_gap: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    worst: float | None = None,
    weight: float | None = None,
    engine: Engine | None = None,
    progress: Listener | None = None,
) -> Decided:
    """Find the values of a network's decisions with the least expected total cost. It needs the `decide` extra.

    Parameters:
        network: an instance with decisions, from `load` or `from_graph`.
        time: the most seconds to take; 10 by default.
        gap, relative_gap: stop when the guaranteed bracket is this narrow, in units of cost or as a share.
        samples: how many to optimise over, where the scenarios are too many. As many again test the result.
        seed: of the samples.
        worst: minimise the mean of this worst share of the totals (CVaR), such as 0.05.
        weight: with `worst`, the weight on that mean; the rest is on the plain mean. The default is 1.
        engine, progress: where the solves run, and a function to call with each `Progress`.

    Returns:
        A `Decided`, with the choice, its cost, a guaranteed bracket on the best objective, and an optimality gap.

    Raises:
        NoChoiceError: no choice is feasible in every scenario, or the total falls without end.
        OverBudgetError: no feasible choice was found in the time.
        InputError: there is nothing to decide, or HiGHS is not installed.

    Example:
        >>> import netbound
        >>> netbound.decide(netbound.load("demo/routes-contracts.yaml")).decisions
        {'Gent trucks': 3, 'Lyon trucks': 0, 'rail wagons': 2}
    """
    network = as_network(network)
    check_limits(time, gap, relative_gap)
    if (samples is not None and samples < 2) or seed < 0:
        raise ValueError("samples must be at least 2, and seed at least 0")
    risk = _risk_measure(worst, weight)
    if not network.decisions:
        raise InputError.at(network.source, None, "there is nothing to decide: it has no `decisions`")
    if not highs.is_installed():
        raise InputError.at(network.source, None, f"deciding {highs.MISSING}")
    deadline = Deadline(time or DEFAULT_SECONDS, progress, most_seconds=time or math.inf)
    target = GapTarget(gap, relative_gap)
    return decide_within(deadline, network, risk, target=target, samples=samples, seed=seed, engine=engine)


def decide_within(
    deadline: Deadline,
    network: Network,
    risk: RiskMeasure,
    *,
    target: GapTarget,
    samples: int | None = None,
    seed: int = 0,
    engine: Engine | None = None,
    tuning: Tuning = DEFAULT_TUNING,
) -> Decided:
    """Find the decisions that minimise the `risk` measure of total cost, until the `target` gap or the deadline.

    The caller has checked the arguments, which are those of `decide`.
    """
    # Data that follows a Markov chain of states is refused, with a pointer to the command that takes it.
    refuse_states(network, command="dispatch --decide")
    engine = engine or Engine()
    with closing(pool_for(engine)) as pool:
        # The deadline can then stop the run while it waits for the workers.
        pool.on_wait = deadline.check
        setting = SearchContext(network, risk, solver=engine.solver, pool=pool, check=deadline.check, tuning=tuning)
        problem = deadline.prepare(lambda: _two_stage(setting), network.source)
        work = _Deciding(problem, engine=engine, seconds=deadline.seconds, samples=samples, seed=seed, target=target)
        return deadline.run(work)


def _two_stage(setting: SearchContext) -> TwoStage:
    """Set the two-stage problem up, with its network rewritten so that every decision adds fixed amounts.

    Raises InputError if links with no capacity form a cycle that is negative at their lowest prices, which may be in
    different rows of a joint table (a table of scenarios).
    """
    network = setting.network
    # It returns another network only if it had to put capacities on such a cycle.
    if with_bounded_cycles(network) is not network:
        cause = "unlimited links with prices from a joint table form a cycle that is negative at their lowest prices"
        raise InputError.at(network.source, None, f"{cause}; to decide, give one of them a capacity")
    return TwoStage(replace(setting, network=with_fixed_effects(network), stated=network))


def _risk_measure(worst: float | None, weight: float | None) -> RiskMeasure:
    """Return the objective that these arguments of `decide` ask for. Raises ValueError."""
    if worst is None:
        if weight is not None:
            raise ValueError("weight goes with worst")
        return Expectation()
    if weight is None:
        weight = 1
    if not (0 < worst <= 1 and 0 <= weight <= 1):
        raise ValueError("worst must be above 0 and at most 1, and weight between 0 and 1")
    return ConditionalValueAtRisk(share=exact(worst), tail_weight=exact(weight))


class _Deciding(Deciding):
    """The search, and how its result is made when it stops."""

    def result(self, ending: Ending) -> Decided:
        """Finish the search, and return the best choice so far with the bounds on the best objective.

        For comparison, `today` is the choice in the input, and `mean_value` the best one if all the data were at its
        means.
        """
        self.conclude()
        setting = self.problem.setting
        lower, upper = self.bracket()
        # This is the user's own network, and not the rewritten one, with the best values for its decisions.
        chosen = setting.as_stated(self.best.point)
        summary = self.best.summary  # None if the run stopped before the choice was evaluated
        cvar = setting.risk if isinstance(setting.risk, ConditionalValueAtRisk) else None
        return Decided(
            name=self.network.name,
            status=self._status(ending),
            decisions={decision.id: decision.value for decision in chosen.decisions},
            decision_cost=float(decision_cost(chosen)),
            lower=min(lower, upper),
            upper=upper,
            mean=summary.mean if summary else None,
            interval=summary.interval if summary else None,
            exact=self.best.is_exact,
            samples=summary.samples if summary else 0,
            today=self.reference(Reference.TODAY),
            mean_value=self.reference(Reference.MEAN_VALUE),
            network=chosen,
            notes=self.notes(),
            warnings=self.warnings(),
            objective=summary.objective if summary else None,
            optimality_gap=self.optimality_gap(),
            worst_5_percent_mean=summary.worst_5_percent_mean if summary else None,
            perfect_information=self.wait_and_see,
            worst=float(cvar.share) if cvar else None,
            weight=float(cvar.tail_weight) if cvar else None,
            histogram=summary.histogram if summary else (),
            input_remarks=remarks_on(chosen),
        )

    def _status(self, ending: Ending) -> Status:
        """Return why the search stopped. It has "stalled" if it ended with time left and no goal reached."""
        if ending == "interrupted":
            return "interrupted"
        goal = self.goal_reached()
        if goal:
            return goal
        return "stalled" if self.has_time_left else "time"
