"""Sets the search for a choice up, and runs it. A choice gives a value to each decision that is made before the first
period. A rule then picks each period's flows from what is known by then. The learner is a nested decomposition that
seeks both. A chain is a Markov chain, with a network for each of its states.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from netbound.decomposition.master import MasterTuning
from netbound.decomposition.yields import with_fixed_effects
from netbound.errors import InputError, NoChoiceError, NoRuleError
from netbound.expectation.engine import Engine
from netbound.expectation.pools import Threads
from netbound.network.averaging import at_means_and_lowest_prices
from netbound.network.chain import Chances
from netbound.network.exact import Number
from netbound.network.fixing import with_values
from netbound.network.model import Network
from netbound.network.states import in_every_state
from netbound.periods.building.learner import ChoosingDecomposition, no_choice
from netbound.periods.building.parametric import Parametric, with_failures_apart
from netbound.periods.building.root import Root
from netbound.periods.dispatch_problem import DispatchProblem
from netbound.periods.effort import Effort
from netbound.periods.regimes import ONLY
from netbound.periods.sddp.settings import LearningSettings
from netbound.periods.timeline import Timeline
from netbound.problem.prices import with_bounded_cycles, with_bounded_cycles_in_any_mixture
from netbound.solvers.lp import highs
from netbound.solvers.lp.linear import Bound

MEANS_SHARE = 0.15  # of the effort, for the floor at the means, where the outcomes are too many to prove any other


class Chooser:
    """Searches for the values of the decisions under which the best dispatch rule costs least.

    It has a choice from the start, and `floor` is a guaranteed lower bound on the total for every choice. Raises
    NoChoiceError and InputError.
    """

    def __init__(
        self,
        network: Network,
        engine: Engine,
        *,
        threads: Threads,
        seconds: float,
        seed: int,
        check: Callable[[], None],
    ) -> None:
        """Set the learners up. `seconds` is the time to plan for, and `check` may raise to end the run."""
        self.network = network
        # A master problem with more variables than this is too large for the exact simplex, and needs HiGHS.
        if len(network.decisions) > MasterTuning().most_exact_variables and not highs.is_installed():
            raise InputError.at(network.source, None, f"choosing among so many decisions {highs.MISSING}")
        self._learner_for = partial(_learner, engine=engine, threads=threads, seconds=seconds, seed=seed, check=check)
        parametric = _parametric(network)
        self._learner = self._learner_for(parametric)
        # Cuts from sampled outcomes prove nothing. The lower bound then comes from a second problem, at the means.
        self._at_means = None if self._learner.can_prove else self._learner_for(self._mean_problem(parametric))

    @property
    def floor(self) -> Bound:
        """The lower bound on the total cost of every choice. Raises NoChoiceError if no finite one was proved."""
        floor = (self._at_means or self._learner).floor
        if floor == -math.inf:
            cause = "the total may fall without end as a decision grows; give each decision a `max`"
            raise NoChoiceError(f"{self.network.source}: {cause}")
        return floor

    @property
    def values(self) -> dict[str, Number]:
        choice = self._learner.root.tidied(self._learner.choice, self._learner.timeline.grain)
        return {decision.id: value for decision, value in zip(self.network.decisions, choice, strict=True)}

    def chosen_network(self) -> Network:
        return in_every_state(self.network, partial(with_values, values=self.values))

    def improve(self, effort: Effort) -> None:
        """Learn until the effort is spent. A share goes first to the problem at the means, if the bound needs it."""
        try:
            if self._at_means:
                self._at_means.improve(effort.share(MEANS_SHARE))
            self._learner.improve(effort.share(1))
        except NoRuleError:
            raise NoChoiceError(no_choice(self.network)) from None

    def _mean_problem(self, parametric: Parametric) -> Parametric:
        """Return the problem with mean amounts and lowest prices. No choice truly costs less than it does there.

        The means are taken over the chain's states too, by their chances in each period, so only one state is left.
        """
        true_layers = self._learner.timeline.layers[1:-1]  # the first and the last only carry the decisions
        periods = Timeline.periods_in(parametric.networks[0])
        chances = {period: layer.chances for period, layer in zip(periods, true_layers, strict=True)}
        return Parametric([at_means_and_lowest_prices(parametric.networks, chances)], [ONLY] * len(periods))


def _parametric(network: Network) -> Parametric:
    """Rewrite a network so that each decision only adds fixed amounts to supplies, demands and capacities.

    Random yields and protection become links of their own, and a failure is parted from a capacity that can be bought.
    With a chain, each state's network is rewritten alike. Raises InputError if they would then differ in shape, or if a
    cycle of unlimited links could be negative.
    """
    chain = network.chain
    stated = chain.networks if chain else [network]
    failing = {link.id for one in stated for link in one.links if link.fail}
    rewritten = [with_fixed_effects(one, failing) for one in stated]
    states_differ_in_links = len({len(one.links) for one in rewritten}) > 1
    if states_differ_in_links and any(one.protect for one in network.decisions):
        cause = "a link that is protected in part must have as many capacities above 0 in one state as in another"
        raise InputError.at(network.source, None, f"{cause}; make the protection `whole`")
    networks = with_failures_apart(rewritten)
    with_bounded_cycles(networks[0])  # it raises UnboundedError where one scenario has a negative cycle
    bounded = with_bounded_cycles_in_any_mixture(networks)
    had_negative_cycle = bounded[0] is not networks[0]  # networks that need no limits come back as they are
    if had_negative_cycle:
        cause = "a cycle of unlimited links is negative at each link's lowest price; give one of them a capacity"
        raise InputError.at(network.source, None, cause)
    # Without a chain, every period is sure to be in the only state.
    transitions: Sequence[Sequence[Chances]] = [ONLY] * len(Timeline.periods_in(networks[0]))
    if chain:
        transitions = [(chain.first,), *chain.transitions]
    return Parametric(networks, transitions)


def _learner(
    parametric: Parametric, engine: Engine, threads: Threads, seconds: float, seed: int, check: Callable[[], None]
) -> ChoosingDecomposition:
    """Return a nested decomposition that also chooses the decisions. Raises NoChoiceError.

    It needs rough sizes of the flows and a first cut. Those come from solving with hindsight at any one choice that
    keeps the constraints.
    """
    timeline = parametric.timeline()
    root = Root(parametric, timeline.most_flow, check)
    any_choice = root.solve(root.box).choice
    if any_choice is None:
        raise NoChoiceError(f"{timeline.network.source}: no choice of the decisions keeps the constraints")
    at_that_choice = DispatchProblem.on(parametric.timeline_at(any_choice), engine, seed, may_be_infeasible=True)
    problem = replace(at_that_choice, timeline=timeline)
    settings = LearningSettings()
    plan = problem.outcome_plan(seconds * threads.workers, settings)
    return problem.nested_learner(plan, threads, seconds, check, settings, kind=partial(ChoosingDecomposition, root))
