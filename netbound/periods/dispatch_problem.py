"""Sets a network up for `dispatch`: its timeline, its sizes, and the learners that can work on it. The timeline has a
stage, or network, for each period and each state of the Markov chain, if there is one. A learner makes a rule, which
picks each period's flows from what is known by then. Hindsight solves all the periods with every outcome known. The
kernel is our compiled solver.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol, TypeVar

import numpy as np

from netbound.arrays import Floats
from netbound.errors import InputError
from netbound.expectation.engine import Engine, plain_network
from netbound.expectation.intervals import Mean
from netbound.expectation.means import SampledMean
from netbound.expectation.pools import Threads
from netbound.expectation.student import half_width
from netbound.network.averaging import at_means_and_lowest_prices
from netbound.network.decisions import Decision
from netbound.network.exact import Number
from netbound.network.fixing import at_values, decision_cost
from netbound.network.model import Network
from netbound.periods.effort import Effort
from netbound.periods.evaluation import RARE
from netbound.periods.hindsight import Hindsight
from netbound.periods.hindsight_paths import HindsightPaths
from netbound.periods.rule import Rule
from netbound.periods.sddp.choice import stage_solvers
from netbound.periods.sddp.learner import NestedDecomposition
from netbound.periods.sddp.outcome_plan import OutcomePlan
from netbound.periods.sddp.settings import LearningSettings
from netbound.periods.sddp.solver import Solvers
from netbound.periods.separable import SeparableLearner
from netbound.periods.timeline import Timeline
from netbound.problem.prices import with_bounded_cycles, with_bounded_cycles_in_any_mixture
from netbound.solvers.flow.choice import solver_for
from netbound.solvers.flow.library import why_unavailable
from netbound.solvers.lp import highs

SDDP = "sddp"
SEPARABLE = "separable"
ROUGH_PATHS = 4  # for a first estimate of the cost with hindsight
Nested = TypeVar("Nested", bound=NestedDecomposition)


class Learner(Protocol):
    """A method that makes a rule, and a better one with more effort."""

    passes: int

    def improve(self, effort: Effort) -> None: ...

    def rule(self) -> Rule: ...


def has_kernel(engine: Engine) -> bool:
    return engine.solver == "auto" and not why_unavailable()


def obstacle_to(method: str, engine: Engine) -> str | None:
    """Return why a method cannot be used, if it cannot."""
    if has_kernel(engine):
        return None
    if method == SEPARABLE:
        return "needs the compiled kernel"
    return (
        None if highs.is_installed() else f"needs the compiled kernel, or else {highs.MISSING.removeprefix('needs ')}"
    )


def usable_methods(network: Network, wanted: list[str], engine: Engine) -> list[str]:
    """Return those of the wanted methods whose solvers are installed. Raises InputError if there is none."""
    usable = [method for method in wanted if not obstacle_to(method, engine)]
    if not usable:
        causes = (f"the {method} method {obstacle_to(method, engine)}" for method in wanted)
        raise InputError.at(network.source, None, "; ".join(causes))
    return usable


def timeline_of(network: Network) -> tuple[Timeline, bool]:
    """Return the timeline with the decisions at their values, and whether its unlimited links had to be limited.

    They get limits where a cycle of them could have a negative cost.
    """
    chain = network.chain
    if chain is None:
        plain = plain_network(network)
        bounded = with_bounded_cycles(plain)
        return Timeline.of(at_values(network), bounded), bounded is not plain
    plain_networks = [plain_network(one) for one in chain.networks]
    networks = with_bounded_cycles_in_any_mixture(plain_networks)
    stated = replace(at_values(chain.networks[0]), chain=chain)
    timeline = Timeline.of_regimes(stated, networks, [(chain.first,), *chain.transitions])
    return timeline, networks[0] is not plain_networks[0]


@dataclass(eq=False)
class DispatchProblem:
    """All that the learners and the trials share. The decisions stand at their values, and cost `constant`."""

    timeline: Timeline
    constant: Number
    trusts_cuts: bool  # false if unlimited links were given a limit, which could make the cuts too high
    hindsight_solver: Hindsight
    typical_flow: float
    state_limits: list[Floats]  # for each stage, about the most that each part of its state will be
    engine: Engine
    seed: int
    decisions: Mapping[str, Number] = field(default_factory=dict)  # their values

    @classmethod
    def of(cls, network: Network, engine: Engine, seed: int) -> DispatchProblem:
        """Set a network up with its decisions at their values. Every scenario must have an optimal flow."""
        timeline, has_made_up_limits = timeline_of(network)
        return replace(
            cls.on(timeline, engine, seed),
            constant=decision_cost(network),
            trusts_cuts=not has_made_up_limits,
            decisions={one.id: one.value for one in network.decisions},
        )

    @classmethod
    def on(cls, timeline: Timeline, engine: Engine, seed: int, may_be_infeasible: bool = False) -> DispatchProblem:
        """Take a timeline as it stands, with no cost of decisions, and find its rough sizes from a few paths.

        `may_be_infeasible` says that some path may have no flow, even with hindsight.
        """
        hindsight_solver = Hindsight.of(timeline, engine.solver, may_be_infeasible)
        typical_flow, state_limits = hindsight_solver.sizes(seed)
        return cls(
            timeline=timeline,
            constant=0,
            trusts_cuts=True,
            hindsight_solver=hindsight_solver,
            typical_flow=typical_flow,
            state_limits=state_limits,
            engine=engine,
            seed=seed,
        )

    @cached_property
    def stage_solvers(self) -> Solvers:
        return stage_solvers(self.timeline, self.typical_flow, has_kernel(self.engine))

    def outcome_plan(self, seconds: float, settings: LearningSettings) -> OutcomePlan:
        return OutcomePlan.of(self.timeline, has_kernel(self.engine), seconds, settings)

    def separable_learner(self) -> SeparableLearner:
        return SeparableLearner(self.timeline, self.state_limits, self.seed)

    def nested_learner(
        self,
        plan: OutcomePlan,
        threads: Threads,
        seconds: float,
        check: Callable[[], None],
        settings: LearningSettings,
        kind: Callable[..., Nested],
    ) -> Nested:
        """Return a new nested decomposition. `kind` is that class, or makes a subclass from the same arguments.

        `plan` says whether outcomes are listed or sampled, and `check` may raise to end the run. `lanes` is the most
        tasks that a stage's work is cut into. Without a time limit it is fixed, so that the result does not depend on
        the number of workers.
        """
        return kind(
            self.stage_solvers,
            plan,
            self._potentials_at_means(),
            threads=threads,
            lanes=threads.workers if seconds < math.inf else settings.untimed_lanes,
            seconds=seconds,
            seed=self.seed,
            check=check,
            settings=settings,
        )

    def rough_hindsight(self) -> SampledMean:
        """Estimate the cost with hindsight from a few paths, for a run that ends before it has done better."""
        costs = self.hindsight_paths.sampled_costs((self.seed, 0, ROUGH_PATHS))
        mean = float(costs.mean())
        return SampledMean(Mean(mean, (mean - half_width(costs), mean + half_width(costs))), warnings=(RARE,))

    @property
    def hindsight_paths(self) -> HindsightPaths:
        return HindsightPaths(self.hindsight_solver, float(self.constant))

    def mean_network(self) -> Network:
        """Return a network with nothing random, which costs no more than hindsight. It has the decisions' cost too."""
        chances = {layer.stages[0].period: layer.chances for layer in self.timeline.layers}
        network = at_means_and_lowest_prices(self.timeline.networks, chances)
        return replace(network, decisions=(Decision("decided", cost=self.constant, min=1, value=1),))

    def _potentials_at_means(self) -> Floats:
        """Solve all the periods at once, with the data at its means, and return the node potentials.

        They count from node 0's, and are turned from the solver's whole numbers into the user's units of cost.
        """
        solver = solver_for(self.hindsight_solver.resolver.problem, self.engine.solver)
        _, _, (potentials,) = solver.flows(np.zeros((1, 0), np.int64))
        relative: Floats = (potentials - potentials[0]) / self.hindsight_solver.timeline.grid.cost
        return relative
